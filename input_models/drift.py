"""Slow changes of level in a timed trace, which a model that repeats or resamples it does not carry on."""

import calendar

import numpy as np
import pandas as pd

from input_models.cycles import Cycle, detrended
from input_models.observed import Floats, Observed
from input_models.patterns import has_trend

_MATTERS = 0.05
"""A change of level. At a busy service it moves the waits by several times as much."""
_YEAR = 52
_FEWEST_WEEKS = 6


def drift_sentences(observed: Observed) -> dict[str, str]:
    """What the sum of the columns shows of a `trend` and a yearly `season`, where it is real and matters."""
    times = observed.times
    if times is None or (observed.values < 0).any():
        return {}
    # Weeks are counted back from the end, and the oldest, which may be partial, is dropped.
    week = ((times[-1] - times) // pd.Timedelta(days=7)).to_numpy()
    weeks = pd.Series(observed.values.sum(axis=1), times[-1] - pd.to_timedelta(7 * week + 3, unit="D"))
    grouped = weeks.groupby(level=0)
    means = grouped.mean()[grouped.size() >= grouped.size().median()]
    if len(means) < _FEWEST_WEEKS or not means.any():
        return {}
    said = {"trend": _trend(means.to_numpy()), "season": _season(means)}
    return {name: sentence for name, sentence in said.items() if sentence}


def _trend(weeks: Floats) -> str:
    """Whole years are compared where there are two, so that the season drops out."""
    span = _YEAR if len(weeks) >= 2 * _YEAR else len(weeks) // 3
    first, last = weeks[:span].mean(), weeks[-span:].mean()
    if span == _YEAR:
        changes = weeks[-span:] - weeks[(np.arange(-span, 0) + len(weeks)) % _YEAR]
        is_real = abs(changes.mean()) > 4 * changes.std() / np.sqrt(span)
    else:
        is_real = has_trend(weeks[:, None], min(len(weeks), 12))[0]
    if not is_real or not first or abs(last / first - 1) < _MATTERS:
        return ""
    stretch = "year" if span == _YEAR else f"{span} weeks"
    return (
        f"The trace is {abs(last / first - 1):.0%} {'higher' if last > first else 'lower'} in its last "
        f"{stretch} than in its first."
    )


def _season(weeks: pd.Series) -> str:
    """It takes the same months of two years to tell a season from a trend. With less, months just differ."""
    if len(weeks) < _YEAR - 1:
        return ""
    values = weeks.to_numpy()[:, None]
    rest = detrended(values) if len(weeks) >= 2 * _YEAR else values
    numbers, phases = np.unique(pd.DatetimeIndex(weeks.index).month, return_inverse=True)
    months = Cycle("year", len(numbers), phases)
    levels = months.profile(rest)[:, 0]
    gap = np.ptp(levels) / values.mean()
    if gap < _MATTERS or not months.strength(rest)[0]:
        return ""
    high, low = (calendar.month_name[numbers[place]] for place in (levels.argmax(), levels.argmin()))
    return f"In the trace, {high} is above {low} by {gap:.0%} of the average."
