"""What a search begins with: the demand, what ample staff achieve, and Erlang C's roster."""

import math

import numpy as np

from sbe_core.analysis.diagnostics.offered_load import offered_load
from sbe_core.analysis.inference.targets import judge_target
from sbe_core.errors import SimulationError
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.roster.covering import Covering
from sbe_core.experiments.roster.effort import Effort
from sbe_core.experiments.roster.erlang import erlang_need, standards_of
from sbe_core.experiments.roster.goals import Goal
from sbe_core.experiments.roster.screening.demand import Demand
from sbe_core.experiments.roster.screening.prediction import Prediction
from sbe_core.experiments.roster.screening.proposals import Screen
from sbe_core.experiments.roster.screening.signals import Signals, symptom_of
from sbe_core.experiments.roster.space import Roster, Space
from sbe_core.experiments.roster.trials import FEWEST, Trials
from sbe_core.experiments.roster.week import HOURS, SLOT, SLOTS, by_hour
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import HOUR
from sbe_core.wording import listed

_FIRST_LOOK, _LAST_LOOK = 1 / 64, 1 / 4
"""The replications with ample staff, as shares of the most that a confirmation has."""
_PEAK_OVER_MEAN, _SPARE = 6, 20
"""Before anything has run, ample is this many times the mean load while on duty, and this many more."""


def measure_demand(space: Space) -> Demand:
    """It also refuses shifts that leave new work with nobody to do it."""
    scenario, rostered = space.scenario, {g.name for staff in space.staff.values() for g in staff.groups}
    generous = scenario.set(space.changes(space.as_shifts(_generous(space) * space.is_staffable)))
    try:
        demand = Demand(generous, space.time, rostered)
    except SimulationError as error:
        raise SimulationError(
            f"even with ample {listed(space.staff)}, the model cannot finish. {error}"
        ) from None
    for row, staff in enumerate(space.staff.values()):
        own = {group.name for group in staff.groups}
        pools = [pool for pool in demand.pools if pool.groups & own]
        if not pools:
            problem = f"no session that is counted needs {staff.name}"
            raise scenario.document.error(
                ("roster", staff.name), problem, "check its roles, or leave it out here."
            )
        for pool in (each for each in pools if each.groups <= own):
            at_once = pool.requests[pool.requests.asked - pool.requests.arrival < HOUR]
            arrives = (at_once.arrival + space.time.offset) // SLOT % SLOTS
            space.check_covered(row, np.isin(np.arange(SLOTS), at_once.slot[at_once.slot == arrives]))
    return demand


def _generous(space: Space) -> Floats:
    """For each group, far more units than its work could take."""
    scenario, time = space.scenario, space.time
    work = offered_load(scenario)[0].work_hours.max() if scenario.rules.groups else 0
    hours = (scenario.spec.horizon or time.high) / HOUR
    rows = []
    for staff, is_staffable in zip(space.staff.values(), space.is_staffable, strict=True):
        open_share = (space.intervals.in_slots @ is_staffable) @ staff.is_measured / staff.is_measured.sum()
        mean_load = np.nan_to_num(work) / hours / max(open_share, 1 / HOURS) / len(staff.groups)
        rows.append(
            math.ceil(_PEAK_OVER_MEAN * mean_load + _SPARE + 2 * time.usual_cover(staff.groups[0]).max())
        )
    return np.array(rows, dtype=float)[:, None]


