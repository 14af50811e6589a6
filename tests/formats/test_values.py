from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import (
    format_clock,
    format_duration,
    parse_clock,
    parse_days,
    parse_duration,
    parse_flag,
    parse_timestamp,
)
from sbe_core.model.clock import DAY, LONGEST, MINUTE


def test_durations():
    spellings = {
        90: [90, "90", 9e1, "1h30m", "1h 30min", "1h30", "1.5 hours", "1,5h", "1:30", "01:30:00", "PT1H30M"],
        1.5: ["90s", "1,5", "00:01:30", "1 minute, 30 seconds", "0 days 00:01:30"],
        2880: ["2d", "48:00", "P2D", "2 days, 0:00:00"],
        0: [0, "0s", "00:00:00", "-0"],
    }
    for minutes, texts in spellings.items():
        assert [parse_duration(text) / MINUTE for text in texts] == [minutes] * len(texts)


@pytest.mark.parametrize(
    ("value", "cause"),
    [("-5", "negative"), ("1e9", "200 years")]
    + [(v, "not a duration") for v in ("", "soon", "1,500", "30m1h", "1:75", "3 months", "P1M", True, "nan")],
)
def test_what_is_no_duration(value, cause):
    with pytest.raises(InputError, match=cause):
        parse_duration(value)


def test_times_of_day():
    spellings = {
        0: ["0:00", "12 AM", "12:00:00 a.m.", "midnight"],
        480: ["8:00", "08:00:00", "8am", "0800", 8, "8.00", "8 Uhr"],
        720: ["12 PM", "noon"],
        990: ["16:30", "4:30 PM", "4.30pm", "16h30"],
        1440: ["24:00"],
    }
    for minutes, texts in spellings.items():
        assert [parse_clock(text) / MINUTE for text in texts] == [minutes] * len(texts)


@pytest.mark.parametrize("value", [8.3, "8.30", "25:00", "8:60", "13 PM", 990])
def test_what_is_no_time_of_day(value):
    with pytest.raises(InputError, match="not a time of day"):
        parse_clock(value)


def test_days():
    for text in (
        "Mon-Fri",
        "mon \u2013 fri",
        "Monday to Friday",
        "weekdays",
        "M-F",
        ["Mo-We", "Thurs", "fri"],
    ):
        assert parse_days(text) == {0, 1, 2, 3, 4}
    assert parse_days("Fri-Mon") == {4, 5, 6, 0}
    assert parse_days("Sat & Sun") == parse_days("weekends") == {5, 6}
    with pytest.raises(InputError, match="'t' is not a day"):
        parse_days("T")


def test_flags():
    assert [parse_flag(word) for word in ("Y", "yes", "TRUE", "n", "No", "false")] == [True] * 3 + [False] * 3
    with pytest.raises(InputError, match="neither yes nor no"):
        parse_flag("maybe")


def test_a_single_timestamp_must_be_beyond_doubt():
    for text in (
        "2025-03-13 16:00",
        "2025-03-13 16",
        "13/3/2025 4pm",
        "March 13th, 2025 at 4:00 PM",
        "Thu Mar 13 16:00:00 CET 2025",
        "Thu, 13 Mar 2025 16:00:00 +0100",
        "13-MAR-25 04.00.00.000000 PM",
        "Mar 13 2025  4:00PM",
        "13. März 2025 16:00",
    ):
        assert parse_timestamp(text) == datetime(2025, 3, 13, 16), text
    with pytest.raises(InputError, match="day first or month first"):
        parse_timestamp("03/04/2025")
    with pytest.raises(InputError, match="not a date"):
        parse_timestamp("2025-02-30")


@settings(derandomize=True, database=None, max_examples=60, deadline=None)
@given(st.integers(-LONGEST, LONGEST), st.integers(0, DAY))
def test_what_is_written_reads_back_exactly(length, clock):
    assert parse_duration(format_duration(length), signed=True) == length
    assert parse_clock(format_clock(clock)) == clock
