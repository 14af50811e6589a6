"""Breaks that are taken at about the same times every day.

Their queue comes at lunch and is gone by closing time. The same breaks at random would leave cases
overnight, and so make staffing seem to matter more than it does.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from sbe_core.mining.spans import DAY_MINUTES, cover_by_minute, ints, runs
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import DAY, MINUTE

_SLOT = 30
"""Minutes of the day that are counted together."""
_BY_CHANCE = 0.001
"""Breaks are not at random if those that are would this seldom be so uneven over the day."""
_STANDS_OUT, _PASSES = 2, 5
"""A slot is a peak if it has this many standard errors more than the rest, which is found again so often."""
_FEWEST_A_DAY = 0.3
"""A peak with fewer breaks for each unit is no habit."""
_ROUND = 5


@dataclass(frozen=True)
class SetBreak:
    """As in a scenario. Times are ticks, and the spread is a share of the length."""

    at: int
    stagger: int
    sittings: int
    length: float
    spread: float
    share: float
    """Of the group's time on duty."""

    @property
    def clock(self) -> str:
        return "{:02}:{:02}".format(*divmod(self.at // MINUTE, 60))

    @property
    def name(self) -> str:
        return "from_" + self.clock.replace(":", "")

    def scaled(self, factor: float) -> "SetBreak":
        return replace(self, length=factor * self.length, share=factor * self.share)


def find_set_breaks(
    gaps: pd.DataFrame, lengths: "pd.Series[float]", staffing: Ints
) -> tuple[tuple[SetBreak, ...], float]:
    """The breaks at set times, and the share of the time that is left to breaks at random.

    `gaps` began with others waiting, and `lengths` are those of the breaks in some of them. `staffing` has
    the units on duty in each minute of the week.
    """
    began = gaps["free"] - gaps["last_task"]
    watched = cover_by_minute(ints(began), ints(gaps["back"])).reshape(7, -1, _SLOT).sum(axis=(0, 2))
    due = ((began + gaps["free"]) // 2)[lengths.index] % DAY / MINUTE
    slot = ints(due // _SLOT)
    counts = np.bincount(slot, minlength=len(watched))
    is_peak = _peaks(counts, watched)
    at_random = counts[~is_peak].sum() / max(watched[~is_peak].sum(), 1)
    a_day = np.minimum((counts / np.maximum(watched, 1) - at_random) * _SLOT, 1)

    found = []
    for first, stop in runs(is_peak) if is_peak.any() else ():
        own = np.isin(slot, np.arange(first, stop) % len(watched))
        if is_peak[first] and (weights := a_day[slot[own]] / counts[slot[own]]).sum() >= _FEWEST_A_DAY:
            minutes = (due[own] - first * _SLOT) % DAY_MINUTES + first * _SLOT
            peak = pd.DataFrame({"minute": minutes, "length": lengths[own], "weight": weights})
            found += [_set_break(part, staffing) for part in _one_break_each(peak)]
    rest = lengths[~is_peak[slot]].sum() / MINUTE / max(watched[~is_peak].sum(), 1)
    return tuple(each for each in found if each.share), float(rest)


def _peaks(counts: Ints, watched: Floats) -> Flags:
    """The slots with clearly more breaks than the others, for the time that units were watched in them."""
    expected = watched * counts.sum() / max(watched.sum(), 1)
    told = expected >= 1
    surprise = np.sum((counts[told] - expected[told]) ** 2 / expected[told])
    if told.sum() < 2 or chdtrc(told.sum() - 1, surprise) > _BY_CHANCE:
        return np.zeros(len(counts), dtype=bool)
    is_peak = counts > expected
    for _ in range(_PASSES):
        expected = watched * counts[~is_peak].sum() / max(watched[~is_peak].sum(), 1)
        is_peak = counts > expected + _STANDS_OUT * np.sqrt(expected + 1)
    return np.asarray(is_peak)


def _one_break_each(peak: pd.DataFrame) -> list[pd.DataFrame]:
    """A peak's breaks, cut by time of day into parts in which each unit takes about one."""
    peak = peak.sort_values("minute", kind="stable")
    total = peak["weight"].sum()
    before = peak["weight"].cumsum() - peak["weight"]
    return [part for _, part in peak.groupby(ints(before / total * max(round(total), 1)))]


def _set_break(breaks: pd.DataFrame, staffing: Ints) -> SetBreak:
    """A sitting for each unit, spread as widely as the breaks were, and taking as much time as they did."""
    minute, length, weight = (breaks[name].to_numpy(float) for name in ("minute", "length", "weight"))
    middle = np.average(minute, weights=weight)
    window = np.sqrt(12 * np.average((minute - middle) ** 2, weights=weight))
    sittings = max(int(staffing[int(middle) % DAY_MINUTES :: DAY_MINUTES].max()), 1)
    stagger = round(window / sittings) if sittings > 1 else 0
    at = round((middle - stagger * (sittings - 1) / 2) / _ROUND) * _ROUND % DAY_MINUTES
    each = float(weight @ length)
    share = each / MINUTE * staffing[at::DAY_MINUTES].sum() / max(staffing.sum(), 1)
    spread = round(float(length.std() / length.mean()), 1)
    return SetBreak(at * MINUTE, stagger * MINUTE, sittings, each, spread, float(share))
