import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError
from scipy import stats

from sbe_core.scenario.schema.values.amounts import AmountSpec

AMOUNT = TypeAdapter(AmountSpec)
SHARES = (np.arange(20_000) + 0.5) / 20_000


def minutes(**keys):
    return AMOUNT.validate_python(keys).quantile(SHARES)


@pytest.mark.parametrize(
    ("keys", "mean", "sd"),
    [
        ({"dist": "exponential", "mean": "2h"}, 120, 120),
        ({"dist": "normal", "mean": 20, "sd": "90s"}, 20, 1.5),
        ({"dist": "lognormal", "mean": 20, "cv": 0.4}, 20, 8),
        ({"dist": "gamma", "mean": 20, "sd": 5}, 20, 5),
        ({"dist": "gamma", "a": 4, "scale": 3}, 12, 6),
        ({"dist": "uniform", "min": 2, "max": 14}, 8, 12**0.5),
        ({"dist": "triangular", "min": 0, "mode": 3, "max": 9}, 4, 3.5**0.5),
        ({"dist": "weibull", "shape": 2, "mean": 10}, 10, 10 * (4 / np.pi - 1) ** 0.5),
        ({"dist": "weibull", "shape": 1, "scale": 10}, 10, 10),
        ({"dist": "empirical", "values": [2, 6], "weights": [3, 1]}, 3, 3**0.5),
        ({"dist": "mixture", "components": [2, {"dist": "uniform", "min": 4, "max": 16}]}, 6, 22**0.5),
        ({"dist": "lognormal", "mean": 7, "cv": 0}, 7, 0),
    ],
    ids=str,
)
def test_means_and_spreads_are_those_of_the_formulas(keys, mean, sd):
    drawn = minutes(**keys)
    assert (drawn.mean(), drawn.std()) == pytest.approx((mean, sd), rel=2e-3, abs=1e-9)


def test_a_distribution_of_scipy_takes_durations():
    assert minutes(dist="beta", a=2, b=3, loc=5, scale="1h") == pytest.approx(
        stats.beta(2, 3, 5, 60).ppf(SHARES)
    )


def test_min_and_max_clip():
    drawn = minutes(dist="exponential", mean=10, min=10 * np.log(2), max=10 * np.log(4))
    assert (np.mean(drawn == drawn.min()), np.mean(drawn == drawn.max())) == (0.5, 0.25)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"dist": "normal", "mean": 5}, "either sd or cv"),
        ({"dist": "normal", "mean": -5, "sd": 1}, "cannot be negative"),
        ({"dist": "uniform", "min": 5, "max": 1}, "max is below min"),
        ({"dist": "triangular", "min": 1, "mode": 9, "max": 5}, "not between"),
        ({"dist": "empirical", "values": [1, 2], "weights": [1]}, "give 2 of them"),
        ({"dist": "beta", "a": 2}, "needs b"),
        ({"dist": "beta", "a": -2, "b": 1}, "do not make a beta"),
        ({"dist": "expon", "mean": 5}, "no parameter 'mean'"),
    ],
    ids=str,
)
def test_what_is_no_distribution(keys, cause):
    with pytest.raises(ValidationError, match=cause):
        minutes(**keys)
