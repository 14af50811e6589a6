"""The product against the brute-force reference. `long_run.py` does the same for thousands of seeds."""

import copy
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
import yaml

from tests.engine.comparison import disagreement, product_answer, reference_answer, rows
from tests.engine.random_pathways import KEYS, random_pathway
from tests.engine.random_scenarios import random_scenario

CASES = Path(__file__).parent / "conformance"
SEEDS = range(200)


def read_case(path):
    return yaml.safe_load(path.with_suffix(".yaml").read_text())


@pytest.mark.parametrize("case", sorted(CASES.glob("*.csv")), ids=lambda case: case.stem)
def test_the_reference_gives_the_worked_case(case):
    expected = rows(pd.read_csv(case))
    found = reference_answer(read_case(case)).demands
    assert [{column: row[column] for column in expected[0]} for row in found] == expected


def test_the_reference_is_stuck_in_the_worked_deadlock():
    assert reference_answer(read_case(CASES / "17-deadlock.yaml")).ending == "stuck"


def test_random_scenarios_agree_row_by_row_and_metric_by_metric_with_and_without_fast_paths(tmp_path):
    faults, seen = {}, Counter()
    for seed in SEEDS:
        scenario = random_scenario(seed)
        expected = reference_answer(scenario)
        for short_cuts in (True, False):
            if fault := disagreement(expected, product_answer(scenario, tmp_path, short_cuts)):
                faults[seed, short_cuts] = fault
        seen.update({expected.ending, *(metric for (metric, _), value in expected.metrics.items() if value)})
    assert faults == {}
    for met in (
        "wrap_up_share",
        "break_share",
        "finished",
        "refused",
        "stuck",
        "abandoned",
        "balked",
        "overtime",
        "held_idle",
        "delay",
    ):
        assert seen[met] >= 10, f"too few of these scenarios show '{met}' to say much about it"


def test_random_pathways_agree_row_by_row_and_metric_by_metric(tmp_path):
    faults, seen = {}, Counter()
    for seed in range(25):
        scenario = random_pathway(seed)
        expected = reference_answer(scenario, tmp_path)
        if fault := disagreement(expected, product_answer(scenario, tmp_path)):
            faults[seed] = fault
        seen.update(key for key in KEYS if expected.ending == "finished" and f"'{key}'" in str(scenario))
    assert faults == {}
    assert [key for key in KEYS if not seen[key]] == []


def test_any_changed_cell_is_a_disagreement():
    answer = reference_answer(read_case(CASES / "16-patience.yaml"))
    assert disagreement(answer, copy.deepcopy(answer)) is None
    for table in ("demands", "sessions", "metrics"):
        changed = copy.deepcopy(answer)
        cells = changed.metrics if table == "metrics" else getattr(changed, table)[-1]
        for key, value in dict(cells).items():
            cells[key] = value + ("x" if isinstance(value, str) else 1e-6)
            assert disagreement(answer, changed), key
            cells[key] = value


def test_a_lost_row_or_another_ending_is_a_disagreement():
    answer = reference_answer(read_case(CASES / "16-patience.yaml"))
    shorter = copy.deepcopy(answer)
    shorter.demands.pop()
    assert disagreement(answer, shorter) and disagreement(shorter, answer)
    assert disagreement(answer, reference_answer(read_case(CASES / "17-deadlock.yaml")))
