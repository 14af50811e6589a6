"""From a roster to what the queues alone would say of each goal, in each of its periods."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.analysis.tallies.calendar import Calendar
from sbe_core.experiments.roster.covering import Pools
from sbe_core.experiments.roster.goals import Goal
from sbe_core.experiments.roster.screening.demand import Demand, Pool
from sbe_core.experiments.roster.screening.queue import Queue, Symptom
from sbe_core.experiments.roster.space import Roster, Space
from sbe_core.experiments.roster.week import SLOT, SLOTS
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, MINUTE, WEEK
from sbe_core.model.metrics import METRICS

_LEAST_SLACK = 0.25
"""Of a limit on the whole stay, the share that is taken to be left for waiting at least."""
_INDIRECT = 0.02
"""The weight of a queue that a goal's sessions never join. Those in it may hold a bed that they need."""


class Nearby(NamedTuple):
    """A goal's signals if one pool had more, or fewer, in one interval: by pool, period and interval."""

    more: Floats
    fewer: Floats


class Signals:
    """A goal's signals have a row for each pool and a column for each period. They are 0 with ample staff."""

    def __init__(self, space: Space, demand: Demand, ample: Floats) -> None:
        self.space, self.demand = space, demand
        self.members = np.array(
            [
                [sum(g.name in pool.groups for g in s.groups) for s in space.staff.values()]
                for pool in demand.pools
            ]
        )
        """By pool and rostered group, how many of its copies are in the pool."""
        self.others = np.array([self._cover_of_others(pool) for pool in demand.pools])
        covers = np.einsum("pg,ogi->pio", self.members, space.covers)
        in_slots = space.intervals.in_slots
        fixed = np.floor(self.others @ in_slots / in_slots.sum(axis=0) + 1e-9)
        self.pools = Pools(covers.reshape(-1, len(space.options)), fixed.ravel())
        self._ample = self.members @ ample
        self._queues = [self._queue(place) for place in range(len(demand.pools))]
        self._symptoms: list[Symptom] = []
        self._weights: list[Floats] = []
        self._floors: list[Floats] = []
        self._known: dict[Roster, list[Floats]] = {}

    def watch(self, goals: list[Goal], periods: list[int], ample: Pooled) -> None:
        """Call this before asking for signals. `periods` has the number of each goal's periods."""
        self._symptoms = [symptom_of(goal, ample) for goal in goals]
        self._weights = [
            np.array([self._period_weights(goal, pool, count) for pool in self.demand.pools])
            for goal, count in zip(goals, periods, strict=True)
        ]
        self._floors = self._raw(self._ample)

    def of(self, roster: Roster) -> list[Floats]:
        """For each goal."""
        if roster not in self._known:
            self._known[roster] = self.of_cover(self.space.cover(roster))
        return self._known[roster]

    def of_cover(self, cover: Floats) -> list[Floats]:
        found = self._raw(self.members @ cover)
        return [np.maximum(raw - floor, 0) for raw, floor in zip(found, self._floors, strict=True)]

    def _raw(self, covers: Floats) -> list[Floats]:
        found = [self._of_pool(place, cover[None]) for place, cover in enumerate(covers)]
        return [
            np.array([own @ each[symptom][0] for own, each in zip(weights, found, strict=True)])
            for symptom, weights in zip(self._symptoms, self._weights, strict=True)
        ]

    def around(self, roster: Roster, reach: Floats) -> list[Nearby]:
        """For each goal. `reach` has the units to add and to take, by pool and interval.

        A change is felt for some hours only. So one interval of each day is changed at a time, and what
        happens in a slot is put down to the nearest of them.
        """
        turns, nearest = self._turns()
        covers, changes = self.members @ self.space.cover(roster), []
        for place, cover in enumerate(covers):
            moves = reach[place] * turns
            found = self._of_pool(place, np.vstack([cover, cover + moves, np.maximum(cover - moves, 0)]))
            changes.append(
                {
                    s: (v[1:] - v[0]).reshape(2, len(turns), SLOTS)[:, turns.argmax(axis=0)] * nearest
                    for s, v in found.items()
                }
            )
        return [
            Nearby(
                *np.maximum(
                    base[..., None]
                    + np.einsum("pts,pwis->wpti", weights, [c[symptom] for c in changes], optimize=True),
                    0,
                )
            )
            for symptom, weights, base in zip(self._symptoms, self._weights, self.of(roster), strict=True)
        ]

    def _turns(self) -> tuple[Floats, Floats]:
        """The sets of intervals that change together; and for each interval, the slots nearest to it."""
        intervals = self.space.intervals
        days = intervals.begins // DAY
        turn = np.arange(len(days)) - np.searchsorted(days, days)
        since = (np.arange(SLOTS) * SLOT - intervals.begins[:, None]) % WEEK
        # A queue is carried forward for longer than a shortage is felt ahead of its time.
        distance = np.minimum(np.maximum(since - intervals.lengths[:, None], 0), 2 * (WEEK - since))
        least = np.array([distance[turn == each].min(axis=0) for each in range(turn.max() + 1)])
        return (turn == np.arange(len(least))[:, None]).astype(float), (distance == least[turn]).astype(float)

    def _of_pool(self, place: int, covers: Floats) -> dict[Symptom, Floats]:
        slots = covers @ self.space.intervals.in_slots.T + self.others[place]
        return self._queues[place].symptoms(slots, list(dict.fromkeys(self._symptoms)))

    def _cover_of_others(self, pool: Pool) -> Floats:
        rostered = {group.name for staff in self.space.staff.values() for group in staff.groups}
        others = [g for g in self.space.scenario.rules.groups if g.name in pool.groups - rostered]
        return sum(map(self.space.time.usual_cover, others), np.zeros(SLOTS))

    def _queue(self, place: int) -> Queue:
        pool = self.demand.pools[place]
        groups = [group for group in self.space.scenario.rules.groups if group.name in pool.groups]
        return Queue(
            load=pool.load / pool.available,
            task=pool.task / pool.available / SLOT,
            arrival_spread=pool.dispersion,
            task_spread=pool.task_spread,
            impatience=pool.impatience * SLOT,
            finishes=all(group.at_shift_end != "pause" and group.kind != "places" for group in groups),
            extends=all(group.at_shift_end == "extend" for group in groups),
            ample=self.space.intervals.in_slots @ self._ample[place] + self.others[place],
        )

    def _period_weights(self, goal: Goal, pool: Pool, periods: int) -> Floats:
        """By period and slot: the requests that a session of that period makes in that slot."""
        every, own = (self._counted(goal, each) for each in (self.demand.requests, pool.requests))
        sessions = every.drop_duplicates(["replication", "session"])
        totals = np.bincount(self._periods(goal, sessions, periods), sessions.weight, periods)
        cells = self._periods(goal, own, periods) * SLOTS + own.slot.to_numpy()
        table = np.bincount(cells, own.weight, periods * SLOTS).reshape(periods, SLOTS)
        return np.asarray(self._bearing(goal, pool) * table / np.where(totals > 0, totals, 1)[:, None])

    def _bearing(self, goal: Goal, pool: Pool) -> float:
        """How much a pool's queue is first taken to matter to a goal that is about another pool's work."""
        target, pools = goal.target, self.demand.pools
        if target.metric == "utilization":
            is_elsewhere = target.of not in pool.groups and any(target.of in each.groups for each in pools)
            return float(not is_elsewhere)
        if METRICS[target.metric].quantity == "time_to":  # The steps before it count too.
            return 1
        serves = {each.groups: len(self._own(goal, each.requests)) > 0 for each in pools}
        return _INDIRECT if any(serves.values()) and not serves[pool.groups] else 1

    def _counted(self, goal: Goal, requests: pd.DataFrame) -> pd.DataFrame:
        """A pool that has none of the goal's own may still hold them up."""
        own = self._own(goal, requests)
        return own if len(own) else requests

    def _own(self, goal: Goal, requests: pd.DataFrame) -> pd.DataFrame:
        """Those of the goal's type or step."""
        subject, catalog = METRICS[goal.target.metric].of, self.demand.maker.catalog
        code = {"type": catalog.types, "step": catalog.names}.get(subject, {}).get(goal.target.of)
        return requests if code is None else requests[requests[subject] == code]

    def _periods(self, goal: Goal, requests: pd.DataFrame, periods: int) -> Ints:
        if not goal.target.each:
            return np.zeros(len(requests), dtype=np.int64)
        metric, calendar = METRICS[goal.target.metric], Calendar(self.space.time.start)
        is_of_time = metric.of == "group" or metric.quantity in ("queue_length", "in_system")
        times = requests["asked" if is_of_time else "arrival"].to_numpy()
        return np.minimum(calendar.periods(calendar.hours(times), goal.target.each), periods - 1)


def symptom_of(goal: Goal, ample: Pooled) -> Symptom:
    quantity, limit = METRICS[goal.target.metric].quantity, goal.time_limit
    if limit is None:
        return {"utilization": Symptom("busy"), "full": Symptom("late")}.get(quantity, Symptom("wait"))
    if quantity == "response":
        limit = max(
            limit - float(np.nan_to_num(ample.mean("response", goal.target.of))), _LEAST_SLACK * limit
        )
    return Symptom("late", limit * MINUTE / SLOT)
