import json

import numpy as np
import pandas as pd
import pytest

import sbe_core as sbe
from sbe_core.formats.results import load_results

SERVERS = "resources.Servers.quantity"


def row(table, metric, of="all", **cells):
    rows = table[(table.metric == metric) & (table.of == of)]
    for column, cell in cells.items():
        rows = rows[rows[column] == cell]
    return rows.iloc[0]


@pytest.fixture
def booked():
    """Four sessions at once. With c servers and a duration of d the mean wait is 1.5d, 0.5d, 0.25d or 0."""
    return {
        "horizon": 100,
        "replications": 2,
        "parameters": {"d": 10},
        "resources": {"Servers": {"roles": ["Server"], "quantity": 1, "cost_per_hour": 6}},
        "sessions": {
            "call": {"steps": [{"name": "Serve", "needs": [{"role": "Server", "duration": "${d}"}]}]}
        },
        "arrivals": {"calls": {"session": "call", "at": [0, 0, 0, 0]}},
        "targets": ["wait <= 4"],
    }


def test_a_worked_grid_has_its_waits_its_best_plans_and_its_tipping_points(load, booked):
    result = sbe.sweep(load(booked), {SERVERS: [1, 2, 3], "parameters.d": [2, 4, 10, 20]})
    waits = result.summary.query("metric == 'wait' and of == 'all'")["mean"]
    assert list(waits) == [share * d for share in (1.5, 0.5, 0.25) for d in (2, 4, 10, 20)]
    assert all(list(table.columns[:2]) == [SERVERS, "parameters.d"] for table in result.tables.values())
    assert list(result.best[SERVERS]) == [1, 2, 3, 3]
    assert list(result.best.meets_targets) == [True, True, True, False]
    stops = result.tipping.query("change == 'stops holding'")
    assert list(stops.estimate) == pytest.approx([4 / 1.5, 4 / 0.5, 4 / 0.25])
    plans = result.tipping.query("change == 'best plan'")
    assert list(zip(plans.before, plans.plan_after, strict=True)) == [
        ("2", f"{SERVERS} = 2"),
        ("4", f"{SERVERS} = 3"),
        ("10", "none"),
    ]
    assert "wait <= 4 stops holding between 2 and 4, near 2.67" in result.findings[0]


def test_no_estimate_is_drawn_across_a_steep_rise(load, booked):
    (row,) = sbe.sweep(load(booked), {"parameters.d": [2, 20]}).tipping.itertuples()
    assert (row.change, pd.isna(row.estimate)) == ("stops holding", True)


def test_rates_are_in_order_whatever_their_units(load, booked):
    scenario = load(booked | {"horizon": "2d", "replications": 8, "arrivals": {"calls": {"rate": "1/h"}}})
    (row,) = sbe.sweep(scenario, {"arrivals.calls.rate": ["0.2/min", "2/d", "0.2/h"]}).tipping.itertuples()
    assert (row.before, row.after) == ("0.2/h", "0.2/min")


def test_a_parameter_set_by_its_bare_name_is_pointed_out(load, booked):
    with pytest.raises(sbe.InputError, match=r"set parameters\.d"):
        load(booked).set({"d": 1})


def test_values_out_of_order_are_walked_in_order(load, booked):
    tipping = sbe.sweep(load(booked), {"parameters.d": ["10m", "60s", "2m", "1h"]}).tipping
    assert tipping[["before", "after", "change"]].to_numpy().tolist() == [["2m", "10m", "stops holding"]]


def test_a_point_is_the_run_of_that_scenario_and_differences_are_paired(load, queue):
    scenario = load(queue())
    result = sbe.sweep(scenario, {SERVERS: np.array([3, 4])})
    runs = [sbe.run(scenario.set({SERVERS: servers})).replications for servers in (3, 4)]
    own = [
        run.query("of == 'all'").pivot(index="replication", columns="metric", values="value") for run in runs
    ]
    # Both points see the same sessions, so the difference is one ratio: minutes saved over sessions.
    sessions = own[0].sessions
    saved = (own[1].wait - own[0].wait) * sessions
    mean = saved.sum() / sessions.sum()
    difference = row(result.differences, "wait")
    margin = 2.262157 * np.std(saved - mean * sessions, ddof=1) / sessions.mean() / np.sqrt(10)
    assert (difference["mean"], difference.ci_high) == pytest.approx((mean, mean + margin))
    assert tuple(row(result.differences, "busy")[["ci_low", "ci_high", "real"]]) == (0, 0, False)
    assert row(result.differences, "cost")["real"]


