"""The input models on public series: Q, the flocks' totals, and the coverage of calibrated bands.

    python -m benchmarks.input_models_accuracy FOLDER

The folder holds the CSV files named below, which are not part of the project.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

import input_models

PLANTS = ("plant_debutanizer", "plant_sru")
COUNTS = ("ed_iowa_hourly", "ambulance_daily_by_priority", "calls_technion_hourly_by_type")
PAPER_SETTINGS = [
    ("flock", 0.9, 0.01),
    ("flock", 1.0, 0.05),
    ("flock_direction", 0.55, 0.01),
    ("flock_momentum", 0.08, 0.12),
]
HALF_YEAR = 26 * 168


def turing(name: str, trace: pd.DataFrame) -> None:
    choices = [input_models.best_block(trace, seed=seed) for seed in range(10)]
    nearest = [input_models.turing_test(trace, "nearest_neighbor", seed=seed) for seed in range(10)]
    print(
        f"{name}: mean Q {np.mean([choice.curve.loc[1] for choice in choices]):.2f} for block 1, "
        f"{np.mean([choice.q for choice in choices]):.2f} for the best block "
        f"(median {np.median([choice.subseries_block for choice in choices]):g} rows), "
        f"{np.mean(nearest):.2f} for the nearest neighbor"
    )


def total_error(trace: pd.DataFrame, kind: str, **parameters: object) -> str:
    futures = input_models.create(kind, **parameters).fit(trace).sample(2_000_000 // len(trace), seed=1)
    generated, observed = futures.mean(axis=(0, 1)), trace.mean().to_numpy()
    worst = np.abs(generated / observed - 1).max()
    return f"{generated.sum() / observed.sum() - 1:+.2%} (worst column {worst:.2%})"


def totals(name: str, trace: pd.DataFrame) -> None:
    print(f"{name}: expected total against the trace's")
    for kind in dict.fromkeys(kind for kind, _, _ in PAPER_SETTINGS):
        print(f"  {kind}, defaults: {total_error(trace, kind)}")
    for kind, affinity, noise in PAPER_SETTINGS:
        kept, clipped = (
            total_error(trace, kind, affinity=affinity, noise=noise, preserve_mean=each)
            for each in (True, False)
        )
        print(f"  {kind}, {affinity} and {noise}: {kept}; with preserve_mean false {clipped}")


def coverage(trace: pd.DataFrame) -> None:
    print("Calibrated on 26 weeks: the share of the next 26 inside the 90% bands")
    for first in range(0, len(trace) - 2 * HALF_YEAR + 1, HALF_YEAR):
        year = trace.iloc[first : first + 2 * HALF_YEAR]
        growth = year.iloc[HALF_YEAR:].sum().item() / year.iloc[:HALF_YEAR].sum().item() - 1
        line = f"  from {year.index[0]:%Y-%m-%d}, arrivals then change by {growth:+.1%}:"
        for leader in ("trace", "cycle"):
            found = input_models.calibrate(
                year, {"kind": "flock_momentum", "leader": leader}, holdout=26, stress_test=True
            )
            hours, days = found.coverage.loc[0, ["rows", "totals"]]
            line += f" leader {leader} {hours:.1%} of hours, {days:.1%} of days;"
        print(line.rstrip(";"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    for plant in PLANTS:
        turing(plant, pd.read_csv(folder / f"{plant}.csv").iloc[:1_000])
    traces = {name: pd.read_csv(folder / f"{name}.csv", index_col=0, parse_dates=True) for name in COUNTS}
    for name, counts in traces.items():
        totals(name, counts)
    coverage(traces[COUNTS[0]])
