"""On real series, which are not part of the project. benchmarks/input_models_accuracy.py does more."""

import numpy as np
import pytest

from input_models import best_block, calibrate, create, turing_test


@pytest.mark.parametrize(
    ("name", "expected"), [("plant_debutanizer", [-0.55, 1.63, 1.73]), ("plant_sru", [-1.20, 1.33, 0.69])]
)
def test_q_agrees_with_an_independent_calculation(series, name, expected):
    """From `python -m benchmarks.independent.turing`, where one seed has a standard deviation up to 0.05."""
    trace = series(name)[:1000]
    choice = best_block(trace)
    found = [choice.curve.loc[1].mean(), choice.q.mean(), turing_test(trace, "nearest_neighbor").mean()]
    assert found == pytest.approx(expected, abs=0.2)


@pytest.mark.parametrize(
    "name", ["ed_iowa_hourly", "ambulance_daily_by_priority", "calls_technion_hourly_by_type"]
)
@pytest.mark.parametrize(
    ("kind", "affinity", "noise"),
    [("flock", 1, 0.05), ("flock_direction", 0.55, 0.01), ("flock_momentum", 0.08, 0.12)],
)
def test_the_papers_settings_invent_no_demand(series, name, kind, affinity, noise):
    trace = series(name)[:672]
    futures = create(kind, affinity=affinity, noise=noise).fit(trace).sample(200, seed=1)
    assert futures.mean() == pytest.approx(np.mean(trace.to_numpy()), rel=0.02)


def test_half_a_year_of_iowa_predicts_the_next(series):
    assert 0.85 <= calibrate(series("ed_iowa_hourly")[: 52 * 168], holdout=26).coverage.rows[0] <= 0.95
