"""Means over replications, with Student's t intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from sbe_core.model.arrays import Floats, Ints


@dataclass
class Estimate:
    """For each column of a table of replications. A replication with no value there is not counted."""

    mean: Floats
    error: Floats
    """The standard error; NaN with fewer than two values."""
    count: Ints

    @classmethod
    def of(cls, values: Floats) -> "Estimate":
        known = ~np.isnan(values)
        count = known.sum(axis=0)
        # Measured from one of the values, so that equal values give that very mean and an error of 0.
        origin = np.where(known, values, -np.inf).max(axis=0, initial=-np.inf)
        with np.errstate(divide="ignore", invalid="ignore"):
            mean = origin + np.where(known, values - origin, 0).sum(axis=0) / count
            squares = (np.where(known, values - mean, 0) ** 2).sum(axis=0)
            return cls(mean, np.sqrt(squares / (count - 1) / count), count)

    def margin(self, level: float = 0.975) -> Floats:
        """The distance to the bound at this quantile: 0.975 for 95% on two sides, 0.95 on one."""
        return np.asarray(stdtrit(self.count - 1, level) * self.error)


def intervals_table(
    measures: list[tuple[str, str]], mean: Floats, low: Floats, high: Floats, count: Ints
) -> pd.DataFrame:
    """A row for each measure, with its interval and the number of replications that have a part in it."""
    return pd.DataFrame(
        {
            "metric": [metric for metric, _ in measures],
            "of": [of for _, of in measures],
            "mean": mean,
            "ci_low": low,
            "ci_high": high,
            "replications": count,
        }
    )


def replications_table(measures: list[tuple[str, str]], values: Floats) -> pd.DataFrame:
    metric, of = np.array(measures, dtype=object).T
    return pd.DataFrame(
        {
            "replication": np.repeat(np.arange(1, len(values) + 1), len(measures)),
            "metric": np.tile(metric, len(values)),
            "of": np.tile(of, len(values)),
            "value": values.ravel(),
        }
    )
