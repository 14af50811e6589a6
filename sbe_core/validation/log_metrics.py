"""What an event log shows of a period. A real log and a simulated one are measured by this same code."""

from dataclasses import dataclass

import numpy as np

from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK

SHARES = np.arange(1, 100) / 100
_INSTANTS = 5003
"""At which work in progress is sampled for its peak. A prime, so that they fall at all times of day."""


@dataclass(frozen=True)
class Rows:
    """An event log. Times are ticks since a Monday midnight."""

    arrival: Ints
    """For each case."""
    case: Ints
    activity: Ints
    """A place among the window's activities, or -1 for one that the real log does not record."""
    start: Ints
    end: Ints
    left: Flags | bool = False
    """Whether the case gave up waiting for the activity. The row then starts and ends when it left."""


@dataclass(frozen=True)
class ObservationWindow:
    """What the real log can show, and the period that is compared."""

    activities: list[str]
    untimed: Flags
    """For each activity, whether only its end is compared."""
    announced: bool
    """Whether arrivals are recorded. If not, a case begins with its first step."""
    resolution: int
    ends: int
    """Nothing that ends later is in the log."""
    since: int
    until: int
    edges: Ints
    """Of the periods over which work in progress is averaged for its curve."""


@dataclass(frozen=True)
class Profile:
    """Times are minutes."""

    cases: int
    gave_up: float
    """The share of the cases. As in a run, their waits end when they leave, and they have no response."""
    response: float
    quantiles: Floats
    """Of the response, at SHARES."""
    steps: Floats
    """For each activity: how often it happens, its mean wait and its mean time from start to end."""
    in_progress: float
    in_progress_peak: float
    """The mean over the busiest tenth of the time."""
    in_progress_curve: Floats
    in_progress_by_hour: Floats
    starts_by_hour: Floats
    starts_by_weekday: Floats
    cases_by_day: Ints
    """From the day on which the period begins."""
    wait_by_day: Floats
    """The mean of all the waits of a case that arrived on that day. NaN where the log shows none."""


