"""When a group is open in a usual week. An array here has an entry for each minute of the week."""

import numpy as np
import pandas as pd

from sbe_core.mining.resources.working_hours import working_minutes
from sbe_core.mining.spans import (
    DAY_MINUTES,
    WEEK_MINUTES,
    count_by_minute,
    cover_by_minute,
    ints,
    minute_of_week,
    runs,
)
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import MINUTE, WEEK

_WAIT = 20
"""Minutes of waiting that count as one missed chance to work."""
_SEVERAL = 3
"""Something seen fewer times than this may be chance."""
_JUST_BEFORE = 45
"""From this minute of an hour on, work that begins is early for the next hour."""
_NIGHT = 360
"""Minutes: so long without a start is no gap between two bookings."""
_UNLIKELY = 9
"""Starts expected in a night at the week's mean rate, past which chance did not leave it empty."""
_AT_WEEKENDS, _SATURDAY_NOON = 3, 5 * DAY_MINUTES + 720
"""The same for a weekend, when so many close that less evidence will do."""
_BOOKED, _FEW_MINUTES = 0.8, 0.1
"""Starts are booked if this share of them are heaped, and all fall in this share of the day's minutes."""
_SPARSE = 100
"""With fewer starts than this, those around a gap are too few to give a rate."""
_ROUND, _LONGEST_LAST_TASK = 15, 180
"""Minutes: booked hours begin and end on multiples of the first, and run on for at most the second."""
_SELDOM, _OFTEN = 0.15, 8
"""Hours are not weekly if they were used this share as often as others, which were used this many times."""


def opening_hours(takes: pd.DataFrame, chances: Floats) -> Flags:
    """When the group works. If nothing ever waits for it to open, it is taken to open on the hour before."""
    start = ints(takes["start"])
    starts, pending = count_by_minute(start), cover_by_minute(ints(takes["ready"]), start)
    opened = working_minutes(starts, chances, np.ones(WEEK_MINUTES, dtype=bool), pending / _WAIT)
    if _is_booked(starts) or len(start) < _SPARSE:
        opened &= _without_nights(starts, chances, int((takes["freed"] - start).median()) // MINUTE)
    opened = _weekly(opened, start, chances)
    daily = pending.reshape(7, -1).sum(axis=0)
    for opening in np.flatnonzero(opened & ~np.roll(opened, 1)):
        if daily[(opening - 1) % DAY_MINUTES] < _SEVERAL and opening % 60 < _JUST_BEFORE:
            opened[opening // 60 * 60 : opening] = True
    return opened


def _is_booked(starts: Floats) -> bool:
    daily = starts.reshape(7, -1).sum(axis=0)
    heaped = daily[daily >= _SEVERAL].sum() >= _BOOKED * daily.sum()
    return bool(heaped and np.mean(daily > 0) <= _FEW_MINUTES)


def _without_nights(starts: Floats, chances: Floats, task: int) -> Flags:
    """Booked or few starts give no local rate to judge a gap by, so long gaps are judged by the mean rate.

    The hours end when the last `task` of the day usually does.
    """
    opened = np.ones(WEEK_MINUTES, dtype=bool)
    for fold in (DAY_MINUTES, WEEK_MINUTES):
        seen, occasions = (values.reshape(-1, fold).sum(axis=0) for values in (starts, chances * opened))
        for first, stop in runs(seen > 0):
            share = occasions[np.arange(first, stop) % fold].sum() / max(occasions.sum(), 1)
            is_weekend = first <= _SATURDAY_NOON and stop > _SATURDAY_NOON + DAY_MINUTES
            unlikely = (1 - share) ** starts.sum() < np.exp(-(_AT_WEEKENDS if is_weekend else _UNLIKELY))
            if not seen[first] and stop - first >= _NIGHT and unlikely:
                closes = -(-(first - 1 + np.clip(task, 1, _LONGEST_LAST_TASK)) // _ROUND) * _ROUND
                opened.reshape(-1, fold)[:, np.arange(closes, stop // _ROUND * _ROUND) % fold] = False
    return opened


def _weekly(opened: Flags, start: Ints, chances: Floats) -> Flags:
    """Without the openings that were used in few weeks, such as three Saturdays in a year, or never."""
    begins = opened & ~np.roll(opened, 1)
    for first, stop in runs(opened):
        if opened[first] and stop - first > DAY_MINUTES:
            midnights = np.arange(-(-first // DAY_MINUTES) * DAY_MINUTES, stop - _NIGHT, DAY_MINUTES)
            begins[midnights[(midnights - first >= _NIGHT) | opened.all()] % WEEK_MINUTES] = True
    opening = (np.cumsum(begins) - 1) % begins.sum()
    inside = start[opened[minute_of_week(start)]]
    used = pd.Series(inside // WEEK).groupby(opening[minute_of_week(inside)]).nunique()
    weeks = ints(used.reindex(range(begins.sum()), fill_value=0))
    seldom = (weeks < _SELDOM * weeks.max()) & (weeks.max() >= _OFTEN)
    occasions = np.bincount(opening, chances * opened, minlength=len(weeks))
    expected = len(inside) * occasions / max(occasions.sum(), 1)
    unused = (weeks == 0) & (expected > _UNLIKELY)
    return np.asarray(opened & ~(seldom | unused)[opening])
