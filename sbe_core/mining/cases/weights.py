"""How often each case is drawn: never if an end of the log cuts it off, less if outdated, more if long."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.spans import ints
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import DAY

_FEWEST_DRAWN = 30
"""The effective number of examples below which recency is not pushed."""
_LEAST = 1e-6
"""The least weight of a whole case, which is the last digit written."""
_LONG = 0.95
"""The quantile of stays, or of waits, that says how far an end of the log reaches into it."""
_OVERRUNS, _OVERRUN_SHARE = 5, 0.01
"""If fewer cases than this would have run past the log's end, that end distorts nothing."""
_SELDOM, _ENOUGH = 0.05, 20
"""An activity seldom begins or ends a case if it does so this rarely, in at least this many cases."""
_CHANGE_POINT, _SLIGHT = 2, 0.02
"""Pettitt's statistic must pass this many standard deviations and, in a large log, this share of it."""


@dataclass(frozen=True)
class Weights:
    of_case: Floats
    cut: "pd.Series[str]"
    """For each case, the end of the log that seems to cut it off: `start`, `end`, or none."""
    late: Flags
    """The cases that arrived so near the log's end that only short ones could finish in it."""
    half_life: float | None
    """In days, where the cases drift."""


def weigh_cases(
    work: PreparedLog, steps: pd.DataFrame, features: pd.DataFrame, half_life: float | None
) -> Weights:
    """A log's end alone makes its last cases look short, so drift must show in cases that it cannot touch.

    A `half_life` that the user gives, in days, is taken as it is.
    """
    cut, arrival = _cut_off(work, steps), ints(work.cases["arrival"])
    length, left = ints(work.cases["end"]) - arrival, int(work.cases["end"].max()) - arrival
    overrunning = 1 - np.searchsorted(np.sort(length), left, "right") / len(length)
    reach = min(np.quantile(length, _LONG), np.median(left)) * (
        overrunning.sum() >= max(_OVERRUNS, _OVERRUN_SHARE * len(length))
    )
    whole, late = (cut == "").to_numpy(), left < reach
    fair = whole & ~late & ((length <= reach) | (reach == 0))
    days, values = (
        (arrival - arrival[-1]) / DAY,
        np.log1p(features[["steps", "work", "delay"]].to_numpy(float)),
    )
    if half_life is None and work.replications == 1:
        half_life = _half_life(days[fair], values[fair])
        while half_life and _effective(days[whole], half_life) < _FEWEST_DRAWN:
            half_life *= 1.1
    half_life = half_life if whole.any() else None
    drawn = np.maximum(2 ** (days / half_life), _LEAST) * whole if half_life else (whole & ~late) * 1.0
    drawn = drawn if drawn.any() else np.ones(len(drawn))
    if reach:
        used = drawn > 0
        drawn[used] = np.maximum(_for_the_unfinished(drawn[used], length[used], left[used]), _LEAST)
    return Weights(drawn.round(6), cut, late, half_life)


def _for_the_unfinished(weights: Floats, length: Ints, left: Ints) -> Floats:
    """The weights, raised for long cases to stand for those like them that the log's end kept out.

    Among the cases that had time `left` for a length, and took no longer, a share took just that long. Those
    shares give the distribution that no end has cut (Lynden-Bell, 1971). Short cases keep their weight.
    """
    order = np.argsort(length, kind="stable")
    own, length, left = weights[order], length[order], left[order]
    by_left = np.argsort(left)
    out_of_time = np.append(0, np.cumsum(own[by_left]))[np.searchsorted(left[by_left], length)]
    share = own / np.maximum(np.cumsum(own) - out_of_time, own)
    # Few cases had time for the greatest lengths, and one of them must not decide the mean.
    longer_half = np.arange(len(own)) > max(len(own) // 2, _FEWEST_DRAWN)
    share[longer_half] = np.minimum(share[longer_half], 1 / _FEWEST_DRAWN)
    no_longer = np.append(np.cumprod(np.maximum(1 - share[:0:-1], _LEAST))[::-1], 1)
    raised = np.empty(len(own))
    raised[order] = share * no_longer
    return np.asarray(raised / np.median((raised / weights)[order[: len(own) // 2 + 1]]))


def _cut_off(work: PreparedLog, steps: pd.DataFrame) -> "pd.Series[str]":
    """Within a usual wait of an end, a case begins or stops with an activity that elsewhere seldom does."""
    cut = pd.Series("", work.cases.index)
    reach = (steps["end"] - steps["ready"]).groupby(steps["case"]).max().quantile(_LONG)
    sides = {
        "start": (work.cases["arrival"] - work.cases["arrival"].min(), "first"),
        "end": (work.cases["end"].max() - work.cases["end"], "last"),
    }
    for side, (distance, which) in sides.items():
        near, activity = distance <= reach, steps.groupby("case")["activity"].agg(which)
        elsewhere = steps.loc[~near.to_numpy()[ints(steps["case"])]].drop_duplicates(["case", "activity"])
        seen = elsewhere["activity"].value_counts()
        at_the_edge = activity[~near].value_counts().reindex(seen.index, fill_value=0)
        seldom = seen.index[(at_the_edge < _SELDOM * seen) & (seen >= _ENOUGH)]
        cut[near & activity.isin(seldom)] = side
    return cut


def _half_life(days: Floats, values: Floats) -> float | None:
    """The half-life under which earlier cases best foretell each following twentieth.

    There is none unless the ranks of some value move with time (Pettitt's test for a change point).
    """
    if len(days) < 2 * _FEWEST_DRAWN or np.ptp(days) < 7 or not (varies := values.std(axis=0) > 1e-9).any():
        return None
    values = values[:, varies] / values[:, varies].std(axis=0)
    ranks = pd.DataFrame(values).rank().to_numpy()
    bridge = np.cumsum((ranks - ranks.mean(axis=0)) / ranks.std(axis=0), axis=0)
    if np.abs(bridge).max() < max(_CHANGE_POINT * np.sqrt(len(days)), _SLIGHT * len(days)):
        return None
    lives = np.ptp(days) / 2 ** np.arange(0, 5.5, 0.5)
    best = min([np.inf, *lives], key=lambda life: _forecast_error(days, values, life))
    return None if np.isinf(best) else float(best)


def _effective(days: Floats, half_life: float) -> float:
    """Kish's effective sample size."""
    weights = 2 ** ((days - days[-1]) / half_life)
    return float(weights.sum() ** 2 / (weights**2).sum())


def _forecast_error(days: Floats, values: Floats, half_life: float) -> float:
    """A sum of Wasserstein distances."""
    error, cuts = 0.0, np.linspace(0, len(days), 21).astype(int)[10:]
    for column in values.T:
        width = np.ptp(column) / 100
        bins = ((column - column.min()) / width).astype(int)
        for cut, stop in pairwise(cuts):
            past = np.bincount(bins[:cut], 2 ** ((days[:cut] - days[cut - 1]) / half_life), 101)
            coming = np.bincount(bins[cut:stop], minlength=101)
            error += np.abs(np.cumsum(past / past.sum() - coming / coming.sum())).sum() * width
    return error
