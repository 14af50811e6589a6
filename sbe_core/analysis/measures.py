"""The metrics of one replication."""

from datetime import datetime
from functools import cached_property

import numpy as np

from sbe_core.analysis.roster_cost import paid_beyond
from sbe_core.analysis.stays import Stays, split_stays
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import HOUR, MINUTE
from sbe_core.model.metrics import ALL, STANDARD, Measure
from sbe_core.model.timeline import COMPLETED, ON, OUTCOMES, OVERTIME, PAUSED, UNIT_BITS, Spells, Timeline

_PERCENTILES = {"wait_p50": 0.5, "wait_p90": 0.9, "wait_p95": 0.95}
_BY_TYPE = [name for name, metric in STANDARD.items() if metric.of == "type"]
_WEIGHTS = {
    **dict.fromkeys(("busy", "delay", "wait", *_PERCENTILES), "sessions"),
    **{"response": "completed", "response_p90": "completed", "step_wait": "started"},
}
"""For each metric of sessions, the count that it is a mean or a percentile of."""


def overlap(begin: Ints, end: Ints, low: int, high: int) -> Ints:
    """How much of each spell lies between two times."""
    return np.asarray(np.maximum(np.minimum(end, high) - np.maximum(begin, low), 0))


def _ratio(above: Floats, below: Floats | Ints | float) -> Floats:
    return np.asarray(above / np.where(np.asarray(below) > 0, below, np.nan))


def _percentile(ordered: Ints, share: float) -> float:
    """By linear interpolation, as numpy's, at a tenth of its cost."""
    if not len(ordered):
        return np.nan
    low, part = divmod(share * (len(ordered) - 1), 1)
    below, above = int(ordered[int(low)]), int(ordered[min(int(low) + 1, len(ordered) - 1)])
    return (below + part * (above - below)) / MINUTE


def _mean(ticks: Ints) -> float:
    return float(ticks.sum(dtype=float)) / len(ticks) / MINUTE if len(ticks) else np.nan


