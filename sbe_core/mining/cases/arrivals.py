"""The arrivals of a log as a trace of counts, and the part of it that futures are drawn from."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbe_core.mining.cases.weights import Weights
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.spans import ints
from sbe_core.model.arrays import Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK

_FEWEST_WEEKS = 4
"""A level of demand must have held this long before futures are drawn from it alone."""
_SILENCE, _LONG_GAPS = 4 * WEEK, 30
"""The log was not kept in a gap longer than any holiday, and this many times its other long gaps."""
_MOVED = 4
"""Standard errors by which the level must change. It is high because every week is tried."""
_MEDIAN_STEP = 0.954
"""The median difference between two normal values, in standard deviations."""
_POISSON_NOISE = 0.5
"""The standard deviation of the root of a Poisson count (Anscombe)."""


@dataclass(frozen=True)
class Demand:
    """`counts` has an entry for each `period` from `start`, a midnight. Times are ticks since the origin."""

    start: int
    horizon: int
    period: int
    counts: Ints
    since: int
    """Futures are drawn from here on. It is past `start` where the level of demand has moved."""
    until: int
    """And up to here. It is short of the trace's end where the log's end may have thinned the arrivals."""

    @property
    def end(self) -> int:
        return self.start + len(self.counts) * self.period

    def trace(self, work: PreparedLog) -> pd.DataFrame:
        ticks = self.start + np.arange(len(self.counts)) * self.period
        times = pd.DatetimeIndex(np.datetime64(work.origin, "us") + ticks)
        return pd.DataFrame({"time": times.strftime("%Y-%m-%d %H:%M"), "cases": self.counts})


def count_arrivals(work: PreparedLog, weights: Weights) -> Demand:
    """Counts a quarter of an hour where several cases share an hour, and else an hour."""
    seen_arriving = weights.cut != "start"
    cases = work.cases[seen_arriving] if seen_arriving.any() else work.cases
    arrival, replication = ints(cases["arrival"]), ints(cases["replication"])
    arrival = arrival - replication * work.spacing
    start = int(arrival.min()) // DAY * DAY
    arrival = _without_silences(arrival - start)
    horizon = length = (int(arrival.max()) // DAY + 1) * DAY
    if work.replications > 1:
        each = max(horizon // WEEK, 1) * WEEK
        arrival, length = (arrival + replication * each)[arrival < each], each * work.replications
    period = 15 * MINUTE if len(arrival) >= 2 * len(np.unique(arrival // HOUR)) else HOUR
    counts = np.bincount(arrival // period, minlength=length // period)
    if work.replications > 1:
        return Demand(start, horizon, period, counts, start, start + length)
    full = (int(arrival[~weights.late[cases.index]].max(initial=0)) // DAY + 1) * DAY
    full = full if full >= 2 * WEEK else length
    weeks = _recent_weeks(counts[: full // period], WEEK // period)
    return Demand(start, horizon, period, counts, start + (full - weeks * WEEK if weeks else 0), start + full)


def _without_silences(arrival: Ints) -> Ints:
    """Closes up, by whole weeks, gaps so long that the log cannot have been kept in them."""
    times = np.sort(arrival)
    gaps = np.diff(times, prepend=0)
    silent = gaps > max(_SILENCE, _LONG_GAPS * np.quantile(gaps, 0.9))
    return np.asarray(arrival - np.cumsum(silent * (gaps // WEEK * WEEK))[np.searchsorted(times, arrival)])


def _recent_weeks(counts: Ints, week: int) -> int | None:
    """The weeks since the level of demand last moved, by binary segmentation of the weekly totals."""
    totals = counts[len(counts) % week :].reshape(-1, week).sum(axis=1)
    roots = np.sqrt(totals + 3 / 8)
    step = float(np.median(np.abs(np.diff(roots)))) if len(roots) > 1 else 0.0
    noise = max(step / _MEDIAN_STEP, _POISSON_NOISE)
    while len(roots) >= 2 * _FEWEST_WEEKS:
        before = np.arange(1, len(roots) - _FEWEST_WEEKS + 1)
        excess = np.cumsum(roots - roots.mean())[before - 1]
        scores = np.abs(excess) / np.sqrt(before * (1 - before / len(roots))) / noise
        if scores.max() < _MOVED:
            break
        roots = roots[before[scores.argmax()] :]
    return len(roots) if len(roots) < len(totals) else None
