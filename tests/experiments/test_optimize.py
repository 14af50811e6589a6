import numpy as np
import pytest

import sbe_core as sbe
from sbe_core.experiments.execution.simulator import Simulator
from sbe_core.formats.results import load_results

SERVERS = "resources.Servers.quantity"


@pytest.mark.parametrize(("limit", "servers"), [(2, 4), (10, 3)])
def test_it_finds_the_erlang_c_staffing(load, queue, limit, servers):
    """At a load of 2, Erlang C gives 3 and 4 servers a mean wait of 4.44 and 0.87, and 2 never catch up."""
    scenario = load(queue(horizon="16h", warmup="1h", targets=[f"wait <= {limit}"]))
    result = sbe.optimize(scenario, {SERVERS: (0, 12)}, workers=1)
    assert result.manifest["best"] == {SERVERS: servers}
    assert result.manifest["proven"]
    assert result.replications.replication.min() > 10
    assert list(result.tradeoff[SERVERS]) == [servers - 1, servers, servers + 1]
    assert result.tradeoff.wait.is_monotonic_decreasing


def test_three_groups_take_under_a_quarter_of_the_runs_of_exhaustive_search(load, monkeypatch):
    work = {"A": (4, 30), "B": (7, 110), "C": (5, 60)}
    steps = [
        {"name": name, "needs": [{"role": name, "duration": {"dist": "gamma", "mean": mean, "cv": 0.3}}]}
        for name, (mean, _) in work.items()
    ]
    scenario = load(
        {
            "horizon": 60,
            "replications": 12,
            "resources": {n: {"roles": [n], "quantity": 1, "cost_per_hour": c} for n, (_, c) in work.items()},
            "sessions": {"visit": {"steps": steps}},
            "arrivals": {"door": {"session": "visit", "at": [0] * 6}},
            "targets": ["wait <= 5.5"],
            "optimize": {f"resources.{name}.quantity": {"min": 1, "max": 5} for name in work},
        }
    )
    runs, replicate = [], Simulator.replicate
    monkeypatch.setattr(Simulator, "replicate", lambda *given: runs.append(1) or replicate(*given))
    result = sbe.optimize(scenario, workers=1)
    assert len(runs) == result.manifest["runs"] <= 125 * 12 / 4
    every = sbe.sweep(scenario, dict.fromkeys(scenario.spec.optimize, range(1, 6)), workers=1)
    holding = every.targets[every.targets.holds].iloc[:, :3]
    cheapest = holding.iloc[np.argmin(holding @ [cost for _, cost in work.values()])]
    assert result.manifest["best"] == dict(cheapest) == dict(every.best.iloc[0, :3])


def test_a_plan_that_was_lucky_in_the_search_is_not_confirmed(load, queue, monkeypatch):
    replicate = Simulator.replicate

    def lucky_at_first(simulator, number, log):
        replication = replicate(simulator, number, log)
        if number <= 10 and simulator.scenario.spec.resources["Servers"].quantity == 2:
            replication.values[simulator.scenario.measures.index(("wait", "all"))] = 0
        return replication

    monkeypatch.setattr(Simulator, "replicate", lucky_at_first)
    result = sbe.optimize(load(queue(targets=["wait <= 10"])), {SERVERS: (2, 5)}, workers=1)
    assert result.manifest["best"] == {SERVERS: 3}
    assert any("= 2, held in the search, but fresh seeds did not" in each for each in result.findings)


def test_shifts_are_staffed_one_by_one_and_without_costs_by_their_hours(load):
    """Each session takes a whole hour, so no wait needs as many on a shift as arrive together in it."""
    shifts = [
        {"start": "00:00", "end": "08:00", "quantity": 1},
        {"start": "08:00", "end": "24:00", "quantity": 1},
    ]
    scenario = load(
        {
            "replications": 2,
            "resources": {"Staff": {"roles": ["Clerk"], "shifts": shifts}},
            "sessions": {
                "visit": {"steps": [{"name": "Serve", "needs": [{"role": "Clerk", "duration": 60}]}]}
            },
            "arrivals": {"door": {"session": "visit", "at": ["02:00"] * 2 + ["12:00"] * 5}},
            "targets": ["wait <= 0"],
        }
    )
    result = sbe.optimize(scenario, {f"resources.Staff.shifts.{k}.quantity": (0, 8) for k in (0, 1)})
    assert list(result.plan.value) == [2, 5]
    assert list(result.plan.current) == [1, 1]
    assert result.manifest["objective"] == "unit_hours"