class Measurement:
    """Time averages run from the warm-up to the horizon, or without one to the last end.

    Sessions count if they arrive in that time. With a cooldown, units' time past the horizon does not count.
    `start` is needed for the cost alone, to know when the last shifts end.
    """

    def __init__(
        self,
        timeline: Timeline,
        warmup: int,
        horizon: int | None,
        cooldown: int = 0,
        start: datetime | None = None,
    ) -> None:
        self.timeline, self.load, self.warmup, self._start = timeline, timeline.workload, warmup, start
        self.until = horizon or timeline.last_end
        self.first = max(int(np.searchsorted(self.load.arrival, warmup)), len(self.load.waited))
        """The first session that counts. Those that were there before the start never do."""
        self.last = int(np.searchsorted(self.load.arrival, self.until)) if cooldown else len(self.load)
        """The first session of the cooldown."""
        self.counted, self._has_cooldown = slice(self.first, self.last), bool(cooldown)
        self.ordered: dict[Measure, Ints] = {}
        """The sorted waits and responses of each type, in ticks, once `values` has been called."""
        self._weights: dict[str, Floats | Ints] = {}

    @cached_property
    def counted_visits(self) -> slice:
        """The rows of the visits of the sessions that count."""
        return slice(self.timeline.first_visit(self.first), self.timeline.first_visit(self.last))

    @cached_property
    def stays(self) -> Stays:
        return split_stays(self.timeline)

    def values(self) -> Floats:
        """In the order of `model.metrics.measures`. NaN where there is nothing to measure."""
        found = self._by_type() | self._by_step() | self._by_group()
        last_end = self.timeline.last_end
        if self._has_cooldown:
            last_end = self.timeline.departure[: self.last].max(initial=0)
        found["makespan"] = np.array([last_end / MINUTE])
        self._weights = {name: found[weight] for name, weight in _WEIGHTS.items()}
        self._weights |= {name: np.ones(len(found[name])) for name in STANDARD if name not in _WEIGHTS}
        return np.concatenate([found[name] for name in STANDARD])

    def weights(self) -> Floats:
        """After `values`, how many sessions or visits each is of; 1 where replications weigh the same."""
        return np.concatenate([self._weights[name] for name in STANDARD], dtype=float)

    def _by_type(self) -> dict[str, Floats]:
        rows = [self._of_sessions(self.counted, ALL)]
        if (count := len(self.load.catalog.types)) == 1:
            rows *= 2
        else:
            types = self.load.columns.type[self.load.example[self.counted]]
            order, edges = (
                np.argsort(types, kind="stable") + self.first,
                np.cumsum(np.bincount(types, minlength=count)),
            )
            rows += map(self._of_sessions, np.split(order, edges[:-1]), self.load.catalog.types)
        for name, holds in self.load.columns.in_subset.items():
            rows.append(
                self._of_sessions(np.flatnonzero(holds[self.load.example[self.counted]]) + self.first, name)
            )
        return {name: np.array([row[name] for row in rows]) for name in _BY_TYPE}

    def _of_sessions(self, rows: Ints | slice, of: str) -> dict[str, float]:
        stays, outcome = self.stays, self.timeline.outcome[rows]
        wait, response = np.sort(stays.wait[rows]), np.sort(stays.response[rows][outcome == COMPLETED])
        self.ordered |= {("wait", of): wait, ("response", of): response}
        return {
            "response": _mean(response),
            "busy": _mean(stays.busy[rows]),
            "delay": _mean(stays.delay[rows]),
            "wait": _mean(wait),
            **{name: _percentile(wait, share) for name, share in _PERCENTILES.items()},
            "response_p90": _percentile(response, 0.9),
            "sessions": len(outcome),
            **dict(zip(OUTCOMES, np.bincount(outcome, minlength=len(OUTCOMES)).tolist(), strict=True)),
        }

    @cached_property
    def queued(self) -> tuple[Ints, Ints, Ints]:
        """The visits that waited, whether they then started or not: row, from, to."""
        visits = self.timeline.visits
        rows = np.flatnonzero(visits.dequeued != visits.enabled)
        return rows, visits.enabled[rows], visits.dequeued[rows]

    @cached_property
    def _queued_names(self) -> Ints:
        return self.timeline.names_of(self.queued[0])

    def queue_lengths(self, low: int, high: int) -> Floats:
        """By step name, the mean number waiting between two times."""
        _, begin, end = self.queued
        waited = np.bincount(self._queued_names, overlap(begin, end, low, high), len(self.load.catalog.names))
        return _ratio(waited.astype(float), high - low)

    def _by_step(self) -> dict[str, Floats]:
        load, count = self.load, len(self.load.catalog.names)
        visits = self.timeline.visits
        rows, begin, end = self.queued
        own = self.counted_visits
        counted = (rows >= own.start) & (rows < own.stop) & visits.started[rows]
        waited = np.bincount(self._queued_names, (end - begin) * counted, count)
        entries = load.step_entry[visits.step[own][visits.started[own]]]
        started = np.bincount(
            load.columns.name, np.bincount(entries, minlength=len(load.columns.name)), count
        )
        return {
            "started": started.astype(float),
            "step_wait": _ratio(waited / MINUTE, started),
            "queue_length": self.queue_lengths(self.warmup, self.until),
        }

    def _unit_time(self, spells: Spells, high: int) -> Floats:
        """By group, from the warm-up to `high`. A unit of NEVER falls in a bin of its own, which is cut."""
        unit, begin, end = spells
        if not len(unit):
            return np.zeros(len(self.timeline.groups))
        spent = overlap(begin, end, self.warmup, high)
        return np.bincount((unit >> UNIT_BITS) + 1, spent, len(self.timeline.groups) + 1)[1:].astype(float)

    def turns(self) -> Floats:
        """Two rows, by group, for the whole run: the minutes that sessions had its units, and how often.

        A turn lasts from taking a unit to freeing it, through any hold and wrap-up.
        """
        line, segments = self.timeline, self.timeline.segments
        found = np.zeros((2, len(line.groups) + 1))
        for unit, begin, end in ((segments.unit, segments.begin, segments.end), line.held, line.wrapping_up):
            found[0] += np.bincount((unit >> UNIT_BITS) + 1, end - begin, found.shape[1]) / MINUTE
        frees = segments.is_last & (self.load.columns.keeps == 0)[self.load.need_entry[segments.need]]
        found[1] = np.bincount((segments.unit >> UNIT_BITS) + 1, frees, found.shape[1])
        return found[:, 1:].copy()

    def _by_group(self) -> dict[str, Floats]:
        line, until = self.timeline, self.until
        ever = until if self._has_cooldown else max(until, line.last_end)
        on, over, paused = (line.in_duty(duty) for duty in (ON, OVERTIME, PAUSED))
        paused_work = line.paused_work

        def held(high: int) -> Floats:
            """A unit that went home in a hold is not at work."""
            at_home = self._unit_time(paused, high) - self._unit_time(paused_work, high)
            return self._unit_time(line.held, high) - at_home

        seized = self._unit_time(line.working, until) + held(until)
        seized += self._unit_time(line.wrapping_up, until) + self._unit_time(line.on_break, until)
        on_duty, overtime = self._unit_time(on, until), self._unit_time(over, ever)
        rates = np.array([(g.cost_per_hour, g.overtime_cost_per_hour) for g in line.groups]).reshape(-1, 2)
        paid = on_duty + [
            paid_beyond(g, self._start, self.warmup, until) if self._start and g.cost_per_hour else 0
            for g in line.groups
        ]
        paid = np.where([group.kind == "unlimited" for group in line.groups], seized, paid)
        cost = (paid * rates[:, 0] + overtime * rates[:, 1]) / HOUR
        return {
            "utilization": np.minimum(_ratio(seized, on_duty + self._unit_time(over, until)), 1),
            "held_idle": held(ever) / MINUTE,
            "overtime": overtime / MINUTE,
            "cost": np.concatenate(([cost.sum()], cost)),
        }
