"""The vector nearest-neighbor bootstrap of Murray (2011), 2.5, with the weights of Lall and Sharma (1996)."""

from math import isqrt
from typing import ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveInt, PrivateAttr

from input_models.models.bootstraps import Resampler
from input_models.observed import Floats, Ints, Names, TraceLike

_EXACT_ROWS = 2_500
_SHORTLIST = 4  # Times the number of neighbors.

_Nearest = tuple[NDArray[np.int32], NDArray[np.int32] | None]


class NearestNeighbor(Resampler):
    """Each row is the successor of a row that resembles the one before (Murray 2011, 2.5)."""

    kind = "nearest_neighbor"
    keeps_time: ClassVar[bool] = False

    neighbors: PositiveInt | None = Field(
        default=None, description="Candidates at each step. Unset: the square root of the trace's rows."
    )

    _search: "NeighborSearch" = PrivateAttr()

    def fit(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        super().fit(frame, counts=counts, amounts=amounts)
        rows = len(self.observed.values)
        neighbors = self.neighbors or isqrt(rows)
        if neighbors > rows - 1:
            raise ValueError(
                f"nearest_neighbor with {neighbors} neighbors needs a trace of {neighbors + 1} rows or more, "
                f"not {rows}; lower neighbors or give a longer trace"
            )
        self._search = NeighborSearch(self.observed.values, neighbors)
        self._warn_of_lost_cycle()
        return self

    def draw_rows(self, replicates: int, length: int, rng: np.random.Generator) -> Ints:
        search, drawn = self._search, np.empty((replicates, length), dtype=np.intp)
        weights = np.cumsum(1 / np.arange(1, search.neighbors + 1))
        for rows in drawn:
            ranks = weights.searchsorted(rng.random(length - 1) * weights[-1])
            walk = [int(rng.integers(len(search.trace)))]
            for rank, chance in zip(ranks.tolist(), rng.random(length - 1).tolist(), strict=True):
                walk.append(search.neighbor(walk[-1], rank, chance) + 1)
            rows[:] = walk
        return drawn


class NeighborSearch:
    """Orders rows by ranked, weighted city-block distance. The last row has no successor and is no candidate.

    In a long trace, only a shortlist is ordered: the rows nearest by their places in the sorted columns.
    What is found for a row is kept, and shared with the rows that equal it.
    """

    def __init__(self, trace: Floats, neighbors: int) -> None:
        self.trace, self.neighbors = trace, neighbors
        self._columns = [_Column(column) for column in trace[:-1].T]
        weights = np.array([abs(_spearman(column[1:], column[:-1])) for column in trace.T])
        self._weights = weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
        self._states: list[int] = np.unique(trace, axis=0, return_inverse=True)[1].ravel().tolist()
        self._found: dict[int, _Nearest] = {}
        # Scaled so that a sum over the columns fits 16 bits, which makes the shortlist quick.
        places = [column.place(values) for column, values in zip(self._columns, trace.T, strict=True)]
        self._places = (np.array(places) * self._weights[:, None] * (32_000 / len(trace))).astype(np.int16)

    def neighbor(self, row: int, rank: int, chance: float) -> int:
        """The candidate at `rank` (from 0) in distance from `row`. `chance`, in [0, 1), settles ties."""
        state = self._states[row]
        if state not in self._found:
            self._found[state] = self._nearest(row)
        rows, ties = self._found[state]
        if ties is not None:
            rank = ties.item(0, rank) + int(chance * ties.item(1, rank))
        return rows.item(rank)

    def _nearest(self, row: int) -> _Nearest:
        """The nearest rows in order and, if any are tied, where each rank's tie begins and its size."""
        rows = self._shortlist(row)
        distance = np.zeros(len(rows))
        for column, weight, value in zip(self._columns, self._weights, self.trace[row], strict=True):
            distance += weight * column.distance_ranks(value, rows)
        distance = distance.round(7)
        order = np.argsort(distance)
        distance = distance[order]
        first = distance.searchsorted(distance[: self.neighbors], "left")
        last = distance.searchsorted(distance[: self.neighbors], "right")
        ties = np.array([first, last - first], dtype=np.int32)
        return rows[order[: last[-1]]].astype(np.int32), ties if ties[1].max() > 1 else None

    def _shortlist(self, row: int) -> Ints:
        candidates, size = len(self.trace) - 1, _SHORTLIST * self.neighbors
        if candidates <= max(_EXACT_ROWS, size):
            return np.arange(candidates)
        rough = np.abs(self._places[:, :-1] - self._places[:, row, None]).sum(axis=0, dtype=np.int16)
        # Every seventh row is enough to find the cut, but for the rare time that it leaves too few.
        rows = np.flatnonzero(rough <= np.partition(rough[::7], size // 7)[size // 7])
        return rows if len(rows) > size // 2 else np.flatnonzero(rough <= np.partition(rough, size)[size])


class _Column:
    """One column of the candidates, indexed so that a distance's rank is found without sorting distances."""

    def __init__(self, values: Floats) -> None:
        levels, inverse, often = np.unique(values, return_inverse=True, return_counts=True)
        self._values, self._zero = values, 1e-13 * np.abs(values).max()
        self._levels, self._often = np.append(levels, np.inf), np.append(often, 0)
        self._below = self._often.cumsum() - self._often
        self.places: Floats = (self._below + self._often / 2)[inverse]

    def place(self, values: Floats) -> Floats:
        """How many candidates lie below each value, with equal ones counting half."""
        order, level = values.argsort(), np.empty(len(values), dtype=np.intp)
        level[order] = self._levels.searchsorted(values[order] - self._zero)  # Far quicker in order.
        return np.asarray(
            self._below[level] + self._often[level] * (self._levels[level] <= values + self._zero) / 2
        )

    def distance_ranks(self, value: float, rows: Ints) -> Floats:
        """The mid-rank of each row's distance to `value`: the candidates between it and its mirror image."""
        values = self._values[rows]
        ranks = np.abs(self.places[rows] - self.place(2 * value - values))
        ranks[values == value] = self._often[self._levels.searchsorted(value)] / 2
        return ranks


def _spearman(first: Floats, second: Floats) -> float:
    one, other = (_Column(values).places - len(values) / 2 for values in (first, second))
    scale = np.sqrt((one @ one) * (other @ other))
    return float(one @ other / scale) if scale else 0.0
