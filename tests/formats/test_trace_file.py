from datetime import datetime

import pandas as pd
import pytest

from sbe_core.errors import InputError
from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.traces.file import read_trace
from sbe_core.model.clock import DAY, HOUR, MINUTE

BERLIN = ReadOptions(timezone="Europe/Berlin")
MONDAY = "2025-01-06"


@pytest.fixture
def trace(write):
    """Read these times with the values 0, 10, 20 and so on, or with those given."""

    def read(times, values=None, **settings):
        rows = zip(times, values or range(0, 10 * len(times), 10), strict=True)
        return read_trace(write("time,n\n" + "".join(f"{time},{n}\n" for time, n in rows)), **settings)

    return read


def hours(*numbers, day=MONDAY):
    return [f"{day} {number:02}:00" for number in numbers]


def working(days, first=MONDAY, weekdays=5):
    times = pd.date_range(first, periods=24 * days, freq="h")
    return times[(times.hour >= 8) & (times.hour < 18) & (times.day_of_week < weekdays)]


def said(trace):
    return " ".join(trace.notes)


def test_a_gap_is_refused_or_filled_as_told(trace):
    with pytest.raises(InputError, match=r"(?s)line 4: there is no row for 2025-01-06 10:00.*gaps: zero"):
        trace(hours(8, 9, 11, 12))
    assert trace(hours(8, 9, 11, 12), gaps="zero").frame.n.tolist() == [0, 10, 0, 20, 30]
    assert trace(hours(8, 9, 11, 12), gaps="interpolate").frame.n.tolist() == [0, 10, 15, 20, 30]


@pytest.mark.parametrize("cell", ["", "NA", "n/a", "NULL", "-", "#N/A"])
def test_an_empty_cell_is_never_a_silent_zero(trace, cell):
    with pytest.raises(InputError, match=r"(?s)line 3: the column 'n' has no value.*gaps: zero"):
        trace(hours(8, 9, 10), [2, cell, 4])
    filled = trace(hours(8, 9, 10), [2, cell, 4], gaps="interpolate")
    assert filled.frame.n.tolist() == [2, 3, 4]
    assert "interpolated: 1" in said(filled)


def test_a_repeat_is_refused_or_merged_as_told(trace):
    with pytest.raises(InputError, match=r"(?s)line 4: .*also on line 3.*repeats: sum"):
        trace(hours(8, 9, 9, 10))
    for repeats, value in (("sum", 30), ("mean", 15), ("first", 10)):
        assert trace(hours(8, 9, 9, 10), repeats=repeats).frame.n.tolist() == [0, value, 30]


def test_finer_rows_are_summed_into_the_period(trace):
    times = pd.date_range(MONDAY, periods=4, freq="30min")
    with pytest.raises(InputError, match="not 1h apart"):
        trace(times, period=HOUR)
    assert trace(times, period=HOUR, repeats="sum").frame.n.tolist() == [10, 50]


@pytest.mark.parametrize(
    ("times", "covered"),
    [
        (working(28), "50 hours a week"),
        (working(5), "50 hours a week"),
        (working(7, "2025-01-08"), "50 hours a week"),
        (working(14, weekdays=7), "70 hours a week"),
        (working(2), "10 hours a day"),
        (working(14)[working(14).hour != 12], "45 hours a week"),
        (pd.bdate_range(MONDAY, periods=10), "5 days a week"),
    ],
)
def test_working_hours_are_ordinary(trace, times, covered):
    read = trace(times)
    assert read.frame.index.tolist() == times.tolist()
    assert covered in said(read)


@pytest.mark.parametrize(
    ("times", "missing"),
    [
        (working(14), "2025-01-14 11:00"),
        (working(14), "2025-01-14"),
        (working(7, weekdays=7), "2025-01-11 11:00"),
        (pd.date_range(MONDAY, periods=24 * 7, freq="h"), "2025-01-08"),
    ],
    ids=["an hour", "a holiday", "an hour of the only Saturday", "a day of the only week"],
)
def test_a_gap_within_working_hours_is_still_a_gap(trace, times, missing):
    with pytest.raises(InputError, match=f"no row for {missing}"):
        trace(times[~times.astype(str).str.startswith(missing)])


def test_the_hour_that_clocks_skip(trace):
    times = hours(0, 1, 3, 4, day="2025-03-30")
    with pytest.raises(InputError, match=r"(?s)no row for 2025-03-30 02:00.*--timezone"):
        trace(times)
    zoned = pd.DatetimeIndex(times).tz_localize("Europe/Berlin")
    for read in (trace(times, options=BERLIN), trace(zoned), trace(zoned.tz_convert("UTC"), options=BERLIN)):
        assert read.frame.n.tolist() == [0, 10, 15, 20, 30]
        assert "clocks went forward" in said(read)


