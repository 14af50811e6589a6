"""The search for a roster, in rounds.

In each round the engine runs one roster, which shows every hour at once, as in the iterative staffing of
Feldman, Mandelbaum, Massey and Whitt (2008). The fast model learns from that. Integer programs then add
shifts where it expects too many misses, and give back those that it can spare.
"""

from dataclasses import dataclass

import numpy as np

from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.roster.effort import Effort
from sbe_core.experiments.roster.goals import Seen
from sbe_core.experiments.roster.screening.proposals import Screen
from sbe_core.experiments.roster.space import Roster
from sbe_core.experiments.roster.trials import FEWEST, Trials, overtime_costs
from sbe_core.wording import listed

_ROUNDS = (1 / 64, 1 / 32, 1 / 16, 1 / 8, 1 / 8, 1 / 4)
"""The replications of each round, as shares of the confirmation's. Any further round is as the last."""
_SEARCH_SHARE = 0.6
"""Once the rounds have had this share of a confirmation's usual replications, a steady one is the last."""
_MOST_ROUNDS = 18
_FIRST_STEPS, _STEPS = 5, 2
"""Of the integer programs, in the first round and in the others."""
_SURPRISE = 0.3
"""A round whose misses are off by more than this share, on the whole, is followed by another of its size."""
_STRIDE, _SETTLED = 0.015, 0.003
"""So is one that gains more than the first share. A gain under the second is not worth another round."""
_CLEARLY_FEWER = 0.75
_SLACKS = (0.3, 1.2, 0.6)
"""By how much the log of the misses may pass their limit, in each attempt to leave a local optimum."""
AFTER_SEARCH = 1.3
"""The replications that are run after the search, as a multiple of those of the confirmation."""


@dataclass
class Tried:
    """What the engine has shown of one roster."""

    count: int = 0
    overtime: float = 0.0
    """Its mean cost, for the period of the roster."""


