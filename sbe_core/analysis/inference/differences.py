"""Paired differences between points that saw the same random numbers, and which of them are real."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from input_models.evaluation.ranks import holm
from sbe_core.analysis.inference.intervals import Estimate, intervals_table
from sbe_core.model.arrays import Floats
from sbe_core.model.metrics import ALL, METRICS

RISK = 0.05
"""The chance of calling any difference real that is not."""


@dataclass
class Sample:
    """The replications of one point: a row for each, and a column for each measure.

    They are pseudo-values, whose mean is the pooled value: see `Pooled.column`.
    """

    measures: list[tuple[str, str]]
    values: Floats

    def column(self, metric: str, of: str = ALL) -> Floats:
        return self.values[:, self.measures.index((metric, of))]

    def mean(self, metric: str, of: str = ALL) -> float:
        return float(Estimate.of(self.column(metric, of)).mean)


def paired(values: Floats, baseline: Floats) -> Estimate:
    """What is left of equal values by the order of a sum is no difference."""
    differences = values - baseline
    return Estimate.of(np.where(np.abs(differences) <= 1e-10 * np.abs(baseline), 0, differences))


def p_values(estimate: Estimate) -> Floats:
    """Of Student's paired t-test, on two sides. NaN with fewer than two pairs."""
    with np.errstate(divide="ignore", invalid="ignore"):
        found = 2 * stdtr(estimate.count - 1, -np.abs(estimate.mean / estimate.error))
    return np.where((estimate.mean == 0) & (estimate.error == 0), 1.0, found)


def differences_table(sample: Sample, baseline: Sample) -> pd.DataFrame:
    """For the measures that both have."""
    known = {measure: place for place, measure in enumerate(baseline.measures)}
    shared = {measure: place for place, measure in enumerate(sample.measures) if measure in known}
    values, base = sample.values[:, list(shared.values())], baseline.values[:, [known[m] for m in shared]]
    estimate = paired(values, base)
    # A few counts that vary may all differ by the same amount by chance; the sign test judges those.
    is_count = np.array([METRICS[metric].form == "count" for metric, _ in shared])
    is_tied = is_count & (estimate.error == 0) & (estimate.mean != 0) & (Estimate.of(base).error > 0)
    p_value = np.where(is_tied, 2.0 ** (1.0 - estimate.count), p_values(estimate))
    mean, margin = estimate.mean, estimate.margin()
    table = intervals_table(list(shared), mean, mean - margin, mean + margin, estimate.count)
    return table.assign(p_value=p_value)


def judge(differences: pd.DataFrame, headline: Collection[tuple[str, str]]) -> pd.DataFrame:
    """Add `p_adjusted` and `real`, which allow for every comparison in the table.

    Half of the risk goes to the headline measures and half to the rest, so that hundreds of minor ones do not
    drown those that decide. Values that are equal in every replication cannot err, and take none of it.
    """
    p_value = differences.p_value.to_numpy(dtype=float)
    is_headline = np.array(
        [m in headline for m in zip(differences.metric, differences.of, strict=True)], bool
    )
    is_tested = ~np.isnan(p_value) & ~((differences.ci_low == 0) & (differences.ci_high == 0)).to_numpy()
    adjusted = p_value.copy()
    for family in (is_tested & is_headline, is_tested & ~is_headline):
        adjusted[family] = np.minimum(2 * holm(p_value[family]), 1)
    return differences.assign(p_adjusted=adjusted, real=adjusted <= RISK)
