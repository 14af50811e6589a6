"""Each warning comes where it should, and not on the nearest scenario that is sound."""

import pandas as pd
import pytest

import sbe_core

CLINIC = """
replications: 10
horizon: 8h
resources: {Nurses: {roles: [Nurse], quantity: 1, department: East}}
sessions: {visit: {steps: [{name: See, needs: [{role: Nurse, duration: 10}]}]}}
arrivals: {a: {session: visit, at: [0, 5]}}
"""
NEED = "sessions.visit.steps.0.needs.0"
GROWS = "grows through the whole horizon"


@pytest.fixture
def warnings(load):
    return lambda changes: sbe_core.run(load(CLINIC).set(changes)).warnings


def step(name, **keys):
    return {"name": name, "needs": [{"role": "Nurse", "duration": 10, **keys}]}


def stream(**keys):
    return {"arrivals.a": {"session": "visit", **keys}}


def nurses(*hours, at_shift_end="finish", **keys):
    shifts = [{"start": start, "end": end, **keys} for start, end in hours]
    return {"resources.Nurses": {"roles": ["Nurse"], "at_shift_end": at_shift_end, "shifts": shifts}}


def tied(first, second):
    return {
        "resources.Ward": {"roles": ["Nurse"], "quantity": 1, "department": "West"},
        "sessions.visit.steps": [
            step("See", department="East", **first),
            step("Move", department="West", **second),
        ],
    }


SAME_DEPARTMENT = {"sessions.visit.steps.1.needs.0.department": "East"}
URGENT = {
    "sessions.urgent": {"priority": -1, "steps": [step("See")]},
    "arrivals.b": {"session": "urgent", "at": [1]},
}
LIFT = {
    "resources.Nurses.quantity": 2,
    "sessions.lift": {"steps": [step("Lift", count=2)]},
    "arrivals.a": {"session": "visit", "at": list(range(0, 400, 5))},
    "arrivals.b": {"session": "lift", "at": [7]},
}
WEEKDAYS = nurses(("08:00", "16:00"), days="Mon-Fri") | {"horizon": "14d"}
ALL_NIGHT = {"horizon": "2d", f"{NEED}.duration": 20} | stream(gaps=20)
CASES = {
    # The words of the warning, the changes that earn it, and further changes that make the scenario sound.
    "overload": (GROWS, stream(gaps=5), stream(gaps=10)),
    # 2,688 minutes of work a week, and then 1,680, for 2,400 on duty.
    "overload behind weekends": (GROWS, WEEKDAYS | stream(rate="1.6/h"), stream(rate="1/h")),
    "starving": ("'Lift' was starved", LIFT, {"overtaking": False}),
    "never home": (
        "never gets home",
        nurses(("00:00", "08:00"), at_shift_end="extend") | ALL_NIGHT,
        stream(at=[470, 475]),
    ),
    "max_sessions first": ("max_sessions stops", stream(gaps=20) | {"max_sessions": 3}, {"max_sessions": 99}),
    "priorities": ("Priorities have no effect", URGENT, {"policy": "priority"}),
    "affinity": ("affinity of Nurse has no effect", {"affinity.Nurse": 0.5}, {f"{NEED}.group": "Nurses"}),
    "async patience": (
        "patience or balk_at has no effect",
        {"sessions.visit.steps.0.patience": 60, f"{NEED}.async": True},
        {f"{NEED}.async": False},
    ),
    "past the horizon": ("past the horizon", stream(at=[0, 480]), {"horizon": 481}),
    "nobody on duty": ("No Nurse is on duty", nurses(("08:00", "16:00")), {"start": "2025-03-03 08:00"}),
    "unneeded group": (
        "No step needs a role of Agency",
        {"resources.Agency": {"roles": ["Nurze"], "quantity": 1}},
        {"resources.Agency.roles": ["Nurse"]},
    ),
    # 5 x Phi(0.5) + 10 x phi(0.5) = 6.98
    "clipped": (
        "from 5 to 6.98 min",
        {f"{NEED}.duration": {"dist": "normal", "mean": 5, "sd": 10}},
        {f"{NEED}.duration.sd": 1},
    ),
    "same across departments": ("Nurse of West", tied({}, {"same": True}), SAME_DEPARTMENT),
    "hold across departments": (
        "Nurse of West",
        tied({"hold_over": "keep"}, {"hold_over": "release"}),
        SAME_DEPARTMENT,
    ),
}


@pytest.mark.parametrize(("words", "slip", "cure"), CASES.values(), ids=CASES)
def test_a_slip_is_warned_of_and_its_cure_is_not(warnings, words, slip, cure):
    assert any(words in warning for warning in warnings(slip))
    assert warnings(slip | cure) == []


def test_working_through_lunch_is_not_staying_all_night(warnings):
    lunch = nurses(("00:00", "04:00"), ("04:30", "08:00"), at_shift_end="extend")
    assert warnings(lunch | stream(at=[239] * 5)) == []


@pytest.mark.parametrize(("days", "warned"), [(5, True), (7, False)])
def test_days_that_a_trace_does_not_cover(warnings, tmp_path, days, warned):
    hours = pd.date_range("2025-03-03", periods=24 * days, freq="h")
    pd.DataFrame({"time": hours, "n": 1}).to_csv(tmp_path / "trace.csv", index=False)
    found = warnings(
        {"horizon": "7d", "inputs.d": {"trace": "trace.csv", "time": "time", "model": {"kind": "replay"}}}
        | stream(counts={"input": "d", "column": "n"})
    )
    assert any("nothing arrives on the days" in warning for warning in found) == warned
