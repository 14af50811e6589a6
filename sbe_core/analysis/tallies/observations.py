"""What was seen of each quantity in one replication: a row for each session, or each stretch of time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbe_core.analysis.measures import Measurement
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import MINUTE, NEVER
from sbe_core.model.metrics import ALL, PARTS_OF_UTILIZATION
from sbe_core.model.pathways.graph import can_avoid
from sbe_core.model.timeline import (
    ABANDONED,
    BALKED,
    COMPLETED,
    EVICTED_WORK,
    ON,
    OUTCOMES,
    OVERTIME,
    PAUSED,
    PREEMPTED,
    UNIT_BITS,
    Spells,
)

_Stretches = tuple[Ints, Ints]
"""When each begins and ends."""


@dataclass
class Observations:
    """Times of sessions are in minutes."""

    time: Ints
    """When the session arrived, or the stretch began."""
    value: Floats
    weight: Floats | None = None
    """For a level, how long it lasted. Each session weighs 1."""
    served: Flags | None = None
    """For a time. A session that was not served misses every limit."""
    counts_unserved: bool = True
    """Whether the time of such a session counts toward a mean or a percentile."""


class Observer:
    """Reads the quantities off one replication. `cuts` are times at which every stretch of a level ends."""

    def __init__(self, measurement: Measurement, cuts: Ints) -> None:
        self.run, self.timeline, self.load = measurement, measurement.timeline, measurement.load
        self._cuts = cuts
        self._states: dict[int, tuple[Ints, Floats, list[Floats]]] = {}

    def observe(self, quantity: str, of: str) -> Observations:
        """The observations of one quantity, of one type, step or group."""
        if quantity in ("step_wait", "time_to", "queue_length"):
            step = self.load.catalog.names[of]
            read = {"step_wait": self._step_wait, "time_to": self._time_to, "queue_length": self._queue}
            return read[quantity](step)
        if quantity in ("visits", "step_abandoned", "step_balked", "overflowed", "interruptions"):
            return self._of_visits(quantity, self._counted_visits(self.load.catalog.names[of]))
        if quantity in ("backlog", "backlog_wait"):
            return self._backlog(quantity, self.load.catalog.names[of])
        if quantity == "down_share":
            return self._down([group.name for group in self.timeline.groups].index(of))
        if quantity in ("occupancy", "blocked", "full", "utilization", *PARTS_OF_UTILIZATION):
            return self._of_group(quantity, [group.name for group in self.timeline.groups].index(of))
        if quantity == "in_system":
            rows = self._of_type(of, slice(0, len(self.load)))
            return self._level((self.load.arrival[rows], self.timeline.departure[rows]))
        return self._of_sessions(quantity, self._of_type(of, self.run.counted))

    def _of_type(self, of: str, rows: slice) -> Ints | slice:
        if of == ALL:
            return rows
        columns = self.load.columns
        holds = (
            columns.in_subset[of] if of in columns.in_subset else columns.type == self.load.catalog.types[of]
        )
        return np.asarray(np.flatnonzero(holds[self.load.example[rows]]) + rows.start)

    def _of_sessions(self, quantity: str, rows: Ints | slice) -> Observations:
        arrival, outcome = self.load.arrival[rows], self.timeline.outcome[rows]
        if quantity == "sessions":
            return Observations(arrival, np.ones(len(arrival)))
        if quantity in OUTCOMES:
            return Observations(arrival, (outcome == OUTCOMES.index(quantity)).astype(float))
        minutes = getattr(self.run.stays, quantity)[rows] / MINUTE
        return Observations(arrival, minutes, None, outcome == COMPLETED, quantity != "response")

    @cached_property
    def _step_of_visit(self) -> Ints:
        return self.timeline.names_of(np.arange(len(self.timeline.visits)))

    def _counted_visits(self, step: int) -> Ints:
        visits = self.run.counted_visits
        return np.asarray(np.flatnonzero(self._step_of_visit[visits] == step) + visits.start)

    def _of_visits(self, quantity: str, rows: Ints) -> Observations:
        line, visits, segments = self.timeline, self.timeline.visits, self.timeline.segments
        value: Flags | Ints | Floats
        if quantity == "overflowed":
            rows = rows[visits.started[rows]]
            value = np.isin(rows, segments.visit[line.overflows.segment])
        elif quantity == "interruptions":
            lost = np.isin(segments.ending, (PREEMPTED, EVICTED_WORK))
            value = np.bincount(segments.visit[lost], minlength=len(visits))[rows]
        elif quantity == "visits":
            value = np.ones(len(rows))
        else:
            value = visits.outcome[rows] == (ABANDONED if quantity == "step_abandoned" else BALKED)
        return Observations(self.load.arrival[line.sessions_of(rows)], value.astype(float))

    def _backlog(self, quantity: str, step: int) -> Observations:
        """Of the visits in which today's sessions wait: each one's first step that is not under way."""
        load, visits = self.load, self.timeline.visits
        waiting = np.flatnonzero(load.waited != NEVER)
        places = [
            int(load.catalog.sessions[each].steps[0].under_way) for each in load.example[waiting].tolist()
        ]
        rows = np.flatnonzero(
            np.isin(visits.step, load.first_step[waiting] + places) & (self._step_of_visit == step)
        )
        if quantity == "backlog":
            return self._level((visits.enabled[rows], visits.dequeued[rows]))
        minutes = (visits.dequeued[rows] + load.waited[self.timeline.sessions_of(rows)]) / MINUTE
        return Observations(visits.enabled[rows], minutes, None, visits.started[rows], counts_unserved=False)

    def _down(self, group: int) -> Observations:
        unit, begin, end = self.timeline.down
        own = unit >> UNIT_BITS == group
        seen = self._level((begin[own], end[own]))
        return Observations(seen.time, seen.value / max(self.timeline.unit_counts[group], 1), seen.weight)

    def _step_wait(self, step: int) -> Observations:
        visits, rows = self.timeline.visits, self._counted_visits(step)
        minutes = (visits.dequeued[rows] - visits.enabled[rows]) / MINUTE
        arrival = self.load.arrival[self.timeline.sessions_of(rows)]
        return Observations(arrival, minutes, None, visits.started[rows], counts_unserved=False)

    def _time_to(self, step: int) -> Observations:
        """A session that has the step, and left before it started there or at an earlier one, is unserved."""
        load, visits, rows = self.load, self.timeline.visits, self._counted_visits(step)
        started, never = rows[visits.started[rows]], np.iinfo(np.int64).max
        first_start = np.full(len(load), never)
        np.minimum.at(first_start, self.timeline.sessions_of(started), visits.dequeued[started])
        is_due = np.zeros(len(load), dtype=bool)
        is_due[load.session_of_step[load.columns.name[load.step_entry] == step]] = True
        is_due &= (self.timeline.outcome != COMPLETED) & self._is_on_every_path(step)[load.example]
        is_due[self.timeline.sessions_of(rows)] = True
        sessions = np.flatnonzero(is_due[self.run.counted]) + self.run.first
        arrival, start = load.arrival[sessions], first_start[sessions]
        return Observations(arrival, (start - arrival) / MINUTE, None, start != never, counts_unserved=False)

    def _is_on_every_path(self, step: int) -> Flags:
        """By example. Where a route can go round the step, one who left may not have been bound for it."""
        name = list(self.load.catalog.names)[step]
        return np.array([not can_avoid(session, name) for session in self.load.catalog.sessions], dtype=bool)

    def _queue(self, step: int) -> Observations:
        rows, begin, end = self.run.queued
        chosen = self._step_of_visit[rows] == step
        return self._level((begin[chosen], end[chosen]))

    def _of_group(self, quantity: str, group: int) -> Observations:
        """A unit that went home in a hold is not taken. A group with nobody on duty is closed, not full."""
        time, minutes, counts = self._in_each_state(group)
        working, wrapping_up, on_break, held, paused_work, paused, on_duty, overtime = counts
        parts = dict(zip(PARTS_OF_UTILIZATION, (working, wrapping_up, on_break), strict=True))
        taken = parts.get(quantity, working + wrapping_up + on_break + held - (paused - paused_work))
        present = on_duty + overtime
        if quantity == "occupancy":
            return Observations(time, taken, minutes)
        if quantity == "blocked":
            return Observations(time, held - (paused - paused_work), minutes)
        if quantity == "full":
            return Observations(time, (taken >= present).astype(float), minutes * (on_duty > 0))
        return Observations(time, np.minimum(taken / np.maximum(present, 1), 1), minutes * present)

    def _in_each_state(self, group: int) -> tuple[Ints, Floats, list[Floats]]:
        def own(spells: Spells) -> _Stretches:
            chosen = spells.unit >> UNIT_BITS == group
            return spells.begin[chosen], spells.end[chosen]

        if group not in self._states:
            line = self.timeline
            states = (line.working, line.wrapping_up, line.on_break, line.held, line.paused_work)
            duties = map(line.in_duty, (PAUSED, ON, OVERTIME))
            self._states[group] = self._counts([own(spells) for spells in (*states, *duties)])
        return self._states[group]

    def _level(self, stretches: _Stretches) -> Observations:
        time, minutes, (level,) = self._counts([stretches])
        return Observations(time, level, minutes)

    def _counts(self, kinds: list[_Stretches]) -> tuple[Ints, Floats, list[Floats]]:
        """The measured time, cut wherever a count changes: from when, how long, and each kind's count."""
        low, high = self.run.warmup, max(self.run.until, self.run.warmup)
        times = np.concatenate([*(each for kind in kinds for each in kind), self._cuts, [low, high]])
        times = np.sort(np.clip(times, low, high))
        lengths = np.diff(times)
        begins = times[:-1][lengths > 0]
        counts = [
            np.searchsorted(np.sort(begin), begins, "right") - np.searchsorted(np.sort(end), begins, "right")
            for begin, end in kinds
        ]
        return begins, lengths[lengths > 0] / MINUTE, [count.astype(float) for count in counts]
