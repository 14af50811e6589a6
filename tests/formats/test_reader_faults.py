"""Workbooks, Parquet and XES files as other programs write them. The files in faults/ are invented."""

import zipfile
from datetime import datetime, time, timedelta
from pathlib import Path

import pandas as pd
import pytest

from sbe_core.errors import InputError
from sbe_core.formats.event_logs.file import read_event_log
from sbe_core.formats.shifts import read_shifts
from sbe_core.formats.tables.reading import read_table
from sbe_core.model.clock import HOUR, MINUTE, SECOND

FAULTS = Path(__file__).parent / "faults"


def work(name):
    log = read_event_log(FAULTS / name)
    rows = log.frame.assign(minutes=(log.frame.end - log.frame.start) / timedelta(minutes=1))
    return rows, " ".join(log.notes)


def test_end_minus_start_is_days():
    table = read_table(FAULTS / "duration-in-days.xlsx")
    assert table.durations("duration")[:2] == [0, 111 * SECOND]  # 0.00128472 of 86,400 seconds
    assert "were read as days" in " ".join(table.notes)
    assert work("duration-in-days.xlsx")[0].minutes.max() > 5


@pytest.mark.parametrize(
    ("header", "cells", "seconds"),
    [
        ("duration", ["0.00128472", "0.01041667", "1.5"], [111, 900, 129_600]),
        ("duration", ["0.25", "0.004", "0.5"], [15, 0.24, 30]),
        ("duration", ["0.3333333333", "1.85"], [20, 111]),
        ("duration", ["0.3141592653", "0.2718281828"], [18.85, 16.31]),
        ("duration (h)", ["0.0069444444", "0.0138888889"], [25, 50]),
    ],
)
def test_only_the_digits_of_days_make_days(write, header, cells, seconds):
    table = read_table(write(f"case,{header}\n" + "".join(f"a,{cell}\n" for cell in cells)))
    assert [ticks / SECOND for ticks in table.durations(header)] == pytest.approx(seconds, abs=0.01)


def test_numbers_that_could_be_days_or_hours_are_refused(write):
    with pytest.raises(InputError, match=r"duration \(days\)"):
        read_table(write("case,duration\na,0.0069444444\nb,0.0138888889\n")).durations("duration")


@pytest.mark.parametrize("name", ["null1900.xlsx", "null1900.parquet"])
def test_the_first_day_of_1900_among_dates_is_no_time(name):
    rows, notes = work(name)
    assert rows.minutes.iloc[0] == 10 and rows.minutes.max() <= 30
    assert "1900-01-01 in 'end' was read as no time" in notes


def test_a_zero_among_dates_is_no_time(workbook):
    ends = [datetime(2025, 3, 3, 8, 10), time(0), datetime(2025, 3, 3, 8, 30)]
    rows = [[case, "A", datetime(2025, 3, 3, 8), end] for case, end in enumerate(ends)]
    rows, notes = work(workbook(log=[["case", "activity", "start", "end"], *rows]))
    assert rows.minutes.tolist() == [10, 30] and "read as no time" in notes


@pytest.mark.parametrize(
    ("name", "minutes"), [("sqldur.parquet", [20, 35]), ("dur26s-hmm-1904.xlsx", [1560, 120])]
)
def test_durations_that_are_kept_as_times(name, minutes):
    assert work(name)[0].minutes.tolist() == minutes


def test_a_stay_of_months_in_a_cell_for_times(workbook):
    def as_time(book):
        for cell in book["log"]["B"]:
            cell.number_format = "h:mm"

    table = read_table(workbook(as_time, log=[["case", "duration"], ["a", 0.5], ["b", 40.5], ["c", 70.5]]))
    assert table.durations("duration") == [12 * HOUR, 972 * HOUR, 1692 * HOUR]


@pytest.mark.parametrize(
    ("name", "hours"),
    [
        ("sqltime.parquet", [(8, 16)]),
        ("shift24-hmm-1900.xlsx", [(16, 24), (22, 6)]),
        ("shift24-hmm-1904.xlsx", [(16, 24), (22, 6)]),
    ],
)
def test_shifts_that_are_kept_as_times_on_a_first_day(name, hours):
    assert [
        (row.shift.start / HOUR, row.shift.end / HOUR) for row in read_shifts(FAULTS / name).rows
    ] == hours