class Search:
    def __init__(self, screen: Screen, trials: Trials, effort: Effort) -> None:
        self.screen, self.trials, self.effort, self.space = screen, trials, effort, trials.space
        self.tried: dict[Roster, Tried] = {}
        self.cannot_run: set[Roster] = set()
        self.spent = 0
        """Replications so far."""
        self.is_cut_short, self._round, self._slacks = False, 0, list(_SLACKS)
        self._ceilings = [np.inf] * len(screen.predictions)
        """For each goal, the most excess to aim for, whatever its target allows."""

    @property
    def count(self) -> int:
        """The replications that the confirmation is to have."""
        return self.effort.count(self.screen.predictions)

    def settle(self, roster: Roster, first_round: int = 0) -> Roster:
        """Go on from this roster until a round brings nothing new. The one that it gives has been tried."""
        size = first_round
        for number in range(_MOST_ROUNDS):
            whole = self.count if self.tried else self.effort.usual  # Nothing is known yet of the noise.
            count = max(int(whole * _ROUNDS[min(size, len(_ROUNDS) - 1)]), 2 * FEWEST)
            # The second half of a limit on time is the confirmation's.
            if number and (self.trials.deadline.is_half_gone or self.trials.affordable < count + self.count):
                self.is_cut_short = True
                break
            surprise = self.learn(
                roster, self.trials.of_shifts(self.space.worked(roster), self.trials.fresh(count))
            )
            self._tell(roster)
            last, roster = roster, self.proposal(roster, _STEPS if number or first_round else _FIRST_STEPS)
            is_steady = roster == last or (surprise < _SURPRISE and self._gain(last, roster) < _STRIDE)
            size += is_steady or number >= _MOST_ROUNDS - len(_ROUNDS)
            is_spent = self.spent >= self.effort.usual * _SEARCH_SHARE
            is_settled = size >= len(_ROUNDS) and self._gain(last, roster) <= _SETTLED
            if is_settled or (is_spent and (is_steady or size >= len(_ROUNDS))):
                break
        if roster not in self.tried and not self.is_cut_short:
            count = max(int(self.count * _ROUNDS[2]), 2 * FEWEST)
            self.learn(roster, self.trials.of_shifts(self.space.worked(roster), self.trials.fresh(count)))
        return self.best_tried(roster)

    def best_tried(self, latest: Roster) -> Roster:
        """Where time has run out, the latest proposal may be better than any that was tried."""
        self.aim()
        rosters = [*self.tried, *[latest] * (self.is_cut_short or not self.tried)]
        return min((each for each in rosters if each not in self.cannot_run), key=self._merit, default=latest)

    def _merit(self, roster: Roster) -> float:
        """With the overtime that it had, in place of that which its shifts are charged."""
        merit = self.screen.merit(roster)
        if self.space.budgets is not None or roster not in self.tried:
            return merit
        return merit - float(self.screen.covering.prices @ roster) + self.total(roster)

    def _tell(self, roster: Roster) -> None:
        hours = zip(self.space.staff, self.space.hours @ roster, strict=True)
        said = listed(f"{each:,.0f} hours of {name}" for name, each in hours)
        self._round += 1
        self.trials.replicator.execution.say(f"Round {self._round}: tried {said} {self.space.time.period}.")

    def _gain(self, last: Roster, proposed: Roster) -> float:
        """As a share of the cost; or with a budget, a tenth of the share of the worst misses."""
        before, after = self.screen.merit(last), self.screen.merit(proposed)
        return (before - after) / (max(before, 1e-9) if self.space.budgets is None else 10)

    def proposal(self, roster: Roster, steps: int = _STEPS) -> Roster:
        """The best that the fast model knows of, near this roster or among those that were tried."""
        self.aim()
        start = min(
            [roster, *(each for each in self.tried if each not in self.cannot_run)], key=self.screen.merit
        )
        found = self._improved(start, steps)
        return found if found in self.tried else self.screen.covering.tidied(found)

    def _improved(self, roster: Roster, steps: int) -> Roster:
        """Where small steps lead nowhere, it tries again from a leaner roster."""
        screen, deadline = self.screen, self.trials.deadline
        found = screen.improved(roster, steps, deadline)
        if found != roster or not self._slacks or self.space.budgets is not None or deadline.left <= 0:
            return found
        mended = screen.improved(screen.shaken(roster, self._slacks.pop()), steps, deadline)
        return min(roster, mended, key=screen.merit)

    def aim(self) -> None:
        """Set what the fast model aims for, by what is now known of the noise and of the time left."""
        to_come = self.trials.affordable
        self.effort.most = min((to_come + self.spent) / (AFTER_SEARCH + sum(_ROUNDS)), to_come / AFTER_SEARCH)
        count, has_budget = self.count, self.space.budgets is not None
        self.screen.allowed = [
            each.to_excess(
                np.full(each.periods, each.goal.limit) if has_budget else self.effort.highest(each, count)
            )
            for each in self.screen.predictions
        ]
        self.screen.allowed = list(map(np.minimum, self.screen.allowed, self._ceilings))

    def aim_below(self, roster: Roster, targets: set[str]) -> None:
        """From now on, aim for clearly fewer misses of these targets than this roster has."""
        pairs = zip(self.screen.predictions, self.screen.signals.of(roster), strict=True)
        for place, (prediction, signals) in enumerate(pairs):
            if prediction.goal.target.text in targets:
                self._ceilings[place] = _CLEARLY_FEWER * float(prediction.excess(signals)[0].max())

    def learn(self, roster: Roster, trial: Baseline | None) -> float:
        """Gives how far off the fast model was, beyond chance, as a share of the misses."""
        surprises = []
        for prediction, signals in zip(self.screen.predictions, self.screen.signals.of(roster), strict=True):
            goal, expected = prediction.goal, prediction.misses(signals)
            seen = goal.seen(trial.pooled) if trial else _hopeless(goal.limit, goal.is_share, len(expected))
            prediction.learn(signals, seen)
            scale = max(expected.mean(), seen.misses.mean(), goal.limit / 4)
            chance = 2 * np.sqrt((seen.error**2).sum()) / len(expected)
            surprises.append((abs(seen.misses.mean() - expected.mean()) - chance) / scale)
        if trial is None:
            self.cannot_run.add(roster)
        else:
            self.note(roster, trial)
        return float(max(surprises))

    def note(self, roster: Roster, trial: Baseline) -> None:
        """Overtime grows with the number of shifts that end, so each is charged its share."""
        tried, count = self.tried.setdefault(roster, Tried()), len(trial.numbers)
        costs = overtime_costs(self.space, trial).mean(axis=0)
        tried.overtime += (float(costs.sum()) - tried.overtime) * count / (tried.count + count)
        tried.count, self.spent = tried.count + count, self.spent + count
        turns = np.array(
            [[len(o.hours.days) * (o.group == name) for o in self.space.options] for name in self.space.staff]
        )
        each = costs / np.maximum(turns @ roster, 1)
        self.screen.covering.prices = self.space.prices + each @ turns

    def total(self, roster: Roster) -> float:
        """The price of a roster, with the overtime that it had."""
        return self.space.price(roster) + self.tried.get(roster, Tried()).overtime


def _hopeless(limit: float, is_share: bool, periods: int) -> Seen:
    """What stands for a roster that cannot run at all."""
    misses = np.full(periods, min(4 * limit, (1 + limit) / 2) if is_share else 4 * limit)
    return Seen(misses, 0 * misses, np.full(periods, 1000))
