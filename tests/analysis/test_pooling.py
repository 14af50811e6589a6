"""What is said of sessions is true of all sessions pooled, and seeing no event is not certainty."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import sbe_core as sbe
from sbe_core.analysis.inference.percentiles import Distributions, Points
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.analysis.inference.tables import summary_table
from sbe_core.analysis.inference.targets import targets_table
from sbe_core.analysis.tallies import packed
from sbe_core.analysis.tallies.sketch import kept_shares, thinned
from sbe_core.experiments.execution.simulator import Simulator
from sbe_core.scenario.targets import parse_target


def desk(units, mean, rate, step=None, **keys):
    need = {"role": "Clerk", "duration": {"dist": "exponential", "mean": mean}}
    return {
        "resources": {"Clerks": {"roles": ["Clerk"], "quantity": units}},
        "sessions": {"visit": {"steps": [{"name": "Serve", "needs": [need], **(step or {})}]}},
        "arrivals": {"door": {"rate": rate, "session": "visit"}},
        **keys,
    }


def row(table, metric, of="all"):
    (found,) = table[(table.metric == metric) & (table.of == of)].itertuples()
    return found


def test_the_percentile_of_a_short_day_is_that_of_its_sessions(load):
    """20,000 days pooled give 68.8 and a mean of 23.6. The mean of each day's own percentile is 49.7."""
    result = sbe.run(
        load(desk(2, 20, "5/h", horizon="8h", targets="wait_p90 <= 60")), replications=400, workers=1
    )
    for metric, truth in (("wait_p90", 68.8), ("wait", 23.6)):
        assert row(result.summary, metric).ci_low < truth < row(result.summary, metric).ci_high
    assert list(result.targets.verdict) == ["fails"]
    assert result.replications.query("metric == 'wait_p90'").value.mean() < 55


def test_the_percentile_of_a_rare_type_is_that_of_queueing_theory(load):
    """55.1% of urgent sessions wait, and then for an exponential time with a rate of 0.0986 a minute."""
    written = desk(2, 20, "4/h", horizon="1d", policy="priority", targets="wait_p90[urgent] <= 12")
    written["sessions"]["urgent"] = written["sessions"]["visit"] | {"priority": -1}
    written["arrivals"]["rare"] = {"rate": "2/d", "session": "urgent"}
    result = sbe.run(load(written), replications=300, workers=1)
    found = row(result.summary, "wait_p90", "urgent")
    assert found.ci_low < math.log(0.551 / 0.1) / 0.0986 < found.ci_high
    assert list(result.targets.verdict) == ["fails"]


def test_the_summary_is_numpys_over_every_session(load, logs):
    metrics = ["wait_p99.5", "response_p10", "wait_within_5m", "response_within_1h30m", "abandoned_share"]
    scenario = load(desk(1, 20, "2/h", {"patience": 25}, horizon="5h", warmup="1h", metrics=metrics))
    summary = sbe.run(scenario, replications=25, workers=1).summary
    each = [logs(scenario, number)["sessions"].query("arrival >= 60") for number in range(1, 26)]
    wait, stay, served = (
        np.concatenate([rows.eval(column) for rows in each])
        for column in ("wait", "departure - arrival", "outcome == 'completed'")
    )
    expected = {
        **{"wait": wait.mean(), "wait_p50": np.median(wait), "wait_p99.5": np.percentile(wait, 99.5)},
        **{"response": stay[served].mean(), "response_p10": np.percentile(stay[served], 10)},
        "wait_within_5m": (served & (wait <= 5)).mean(),
        "response_within_1h30m": (served & (stay <= 90)).mean(),
        "abandoned_share": 1 - served.mean(),
    }
    assert {metric: row(summary, metric).mean for metric in expected} == pytest.approx(expected)
    # Cochran's variance of a ratio.
    totals, counts = np.array([(rows.eval("busy").sum(), len(rows)) for rows in each]).T
    busy = totals.sum() / counts.sum()
    margin = stats.t.ppf(0.975, 24) * stats.sem(totals - busy * counts) / counts.mean()
    assert row(summary, "busy")[3:6] == pytest.approx((busy, busy - margin, busy + margin))


