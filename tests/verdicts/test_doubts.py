"""A verdict that rests on how the run was cut is unclear, and its key settles it. A sound one stays plain."""

import re

import pytest

import sbe_core as sbe


@pytest.fixture(autouse=True)
def no_bottleneck(monkeypatch):
    """It takes time, and has no part in a verdict."""
    monkeypatch.setattr("sbe_core.experiments.run.bottleneck_findings", lambda _: [])


def verdict(scenario):
    (row,) = sbe.run(scenario, workers=1).targets.itertuples()
    return row.reason if row.verdict == "unclear" else row.verdict


def advised(warning):
    """The keys that a warning tells its reader to set."""
    return dict(re.findall(r"(warmup|horizon|cooldown): (\w+)", warning))


def test_monday_lacks_the_backlog_of_the_weekend(case, said):
    """1.2 x 168 requests of 20 minutes are 67.2 hours of work in 80."""
    scenario = case("empty-start-finding").set({"replications": 12})
    result = sbe.run(scenario, workers=1)
    assert list(result.targets.verdict) == ["unclear"]
    assert not result.targets.holds.any()
    assert not any("does not distort" in finding for finding in result.findings)
    (warning,) = said(result, "empty_start")
    assert warning.values["mean"] + warning.values["shift"] == pytest.approx(0.84, abs=0.04)

    settled = sbe.run(scenario.set(advised(warning)), workers=1).targets
    assert list(settled.verdict) == ["fails"]
    assert settled["mean"][0] == pytest.approx(0.84, abs=0.03)
    assert verdict(scenario.set({"opens_empty": True})) == "holds"


def test_an_empty_start_may_also_make_a_target_fail(case):
    assert (
        verdict(case("empty-start-finding").set({"targets": ["utilization[Clerks] >= 0.75"]}))
        == "empty_start"
    )


def test_without_a_target_the_distortion_is_a_finding(case, said):
    (finding,) = said(sbe.run(case("empty-start-finding").set({"targets": []}), workers=1), "distorted_start")
    assert finding.values["mean"] + finding.values["shift"] == pytest.approx(0.84, abs=0.04)


def test_once_arrivals_stop_nobody_overtakes(case, said):
    """Cobham: 52.5 minutes of residual work, over (1 - 0.75) x (1 - 0.875), is 1,680."""
    scenario = case("end-of-horizon").set({"replications": 100, "targets": ["wait[routine] <= 27h"]})
    result = sbe.run(scenario, workers=1)
    assert list(result.targets.reason) == ["arrivals_stop"]
    (warning,) = said(result, "arrivals_stop")
    settled = sbe.run(scenario.set(advised(warning)), workers=1)
    row = settled.summary.query("metric == 'wait' and of == 'routine'").iloc[0]
    assert row.ci_low < 1680 < row.ci_high
    assert not settled.targets.holds.any()


def test_callers_who_hang_up_do_not_meet_a_wait_target(case, said):
    """Erlang B at a load of 3 loses 3 in 4; two minutes of patience save few."""
    scenario = case("leavers-meet-target").set({"arrivals.most.scale": 0.1})
    result = sbe.run(scenario, workers=1)
    assert list(result.targets.reason) == ["leavers"]
    assert said(result, "leavers")[0].values["share"] == pytest.approx(0.74, abs=0.04)
    assert said(result, "many_leave")[0].values["of"] == "interpreted"

    targets = ["wait_p90[interpreted] <= 3", "abandoned_share[interpreted] <= 5%", "wait_p90[plain] <= 3"]
    assert list(sbe.run(scenario.set({"targets": targets}), workers=1).targets.verdict) == [
        "holds",
        "fails",
        "holds",
    ]


OVERLOADED = {"clerks": 1, "rate": "6.3/h", "targets": ["wait <= 2d"]}
SOUND = {
    "a few days with no warm-up": ({"targets": ["wait <= 6"]}, "holds"),
    "a clinic's day": ({"horizon": "8h", "clerks": 1, "rate": "8/h", "targets": ["wait <= 4h"]}, "holds"),
    "a day on the clock": (
        {"horizon": "1d", "rate": {"per_hour": [0, 15, 0], "period": "8h"}, "targets": ["wait <= 4h"]},
        "holds",
    ),
    "a number of sessions": ({"horizon": None, "max_sessions": 400, "targets": ["wait <= 6"]}, "holds"),
    "a campaign": (OVERLOADED | {"opens_empty": True, "closes_doors": True}, "holds"),
    "a plain miss": (OVERLOADED | {"targets": ["wait <= 10"]}, "fails"),
    "an overload": (OVERLOADED, "overload"),
    "a load of exactly 1": (OVERLOADED | {"rate": "6/h"}, "overload"),
    "a day cut from a week": (OVERLOADED | {"horizon": "8h", "closes_doors": False}, "overload"),
}


@pytest.mark.parametrize(("keys", "expected"), SOUND.values(), ids=SOUND)
def test_only_what_is_in_doubt_is_unclear(desk, keys, expected):
    assert verdict(desk(**keys)) == expected


def test_those_who_go_first_are_not_held_up_by_an_overload(desk):
    steps = [{"name": "Serve", "needs": [{"role": "Clerk", "duration": 10}]}]
    scenario = desk(
        clerks=1,
        policy="priority",
        sessions={"urgent": {"priority": 1, "steps": steps}, "routine": {"priority": 2, "steps": steps}},
        arrivals={"a": {"session": "urgent", "rate": "1/h"}, "b": {"session": "routine", "rate": "6/h"}},
        targets=["wait[urgent] <= 15", "wait[routine] <= 2d"],
    )
    assert list(sbe.run(scenario, workers=1).targets.verdict) == ["holds", "unclear"]


def test_a_sweep_does_not_choose_an_overloaded_plan(desk, said):
    result = sbe.sweep(desk(**OVERLOADED), {"resources.Clerks.quantity": [1, 2]}, workers=1)
    assert list(result.targets.verdict) == ["unclear", "holds"]
    assert list(result.best["resources.Clerks.quantity"]) == [2]
    assert "too close to call" not in said(result, "targets_holding")[0]
    assert said(result, "overload")[0].values["point"] == {"resources.Clerks.quantity": 1}


def test_a_sweep_of_unclear_points_does_not_rule_out_a_plan_or_a_tipping_point(desk, said):
    values = {"resources.Clerks.cost_per_hour": [10, 20], "arrivals.door.scale": [1, 1.1]}
    result = sbe.sweep(desk(**OVERLOADED), values, workers=1, replications=4)
    assert "one may" in said(result, "best_plan")[0]
    assert "there may be one" in said(result, "no_tipping")[0]


def test_a_ward_that_is_still_filling_does_not_hold_in_each_week(case):
    """In the long run 20 of the 23 beds are taken. From empty, no week of the first three reaches 19.5."""
    changes = {"resources.Beds.quantity": 23, "horizon": "21d", "targets": ["occupancy <= 19.5 each week"]}
    assert verdict(case("optimize-overloaded").set(changes)) == "empty_start"


def test_a_sweep_without_targets_warns_of_its_empty_start(case, said):
    scenario = case("empty-start-finding").set({"targets": [], "replications": 4})
    assert said(sbe.sweep(scenario, {"resources.Clerks.quantity": [2, 3]}, workers=1), "distorted_start")
