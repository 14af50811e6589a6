"""Seeded results are those that each release wrote. Here alone our own output is the expected value.

They do not depend on the processor. Every draw is rounded to a whole microsecond or count before it is
simulated. The scenarios are short, so that no draw lies close enough to a rounding edge for another `log`,
`exp` or BLAS to carry it across. The metrics of 1.0 are sums and ratios of those whole numbers, so their text
is the same. Later ones may be worked out in floating point, so their last digits are free.
"""

import csv
import re
from fnmatch import fnmatchcase

import pytest
import yaml

import sbe_core
from tests.released.folders import RELEASES, V1, each_release, in_each_release, pinned, promised

CORRECTED: dict[tuple[str, str, str], str] = {
    ("v1/policy_*", "cost", of): "The doctors' shift was paid up to the horizon, and not to its end."
    for of in ("all", "Doctor_[12]")
}
"""Released values that were wrong, as (release/scenario, metric, of): the reason. `*` stands for any text.

Such a row must still be written, with any value. List the correction in CHANGELOG.md too.
"""

# The interface.txt of 1.0 lists keys, but not the values of these two.
DISTRIBUTIONS = "exponential normal lognormal gamma uniform triangular weibull empirical mixture lomax"
POLICIES = "fcfs priority oldest_session pinned_shortest"
BY_NAME = {line.split()[1].rpartition(".NAME.")[0] for line in promised(RELEASES[-1]) if ".NAME." in line}
"""The keys under which the user chooses the names."""


def rows(file):
    """The text of each row, by its replication, metric and subject."""
    lines = file.read_bytes().decode().splitlines(keepends=True)
    return {tuple(cells[:3]): line for cells, line in zip(csv.reader(lines), lines, strict=True)}


def is_corrected(name, key):
    _, metric, of = key
    return any(all(map(fnmatchcase, (name, metric, of), pattern)) for pattern in CORRECTED)


def values(lines):
    return [float(line.rpartition(",")[2].strip() or "nan") for line in lines]


@in_each_release(pinned)
def test_every_stored_row_comes_out_again(plugins, tmp_path, release, name):
    stored = rows(release / "pinned" / name / "replications.csv")
    replications = int(list(stored)[-1][0])
    scenario = sbe_core.load(release / "pinned" / name / "scenario.yaml")
    sbe_core.run(scenario, replications=replications, workers=1).save(tmp_path, report=False)
    written = rows(tmp_path / "replications.csv")

    # A later release may add rows, for new metrics.
    assert [key for key in written if key in stored] == list(stored)
    kept = [key for key in stored if not is_corrected(f"{release.name}/{name}", key)]
    now, then = [written[key] for key in kept], [stored[key] for key in kept]
    if release == V1:
        assert now == then
    else:
        assert values(now[1:]) == pytest.approx(values(then[1:]), rel=1e-7, abs=1e-7, nan_ok=True)


def stored_rows(release):
    """Each as (release/scenario, metric, of)."""
    for name in pinned(release):
        for _, metric, of in rows(release / "pinned" / name / "replications.csv"):
            yield f"{release.name}/{name}", metric, of


def test_each_correction_names_a_stored_row():
    stored = {row for release in RELEASES for row in stored_rows(release)}
    assert stored
    for pattern, reason in CORRECTED.items():
        assert reason
        assert any(all(map(fnmatchcase, row, pattern)) for row in stored), pattern


def lines_used(value, path=""):
    """What a scenario's data uses, in the words of interface.txt."""
    if isinstance(value, list):
        for each in value:
            # In a list, an entry has no name before its keys.
            yield from lines_used(each, f"{path}.NAME" if path in BY_NAME else path)
    elif isinstance(value, dict):
        for key, each in value.items():
            inner = f"{path}.{'NAME' if path in BY_NAME else key}".lstrip(".")
            yield from (f"key {inner}", f"key {inner} {each}")
            yield from lines_of_value(inner, each)
            yield from lines_used(each, inner)


def lines_of_value(path, value):
    keys = value if isinstance(value, dict) else {"kind": value}
    if path == "policy":
        yield f"policy {value}"
    if path == "inputs.NAME.model":
        yield from (f"model {keys['kind']} {key}".strip() for key in ("", *keys))
    if "dist" in keys:
        yield from (f"dist {keys['dist']} {key}".strip() for key in ("", *keys))
    if "choose" in keys:
        yield f"rule {keys['choose']}"


def shared(line):
    """What has one piece of code counts for all: the flocks' parameters, and distributions' limits."""
    line = re.sub(r"^model flock\w* ", "model flock ", line)
    return re.sub(r"^dist \w+ (min|max)$", r"dist \1", line)


def to_cover(release):
    """The lines that are new in a release. Of the keys of 1.0, those that shape a simulation."""
    if release == V1:
        parts = ("arrivals", "changes", "inputs", "resources", "exclude", "affinity", "sessions.NAME.steps")
        kinds = (*(f"key {part}" for part in parts), "model ", "metric ")
        lines = {line for line in promised(V1) if line.startswith(kinds)} | {"model pinned_surge"}
        lines |= {f"dist {name}" for name in DISTRIBUTIONS.split()}
        return lines | {f"policy {name}" for name in POLICIES.split()}
    new = promised(release) - promised(RELEASES[RELEASES.index(release) - 1])
    lines = {line for line in new if line.startswith(("key ", "model ", "metric ", "dist ", "rule "))}
    return {line for line in lines if not line.startswith("key read.")}  # These only say how to read a file.


@each_release
def test_the_scenarios_use_every_key_model_metric_and_distribution(release):
    used = set()
    for folder in RELEASES[: RELEASES.index(release) + 1]:
        used |= {f"metric {metric}" for _, metric, _ in stored_rows(folder)}
        for file in [*folder.glob("*pinned/*/scenario.yaml"), *folder.glob("scenario.yaml")]:
            used |= set(lines_used(yaml.safe_load(file.read_text(encoding="utf-8"))))
    assert sorted(set(map(shared, to_cover(release))) - set(map(shared, used))) == []


@in_each_release(lambda release: sorted(each.name for each in release.glob("unpinned/*")))
def test_a_scenario_whose_numbers_may_depend_on_the_libraries_still_runs(release, name):
    result = sbe_core.run(sbe_core.load(release / "unpinned" / name / "scenario.yaml"), workers=1)
    assert result.summary.query("metric == 'completed' and of == 'all'")["mean"].item() > 0
