"""The flocks against the equations of Schruben and Singham (2010, 2014), written as the papers have them."""

import numpy as np
import pytest
from scipy import stats

from input_models import create

FLOCKS = ["flock", "flock_direction", "flock_momentum"]
MAPPINGS = ["normal", "empirical", "exponential", "linear", "none"]


def assert_standard_normal(residuals):
    """Replicates x rows x columns: N(0, 1), and independent across rows and columns."""
    assert stats.kstest(residuals.ravel(), "norm").pvalue > 1e-3
    flat = residuals.reshape(len(residuals), -1)
    error = 5 / np.sqrt(len(flat))
    np.testing.assert_allclose(flat.mean(axis=0), 0, atol=error)
    np.testing.assert_allclose(np.cov(flat.T), np.eye(flat.shape[1]), atol=error * np.sqrt(2))


def unit_box(values, trace):
    return (values - trace.min(axis=0)) / np.ptp(trace, axis=0)


@pytest.mark.parametrize("affinity", [0.3, 0.9, 1.0])
def test_flock_follows_equation_3_between_the_walls(affinity):
    trace = np.random.default_rng(0).uniform(-1, 1, (12, 2)) * [1, 50]
    futures = create("flock", affinity=affinity, noise=0.004).fit(trace).sample(3000, seed=1)
    z, x = (stats.norm.cdf(each, trace.mean(axis=0), trace.std(axis=0, ddof=1)) for each in (trace, futures))
    expected = x[:, :-1] + affinity * (z[1:] - x[:, :-1])
    assert_standard_normal((x[:, 1:] - expected) / 0.004)


@pytest.mark.parametrize(("affinity", "noise"), [(0.55, 0.01), (0.8, 0.2), (1.3, 0), (-0.1, 0.05)])
def test_direction_follows_algorithm_1(autoregressive, affinity, noise):
    trace = autoregressive(6, 3) * [1, 10, 100]
    model = create("flock_direction", affinity=affinity, noise=noise, bound=1e9).fit(trace)
    x, y = unit_box(trace, trace), unit_box(model.sample(3000, seed=1), trace)
    towards = x[1:] - y[:, :-1]
    distance = np.linalg.norm(towards, axis=2, keepdims=True)
    spread = np.sqrt(distance**2 * (1 - affinity) ** 2 + noise**2)
    assert_standard_normal((y[:, 1:] - y[:, :-1] - affinity * towards) / spread)


@pytest.mark.parametrize("affinity", [0, 0.08, 0.5, 1, 1.9])
def test_momentum_follows_algorithm_2(autoregressive, affinity):
    trace = autoregressive(10, 2) * [1, 30]
    model = create("flock_momentum", affinity=affinity, noise=0.12).fit(trace)
    x, y = unit_box(trace, trace), unit_box(model.sample(3000, seed=1), trace)
    expected = y[:, :-1] + affinity * (x[1:] - y[:, :-1]) + (1 - affinity) * np.diff(x, axis=0)
    assert_standard_normal(np.concatenate([y[:, :1] - x[0], y[:, 1:] - expected], axis=1) / 0.12)


@pytest.mark.parametrize(("affinity", "variance"), [(0, 300), (0.2, 1 / 0.36), (1, 1), (1.5, 1 / 0.75)])
def test_momentum_has_the_variance_of_ar1_noise(autoregressive, affinity, variance):
    trace = autoregressive(300)
    futures = (
        create("flock_momentum", affinity=affinity, noise=1, mapping="none").fit(trace).sample(4000, seed=1)
    )
    assert (futures - trace)[:, -1].var() == pytest.approx(variance, rel=0.09)


def test_a_unit_direction_moves_the_boid_by_the_distance(autoregressive):
    trace = autoregressive(20, 6)
    model = create("flock_direction", affinity=0.55, noise=0, direction="unit", mapping="none").fit(trace)
    y = model.sample(5, seed=1)
    towards = trace[1:] - y[:, :-1]
    aside = np.linalg.norm(y[:, 1:] - y[:, :-1] - 0.55 * towards, axis=2)
    np.testing.assert_allclose(aside, 0.45 * np.linalg.norm(towards, axis=2))
    assert model.warnings == []


