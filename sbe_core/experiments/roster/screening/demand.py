"""When work asks for each group, seen in a few replications in which nobody waits for those to be rostered.

That is the offered load of Feldman, Mandelbaum, Massey and Whitt (2008), of any number of steps.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from sbe_core.analysis.diagnostics.offered_load import joined
from sbe_core.engine import Engine
from sbe_core.experiments.checks.baseline import SETTING_UP
from sbe_core.experiments.roster.week import HOURS, SLOT, SLOTS, MeasuredTime
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import HOUR, NEVER
from sbe_core.model.timeline import ON, UNIT_BITS, Spells, Timeline
from sbe_core.scenario import Scenario
from sbe_core.workload import WorkloadMaker

_PILOT_STEPS, _MOST_PILOTS = 150_000, 60
"""About a second's work."""
_DRAWS_FOR_A_RUN = 40
"""Drawing arrivals is so much quicker than running them that their rates can be taken from far more."""
_MOST_POOLS = 12


@dataclass
class Pool:
    """Groups that share work, with the requests that only they can serve."""

    groups: frozenset[str]
    requests: pd.DataFrame
    available: float
    """The share of their time on duty that breaks leave."""
    dispersion: float
    """The variance of the requests in an hour, over their mean."""

    @cached_property
    def task(self) -> float:
        """The mean ticks for which a request takes a unit."""
        return max(float(np.average(self.requests.ticks, weights=self.requests.weight)), 1)

    @cached_property
    def load(self) -> Floats:
        """The work that is asked for in each slot, in units."""
        return _load(self.requests)

    @property
    def task_spread(self) -> float:
        """The squared coefficient of variation."""
        return float(np.average((self.requests.ticks / self.task - 1) ** 2, weights=self.requests.weight))

    @property
    def impatience(self) -> float:
        """The rate, in a tick, at which one who waits gives up."""
        patience = self.requests.patience[self.requests.patience != NEVER]
        return len(patience) / len(self.requests) / max(float(patience.mean()), 1) if len(patience) else 0.0


