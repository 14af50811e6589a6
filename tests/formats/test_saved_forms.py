"""Each way to save a table, on each kind of table. The expected results are written out from the rows."""

import bz2
import csv
import gzip
import io
import lzma
import unicodedata
import zipfile
from datetime import date, datetime, time, timedelta

import pyarrow
import pytest
from pyarrow import parquet

from sbe_core.errors import InputError
from sbe_core.formats.event_logs.file import read_event_log
from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.sessions.file import read_sessions
from sbe_core.formats.shifts import read_shifts
from sbe_core.formats.traces.file import read_trace
from sbe_core.model.clock import HOUR, MINUTE

NO_OPTIONS = ReadOptions()


def at(day, hour, minute=0):
    return datetime(2025, 3, day, hour, minute)


TRACE = [
    (at(12, 22), 1204, 2.5),
    (at(12, 23), 980, 1234.75),
    (at(13, 0), 0, 4.0),
    (at(13, 1), 17, 0.25),
]
WORK = [
    ("007", "Check in", "Zoë", at(12, 8), at(12, 8, 5)),
    ("007", "Exam, full", "10861.0", at(12, 11, 40), at(12, 13, 10)),
    ("NA", "Check in", "Zoë", at(12, 23, 50), at(13, 0, 20)),
    ("10861.0", "=Check in", "007", at(13, 12), at(13, 12, 30)),
]
NEEDS = [
    ("007", at(12, 8), 0, "Check in", False, "N", 4.5, timedelta(0), "Clerk", "Réception"),
    ("007", at(12, 8), 1, "Exam, full", False, "Y", 1234.5, timedelta(minutes=90), "Doctor", ""),
    ("007", at(12, 8), 2, "Report", True, "R", 7.0, timedelta(hours=26), "Doctor", ""),
    ("NA", at(13, 15, 30), 0, "Check in", False, "N", 3.0, timedelta(seconds=45), "Clerk", "10861.0"),
]
SHIFTS = [
    ("Réception", "007", "Clerk", "Mon-Fri", "", time(8), time(16, 30), 2),
    ("NA", "10861.0", "Doctor", "", date(2025, 3, 12), time(19), time(7), 1200),
    ("NA", "10861.0", "Doctor", "", date(2025, 3, 13), time(0), time(12), 3),
]


def trace(path, options):
    frame = read_trace(path, options=options).frame
    columns = {name.casefold(): frame[name] for name in frame}
    return list(zip(frame.index, columns["arrivals"], columns["durée"], strict=True))


def counted(path, options):
    frame = read_trace(path, events=True, period=HOUR, columns=["kind"], options=options).frame
    return sorted(frame.stack().items())


def log(path, options):
    frame = read_event_log(path, options=options).frame.sort_values("end")
    frame["start"] = frame.start.astype(object).where(frame.start.notna(), None)
    return list(frame[["case", "activity", "resource", "start", "end"]].itertuples(index=False, name=None))


def sessions(path, options):
    file = read_sessions(path, "visit", options)
    return sorted(
        (
            *(session.name, file.origin + timedelta(microseconds=session.arrival), place, step.name),
            *(need.is_async, {None: "N", "keep": "Y", "release": "R"}[need.hold_over]),
            *(need.duration / MINUTE, timedelta(microseconds=step.delay), need.role, need.group or ""),
        )
        for session in file.sessions
        for place, step in enumerate(session.steps)
        for need in step.needs
    )


def shifts(path, options):
    return {
        (row.group, row.department, *s.roles, s.days, s.dates, s.start / HOUR, s.end / HOUR, s.quantity)
        for row in read_shifts(path, options).rows
        for s in [row.shift]
    }


