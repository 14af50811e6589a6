"""Rosters as grids. Unless a test says otherwise, each file holds the same four shifts."""

from datetime import date, datetime, time

import pytest

import sbe_core as sbe
from sbe_core.errors import InputError
from sbe_core.formats.cells.values import format_clock
from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.rosters.hours import parse_spells
from sbe_core.formats.shifts import read_shifts

DAYS = "2025-03-03,2025-03-04,2025-03-05"
TIMES = "Ann,07:00-15:00,07:00-15:00,off\nBob,15:00-23:00,,07:00-15:00\n"
CODES = "Ann,E,E,off\nBob,L,,e\n"
SHIFTS = ["Ann 3 07:00-15:00", "Ann 4 07:00-15:00", "Bob 3 15:00-23:00", "Bob 5 07:00-15:00"]
SCENARIO = """
start: 2025-03-03
horizon: 3d
replications: 1
shift_file: table.csv
resources: {Ann: {roles: [Nurse]}, Bob: {roles: [Nurse]}}
sessions: {v: {steps: [{name: See, needs: [{role: Nurse, duration: 5}]}]}}
arrivals: {a: {session: v, at: [2025-03-04 16:00]}}
"""


def said(file):
    """A date of March 2025 by its day, and a day of every week as `w0` for Monday."""
    return sorted(
        f"{row.group} {day} {format_clock(row.shift.start)}-{format_clock(row.shift.end)}"
        for row in file.rows
        for day in [f"w{each}" for each in row.shift.days]
        + [(each - date(2025, 2, 28)).days for each in row.shift.dates]
    )


GRIDS = {
    "names down": f"Name,{DAYS}\n{TIMES}",
    "no heading for names": f",{DAYS}\n{TIMES}",
    "names across": "Date,Ann,Bob\n2025-03-03,7-15,15-23\n2025-03-04,0700-1500,-\n2025-03-05,A/L,7a-3p\n",
    "names across, with weekdays and a title": "Ward 4\n\nDay,Date,Ann,Bob\nMon,03/03/2025,7-15,15-23\n"
    "Tue,04/03/2025,7-15,\nWed,05/03/2025,,7-15\nTotal,,16,16\n",
    "names across, with remarks": "Date,Ann,Bob,Notes\n2025-03-03,7-15,15-23,Audit\n2025-03-04,7-15\n"
    "2025-03-05,,7-15\n",
    "day first": f"Name,03/03/2025,04/03/2025,05/03/2025\n{TIMES}",
    "month first": f"Name,3/3/25,3/4/25,3/5/25\n{TIMES}",
    "day numbers": f"Name,45719,45720,45721\n{TIMES}",
    "the year in the title": f"Roster 2025\nName,Mon 3 Mar,Tue 4 Mar,Wed 5 Mar\n{TIMES}",
    "no year, in figures": f"Roster 2025\nName,3/3,4/3,5/3\n{TIMES}",
    "days of the month": "March 2025\nName,1,2,3,4,5,6,7\nAnn,,,7-15,7-15\nBob,,,15-23,,7-15\n",
    "weekdays above": f",Mon,Tue,Wed\nName,{DAYS}\n{TIMES}",
    "weekdays below": f"Name,{DAYS}\n,Mo,Tu,We\n{TIMES}",
    "a period in the title": f"From,2025-03-03,To,2025-03-05\nName,{DAYS}\n{TIMES}",
    "totals": f"No.,Who,{DAYS},Hours\n1,Ann,7-15,7-15,,16\n2,Bob,15-23,,7-15,16\n,On duty,2,1,1,32\n",
    "a block for each period": "Name,2025-03-03,2025-03-04\nAnn,7-15,7-15\nBob,15-23,\n\n"
    "Name,2025-03-05\nBob,7-15\n",
    "a block for each team": f"Day team,{DAYS}\nAnn,7-15,7-15,\nLate team,{DAYS}\nBob,15-23,,7-15\n",
    "start and end apart": "Name,2025-03-03,,2025-03-04,,2025-03-05,\n,Start,End,Start,End,Start,End\n"
    "Ann,07:00,15:00,07:00,15:00,off,\nBob,15:00,23:00,,,07:00,15:00\n",
    "a legend below": f"Name,{DAYS}\n{CODES}\nN,23:00-07:00\nE,Early,07:00,15:00\nL,15:00-23:00\n",
    "a legend with a header": f"Name,{DAYS}\n{CODES}"
    "Code,Start,End\nN,23:00,07:00\nE,07:00,15:00\nL,15:00,23:00\n",
    "a legend in one line": f'Name,{DAYS}\n{CODES}"Key: E = Early (7am-3pm), L = 15:00-23:00, X = off"\n',
    "a legend above": f"E: 07:00-15:00,L: 15:00-23:00\nName,{DAYS}\n{CODES}",
    "a legend beside": f"Name,{DAYS},,\nAnn,E,E,,,E,07:00-15:00\nBob,L,,E,,L,15:00-23:00\n",
    "a legend under names across": "Date,Ann,Bob\n2025-03-03,E,L\n2025-03-04,E,\n2025-03-05,,E\n"
    "E,7-15\nL,15-23\n",
    "a row for each duty": "name,date,shift\nAnn,2025-03-03,7-15\nAnn,2025-03-04,7-15\nAnn,2025-03-05,off\n"
    "Bob,2025-03-03,15-23\nBob,2025-03-05,7-15\n",
}


@pytest.mark.parametrize("name", GRIDS)
def test_each_layout_gives_the_same_shifts(write, name):
    assert said(read_shifts(write(GRIDS[name]))) == SHIFTS


