"""A scenario's event log, imported again, has the scenario's waits."""

import pandas as pd
import pytest

import sbe_core

PARALLEL = """
    horizon: 2d
    resources:
      Nurses: {roles: [Nurse], quantity: 3}
      Lab: {roles: [Technician], quantity: 2}
    sessions:
      visit:
        steps:
          - {name: Admit, needs: [{role: Nurse, duration: 3}]}
          - {name: Assess, needs: [{role: Nurse, duration: {dist: exponential, mean: 12}}]}
          - {name: Test, after: [Admit], needs: [{role: Technician, duration: {dist: exponential, mean: 12}}]}
          - {name: Decide, after: [Assess, Test], needs: [{role: Nurse, duration: 4}]}
    arrivals:
      door: {rate: 7/h}
"""
SHIPPED = {
    "ambulatory_care": {},
    "treatment_center": {},
    "trauma_center": {"max_sessions": 300},
    "emergency_department": {"horizon": "3d", "warmup": 0, "cooldown": 0},
    "call_center": {"horizon": "1d"},
}


@pytest.fixture
def trip(tmp_path):
    """The run, its import, and the run of that."""

    def travel(scenario):
        first = sbe_core.run(scenario, replications=3, workers=1, out=tmp_path / "run", log=True)
        log = tmp_path / "run/event_log.csv"
        model = sbe_core.import_log(log, tmp_path / "model", arrivals="recorded")
        return first, sbe_core.run(model.scenario, workers=1)

    return travel


def waits(result):
    return result.summary.query("metric == 'step_wait'").set_index("of")


@pytest.mark.parametrize("name", SHIPPED)
def test_the_wait_at_each_step_survives(shipped, trip, name):
    """Three replications give wide intervals, so each wait must also be within a tenth, or 15 seconds."""
    first, again = map(waits, trip(shipped(name).set(SHIPPED[name])))
    again = again["mean"].reindex(first.index)
    assert again.between(first["ci_low"] - 1e-6, first["ci_high"] + 1e-6).all()
    assert list(again) == pytest.approx(list(first["mean"]), rel=0.1, abs=0.25)


def test_parallel_steps_survive_though_one_often_queues_until_the_other_is_done(load, trip, tmp_path):
    first, again = map(waits, trip(load(PARALLEL)))
    assert dict(again["mean"]) == pytest.approx(dict(first["mean"]), rel=0.05)
    steps = pd.read_csv(tmp_path / "model/examples.csv", dtype=str)
    assert (steps.query("stepName == 'Admit'")["followedBy"] == "1 2").mean() > 0.98