KINDS = {
    "trace": (trace, "time arrivals durée", TRACE, TRACE),
    "event_times": (
        counted,
        "time kind",
        [(at(12, 23, 5), "Zoë"), (at(12, 23, 40), "Zoë"), (at(13, 0, 10), "007")],
        [
            ((at(12, 23), "007"), 0),
            ((at(12, 23), "Zoë"), 2),
            ((at(13, 0), "007"), 1),
            ((at(13, 0), "Zoë"), 0),
        ],
    ),
    "log": (log, "case_id activity resource start_time end_time", WORK, WORK),
    "log_events": (
        log,
        "case_id activity resource lifecycle timestamp",
        [(*row[:3], *event) for row in WORK for event in (("start", row[3]), ("complete", row[4]))],
        WORK,
    ),
    "log_completions": (
        log,
        "case_id activity resource timestamp",
        [(*row[:3], row[4]) for row in WORK],
        [(*row[:3], None, row[4]) for row in WORK],
    ),
    "sessions": (
        sessions,
        "session arrival step stepName aSync holdOverSteps duration delay roleName resourceGroupName",
        NEEDS,
        NEEDS,
    ),
    "shifts": (
        shifts,
        "group department roles days date start end quantity",
        SHIFTS,
        {
            ("Réception", "007", "Clerk", frozenset(range(5)), frozenset(), 8, 16.5, 2),
            ("NA", "10861.0", "Doctor", frozenset(), frozenset([date(2025, 3, 12)]), 19, 7, 1200),
            ("NA", "10861.0", "Doctor", frozenset(), frozenset([date(2025, 3, 13)]), 0, 12, 3),
        },
    ),
}


@pytest.fixture(params=KINDS)
def kind(request):
    read, header, rows, expected = KINDS[request.param]
    return read, [header.split(), *map(list, rows)], expected


def as_text(rows, day="%Y-%m-%d", gap=" ", clock="%H:%M", zone="", number=str, flags="NY", **dialect):
    def spelled(cell):
        if isinstance(cell, datetime):
            return cell.strftime(day + gap + clock + zone)
        if isinstance(cell, date | time):
            return cell.strftime(day if isinstance(cell, date) else clock)
        if isinstance(cell, bool):
            return flags[cell]
        return number(cell) if isinstance(cell, int | float) else str(cell)

    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n", **dialect).writerows([map(spelled, row) for row in rows])
    return stream.getvalue()


def marked(thousands, decimal):
    return lambda number: f"{number:,.2f}".translate({ord(","): thousands, ord("."): decimal})


def zipped(data):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        archive.writestr("export.csv", data)
    return stream.getvalue()


BYTES = {
    "clean": str.encode,
    **{
        name: lambda text, name=name: text.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1250", "latin-1")
    },
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "doubled cr": lambda text: text.replace("\n", "\r\r\n").encode(),
    "mixed line ends": lambda text: text.replace("\n", "\r\n", 2).encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "end-of-file mark": lambda text: text.encode() + b"\x1a",
    "sep line": lambda text: b"sep=,\n" + text.encode(),
    "code fence": lambda text: f"```csv\n{text}```\n".encode(),
    "accents apart": lambda text: unicodedata.normalize("NFD", text).encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "wide digits": lambda text: text.replace("2", "\uff12").encode(),
    "each line in one cell": lambda text: as_text([line] for line in text.splitlines()).encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": zipped,
}
SPELLINGS = {
    "semicolons": {"delimiter": ";"},
    "tabs": {"delimiter": "\t"},
    "bars": {"delimiter": "|"},
    "all quoted": {"quoting": csv.QUOTE_ALL},
    "decimal commas": {"delimiter": ";", "number": marked("", ",")},
    "decimal commas between commas": {"number": marked("", ",")},
    "decimal commas between tabs": {"delimiter": "\t", "number": marked("", ",")},
    "thousands commas": {"number": marked(",", ".")},
    "thousands commas, few decimals": {"number": "{:,}".format},
    "thousands dots": {"delimiter": ";", "number": marked(".", ",")},
    "thousands spaces": {"delimiter": ";", "number": marked("\u202f", ",")},
    "thousands apostrophes": {"delimiter": ";", "number": marked("'", ".")},
    "exponents": {"number": "{:.6E}".format},
    "yes": {"flags": ("no", "yes")},
    "TRUE": {"flags": ("FALSE", "TRUE")},
    "1": {"flags": "01"},
    "T": {"gap": "T", "clock": "%H:%M:%S.000"},
    "year with slashes": {"day": "%Y/%m/%d"},
    "day first": {"day": "%d/%m/%Y"},
    "month first": {"day": "%m/%d/%Y", "clock": "%I:%M %p"},
    "short year": {"day": "%m/%d/%y", "clock": "%I:%M:%S%p"},
    "dots": {"day": "%d.%m.%Y", "delimiter": ";"},
    "dashes": {"day": "%d-%m-%Y"},
    "month by name": {"day": "%d %b %Y"},
    "month by name, short year": {"day": "%d-%b-%y"},
    "in full": {"day": "%A, %B %d, %Y", "clock": "%I:%M %p"},
    "SAS": {"day": "%d%b%Y", "gap": ":", "clock": "%H:%M:%S"},
    "digits only": {"day": "%Y%m%d", "gap": "", "clock": "%H%M"},
    "Z": {"gap": "T", "zone": "Z"},
    "offset": {"zone": "+01:00"},
    "zone by name": {"zone": " EST"},
}