def test_days_of_the_week_repeat_and_other_columns_are_read(write):
    file = read_shifts(write("Role,Name,Dept,Qty,Sat,Sun\nNurse,Bank,Acute,2,22:00-06:00,7-11 / 15-19\n"))
    assert said(file) == ["Bank w5 22:00-06:00", "Bank w6 07:00-11:00", "Bank w6 15:00-19:00"]
    assert {(row.department, *row.shift.roles, row.shift.quantity) for row in file.rows} == {
        ("Acute", "Nurse", 2)
    }


def test_a_workbook_with_merged_cells_and_its_legend_on_another_sheet(workbook):
    days = [datetime(2025, 3, day) for day in (3, 4, 5)]
    rota = [["Ward 4"], ["Name", *days], ["Ann", "E", "", "off"], ["Bob", "L", "", "E"]]

    def merge(book):
        book["Rota"].merge_cells("A1:D1")
        book["Rota"].merge_cells("B3:C3")

    path = workbook(merge, Codes=[["Code", "Start", "End"], ["E", time(7), time(15)]], Rota=rota)
    assert said(read_shifts(path, codes={"E": "7-15", "L": "15-23"})) == SHIFTS


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("7.30 - 15.30", "07:30-15:30"),
        ("7:00 AM to 3:00 PM", "07:00-15:00"),
        ("7p-7a", "19:00-07:00"),
        ("9-5pm", "09:00-17:00"),
        ("730-1530", "07:30-15:30"),
        ("22:00\u20136:00", "22:00-06:00"),
        ("8-12", "08:00-12:00"),
        ("16:00-24:00", "16:00-24:00"),
        ("7h30-15h", "07:30-15:00"),
    ],
)
def test_hours(text, hours):
    assert ["-".join(map(format_clock, spell)) for spell in parse_spells(text)] == [hours]


@pytest.mark.parametrize(
    "text", ["9-5", "3-11", "7-7", "1-5pm", "3pm-11", "07:00-3:00", "00:00-00:00", "7-25"]
)
def test_doubtful_hours_are_refused(text):
    with pytest.raises(InputError):
        parse_spells(text)


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        (f"Name,{DAYS}\nAnn,7-15,,\nBob,X,N,7-15\n", 3, "shift_codes: {'X': HOURS, 'N': HOURS}"),
        (f"Name,{DAYS}\nAnn,7-15,7-15 training,\n", 2, "'7-15 training'"),
        (f"Name,{DAYS}\nAnn,,off,\n", 2, "nobody is on duty"),
        (f"Name,{DAYS}\nNurses,3,3,2\n", 2, "a row for each shift"),
        (f"Name,{DAYS}\nAnn,2025-07-15,2025-07-15,\n", 2, "turns hours such as 7-15 into a date"),
        (f"Name,{DAYS}\n,7-15,,\nBob,7-15,,\n", 2, "no group"),
        (f"Name,2025-03-03,2025-03-04,2025-03-04\n{TIMES}", 1, "twice"),
        (f"Name,2025-03-03,2025-03-04,2025-03-32\n{TIMES}", 1, "not a date"),
        (f"Name,2025-03-03,2025-03-04,2025-03-5x\n{TIMES}", 1, "is not a day"),
        (f"Name,Mon,Tue,Mon\n{TIMES}", 1, "twice"),
        (f"Name,3 Mar,4 Mar,5 Mar\n{TIMES}", 1, "no year"),
        (f"2025\nName,30 Dec,31 Dec,1 Jan\n{TIMES}", 2, "another month or year"),
        (f"Name,Mon 2025-03-03,Tue 2025-03-04,Thu 2025-03-05\n{TIMES}", 1, "Wednesday"),
        ("Name,03/04/2025\nAnn,7-15\n", 1, "date_order"),
        (f"Name,{DAYS}\n{CODES}E = 7-15\nE = 8-16\nL = 15-23\n", 5, "two meanings"),
        ("Name,Start,End,2025-03-03,2025-03-04\nAnn,07:00,15:00,Y,\n", 1, "a column for 2025-03-03"),
    ],
)
def test_nothing_is_guessed(write, text, line, words):
    with pytest.raises(InputError) as refusal:
        read_shifts(write(text))
    assert words in str(refusal.value) and refusal.value.line == line


def test_the_date_order_can_be_given(write):
    assert said(read_shifts(write("Name,03/04/2025\nAnn,7-15\n"), ReadOptions(date_order="mdy"))) == [
        "Ann 4 07:00-15:00"
    ]


def test_namesakes_are_reported(write):
    notes = read_shifts(write(f"Name,{DAYS}\nAnn,7-15,,\nAnn,14-22,,\n")).notes
    assert any("'Ann' has duties that overlap" in note for note in notes)


def wait(scenario):
    return sbe.run(scenario, workers=1).summary.query("metric == 'wait' and of == 'all'")["mean"].item()


def test_a_scenario_explains_the_codes_and_can_change_them(write):
    write(f"Name,{DAYS}\n{CODES}")
    scenario = sbe.load(write(SCENARIO + "shift_codes: {E: 07:00-15:00, L: 15:00-23:00}", "ward.yaml"))
    assert wait(scenario) == 15 * 60  # From Tuesday at 16:00 until Bob comes on Wednesday at 07:00.
    assert wait(scenario.set({"shift_codes.E": "07:00-17:00"})) == 0


def test_someone_with_no_duty_never_works(write):
    write(f"Name,{DAYS}\nNurses\nAnn,leave,leave,leave\nBob,,,7-15\n")
    path = write(SCENARIO.replace("Ann: {", "Ann: {quantity: 1, "), "ward.yaml")
    assert wait(sbe.load(path)) == 15 * 60
    assert wait(sbe.load(write(SCENARIO, "ward.yaml"))) == 15 * 60
