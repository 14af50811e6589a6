"""Rosters that the fast model may have passed over wrongly. Only the engine judges these."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
from scipy.special import ndtri

from sbe_core.analysis.inference.intervals import Estimate
from sbe_core.analysis.inference.targets import judge_target
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.roster.gain import gain_over
from sbe_core.experiments.roster.search import AFTER_SEARCH, Search
from sbe_core.experiments.roster.space import Roster, Space
from sbe_core.experiments.roster.trials import FEWEST, overtime_costs
from sbe_core.model.arrays import Flags, Floats, Ints

_MOST_LISTED = 200_000
"""With no more cheaper rosters than this, all of them are considered."""
_MOST_NEIGHBORS, _MOST_RACES = 12, 150
_WORTH_A_RACE = 0.005
"""A neighbor must save this share of the price."""
_FIRST_LOOK, _RIVAL_LOOK, _LAST_LOOK = 1 / 128, 1 / 32, 1 / 2
"""As shares of the replications of a confirmation."""
_LEAST_WORK, _EARLY = 0.1, 0.002
"""The share of a confirmation's work that is always left for this, and the risk of each early verdict."""

Outcome = Literal["better", "short", "no better"]


def _allowance(search: Search) -> float:
    """The replications that challengers may have: many where they are short, and always a first look."""
    effort = search.effort
    spare = min(effort.all_of_the_work / 2 - search.spent, max(2 * search.count, effort.usual / 4))
    return max(spare, _LEAST_WORK * effort.usual, _MOST_NEIGHBORS * 2 * FEWEST)


def _moves(space: Space, roster: Roster) -> Ints:
    """Each way to drop one shift, or to change it for another, within the bounds."""
    units, each = np.array(roster), np.eye(len(roster), dtype=np.int64)
    drops = each[units > [option.least for option in space.options]]
    adds = np.vstack([0 * units, each[units < [option.most for option in space.options]]])
    moves = (adds[None] - drops[:, None]).reshape(-1, len(roster))
    covers = (units + moves) @ space.covers.reshape(len(roster), -1)
    return np.asarray(moves[moves.any(axis=1) & _is_allowed(space, covers)])


def _is_allowed(space: Space, covers: Floats) -> Flags:
    return np.asarray(((covers >= space.least.ravel()) & (covers <= space.most.ravel())).all(axis=1))


def _most_promising(search: Search, roster: Roster, moves: Ints) -> Ints:
    """The rosters after those moves that leave the most room, by the fast model."""
    slopes, change = search.screen.slopes(roster), moves @ search.screen.signals.pools.covers.T
    room = slopes.room + np.maximum(change, 0) @ slopes.gain.T + np.minimum(change, 0) @ slopes.loss.T
    return np.asarray(roster + moves[np.argsort(-room.min(axis=1), kind="stable")[:_MOST_NEIGHBORS]])


def better_within_budget(search: Search, best: Roster) -> Roster:
    """Move one shift at a time, for as long as that does better beyond chance on the same sessions."""
    space, trials, goals = search.space, search.trials, [each.goal for each in search.screen.predictions]
    numbers = trials.fresh(max(int(search.count * _RIVAL_LOOK), 2 * FEWEST))
    races = int(min(4 * _allowance(search) / len(numbers), _MOST_RACES))
    leader, raced = trials.of_shifts(space.worked(best), numbers), {best}
    while leader and len(raced) <= races and trials.affordable > AFTER_SEARCH * 2 * search.count:
        moves = _moves(space, best)
        moves = moves[((best + moves) @ space.hours.T <= np.asarray(space.budgets) + 1e-6).all(axis=1)]
        rivals = (tuple(each) for each in _most_promising(search, best, moves).tolist())
        if (rival := next((each for each in rivals if each not in raced), None)) is None:
            break
        raced.add(rival)
        trial = trials.of_shifts(space.worked(rival), numbers)
        if trial and (gain := gain_over(leader, trial, goals)).mean > gain.margin:
            best, leader = rival, trial
    return best


