"""The further metrics: against Erlang's formulas, by period, in targets, and with a cooldown."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sbe_core as sbe
from tests.analysis.test_pooling import desk, row


def steady(load, units, rate, step, metrics):
    """Service takes a minute on average, and `rate` arrive in one."""
    written = desk(
        units, 1, f"{rate}/min", step, horizon="11h", warmup="30m", cooldown="20m", metrics=metrics
    )
    return sbe.run(load(written), replications=10, workers=1)


def assert_near(result, expected):
    """Within twice the half-width, so that several can be checked at once; and that within a fifth."""
    for (metric, of), truth in expected.items():
        found = row(result.summary, metric, of)
        assert abs(found.mean - truth) <= found.ci_high - found.ci_low <= 0.4 * truth, metric


def states(units, rate, giving_up):
    """The chance of each number in the system, as a birth-and-death process."""
    leaving = np.array([min(n, units) + max(n - units, 0) * giving_up for n in range(1, 200)])
    chances = np.cumprod([1, *(rate / leaving)])
    return chances / chances.sum()


def test_erlang_b(load):
    result = steady(load, 4, 3, {"balk_at": 0}, ["balked_share", "full_share", "occupancy_p50", "occupancy"])
    chances = stats.poisson.pmf(range(5), 3) / stats.poisson.cdf(4, 3)
    lost = chances[-1]
    expected = {("balked_share", "all"): lost, ("full_share", "Clerks"): lost}
    assert_near(result, expected | {("occupancy", "Clerks"): 3 * (1 - lost)})
    assert row(result.summary, "occupancy_p50", "Clerks").mean == np.searchsorted(np.cumsum(chances), 0.5)
    assert list(result.levels.share) == pytest.approx(chances, abs=0.01)


def test_erlang_c(load):
    metrics = ["step_wait_within_20s", "wait_p80", "time_to", "in_system", "full_share", "queue_length_p80"]
    result, chances = steady(load, 3, 2, {}, metrics), states(3, 2, 0)
    delayed = chances[3:].sum()
    expected = {
        ("step_wait_within_20s", "Serve"): 1 - delayed * math.exp(-1 / 3),
        ("wait_p80", "all"): math.log(delayed / 0.2),
        ("time_to", "Serve"): delayed,
        ("in_system", "all"): chances @ range(200),
        ("full_share", "Clerks"): delayed,
    }
    assert_near(result, expected)
    queue = row(result.summary, "queue_length_p80", "Serve")
    assert queue.ci_low <= np.searchsorted(np.cumsum(chances), 0.8) - 3 <= queue.ci_high


def test_erlang_a_where_those_who_give_up_are_misses(load):
    patience = {"patience": {"dist": "exponential", "mean": 2}}
    result = steady(
        load, 3, 3, patience, ["abandoned_share", "wait_within_0s", "wait_within_1d", "in_system"]
    )
    chances = states(3, 3, 0.5)
    lost = 0.5 * (chances @ np.maximum(np.arange(200) - 3, 0)) / 3
    expected = {"abandoned_share": lost, "wait_within_0s": chances[:3].sum(), "wait_within_1d": 1 - lost}
    assert_near(result, {(metric, "all"): each for metric, each in expected.items()})


def clinic(**keys):
    """Sunday 30 March. Three come at 23:30 and wait 0, 20 and 40 minutes; one comes on Tuesday 1 April."""
    written = desk(1, 1, "1/h", start="2025-03-30 22:00", horizon="3d", replications=2)
    written["sessions"]["visit"]["steps"][0]["needs"][0]["duration"] = 20
    return written | {"arrivals": {"door": {"at": [90, 90, 90, "35h"]}}} | keys


def periods(result, metric, by):
    rows = result.periods.query("metric == @metric and by == @by and of != 'visit'")
    return dict(zip(rows.period, rows["mean"], strict=True))


def test_a_session_counts_where_it_arrived_and_a_level_where_it_was(load):
    metrics = [
        "wait by hour, weekday, hour_of_week, day, week and month",
        "queue_length by hour",
        "sessions by day",
    ]
    result = sbe.run(load(clinic(metrics=metrics)), workers=1)
    assert list(result.periods) == ["metric", "of", "by", "period", "mean", "ci_low", "ci_high"]
    for by, (first, second) in {
        "hour": ("23:00", "09:00"),
        "weekday": ("Sun", "Tue"),
        "hour_of_week": ("Sun 23:00", "Tue 09:00"),
        "day": ("2025-03-30", "2025-04-01"),
        "week": ("2025-03-24", "2025-03-31"),
        "month": ("2025-03", "2025-04"),
    }.items():
        assert periods(result, "wait", by) == {first: 20, second: 0}
    queue = {hour: mean for hour, mean in periods(result, "queue_length", "hour").items() if mean}
    assert queue == pytest.approx({"23:00": 50 / 180, "00:00": 10 / 180})
    assert list(periods(result, "sessions", "day").values()) == [3, 0, 1, 0]


def test_a_target_must_hold_in_each_period(load):
    targets = [
        "wait_within_30m >= 70% each hour",
        "wait_within_30m >= 60% each hour",
        "wait_p50 <= 15 each day",
    ]
    result = sbe.run(load(clinic(targets=targets)), workers=1)
    assert list(result.targets.verdict) == ["fails", "holds", "fails"]
    assert list(result.targets.period) == ["23:00", "23:00", "2025-03-30"]
    assert list(result.targets["mean"]) == pytest.approx([2 / 3, 2 / 3, 20])
    assert any(
        "fails in 1 of the 2 hours of the day: from 23:00 to 00:00" in each for each in result.findings
    )


@pytest.mark.parametrize("target", ["wait_within_30m >= 70%", "wait_p45 <= 18", "wait <= 16"])
def test_a_target_that_holds_overall_says_when_it_fails(load, target):
    result = sbe.run(load(clinic(targets=target)), workers=1)
    (said,) = (each for each in result.findings if "holds overall" in each)
    assert "clearly fails from 23:00 to 00:00; also on Sun." in said


def test_a_target_that_holds_at_all_times_names_none(load):
    result = sbe.run(load(clinic(targets="wait <= 20")), workers=1)
    assert list(result.targets.verdict) == ["holds"]
    assert not any("fails" in each for each in result.findings)


def test_the_optimizer_staffs_for_the_worst_period(load):
    bounds = {"resources.Clerks.quantity": (1, 4)}
    plans = [
        sbe.optimize(load(clinic(targets=f"wait_within_10m >= 75%{each}")), bounds, workers=1).plan.value[0]
        for each in ("", " each weekday")
    ]
    assert plans == [2, 3]


def test_in_a_cooldown_later_arrivals_overtake_but_do_not_count(load):
    written = clinic(horizon=60, policy="priority", metrics="time_to")
    written["sessions"]["urgent"] = written["sessions"]["visit"] | {"priority": -1}
    written["arrivals"] = {
        "a": {"session": "visit", "at": [50, 55]},
        "b": {"session": "urgent", "at": [60, 85, 95]},
    }
    summary = sbe.run(load(written | {"cooldown": 30}), workers=1).summary
    found = [
        row(summary, *each).mean for each in (("sessions",), ("wait",), ("time_to", "Serve"), ("makespan",))
    ]
    assert found == [2, 55 / 2, 55 / 2, 130]
    assert row(summary, "utilization", "Clerks").mean == pytest.approx(1 / 6)
    assert row(sbe.run(load(written), workers=1).summary, "wait").mean == 15 / 2


def test_a_cooldown_changes_nobody_before_the_horizon(load, logs):
    scenario = load(desk(2, 20, "5/h", horizon="8h"))
    without, longer = (logs(scenario.set({"cooldown": length}))["sessions"] for length in (0, "3h"))
    assert longer.head(len(without)).equals(without)
    assert 480 <= longer.arrival[len(without)] < longer.arrival.max() < 660


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"metrics": ["ocupancy"]}, "did you mean 'occupancy'"),
        ({"metrics": ["wait_p100"]}, "below 100"),
        ({"metrics": ["wait_p0"]}, "above 0"),
        ({"metrics": ["occupancy_within_3m"]}, "write a share as wait_within_30m"),
        ({"metrics": ["wait_within_3x"]}, "'3x' is not a duration"),
        ({"metrics": ["time_to[Serv]"]}, "did you mean 'Serve'"),
        ({"metrics": ["wait by fortnight"]}, "no period 'fortnight'"),
        ({"targets": ["cost <= 5 each day"]}, "total of the whole run"),
        ({"targets": ["wait_within_30m >= 90"]}, "give a share"),
        ({"cooldown": "1h", "horizon": None}, "a cooldown begins at the horizon"),
    ],
)
def test_a_slip_gets_its_line_and_fix(load, keys, message):
    with pytest.raises(sbe.InputError, match=rf"(?s)line \d+.*{message}"):
        load(clinic(**keys))


def test_the_figures_show_the_periods_and_the_levels(load, tmp_path):
    """The clerk is at work for 80 of the 4,320 minutes."""
    sbe.run(load(clinic(metrics=["wait", "full_share"])), workers=1).save(tmp_path / "out")
    result = sbe.load_result(tmp_path / "out")
    assert list(result.plot("by_weekday", of="wait").data[0].y) == [0, 20]
    assert list(result.plot("occupancy_distribution").data[0].y) == pytest.approx([53 / 54, 1 / 54])
    assert "Share of time full" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_sweep_draws_each_point_and_tips_at_the_worst_period(load):
    scenario = load(clinic(targets="wait_within_10m >= 75% each weekday"))
    result = sbe.sweep(scenario, {"resources.Clerks.quantity": [1, 2, 3]}, workers=1)
    assert [trace.y[1] for trace in result.plot("by_weekday").data] == pytest.approx([1 / 3, 2 / 3, 1])
    assert (result.tipping.after[0], result.best["resources.Clerks.quantity"][0]) == ("3", 3)


def test_without_a_horizon_replications_cover_different_dates(load, logs):
    scenario = load(desk(1, 20, "2/d", max_sessions=6, metrics=["wait_p50 by day", "response by day"]))
    result = sbe.run(scenario, replications=4, workers=1)
    sessions = pd.concat(logs(scenario, number)["sessions"] for number in range(1, 5))
    stays = (sessions.departure - sessions.arrival).groupby(sessions.arrival // 1440)
    assert list(periods(result, "response", "day").values()) == pytest.approx(list(stays.mean()))
    assert list(periods(result, "wait_p50", "day")) == list(periods(result, "response", "day"))


def test_with_no_session_nothing_is_judged(load):
    metrics = ["wait_p99", "time_to_within_1h", "occupancy_p95", "sessions", "wait by month"]
    written = clinic(
        warmup="2d", metrics=metrics, targets=["wait_p90 <= 5 each day", "wait_within_5m >= 90%"]
    )
    result = sbe.run(load(written), workers=1)
    assert list(result.targets.reason) == ["no_sessions"] * 2
    assert set(result.periods.metric) == {"occupancy_p95", "sessions"}
