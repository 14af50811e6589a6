"""The shift file: a row for each shift, or a roster as a grid."""

import csv
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches

import pandas as pd

from sbe_core.formats.cells.dates import looks_like_date
from sbe_core.formats.cells.values import format_clock, shown
from sbe_core.formats.files.options import DEFAULT_OPTIONS, ReadOptions
from sbe_core.formats.files.output import write_csv
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.rosters.duties import read_duties
from sbe_core.formats.rosters.grid import unfold
from sbe_core.formats.rosters.hours import SPELL
from sbe_core.formats.rosters.layout import find_roster
from sbe_core.formats.rosters.spans import read_hours
from sbe_core.formats.tables.calendars import Calendar, calendars, names_days
from sbe_core.formats.tables.grid import SAMPLE, CellGrid, header_hits, key
from sbe_core.formats.tables.reading import table_in
from sbe_core.formats.tables.sources import read_grid
from sbe_core.formats.tables.table import Table
from sbe_core.limits import DEFAULT_LIMITS, Limits
from sbe_core.model.clock import DAY, WEEKDAYS
from sbe_core.model.resources import ResourceGroup, Shift

_SYNONYMS = {
    "group": ("resourceGroupName", "resource group", "group name", "resource", "team", "name"),
    "department": ("resourceDepartmentName", "resource department", "department name", "dept"),
    "roles": ("role", "roleName", "role names"),
    "days": ("day", "weekdays", "weekday", "day of week", "days or date", "working days", "work days"),
    "date": ("dates", "shift date", "start date"),
    "start": ("start time", "shift start", "begin", "from"),
    "end": ("end time", "shift end", "finish", "to", "until"),
    "quantity": ("qty", "count", "units", "number", "headcount", "staff", "capacity"),
    "except": ("off", "days off", "except dates"),
}
_DUTY = ("shift", "shift code", "duty", "shift times", "shift type")
"""In place of a start and an end: a column of hours such as 07:00-15:00, or of codes."""
_NAME = ("shift name", *_DUTY, "name")
"""Beside a start and an end, such a column names the shift."""


@dataclass(frozen=True)
class ShiftRow:
    """`shift.roles` is empty where the file names none."""

    group: str
    department: str | None
    shift: Shift
    line: int
    name: str | None = None


@dataclass(frozen=True)
class ShiftFile:
    rows: list[ShiftRow]
    notes: list[str]
    idle: tuple[str, ...] = ()
    """The names in a roster that have no duty at all."""


def read_shifts(
    path: FilePath,
    options: ReadOptions = DEFAULT_OPTIONS,
    limits: Limits = DEFAULT_LIMITS,
    *,
    codes: Mapping[str, str] | None = None,
) -> ShiftFile:
    """The file's shifts, in its order. All rows of a group come back with the group's one department.

    `codes` gives the hours that each shift code stands for.
    """
    known = _keys(*_SYNONYMS)
    grid = read_grid(path, options, limits, known, _suits)
    if sheet := find_roster(grid, _keys("group"), _HOURS):
        table, legend = unfold(grid, sheet, path, options, codes or ())
    else:
        table, legend = table_in(grid, path, options, known), {}
    columns = _find_columns(table)
    groups = table.text(columns["group"])
    if (groups == "").any():
        raise table.error("this shift has no group", "name the group on every row.", (groups == "").argmax())
    table.note_near_names(columns["group"])
    departments = _departments(table, columns)
    roles = table.parsed(columns["roles"], _split_roles) if "roles" in columns else [None] * len(table)
    days, dates, off = (calendars(table, columns.get(name)) for name in ("days", "date", "except"))
    listed = sum(len(calendar[1]) for calendar in (*days, *dates, *off))
    limits.check("yaml_nodes", listed, "dates of shifts, with ranges written out", path)
    _refuse_spans(table, columns)
    stamped: list[Calendar | None] = [None] * len(table)
    if "shift" in columns:
        duties = read_duties(table, columns["shift"], codes or {}, legend)
    else:
        starts, ends, stamped = read_hours(table, columns["start"], columns["end"])
        duties = [(spell,) for spell in zip(starts, ends, strict=True)]
    quantities = _quantities(table, columns.get("quantity"), limits, is_roster="shift" in columns)
    names, rows = _shift_names(table, columns), []
    for row, group in enumerate(groups):
        weekly, dated = _days_of_shift(table, row, days[row], stamped[row] or dates[row], off[row])
        for start, end in duties[row]:
            shift = Shift(start, end, quantities[row], roles[row] or frozenset(), weekly, dated, off[row][1])
            rows.append(ShiftRow(group, departments.get(group), shift, int(table.lines[row]), names[row]))
    if not rows:
        raise table.error(
            "nobody is on duty in this roster", "write hours such as 07:00-15:00 in its cells.", 0
        )
    idle = _note_roster(table, groups.tolist(), rows) if "shift" in columns else ()
    return ShiftFile(rows, table.notes, idle)