@pytest.mark.parametrize("cells", ["1900-01-01 22:00:00.000,1900-01-01 06:00:00.000", "22:00,30:00"])
def test_the_same_in_a_text_file(write, cells):
    (row,) = read_shifts(write(f"group,start,end\nNurses,{cells}\n")).rows
    assert (row.shift.start, row.shift.end, row.shift.dates) == (22 * HOUR, 360 * MINUTE, frozenset())


def test_bytes_are_text_or_an_id():
    table = read_table(FAULTS / "bin.parquet")
    assert table.text("activity").tolist() == ["Triage", "Röntgen"]
    assert table.text("resource").tolist() == ["Ann", ""]
    assert table.text("case")[0] == "b2b8aecb-a608-40f8-8e85-da9cc39ee5af"


def test_day_numbers_count_from_1904_where_the_workbook_does():
    assert work("d1904-general.xlsx")[0].start.iloc[0] == pd.Timestamp("2025-03-03 08:00")


def test_errors_are_noted_in_the_sheet_that_was_read_and_in_no_other():
    assert "errors, or formulas with no stored result, in C3." in work("errors.xls")[1]
    assert "errors" not in work("errors-other-sheet.xlsx")[1]


def test_hidden_rows_are_read_and_noted():
    rows, notes = work("filtered-rows.xlsx")
    assert len(rows) == 3 and "filtered out in the sheet were read too: line 4." in notes


def test_hidden_rows_and_errors_in_an_open_document(tmp_path):
    def row(*cells, more=""):
        return f"<table:table-row{more}>{''.join(cells)}</table:table-row>"

    def cell(text, more=""):
        return (
            f'<table:table-cell office:value-type="string"{more}><text:p>{text}</text:p></table:table-cell>'
        )

    rows = row(cell("name"), cell("ward")) + row(cell("Ann"), cell("#N/A", ' calcext:value-type="error"'))
    rows += row(cell("Bob"), cell("East"), more=' table:visibility="filter"')
    with zipfile.ZipFile(path := tmp_path / "book.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        sheet = f'<table:table table:name="A &amp; E">{rows}</table:table>'
        book.writestr("content.xml", f"<office:document-content>{sheet}</office:document-content>")
    notes = " ".join(read_table(path).notes)
    assert "in B2." in notes and "read too: line 3." in notes


@pytest.mark.parametrize(
    ("name", "pieces"),
    [
        ("bpaf-state.xes", [["A", 10], ["B", 30]]),
        ("global-default.xes", [["A", 10], ["B", 10]]),
        ("classifier.xes", [["Triage", 10]]),
        ("prom-invalid.xes", [["A", 10], ["B", 10]]),
    ],
)
def test_xes_states_globals_and_classifiers(name, pieces):
    assert work(name)[0][["activity", "minutes"]].to_numpy().tolist() == pieces


def test_a_global_names_the_resource_and_a_placeholder_does_not():
    assert work("global-default.xes")[0].resource.iloc[1] == "Clerk"
    assert not work("prom-invalid.xes")[0].resource.fillna("").any()


@pytest.mark.parametrize(
    ("classifiers", "activity"),
    [
        ('name="Resource" keys="org:resource"', "Task"),
        ('name="MXML Legacy" keys="concept:name lifecycle:transition"', "Task"),
        ('name="Step" keys="concept:name \'Step name\'"', "Task+Triage"),
        ('name="Who" keys="org:resource"/><classifier name="Activity" keys="Step name"', "Triage"),
    ],
)
def test_which_classifier_names_the_activity(write, classifiers, activity):
    text = (FAULTS / "classifier.xes").read_text().replace('key="Activity"', 'key="Step name"')
    path = write(text.replace('name="Activity" keys="Activity"', classifiers), "log.xes")
    assert work(path)[0].activity.tolist() == [activity]