def test_thinning_keeps_percentiles_close_and_a_shared_value_exact():
    rng = np.random.default_rng(1)
    samples = [np.sort(np.minimum(rng.exponential(rng.uniform(5, 15), 5000), 45)) for _ in range(600)]
    tallies = [
        np.append([1, len(each)], thinned(each, np.array([len(each)]), kept_shares(number)))
        for number, each in enumerate(samples)
    ]
    chunks = [Points.of_times(tallies[first : first + 100]) for first in range(0, 600, 100)]
    pooled = Distributions(lambda: chunks, 1, is_level=False)
    shares = np.array([0.05, 0.5, 0.9, 0.97, 0.995])
    found = pooled.at(shares[None])[0]
    assert len(pooled.sketches[0].values) < 600 * len(tallies[0]) * 0.9
    assert found == pytest.approx(np.quantile(np.concatenate(samples), shares), rel=1e-3)
    assert found[-1] == 45


def test_a_percentile_of_too_few_sessions_has_no_upper_bound(load):
    result = sbe.run(
        load(desk(1, 20, "2/h", horizon="2h", targets="wait_p95 <= 9h")), replications=5, workers=1
    )
    assert row(result.summary, "wait_p95").ci_high == math.inf
    assert (result.targets.verdict[0], result.targets.reason[0]) == ("unclear", "few_sessions")


def test_a_loss_that_was_never_seen_may_still_happen(load):
    """Seven lines lose 0.00099 calls a day, so 60 days see none. They cannot show that it is under 0.002."""
    targets = ["balked <= 0.002", "balked_share <= 5%", "abandoned <= 0", "wait <= 0"]
    written = desk(7, 30, "2/h", {"balk_at": 0}, horizon="8h", targets=targets)
    result = sbe.run(load(written), replications=60, workers=1)
    lost = row(result.summary, "balked")
    assert lost.mean == 0
    assert lost.ci_high >= stats.binomtest(0, 60).proportion_ci().high
    assert list(result.targets.verdict) == ["unclear", "holds", "holds", "holds"]
    assert result.targets.reason[0] == "few_events"


def test_the_optimizer_confirms_no_plan_on_a_loss_that_it_did_not_see(load):
    """With five and six lines, 0.0428 and 0.00702 calls a day are lost."""
    scenario = load(
        desk(6, 30, "2/h", {"balk_at": 0}, horizon="8h", targets="balked <= 0.002", replications=10)
    )
    for seed in range(2):
        result = sbe.optimize(scenario, {"resources.Clerks.quantity": (4, 6)}, seed=seed, workers=1)
        assert not result.manifest["confirmed"]


def test_with_nothing_left_to_chance_no_event_is_certain(load):
    written = desk(1, 20, "1/h", {"patience": 30}, targets=["abandoned <= 0", "wait_within_20m >= 100%"])
    written["sessions"]["visit"]["steps"][0]["needs"][0]["duration"] = 10
    result = sbe.run(load(written | {"arrivals": {"door": {"at": [0, 0, 0]}}}), replications=2, workers=1)
    assert list(result.targets.verdict) == ["holds", "holds"]
    assert (result.summary.ci_low == result.summary.ci_high).all()


def with_work(scenario, minutes):
    """Replications of equal size whose sessions are worked on for these mean minutes."""
    one = Simulator(scenario).replicate(1)
    is_work = np.array([measure == ("busy", "all") for measure in scenario.measures])
    each = [
        SimpleNamespace(**vars(one) | {"values": np.where(is_work, work, one.values)}) for work in minutes
    ]
    return Pooled(scenario.measuring, each)


def test_an_interval_is_students_but_never_leaves_what_is_possible(load):
    scenario = load(desk(1, 20, "2/h", horizon="8h"))
    found = row(summary_table(with_work(scenario, [10, 12, 17, np.nan])), "busy")
    assert (found.ci_low, found.ci_high) == pytest.approx(
        stats.t.interval(0.95, 2, 13, stats.sem([10, 12, 17]))
    )
    assert row(summary_table(with_work(scenario, [1, 1, 9])), "busy").ci_low == 0


