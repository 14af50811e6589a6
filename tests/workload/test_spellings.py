import numpy as np
import pytest
from pydantic import TypeAdapter
from scipy import stats

from sbe_core.errors import InputError
from sbe_core.scenario.schema.values.amounts import AmountSpec
from sbe_core.scenario.schema.values.rates import per_hour


@pytest.mark.parametrize("rate", ["8760/y", "8760 per year", "8760 a year", "730/month", "17520/2y", "168/w"])
def test_a_year_has_365_days_and_a_month_is_a_twelfth_of_it(rate):
    assert per_hour(rate) == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ({"dist": "lognormal", "mu": 3.5, "sigma": 0.7}, stats.lognorm(0.7, scale=np.exp(3.5))),
        ({"dist": "lognormal", "mu": -1, "sigma": 2, "unit": "days"}, stats.lognorm(2, scale=1440 / np.e)),
        ({"dist": "gamma", "shape": 0.9, "scale": "2h"}, stats.gamma(0.9, scale=120)),
        ({"dist": "gamma", "shape": 3, "mean": 12}, stats.gamma(3, scale=4)),
    ],
)
def test_distributions_by_their_textbook_parameters(keys, law):
    shares = np.array([0.01, 0.3, 0.5, 0.99])
    assert TypeAdapter(AmountSpec).validate_python(keys).quantile(shares) == pytest.approx(law.ppf(shares))


def test_a_list_of_daily_rates_begins_at_the_start(desk, logs):
    arrival = logs(desk({"rate": {"per_day": [900, 0, 100]}}, horizon="6d"))["sessions"].arrival
    daily = np.bincount((arrival // 1440).astype(int))
    assert (abs(daily - [900, 0, 100] * 2) <= 4 * np.sqrt([900, 0, 100] * 2)).all()


def test_rates_by_weekday_follow_the_calendar_whenever_the_run_starts(desk, logs):
    rate = {"per_day": {"Mon-Fri": 0, "Sat": 2400, "Sun": 0}}
    arrival = logs(desk({"rate": rate}, start="2025-03-06 09:30", horizon="1w"))["sessions"].arrival
    saturday = 14.5 * 60 + 1440
    assert saturday <= arrival.min() < saturday + 10
    assert saturday + 1430 < arrival.max() < saturday + 1440
    assert len(arrival) == pytest.approx(2400, abs=200)


@pytest.mark.parametrize(
    ("rate", "problem"),
    [
        ({"per_day": {"Mon-Fri": 3}}, "Sat has no rate"),
        ({"per_day": {"daily": 3, "Sun": 1}}, "Sun has more than one rate"),
        ({"per_day": [1], "per_hour": [1]}, "either per_hour or per_day"),
        ({"per_day": {"daily": 3}, "period": "1h"}, "no period"),
    ],
)
def test_an_unclear_profile_is_refused(desk, rate, problem):
    with pytest.raises(InputError, match=problem):
        desk({"rate": rate}, horizon="1d")