class Demand:
    """`scenario` has ample units in the groups that are rostered."""

    def __init__(self, scenario: Scenario, time: MeasuredTime, rostered: set[str]) -> None:
        self.scenario, self.time = scenario, time
        self.maker, self._engine = WorkloadMaker(scenario), Engine(scenario.rules)
        self._names = [group.name for group in scenario.rules.groups]
        self._sets: dict[frozenset[str], int] = {}
        self._arrivals, self._on_break, self._on_duty = np.zeros(HOURS), *np.zeros((2, len(self._names)))
        self.peaks = dict.fromkeys(self._names, 0)
        """The most units of each group that were ever taken at once."""
        parts = [self._requests(1)]
        self.steps = SETTING_UP + self._last_steps
        """The work of one replication."""
        self._runs = int(np.clip(_PILOT_STEPS // self.steps, 1, _MOST_PILOTS))
        parts += map(self._requests, range(2, self._runs + 1))
        self.requests = self._weighted(pd.concat(parts, ignore_index=True))
        """A row for each time that a session that counts asked for a unit. `weight` is in a week's."""
        self.pools = self._pools(rostered)

    def _requests(self, number: int) -> pd.DataFrame:
        line = self._engine.run(self.maker.make(number)[0])
        load, segments = line.workload, line.segments
        self._last_steps = len(line.visits)
        self._arrivals += self._arrivals_by_hour(load.arrival[len(load.waited) :])
        needs = [need for session in load.catalog.sessions for step in session.steps for need in step.needs]
        rows = np.arange(len(segments.unit))[line.takes_unit]
        rows = rows[segments.unit[rows] != NEVER]
        visit, entry, unit = segments.visit[rows], load.need_entry[segments.need[rows]], segments.unit[rows]
        session = line.sessions_of(visit)
        is_held = np.array([need.is_on_hold for need in needs], dtype=bool)[entry]
        serving = np.array([self._set_of({g.name for g in self.scenario.rules.groups_for(n)}) for n in needs])
        columns = {
            "session": session,
            "hold": np.where(is_held, -unit, segments.need[rows].astype(np.int64) * len(line.visits) + visit),
            "group": unit >> UNIT_BITS,
            "asked": line.visits.enabled[visit],
            "arrival": load.arrival[session],
            "entry": entry,
            "serving": serving[entry].astype(np.int64),
            "step": line.names_of(visit),
            "type": load.columns.type[load.example[session]],
            "patience": load.patience[line.visits.step[visit]],
            "ticks": segments.end[rows] - segments.begin[rows],
        }
        requests = _whole_holds(pd.DataFrame(columns))
        requests["ticks"] *= self._stretch(line, requests)[requests.group]
        is_counted = self._is_counted(requests.arrival.to_numpy()) & (requests.session >= len(load.waited))
        return requests[is_counted].assign(replication=number)

    def _set_of(self, groups: set[str]) -> int:
        return self._sets.setdefault(frozenset(groups), len(self._sets))

    def _stretch(self, line: Timeline, requests: pd.DataFrame) -> Floats:
        """By group, the time that its units are taken over that of their work. It notes the peaks too."""
        taken = Spells(*map(np.concatenate, zip(line.working, line.held, line.wrapping_up, strict=True)))
        for place, name in enumerate(self._names):
            own = taken.unit >> UNIT_BITS == place
            begins, ends = np.sort(taken.begin[own]), np.sort(taken.end[own])
            at_once = np.arange(1, len(begins) + 1) - np.searchsorted(ends, begins, "right")
            self.peaks[name] = max(self.peaks[name], int(at_once.max(initial=0)))
        self._on_break += self._by_group(line.on_break)
        self._on_duty += self._by_group(line.in_duty(ON))
        worked = np.bincount(requests.group, requests.ticks, len(self._names))
        return np.asarray(self._by_group(taken) / np.maximum(worked, 1))

    def _by_group(self, spells: Spells) -> Floats:
        ticks = np.maximum(spells.end - spells.begin, 0)
        return np.bincount((spells.unit >> UNIT_BITS) + 1, ticks, len(self._names) + 1)[1:].astype(float)

    def _is_counted(self, arrivals: Ints) -> Flags:
        return (arrivals >= self.time.low) & (arrivals < self.time.high)

    def _arrivals_by_hour(self, arrivals: Ints) -> Floats:
        hours = (arrivals[self._is_counted(arrivals)] + self.time.offset) // HOUR
        return np.bincount(hours % HOURS, minlength=HOURS).astype(float)

    def _weighted(self, requests: pd.DataFrame) -> pd.DataFrame:
        draws = 1 if self.scenario.is_listed else _DRAWS_FOR_A_RUN * self._runs
        loads = (self.maker.make(number)[0] for number in range(1, draws + 1))
        drawn = sum(self._arrivals_by_hour(load.arrival[len(load.waited) :]) for load in loads)
        weights = drawn / draws / np.maximum(self.time.exposure, 1) / np.maximum(self._arrivals, 1)
        hour = (requests.arrival + self.time.offset) // HOUR % HOURS
        slot = (requests.asked + self.time.offset) // SLOT % SLOTS
        return requests.assign(slot=slot, weight=weights[hour])[weights[hour] > 0]

    def work_of(self, groups: set[str]) -> Floats:
        """The work that asks for these groups in each slot, in units. What others can do is shared evenly."""
        shares = np.array([len(each & groups) / max(len(each), 1) for each in self._sets])
        return _load(self.requests.assign(weight=self.requests.weight * shares[self.requests.serving]))

    def _pools(self, rostered: set[str]) -> list[Pool]:
        """Each set of groups that some need can choose from, and each union of sets that overlap."""
        unlimited = {group.name for group in self.scenario.rules.groups if group.kind == "unlimited"}
        used = set(self.requests.serving[self.requests.ticks > 0])
        sets = [groups for groups, code in self._sets.items() if code in used and not groups & unlimited]
        pools = [self._pool(groups) for groups in dict.fromkeys(sets + joined(sets)) if groups & rostered]
        return sorted(pools, key=lambda pool: -pool.load.sum())[:_MOST_POOLS]

    def _pool(self, groups: frozenset[str]) -> Pool:
        codes = [code for each, code in self._sets.items() if each <= groups]
        requests = self.requests[self.requests.serving.isin(codes)]
        own = np.isin(self._names, list(groups))
        available = 1 - self._on_break[own].sum() / max(self._on_duty[own].sum(), 1)
        return Pool(groups, requests, float(available), self._dispersion(requests))

    def _dispersion(self, requests: pd.DataFrame) -> float:
        """Between weeks and replications. Of a single one, only listed arrivals are known to be fixed."""
        hours = (requests.asked + self.time.offset) // HOUR
        counts = hours.groupby([requests.replication, hours]).size()
        hour = counts.index.get_level_values(1).to_numpy() % HOURS
        seen = np.maximum(self.time.exposure, 1) * self._runs
        total, squares = np.bincount(hour, counts, HOURS), np.bincount(hour, counts**2, HOURS)
        freedom = (total * (1 - 1 / seen)).sum()
        if not freedom:
            return float(not self.scenario.is_listed)
        return float(np.maximum(squares - total**2 / seen, 0).sum() / freedom)


def _load(requests: pd.DataFrame) -> Floats:
    """By slot, in units. Each request counts for the mean time of its need, which is less noisy."""
    usual = requests.groupby("entry").ticks.transform("mean")
    return np.bincount(requests.slot, requests.weight * usual, SLOTS) / SLOT


def _whole_holds(segments: pd.DataFrame) -> pd.DataFrame:
    """All the work on one hold, or on one need that was interrupted, is one request."""
    segments = segments.sort_values("asked", kind="stable")
    ticks = segments.groupby(["session", "hold"]).ticks.transform("sum").astype(float)
    return segments.assign(ticks=ticks).drop_duplicates(["session", "hold"]).drop(columns="hold")
