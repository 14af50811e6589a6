"""What the optimizer recommends, and what it says where it recommends nothing."""

import pytest

import sbe_core as sbe

CLERKS = "resources.Clerks.quantity"


def test_an_overloaded_ward_is_not_confirmed(case, said):
    """The load is 20 beds. By Erlang C the wait is 1.39 days with 23, and 0.75 with 24."""
    result = sbe.optimize(case("optimize-overloaded"), {"resources.Beds.quantity": (18, 26, 2)}, workers=1)
    assert result.manifest["best"]["resources.Beds.quantity"] >= 24
    assert "is shown to meet" in result.findings[0]
    assert said(result, "cheaper_doubted")
    assert "warmup" in said(result, "empty_start")[0]


def test_a_shift_is_paid_to_its_end(case):
    """One doctor works 8 hours at 100 and one at 150. Two go idle at 12:30, and cost 1,600."""
    result = sbe.optimize(case("cost-cut-off"), workers=1)
    path = "resources.Doctors.shifts.0.quantity"
    assert result.manifest["best"] == {path: 1}
    costs = result.plans.set_index(path).cost
    assert (costs[1], costs[2]) == (950, 1600)


def test_more_clerks_lengthen_the_wait_for_the_doctor(case):
    scenario = case("false-no-plan")
    assert sbe.optimize(scenario, workers=1).manifest["best"] == {CLERKS: 1}
    assert sbe.optimize(scenario.set({CLERKS: 3}), workers=1).manifest["best"] == {CLERKS: 1}


def test_a_close_call_is_not_a_proof_that_there_is_no_plan(case):
    """With 2 units the third of three waits for the first of two to end: 5 minutes, or 5/3 on average."""
    result = sbe.optimize(case("close-call").set({"seed": 2}), workers=1)
    assert (result.manifest["outcome"], result.manifest["proven"]) == ("none_confirmed", False)
    assert "could be confirmed" in result.findings[0]


def test_no_loss_seen_confirms_no_plan_that_misses(case):
    """Five, six and seven lines lose 0.0428, 0.00702 and 0.00099 calls a day, against a limit of 0.002."""
    best = sbe.optimize(case("rare-events"), workers=1).manifest["best"]
    assert best is None or best["resources.Lines.quantity"] >= 7


def test_there_is_none_and_none_was_found_are_told_apart(desk):
    scenario = desk(horizon="4h", targets=["utilization[Clerks] >= 0.99"])
    assert sbe.optimize(scenario, {CLERKS: (2, 7)}, workers=1).manifest["outcome"] == "none_exists"
    cut_short = sbe.optimize(scenario, {CLERKS: (2, 7)}, workers=1, max_plans=3)
    assert (cut_short.manifest["outcome"], cut_short.manifest["proven"]) == ("none_found", False)


@pytest.fixture
def roster(load):
    """Twelve shifts of two hours. Those who come together at the start of one must be seen at once."""
    need = [1, 1, 1, 2, 3, 4, 4, 3, 3, 2, 2, 1]
    shifts = [
        {"start": f"{2 * k:02}:00", "end": f"{2 * k + 2:02}:00", "quantity": n} for k, n in enumerate(need)
    ]
    return load(
        {
            "horizon": "1d",
            "replications": 2,
            "resources": {"Doctors": {"roles": ["Doctor"], "cost_per_hour": 100, "shifts": shifts}},
            "sessions": {
                "visit": {"steps": [{"name": "See", "needs": [{"role": "Doctor", "duration": 90}]}]}
            },
            "arrivals": {"door": {"at": [120 * k for k, n in enumerate(need) for _ in range(n)]}},
            "targets": ["wait <= 0"],
            "optimize": {f"resources.Doctors.shifts.{k}.quantity": {"min": 0, "max": 6} for k in range(12)},
        }
    )


def test_a_search_that_runs_out_recommends_nothing_dearer_than_today(roster, said):
    """27 doctors work two hours each, at 100."""
    result = sbe.optimize(roster, workers=1, max_plans=10)
    assert list(result.plan.value) == list(result.plan.current)
    assert said(result, "best_plan")[0].values["cost"] == 5400
    assert "shifts.0" not in result.findings[0]


def test_the_present_plan_may_lie_between_the_steps(desk):
    """At a load of 2, Erlang C gives 3 servers a wait of 4.4 minutes, and 2 never catch up."""
    scenario = desk(clerks=3, rate="12/h", horizon="1d", warmup="2h", targets=["wait <= 10"])
    assert sbe.optimize(scenario, {CLERKS: (2, 6, 2)}, workers=1).manifest["best"] == {CLERKS: 3}


def test_a_better_present_plan_outside_the_bounds_is_said_first(desk, said):
    result = sbe.optimize(desk(horizon="8h", targets=["wait <= 20"]), {CLERKS: (4, 6)}, workers=1)
    assert result.manifest["best"] == {CLERKS: 4}
    (finding,) = said(result, "present_plan")
    assert (finding, finding.values["more_price"]) == (result.findings[0], -160)


def test_an_overloaded_present_plan_is_not_said_to_meet_the_targets(desk, said):
    scenario = desk(clerks=1, rate="6.3/h", horizon="2d", replications=4, targets=["wait <= 2d"])
    (finding,) = said(sbe.optimize(scenario, {CLERKS: (3, 3)}, workers=1), "present_plan")
    assert finding.values["verdict"] == "unclear"
