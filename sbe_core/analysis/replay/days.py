"""Choosing a typical and a bad day. Where a day would show little, a longer period stands for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from sbe_core.analysis.measures import Measurement
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, WEEK
from sbe_core.model.roster import since
from sbe_core.model.timeline import COMPLETED

LENGTHS = (DAY, WEEK, 4 * WEEK, 13 * WEEK, 52 * WEEK)
FEWEST_ARRIVALS = 5
"""In a period that has any. With fewer, there is little to watch."""
STAYS_IN_A_PERIOD = 2
"""So that most of those who come in a period are also seen to leave."""
BAD_SHARE = 0.9
"""A bad day is worse than this share of days. The very worst would get worse with each replication."""


class Period(NamedTuple):
    replication: int
    begin: int
    end: int
    arrivals: int
    waiting: float
    """The mean number in queues."""
    unserved: int
    present: float
    """The mean number in the system."""


@dataclass(frozen=True)
class Choice:
    typical: Period
    bad: Period | None
    """None if no period is worse than the typical one."""
    length: int | None
    """None where each replication is one period."""
    ranked_by: str
    """The field of `Period`."""
    count: int
    worse: int
    """How many of them are worse than the bad one."""


def choose(runs: Sequence[Measurement], start: datetime, goes_on: bool) -> Choice | None:
    """`goes_on` says that arrivals go on after the measured time, so that what follows is no closing."""
    midnight = since(start, start.date())
    length = _length(runs, midnight)
    periods = [
        period
        for number, run in enumerate(runs, 1)
        for period in _periods(run, number, _edges(run, length, midnight, goes_on))
    ]
    # Closed days would make a quiet day seem typical.
    periods = [each for each in periods if each.arrivals] or [each for each in periods if each.present]
    if not periods:
        return None
    field = next((f for f in ("waiting", "unserved") if any(getattr(p, f) for p in periods)), "present")
    periods.sort(key=lambda period: (getattr(period, field), period.present))
    scores = [getattr(period, field) for period in periods]
    middle, bad = (len(periods) - 1) // 2, math.ceil(BAD_SHARE * len(periods)) - 1
    if scores[bad] == scores[middle]:
        bad = len(periods) - 1  # Trouble is rare, so the worst is the one to see.
    worse = sum(score > scores[bad] for score in scores)
    is_worse = scores[bad] > scores[middle]
    return Choice(periods[middle], periods[bad] if is_worse else None, length, field, len(periods), worse)


def _length(runs: Sequence[Measurement], midnight: int) -> int | None:
    """The shortest in which people come and go, if each replication has two of them."""
    run = max(runs, key=lambda each: len(each.load))
    stays = (run.timeline.departure - run.load.arrival)[run.timeline.departure > run.warmup]
    usual_stay = np.median(stays) if len(stays) else 0
    for length in LENGTHS:
        edges = _edges(run, length, midnight, True)
        if len(edges) <= 2:
            break
        arrivals = np.diff(np.searchsorted(run.load.arrival, edges))
        is_lively = arrivals.sum() >= FEWEST_ARRIVALS * max(int(np.count_nonzero(arrivals)), 1)
        if is_lively and length >= STAYS_IN_A_PERIOD * usual_stay:
            return length
    return None


def _edges(run: Measurement, length: int | None, midnight: int, goes_on: bool) -> Ints:
    """Of whole periods from a midnight on. A run of one day is followed until its work is done."""
    if length is None:
        is_closing = not goes_on and run.until - run.warmup <= DAY
        end = min(max(run.timeline.last_end, run.until), run.until + DAY) if is_closing else run.until
        return np.array([run.warmup, end] if end > run.warmup else [run.warmup])
    return np.arange(run.warmup + (midnight - run.warmup) % DAY, run.until + 1, length)


def _periods(run: Measurement, number: int, edges: Ints) -> list[Period]:
    line, (_, enabled, dequeued) = run.timeline, run.queued
    arrival = run.load.arrival
    columns = (
        edges[:-1],
        edges[1:],
        np.diff(np.searchsorted(arrival[len(run.load.waited) :], edges)),
        _mean_number(enabled, dequeued, edges),
        np.diff(np.searchsorted(np.sort(line.departure[line.outcome != COMPLETED]), edges)),
        _mean_number(arrival, line.departure, edges),
    )
    return [Period(number, *row) for row in zip(*(column.tolist() for column in columns), strict=True)]


def _mean_number(begin: Ints, end: Ints, edges: Ints) -> Floats:
    """Of spells under way, between each two edges. It is exactly 0 where there is none."""
    times = np.concatenate((begin, end, edges))
    order = np.argsort(times, kind="stable")
    changes = np.repeat([1, -1, 0], [len(begin), len(end), len(edges)])
    areas = np.cumsum(changes[order])[:-1] * np.diff(times[order]).astype(float)
    period = np.searchsorted(edges, times[order][:-1], "right")
    return np.asarray(np.bincount(period, areas, len(edges) + 1)[1:-1] / np.diff(edges))
