import numpy as np
import pandas as pd
import pytest
from scipy import stats

import sbe_core

COUNTS = {"counts": {"input": "t"}}


@pytest.fixture
def times(desk, logs):
    return lambda arrivals, **keys: logs(desk(arrivals, **keys))["sessions"].arrival.to_numpy()


def hourly(minutes, hours):
    return np.bincount((minutes // 60).astype(int), minlength=hours).tolist()


def test_listed_times_are_durations_clock_times_or_timestamps(times):
    at = [5, "1h30m", "08:00", "05:00", "2025-03-04 07:00"]
    assert times({"at": at}, start="2025-03-03 06:00").tolist() == [5, 90, 120, 23 * 60, 25 * 60]


def test_arrivals_stop_before_the_horizon_or_after_max_sessions(times):
    assert times({"gaps": 10}, horizon=30).tolist() == [10, 20]
    assert times({"gaps": 10}, max_sessions=4).tolist() == [10, 20, 30, 40]
    assert times({"gaps": 10}, max_sessions=4, horizon=25).tolist() == [10, 20]


def test_a_rate_gives_exponential_gaps(times):
    gaps = np.diff(times({"rate": "6/h"}, max_sessions=3000))
    assert stats.kstest(gaps, "expon", (0, 10)).pvalue > 0.001


def test_a_profile_repeats_from_the_start(times):
    rate = {"per_hour": [40, 0, 10], "period": "2h"}
    counts = np.reshape(hourly(times({"rate": rate}, horizon="600h", start="2025-03-03 07:00"), 600), (-1, 6))
    expected = np.repeat([4000, 0, 1000], 2)
    assert (abs(counts.sum(axis=0) - expected) <= 4 * np.sqrt(expected)).all()


def test_a_rate_follows_an_input(times, trace):
    counts = hourly(times({"rate": {"input": "t"}}, inputs=trace(n=[0.5, 20] * 84), horizon="7d"), 168)
    assert abs(sum(counts[::2]) - 42) < 4 * 42**0.5
    assert abs(sum(counts[1::2]) - 1680) < 4 * 1680**0.5


def test_replay_gives_the_recorded_count_in_every_hour_at_uniform_times(times, trace):
    recorded = np.random.default_rng(1).poisson(6, 168).tolist()
    minutes = times(COUNTS, inputs=trace(n=recorded), horizon="7d")
    assert hourly(minutes, 168) == recorded
    assert stats.kstest(minutes % 60, "uniform", (0, 60)).pvalue > 0.001


def test_a_trace_is_lined_up_by_weekday_and_time_and_wraps_by_weeks(times, trace):
    recorded = [k % 11 for k in range(168)]
    wednesday = trace(start="2017-01-04", n=recorded)
    minutes = times(COUNTS, inputs=wednesday, start="2025-03-03 06:00", horizon="10d")
    assert hourly(minutes, 240) == [recorded[(5 * 24 + 6 + k) % 168] for k in range(240)]


def test_a_start_inside_the_trace_takes_that_very_date(times, trace):
    inputs = trace(n=[1] * 168 + [2] * 168)
    assert hourly(times(COUNTS, inputs=inputs, start="2025-03-10", horizon="1d"), 24) == [2] * 24


def test_with_no_horizon_a_start_between_two_periods_still_follows_the_trace(times, trace):
    recorded = [k % 11 for k in range(168)]
    minutes = times(COUNTS, inputs=trace(n=recorded), start="2025-03-03 00:20", max_sessions=sum(recorded))
    assert hourly(minutes + 20, 168) == recorded


def test_a_week_of_the_iowa_trace_is_replayed_exactly(times, shared_data):
    file = shared_data / "series" / "ed_iowa_hourly.csv"
    week = pd.read_csv(file, index_col="time").loc["2017-01-02":"2017-01-09", "arrivals"]
    inputs = {"t": {"trace": str(file), "time": "time", "from": "2017-01-02", "to": "2017-01-09"}}
    arrivals = {"counts": {"input": "t", "column": "arrivals"}}
    assert hourly(times(arrivals, inputs=inputs, horizon="7d"), 168) == week.tolist()


def test_scale_rounds_counts_without_bias(times, trace):
    counts = hourly(times(COUNTS | {"scale": 1.2}, inputs=trace(n=[1] * 168), horizon="70d"), 1680)
    assert set(counts) == {1, 2}
    assert abs(sum(counts) - 1.2 * 1680) < 4 * (1680 * 0.2 * 0.8) ** 0.5


def test_gaps_come_from_an_input_row_by_row(times, trace):
    inputs = trace(start=None, gap=[1.5, 2, 10])
    assert times({"gaps": {"input": "t"}}, inputs=inputs, max_sessions=4).tolist() == [1.5, 3.5, 13.5, 15]


def test_appointments_repeat_on_their_days(times):
    booking = {"first": "08:00", "every": 30, "slots": 2, "per_slot": 2, "days": ["mon", "wed"]}
    day = np.array([480, 480, 510, 510])
    assert times({"appointments": booking}, horizon="7d").tolist() == [*day, *(day + 2 * 1440)]


def test_who_would_come_before_the_start_comes_at_the_start(times):
    booking = {"first": "08:00", "every": 30, "slots": 2, "offset": -10}
    assert times({"appointments": booking}, start="2025-03-03 08:00").tolist() == [0, 20]


def test_no_shows(times):
    booking = {"first": "08:00", "every": 1, "slots": 100, "per_slot": 10, "no_show": 0.25}
    assert abs(len(times({"appointments": booking})) - 750) < 4 * (1000 * 0.25 * 0.75) ** 0.5


def test_too_many_sessions_are_refused_before_they_are_made(desk):
    with pytest.raises(sbe_core.InputError, match="--limit sessions"):
        sbe_core.run(desk({"rate": "1000000/min"}, horizon="365d"))
