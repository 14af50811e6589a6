"""Damaged input gives a result or an `InputError`. Set SBE_DAMAGE_ROUNDS to run these for longer."""

import gzip
import io
import re
import zipfile
from datetime import datetime, time, timedelta

import pyarrow
import pytest
from pyarrow import parquet

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import parse_clock, parse_days, parse_duration, parse_timestamp
from sbe_core.formats.event_logs.file import read_event_log
from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.sessions.file import read_sessions
from sbe_core.formats.shifts import read_shifts
from sbe_core.formats.traces.file import read_trace
from sbe_core.model.clock import DAY, HOUR, LONGEST
from tests.damage import attempts, damaged

pytestmark = pytest.mark.filterwarnings("error")
ZONED = ReadOptions(timezone="Europe/Berlin")


def trace(path, chance):
    settings = chance.choice(
        [
            {},
            {"time": "time", "gaps": "interpolate", "repeats": "mean"},
            {"period": HOUR, "gaps": "zero", "repeats": "sum", "options": ZONED},
            {"events": True, "period": HOUR},
            {"since": datetime(2025, 3, 30, 1), "until": datetime(2025, 4, 1), "columns": ["a"]},
        ]
    )
    frame = read_trace(path, **settings).frame
    assert frame.size and frame.notna().all(axis=None)
    assert frame.index.is_monotonic_increasing and frame.index.is_unique


def log(path, chance):
    frame = read_event_log(path, options=chance.choice([ReadOptions(), ZONED])).frame
    assert len(frame) and frame.end.notna().all() and not (frame.end < frame.start).any()


def sessions(path, _):
    steps = [step for session in read_sessions(path, "visit").sessions for step in session.steps]
    assert steps and all(0 <= need.duration <= LONGEST for step in steps for need in step.needs)


def shifts(path, _):
    rows = read_shifts(path).rows
    assert rows and all(0 < row.shift.length <= DAY and row.shift.quantity >= 0 for row in rows)


def xes_event(transition, clock):
    return (
        f'<event><string key="concept:name" value="Exam"/><string key="org:resource" value="Ann"/>\n'
        f'<string key="lifecycle:transition" value="{transition}"/>\n'
        f'<date key="time:timestamp" value="2025-03-30T{clock}"/></event>\n'
    )


SAMPLES = {
    "trace": (trace, "time,a,b\n" + "".join(f"2025-03-30 0{h}:00,{h},1.5\n" for h in range(5))),
    "trace by hour": (trace, "Calls\ndate;time;a\n" + "".join(f"30/03/2025;{h};1.200,5\n" for h in range(4))),
    "untimed trace": (trace, "time,a\n0,4\n1,00:04:00\n2,5\nTotal,13\n"),
    "log": (
        log,
        "case,activity,resource,start,end\n"
        "1,Exam,Ann,2025-10-26T02:50:00+02:00,2025-10-26T02:10:00+01:00\n"
        '1,"Pay, go",Bo,2025-10-26T03:00:00+01:00,2025-10-26T03:10:00+01:00\n',
    ),
    "log by date": (
        log,
        "case;task;date;start;duration\n1;Exam;13.03.25;8:00 AM;4,5\n2;Pay;14.03.25;830;1h\n",
    ),
    "log of events": (
        log,
        "case,activity,lifecycle,timestamp\n1,Exam,start,45729.25\n1,Exam,complete,45729.5\n2,Pay,,45730\n",
    ),
    "xes": (
        log,
        '<?xml version="1.0" encoding="UTF-8"?>\n<log><trace><string key="concept:name" value="1"/>\n'
        f"{xes_event('start', '01:50:00+01:00')}{xes_event('complete', '03:10:00+02:00')}</trace></log>",
    ),
    "sessions": (
        sessions,
        "session,arrival,weight,step,stepName,aSync,holdOverSteps,duration,roleName,followedBy,balkAt\n"
        "a,2025-03-13 08:00,1,0,Exam,N,Y,00:04:00,Doctor,1 2,3\na,,,1,Report,Y,R,4.5,Doctor,,\n"
        "a,,,2,Wait,N,N,1h,,,\nb,2025-03-13 09:00,2,0,Exam,N,N,5,Doctor,,\n",
    ),
    "shifts": (
        shifts,
        "group,roles,days,date,start,end,quantity,except\nNurses,A;B,Mon-Fri,,8:00,16:30,2,2025-03-13\n"
        "Nurses,A,,13/03/2025 to 15/03/2025,2200,6 AM,1,\n",
    ),
}


def read_or_refuse(read, path, chance):
    try:
        read(path, chance)
    except InputError as error:
        assert error.file == path and error.fix


@pytest.mark.parametrize("name", SAMPLES)
def test_damaged_text(write, name):
    read, text = SAMPLES[name]
    for chance in attempts(40):
        data = damaged(text, chance).encode(chance.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")
        if chance.random() < 0.1:
            data = bytearray(chance.choice([data, gzip.compress(data, mtime=0)]) or b" ")
            data[chance.randrange(len(data))] = chance.randrange(256)
        read_or_refuse(read, write(bytes(data)), chance)


ROWS = [
    ["case", "activity", "start", "duration", "clock"],
    [1, "Exam", datetime(2025, 3, 13, 8), timedelta(hours=26), time(8)],
    [2, "Pay", datetime(2025, 3, 13, 9), timedelta(minutes=4), time(9)],
]


def test_damaged_workbooks(write, workbook):
    with zipfile.ZipFile(workbook(Data=ROWS)) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    read = [name for name in parts if re.search("sheet1|workbook|styles|Strings", name)]
    for chance in attempts(30):
        stream, name = io.BytesIO(), chance.choice([*read, *["xl/worksheets/sheet1.xml"] * 5])
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as book:
            for part, text in (parts | {name: damaged(parts[name], chance)}).items():
                book.writestr(part, text.encode(errors="replace"))
        data = bytearray(stream.getvalue())
        if chance.random() < 0.3:
            data[-chance.randrange(1, 900)] = chance.randrange(256)
        read_or_refuse(log, write(bytes(data)), chance)


def test_damaged_parquet_files(write):
    stream = io.BytesIO()
    parquet.write_table(pyarrow.table({name: cells for name, *cells in zip(*ROWS, strict=True)}), stream)
    for chance in attempts(30):
        data = bytearray(stream.getvalue())
        data[chance.randrange(len(data))] = chance.randrange(256)
        read_or_refuse(log, write(bytes(data)), chance)


@pytest.mark.parametrize(
    ("parse", "samples", "is_sound"),
    [
        (
            parse_duration,
            ["1h30m", "00:04:00.5", "2 days, 1:30", "PT1.5H", "1e3"],
            lambda v: 0 <= v <= LONGEST,
        ),
        (parse_clock, ["16:30:15", "4.30 p.m.", "0830"], lambda ticks: 0 <= ticks <= DAY),
        (parse_days, ["Mon-Fri, Sun", "weekends and Tue"], lambda days: days and days <= set(range(7))),
        (parse_timestamp, ["2025-03-13T08:00:00.5+01:00", "13 Mar 25 8 PM"], lambda m: 1677 < m.year < 2263),
    ],
    ids=["duration", "clock", "days", "timestamp"],
)
def test_damaged_values(parse, samples, is_sound):
    for chance in attempts(300):
        try:
            assert is_sound(parse(damaged(chance.choice(samples), chance)))
        except InputError as error:
            assert error.fix
