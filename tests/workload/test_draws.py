"""Who arrives, whom they are bound to, and that plans share their random numbers."""

import pytest
from scipy import stats

CLINIC = """
    max_sessions: 600
    resources:
      Doctor: {copies: 3, roles: [Doctor], quantity: 1}
    sessions:
      short: {steps: [{name: See, needs: [{role: Doctor, duration: {dist: exponential, mean: 5}}]}]}
      long: {steps: [{name: See, needs: [{role: Doctor, duration: {dist: gamma, mean: 20, cv: 0.5}}]}]}
    arrivals:
      booked: {rate: 12/h, mix: {short: 3, long: 1}, assign: {Doctor: round_robin}}
"""


@pytest.fixture
def clinic(load):
    return load(CLINIC)


@pytest.fixture
def patients(logs):
    return lambda scenario: set(
        logs(scenario)["sessions"][["arrival", "type", "busy"]].itertuples(index=False)
    )


def test_the_mix(clinic, logs):
    long = int((logs(clinic)["sessions"].type == "long").sum())
    assert stats.binomtest(long, 600, 0.25).pvalue > 0.001


def test_round_robin(clinic, logs):
    assert logs(clinic)["demands"].group.tolist() == ["Doctor_1", "Doctor_2", "Doctor_3"] * 200


def test_assignment_by_weight(clinic, logs):
    weighted = clinic.set({"arrivals.booked.assign.Doctor": {"Doctor_1": 1, "Doctor_3": 2}})
    counts = logs(weighted)["demands"].group.value_counts()
    assert counts["Doctor_2"] == 0
    assert stats.binomtest(int(counts["Doctor_1"]), 600, 1 / 3).pvalue > 0.001


def test_sessions_bound_at_a_low_affinity_are_among_those_bound_at_a_higher(clinic, logs):
    # With these many units to spare, whoever is not bound takes a never-used unit of the first group.
    spare = clinic.set({"resources.Doctor.quantity": 600, "arrivals.booked.assign.Doctor": {"Doctor_3": 1}})
    low, high = (
        set(logs(spare.set({"affinity.Doctor": share}))["demands"].query("group == 'Doctor_3'").session)
        for share in (0.3, 0.4)
    )
    assert low < high
    assert stats.binomtest(len(low), 600, 0.3).pvalue > 0.001


@pytest.mark.parametrize(
    "change", [{"resources.Doctor.extra": 1}, {"affinity.Doctor": 0.5}, {"policy": "oldest_session"}]
)
def test_two_plans_see_the_same_patients(clinic, patients, change):
    assert patients(clinic.set(change)) == patients(clinic)


def test_a_new_stream_or_an_excluded_type_moves_nobody_else(clinic, patients):
    timed = clinic.set({"max_sessions": None, "horizon": "1d"})
    assert patients(timed) < patients(timed.set({"arrivals.more": {"session": "long", "rate": "1/h"}}))
    short = {patient for patient in patients(timed) if patient[1] == "short"}
    assert patients(timed.set({"exclude.sessions": ["long"]})) == short


def test_another_seed_gives_other_patients(clinic, patients):
    assert patients(clinic.set({"seed": 2})).isdisjoint(patients(clinic))


def test_examples_keep_their_place_in_the_week(load, logs, tmp_path):
    rows = [f"m{k},2025-03-03 0{7 + k % 2}:{30 + k},See,Clerk,1" for k in range(20)]
    rows += [f"t{k},2025-03-06 15:{30 + k},See,Clerk,9" for k in range(20)]
    (tmp_path / "cases.csv").write_text("\n".join(["session,arrival,stepName,roleName,duration", *rows]))
    scenario = {
        "start": "2025-04-07",
        "resources": {"Desk": {"roles": ["Clerk"], "quantity": 1}},
        "sessions": {"visit": {"examples": "cases.csv", "match": "time_of_week"}},
        "arrivals": {"door": {"at": ["2025-04-07 08:00"] * 30 + ["2025-04-10 15:40"] * 30}},
    }
    assert list(logs(load(scenario))["sessions"]["busy"]) == [1] * 30 + [9] * 30