def test_the_hour_that_comes_twice(trace):
    times = hours(1, 2, 2, 3, day="2025-10-26")
    with pytest.raises(InputError, match=r"(?s)also on line 3.*--timezone"):
        trace(times)
    zoned = pd.date_range(times[0], periods=4, freq="h", tz="Europe/Berlin")
    for read in (trace(times, options=BERLIN), trace(zoned)):
        assert read.frame.n.tolist() == [0, 15, 30]
        assert "clocks went back" in said(read)


def test_a_window_includes_its_start_only(trace):
    read = trace(hours(*range(6)), since=datetime(2025, 1, 6, 2), until=datetime(2025, 1, 6, 4))
    assert read.frame.n.tolist() == [20, 30]
    with pytest.raises(InputError, match="runs from 2025-01-06 00:00:00 to"):
        trace(hours(0, 1), since=datetime(2026, 1, 1))


@pytest.mark.parametrize("slots", [(8, 9), ("08:00-09:00", "09:00-10:00"), ("8 AM", "9 AM")])
def test_a_date_and_an_hour(write, slots):
    read = read_trace(write("date,hour,n\n" + "".join(f"{MONDAY},{slot},1\n" for slot in slots)))
    assert read.frame.n.to_dict() == {datetime(2025, 1, 6, 8): 1, datetime(2025, 1, 6, 9): 1}


def test_a_date_and_an_interval(write):
    read = read_trace(write(f"date,interval,mean time,n\n{MONDAY},8:00,0:04,1\n{MONDAY},8:30,0:06,2\n"))
    assert read.frame["mean time"].to_dict() == {datetime(2025, 1, 6, 8): 4, datetime(2025, 1, 6, 8, 30): 6}


def test_times_of_day_keep_their_place_in_the_scenario_s_day(write, load, logs):
    write("time,n\n22:00,1\n23:00,0\n00:00,1\n01:00,0\n02:00,0\n", "night.csv")
    scenario = load(
        """
        start: 2025-03-05 12:00
        horizon: 1d
        inputs: {night: {trace: night.csv}}
        sessions: {call: {steps: [{name: Talk}]}}
        arrivals: {calls: {counts: {input: night}}}
        """
    )
    assert (logs(scenario)["sessions"].arrival // 60).tolist() == [10, 12]


def test_durations_become_minutes(write):
    read = read_trace(write("triage,exam,n\n00:04:30,90s,1\n00:02:00,1h,2\n"))
    assert read.frame.to_dict("list") == {"triage": [4.5, 2], "exam": [1.5, 60], "n": [1, 2]}


def test_rows_at_uneven_times_are_single_cases(trace):
    times = [f"{MONDAY} {clock}" for clock in ("08:03", "08:41", "08:20", "09:55", "10:02")]
    read = trace(times)
    assert (read.frame.n.tolist(), read.period) == ([0, 20, 10, 30, 40], None)
    assert "single cases" in said(read)
    assert trace(times, time="none").frame.n.tolist() == [0, 10, 20, 30, 40]
    with pytest.raises(InputError, match="events: true"):
        trace(times, time="time")


def test_months_are_taken_as_rows(trace):
    times = pd.date_range("2024-01-01", periods=6, freq="MS")
    with pytest.raises(InputError, match="time: none"):
        trace(times)
    assert len(trace(times, time="none", period=30 * DAY).frame) == 6


def test_an_empty_line_in_a_single_column(write):
    path = write("n\n2\n4\n\n8\n")
    assert "line 4" in said(read_trace(path))
    with pytest.raises(InputError, match="may be a missing value"):
        read_trace(path, period=HOUR)
    assert read_trace(path, period=HOUR, gaps="interpolate").frame.n.tolist() == [2, 4, 6, 8]


def test_a_total_with_no_label(write):
    assert len(read_trace(write(f"time,n\n{MONDAY},2\n2025-01-07,3\n,5\n")).frame) == 2
    assert len(read_trace(write("n\n1\n2\n3\n4\n5\n6\n21\n")).frame) == 6


def test_events_with_no_dates(write):
    def counts(text):
        return read_trace(write(text), events=True, period=10 * MINUTE).frame["count"].tolist()

    assert counts("at\n12\n15\n31\n") == [0, 2, 0, 1]
    assert counts("at\n1851\n1852\n1871\n") == [2, 0, 1]


@pytest.mark.parametrize(
    ("name", "shape", "period"),
    [
        ("ed_iowa_hourly", (41_640, 1), HOUR),
        ("ambulance_daily_by_priority", (1400, 3), DAY),
        ("calls_technion_hourly_by_type", (672, 6), HOUR),
        ("plant_debutanizer", (2394, 8), None),
        ("plant_sru", (10_080, 7), None),
        ("coal_disasters_events", (191, 1), None),
    ],
)
def test_public_traces_read_as_pandas_reads_them(shared_data, name, shape, period):
    path = shared_data / "series" / f"{name}.csv"
    read, plain = read_trace(path), pd.read_csv(path).select_dtypes("number")
    assert (read.frame.shape, read.period, read.notes) == (shape, period, [])
    assert (read.frame.to_numpy() == plain.to_numpy()).all()
