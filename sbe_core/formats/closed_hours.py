"""Telling the closed hours of a trace from its gaps."""

import numpy as np
from numpy.typing import NDArray

from sbe_core.model.clock import DAY, HOUR, WEEK

Ticks = NDArray[np.int64]
"""Times since some Monday's midnight."""
Mask = NDArray[np.bool_]
_SATURDAY = 5


def closed_periods(ticks: Ticks, seen: Mask, period: int) -> Mask:
    """Periods outside working hours: those whose place in the week never has a row, and not by one mishap."""
    if DAY % period or seen.all():
        return np.zeros_like(seen)
    weekly, daily = _absences(ticks % WEEK, seen), _absences(ticks % DAY, seen)
    nightly = daily > 1
    # In a trace of one week, each weekday comes once: then only a weekend can be told from a gap.
    weekday = ticks % WEEK // DAY
    weekend = weekday >= _SATURDAY
    rests = nightly.any() or (not seen[weekend].any() and len(set(weekday[weekend])) == 2)
    shut = (weekly > 0) & weekend & rests & ~_within_a_working_day(ticks, seen)
    # One night is all that a trace of two days has.
    overnight = (daily == 1) & _is_one_night(ticks[~seen], period)
    return np.asarray((weekly > 1) | nightly | shut | overnight)


def describe_hours(ticks: Ticks, period: int) -> str:
    """How much of a week these open periods cover, or of a day if they span only a few."""
    cycle, name = (WEEK, "week") if ticks[-1] - ticks[0] >= 4 * DAY else (DAY, "day")
    hours = len(np.unique(ticks % cycle)) * period / HOUR
    return f"{hours / 24:g} days a {name}" if period == DAY else f"{hours:.4g} hours a {name}"


def _absences(places: Ticks, seen: Mask) -> NDArray[np.int64]:
    """For each period, how often its place comes up, or 0 if it ever has a row."""
    _, codes, counts = np.unique(places, return_inverse=True, return_counts=True)
    return np.where(np.bincount(codes, seen) > 0, 0, counts)[codes]


def _within_a_working_day(ticks: Ticks, seen: Mask) -> Mask:
    rows = ticks[seen]
    after = np.searchsorted(rows, ticks).clip(1, len(rows) - 1)
    return np.asarray(rows[after - 1] // DAY == rows[after] // DAY)


def _is_one_night(missing: Ticks, period: int) -> bool:
    unbroken = missing[-1] - missing[0] == (len(missing) - 1) * period
    return bool(unbroken and DAY // 4 <= len(missing) * period < DAY and (missing % DAY < DAY // 8).any())
