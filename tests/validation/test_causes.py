"""The test of causes, and giving up, on logs of a desk that is simulated apart from our engine."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import spearmanr

import sbe_core
from benchmarks.causes import Desk, validated
from sbe_core.validation.causes import judged, weigh

DESK = Desk(days=15, a_day=50, clerks=3, work=15, absence=0.4)


def minutes(log, since, to):
    return (log[to] - log[since]).dt.total_seconds() / 60


def real_log(folder):
    return pd.read_csv(folder / "log.csv", parse_dates=["arrival", "start", "end"])


def test_a_model_with_the_causes_right_predicts_the_bad_days(tmp_path):
    result, log = validated(DESK, "right", 1, tmp_path, 6), real_log(tmp_path)
    causes, days = result.manifest["causes"], result.days
    log = log[log.arrival < result.manifest["held_out"]["to"]]
    waits = minutes(log, "arrival", "start").groupby(log.arrival.dt.normalize()).mean()
    assert days.real.tolist() == pytest.approx(waits.tolist())
    assert causes["verdict"] == "agrees"
    assert causes["rank_correlation"] == pytest.approx(spearmanr(waits, days.simulated).statistic)
    assert causes["error"] < causes["error_of_average"] / 2
    assert "check its roster" in result.findings[0]
    present = log.groupby(log.arrival.dt.normalize()).resource.nunique().to_numpy()
    assert days.simulated[present == 2].mean() > 3 * days.simulated[present == 3].mean()
    assert result.plot("causes").data[1].y == pytest.approx(tuple(days.real))


def test_steady_attendance_leaves_the_arrivals_as_evidence(tmp_path):
    result = validated(replace(DESK, days=25, work=24, absence=0), "right", 1, tmp_path, 6)
    assert not result.manifest["causes"]["roster_differs"]
    assert result.manifest["vouches_for_staffing"]
    assert "supports what-ifs" in result.findings[0]


def test_days_of_heavy_cases_are_predicted_to_be_bad(tmp_path):
    desk = replace(DESK, work=20, absence=0, heavy_days=0.5)
    result, log = validated(desk, "right", 1, tmp_path, 6), real_log(tmp_path)
    work = minutes(log, "start", "end").groupby(log.arrival.dt.normalize()).mean().to_numpy()
    simulated = result.days.simulated
    assert simulated[work > 24].mean() > 4 * simulated[work < 16].mean()
    assert result.manifest["causes"]["verdict"] == "agrees"


@pytest.mark.parametrize("model", ["replays delays", "queues too short"])
def test_a_model_that_gets_its_waits_from_delays_is_not_vouched_for(tmp_path, model):
    result = validated(DESK, model, 1, tmp_path, 6)
    causes = result.manifest["causes"]
    assert causes["verdict"] != "agrees"
    assert causes["predicted_gap"] < causes["real_gap"] / 2 or causes["predicted_gap"] == 0
    assert not result.manifest["vouches_for_staffing"]


def test_knowing_the_bad_weekday_is_no_evidence_on_staffing(tmp_path):
    result = validated(replace(DESK, clerks=7, friday_delay=30), "replays delays", 1, tmp_path, 6)
    causes = result.manifest["causes"]
    assert causes["error"] < causes["error_of_average"] / 10
    assert result.manifest["verdict"] == "trusted"
    assert "does not vouch for what-ifs on staffing" in result.findings[0]


def test_four_days_are_too_few_to_tell(tmp_path):
    result = validated(replace(DESK, days=4), "right", 1, tmp_path, 5)
    assert result.manifest["causes"] == {"verdict": "untested", "days": 4}
    assert any("too few days to tell" in each for each in result.findings)
    result.save(tmp_path / "out", report=False)
    assert sbe_core.load_result(tmp_path / "out").days.empty


def test_the_plain_average_is_that_of_the_days_before(tmp_path, load):
    log = DESK.log(np.random.default_rng(2))
    log.to_csv(tmp_path / "log.csv", index=False)
    result = sbe_core.validate(
        load(DESK.scenario()), tmp_path / "log.csv", since="2025-03-10", replications=5, workers=1
    )
    before = minutes(log, "arrival", "start")[log.arrival < "2025-03-10"].mean()
    assert result.days.average.tolist() == pytest.approx([before] * 10)


def test_two_slow_swings_that_happen_to_go_together_are_seldom_taken_for_a_prediction():
    """A backlog makes neighboring days alike. Counted as 40 separate days, a fifth of these would pass."""
    rng, passed = np.random.default_rng(1), 0
    for _ in range(100):
        real, simulated = 50 + rng.normal(size=(2, 40)).cumsum(axis=1)
        table = pd.DataFrame(
            {"real": real, "simulated": simulated, "low": 0, "high": 99, "no_queues": 0, "average": 0}
        )
        passed += weigh(table).p_value <= 0.05
    assert passed <= 10


def test_ranking_the_days_is_not_enough_where_the_plain_average_is_closer():
    real = np.array([3.0, 9, 4, 8, 1, 7, 2, 6])
    table = pd.DataFrame(
        {"real": real, "simulated": real + 5, "low": 0, "high": 99, "no_queues": 0, "average": 5}
    )
    assert judged(weigh(table))[0] == "unclear"
    assert judged(weigh(table.assign(simulated=real + 1)))[0] == "agrees"


def test_cases_that_gave_up_have_a_wait_but_no_work_and_no_response(tmp_path, load):
    desk = replace(DESK, days=4, a_day=200, clerks=6, absence=0, patience=15)
    result, log = validated(desk, "right", 1, tmp_path, 6), real_log(tmp_path)
    log = log[log.arrival < result.manifest["held_out"]["to"]]
    checks, served = result.checks.set_index("measure"), log.dropna(subset="start")
    assert checks.real["gave_up"] == pytest.approx(log.start.isna().mean())
    assert checks.real["response"] == pytest.approx(minutes(served, "arrival", "end").mean())
    assert checks.real["step_time"] == pytest.approx(minutes(served, "start", "end").mean())
    assert checks.real["step_wait"] == pytest.approx(
        minutes(log.fillna({"start": log.end}), "arrival", "start").mean()
    )
    assert "differs" not in set(checks.verdict)
    assert checks.simulated["gave_up"] == pytest.approx(checks.real["gave_up"], abs=0.04)

    options = {"replications": 5, "workers": 1}
    patient = sbe_core.validate(
        load(replace(desk, patience=None).scenario()), tmp_path / "log.csv", **options
    )
    assert patient.verdicts.set_index("aspect").verdict["giving up"] == "differs"
    served.to_csv(tmp_path / "served.csv", index=False)
    blind = sbe_core.validate(load(desk.scenario()), tmp_path / "served.csv", **options)
    assert "the log shows none that did" in blind.warnings[0]


def test_a_model_that_beats_the_plain_average_is_not_refuted_by_one_odd_day():
    real, simulated = np.array([[10.0, 20, 30, 40, 50, 60, 15], [12, 22, 32, 42, 52, 62, 70]])
    table = pd.DataFrame({"real": real, "simulated": simulated, "no_queues": 0, "average": 32})
    assert judged(weigh(table.assign(low=simulated - 1, high=simulated + 1)))[0] == "unclear"
