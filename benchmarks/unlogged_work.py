"""How right the what-ifs of an imported log are, where staff also do work that is not in it.

python -m benchmarks.unlogged_work [--seed N] [--keep FOLDER] [DATA]     # DATA has the folder what-if
"""

import argparse
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy.stats import sem, t

import sbe_core as sbe
from benchmarks.import_what_ifs import SMALLEST_CHANGE, fail_past, imported
from sbe_core.model.arrays import Floats
from tools.random_worlds import RandomWorld

WORLDS = (
    "notes",
    "rests",
    "duties",
    "notes rests duties",
    "notes work_list",
    "duties work_list",
    "notes attendance",
    "rests duties attendance",
    "notes giving_up",
    "duties giving_up",
    "notes all_delayed",
    "duties all_delayed",
    "notes random",
    "rests priority",
    "notes rests minutes",
    "duties nights",
    "notes staggered",
    "notes duties rota",
    "notes same",
    "duties crews",
    "notes beds",
    "rests parallel",
    "duties long_delays",
    "notes rests duties attendance work_list",
    "notes duties all_delayed minutes work_list",
    "rests notes triage",
)
AMPLE = ("ample all_delayed", "ample all_delayed notes", "ample long_delays")
WEEKS, DRAWS = 6, 12
STANDS_OUT = 3
"""Standard errors of the truth, over its draws of the unlogged work, that a change must exceed to count."""
READINGS = ("likely", "least_queueing", "most_queueing")

WhatIf = tuple[str, int]


def truth_of(world: RandomWorld) -> dict[str, object]:
    """The mean response, and for each what-if its mean change and the standard error of that."""
    base = np.array([world.run(draw=draw).response for draw in range(DRAWS)])
    changes = []
    for group, extra in world.what_ifs():
        change = [world.run({group: extra}, draw).response for draw in range(DRAWS)] - base
        changes.append((group, extra, change.mean(), change.std(ddof=1) / np.sqrt(DRAWS)))
    return {"base": base.mean(), "changes": changes}


def kept_world(seed: int, traits: str, folder: Path) -> tuple[Path, dict]:
    """The log and the truth, which are made only if the folder does not have them."""
    log = folder / f"{seed}_{traits.replace(' ', '-')}.csv"
    if not (truth := log.with_suffix(".json")).exists():
        world = RandomWorld(seed, traits.split(), WEEKS)
        world.log(named=True)[0].to_csv(log, index=False)
        truth.write_text(json.dumps(truth_of(world)))
    return log, json.loads(truth.read_text())


def responses(scenario: sbe.Scenario, changes: Mapping[str, int]) -> Floats:
    """The mean in each replication."""
    runs = sbe.run(scenario.set(changes), workers=1).replications
    return runs.query("metric == 'response' and of == 'all'")["value"].to_numpy()


def predictions(log: Path, truth: Mapping[WhatIf, float], base: float) -> Iterator[dict[str, object]]:
    """Each what-if's change under each reading, and the ends of their 95% intervals, as a sweep gives them.

    The scenario keeps the number of replications that the import wrote.
    """
    with TemporaryDirectory() as scratch:
        scenario = imported(log, scratch).scenario
        readings = {name: scenario.set({"reading": name}) for name in READINGS}
        before = {name: responses(each, {}) for name, each in readings.items()}
        for (group, extra), true in truth.items():
            what_if = {f"resources.{group}.extra": extra}
            changes = np.array([responses(each, what_if) - before[name] for name, each in readings.items()])
            means, count = changes.mean(axis=1), changes.shape[1]
            margins = t.ppf(0.975, count - 1) * sem(changes, axis=1) if count > 1 else 0
            ends = {"low": (means - margins).min(), "high": (means + margins).max()}
            about = {"world": log.name.split(".")[0], "what_if": f"{group} {extra:+}", "base": base}
            yield about | {"true": true, **dict(zip(READINGS, means, strict=True)), **ends}


def given_logs(folder: Path) -> Iterator[dict[str, object]]:
    for name, rows in pd.read_csv(folder / "hidden_truth.csv").groupby("log"):
        base = rows.query("extra == 0")["mean_response"].item()
        changes = rows.query("extra != 0").set_index(["group", "extra"])["mean_response"] - base
        yield from predictions(folder / f"{name}.csv.gz", changes.to_dict(), base)


def drawn_worlds(seed: int, folder: Path) -> Iterator[dict[str, object]]:
    for number, traits in enumerate(WORLDS):
        log, truth = kept_world(seed + number, traits, folder)
        clear = {
            (group, extra): change
            for group, extra, change, error in truth["changes"]
            if abs(change) >= max(STANDS_OUT * error, SMALLEST_CHANGE * truth["base"])
        }
        yield from predictions(log, clear, truth["base"])


def ample_worlds(seed: int, folder: Path) -> Iterator[dict[str, object]]:
    for number, traits in enumerate(AMPLE, len(WORLDS)):
        log, truth = kept_world(seed + number, traits, folder)
        more = {(group, extra): change for group, extra, change, _ in truth["changes"] if extra > 0}
        yield from predictions(log, more, truth["base"])


def scored(rows: Iterator[dict[str, object]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    low, high = table[list(READINGS)].min(axis=1), table[list(READINGS)].max(axis=1)
    return table.assign(
        error=(table["likely"] / table["true"] - 1).abs(),
        held=table["true"].between(low, high),
        width=(high - low) / table["true"].abs(),
        held_with_chance=table["true"].between(table["low"], table["high"]),
        width_with_chance=(table["high"] - table["low"]) / table["true"].abs(),
    )


def summarized(table: pd.DataFrame) -> str:
    return (
        f"{len(table)} what-ifs: median error {table['error'].median():.1%}, "
        f"{(table['error'] <= 0.5).mean():.0%} within half, worst {table['error'].max():.0%}; the range "
        f"holds {table['held'].mean():.0%}, with a median width of {table['width'].median():.0%} of it; "
        f"with chance it holds {table['held_with_chance'].mean():.0%}, and its width is "
        f"{table['width_with_chance'].median():.0%}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--seed", type=int, default=8100, help="of the first world")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the worlds' logs and truths")
    arguments = parser.parse_args()
    with TemporaryDirectory() as temporary:
        kept = arguments.keep or Path(temporary)
        tables = {"Random worlds": scored(drawn_worlds(arguments.seed, kept))}
        ample = scored(ample_worlds(arguments.seed, kept))
    if arguments.data:
        tables["Given logs"] = scored(given_logs(arguments.data / "what-if"))
        tables["Both"] = pd.concat(tables.values(), ignore_index=True)
    print(list(tables.values())[-1].round(2).to_string())
    for title, table in tables.items():
        print(f"{title}, {summarized(table)}")
    gains = (-ample[["true", *READINGS]]).div(ample["base"], axis=0).max()
    print("With ample staff, the largest gain as a share of the response:", gains.round(4).to_dict())
    every = list(tables.values())[-1]
    fail_past(
        {
            "the median error": (every["error"].median(), 0.15),
            "the share off by over half": ((every["error"] > 0.5).mean(), 0.1),
            "the share outside the range": (1 - every["held_with_chance"].mean(), 0.1),
            "the gain with ample staff": (gains["likely"], SMALLEST_CHANGE),
        }
    )