class Challengers:
    """Cheaper rosters, each run until it is plain whether it would be confirmed."""

    def __init__(self, search: Search, top: Floats, others: list[Roster]) -> None:
        """`top` is a cover that gains nothing from more. `others` are tried too, if they are cheaper."""
        self.search, self.space, self._top, self._others = search, search.space, top, others
        self.is_complete = False
        """Whether every cheaper roster was ruled out."""
        self._short: list[Floats] = []
        """The covers of those that fell short. One that has nowhere more is taken to fall short too."""
        self._is_cut_short = False
        """Whether a race was given up before its outcome was plain."""
        self._raced: set[Roster] = set()
        self._until = search.spent + _allowance(search)

    def best(self, roster: Roster) -> Roster:
        self._raced.add(roster)
        while True:
            cheaper = self._all_cheaper(roster)
            for each in self._candidates(roster, cheaper):
                if not self._may_go_on():
                    return roster
                if self._race(each, roster) == "better":
                    roster = each
                    break
            else:
                self.is_complete = cheaper is not None and not self._is_cut_short
                return roster

    def _may_go_on(self) -> bool:
        search = self.search
        has_time = search.trials.affordable > (AFTER_SEARCH + _LAST_LOOK) * search.count
        return has_time and search.spent < self._until and len(self._raced) < _MOST_RACES

    def _candidates(self, best: Roster, cheaper: Ints | None) -> Iterator[Roster]:
        """The likeliest first; then the dearest, since each of those that falls short rules out the most."""
        others = np.array(self._others, dtype=np.int64).reshape(-1, len(best))
        rosters = [self._neighbors(best), others[others @ self.space.prices < self.space.price(best)]]
        for some in (*rosters, *([] if cheaper is None else [cheaper])):
            covers = some @ self.space.covers.reshape(len(best), -1)
            is_left, known = _is_allowed(self.space, covers), 0
            for place in range(len(some)):
                for short in self._short[known:]:
                    is_left &= (np.minimum(covers, self._top.ravel()) > short).any(axis=1)
                known = len(self._short)
                if is_left[place] and (roster := tuple(some[place].tolist())) not in self._raced:
                    yield roster

    def _neighbors(self, best: Roster) -> Ints:
        """With one shift dropped, or changed for a cheaper one. The likeliest to pass come first."""
        moves = _moves(self.space, best)
        moves = moves[moves @ self.space.prices < -_WORTH_A_RACE * self.space.price(best)]
        return _most_promising(self.search, best, moves)

    def _all_cheaper(self, best: Roster) -> Ints | None:
        """Those whose shifts cost less than the best does with its overtime; None if there are too many."""
        space, rosters = self.space, np.zeros((1, 0), dtype=np.int64)
        limit = self.search.total(best) - 1e-9
        for place, option in enumerate(space.options):
            most = min(
                option.most,
                max((self._top * space.covers[place]).max(), (space.least * space.covers[place]).max()),
            )
            levels = np.arange(option.least, max(int(most), option.least) + 1)
            rosters = np.column_stack(
                [np.repeat(rosters, len(levels), axis=0), np.tile(levels, len(rosters))]
            )
            rosters = rosters[rosters @ space.prices[: place + 1] < limit]
            if len(rosters) > _MOST_LISTED or len(rosters) * self._top.size > 100 * _MOST_LISTED:
                return None
        return rosters[np.argsort(-(rosters @ space.prices), kind="stable")]

    def _race(self, roster: Roster, best: Roster) -> Outcome:
        """The replications are doubled until the outcome is plain."""
        search, trials = self.search, self.search.trials
        self._raced.add(roster)
        whole = search.count
        numbers = trials.fresh(max(int(whole * _LAST_LOOK), 2 * FEWEST))
        count = max(int(whole * _FIRST_LOOK), 2 * FEWEST)
        trial = trials.of_shifts(self.space.worked(roster), numbers[:count])
        while trial and not (outcome := self._outcome(roster, best, trial, whole, count >= len(numbers))):
            if search.spent + min(2 * count, len(numbers)) > self._until:
                self._is_cut_short, outcome = True, "no better"
                break
            count *= 2
            trial = trials.extended(trial, numbers[:count])
        if trial is None or outcome == "short":
            self._short.append(self.space.cover(roster).ravel())
        if trial is not None:
            search.note(roster, trial)
        return outcome if trial and outcome else "short"

    def _outcome(
        self, roster: Roster, best: Roster, trial: Baseline, whole: int, is_last: bool
    ) -> Outcome | None:
        search, is_plain = self.search, len(trial.numbers) >= whole * _LAST_LOOK / 4
        for prediction in search.screen.predictions:
            misses, error, count = prediction.fitted_to(prediction.goal.seen(trial.pooled))
            highest = search.effort.highest(prediction, whole)
            error = np.maximum(error, np.sqrt(prediction.noise * highest / np.maximum(count, 1)))
            doubt = ndtri(1 - _EARLY / prediction.periods) * error
            if (misses - doubt * (not is_last) > highest).any():
                return "no better" if prediction.goal.target.metric == "overtime" else "short"
            is_plain &= bool((misses + doubt <= highest).all())
        overtime = Estimate.of(overtime_costs(self.space, trial).sum(axis=1))
        least = float(overtime.mean) - (0 if is_last else float(overtime.margin()))
        if self.space.price(roster) + least >= search.total(best):
            return "no better"
        if not (is_plain or is_last):
            return None
        modelled = {each.goal.target for each in search.screen.predictions}
        others = (judge_target(t, trial.pooled) for t in trial.scenario.targets if t not in modelled)
        return "better" if all(each.verdict == "holds" for each in others) else "no better"