def _shift_names(table: Table, columns: dict[str, str]) -> list[str | None]:
    """A code names its shift. A cell that gives hours does not."""
    if not (column := columns.get("name") or columns.get("shift")):
        return [None] * len(table)
    return [None if SPELL.search(text.casefold()) else text or None for text in table.text(column)]


def _keys(*columns: str) -> set[str]:
    return {key(name) for column in columns for name in (column, *_SYNONYMS[column])}


_HOURS = _keys("start", "end") | set(map(key, _DUTY))


def _suits(grid: CellGrid) -> bool:
    """Whether a sheet holds shifts, and not the legend to them."""
    top = grid.cells[:SAMPLE].tolist()
    is_table = any(map(min, header_hits(top, _keys("group")), header_hits(top, _HOURS)))
    return is_table or find_roster(grid, _keys("group"), _HOURS) is not None


def _note_roster(table: Table, names: list[str], rows: list[ShiftRow]) -> tuple[str, ...]:
    """Note who has no duty, and who has two at once, as namesakes would. Gives the former."""
    working = {row.group for row in rows}
    idle = tuple(name for name in dict.fromkeys(names) if name not in working)
    if idle:
        table.note(f"The roster has no duty for {', '.join(map(shown, idle))}.")
    ends: dict[object, int] = {}
    for row in sorted(rows, key=lambda row: row.shift.start):
        shift, day = row.shift, (row.group, row.shift.days, row.shift.dates)
        if shift.start < ends.get(day, 0):
            table.note(f"{shown(row.group)} has duties that overlap, and counts as one person for each.")
        ends[day] = max(ends.get(day, 0), shift.end + DAY * (shift.end <= shift.start))
    return idle


def _find_columns(table: Table) -> dict[str, str]:
    columns = {name: found for name, others in _SYNONYMS.items() if (found := table.find(name, *others))}
    if not columns.keys() & {"start", "end"} and (duty := table.find(*_DUTY)):
        columns["shift"] = duty
    elif (named := table.find(*_NAME)) and named not in columns.values():
        columns["name"] = named
    unused = [header for header in table.columns if header not in columns.values()]
    for header in unused:
        if near := get_close_matches(key(header), _SYNONYMS.keys() - columns.keys(), 1, 0.75):
            raise table.error(f"a shift file has no column '{header}'", f"did you mean '{near[0]}'?")
    for name in ("group",) if "shift" in columns else ("group", "start", "end"):
        if name not in columns:
            fix = (
                "the columns are group, department, roles, days or date, start, end and quantity. "
                "A roster may instead have names down the side and dates across the top, or the reverse."
            )
            raise table.error(f"there is no column '{name}' among {shown(', '.join(table.columns))}", fix)
    if not columns.keys() & {"days", "date"}:
        _refuse_unread_days(table, unused)
    if unused:
        table.note(f"These columns were not used: {', '.join(unused)}.")
    return columns


def _refuse_unread_days(table: Table, unused: list[str]) -> None:
    """Passing over them would put every shift on every day."""
    if dated := [header for header in unused if looks_like_date(header)]:
        problem = f"there are columns for a start and an end, and also a column for {dated[0]}"
        raise table.error(
            problem, "list each row's dates in one column, 'date', or write hours under the dates."
        )
    if sum(map(names_days, unused)) > 1:
        problem = "the days of the week are columns here, but a shift file has a row for each shift"
        raise table.error(problem, "list each row's days in one column, 'days', as in Mon-Fri.")
    for header in unused:
        if table.holds(header, names_days):
            raise table.error(f"the column '{header}' holds days", "if they are the shifts', name it 'days'.")


