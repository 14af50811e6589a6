"""Stretches of time, and counts that change over time, in ticks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import DAY, MINUTE, WEEK

LONG_AGO = -(2**62)
DAY_MINUTES, WEEK_MINUTES = DAY // MINUTE, WEEK // MINUTE


def ints(column: "pd.Series[Any]") -> Ints:
    return column.to_numpy(dtype=np.int64)


def places_of(values: "Ints | pd.Series[Any]") -> dict[Any, Ints]:
    """Where each distinct value stands, by value."""
    column = pd.Series(values)
    return {value: np.asarray(places) for value, places in column.groupby(column).indices.items()}


def minute_of_week(times: Ints) -> Ints:
    """Time 0 is a Monday's midnight."""
    return times // MINUTE % WEEK_MINUTES


def count_by_minute(times: Ints) -> Floats:
    return np.bincount(minute_of_week(times), minlength=WEEK_MINUTES).astype(float)


def cover_by_minute(starts: Ints, ends: Ints) -> Floats:
    """How many times these spans take in the beginning of each minute of the week."""
    first, stop = -(-starts // MINUTE), -(-ends // MINUTE)
    changes = count_by_minute(first * MINUTE) - count_by_minute(stop * MINUTE)
    return np.cumsum(changes) + float((stop // WEEK_MINUTES - first // WEEK_MINUTES).sum())


@dataclass(frozen=True)
class StepFunction:
    """A count that is `values[i]` from `times[i]` until the next time. The first time is long ago."""

    times: Ints
    values: Ints

    @classmethod
    def of(cls, starts: Ints, ends: Ints, sizes: Ints | int = 1) -> "StepFunction":
        """How many of these spans are under way, each counting for its size."""
        each = np.broadcast_to(sizes, len(starts))
        return cls._changed(np.concatenate((starts, ends)), np.concatenate((each, -each)))

    @classmethod
    def weekly(cls, by_minute: Ints | Flags, weeks: int) -> "StepFunction":
        """A count for each minute of the week, repeated from time 0."""
        counts = by_minute.astype(np.int64)
        firsts = np.flatnonzero(np.diff(counts, prepend=-1))
        mondays = np.arange(weeks)[:, None] * WEEK
        starts, ends = mondays + firsts * MINUTE, mondays + np.append(firsts[1:], WEEK_MINUTES) * MINUTE
        return cls.of(starts.ravel(), ends.ravel(), np.tile(counts[firsts], weeks))

    @classmethod
    def total(cls, levels: "list[StepFunction]") -> "StepFunction":
        times = np.concatenate([level.times for level in levels])
        return cls._changed(times, np.concatenate([np.diff(level.values, prepend=0) for level in levels]))

    @classmethod
    def _changed(cls, times: Ints, changes: Ints) -> "StepFunction":
        moments, place = np.unique(np.append(times, LONG_AGO), return_inverse=True)
        net = np.bincount(place, np.append(changes, 0)).astype(np.int64)
        kept = (net != 0) | (moments == LONG_AGO)
        return cls(moments[kept], np.cumsum(net[kept]))

    def __sub__(self, other: "StepFunction") -> "StepFunction":
        return StepFunction.total([self, StepFunction(other.times, -other.values)])

    def __and__(self, other: "StepFunction") -> "StepFunction":
        """1 where both are above 0."""
        return StepFunction.total([self.at_least(1), other.at_least(1)]).at_least(2)

    def during(self, other: "StepFunction") -> "StepFunction":
        """This count where the other is above 0, and 0 elsewhere."""
        times = np.union1d(self.times, other.times)
        return StepFunction._changed(times, np.diff(self.at(times) * (other.at(times) > 0), prepend=0))

    def at_least(self, count: int) -> "StepFunction":
        """1 where the level reaches `count`, and 0 elsewhere."""
        reached: Ints = np.where(self.values >= count, 1, 0)
        return StepFunction._changed(self.times, np.diff(reached, prepend=0))

    def at(self, times: Ints) -> Ints:
        return self.values[np.searchsorted(self.times, times, "right") - 1]

    def spans(self) -> tuple[Ints, Ints]:
        """The starts and ends of the stretches above 0."""
        edges = self.at_least(1).times[1:]
        return edges[::2], edges[1::2]

    def last_above(self, times: Ints, longer_than: int = 0) -> Ints:
        """The latest moment, up to each time, of a stretch above 0 that began before it."""
        starts, ends = self.spans()
        kept = ends - starts > longer_than
        latest: Ints = np.append(LONG_AGO, ends[kept])[np.searchsorted(starts[kept], times)]
        return np.minimum(latest, times)

    def time_above(self, since: Ints, until: Ints) -> Ints:
        """How much of each stretch the level spends above 0."""
        starts, ends = (np.append(LONG_AGO, edges) for edges in self.spans())
        totals = np.cumsum(ends - starts)

        def before(times: Ints) -> Ints:
            place = np.searchsorted(starts, times, "right") - 1
            return np.asarray(totals[place] - np.maximum(ends[place] - times, 0))

        return before(until) - before(since)


def runs(week: Ints | Flags) -> list[tuple[int, int]]:
    """The stretches of one value in a repeating array. The last may end past its length."""
    firsts = np.flatnonzero(week != np.roll(week, 1)).tolist() or [0]
    return list(zip(firsts, [*firsts[1:], firsts[0] + len(week)], strict=True))