@pytest.mark.parametrize(
    ("text", "verdict"),
    [("busy <= 5", "holds"), ("busy <= 4", "unclear"), ("busy <= 1", "fails"), ("busy >= 1", "holds")],
)
def test_a_target_is_judged_by_its_one_sided_bound(load, text, verdict):
    """The mean is 3 and its standard error 0.707, so the bounds are 1.49 and 4.51."""
    scenario = load(desk(1, 20, "2/h", horizon="8h"))
    target = parse_target(text, scenario.measures)
    found = targets_table([target], with_work(scenario, range(1, 6))).iloc[0]
    met = sum(target.met_by(value) for value in range(1, 6))
    assert (found.verdict, found.chance) == (verdict, met / 5)
    wilson = stats.binomtest(met, 5).proportion_ci(method="wilson")
    assert (found.chance_low, found.chance_high) == pytest.approx(wilson)


def test_a_sweeps_differences_are_those_of_its_pooled_values(load):
    scenario = load(desk(2, 20, "4/h", horizon="8h", metrics=["wait_within_10m", "occupancy_p50"]))
    result = sbe.sweep(scenario, {"resources.Clerks.quantity": [2, 3]}, replications=40, workers=1)
    two, three = (rows["mean"].to_numpy() for _, rows in result.summary.groupby("resources.Clerks.quantity"))
    assert result.differences["mean"].to_numpy() == pytest.approx(three - two, abs=1e-9)
    assert [row(result.differences, metric).real for metric in ("wait_p90", "wait_within_10m")] == [
        True,
        True,
    ]


def test_a_precision_may_name_any_metric(load):
    scenario = load(desk(2, 20, "4/h", horizon="8h", precision={"wait_within_10m": 0.06}, replications=5))
    found = row(sbe.run(scenario, workers=1).summary, "wait_within_10m")
    assert found.replications > 10
    assert max(found.mean - found.ci_low, found.ci_high - found.mean) <= 0.06


def test_tallies_on_disk_give_the_same_tables(load, monkeypatch):
    scenario = load(desk(2, 20, "4/h", horizon="2d", replications=4, metrics=["wait_p80", "occupancy"]))
    in_memory = sbe.run(scenario, workers=1).tables
    monkeypatch.setattr(packed, "_MOST_IN_MEMORY", 0)
    assert all(table.equals(in_memory[name]) for name, table in sbe.run(scenario, workers=1).tables.items())


def test_a_long_stay_widens_only_the_intervals_of_the_steps_that_wait_for_its_units(load):
    alone = desk(3, 10, "10/d", horizon="7d", replications=10)
    alone["resources"]["Beds"] = {"roles": ["Bed"], "quantity": 200}
    serve = alone["sessions"]["visit"]["steps"][0]
    stay = {"name": "Stay", "needs": [{"role": "Bed", "duration": "5d"}]}
    in_bed = [
        serve | {"needs": [*serve["needs"], {"role": "Bed", "duration": 0, "hold_over": "keep"}]},
        stay | {"needs": [{"role": "Bed", "duration": "5d", "hold_over": "release"}]},
    ]
    short, before_stay, holding = (
        sbe.run(load(alone | {"sessions": {"visit": {"steps": steps}}}), workers=1).summary
        for steps in ([serve], [serve, stay], in_bed)
    )
    assert row(before_stay, "step_wait", "Serve").ci_high == pytest.approx(
        row(short, "step_wait", "Serve").ci_high, rel=0.02
    )
    assert row(before_stay, "queue_length", "Serve").ci_high <= row(short, "queue_length", "Serve").ci_high
    # No wait for a bed is seen. The rule of three allows 3.69 spells, each of half a stay for √70 sessions.
    allowed = 3.69 * (2.5 * 1440 * math.sqrt(70)) / 700
    assert row(before_stay, "step_wait", "Stay").ci_high == pytest.approx(allowed, rel=0.1)
    assert row(holding, "step_wait", "Serve").ci_high == pytest.approx(allowed, rel=0.1)
