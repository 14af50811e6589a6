"""Whether targets hold."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sbe_core.analysis.inference.percentiles import Percentile
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.analysis.inference.ratios import Ratio
from sbe_core.errors import InputError
from sbe_core.model.arrays import Flags
from sbe_core.scenario.targets import Target

_FEW_EVENTS = 5
"""With an event in fewer replications than this, the doubt is mostly over those that were not seen."""


class Judgement(NamedTuple):
    """For a target that must hold in each period, the values are those of the worst one."""

    mean: float
    bound: float
    """On the side that the target guards. It is infinite where too few sessions bound a percentile."""
    verdict: Literal["holds", "fails", "unclear"]
    reason: str = ""
    """Why it is unclear: `no_sessions`, `few_replications`, `few_sessions`, `few_events` or `close`."""
    period: str = ""


def check_confidence(confidence: float) -> None:
    if not 0.5 <= confidence < 1:
        raise InputError(f"the confidence cannot be {confidence}", "give a share from 0.5, such as 0.95.")


def judge_target(target: Target, pooled: Pooled, confidence: float = 0.95) -> Judgement:
    """A target holds when the one-sided bound of the pooled value meets it, which takes two replications.

    It fails when even the bound on the other side misses it, and in between it is unclear.

    With `each`, it holds only if it does in every period that has something to measure. That needs no
    allowance for their number (Berger's intersection-union test, 1982). It fails if it does in any, and
    there the risk is shared among the periods. So either verdict is wrong with a chance of at most
    1 - `confidence`, for the target as a whole.
    """
    estimate = pooled.estimate(target.metric, target.of, target.each)
    measured = np.flatnonzero(estimate.count > 0)
    if not len(measured):
        return Judgement(math.nan, math.nan, "unclear", "no_sessions")
    guarded = int(target.at_most)
    bound = estimate.bounds(confidence)[guarded]
    other = estimate.bounds(1 - (1 - confidence) / len(measured))[1 - guarded]
    holds, fails = target.met_by(bound), target.missed_by(other)
    verdict, deciding = _deciding(holds, fails, estimate.count > 0)
    # A target that fails is shown at its worst mean, and any other at its worst bound.
    shortfall = target.shortfall(estimate.mean if verdict == "fails" else bound)
    worst = int(np.flatnonzero(deciding)[np.argmax(shortfall[deciding])])
    values = float(estimate.mean[worst]), float(bound[worst])
    reason = _reason(target, estimate, worst, values[1]) if verdict == "unclear" else ""
    return Judgement(*values, verdict, reason, pooled.labels(target.each, len(bound))[worst])


def _deciding(
    holds: Flags, fails: Flags, measured: Flags
) -> tuple[Literal["holds", "fails", "unclear"], Flags]:
    """The verdict, and the periods that it rests on."""
    if fails.any():
        return "fails", fails
    return ("holds", measured) if holds[measured].all() else ("unclear", measured & ~holds)


def _reason(target: Target, estimate: Ratio | Percentile, period: int, bound: float) -> str:
    if math.isnan(bound):
        return "few_replications" if estimate.count.max() < 2 else "few_sessions"
    if isinstance(estimate, Percentile):
        return "few_sessions" if math.isinf(bound) else "close"
    events = estimate.above_0 if target.at_most else estimate.below_1
    is_rare = target.at_most or np.all(estimate.is_share)
    return (
        "few_events" if is_rare and events[period] < min(_FEW_EVENTS, estimate.count[period] / 2) else "close"
    )


def targets_table(targets: list[Target], pooled: Pooled, confidence: float = 0.95) -> pd.DataFrame:
    """A row for each target. `chance` is the share of replications whose own value meets it."""
    return pd.DataFrame([_row(target, pooled, confidence) for target in targets])


def _row(target: Target, pooled: Pooled, confidence: float) -> dict[str, Any]:
    judgement = judge_target(target, pooled, confidence)
    own = pooled.own[:, pooled.measuring.places[target.metric, target.of]]
    met = np.empty(0) if target.each else target.met_by(own[~np.isnan(own)])
    low, high = _wilson(int(met.sum()), len(met))
    return {
        "target": target.text,
        "metric": target.metric,
        "of": target.of,
        "limit": target.bound,
        "mean": judgement.mean,
        "bound": judgement.bound,
        "holds": judgement.verdict == "holds",
        "chance": met.mean() if len(met) else math.nan,
        "chance_low": low,
        "chance_high": high,
        "verdict": judgement.verdict,
        "reason": judgement.reason,
        "period": judgement.period,
    }


def _wilson(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's (1927) 95% score interval for a share."""
    if not trials:
        return math.nan, math.nan
    z = float(ndtri(0.975))
    middle = (successes + z**2 / 2) / (trials + z**2)
    half = z * math.sqrt(successes * (trials - successes) / trials + z**2 / 4) / (trials + z**2)
    return (middle - half if successes else 0.0), (middle + half if successes < trials else 1.0)
