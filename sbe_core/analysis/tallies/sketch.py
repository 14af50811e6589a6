"""A distribution in a bounded number of points, which can be merged with others of its kind.

A large sample is thinned to order statistics that lie closer together toward either tail, on the arcsine
scale of Dunning and Ertl's t-digest. They are values that did occur, so a wait that many sessions share,
such as 0 or a fixed patience, stays exact.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from sbe_core.model.arrays import Floats, Ints

MOST_POINTS = 256
"""Of one replication in one period. Each then stands for at most 0.6% of the sessions, and 0.1% at p99."""
_GOLDEN = 0.6180339887498949


@cache
def _slices(count: int) -> tuple[Floats, Floats]:
    """Where each of this many slices of a distribution begins, and its width, as shares."""
    edges = np.sin(np.linspace(0, np.pi / 2, count + 1)) ** 2
    return edges[:-1], np.diff(edges)


def kept_shares(replication: int) -> Floats:
    """One share in each slice. Its place there moves with the replication, so that the errors cancel."""
    begins, widths = _slices(MOST_POINTS)
    return begins + widths * ((0.5 + (replication - 1) * _GOLDEN) % 1)


def thinned(ordered: Floats | Ints, sizes: Ints, shares: Floats) -> Floats | Ints:
    """Of sorted runs of these sizes laid end to end, each cut to the values at `shares` if it is longer."""
    if len(ordered) <= MOST_POINTS:
        return ordered
    if len(sizes) == 1:
        return ordered[(shares * len(ordered)).astype(np.int64)]
    run, place = _places(np.minimum(sizes, MOST_POINTS))
    rank = np.where(sizes[run] > MOST_POINTS, (shares[place] * sizes[run]).astype(np.int64), place)
    return np.asarray(ordered[(np.cumsum(sizes) - sizes)[run] + rank])


def thinned_weights(sizes: Ints) -> tuple[Ints, Floats]:
    """For each value that `thinned` kept, its run and how many values it stands for."""
    run, place = _places(np.minimum(sizes, MOST_POINTS))
    if sizes.max(initial=0) <= MOST_POINTS:
        return run, np.ones(len(run))
    return run, np.where(sizes[run] > MOST_POINTS, _slices(MOST_POINTS)[1][place] * sizes[run], 1.0)


def _places(lengths: Ints) -> tuple[Ints, Ints]:
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


@dataclass
class Sketch:
    """Values in rising order, each with the number of sessions, or the time, that it stands for."""

    values: Floats
    weights: Floats

    def merged(self, values: Floats, weights: Floats, most: int) -> "Sketch":
        """With these further values, in any order, and thinned if there are then more than `most`."""
        values, weights = np.concatenate((self.values, values)), np.concatenate((self.weights, weights))
        order = np.argsort(values, kind="stable")
        whole = Sketch(values[order], weights[order])
        if len(order) <= most:
            return whole
        begins, widths = _slices(most // 2)
        return Sketch(whole.level_at(begins + widths / 2), widths * weights.sum())

    @cached_property
    def _reached(self) -> Floats:
        return np.cumsum(self.weights)

    @cached_property
    def _ranks(self) -> Floats:
        """Of the middle one of the sessions that each value stands for, from 0."""
        return self._reached - (self.weights + 1) / 2

    def level_at(self, shares: Floats) -> Floats:
        """The least values that these shares of the weight do not exceed."""
        reached = self._reached
        # A share that is reached exactly must not be missed by the rounding of a sum.
        places = np.searchsorted(reached, shares * reached[-1] * (1 - 1e-12))
        return np.asarray(self.values[np.minimum(places, len(reached) - 1)])

    def time_at(self, shares: Floats) -> Floats:
        """By linear interpolation between sessions. With weights of 1 that is numpy's percentile."""
        return np.asarray(np.interp(shares * (self._reached[-1] - 1), self._ranks, self.values))


EMPTY = Sketch(np.empty(0), np.empty(0))