def _refuse_spans(table: Table, columns: dict[str, str]) -> None:
    """An end date is a night shift's next morning. A later one means a range, which would be lost."""
    if "date" in columns and (column := table.find("end date", "date to", "last date")):
        pairs = zip(calendars(table, columns["date"]), calendars(table, column), strict=True)
        for row, ((_, first), (_, last)) in enumerate(pairs):
            if first and last and (max(last) - max(first)).days > 1:
                fix = f"write the range in one cell, as {min(first)} to {max(last)}."
                raise table.error(f"'{column}' is more than a day after '{columns['date']}'", fix, row)


def _days_of_shift(table: Table, row: int, days: Calendar, dates: Calendar, off: Calendar) -> Calendar:
    """A weekday beside a date is that date's label, or picks from a range: it does not repeat the shift."""
    if off[0]:
        raise table.error(
            "'except' lists dates, not days of the week", "leave those days out of 'days'.", row
        )
    if not (days[0] and dates[1]):
        return days[0] | dates[0], days[1] | dates[1]
    picked = frozenset(day for day in dates[1] if day.weekday() in days[0])
    if not picked:
        problem = f"{min(dates[1])} is a {min(dates[1]):%A}, which is not among this row's days"
        raise table.error(problem, "give either days or a date, or check the order of day and month.", row)
    return dates[0], picked | days[1]


def _departments(table: Table, columns: dict[str, str]) -> dict[str, str]:
    departments: dict[str, str] = {}
    if "department" in columns:
        pairs = zip(table.text(columns["group"]), table.text(columns["department"]), strict=True)
        for row, (group, department) in enumerate(pairs):
            if department and departments.setdefault(group, department) != department:
                problem = (
                    f"the group '{group}' is in '{department}' here, and in '{departments[group]}' further up"
                )
                raise table.error(problem, "a group has one department: make two groups of it.", row)
    return departments


def _split_roles(cell: object) -> frozenset[str]:
    """At semicolons; in a cell that has none, at bars, line ends or commas. Quotes keep a name together."""
    text = str(cell)
    mark = next((mark for mark in ";|\n" if mark in text), ",")
    text, mark = (text.replace("\n", ";"), ";") if mark == "\n" else (text, mark)
    names = [
        name
        for row in csv.reader(text.splitlines(True), delimiter=mark, skipinitialspace=True)
        for name in row
    ]
    return frozenset(filter(None, map(str.strip, names)))


def join_roles(roles: Iterable[str]) -> str:
    names = [
        '"' + name.replace('"', '""') + '"' if re.search('[;"\n]', name) else name for name in sorted(roles)
    ]
    return "; ".join(names) + (";" if len(names) == 1 and re.search("[,|\n]", names[0]) else "")


def _quantities(table: Table, column: str | None, limits: Limits, is_roster: bool) -> list[int]:
    if column is None:
        if not is_roster:
            table.note("There is no quantity column, so each row is one unit.")
        return [1] * len(table)
    numbers = table.numbers(column)
    wrong = ~((numbers >= 0) & (numbers % 1 == 0))
    if wrong.any():
        problem = (
            f"the quantity {shown(table.text(column)[wrong.argmax()])} is not a whole number of 0 or more"
        )
        raise table.error(problem, "write how many units work this shift.", wrong.argmax())
    limits.check(
        "units", numbers.max(), "units on this shift", table.path, int(table.lines[numbers.argmax()])
    )
    return [int(number) for number in numbers]


def write_shifts(path: FilePath, groups: Iterable[ResourceGroup]) -> None:
    """Write the groups' shifts so that they read back the same. A group with none works 00:00 to 24:00."""
    rows = [
        {
            "group": group.name,
            "department": group.department or "",
            "roles": join_roles(shift.roles),
            "days": _join_days(shift.days, shift.dates) if shift.days else "",
            "date": "" if shift.days else _join_days((), shift.dates),
            "start": format_clock(shift.start),
            "end": format_clock(shift.end),
            "quantity": shift.quantity,
            "except": _join_days((), shift.off),
        }
        for group in groups
        for shift in _all_shifts(group)
    ]
    frame = pd.DataFrame(rows, columns=list(_SYNONYMS))
    write_csv(path, frame.drop(columns=[name for name in ("date", "except") if (frame[name] == "").all()]))


def _all_shifts(group: ResourceGroup) -> tuple[Shift, ...]:
    always = Shift(0, DAY, group.quantity, group.roles)
    return (always, *group.shifts) if group.quantity or not group.shifts else group.shifts


def _join_days(days: Iterable[int], dates: Iterable[date]) -> str:
    return " ".join([*(WEEKDAYS[day].title() for day in sorted(days)), *map(str, sorted(dates))])
