"""Higher-order crossings, delta and Q: the statistics of the Turing test.

From Murray, "Empirical comparison of vector bootstrap methods for multivariate scenario generation" (2011),
section 4.1, after Demirel and Willemain.
"""

from math import isqrt

import numpy as np
from numpy.typing import ArrayLike

from input_models.observed import Floats, Ints

ORDERS = 10
SHORTEST_SERIES = ORDERS + 2
SHORTEST_TRACE = 132
"""From here on, every trace has subseries of `SHORTEST_SERIES` rows or more."""

_MOST = 100  # Subseries, and rows in one, as in the report's appendix.
_MOST_GENERATED = 2_500


def higher_order_crossings(series: ArrayLike) -> Ints:
    """How often the centered series and its first nine differences cross zero. Time is the first axis.

    Rounding noise counts as zero, and touching zero is no crossing. A count is kept off its extremes.
    """
    values = np.asarray(series, dtype=float)
    if len(values) < SHORTEST_SERIES:
        raise ValueError(f"crossings need a series of {SHORTEST_SERIES} rows or more, not {len(values)}")
    zero = 1e-12 * np.abs(values).max(axis=0)
    values = np.subtract(values, values.mean(axis=0), order="C")
    counts = np.empty((ORDERS, *values.shape[1:]), dtype=np.intp)
    for order in range(ORDERS):
        sign = (values > zero).view(np.int8) - (values < -zero).view(np.int8)
        counts[order] = np.clip((sign[1:] * sign[:-1] < 0).sum(axis=0, dtype=np.int32), 1, len(values) - 2)
        values, zero = values[1:] - values[:-1], zero * 2
    return counts


def delta(first: ArrayLike, second: ArrayLike) -> Floats:
    """Measure how far two series differ in autocorrelation (Murray 2011, equation 3).

    It compares how often each series, and each of its first nine differences, crosses zero once its mean
    is taken away. The level and the scale of a series make no difference.

    Parameters
    ----------
    first, second : array-like
        Series of the same shape, with 12 rows or more. Each column is compared with its counterpart.

    Returns
    -------
    ndarray
        One value for each column, which is 0 where the crossings are the same.

    Examples
    --------
    >>> import numpy as np
    >>> from input_models import delta
    >>> noise = np.random.default_rng(1).normal(size=200)
    >>> float(delta(noise, 3 * noise + 10))
    0.0
    >>> bool(delta(noise, noise.cumsum()) > 50)
    True
    """
    if np.shape(first) != np.shape(second):
        raise ValueError(f"delta compares series of one shape, not {np.shape(first)} and {np.shape(second)}")
    return _delta(higher_order_crossings(first), higher_order_crossings(second), np.shape(first)[0])


def quality(true: Floats, generated: Floats) -> float:
    """Q, the log odds against the Kolmogorov-Smirnov distance of two samples: from -4 (unlike) to 4."""
    distance = np.clip(ks_distance(true, generated), 0.018, 0.982)
    return float(np.log((1 - distance) / distance))


def ks_distance(first: Floats, second: Floats) -> float:
    """The largest gap between two samples' distribution functions."""
    first, second = np.sort(first, axis=None), np.sort(second, axis=None)
    points = np.concatenate([first, second])
    gaps = first.searchsorted(points, "right") / len(first) - second.searchsorted(points, "right") / len(
        second
    )
    return float(np.abs(gaps).max())


class Subseries:
    """A trace cut into pieces that stand for independent runs of its process. It scores futures."""

    def __init__(self, trace: Floats) -> None:
        rows = len(trace)
        if rows < SHORTEST_TRACE:
            raise ValueError(
                f"the trace is too short for the Turing test: it has {rows} rows and needs {SHORTEST_TRACE}"
            )
        count = min(_MOST, isqrt(rows))
        self.length = min(_MOST, rows // count)
        self.copies = min(count, _MOST_GENERATED // count)
        """Series to generate from each piece."""
        self.rows = (rows // count * np.arange(count))[:, None] + np.arange(self.length)
        self.pieces: Floats = trace[self.rows]
        self._crossings = higher_order_crossings(self.pieces.swapaxes(0, 1))
        one, other = np.triu_indices(count, 1)
        self._true = _delta(self._crossings[:, one], self._crossings[:, other], self.length)

    def score(self, generated: Floats) -> Floats:
        """Q of each column, for series given as pieces x copies x rows x columns."""
        crossings = higher_order_crossings(np.moveaxis(generated, 2, 0))
        deltas = _delta(self._crossings[:, :, None], crossings, self.length)
        return np.array([quality(true, deltas[..., column]) for column, true in enumerate(self._true.T)])


def _delta(first: Ints, second: Ints, length: int) -> Floats:
    pairs = (length - np.arange(1, ORDERS + 1)).reshape(-1, *[1] * (first.ndim - 1))
    one, other = first / pairs, second / pairs
    terms = (one - other) ** 2 * pairs / (one * (1 - one) + other * (1 - other))
    return np.asarray(terms.sum(axis=0))
