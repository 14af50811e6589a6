"""The exact length of a long cycle.

The autocorrelation's peak is flat, and leans toward shorter lags where a trace has few turns. A least-squares
fit of harmonics, together with the trend, has neither fault.
"""

import numpy as np

from input_models.observed import Floats

_SHORTEST = 16
"""The peak of a shorter cycle is sharp enough."""
_REACH = 0.08
_HARMONICS = 4
_MOST_TURNS, _MOST_PHASES = 12, 200
_YEARS = (52, 365)
"""In weeks and in days."""
_CHANCE = 9.0
"""Twice the log of a likelihood ratio: three standard errors."""


def refined_size(values: Floats, size: int) -> int:
    """The length near `size` that fits best, or a year where that fits as well within chance."""
    if size < _SHORTEST:
        return size
    rows = np.arange(0, min(len(values), _MOST_TURNS * size), size // _MOST_PHASES + 1)
    columns = values[rows][:, np.ptp(values[rows], axis=0) > 0]
    reach = int(np.ceil(_REACH * size))
    misfits = {each: _misfit(rows, columns, each) for each in range(size - reach, size + reach + 1)}
    best = min(misfits, key=misfits.__getitem__)
    return next((year for year in _YEARS if misfits.get(year, np.inf) < misfits[best] + _CHANCE), best)


def _misfit(rows: np.ndarray, columns: Floats, size: int) -> float:
    """Minus twice the log likelihood, but for a constant."""
    angles = np.outer(rows, np.arange(1, _HARMONICS + 1)) * 2 * np.pi / size
    terms = np.column_stack([np.ones(len(rows)), rows / rows[-1], np.sin(angles), np.cos(angles)])
    rest = columns - terms @ np.linalg.lstsq(terms, columns)[0]
    return float(len(rows) * np.log(rest.var(axis=0) + 1e-12 * columns.var(axis=0)).sum())
