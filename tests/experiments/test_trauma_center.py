"""The paper's experiment: a flow chart in plain SimPy against generated examples."""

import pandas as pd
import pytest

from benchmarks.trauma_center import table_one
from benchmarks.trauma_flow_chart import CHANCE_OF_ROUNDS, CT_ONLY, DISTRIBUTIONS, X_RAY_ONLY


def test_all_seven_measures_agree_within_four_standard_errors(shipped):
    table = table_one(shipped("trauma_center"), replications=10, seed=1)
    assert len(table) == 7
    assert table.t.abs().max() < 4


def test_the_comparison_notices_another_center(shipped):
    faster = shipped("trauma_center").set({"changes.faster_ct.enabled": True})
    assert table_one(faster, replications=5, seed=1).t["CT staff utilization"] < -4


def test_the_examples_ask_of_each_role_what_the_distributions_do(shipped):
    table = pd.read_csv(DISTRIBUTIONS)
    chance = table.rounds.map(CHANCE_OF_ROUNDS) * table.step.map(
        {"X-ray": 1 - CT_ONLY, "CT": 1 - X_RAY_ONLY}
    ).fillna(1)
    sessions = shipped("trauma_center").arriving()
    needs = pd.DataFrame(
        [(n.role, n.duration / 60e6) for s in sessions for step in s.steps for n in step.needs]
    )
    expected = (chance * table["mean"]).groupby(table.role).sum()
    assert (needs.groupby(0)[1].sum() / len(sessions)).to_dict() == pytest.approx(
        expected.to_dict(), rel=0.005
    )
