"""How long simulated stays are when a steady workplace's log is cut at a date.

python -m benchmarks.import_cut_off [--seeds N]
"""

import argparse
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import sbe_core as sbe
from tools.known_world import MONDAY
from tools.random_worlds import RandomWorld

WEEKS = 6
"""The world goes on for two more, so that its last cases meet the same load as the others."""


def stays(log: pd.DataFrame) -> "pd.Series[float]":
    cases = log.groupby("case_id")
    return (cases["end_time"].max() - cases["start_time"].min()) / pd.Timedelta(minutes=1)


def simulated(log: pd.DataFrame) -> float:
    with TemporaryDirectory() as folder:
        log.to_csv(Path(folder, "log.csv"), index=False)
        scenario = sbe.import_log(Path(folder, "log.csv"), Path(folder, "model"), report=False).scenario
        summary = sbe.run(scenario, replications=8, workers=1).summary
    return summary.query("metric == 'response' and of == 'all'")["mean"].item()


def errors(seeds: int) -> Iterator[list[object]]:
    """Exports either drop the cases that are unfinished, or keep the rows of theirs that are done."""
    cut = MONDAY + pd.Timedelta(weeks=WEEKS, days=-3)
    for seed in range(seeds):
        log = RandomWorld(7000 + seed, ["long_delays"], WEEKS + 2).log(named=True)[0]
        log = log[log.groupby("case_id")["start_time"].transform("min") < cut]
        true, last_end = stays(log).mean(), log.groupby("case_id")["end_time"].transform("max")
        for unfinished, kept in (("dropped", log[last_end < cut]), ("in part", log[log["end_time"] < cut])):
            yield [seed, unfinished, stays(kept).mean() / true - 1, simulated(kept) / true - 1]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6, help="random worlds")
    table = pd.DataFrame(
        errors(parser.parse_args().seeds), columns=["world", "unfinished", "log", "simulated"]
    )
    print(table.round(3).to_string(index=False))
    print(table.groupby("unfinished")[["log", "simulated"]].agg(["mean", "min", "max"]).round(3))
