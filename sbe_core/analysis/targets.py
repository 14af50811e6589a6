"""Whether targets hold."""

import numpy as np
import pandas as pd

from sbe_core.analysis.intervals import Estimate
from sbe_core.analysis.measures import Floats
from sbe_core.scenario.targets import Target

COLUMNS = ["target", "metric", "of", "limit", "mean", "bound", "holds", "chance"]


def targets_table(targets: list[Target], measures: list[tuple[str, str]], values: Floats) -> pd.DataFrame:
    """A target holds when the one-sided 95% bound of the mean meets it, which takes two replications.

    `chance` is the share of replications that meet it.
    """
    rows = []
    for target in targets:
        column = values[:, measures.index((target.metric, target.of))]
        estimate = Estimate.of(column)
        bound = float(estimate.mean + estimate.margin(0.95) * (1 if target.at_most else -1))
        met = [target.met_by(value) for value in column[~np.isnan(column)]]
        chance = float(np.mean(met)) if met else np.nan
        facts = (target.text, target.metric, target.of, target.bound)
        rows.append((*facts, float(estimate.mean), bound, target.met_by(bound), chance))
    return pd.DataFrame(rows, columns=COLUMNS)
