"""Whether targets hold."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from sbe_core.analysis.inference.intervals import Estimate
from sbe_core.model.arrays import Floats
from sbe_core.scenario.targets import Target


def targets_table(
    targets: list[Target], measures: list[tuple[str, str]], values: Floats, confidence: float = 0.95
) -> pd.DataFrame:
    """A target holds when the one-sided bound of the mean meets it, which takes two replications.

    It fails when even the bound on the other side misses it, and in between it is unclear. `chance` is the
    share of replications that meet it.
    """
    columns = (values[:, measures.index((target.metric, target.of))] for target in targets)
    return pd.DataFrame([_row(*pair, confidence) for pair in zip(targets, columns, strict=True)])


def _row(target: Target, column: Floats, confidence: float) -> dict[str, Any]:
    estimate = Estimate.of(column)
    mean, margin = float(estimate.mean), float(estimate.margin(confidence)) * (1 if target.at_most else -1)
    holds, fails = target.met_by(mean + margin), not (math.isnan(margin) or target.met_by(mean - margin))
    met = [target.met_by(value) for value in column[~np.isnan(column)]]
    low, high = _wilson(sum(met), len(met))
    return {
        "target": target.text,
        "metric": target.metric,
        "of": target.of,
        "limit": target.bound,
        "mean": mean,
        "bound": mean + margin,
        "holds": holds,
        "chance": sum(met) / len(met) if met else math.nan,
        "chance_low": low,
        "chance_high": high,
        "verdict": "holds" if holds else "fails" if fails else "unclear",
    }


def _wilson(successes: int, trials: int) -> tuple[float, float]:
    """Wilson's (1927) 95% score interval for a share."""
    if not trials:
        return math.nan, math.nan
    z = float(ndtri(0.975))
    middle = (successes + z**2 / 2) / (trials + z**2)
    half = z * math.sqrt(successes * (trials - successes) / trials + z**2 / 4) / (trials + z**2)
    return (middle - half if successes else 0.0), (middle + half if successes < trials else 1.0)
