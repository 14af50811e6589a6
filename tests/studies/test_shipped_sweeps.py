"""The clinic against an independent calculation, and the emergency department's tipping point."""

import math

import numpy as np
import pytest

import sbe_core as sbe

DAYS = 40


@pytest.mark.parametrize(
    ("spread", "makespan", "wait", "errors"),
    [(0.333, (57, 39), (16, 11), (2, 0.5)), (1, (113, 82), (25, 19), (4, 1))],
)
def test_the_price_of_waiting_for_ones_own_oncologist(shipped, spread, makespan, wait, errors):
    """Affinity 1 against 0 and against 0.5, within four combined standard errors."""
    scenario = shipped("ambulatory_care").set({"parameters.spread": spread})
    days = sbe.sweep(
        scenario, {"affinity.Oncologist": [1, 0, 0.5]}, replications=DAYS, workers=1
    ).replications
    for metric, expected, error in zip(("makespan", "wait"), (makespan, wait), errors, strict=True):
        own, *others = days[(days.metric == metric) & (days.of == "all")].value.to_numpy().reshape(3, DAYS)
        for other, extra in zip(others, expected, strict=True):
            combined = math.hypot(error, np.std(own - other, ddof=1) / math.sqrt(DAYS))
            assert np.mean(own - other) == pytest.approx(extra, abs=4 * combined)


def test_the_clinics_eleven_affinities_run_from_one_command(cli, tmp_path):
    cli("init", "ambulatory_care")
    assert cli("sweep", "--replications", 2, "--no-report", "--out", "out").status == 0
    points = (tmp_path / "out/points.csv").read_text().splitlines()[1:]
    assert [float(line.split(",")[0]) for line in points] == [tenths / 10 for tenths in range(11)]


def test_the_emergency_roster_gives_way_as_the_future_strays_and_one_more_doctor_holds(shipped):
    values = {"resources.Doctors.extra": [0, 1], "inputs.demand.model.affinity": [0.5, 0.1]}
    result = sbe.sweep(shipped("emergency_department"), values, replications=12, workers=1)
    assert list(result.points.meets_targets) == [True, False, True, True]
    assert (
        "as inputs.demand.model.affinity falls, the target wait_p90 <= 1h stops holding" in result.findings[0]
    )