def profile(rows: Rows, window: ObservationWindow) -> Profile:
    """Responses and steps are those of the cases that arrive in the period; the rest is of the period."""
    case, activity, start, end, left = _steps(rows, window)
    cases, firsts = np.unique(case, return_index=True)
    arrival, last = rows.arrival[cases], np.maximum.reduceat(end, firsts)
    begin = np.minimum(arrival, start[firsts]) if window.announced else start[firsts]
    compared, gave_up = _within(arrival, window), np.isin(cases, case[left])
    responses = (last - begin)[compared & ~gave_up] / MINUTE
    counted, width = _within(rows.arrival[case], window), len(window.activities)
    waits = _waits(case, start, end, rows.arrival if window.announced else None)
    done, work = counted & ~left, (end - start) / MINUTE
    means = (
        _means(activity[counted], waits[counted] / MINUTE, width),
        _means(activity[done], work[done], width),
    )
    day, days = (
        (arrival // DAY - window.since // DAY)[compared],
        (window.until - 1) // DAY - window.since // DAY + 1,
    )
    waited = np.add.reduceat(np.nan_to_num(waits), firsts) / MINUTE
    waited[np.logical_and.reduceat(np.isnan(waits), firsts)] = np.nan
    hours = hour_edges(window.since, window.until)
    stock, starts = _Stock(begin, last), start[_within(start, window) & ~left]
    return Profile(
        cases=int(compared.sum()),
        gave_up=float(gave_up[compared].mean()) if compared.any() else np.nan,
        response=float(responses.mean()) if len(responses) else np.nan,
        quantiles=np.quantile(responses if len(responses) else [np.nan], SHARES),
        steps=np.column_stack([np.bincount(activity[done], minlength=width), *means]),
        in_progress=float(stock.means(np.array([window.since, window.until]))[0]),
        in_progress_peak=stock.peak(window.since, window.until),
        in_progress_curve=stock.means(window.edges),
        in_progress_by_hour=by_slot(hours, stock.means(hours), DAY)
        / np.maximum(by_slot(hours, 1, DAY), 1e-9),
        starts_by_hour=np.bincount(starts % DAY // HOUR, minlength=24).astype(float),
        starts_by_weekday=np.bincount(starts % WEEK // DAY, minlength=7).astype(float),
        cases_by_day=np.bincount(day, minlength=days),
        wait_by_day=_means(day, waited[compared], days),
    )


def hour_edges(since: int, until: int) -> Ints:
    return np.union1d([since, until], np.arange(since // HOUR * HOUR + HOUR, until, HOUR)).astype(np.int64)


def by_slot(edges: Ints, level: Floats | float, cycle: int) -> Floats:
    """A level's integral in hours, for each hour of the day or week. No period may cross a full hour."""
    return np.bincount(edges[:-1] % cycle // HOUR, level * np.diff(edges) / HOUR, cycle // HOUR).astype(float)


def _within(times: Ints, window: ObservationWindow) -> Flags:
    return (window.since <= times) & (times < window.until)


def _steps(rows: Rows, window: ObservationWindow) -> tuple[Ints, Ints, Ints, Ints, Flags]:
    """The columns of `Rows`, by case and time. Rows that differ only in their end are one step."""
    end = rows.end // window.resolution * window.resolution
    start = np.where(window.untimed[rows.activity], end, rows.start // window.resolution * window.resolution)
    left = np.broadcast_to(rows.left, len(end))
    table = np.array((left, end, rows.activity, start, rows.case))[
        :, (rows.activity >= 0) & (end <= window.ends)
    ]
    table = table[:, np.lexsort(table)]
    table = table[:, np.diff(table[2:], append=-2).any(axis=0)]
    gave_up, end, activity, start, case = table[:, np.lexsort(table[[1, 3, 4]])]
    return case, activity, start, end, gave_up > 0


def _means(group: Ints, values: Floats, width: int) -> Floats:
    known = ~np.isnan(values)
    counts = np.bincount(group[known], minlength=width)
    return np.bincount(group[known], values[known], width) / np.where(counts, counts, np.nan)


def _waits(case: Ints, start: Ints, end: Ints, arrival: Ints | None) -> Floats:
    """From the last end in the case before each start, or else from the arrival, where that is known."""
    count = len(case)
    times, is_end = np.concatenate((start, end)), np.arange(2 * count) >= count
    order = np.lexsort((is_end, np.tile(np.arange(count), 2), times, np.tile(case, 2)))
    latest = np.maximum.accumulate(np.where(is_end[order], np.arange(2 * count), -1))[
        np.argsort(order)[:count]
    ]
    before = order[latest] - count
    follows = (latest >= 0) & (case[before] == case)
    first = np.nan if arrival is None else np.maximum(start - arrival[case], 0)
    return np.where(follows, start - end[before], first)


class _Stock:
    """How many cases are under way."""

    def __init__(self, begin: Ints, end: Ints) -> None:
        self.begin, self.end = np.sort(begin), np.sort(end)

    def means(self, edges: Ints) -> Floats:
        area = _time_since(self.begin, edges) - _time_since(self.end, edges)
        return np.maximum(np.diff(area) / (np.diff(edges) / HOUR), 0).round(6)

    def peak(self, since: int, until: int) -> float:
        instants = np.linspace(since, until, _INSTANTS, endpoint=False).astype(np.int64)
        level = np.searchsorted(self.begin, instants, "right") - np.searchsorted(self.end, instants, "right")
        return float(np.sort(level)[-_INSTANTS // 10 :].mean())


def _time_since(times: Ints, edges: Ints) -> Floats:
    """For each edge, the hours since each of the sorted times before it, summed."""
    passed = np.searchsorted(times, edges)
    return np.asarray(passed * (edges / HOUR) - np.concatenate(([0], np.cumsum(times / HOUR)))[passed])