def test_overtime_counts_in_the_cost(load):
    """Six hours of work, and a shift of two at 10 an hour: 1 to 4 units cost 420, 240, 60 and 80."""
    staff = {"roles": ["Clerk"], "quantity": 1, "shifts": [{"start": "00:00", "end": "02:00"}]}
    staff |= {"at_shift_end": "extend", "cost_per_hour": 10, "overtime_cost_per_hour": 100}
    scenario = load(
        {
            "replications": 2,
            "resources": {"Staff": staff},
            "sessions": {
                "visit": {"steps": [{"name": "Serve", "needs": [{"role": "Clerk", "duration": 60}]}]}
            },
            "arrivals": {"door": {"session": "visit", "at": [0] * 6}},
            "targets": ["wait <= 1d"],
        }
    )
    result = sbe.optimize(scenario, {"resources.Staff.quantity": (1, 6)})
    assert result.manifest["best"] == {"resources.Staff.quantity": 3}


def test_a_plan_that_deadlocks_is_passed_over(load, crossing):
    result = sbe.optimize(load(crossing | {"targets": ["wait <= 1h"]}), {"resources.A.quantity": (1, 3)})
    assert result.manifest["best"] == {"resources.A.quantity": 2}
    assert "cannot run" in set(result.plans.verdict)
    assert any("1 could not run" in warning for warning in result.warnings)


def test_targets_that_no_plan_meets_are_said_so(cli, write_scenario, queue, tmp_path):
    path = write_scenario(queue(targets=["wait <= 0.5"], optimize={SERVERS: {"min": 1, "max": 3}}))
    finished = cli("optimize", path, "--no-report", "--out", "out")
    assert "No plan within the bounds meets the target." in finished.out
    assert "The one with the most units misses wait <= 0.5" in load_results(tmp_path / "out").findings[0]
    assert load_results(tmp_path / "out").manifest["best"] is None


@pytest.mark.parametrize(
    ("keys", "said"),
    [({}, "nothing to optimize"), ({"optimize": {SERVERS: {"min": 1, "max": 3}}}, "no targets")],
)
def test_it_needs_bounds_and_targets(load, queue, keys, said):
    with pytest.raises(sbe.InputError, match=said):
        sbe.optimize(load(queue(**keys)))


@pytest.mark.parametrize(("budget", "best"), [(250, {SERVERS: 3}), (200, None)])
def test_a_target_on_the_cost_is_kept(load, queue, budget, best):
    """A server costs 80, and two cannot keep the wait."""
    scenario = load(queue(targets=["wait <= 12", f"cost <= {budget}"]))
    result = sbe.optimize(scenario, {SERVERS: (1, 30)}, workers=1)
    assert result.manifest["best"] == best
    assert len(result.plans) < 10


def test_the_present_plan_is_still_tested_when_cheaper_ones_have_used_up_the_tests(load, queue, monkeypatch):
    """Erlang C gives 6 servers at a load of 2 a mean wait of 0.05."""
    for module in ("confirmation", "job"):
        monkeypatch.setattr(f"sbe_core.experiments.optimize.{module}.MOST_TESTS", 0)
    scenario = load(queue(horizon="16h", warmup="1h", targets=["wait <= 2"])).set({SERVERS: 6})
    result = sbe.optimize(scenario, {SERVERS: (3, 8)}, workers=1)
    assert (result.manifest["best"], result.manifest["proven"]) == ({SERVERS: 6}, False)
