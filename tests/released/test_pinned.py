"""Seeded results are the same text as release 1.0.0 wrote. Here alone our own output is the expected value.

The last digits do not depend on the processor. Every draw is rounded to a whole microsecond or count before
it is simulated, and the metrics are sums and ratios of those whole numbers. The scenarios are short, so that
no draw lies close enough to a rounding edge for another `log`, `exp` or BLAS to carry it across.
"""

import csv
import re
from fnmatch import fnmatchcase
from pathlib import Path

import pytest
import yaml

import sbe_core

V1 = Path(__file__).parent / "v1"
PINNED = V1 / "pinned"
NAMES = sorted(path.parent.name for path in PINNED.glob("*/scenario.yaml"))

CORRECTED: dict[tuple[str, str, str], str] = {
    ("policy_*", "cost", of): "The doctors' shift was paid up to the horizon, and not to its end."
    for of in ("all", "Doctor_[12]")
}
"""Released values that were wrong, as (scenario, metric, of): the reason. `*` stands for any text.

Such a row must still be written, with any value. List the correction in CHANGELOG.md too.
"""

# The release's interface.txt lists keys, but not the values of these two.
DISTRIBUTIONS = "exponential normal lognormal gamma uniform triangular weibull empirical mixture lomax"
POLICIES = "fcfs priority oldest_session pinned_shortest"


def rows(file):
    """The text of each row, by its replication, metric and subject."""
    lines = file.read_bytes().decode().splitlines(keepends=True)
    return {tuple(cells[:3]): line for cells, line in zip(csv.reader(lines), lines, strict=True)}


def is_corrected(name, key):
    _, metric, of = key
    return any(all(map(fnmatchcase, (name, metric, of), pattern)) for pattern in CORRECTED)


@pytest.mark.parametrize("name", NAMES)
def test_every_stored_row_comes_out_again(plugin, tmp_path, name):
    stored = rows(PINNED / name / "replications.csv")
    replications = int(list(stored)[-1][0])
    scenario = sbe_core.load(PINNED / name / "scenario.yaml")
    sbe_core.run(scenario, replications=replications, workers=1).save(tmp_path, report=False)
    written = rows(tmp_path / "replications.csv")

    # A later release may add rows, for new metrics.
    assert [key for key in written if key in stored] == list(stored)
    kept = [key for key in stored if not is_corrected(name, key)]
    assert [written[key] for key in kept] == [stored[key] for key in kept]


def test_each_correction_names_a_stored_row():
    stored = {(name, *key[1:]) for name in NAMES for key in rows(PINNED / name / "replications.csv")}
    assert stored
    for pattern, reason in CORRECTED.items():
        assert reason
        assert any(all(map(fnmatchcase, row, pattern)) for row in stored), pattern


def lines_used(value, path=()):
    """What a scenario's data uses, in the words of interface.txt."""
    if isinstance(value, list):
        for each in value:
            yield from lines_used(each, path)
    elif isinstance(value, dict):
        for key, each in value.items():
            is_name = path in [("resources",), ("sessions",), ("inputs",), ("arrivals",), ("changes",)]
            inner = (*path, "NAME" if is_name else key)
            yield f"key {'.'.join(inner)}"
            if key in ("dist", "policy"):
                yield f"{key} {each}"
            if inner == ("inputs", "NAME", "model"):
                model = {"kind": each} if isinstance(each, str) else each
                yield f"model {model['kind']}"
                yield from (f"model {model['kind']} {parameter}" for parameter in model)
            yield from lines_used(each, inner)


def any_flock(line):
    """The three flocks share their parameters' code, so a parameter that one uses counts for all."""
    return re.sub(r"^model flock\w* ", "model flock ", line)


def test_the_scenarios_use_every_distribution_arrival_model_and_change():
    texts = [(PINNED / name / "scenario.yaml").read_text(encoding="utf-8") for name in NAMES]
    used = {line for text in texts for line in lines_used(yaml.safe_load(text))}
    parts = ("key arrivals", "key changes", "key inputs", "key resources", "key exclude", "key affinity")
    promised = {
        line
        for line in (V1 / "interface.txt").read_text().splitlines()
        if line.startswith((*parts, "key sessions.NAME.steps", "model "))
    }
    promised |= {f"dist {name}" for name in DISTRIBUTIONS.split()}
    promised |= {f"policy {name}" for name in POLICIES.split()} | {"model pinned_surge"}
    assert set(map(any_flock, promised)) - set(map(any_flock, used)) == set()
