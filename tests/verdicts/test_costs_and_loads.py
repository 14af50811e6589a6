import pytest

import sbe_core as sbe
from sbe_core.analysis.diagnostics.offered_load import offered_load
from sbe_core.wording import amount, amounts, duration

DAY_AND_NIGHT = [("07:00", "23:00"), ("23:00", "07:00")]
PAID = {
    # The start, the horizon, the warm-up, the shifts, and the hours paid.
    "a whole week": ("00:00", "7d", 0, DAY_AND_NIGHT, 168),
    "after a warm-up": ("00:00", "3d", "1d", DAY_AND_NIGHT, 48),
    "the doors close first": ("08:00", "6h", 0, [("08:00", "16:00")], 8),
    "under way at both ends": ("08:00", "6h", 0, [("07:00", "19:00")], 11),
    "an early and a late shift": ("08:00", "8h", 0, [("07:00", "12:00"), ("12:00", "20:00")], 12),
    "the next shift has not begun": ("08:00", "8h", 0, [("08:00", "16:00"), ("16:00", "24:00")], 8),
}


@pytest.mark.parametrize(("start", "horizon", "warmup", "shifts", "hours"), PAID.values(), ids=PAID)
def test_the_hours_that_are_paid(desk, start, horizon, warmup, shifts, hours):
    clerks = {"roles": ["Clerk"], "cost_per_hour": 1, "shifts": [{"start": a, "end": b} for a, b in shifts]}
    times = {"start": f"2025-03-03 {start}", "horizon": horizon, "warmup": warmup}
    scenario = desk(resources={"Clerks": clerks}, arrivals={"door": {"at": [60]}}, replications=1, **times)
    assert sbe.run(scenario).summary.query("metric == 'cost'")["mean"].iloc[0] == hours


def test_a_cost_says_its_period(desk, said):
    (finding,) = said(sbe.run(desk(warmup="1d", replications=2), workers=1), "cost")
    assert finding == "The cost is 960 for 48 hours."


@pytest.mark.parametrize("seed", [1, 2])
def test_the_load_does_not_hang_on_the_seed(case, seed):
    table, _ = offered_load(case("check-load").set({"seed": seed}))
    assert list(table.load) == pytest.approx([0.9], abs=1e-4)


def test_roles_that_share_units_are_also_loaded_together(desk):
    sessions = {role: {"steps": [{"name": role, "needs": [{"role": role, "duration": 10}]}]} for role in "AB"}
    scenario = desk(
        resources={"Both": {"roles": ["A", "B"], "quantity": 1}},
        sessions=sessions,
        arrivals={"door": {"mix": {"A": 2, "B": 1}, "rate": "7.2/h"}},
    )
    table, warnings = offered_load(scenario)
    assert dict(zip(table.role, table.load, strict=True)) == pytest.approx(
        {"A": 0.8, "B": 0.4, "A and B together": 1.2}
    )
    assert [each.values["of"] for each in warnings] == ["A and B together"]


def test_assigned_work_is_shared_by_weight_and_affinity(desk):
    """Of an hour's work an hour, 80% keep their group, and three quarters of those are the first one's."""
    scenario = desk(
        resources={name: {"roles": ["Clerk"], "quantity": n} for name, n in (("One", 1), ("Rest", 3))}
    )
    scenario = scenario.set({"arrivals.door.assign": {"Clerk": [3, 1]}, "affinity.Clerk": 0.8})
    table, _ = offered_load(scenario)
    assert dict(zip(table.role, table.load, strict=True)) == pytest.approx(
        {"Clerk": 0.25, "Clerk in One": 0.6}
    )


def test_durations_are_in_the_unit_that_suits_them():
    minutes = (0, 1 / 3, 45, 240, 1440, 157_766)
    assert list(map(duration, minutes)) == [
        "0 min",
        "20 seconds",
        "45 min",
        "4 hours",
        "24 hours",
        "110 days",
    ]
    assert amount(90_000, "overtime") == "1,500 unit-hours"
    assert amounts("wait", 60, 300) == ["1 hour", "5 hours"]


def test_a_chart_of_long_waits_is_drawn_in_days(desk):
    """The second of two waits for the first one's 20 days."""
    changes = {"arrivals.door": {"at": [0, 0]}, "sessions.visit.steps.0.needs.0.duration": "20d"}
    figure = sbe.run(desk(clerks=1, replications=2, targets=["wait <= 5d"]).set(changes)).plot("wait")
    assert "days" in figure.layout.xaxis.title.text
    assert (figure.data[0].x[0], figure.layout.shapes[0].x0) == (10, 5)
