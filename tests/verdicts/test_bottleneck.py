import pickle

import pytest

import sbe_core as sbe
from sbe_core.experiments.checks import baseline
from sbe_core.experiments.execution.simulator import Simulator

CLINIC = """
replications: 2
resources:
  Nurses: {roles: [Nurse], quantity: 1}
  Doctors: {roles: [Doctor], quantity: 1}
  Rooms: {roles: [Room], quantity: 2}
sessions:
  visit:
    steps:
      - {name: Prepare, needs: [{role: Nurse, duration: 2}, {role: Room, duration: 0, hold_over: keep}]}
      - {name: Examine, needs: [{role: Doctor, duration: 20}, {role: Room, duration: 20, hold_over: release}]}
arrivals:
  door: {at: [0, 0, 0, 0, 0, 0]}
"""


def test_it_is_the_doctor_though_the_queue_is_at_the_nurse(load, said):
    """One doctor starts at 2, 22, ... 102, and two at 2, 4, 24, 26, 46, 48: means of 52 and 25."""
    result = sbe.run(load(CLINIC))
    assert said(result, "longest_queue")[0].values["of"] == "Prepare"
    (finding,) = said(result, "bottleneck")
    assert (finding.values["of"], finding.values["gain"]) == ("Doctors", pytest.approx(27))


def test_it_is_tried_only_when_the_findings_are_read_and_is_then_the_same(desk, tmp_path, monkeypatch):
    calls, replicate = [], Simulator.replicate
    monkeypatch.setattr(Simulator, "replicate", lambda *a, **k: calls.append(1) or replicate(*a, **k))
    scenario = desk(horizon="8h")
    result = sbe.run(scenario, workers=1)
    assert len(calls) == 10
    findings = pickle.loads(pickle.dumps(result)).findings
    assert any("bottleneck is Clerks" in each for each in findings)
    assert findings == result.findings == sbe.run(scenario, workers=1, out=tmp_path / "out").findings


def test_none_is_named_where_it_takes_two_groups_to_help(load, said):
    scenario = load(CLINIC).set({"sessions.visit.steps": [
        {"name": "Treat", "needs": [{"role": role, "duration": 10} for role in ("Nurse", "Doctor")]}
    ]})  # fmt: skip
    result = sbe.run(scenario)
    assert said(result, "no_bottleneck")
    assert not said(result, "bottleneck")


def test_two_groups_that_help_alike_are_not_ranked(desk, said):
    result = sbe.run(
        desk(resources={name: {"roles": ["Clerk"], "quantity": 1} for name in "AB"}, horizon="8h")
    )
    assert said(result, "bottleneck_unclear")


def test_where_sessions_are_turned_away_it_counts_those_served(desk, said):
    """At a load of 1, Erlang B loses 1/2 with one server and 1/5 with two: 0.3 of 144 a day."""
    scenario = desk(clerks=1, horizon="1d").set({"sessions.visit.steps.0.balk_at": 0})
    (finding,) = said(sbe.run(scenario, workers=1), "bottleneck")
    assert finding.values["gain"] == pytest.approx(43.2, rel=0.15)


def test_a_large_run_adds_at_most_half_its_replications(load, monkeypatch, tmp_path):
    monkeypatch.setattr(baseline, "SMALL_TRIAL", 0)
    runs, replicate = [], Simulator.replicate
    monkeypatch.setattr(Simulator, "replicate", lambda *given: runs.append(1) or replicate(*given))
    sbe.run(load(CLINIC), replications=20, workers=1, out=tmp_path / "out")
    assert 20 < len(runs) <= 30
