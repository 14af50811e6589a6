import math

import numpy as np
import pytest

import sbe_core as sbe


def wait(result):
    return result.summary.set_index(["metric", "of"]).loc["wait", "all"]


def test_intervals_cover_the_exact_wait_of_an_mm3_queue(load, queue):
    """Each seed's interval covers 40/9 with a chance near 0.95, so 33 or more of 40 fails 1 time in 100.

    The lower side is Student's. The upper one is wider, since waits are skewed, but not without bound.
    """
    scenario = load(queue(horizon="26h", warmup="2h", replications=10))
    rows = [wait(sbe.run(scenario, seed=seed, workers=1)) for seed in range(40)]
    assert sum(row.ci_low <= 40 / 9 <= row.ci_high for row in rows) >= 33
    spread = np.std([row["mean"] for row in rows], ddof=1)
    below = np.mean([row["mean"] - row.ci_low for row in rows])
    assert below == pytest.approx(2.262 * spread, rel=0.35)
    assert below < np.mean([row.ci_high - row["mean"] for row in rows]) < 2 * below


def test_it_replicates_until_the_precision_is_reached(load, queue):
    scenario = load(queue(horizon="4h"))
    result = sbe.run(scenario, precision=0.3, workers=1)
    row = wait(result)
    assert 0.2 < (row.ci_high - row["mean"]) / row["mean"] <= 0.3
    assert result.manifest["replications"] == row.replications > 10
    assert result.summary.equals(sbe.run(scenario, replications=int(row.replications), workers=1).summary)


def test_a_precision_that_is_not_reached_is_warned_of(cli, write_scenario, queue):
    options = ("--precision", "utilization[Servers]=0.001", "--max-replications", 15, "--no-report")
    finished = cli("run", write_scenario(queue(horizon="1h")), *options)
    assert finished.status == 0
    assert "After 15 replications" in finished.err
    assert "not the 0.100% asked for" in finished.err


def test_the_suggested_warmup_is_the_time_that_the_system_takes_to_fill(load, queue):
    """With ample servers and stays of exactly 2 hours, the number in the system is steady from then on."""
    scenario = load(queue(100, horizon="20h")).set(
        {"sessions.call.steps.0.needs.0.duration": "2h", "arrivals.calls": {"session": "call", "gaps": 6}}
    )
    result = sbe.run(scenario, replications=2)
    assert math.isclose(result.manifest["suggested_warmup"], 120, abs_tol=6)
    assert "where the scenario has none" in result.findings[-1]
    assert "is enough" in sbe.run(scenario.set({"warmup": "3h"}), replications=2).findings[-1]


def test_an_overloaded_system_has_no_warmup(load, queue):
    result = sbe.run(load(queue(1)))
    assert result.manifest["suggested_warmup"] is None
    assert "has not settled" in result.findings[-1]


def test_the_warmup_lies_within_the_time_in_which_sessions_arrive(load, queue):
    """Arrivals stop after 2 hours of the 30 days. With stays of 20 minutes, the system is full after 20."""
    scenario = load(queue(100, horizon="30d", max_sessions=120)).set(
        {"sessions.call.steps.0.needs.0.duration": 20, "arrivals.calls": {"session": "call", "gaps": 1}}
    )
    result = sbe.run(scenario, replications=2)
    assert math.isclose(result.manifest["suggested_warmup"], 20, abs_tol=1)


def test_bad_options_are_refused(load, queue):
    scenario = load(queue())
    for options, said in [({"log": True}, "give out="), ({"workers": 0}, "above 0")]:
        with pytest.raises(sbe.InputError, match=said):
            sbe.run(scenario, **options)


def test_a_file_that_changed_after_loading_is_not_mixed_with_its_old_self(load, queue, tmp_path):
    (tmp_path / "trace.csv").write_text("count\n1\n2\n")
    scenario = load(queue(inputs={"demand": {"trace": "trace.csv", "period": "1h"}}))
    (tmp_path / "trace.csv").write_text("count\n3\n4\n")
    with pytest.raises(sbe.InputError, match="has changed since"):
        scenario.set({"inputs.demand.period": "2h"})
