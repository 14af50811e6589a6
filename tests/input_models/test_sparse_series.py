import numpy as np
import pandas as pd
import pytest

from input_models import count_events, create, family_test, smoother_family, theil
from input_models.models.smoothers import Smoother

SPARSE = np.random.default_rng(0).poisson(0.3 + 0.25 * np.sin(np.arange(400) / 40))


def test_events_are_counted_with_their_empty_periods():
    stamps = count_events(["2024-03-01 11:59", "2024-03-01 08:30", "2024-03-01 08:00"], "1h")
    assert stamps.events.tolist() == [2, 0, 0, 1]
    assert stamps.index[0] == pd.Timestamp("2024-03-01 08:00")
    assert count_events(stamps.index, "1d").events.tolist() == [4]
    assert count_events([1851.2, 1851.9, 1854.0], 1).events.to_dict() == {1851: 2, 1852: 0, 1853: 0, 1854: 1}


def test_every_member_keeps_the_ends_and_the_total():
    family = smoother_family(SPARSE)
    assert {(member.method, member.order) for member in family} == {
        *(("exponential", order) for order in (1, 2, 3)),
        *((method, 1) for method in ("moving_average", "gaussian", "bins")),
    }
    assert len({member.name for member in family}) == len(family)
    for member in family:
        for series in (SPARSE, np.eye(400)[0], np.eye(400)[-1]):
            curve = member(series)
            assert curve.shape == series.shape and curve.min() >= 0
            assert curve.sum() == pytest.approx(series.sum())
        assert member(SPARSE).std() < SPARSE.std()


@pytest.mark.parametrize(
    ("member", "expected"),
    [
        (Smoother("moving_average", 3), [0, 0, 4, 4, 4, 0, 0]),
        (Smoother("moving_average", 2), [0, 0, 3, 6, 3, 0, 0]),
        (Smoother("bins", 3), [0, 0, 0, 4, 4, 4, 0]),
        (Smoother("bins", 3, origin=1), [0, 4, 4, 4, 0, 0, 0]),
    ],
)
def test_worked_smooths(member, expected):
    assert member([0, 0, 0, 12, 0, 0, 0]) == pytest.approx(expected)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_an_exponential_smooth_delays_a_pulse_by_half_its_width(order):
    assert Smoother("exponential", 12, order)(np.eye(400)[50]) @ np.arange(400) == pytest.approx(56)


def test_a_gaussian_kernel_has_its_windows_variance():
    assert Smoother("gaussian", 12)(np.eye(101)[50]) @ (np.arange(101) - 50) ** 2 == pytest.approx(
        12, rel=0.01
    )


def test_each_smoothed_future_is_one_member():
    model = create("smoothed", widths=[10, 30]).fit(SPARSE, counts=[], amounts=[0])
    curves = {member(SPARSE).tobytes() for member in model.family}
    assert {future.tobytes() for future in model.sample(300, seed=1)} == curves


def test_smoothed_counts_get_a_warning_unless_they_feed_poisson():
    assert "vary far less" in create("smoothed").fit(SPARSE).warnings[0]
    assert create("poisson", rate={"kind": "smoothed"}).fit(SPARSE).warnings == []


@pytest.mark.parametrize("rate", ["trace", "cycle"])
def test_poisson_counts_have_their_rate_as_mean_and_variance(rate):
    futures = create("poisson", rate=rate, cycle=3).fit([0, 2, 8, 0, 4, 12]).sample(8000, 7, seed=1).squeeze()
    expected = [0, 2, 8, 0, 4, 12, 0] if rate == "trace" else [0, 3, 10, 0, 3, 10, 0]
    np.testing.assert_allclose(futures.mean(axis=0), expected, rtol=0.03)
    np.testing.assert_allclose(futures.var(axis=0), expected, rtol=0.08)


def test_a_flocked_rate_adds_its_variance_to_poissons():
    rate = {"kind": "flock_momentum", "affinity": 1, "noise": 6, "mapping": "none"}
    futures = create("poisson", rate=rate).fit([40, 60]).sample(8000, seed=1).squeeze()
    np.testing.assert_allclose(futures.var(axis=0), [40 + 36, 60 + 36], rtol=0.06)


def test_a_smoothed_rate_is_not_rounded_before_it_feeds_poisson():
    rate = {"kind": "smoothed", "methods": ["bins"], "widths": [2]}
    futures = create("poisson", rate=rate).fit([1, 0, 1, 0, 1, 0]).sample(8000, seed=1)[:, 1:-1]
    assert (futures == 0).mean() == pytest.approx(np.exp(-0.5), abs=0.015)


@pytest.mark.parametrize(
    ("simulated", "shares"),
    [([3, 5, 3, 5], (2, 1, 0, 0)), ([-1, 5, -1, 5], (2, 0, 1, 0)), ([3, 1, 3, 1], (2, 0, 0, 1))],
)
def test_theil_tells_bias_variance_and_covariance_apart(simulated, shares):
    found = theil(simulated, [1, 3, 1, 3])
    assert found[:4] == pytest.approx(shares)
    assert found.score == pytest.approx(0 if shares[3] else np.pi)


def test_theil_by_its_formulas():
    rng = np.random.default_rng(0)
    simulated, observed = rng.normal(1, 2, 50), rng.normal(0, 1, 50)
    mse = np.mean((simulated - observed) ** 2)
    covariance = 2 * (1 - np.corrcoef(simulated, observed)[0, 1]) * simulated.std() * observed.std() / mse
    found = theil(simulated, observed)
    assert found.covariance == pytest.approx(covariance)
    assert found.score == pytest.approx(np.sqrt(mse) * np.arccos(covariance / np.linalg.norm(found[1:4])))


def test_the_family_test_smooths_input_and_output_by_the_same_member():
    right = family_test(lambda rate: 2 * rate, SPARSE, 2 * SPARSE)
    wrong = family_test(lambda rate: 2 * rate + 1, SPARSE, 2 * SPARSE)
    assert len(right) == len(smoother_family(SPARSE))
    assert right.rmse.max() < 1e-12
    np.testing.assert_allclose(wrong[["rmse", "bias", "index"]], [[1, 1, np.pi / 2]] * len(wrong))