class Start:
    def __init__(self, trials: Trials, demand: Demand, effort: Effort) -> None:
        self.trials, self.demand, self.space = trials, demand, trials.space
        space = self.space
        peaks = [max(demand.peaks[group.name] for group in staff.groups) for staff in space.staff.values()]
        self.plenty = np.maximum(
            np.array(peaks, dtype=float)[:, None] + 1, space.least.max(axis=1, keepdims=True)
        )
        """For each group, more units than were ever taken at once."""
        self.top = np.minimum(np.minimum(self.plenty, space.most), self._most_by_options())
        """A cover that no allowed roster gains from passing."""
        self.ample, self.goals = self._look_at_top(effort)
        self.unhurried = np.where(self.top < self.plenty, self.top, np.ceil(self.top + np.sqrt(self.top) + 1))
        """The same for the fast model, in which arrivals may be less regular."""
        self.signals = Signals(space, demand, self.unhurried)
        self.covering = Covering(space, self.signals.pools, space.prices)
        symptoms = [symptom_of(goal, self.ample.pooled) for goal in self.goals]
        standards = [standards_of(pool, self.goals, symptoms) for pool in demand.pools]
        self.has_standards = all(standards)
        self.erlang_need = np.array(list(map(erlang_need, demand.pools, standards)))
        """By pool and hour."""
        self.erlang = self._cover_of(self.erlang_need)

    def _most_by_options(self) -> Floats:
        most = np.array([min(option.most, self.plenty.max()) for option in self.space.options])
        return np.tensordot(most, self.space.covers, 1)

    def _look_at_top(self, effort: Effort) -> tuple[Baseline, list[Goal]]:
        """For longer where it is near a target, since all else then hangs on it."""
        trials, scenario = self.trials, self.space.scenario
        count = max(int(effort.usual * _FIRST_LOOK), 2 * FEWEST)
        numbers = trials.fresh(max(int(effort.usual * _LAST_LOOK), count))
        ample = trials.of_shifts(self.space.as_shifts(self.top), numbers[:count])
        if ample is None:
            raise SimulationError(
                f"with the most staff that are allowed, the model cannot finish. {trials.problem}"
            )
        goals = [goal for target in scenario.targets if (goal := Goal.of(target, ample.pooled))]
        if not goals:
            fix = "add one on waits, stays, queues, leavers or utilization, as wait_within_30m >= 90%."
            raise scenario.document.error(("targets",), "none of the targets calls for any staff", fix)
        while count < len(numbers) and trials.affordable > 16 * count and _is_near(goals, ample):
            count *= 2
            ample = trials.extended(ample, numbers[:count]) or ample
        return ample, goals

    @property
    def out_of_reach(self) -> list[Goal]:
        """Those that even the most staff miss. More staff can mean more overtime, so that is never one."""
        return [
            goal for goal in self.goals if goal.target.metric != "overtime" and is_missed(goal, self.ample)
        ]

    def _cover_of(self, need: Floats) -> Roster:
        """An interval needs as many as the neediest of its hours."""
        touches = by_hour(self.space.intervals.in_slots.T) > 0
        roster = self.covering.cheapest((need[:, None, :] * touches).max(axis=2).ravel())
        if roster is None:
            problem = f"no set of the allowed shifts keeps {listed(self.space.staff)} between min and max"
            raise self.space.scenario.document.error(
                ("roster",), problem, "widen them, or allow more shifts."
            )
        return self.covering.tidied(roster)

    def like_today(self) -> Roster:
        """The cheapest that has at least today's cover."""
        space = self.space
        cover = np.array([by_hour(space.time.usual_cover(staff.groups[0])) for staff in space.staff.values()])
        return self._cover_of(np.rint(self.signals.members @ cover + by_hour(self.signals.others)))

    def screen(self) -> tuple[Screen, Roster]:
        """The fast model, and the roster to try first."""
        seen = [goal.seen(self.ample.pooled) for goal in self.goals]
        self.signals.watch(self.goals, [len(each.misses) for each in seen], self.ample.pooled)
        first = self.erlang if self.space.budgets is None else self._within_budget()
        parts = zip(self.goals, seen, self.signals.of(first), strict=True)
        return Screen(self.signals, [Prediction(*each) for each in parts], self.covering), first

    def _within_budget(self) -> Roster:
        roster = self.covering.nearest(self.signals.pools.cover(self.erlang))
        if roster is None:
            problem = "the budget is too small for the least on duty and the shifts that must stay"
            raise self.space.scenario.document.error(("roster",), problem, "raise it, or lower min.")
        return roster


def is_missed(goal: Goal, trial: Baseline) -> bool:
    """Beyond chance; or, for a limit on all periods together, on the face of it."""
    found = judge_target(goal.target, trial.pooled)
    return found.verdict == "fails" or (not goal.target.each and goal.target.shortfall(found.mean) > 0)


def _is_near(goals: list[Goal], trial: Baseline) -> bool:
    verdicts = [judge_target(goal.target, trial.pooled).verdict for goal in goals]
    return "fails" not in verdicts and any(
        verdict == "unclear" and goal.seen(trial.pooled).misses.max(initial=0) > goal.limit / 2
        for goal, verdict in zip(goals, verdicts, strict=True)
    )
