"""Means and shares of all sessions pooled, with intervals that take each replication as one observation.

The pooled mean is a ratio of two sums over the replications, and its error is that of Cochran's ratio
estimator. Waits and losses are skewed: a sample that lacks the bad spells has a low mean and a low error, so
Student's upper bound is too near, and with no event at all it is 0. Their bound is therefore at least that of
a gamma distribution which allows for one more bad spell than was seen, after Fay and Feuer (1997). With no
event, that is the rule of three.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import islice
from typing import TypeVar

import numpy as np
from scipy.special import gammaincinv

from sbe_core.analysis.inference.intervals import Estimate
from sbe_core.model.arrays import Flags, Floats, Ints

Chunks = Callable[[], Iterable[tuple[Floats, Floats]]]
"""Gives values and their weights, with a row for each replication, some rows at a time. A value of weight 0
may be anything but NaN."""
_Chunk = TypeVar("_Chunk")

_SPREAD_OF_EVENTS = 3.0
"""The event that was not seen is this many times the variance over the mean. A queue's bad spells vary
widely in size, and those that a sample lacks are the large ones. With 2, bounds on the share of long waits
err in up to 9% of runs of 30 replications, where they should in 5%."""


@dataclass
class Ratio(Estimate):
    """For each column, the pooled mean. `count` is the number of replications that have a part in it."""

    weight: Floats
    """The sum over the replications."""
    above_0: Ints
    below_1: Ints
    """How many replications have a value above 0, and below 1."""
    unseen: Floats = field(default_factory=lambda: np.zeros(1))
    """How far one event is taken to move the mean at least, even if none was seen."""
    is_skewed: Flags = field(default_factory=lambda: np.ones(1, dtype=bool))
    is_share: Flags = field(default_factory=lambda: np.zeros(1, dtype=bool))

    def bounds(self, level: float = 0.975) -> tuple[Floats, Floats]:
        """The lower and the upper bound, each with this confidence on its own."""
        margin = self.margin(level)
        up = np.where(self.is_skewed, self._reach(self.mean, level), 0)
        down = np.where(self.is_share, self._reach(1 - self.mean, level), 0)
        low, high = self.mean - np.maximum(margin, down), self.mean + np.maximum(margin, up)
        return np.maximum(low, 0), np.where(self.is_share, np.minimum(high, 1), high)

    def _reach(self, mean: Floats, level: float) -> Floats:
        """How far above `mean` the gamma bound lies."""
        with np.errstate(divide="ignore", invalid="ignore"):
            observed = np.where(mean > 0, _SPREAD_OF_EVENTS * self.error**2 / mean, 0)
            event = np.maximum(observed, self.unseen)
            variance = self.error**2 + event**2
            bound = gammaincinv((mean + event) ** 2 / variance, level) * variance / (mean + event)
        return np.where(np.isfinite(bound), bound - mean, 0)


def replayed(source: Callable[[], Iterable[_Chunk]]) -> Callable[[], Iterable[_Chunk]]:
    """A source of chunks that is run only once if it has a single chunk, as it has in most jobs."""
    first = list(islice(source(), 2))
    return source if len(first) > 1 else lambda: first


def pooled_ratio(chunks: Chunks) -> Ratio:
    """Goes through the replications twice, so that it need not hold them all."""
    origin, chunks = None, replayed(chunks)
    sums: Floats | int = 0
    for values, weights in chunks():
        known = weights > 0
        if origin is None:
            # Measured from one of the values, so that equal values give that very mean and an error of 0.
            origin = np.where(known, values, 0).max(axis=0, initial=0)
        parts = (weights * (values - origin), weights, known, known & (values > 0), known & (values < 1))
        sums = sums + np.array(parts).sum(axis=1)
    assert origin is not None and isinstance(sums, np.ndarray)
    total, weight = sums[:2]
    count, above_0, below_1 = sums[2:].astype(np.int64)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean = np.where(above_0 > 0, origin + total / weight, 0 / weight)
        squares = sum(((weights * (values - mean)) ** 2).sum(axis=0) for values, weights in chunks())
        error = np.sqrt(squares / (count - 1) / count) / (weight / count)
    return Ratio(mean, np.where(count > 1, error, np.nan), count, weight, above_0, below_1)


def residuals(values: Floats, weights: Floats, mean: Floats) -> Floats:
    """What each replication adds to the error of a pooled mean, to first order. They sum to 0."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(weights / weights.mean(axis=0) * (values - mean))