def test_a_parameter_with_no_effect_gives_no_difference(load, queue):
    result = sbe.sweep(load(queue(horizon="2h")), {"affinity.Server": [0, 0.5, 1]})
    assert not result.differences["real"].any()
    assert result.findings[0].startswith("No difference")
    assert result.tipping.empty
    assert not result.best.clear.any()


def test_nor_does_one_that_changes_only_the_chance(load, queue):
    result = sbe.sweep(load(queue(horizon="2h")), {"seed": range(1, 6), "policy": ["fcfs", "priority"]})
    assert (result.differences.p_value < 0.05).any()
    assert not result.differences["real"].any()
    assert result.findings[0].startswith("No real difference")
    assert result.tipping.empty


def test_variants_may_have_groups_of_their_own(load, booked):
    temps = {"resources.Temps": {"roles": ["Server"], "quantity": 1}}
    result = sbe.sweep(load(booked | {"sweep": {"variants": {"today": None, "=temps": temps}}}))
    assert list(result.summary.query("metric == 'utilization'").of) == ["Servers", "Servers", "Temps"]
    assert "Temps" not in set(result.differences.of)
    assert row(result.differences, "wait", variant="=temps")["mean"] == 5 - 15


def test_metrics_with_no_value_stay_empty(load, booked):
    result = sbe.sweep(load(booked), {"arrivals.calls.at": [[0, 0], [200]]})
    assert np.isnan(row(result.differences, "wait")["mean"])
    assert not row(result.differences, "wait")["real"]
    assert list(result.targets.verdict) == ["fails", "unclear"]


def test_a_deadlocked_point_is_reported_while_the_others_finish(cli, write_scenario, crossing, tmp_path):
    words = ("sweep", write_scenario(crossing), "--no-report", "--out", "out", "--log", "--vary")
    finished = cli(*words, "resources.A.quantity=1,2,3")
    results = load_results(tmp_path / "out")
    assert finished.status == 1
    assert "At A = 1: There are no results" in finished.err
    assert list(results.tables["points"].status) == ["failed", "finished", "finished"]
    assert "replication 1" in results.tables["points"].problem[0]
    assert results.manifest["baseline"] == {"resources.A.quantity": 2}
    assert set(pd.read_csv(tmp_path / "out/sessions.csv")["resources.A.quantity"]) == {2, 3}
    assert "no point can finish" in cli(*words, "seed=1,2").err


@pytest.mark.parametrize(
    ("vary", "cells"),
    [
        ("resources.Servers.shifts.0.end=16:30,17:00", ["16:30", "17:00"]),
        ("resources.Servers.shifts.0.days=[mon,tue],Mon-Fri", ["[mon, tue]", "Mon-Fri"]),
        ("parameters.d={dist: exponential, mean: 5},1h", ["{dist: exponential, mean: 5}", "1h"]),
        ("parameters.d={from: 0.1, to: 0.3, step: 0.1}", [0.1, 0.2, 0.3]),
        ("parameters.d=[1,2.5]", [1.0, 2.5]),
        ("overtaking=true,false", [True, False]),
        ("variant=b,a", ["b", "a"]),
    ],
)
def test_varied_values_stand_in_the_tables_as_typed(cli, write_scenario, booked, tmp_path, vary, cells):
    booked["resources"]["Servers"]["shifts"] = [{"start": "00:00", "end": "12:00"}]
    booked["sweep"] = {"seed": [1, 2], "variants": {"a": {}, "b": {SERVERS: 2}, "c": {SERVERS: 3}}}
    finished = cli("sweep", write_scenario(booked), "--vary", vary, "--no-report", "--out", "out")
    assert finished.status == 0, finished.err
    points = load_results(tmp_path / "out").tables["points"]
    assert list(points.columns[:2]) == [vary.partition("=")[0], "status"]
    assert list(points.iloc[:, 0]) == cells


def test_the_command_prints_json(cli, write_scenario, booked):
    printed = json.loads(
        cli("sweep", write_scenario(booked), "--vary", f"{SERVERS}=1,4", "--json", "--no-report").out
    )
    assert [each["holds"] for each in printed["targets"]] == [False, True]


def test_all_points_share_the_replications_that_the_least_precise_needs(load, queue):
    result = sbe.sweep(load(queue(horizon="2h")), {SERVERS: [2, 6]}, precision="4min")
    waits = result.summary.query("metric == 'wait' and of == 'all'")
    assert waits.replications.nunique() == 1
    assert 2.5 < (waits.ci_high - waits["mean"]).max() <= 4