@pytest.mark.parametrize("mapping", MAPPINGS)
@pytest.mark.parametrize("kind", FLOCKS)
def test_affinity_1_without_noise_is_the_trace(hourly, kind, mapping):
    trace = hourly(0.2).assign(level=np.random.default_rng(0).lognormal(0, 3, 34))
    futures = create(kind, affinity=1, noise=0, mapping=mapping).fit(trace).sample(2, 40, seed=1)
    assert (futures == np.resize(trace.to_numpy(), (40, 3))).all()


@pytest.mark.parametrize("kind", FLOCKS)
def test_a_constant_column_stays_constant(autoregressive, kind):
    trace = np.column_stack([autoregressive(30), np.full(30, 0.1), np.zeros(30)])
    futures = create(kind, noise=0.3).fit(trace).sample(5, seed=1)
    assert (futures[..., 1:] == [0.1, 0]).all()
    assert futures[..., 0].std(axis=0).min() > 0
    assert (create(kind).fit(trace[:, 1:]).sample(seed=1) == trace[:, 1:]).all()


@pytest.mark.parametrize("direction", ["normal", "unit"])
def test_a_distance_of_zero_gives_no_nan(direction):
    model = create("flock_direction", noise=0, direction=direction).fit([[0.5], [0.5], [0.5], [1.5]])
    assert (model.sample(3, seed=1)[:, :3] == 0.5).all()


def test_algorithm_1_warns_of_its_explosion_with_the_safe_range(autoregressive):
    assert create("flock_direction", affinity=0.55).fit(autoregressive(50, 3)).warnings == []
    trace = autoregressive(500, 6)
    model = create("flock_direction", affinity=0.55, noise=0.01).fit(trace)
    (warning,) = model.warnings
    assert f"safe between {1 - 7**-0.5:.3f} and {1 + 7**-0.5:.3f}" in warning
    assert "direction: unit" in warning
    assert np.abs(unit_box(model.sample(20, seed=1), trace) - 0.5).max() == pytest.approx(10.5)


@pytest.mark.parametrize("affinity", [-0.5, 2.5])
def test_repulsion_is_allowed_with_a_warning_and_a_bound(autoregressive, affinity):
    trace = autoregressive(2000)
    model = create("flock_momentum", affinity=affinity, bound=2).fit(trace)
    assert "safe from 0 to 2" in model.warnings[0]
    assert np.abs(unit_box(model.sample(5, seed=1), trace) - 0.5).max() == pytest.approx(2.5)


def test_a_random_walk_is_named(autoregressive):
    assert "random walk" in create("flock_momentum", affinity=0).fit(autoregressive(9)).warnings[0]


def test_the_walls_reflect_and_do_not_inflate_the_spread(autoregressive):
    trace = autoregressive(1000, 2)
    futures = create("flock", affinity=1, noise=0.05).fit(trace).sample(30, seed=1)
    assert futures.std() / trace.std() == pytest.approx(1.01, abs=0.03)


def test_the_empirical_mapping_stays_within_the_trace(autoregressive):
    trace = autoregressive(100, 2)
    futures = create("flock", noise=0.5, mapping="empirical").fit(trace).sample(50, seed=1)
    assert (futures >= trace.min(axis=0)).all() and (futures <= trace.max(axis=0)).all()


