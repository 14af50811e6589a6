"""Families of rate curves for sparse series, and the model that draws among them.

After Hovmand, "Constructing numerical reference modes from sparse time series" (2003).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, PositiveInt, PrivateAttr

from input_models.batch import BatchModel
from input_models.cycles import STRONG, calendar_cycles, repeated_rows
from input_models.observed import Floats, Names, Observed, TraceLike

Method = Literal["moving_average", "exponential", "gaussian", "bins"]
METHODS: tuple[Method, ...] = get_args(Method)

_EVENTS_IN_WINDOW = 5


@dataclass(frozen=True)
class Smoother:
    """Call it on a series, or on rows x columns. The curve has the same length and the same total."""

    method: Method
    width: int
    """Rows in the window or bin. A Gaussian kernel has that window's variance; a delay is half of it."""
    order: int = 1
    """Stages of an exponential smooth."""
    origin: int = 0
    """The row at which the first full bin begins."""

    @property
    def name(self) -> str:
        if self.method == "exponential":
            return f"exponential, order {self.order}, delay {self.width / 2:g}"
        return f"{self.method}, width {self.width}" + (
            f", origin {self.origin}" if self.method == "bins" else ""
        )

    def __call__(self, series: ArrayLike) -> Floats:
        values = np.asarray(series, dtype=float)
        table = values.reshape(len(values), -1)
        smooth = {"exponential": self._delayed, "bins": self._binned}.get(self.method, self._centered)
        return np.where(np.ptp(table, axis=0) > 0, smooth(table), table).reshape(values.shape)

    def _centered(self, table: Floats) -> Floats:
        """A symmetric kernel on the series mirrored at its ends loses nothing over them."""
        if self.method == "gaussian":
            offsets = np.arange(-self.width, self.width + 1)
            kernel = np.exp(-6 * (offsets / self.width) ** 2)
        else:
            kernel = np.ones(self.width // 2 * 2 + 1)
            kernel[[0, -1]] = 1 if self.width % 2 else 0.5
        mirrored = np.pad(table, ((len(kernel) // 2,) * 2, (0, 0)), mode="symmetric")
        return np.column_stack([np.convolve(column, kernel / kernel.sum(), "valid") for column in mirrored.T])

    def _delayed(self, table: Floats) -> Floats:
        """Each stage starts from the first window's mean. What is in the pipeline at the end is made good."""
        curve = pd.DataFrame(np.vstack([table[: self.width].mean(axis=0), table]))
        for _ in range(self.order):
            curve = curve.ewm(com=self.width / 2 / self.order, adjust=False).mean()
        smooth = curve.to_numpy(float)[1:]
        have, want = smooth.mean(axis=0), table.mean(axis=0)
        is_rate = (table >= 0).all(axis=0) & (have > 0)
        scaled = smooth * want / np.where(is_rate, have, 1)
        return np.asarray(np.where(is_rate, scaled, smooth + want - have))

    def _binned(self, table: Floats) -> Floats:
        edges = np.union1d([0], np.arange(self.origin, len(table), self.width))
        sizes = np.diff(edges, append=len(table))
        return np.asarray(np.repeat(np.add.reduceat(table, edges) / sizes[:, None], sizes, axis=0))


def smoother_family(
    trace: TraceLike, *, widths: Sequence[int] | None = None, methods: Sequence[Method] = METHODS
) -> list[Smoother]:
    """Make a family of smoothers, each of which turns a sparse series into a rate curve (Hovmand 2003).

    For each width there is a moving average, exponentials of order 1 to 3, a Gaussian, and bins at 3 origins.

    Parameters
    ----------
    trace : DataFrame, Series or array
        The observed rows, in order of time, with a column for each quantity.
    widths : list of int, optional
        Window widths, in rows. By default 1, 2 and 4 times the rows that hold five events, but at least
        3 rows and otherwise at most a quarter of the trace.
    methods : list of str
        Which of "moving_average", "exponential", "gaussian" and "bins" to include.

    Returns
    -------
    list of Smoother
        Each has a `name`. Called on a series, it gives a curve of the same length and the same total.

    Examples
    --------
    >>> from input_models import smoother_family
    >>> events = [0, 0, 3, 0, 0, 0]
    >>> (smooth,) = smoother_family(events, widths=[3], methods=["moving_average"])
    >>> smooth(events).tolist()
    [0.0, 1.0, 1.0, 1.0, 0.0, 0.0]
    """
    if unknown := set(methods) - set(METHODS):
        raise ValueError(f"there is no smoother '{unknown.pop()}'; use {', '.join(METHODS)}")
    observed, family = Observed.of(trace), list[Smoother]()
    for width in _widths(observed) if widths is None else widths:
        if not 1 <= width <= len(observed.values):
            raise ValueError(
                f"a width must be from 1 to the trace's {len(observed.values)} rows, not {width}"
            )
        family.append(Smoother("moving_average", width))
        family += [Smoother("exponential", width, order=order) for order in (1, 2, 3)]
        family.append(Smoother("gaussian", width))
        family += [Smoother("bins", width, origin=width * third // 3) for third in range(3)]
    return [member for member in dict.fromkeys(family) if member.method in methods]


def _widths(observed: Observed) -> list[int]:
    trace, rows = observed.values, len(observed.values)
    is_events = ((trace >= 0) & (trace % 1 == 0)).all(axis=0)
    rate = trace[:, is_events].sum() / rows
    least = max(3, min(round(_EVENTS_IN_WINDOW / rate) if rate else 3, rows // 8))
    return sorted({min(least * times, max(least, rows // 4), rows) for times in (1, 2, 4)})


class Smoothed(BatchModel):
    """Each future is the trace under one member of a family of smoothers (Hovmand 2003)."""

    kind = "smoothed"

    methods: list[Method] = Field(default=list(METHODS), min_length=1, description="The kinds of smoother.")
    widths: list[PositiveInt] | None = Field(
        default=None,
        min_length=1,
        description="Window widths in rows. Unset: three, suited to how sparse it is.",
    )

    _family: list[Smoother] = PrivateAttr()

    @property
    def family(self) -> list[Smoother]:
        """The members, once fitted."""
        return self._family

    def fit(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        super().fit(frame, counts=counts, amounts=amounts)
        trace = self.observed.values
        self._family = smoother_family(trace, widths=self.widths, methods=self.methods)
        if self.observed.counts.any():
            self.warnings.append(
                "smoothed counts vary far less than real ones, so queues will come out short. "
                "For arrivals use {kind: poisson, rate: {kind: smoothed}}."
            )
        widest = max(member.width for member in self._family)
        for cycle in reversed(calendar_cycles(self.observed)):
            if widest > cycle.size / 4 and cycle.strength(trace).max() >= STRONG:
                self.warnings.append(
                    f"smoothed flattens the peaks of each {cycle.name}: its widest window is {widest} rows "
                    f"of {cycle.size}. Set narrower widths, or use poisson with rate: cycle."
                )
                break
        return self

    def generate_many(self, replicates: int, length: int, rng: np.random.Generator) -> Floats:
        trace = self.observed.values
        members, drawn = np.unique(rng.integers(len(self._family), size=replicates), return_inverse=True)
        rows = repeated_rows(self.observed, np.arange(length))
        return np.array([self._family[member](trace)[rows] for member in members])[drawn]
