"""A shipped scenario's event log, imported again, has the scenario's waits."""

import pytest

import sbe_core


def wait(result):
    return result.summary.query("metric == 'wait' and of == 'all'").iloc[0]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("ambulatory_care", {}),
        ("treatment_center", {}),
        ("trauma_center", {}),
        ("emergency_department", {}),
        ("call_center", {}),
    ],
)
def test_the_waits_survive(shipped, tmp_path, name, changes):
    first = sbe_core.run(
        shipped(name).set(changes), replications=3, workers=1, out=tmp_path / "run", log=True
    )
    model = sbe_core.import_log(
        tmp_path / "run/event_log.csv", tmp_path / "model", arrivals="recorded", report=False
    )
    again = sbe_core.run(model.scenario, workers=1)
    print(name, wait(first).tolist(), wait(again).tolist(), model.findings, model.warnings)
    assert wait(first)["ci_low"] <= wait(again)["mean"] <= wait(first)["ci_high"]