@pytest.mark.parametrize(
    ("kind", "affinity", "noise"),
    [("flock", 0.5, 0.1), ("flock_direction", 0.55, 0.01), ("flock_momentum", 0.08, 0.12)],
)
def test_counts_keep_their_total_and_their_daily_profile(hourly, kind, affinity, noise):
    trace = hourly(1)
    futures = create(kind, affinity=affinity, noise=noise).fit(trace).sample(3000, seed=1)
    assert (futures >= 0).all() and (futures % 1 == 0).all()
    np.testing.assert_allclose(futures.mean(axis=(0, 1)), trace.mean(), rtol=0.02)
    profile = futures.mean(axis=0).reshape(7, 24, 2).mean(axis=0)
    np.testing.assert_allclose(profile, trace.groupby(trace.index.hour).mean(), rtol=0.05, atol=0.03)
    assert futures.sum(axis=1).std(axis=0).min() > 3


def test_the_papers_rule_rounds_and_cuts_at_zero(hourly):
    """So the expected count is that of a normal variable, rounded and censored."""
    trace = hourly(1)[["rare"]]
    model = create("flock_momentum", affinity=1, noise=1, mapping="none", preserve_mean=False).fit(trace)
    expected = stats.norm.sf(np.arange(0.5, 15), trace.to_numpy()).sum(axis=1).mean()
    assert expected > 1.3 * trace.rare.mean()
    assert model.sample(500, seed=1).mean() == pytest.approx(expected, rel=0.02)


def test_amounts_stay_positive_and_keep_their_mean():
    durations = np.random.default_rng(0).exponential(10, (200, 1))
    futures = create("flock_momentum", noise=0.2).fitted(durations, amounts=[0]).sample(500, seed=1)
    assert futures.min() >= 0 and (futures % 1).any()
    assert futures.mean() == pytest.approx(durations.mean(), rel=0.02)


def test_shifts_in_time_and_value():
    trace = np.arange(10) + 0.5
    exact = {"affinity": 1, "noise": 0}
    moved = create("flock_momentum", **exact, phase_shift=3, shift=100).fit(trace).sample(seed=1)
    np.testing.assert_array_equal(moved.ravel(), np.roll(trace, 3) + 100)
    for phase_shift, delays in (([2, 4], {2, 3, 4}), ("random", {0, 1, 2, 3, 4})):
        model = create("flock_momentum", **exact, phase_shift=phase_shift, cycle=5).fit(trace)
        found = {tuple(future.ravel()) for future in model.sample(100, seed=1)}
        assert found == {tuple(np.roll(trace, delay)) for delay in delays}


def test_the_leader_can_be_the_average_cycle():
    model = create("flock", affinity=1, noise=0, leader="cycle", cycle=3).fit([0.5, 2, 4, 1.5, 4, 8])
    np.testing.assert_allclose(model.sample(1, 8, seed=1).ravel(), [1, 3, 6, 1, 3, 6, 1, 3])


@pytest.mark.parametrize(
    ("affinity", "matrix"),
    [
        ([0.2, 1], np.diag([0.2, 1])),
        ({"1": 1, "0": 0.2}, np.diag([0.2, 1])),
        ([[0.5, 0.3], [0, 0.8]], np.array([[0.5, 0.3], [0, 0.8]])),
    ],
)
def test_affinity_by_column_or_as_a_matrix(autoregressive, affinity, matrix):
    x = autoregressive(6, 2)
    y = create("flock_momentum", affinity=affinity, noise=1, mapping="none").fit(x).sample(3000, seed=1)
    expected = y[:, :-1] + (x[1:] - y[:, :-1]) @ matrix.T + np.diff(x, axis=0) @ (np.eye(2) - matrix).T
    assert_standard_normal(y[:, 1:] - expected)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"noise": -1}, "a number of 0 or more"),
        ({"affinity": [1, 1, 1]}, "affinity has 3 values"),
        ({"affinity": {"0": 1}}, "must name every column"),
        ({"affinity": [[1, 0]]}, "must be 2 x 2"),
        ({"mapping": "exponential"}, "no negative values"),
        ({"leader": "cycle"}, "no cycle was found"),
    ],
)
def test_bad_parameters(autoregressive, parameters, message):
    with pytest.raises(ValueError, match=message):
        create("flock", **parameters).fit(autoregressive(50, 2))
