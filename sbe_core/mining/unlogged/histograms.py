"""Distributions of lengths with no parametric form: one histogram for each kind, on a log scale."""

import numpy as np

from sbe_core.model.arrays import Floats, Ints

_GROWTH = 1.4
"""Each bin is this much wider than the last: fine enough to tell a steady length from a loose one."""
_BORROWED = 1.0
"""How many observations each kind borrows from its family, so that a rare kind is like its relatives."""
_ANYWHERE = 0.05
"""How many observations a family spreads over all bins, so that no length is impossible."""


class Histograms:
    """Lengths are whole numbers, and 0 has a bin of its own. `family` has an entry for each kind."""

    def __init__(self, longest: int, family: Ints) -> None:
        count = int(np.log(longest + 2) / np.log(_GROWTH)) + 2
        self.edges = np.unique(np.append(0, np.floor(_GROWTH ** np.arange(count))))
        self.family = family
        self.below = np.zeros(0)
        """For each kind in turn, its number plus the share below each edge. So the whole array is sorted."""

    def fit(self, kinds: Ints, lengths: Ints) -> None:
        bins = len(self.edges) - 1
        cells = kinds * bins + self._bin(lengths)
        counts = np.bincount(cells, minlength=len(self.family) * bins).reshape(-1, bins)
        shared = np.full((self.family.max() + 1, bins), _ANYWHERE / bins)
        np.add.at(shared, self.family, counts)
        smooth = counts + _BORROWED * (shared / shared.sum(axis=1, keepdims=True))[self.family]
        running = np.cumsum(np.pad(smooth, ((0, 0), (1, 0))), axis=1)
        self.below = (running / running[:, -1:] + np.arange(len(running))[:, None]).ravel()

    def _bin(self, lengths: Ints) -> Ints:
        return np.searchsorted(self.edges, lengths, "right") - 1

    def place(self, kinds: Ints, lengths: Ints) -> tuple[Floats, Floats]:
        """The kind's number plus its share of shorter lengths, and the chance of just this length."""
        lengths = np.minimum(lengths, int(self.edges[-1]) - 1)
        own = self._bin(lengths)
        cell = kinds * len(self.edges) + own
        chance = (self.below[cell + 1] - self.below[cell]) / (self.edges[own + 1] - self.edges[own])
        return self.below[cell] + chance * (lengths - self.edges[own]), chance

    def length_at(self, places: Floats) -> Ints:
        """The inverse of `place`."""
        return np.asarray(np.interp(places, self.below, np.tile(self.edges, len(self.family))), np.int64)
