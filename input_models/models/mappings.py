"""Maps between a trace's values and the space in which a flock flies (Schruben and Singham 2010)."""

from typing import ClassVar, Literal

import numpy as np

from input_models.observed import Floats

MappingName = Literal["normal", "empirical", "exponential", "linear", "none"]

_EDGE = 1e-12  # An inverse distribution function is infinite at 0 and 1.


class Linear:
    """The trace's least value is 0 and its greatest 1. No column may be constant."""

    is_walled: ClassVar[bool] = False
    """Whether the way back is defined only on [0, 1]."""

    def __init__(self, trace: Floats) -> None:
        self.origin, self.scale = trace.min(axis=0), np.ptp(trace, axis=0)

    def forward(self, values: Floats) -> Floats:
        return np.asarray((values - self.origin) / self.scale)

    def back(self, places: Floats) -> Floats:
        return np.asarray(places * self.scale + self.origin)


class Identity(Linear):
    def __init__(self, trace: Floats) -> None:
        self.origin, self.scale = np.zeros(trace.shape[1]), np.ones(trace.shape[1])


class Normal(Linear):
    is_walled = True

    def __init__(self, trace: Floats) -> None:
        self.origin, self.scale = trace.mean(axis=0), trace.std(axis=0, ddof=1)

    def forward(self, values: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr(super().forward(values))

    def back(self, places: Floats) -> Floats:
        from scipy.special import ndtri

        return super().back(ndtri(places.clip(_EDGE, 1 - _EDGE)))


class Exponential(Linear):
    is_walled = True

    def __init__(self, trace: Floats) -> None:
        if (trace < 0).any():
            raise ValueError(
                "mapping: exponential needs a trace with no negative values; use normal or empirical"
            )
        self.origin, self.scale = np.zeros(trace.shape[1]), trace.mean(axis=0)

    def forward(self, values: Floats) -> Floats:
        return -np.expm1(-super().forward(values))

    def back(self, places: Floats) -> Floats:
        return super().back(-np.log1p(-places.clip(0, 1 - _EDGE)))


class Empirical(Linear):
    """Mid-ranks one way, interpolated order statistics the other: futures stay in the trace's range."""

    is_walled = True

    def __init__(self, trace: Floats) -> None:
        self.ordered = np.sort(trace.T, axis=1)

    def forward(self, values: Floats) -> Floats:
        ranks = [
            ordered.searchsorted(column, "left") + ordered.searchsorted(column, "right")
            for ordered, column in zip(self.ordered, values.T, strict=True)
        ]
        return np.asarray(np.column_stack(ranks) / (2 * self.ordered.shape[1]))

    def back(self, places: Floats) -> Floats:
        rows = self.ordered.shape[1]
        position = (places * rows - 0.5).clip(0, rows - 1)
        below = np.minimum(position.astype(np.intp), rows - 2)
        columns = np.arange(len(self.ordered))
        low, high = self.ordered[columns, below], self.ordered[columns, below + 1]
        return np.asarray(low + (position - below) * (high - low))


MAPPINGS: dict[MappingName, type[Linear]] = {
    "normal": Normal,
    "empirical": Empirical,
    "exponential": Exponential,
    "linear": Linear,
    "none": Identity,
}


def reflect(places: Floats) -> Floats:
    """Fold the line into [0, 1], as between two mirrors. What is inside stays exactly as it is."""
    return np.asarray(np.abs(places - 2 * np.rint(places / 2)))
