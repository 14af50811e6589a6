"""Queues and staff through the day and through the week."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time

import numpy as np
import pandas as pd

from sbe_core.analysis.measures import Measurement
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK
from sbe_core.model.roster import since
from sbe_core.model.timeline import ON, OVERTIME, PAUSED, UNIT_BITS, Spells, Timeline

MOST_QUEUES = 5
"""The others are added up."""
OTHERS = ""
"""In place of a step's name: all the steps that are not listed."""


@dataclass(frozen=True)
class Cycle:
    """The time from `low` to `high`, folded onto `bins` bins, the first of which begins at `origin`."""

    name: str
    low: int
    high: int
    origin: int
    width: int
    bins: int
    first_hour: float = 0.0
    """What the clock shows at the origin."""

    def average(self, keys: Ints, begin: Ints, end: Ints, count: int) -> Floats:
        """For each key below `count` and each bin, the mean number of spells under way; NaN if never seen."""
        whole = np.zeros(1, dtype=np.int64)
        seen = self._before(whole, whole + self.high, 1) - self._before(whole, whole + self.low, 1)
        spent = self._before(keys, end, count) - self._before(keys, begin, count)
        return np.asarray(spent / np.where(seen > 0, seen, np.nan))

    def _before(self, keys: Ints, times: Ints, count: int) -> Floats:
        """By key and bin, how much of the time from the origin to each of these times falls there."""
        rounds, rest = np.divmod(np.clip(times, self.low, self.high) - self.origin, self.width * self.bins)
        cell, size = keys * self.bins + rest // self.width, count * self.bins
        ending = np.bincount(cell, minlength=size).reshape(count, self.bins)
        passing = ending.sum(axis=1, keepdims=True) - ending.cumsum(axis=1)
        whole_bins = np.bincount(keys, rounds, count)[:, None] + passing
        part = np.bincount(cell, rest % self.width, size).reshape(count, self.bins)
        return np.asarray(whole_bins * float(self.width) + part)

    def table(self, label: str, name: str, columns: Mapping[str, Floats]) -> pd.DataFrame:
        """A row for each bin, with the hour at which it begins."""
        hours = self.first_hour + np.arange(self.bins) * self.width / HOUR
        rounded = {column: values.round(4) + 0.0 for column, values in columns.items()}
        return pd.DataFrame({"cycle": self.name, label: name, "hour": hours, **rounded})


def cycles(start: datetime, low: int, high: int) -> list[Cycle]:
    """The day, and the week where the time covers most of one. Up to a day is not folded."""
    midnight = since(start, datetime.combine(start.date(), time()))
    if high - low <= DAY:
        width = next(n * MINUTE for n in (1, 2, 5, 10, 15) if high - low <= 96 * n * MINUTE)
        origin = low - (low - midnight) % width
        bins, hour = max(-((origin - high) // width), 1), (origin - midnight) % DAY / HOUR
        return [Cycle("day", low, high, origin, width, bins, hour)]
    week = Cycle("week", low, high, midnight - start.weekday() * DAY, HOUR, WEEK // HOUR)
    return [Cycle("day", low, high, midnight, HOUR // 2, 48)] + [week] * (high - low >= 4 * DAY)


def queue_profile(runs: Sequence[Measurement], cycle: Cycle) -> pd.DataFrame:
    """The mean number waiting at the steps with the longest queues, the longest first."""
    names = list(runs[0].load.catalog.names)
    waiting = np.zeros((len(names), cycle.bins))
    for run in runs:
        visits, begin, end = run.queued
        codes = run.timeline.names_of(visits)
        waiting += cycle.average(codes, begin, end, len(names)) / len(runs)
    totals = np.nansum(waiting, axis=1)
    order = np.argsort(-totals, kind="stable")[: max(np.count_nonzero(totals), 1)]
    listed = order if len(order) == MOST_QUEUES + 1 else order[:MOST_QUEUES]
    rows = {names[code]: waiting[code] for code in listed}
    if len(order) > len(listed):
        rows[OTHERS] = waiting[order[len(listed) :]].sum(axis=0)
    return pd.concat(cycle.table("step", name, {"waiting": row}) for name, row in rows.items())


def staff_profile(runs: Sequence[Measurement], cycle: Cycle, pools: Mapping[str, list[int]]) -> pd.DataFrame:
    """The mean number of units in each state. A pool lists its groups' places."""
    states = np.mean([_states(run.timeline, cycle) for run in runs], axis=0)
    columns = ["working", "held", "on_duty", "overtime"] + ["wrap_up", "breaks"] * bool(runs[0].load.unlogged)
    return pd.concat(
        cycle.table("group", name, dict(zip(columns, states[:, places].sum(axis=1), strict=True)))
        for name, places in pools.items()
    )


def _states(line: Timeline, cycle: Cycle) -> list[Floats]:
    def average(spells: Spells) -> Floats:
        """By group. A unit of NEVER falls in a row of its own, which is cut."""
        keys = (spells.unit >> UNIT_BITS) + 1
        return cycle.average(keys, spells.begin, spells.end, len(line.groups) + 1)[1:]

    on, over, paused = (average(line.in_duty(duty)) for duty in (ON, OVERTIME, PAUSED))
    # A unit that went home with a session is not at work, whether in a need or between two.
    held = average(line.held) - (paused - average(line.paused_work))
    unlogged = (line.wrapping_up, line.on_break) if line.workload.unlogged else ()
    return [average(line.working), held, on, over, *map(average, unlogged)]
