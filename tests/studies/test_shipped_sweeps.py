"""The clinic and the emergency department against the models in benchmarks/independent."""

import math
from datetime import date

import numpy as np
import pytest

import sbe_core as sbe
from benchmarks.independent import clinic

DAYS, WEEKS = 40, 12
WAIT_P90 = [(45.1, 0.7), (92.0, 3.0), (16.3, 0.2), (32.7, 1.5)]
"""Each point's mean and standard error, from `python -m benchmarks.independent.emergency`."""


@pytest.mark.parametrize("spread", [0.333, 1])
def test_the_price_of_waiting_for_ones_own_oncologist(shipped, spread):
    """Affinity 1 against 0 and against 0.5, within four combined standard errors."""
    scenario = shipped("ambulatory_care").set({"parameters.spread": spread})
    days = sbe.sweep(
        scenario, {"affinity.Oncologist": [1, 0, 0.5]}, replications=DAYS, workers=1
    ).replications
    expected = [clinic.extra_minutes(spread, affinity, days=500) for affinity in (0, 0.5)]
    for metric in ("makespan", "wait"):
        own, *others = days[(days.metric == metric) & (days.of == "all")].value.to_numpy().reshape(3, DAYS)
        for other, figures in zip(others, expected, strict=True):
            extra, error = figures[metric]
            combined = math.hypot(error, np.std(own - other, ddof=1) / math.sqrt(DAYS))
            assert np.mean(own - other) == pytest.approx(extra, abs=4 * combined)


def test_the_clinics_eleven_affinities_run_from_one_command(cli, tmp_path):
    cli("init", "ambulatory_care")
    assert cli("sweep", "--replications", 2, "--no-report", "--out", "out").status == 0
    points = (tmp_path / "out/points.csv").read_text().splitlines()[1:]
    assert [float(line.split(",")[0]) for line in points] == [tenths / 10 for tenths in range(11)]


def test_the_emergency_roster_gives_way_as_the_future_strays_and_one_more_doctor_holds(shipped):
    values = {"resources.Doctors.extra": [0, 1], "inputs.demand.model.affinity": [0.5, 0.1]}
    noisy = {"inputs.demand.model": {"kind": "flock_momentum", "noise": 0.08}, "cooldown": 0}
    result = sbe.sweep(shipped("emergency_department").set(noisy), values, replications=WEEKS, workers=1)
    waits = result.replications.query("metric == 'wait_p90' and of == 'all'").value.to_numpy()
    for weeks, (mean, error) in zip(waits.reshape(-1, WEEKS), WAIT_P90, strict=True):
        combined = math.hypot(error, weeks.std(ddof=1) / math.sqrt(WEEKS))
        assert weeks.mean() == pytest.approx(mean, abs=4 * combined)
    assert list(result.points.meets_targets) == [mean <= 60 for mean, _ in WAIT_P90]
    assert (
        "as inputs.demand.model.affinity falls, the target wait_p90 <= 1h stops holding" in result.findings[0]
    )


def test_the_emergency_department_measures_each_day_of_the_week_once(shipped):
    scenario = shipped("emergency_department").set({"metrics": ["sessions by day"], "targets": []})
    periods = sbe.run(scenario, replications=2, workers=1).periods
    dates = periods.query("metric == 'sessions' and of == 'all'").period
    assert sorted(date.fromisoformat(day).weekday() for day in dates) == list(range(7))
