"""The summary of a set of replications, overall and by period."""

import numpy as np
import pandas as pd

from sbe_core.analysis.inference.intervals import intervals_table
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.model.metrics import METRICS


def summary_table(pooled: Pooled) -> pd.DataFrame:
    """Every measure, with its 95% interval.

    No metric is negative and no share above 1, so an interval is cut there, which loses it no coverage.
    """
    ratios = pooled.ratios(list(range(len(pooled.measures))))
    columns = np.array([ratios.mean, *ratios.bounds()])
    for place in pooled.percentile_places:
        percentile = pooled.estimate(*pooled.measures[place])
        columns[:, place] = np.concatenate((percentile.mean, *percentile.bounds()))
    mean, low, high = columns
    most = [1 if METRICS[metric].unit == "share" else np.inf for metric, _ in pooled.measures]
    return intervals_table(pooled.measures, mean, low, np.minimum(high, most), ratios.count)


def periods_table(pooled: Pooled) -> pd.DataFrame:
    """The measures that the scenario splits by period. A period with nothing to measure has no row."""
    parts = []
    for metric, of, by in pooled.measuring.periods:
        estimate = pooled.estimate(metric, of, by)
        low, high = estimate.bounds()
        high = np.minimum(high, 1) if METRICS[metric].unit == "share" else high
        labels = pd.array(pooled.labels(by, len(low)), dtype="str")
        values = {"mean": estimate.mean, "ci_low": low, "ci_high": high}
        part = pd.DataFrame({"metric": metric, "of": of, "by": by, "period": labels, **values})
        parts.append(part[estimate.count > 0])
    return pd.concat(parts, ignore_index=True)


def levels_table(pooled: Pooled) -> pd.DataFrame:
    """The share of the time at each level that occurred, for the counts that the scenario measures."""
    parts = []
    for split in pooled.measuring.levels:
        minutes = pooled.distributions(split).time_at_levels()
        levels = np.flatnonzero(minutes)
        shares = {"level": levels, "share": minutes[levels] / minutes.sum()}
        parts.append(pd.DataFrame({"metric": split.statistic.quantity, "of": split.of, **shares}))
    return pd.concat(parts, ignore_index=True)
