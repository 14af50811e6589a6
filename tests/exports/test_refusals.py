"""What is refused, and that the way out which a refusal shows works."""

import shlex
from pathlib import Path

import pandas as pd
import pytest

from sbe_core.errors import InputError

FILES = Path(__file__).parent / "files"


def tasks(header, row, count=12):
    """`@` stands for the date and the hour, and `#` for the row's number."""
    rows = (
        row.replace("@", f"2025-03-{13 + n // 4} {8 + n % 4:02}").replace("#", str(n)) for n in range(count)
    )
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (tasks("case,activity,start,end", "#,See,@:00,@:00"), "no work at all.*each start equals its end"),
        (tasks("case,activity,time", "#,See,@:00"), "no work at all.*each case has only one time"),
        (tasks("case,activity,start,duration", "#,See,@:00,0.0139"), "under a second.*in days"),
        (
            tasks("call id,activity,agent,start,duration", "#,Call,Ann,@:00,240"),
            "4 hours of work.*in seconds",
        ),
    ],
)
def test_an_implausible_reading_is_refused_with_its_cause(read, text, cause):
    with pytest.raises(InputError, match=f"(?s){cause}"):
        read(text, case=text.split(",")[0])
    assert len(read(text, {"check": False}, case=text.split(",")[0]).frame) == 12


def test_calls_that_last_days_are_refused(read):
    columns = {"case": "call_id", "activity": "type", "start": "ser_start", "end": "ser_exit"}
    with pytest.raises(InputError, match=r"(?s)calls last 14\.0 days.*used again"):
        read(FILES / "reused-ids.txt", {"new_case_after": "never"}, **columns)


def test_the_unit_that_a_refusal_suggests_mends_it(read, figures):
    text = tasks("case,activity,start,duration", "#,See,@:00,0.0125")
    assert figures(read(text, {"units": {"duration": "days"}})).work == 18
    assert figures(read(text.replace("duration", "duration (days)"))).work == 18


def test_arrivals_alone_are_no_log(read):
    with pytest.raises(InputError, match=r"(?s)how long it took.*Only these hold times: Arrival.*trace"):
        read(tasks("Visit,Arrival,Age", "#,@:00,4#"))


def test_a_bad_row_is_set_aside_only_on_request(cli, tmp_path):
    refused = cli("import", FILES / "one-bad-row.csv", "--arrivals", "recorded", "--no-report", "--out", "m")
    assert (refused.status, "line 6" in refused.err) == (2, True)
    assert cli(*shlex.split(refused.err.splitlines()[-1])[1:]).status == 0
    assert pd.read_csv(tmp_path / "m/cases.csv").response.tolist() == [10] * 19
    assert pd.read_csv(tmp_path / "m/set_aside.csv").line.tolist() == [6]


def test_one_refusal_names_everything(read):
    rows = [f"0{1 + n // 4}/02/2025,{8 + n % 4}:00,{8 + n % 4}:10,{8 + n % 4}:30" for n in range(12)]
    rows[3], rows[7] = rows[3].replace("11:10", "soon"), rows[7].replace("11:30", "11:05")
    text = "\n".join(["Date,Arrived,Seen,Left", *rows])
    with pytest.raises(InputError) as refusal:
        read(text)
    for words in ("day and month", "line 5: in the column 'Seen'", "line 9: Seen ends before"):
        assert words in str(refusal.value)
    assert str(refusal.value).endswith("log.csv --date-order dmy --skip-bad-rows")
    log = read(text, {"read": {"date_order": "dmy"}, "skip_bad_rows": True})
    assert sorted(set(range(2, 14)) - set(log.frame.line)) == [5, 9]


def test_most_rows_are_never_skipped(read):
    with pytest.raises(InputError, match="if the columns are swapped"):
        read(tasks("case,activity,start,end", "#,See,@:30,@:00"), {"skip_bad_rows": True})


def test_a_compact_date_that_reads_two_ways_needs_its_order(read):
    text = tasks("date,arrived,seen,left", "030405,8:00,8:10,8:30", 3)
    with pytest.raises(InputError, match="--date-order ymd"):
        read(text)
    assert str(read(text, {"read": {"date_order": "dmy"}}).frame.start[0]) == "2005-04-03 08:10:00"


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("case: Patient ID\narival: Entry Time\n", "mapping.yaml, line 2.*did you mean 'arrival'"),
        ("steps:\n  - name: See\n    strat: Seen Time\n", "line 3.*did you mean 'start'"),
        ("steps:\n  - name: See\n", "line 2.*'See' has no times"),
        ("steps:\n  - {name: See, end: Seen Time}\n", "nothing tells when the step 'See' began"),
        ("arrival: Entry\nsteps: [{name: See, start: Sean Time, end: Out}]", "'Entry', 'Sean Time' or 'Out'"),
        ("units: {Date: weeks}\n", "line 1.*seconds"),
        ("staff: {See: 0}\n", "line 1.*greater than 0"),
        ("new_case_after: soon\n", "line 1.*not a duration"),
        ("read: {date_ordr: dmy}\n", "line 1.*date_order"),
        ("- a list\n", "not a mapping"),
    ],
)
def test_a_bad_mapping_is_named_with_its_fix(read, tmp_path, text, words):
    (tmp_path / "mapping.yaml").write_text(text)
    with pytest.raises(InputError, match=f"(?s){words}"):
        read(FILES / "row-a-visit.csv", tmp_path / "mapping.yaml")


def test_a_key_for_visits_is_not_passed_over_in_an_event_log(read):
    with pytest.raises(InputError, match="gave_up cannot be used"):
        read(FILES / "lifecycle-name.csv", {"gave_up": ["x"]})


def test_a_mapping_leaves_out_rows_by_a_value(read):
    assert read(FILES / "reused-ids.txt", {"leave_out": {"line": "L1"}}).frame.case.nunique() == 8
