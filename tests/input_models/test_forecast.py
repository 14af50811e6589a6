"""Forecasts, on worlds whose level is known."""

import numpy as np
import pandas as pd
import pytest

from input_models import create
from sbe_core.workload import WorkloadMaker

CLOSED = [f"{year}-{day}" for year in range(2021, 2026) for day in ("01-01", "05-01", "12-25")]


def rate(days):
    """A straight rise, a winter peak that is no sine, quiet weekends, and three very quiet days a year."""
    years = (days - pd.Timestamp("2021-01-01")).days.to_numpy() / 365.25
    season = 1 + 0.3 * np.exp(2 * (np.cos(2 * np.pi * (years - 0.05)) - 1))
    week = np.where(days.day_of_week < 5, 1, 0.5) * np.where(days.isin(pd.to_datetime(CLOSED)), 0.2, 1)
    return (200 + 16 * years) * season * week


def visits(days=1095, seed=0):
    rng, times = np.random.default_rng(seed), pd.date_range("2021-01-01", periods=days)
    return pd.DataFrame({"visits": rng.poisson(rate(times) * rng.gamma(400, 1 / 400, days))}, times)


def test_the_next_year_has_its_trend_season_weekdays_and_holidays():
    model = create("forecast", holidays=CLOSED).fit(visits())
    days = model.times(364)
    assert days[0] == pd.Timestamp("2024-01-01")
    futures, truth = model.sample(100, 364, seed=1)[..., 0], rate(days)
    made = futures.mean(axis=0)
    assert made.reshape(4, 91).sum(axis=1) == pytest.approx(truth.reshape(4, 91).sum(axis=1), rel=0.025)
    assert made == pytest.approx(truth, rel=0.1, abs=8)
    low, high = np.quantile(futures.reshape(100, 52, 7).sum(axis=2), [0.05, 0.95], axis=0)
    real = visits(1095 + 364, seed=5).visits[1095:].to_numpy().reshape(52, 7).sum(axis=1)
    assert ((low <= real) & (real <= high)).mean() >= 0.8
    assert (high / low).mean() < 1.2
    assert "in January" in model.warnings[0]


def test_a_country_names_its_holidays():
    days = pd.date_range("2022-01-01", "2023-10-31")
    trace = pd.Series(np.random.default_rng(0).poisson(100, len(days)), days)
    trace["2022-11-24"] = 0  # Thanksgiving, which is a day earlier in 2023.
    made = create("forecast", holidays="US").fit(trace).sample(50, 30, seed=1).mean(axis=0)[:, 0]
    assert made[22] < 50 < 90 < made[23]
    with pytest.raises(ValueError, match="no public holidays of 'Narnia'"):
        create("forecast", holidays="Narnia").fit(trace)


def test_a_short_trace_says_what_it_cannot_show_and_doubt_grows_with_time(hourly):
    model = create("forecast").fit(hourly(3.4))
    assert "no trend" in model.warnings[0] and "no yearly season" in model.warnings[0]
    futures = model.sample(60, 168 * 30, seed=1)[..., 0]
    times = model.times(168 * 30)
    assert futures[:, times.day_of_week > 4].mean() == pytest.approx(3, rel=0.08)
    assert futures[:, times.hour == 14].mean() > 10 * futures[:, times.hour == 2].mean()
    weeks = futures.reshape(60, 30, 168).sum(axis=2)
    assert weeks[:, -5:].sum(axis=1).std() > 1.2 * weeks[:, :5].sum(axis=1).std()


@pytest.mark.parametrize(
    "variation",
    ["replay", {"kind": "poisson", "rate": "cycle"}, {"kind": "flock", "preserve_variance": True}],
)
def test_any_model_supplies_the_variation_around_the_same_level(variation):
    model = create("forecast", variation=variation, holidays=CLOSED).fit(visits())
    assert model.sample(40, 91, seed=1).mean() == pytest.approx(rate(model.times(91)).mean(), rel=0.03)


def test_working_hours_rare_and_empty_columns_and_amounts(hourly):
    trace = hourly(10).assign(never=0, minutes=np.random.default_rng(0).lognormal(2, 0.3, 1680))
    trace = trace[(trace.index.day_of_week < 5) & (trace.index.hour >= 8) & (trace.index.hour < 17)]
    model = create("forecast").fit(trace.drop(trace.index[100:109]))
    assert list(model.times(46)[[0, 9, 45]].strftime("%d %a %H")) == ["11 Mon 08", "12 Tue 08", "18 Mon 08"]
    assert model.sample(60, 90, seed=1).mean(axis=(0, 1)) == pytest.approx(trace.mean().to_numpy(), rel=0.15)


def test_weekly_rows():
    weeks = visits().resample("7D").sum()[:-1]
    model = create("forecast").fit(weeks)
    days = pd.date_range(model.times(1)[0], periods=364)
    assert model.sample(50, 52, seed=1).sum() / 50 == pytest.approx(rate(days).sum(), rel=0.03)


def test_what_cannot_be_forecast(hourly):
    with pytest.raises(ValueError, match="with dates"):
        create("forecast").fit([3, 4, 5])
    with pytest.raises(ValueError, match="two weeks or more"):
        create("forecast").fit(hourly(1))
    with pytest.raises(ValueError, match="busy is negative"):
        create("forecast").fit(hourly(2) - 1)


@pytest.mark.parametrize(
    ("model", "keys", "first"),
    [
        ({"kind": "forecast", "holidays": CLOSED}, {"start": "2024-01-13"}, "2024-01-13"),
        ({"kind": "poisson", "rate": "forecast"}, {"start": "2024-07-10"}, "2024-07-10"),
        ({"kind": "forecast", "holidays": CLOSED}, {}, "2024-01-01"),
        ({"kind": "forecast", "start": "2024-07-03"}, {}, "2024-07-08"),
    ],
)
def test_a_scenario_gets_the_arrivals_of_its_own_dates(desk, model, keys, first):
    maker = WorkloadMaker(desk(visits(), model, **keys | {"horizon": "7d"}))
    days = np.concatenate([maker.make(number)[0].arrival for number in range(1, 21)]) // 86_400_000_000
    expected = rate(pd.date_range(first, periods=7))
    assert (np.bincount(days) / 20)[1:] == pytest.approx(expected[1:], rel=0.09)


def test_sample_writes_the_dates_that_follow_the_trace(cli):
    visits(60).to_csv("trace.csv", index_label="day")
    finished = cli("inputs", "sample", "trace.csv", "--model", "forecast", "--length", "14d", "--out", "out")
    assert finished.status == 0, finished.err
    times = pd.to_datetime(pd.read_csv("out/futures.csv").time[:14])
    assert list(times) == list(pd.date_range("2021-03-02", periods=14))


def test_without_a_horizon_a_forecast_goes_on_until_it_has_its_sessions(desk):
    weeks = pd.DataFrame({"visits": [10] * 30}, pd.date_range("2024-01-01", periods=30, freq="7D"))
    workload, _ = WorkloadMaker(desk(weeks, "forecast", horizon=None, max_sessions=500)).make(1)
    assert workload.arrival[-1] / (7 * 86_400_000_000) == pytest.approx(50, rel=0.25)
