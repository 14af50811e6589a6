"""How right the what-ifs of an imported log are, where the truth is known, and how well public logs replay.

python -m benchmarks.import_what_ifs [--seeds N] [DATA]     # DATA has the folders what-if and logs
"""

import argparse
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import sbe_core as sbe
from tools.random_worlds import TRAITS, RandomWorld

SMALLEST_CHANGE = 0.01
"""Of the mean response. The relative error of a smaller true change says nothing."""
COLUMNS = ["world", "named", "what_if", "true", "predicted", "replay_error"]


def response(scenario: sbe.Scenario, group: str = "", extra: int = 0) -> float:
    changed = scenario.set({f"resources.{group}.extra": extra}) if group else scenario
    summary = sbe.run(changed, workers=1).summary
    return summary.query("metric == 'response' and of == 'all'")["mean"].item()


def imported(log: Path, folder: str, **options: object) -> sbe.Result:
    return sbe.import_log(log, Path(folder, "model"), arrivals="recorded", report=False, **options)


def counterpart(result: sbe.Result, members: set[str]) -> str:
    """The imported group that has the most of a true group's members."""
    shared = result.groups["members"].map(lambda names: len(members & set(names.split(", "))))
    return result.groups["group"][shared.idxmax()]


def given_worlds(folder: Path, named: Sequence[bool] = (True, False)) -> Iterator[list[object]]:
    for name, truth in pd.read_csv(folder / "truth.csv").groupby("log"):
        log, base = pd.read_csv(folder / name), truth.query("extra == 0")["mean_response"].item()
        for has_group in named:
            with TemporaryDirectory() as scratch:
                result = imported(folder / name, scratch, columns={} if has_group else {"group": ""})
                replayed = response(result.scenario)
                for _, group, extra, mean in truth.query("extra != 0").itertuples(index=False):
                    ours = counterpart(result, set(log.loc[log["group"] == group, "resource"]))
                    change = response(result.scenario, ours, extra) - replayed
                    yield [name, has_group, f"{group} {extra:+}", mean - base, change, replayed / base - 1]


def random_worlds(seeds: int) -> Iterator[list[object]]:
    for number, trait in enumerate(list(TRAITS) * seeds):
        world = RandomWorld(9000 + number, [trait])
        base = world.run().response
        truth = {what_if: world.run(dict([what_if])).response - base for what_if in world.what_ifs()}
        for named in (True, False):
            log, members = world.log(named)
            with TemporaryDirectory() as scratch:
                log.to_csv(Path(scratch, "log.csv"), index=False)
                result = imported(Path(scratch, "log.csv"), scratch)
                replayed, recorded = response(result.scenario), result.replay["mean"][0]
                for (group, extra), true in truth.items():
                    if abs(true) >= SMALLEST_CHANGE * base:
                        change = (
                            response(result.scenario, counterpart(result, members[group]), extra) - replayed
                        )
                        yield [trait, named, f"{group} {extra:+}", true, change, replayed / recorded - 1]


def with_errors(rows: Iterator[list[object]]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.assign(
        error=(table["predicted"] / table["true"] - 1).abs(), replay=table["replay_error"].abs()
    )


def summarized(table: pd.DataFrame, by: str) -> str:
    rows = table.groupby(by, sort=False).agg(
        what_ifs=("error", "size"),
        median=("error", "median"),
        worst=("error", "max"),
        over_half=("error", lambda errors: (errors > 0.5).sum()),
        worst_replay=("replay", "max"),
    )
    return rows.round(3).to_string()


def replays(logs: list[Path]) -> Iterator[list[object]]:
    for log in logs:
        with TemporaryDirectory() as scratch:
            result = imported(log, scratch)
            recorded, replayed = result.replay["mean"][0], response(result.scenario)
            yield [log.name, recorded, replayed, replayed / recorded - 1]


def fail_past(bounds: Mapping[str, tuple[float, float]]) -> None:
    """Exit with an error if any value is above its bound."""
    missed = [
        f"{name} is {value:.1%}, over {most:.0%}" for name, (value, most) in bounds.items() if value > most
    ]
    if missed:
        raise SystemExit("Missed: " + "; ".join(missed))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, nargs="?")
    parser.add_argument("--seeds", type=int, default=2, help="random worlds for each trait")
    arguments = parser.parse_args()
    bounds = {}
    if arguments.data:
        given = with_errors(given_worlds(arguments.data / "what-if"))
        print(given.round(3).to_string(), summarized(given, "named"), sep="\n")
        logs = replays(sorted((arguments.data / "logs").iterdir()))
        public = pd.DataFrame(logs, columns=["log", "recorded", "replayed", "error"])
        print(public)
        bounds["the given worlds' median error"] = given["error"].median(), 0.15
        bounds["their worst error"] = given["error"].max(), 0.5
        bounds["their worst replay"] = given["replay"].max(), 0.03
        bounds["the public logs' worst replay"] = public["error"].abs().max(), 0.1
    if arguments.seeds:
        drawn = with_errors(random_worlds(arguments.seeds))
        print(summarized(drawn, "world"), summarized(drawn, "named"), sep="\n")
        bounds["the random worlds' median error"] = drawn["error"].median(), 0.15
        bounds["their median replay"] = drawn["replay"].median(), 0.03
    fail_past(bounds)
