"""The hours of the day, and the day of the week, in which something is clearly at its worst."""

import math
import warnings
from collections.abc import Sequence
from datetime import datetime, time
from typing import Any

import numpy as np
from scipy.special import stdtrit

from sbe_core.analysis.measures import Measurement
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR, WEEK
from sbe_core.model.roster import since

WORST_QUEUES = "worst_queues"
"""Its key in a manifest."""
RISK = 0.01
"""The chance of naming a period where all are alike. A real peak is seldom a close call."""
STANDS_OUT = 1.25
"""A peak that is less than this many times the average is not worth planning for."""
_HOURS, _DAYS = DAY // HOUR, WEEK // DAY


def worst_queues(runs: Sequence[Measurement], start: datetime, low: int) -> dict[str, Any]:
    """Of the number waiting at all steps together, from `low` on. It is empty if nobody waits."""
    monday = since(start, datetime.combine(start.date(), time())) - start.weekday() * DAY
    weeks = np.concatenate([_hourly_queue(run, monday, low) for run in runs]).reshape(-1, _DAYS, _HOURS)
    if not np.nansum(weeks):
        return {}
    weekdays = np.concatenate([(run.load.arrival - monday) // DAY % _DAYS for run in runs])
    is_closed = ~np.isin(np.arange(_DAYS), weekdays) & (np.nansum(weeks, axis=(0, 2)) == 0)
    weeks[:, is_closed] = np.nan
    # A day that was measured only in part has no mean: it would stand for its hours, and not its weekday.
    return {"hours": peak(weeks.reshape(-1, _HOURS)), "days": peak(weeks.mean(axis=2))}


def _hourly_queue(run: Measurement, monday: int, low: int) -> Floats:
    """The mean number waiting in each hour of whole weeks; NaN in one that was mostly not measured."""
    _, begin, end = run.queued
    weeks = max(math.ceil((run.until - monday) / WEEK), 1)
    edges = np.clip(monday + HOUR * np.arange(weeks * _DAYS * _HOURS + 1), low, max(run.until, low))
    waited, seen = np.diff(_time_since(begin, edges) - _time_since(end, edges)), np.diff(edges)
    return np.asarray(waited.clip(min=0) / np.where(seen >= HOUR / 2, seen, np.nan))


def _time_since(times: Ints, edges: Ints) -> Floats:
    """At each edge, the sum of the time since each of these moments that has passed."""
    ordered = np.sort(times)
    count = np.searchsorted(ordered, edges)
    return np.asarray(count * edges.astype(float) - np.append(0, np.cumsum(ordered, dtype=float))[count])


def peak(cycles: Floats) -> dict[str, Any] | None:
    """The unbroken run of periods around the highest, if that stands out beyond chance.

    `cycles` has a row for each day or week, a column for each period, and NaN where nothing was seen.
    The run goes from `first` for `length` periods, perhaps round the end, and has this `mean`.
    """
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        means = np.nanmean(cycles, axis=0)
        excess = cycles - np.nanmean(cycles, axis=1, keepdims=True)
    periods = int(np.count_nonzero(~np.isnan(means)))
    if periods < 2:
        return None
    top, average = int(np.nanargmax(means)), np.nanmean(means)
    if not means[top] > STANDS_OUT * average:
        return None
    is_high = np.roll(means >= (means[top] + average) / 2, -top)
    after, before = int(np.argmin(is_high)), int(np.argmin(is_high[::-1]))
    places = np.arange(top - before, top + after) % len(means)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        leads = np.nanmean(excess[:, places], axis=1)
    if not _is_above_zero(leads[~np.isnan(leads)], periods):
        return None
    return {"first": int(places[0]), "length": len(places), "mean": float(means[places].mean())}


def _is_above_zero(values: Floats, tries: int) -> bool:
    """By Student's test, with the risk shared among all the periods that could have come out highest."""
    if len(values) < 2:
        return False
    error = values.std(ddof=1) / math.sqrt(len(values))
    return bool(values.mean() > stdtrit(len(values) - 1, 1 - RISK / tries) * error)
