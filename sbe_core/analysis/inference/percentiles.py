"""Percentiles of all sessions pooled, or of all the time, with intervals that respect the replications.

The interval is Woodruff's (1952): that of the share below the percentile, read back through the pooled
distribution. It needs no estimate of a density, and is right where many sessions have the same wait.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sbe_core.analysis.inference.ratios import Ratio, replayed
from sbe_core.analysis.tallies.sketch import EMPTY, thinned_weights
from sbe_core.model.arrays import Floats, Ints

_MOST_POOLED = 2**15
"""Points, of all periods together. Past that a pooled distribution is thinned, which bounds the memory."""
_LEAST_PER_PERIOD = 1024
_BOTH_SIDES = np.array([-1, 1])
_CORRECTION = 1.0
"""Independent sessions by which each bound is moved out, since a count is whole and a tail is skewed."""


class Points(NamedTuple):
    """The points of some replications' distributions."""

    replications: int
    replication: Ints
    period: Ints
    value: Floats
    weight: Floats

    @classmethod
    def of_times(cls, tallies: list[Floats]) -> "Points":
        """From tallies of a time of sessions."""
        periods = np.array([each[0] for each in tallies], dtype=np.int64)
        pairs = list(zip(tallies, (periods + 1).tolist(), strict=True))
        sizes = np.concatenate([each[1:first] for each, first in pairs]).astype(np.int64)
        run, weight = thinned_weights(sizes)
        replication = np.repeat(np.arange(len(tallies)), periods)[run]
        period = run - (np.cumsum(periods) - periods)[replication]
        values = np.concatenate([each[first:] for each, first in pairs])
        return cls(len(tallies), replication, period, values, weight)

    @classmethod
    def of_levels(cls, tallies: list[Floats]) -> "Points":
        """From tallies of a level."""
        period, value, weight = np.concatenate(tallies).reshape(-1, 3).T
        replication = np.repeat(np.arange(len(tallies)), [len(each) // 3 for each in tallies])
        return cls(len(tallies), replication, period.astype(np.int64), value, weight)


class Distributions:
    """The pooled distribution in each period. `points` gives the replications, some at a time."""

    def __init__(self, points: Callable[[], Iterable[Points]], periods: int, is_level: bool) -> None:
        self._points, self.is_level = replayed(points), is_level
        self.sketches = [EMPTY] * periods
        for some in self._points():
            order, sizes = np.argsort(some.period, kind="stable"), np.bincount(some.period)
            self.sketches += [EMPTY] * (len(sizes) - len(self.sketches))
            most = max(_MOST_POOLED // max(len(self.sketches), 1), _LEAST_PER_PERIOD)
            for period, (end, size) in enumerate(zip(np.cumsum(sizes), sizes, strict=True)):
                rows = order[end - size : end]
                self.sketches[period] = self.sketches[period].merged(
                    some.value[rows], some.weight[rows], most
                )

    def at(self, shares: Floats) -> Floats:
        """The percentiles at these shares, which have a row for each period."""
        found, possible = np.full(shares.shape, np.nan), np.minimum(np.maximum(shares, 0), 1)
        for period, sketch in enumerate(self.sketches):
            if len(sketch.values):
                read = sketch.level_at if self.is_level else sketch.time_at
                found[period] = read(possible[period])
        return np.where(np.isnan(shares), np.nan, found)

    def time_at_levels(self) -> Floats:
        """Of a level: the time spent at 0, at 1 and so on, in all periods together."""
        total = np.zeros(0)
        for some in self._points():
            more = np.bincount(some.value.astype(np.int64), some.weight, len(total))
            total = np.pad(total, (0, len(more) - len(total))) + more
        return total

    def shares_above(self, limits: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Each replication's share above each period's limit, with its weight."""
        for some in self._points():
            shape = (some.replications, len(limits))
            cell, size = some.replication * len(limits) + some.period, some.replications * len(limits)
            weights = np.bincount(cell, some.weight, size).reshape(shape)
            above = np.bincount(cell, some.weight * (some.value > limits[some.period]), size).reshape(shape)
            yield above / np.where(weights > 0, weights, 1), weights.astype(float)


@dataclass
class Percentile:
    """For each period, the pooled percentile at `share`. `above` is the share that exceeds it."""

    distributions: Distributions
    share: float
    mean: Floats
    above: Ratio

    @property
    def count(self) -> Ints:
        return self.above.count

    def bounds(self, level: float = 0.975) -> tuple[Floats, Floats]:
        """The lower and the upper bound, each with this confidence on its own.

        With too few sessions in the tail, nothing bounds a percentile from above, and the bound is infinite.
        The largest value seen will do, if a longer one would have been seen by now.
        """
        margin = self._margin(level)
        low, high = self.distributions.at(self.share + margin[:, None] * _BOTH_SIDES).T
        unseen_share = -np.log1p(-level) * self.above.unseen
        low = np.where((margin > self.share) & (unseen_share > self.share), 0, low)
        high = np.where((margin > 1 - self.share) & (unseen_share > 1 - self.share), np.inf, high)
        is_exact = margin == 0
        return np.where(is_exact, self.mean, low), np.where(is_exact, self.mean, high)

    def slope(self) -> Floats:
        """How much the percentile rises with its share, across its 95% interval."""
        margin = np.minimum(self._margin(0.975), min(self.share, 1 - self.share))
        low, high = self.distributions.at(self.share + margin[:, None] * _BOTH_SIDES).T
        return np.where(margin > 0, high - low, 0) / np.where(margin > 0, 2 * margin, 1)

    def _margin(self, level: float) -> Floats:
        """As a share. `one` is the share of one independent session, as a design effect counts them."""
        above = self.above
        binomial = above.mean * (1 - above.mean)
        observed = above.error**2 / np.where(binomial > 0, binomial, 1)
        # A tail always has its share of the sessions, so the guess at a spell's size soon gives way.
        one = np.maximum(observed, above.unseen * 0.5 ** np.minimum(above.above_0, 64))
        spread = np.sqrt(self.share * (1 - self.share) * one)
        return np.asarray(stdtrit(above.count - 1, level) * spread + _CORRECTION * one)