def with_totals(rows):
    sums = [
        sum(column) if all(type(cell) in (int, float) for cell in column) else ""
        for column in zip(*rows[1:], strict=True)
    ]
    return [*rows, ["Total", *sums[1:]]]


def with_dates_apart(rows):
    header, columns = [], []
    for name, *cells in zip(*rows, strict=True):
        stem = name.removesuffix("stamp").removesuffix("time").rstrip("_")
        apart = isinstance(cells[0], datetime)
        header += [f"{stem} date".strip(), f"{stem} time".strip()] if apart else [name]
        columns += [[c.date() for c in cells], [c.time() for c in cells]] if apart else [cells]
    return [header, *map(list, zip(*columns, strict=True))]


LAYOUTS = {
    "as it is": lambda rows: rows,
    "title": lambda rows: [["St Mary's, ward 4; March 2025"], [], *rows],
    "a title wider than the table": lambda rows: [["Ward"] * 12, [], *rows],
    "export details": lambda rows: [["Exported", date(2025, 4, 1)], ["Rows", len(rows)], *rows],
    "two-row header": lambda rows: [["Details", *[""] * (len(rows[0]) - 1)], *rows],
    "empty rows": lambda rows: [[], rows[0], [], rows[1], [""] * len(rows[0]), *rows[2:], [], [" "]],
    "empty columns": lambda rows: [["", row[0], "", *row[1:], "", ""] for row in rows],
    "totals row": with_totals,
    "footer": lambda rows: [*rows, [], ["(4 rows affected)"]],
    "rule under the header": lambda rows: [rows[0], ["-----"] * len(rows[0]), *rows[1:]],
    "repeated header": lambda rows: [*rows[:2], rows[0], *rows[2:]],
    "stray spaces": lambda rows: [[f" {c}  " if isinstance(c, str) else c for c in row] for row in rows],
    "capitals": lambda rows: [[name.upper() for name in rows[0]], *rows[1:]],
    "small letters": lambda rows: [[name.lower() for name in rows[0]], *rows[1:]],
    "headers as words": lambda rows: [[name.replace("_", " ").title() for name in rows[0]], *rows[1:]],
    "columns in another order": lambda rows: [row[::-1] for row in rows],
    "a column of remarks": lambda rows: [[*rows[0], "remark"], *([*row, "a; b, c"] for row in rows[1:])],
    "rows out of order": lambda rows: [rows[0], *rows[:0:-1]],
    "date and time apart": with_dates_apart,
}


