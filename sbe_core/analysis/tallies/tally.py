"""One replication's own values, and the tallies by which it is pooled with others.

A tally is a flat array, in one of three layouts.

- A mean, a share or a count: its value and its weight in the first period, then in the next, and so on.
- A percentile of a time: the number of periods, the sessions in each, and the values that `thinned` keeps.
- A percentile of a level: the period, the level and its minutes, for each pair of the two that occurred.
"""

import zlib
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sbe_core.analysis.measures import Measurement
from sbe_core.analysis.tallies.calendar import CYCLES, Calendar
from sbe_core.analysis.tallies.observations import Observations, Observer
from sbe_core.analysis.tallies.packed import Tallies
from sbe_core.analysis.tallies.sketch import Sketch, kept_shares, thinned
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import MINUTE
from sbe_core.model.metrics import LEVELS
from sbe_core.scenario.measuring import Measuring, Split, Statistic


class Measured(NamedTuple):
    """`values` and `weights` have an entry for each of the scenario's measures."""

    values: Floats
    weights: Floats
    """How many sessions, or minutes, each value is of; 1 where every replication weighs the same."""
    tallies: Tallies


def checksum(measuring: Measuring) -> int:
    """The same for two scenarios whose tallies are in the same places."""
    return zlib.crc32(repr(list(measuring.tallied)).encode())


class Tallier:
    """Make one for a scenario, and use it for every replication."""

    def __init__(self, measuring: Measuring) -> None:
        self._splits, self._checksum = list(measuring.tallied), checksum(measuring)
        self._further = [measuring.split(*each) for each in measuring.measures[measuring.standard :]]
        self._calendar = Calendar(measuring.start)

    def measure(self, run: Measurement, replication: int) -> Measured:
        """Everything that the scenario measures, of one replication."""
        counter = _Counter(run, self._calendar, kept_shares(replication), any(s.by for s in self._splits))
        values, weights = run.values(), run.weights()
        if self._further:
            more = np.array([counter.overall(split) for split in self._further])
            values, weights = np.append(values, more[:, 0]), np.append(weights, more[:, 1])
        parts = [counter.tally(split) for split in self._splits]
        return Measured(values, weights, Tallies.of(parts, self._checksum, run.turns()))


class _Counter:
    def __init__(self, run: Measurement, calendar: Calendar, shares: Floats, has_periods: bool) -> None:
        self._run, self._calendar, self._shares, self._has_periods = run, calendar, shares, has_periods
        self._seen: dict[tuple[str, str], Observations] = {}

    @cached_property
    def _hours(self) -> Ints:
        """When each measured hour begins."""
        return self._calendar.edges(self._run.warmup, self._run.until if self._has_periods else 0)

    @cached_property
    def _observer(self) -> Observer:
        return Observer(self._run, self._hours)

    def _observed(self, split: Split) -> Observations:
        key = (split.statistic.quantity, split.of)
        if key not in self._seen:
            self._seen[key] = self._observer.observe(*key)
        return _scored(self._seen[key], split.statistic)

    def overall(self, split: Split) -> tuple[float, float]:
        """The replication's own value, and its weight."""
        seen = self._observed(split)
        if split.statistic.form == "count":
            return float(seen.value.sum()), 1
        total = len(seen.value) if seen.weight is None else float(seen.weight.sum())
        if not total:
            return np.nan, 0
        if split.statistic.form != "percentile":
            scores = seen.value if seen.weight is None else seen.value * seen.weight
            return float(scores.sum()) / total, total
        if seen.weight is None:
            return float(np.quantile(seen.value, split.statistic.argument)), total
        _, levels, minutes = _time_at_levels(np.zeros(len(seen.value), dtype=np.int64), seen)
        return float(Sketch(levels, minutes).level_at(np.array(split.statistic.argument))), total

    def tally(self, split: Split) -> list[Floats | Ints]:
        quantity, form, _ = split.statistic
        if not split.by and (ticks := self._run.ordered.get((quantity, split.of))) is not None:
            sizes = np.array([1, len(ticks)])
            return [sizes, thinned(ticks, sizes[1:], self._shares) / MINUTE]
        seen = self._observed(split)
        period = self._periods(seen.time, split.by)
        if form != "percentile":
            return [self._means(period, seen, split).ravel()]
        if quantity in LEVELS:
            return [np.column_stack(_time_at_levels(period, seen)).ravel()]
        sizes = np.bincount(period)
        ordered = seen.value[np.lexsort((seen.value, period))]
        return [np.append(len(sizes), sizes), thinned(ordered, sizes, self._shares)]

    def _periods(self, times: Ints, by: str) -> Ints:
        if not by:
            return np.zeros(len(times), dtype=np.int64)
        return self._calendar.periods(self._calendar.hours(times), by)

    def _means(self, period: Ints, seen: Observations, split: Split) -> Floats:
        """A count has a weight of 1 in each period that was measured, even if nobody arrived in it."""
        least = CYCLES.get(split.by, 0)
        if split.statistic.form == "count":
            measured = np.append(self._periods(self._hours, split.by), period)
            weights = np.minimum(np.bincount(measured, minlength=least), 1)
        else:
            weights = np.bincount(period, seen.weight, least)
        scores = seen.value if seen.weight is None else seen.value * seen.weight
        found = np.zeros((len(weights), 2))
        np.divide(np.bincount(period, scores, len(weights)), weights, out=found[:, 0], where=weights > 0)
        found[:, 1] = weights
        return found


def _scored(seen: Observations, statistic: Statistic) -> Observations:
    """The observations that count toward the statistic. For a share, each is then 1 or 0."""
    if statistic.form == "within":
        assert seen.served is not None
        return Observations(seen.time, (seen.served & (seen.value <= statistic.argument)).astype(float))
    if not seen.counts_unserved:
        seen = Observations(seen.time[seen.served], seen.value[seen.served])
    if statistic.form == "up_to":
        return Observations(seen.time, (seen.value <= statistic.argument).astype(float), seen.weight)
    return seen


def _time_at_levels(period: Ints, seen: Observations) -> tuple[Floats, Floats, Floats]:
    """Each pair of a period and a level that occurred, in order, and its minutes."""
    levels = int(seen.value.max(initial=0)) + 1
    pairs, places = np.unique(period * levels + seen.value.astype(np.int64), return_inverse=True)
    minutes = np.bincount(places, seen.weight).astype(float)
    return (pairs // levels).astype(float), (pairs % levels).astype(float), minutes
