"""Repeat Table 1 of "Simulation by Example for Complex Systems": a flow-chart model against examples.

Run it as `python -m benchmarks.trauma_center [--replications N] [--seed N]`.
"""

import argparse
import random

import pandas as pd
from scipy import stats

import sbe_core
from benchmarks.trauma_flow_chart import DISTRIBUTIONS, replicate

PATIENTS = 1000


def table_one(scenario: sbe_core.Scenario, replications: int, seed: int) -> pd.DataFrame:
    """A row for each measure: both means and variances, and Welch's two-sided t-test. Utilization is in %."""
    rng = random.Random(seed)
    chart = [replicate(PATIENTS, rng) for _ in range(replications)]
    values = sbe_core.run(scenario, replications=replications, seed=seed, workers=1).replications
    rows = {}
    for metric, of in chart[0]:
        unit = 100 if metric == "utilization" else 1
        theirs = pd.Series([each[metric, of] for each in chart]) * unit
        ours = values.value[(values.metric == metric) & (values.of == of)] * unit
        test = stats.ttest_ind(ours, theirs, equal_var=False)
        name = f"{of} utilization" if metric == "utilization" else f"Patient {metric} time"
        rows[name] = (theirs.mean(), theirs.var(), ours.mean(), ours.var(), test.statistic, test.pvalue)
    columns = ["chart_mean", "chart_variance", "sbe_mean", "sbe_variance", "t", "p_value"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=10)
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    shipped = sbe_core.load(DISTRIBUTIONS.with_name("scenario.yaml"))
    print(table_one(shipped, given.replications, given.seed).round(2).to_string())