def as_workbook(workbook, **sheets):
    """A name that begins with = is stored as the text that it is."""

    def no_formulas(book):
        for cell in (cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"):
            cell.data_type = "s"

    return workbook(no_formulas, **sheets)


@pytest.mark.parametrize("form", BYTES)
def test_encodings_line_ends_and_packing(kind, form, write):
    read, rows, expected = kind
    assert read(write(BYTES[form](as_text(rows))), NO_OPTIONS) == expected


@pytest.mark.parametrize("form", SPELLINGS)
def test_delimiters_numbers_flags_and_dates(kind, form, write):
    read, rows, expected = kind
    assert read(write(as_text(rows, **SPELLINGS[form]).encode()), NO_OPTIONS) == expected


@pytest.mark.parametrize("form", LAYOUTS)
def test_layouts_in_text_and_in_a_workbook(kind, form, write, workbook):
    read, rows, expected = kind
    rows = LAYOUTS[form](rows)
    german = as_text(rows, "%d.%m.%Y", delimiter=";", number=marked(".", ",")).replace("\n", "\r\n")
    assert read(write(as_text(rows).encode()), NO_OPTIONS) == expected
    assert read(write(german.encode("cp1252")), NO_OPTIONS) == expected
    assert read(as_workbook(workbook, Data=rows), NO_OPTIONS) == expected


def test_parquet(kind, write):
    read, rows, expected = kind
    columns = {name: [None if c == "" else c for c in cells] for name, *cells in zip(*rows, strict=True)}
    parquet.write_table(pyarrow.table(columns), path := write(b"", "table.parquet"))
    assert read(path, NO_OPTIONS) == expected
    assert read(write(gzip.compress(path.read_bytes()), "table.parquet.gz"), NO_OPTIONS) == expected


def test_the_one_sheet_with_a_table_is_found(kind, workbook):
    read, rows, expected = kind
    assert read(as_workbook(workbook, Notes=[["Read me"], ["Ask Ann"]], Data=rows), NO_OPTIONS) == expected


def test_a_choice_of_sheet(kind, workbook):
    read, rows, expected = kind
    path = as_workbook(workbook, February=rows[:3], March=rows)
    with pytest.raises(InputError, match=r"(?s)February, March.*--sheet"):
        read(path, NO_OPTIONS)
    with pytest.raises(InputError, match="did you mean 'March'"):
        read(path, ReadOptions(sheet="Marhc"))
    assert read(path, ReadOptions(sheet="march")) == read(path, ReadOptions(sheet=2)) == expected


def test_day_and_month_that_cannot_be_told_apart_name_the_option(kind, write):
    read, rows, _ = kind
    text = as_text(rows, "%d/%m/%Y").replace("12/03", "04/03").replace("13/03", "05/03")
    with pytest.raises(InputError, match=r"(?s)line \d.*04/03/2025.*--date-order"):
        read(write(text), NO_OPTIONS)
    clean = write(as_text(rows).replace("03-12", "03-04").replace("03-13", "03-05"), "clean.csv")
    assert read(write(text), ReadOptions(date_order="dmy")) == read(clean, NO_OPTIONS)


def test_two_orders_of_day_and_month_in_one_file_are_refused(kind, write):
    read, rows, _ = kind
    text = as_text(rows, "%d/%m/%Y").replace("12/03", "03/14")
    with pytest.raises(InputError, match=r"line \d.*(03/14|13/03)/2025"):
        read(write(text), NO_OPTIONS)


def test_a_code_page_can_be_named(kind, write):
    read, rows, expected = kind
    assert read(write(as_text(rows).encode("cp850")), ReadOptions(encoding="cp850")) == expected


@pytest.mark.parametrize(("keep", "cause"), [(0, "no rows of data"), (1, "no rows of data|no column")])
def test_an_empty_export_is_refused(kind, write, keep, cause):
    read, rows, _ = kind
    with pytest.raises(InputError, match=cause):
        read(write(as_text(rows[:keep])), NO_OPTIONS)
