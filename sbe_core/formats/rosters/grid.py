"""A grid of names by days, unfolded into a table with a row for each name and day."""

import re
from collections.abc import Collection
from datetime import date

import numpy as np

from sbe_core.errors import InputError
from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.cells.values import shown
from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.rosters.days import Day, read_days
from sbe_core.formats.rosters.layout import Block, Sheet, blocks
from sbe_core.formats.rosters.legend import Legend, take_legend
from sbe_core.formats.tables.grid import CellGrid, key, name_lines
from sbe_core.formats.tables.table import Table
from sbe_core.model.clock import WEEKDAYS

_LABELS = {
    "group": ("name", "staffname", "employeename", "fullname", "staffmember", "employee", "person", "staff"),
    "roles": ("roles", "role", "rolename"),
    "department": ("department", "dept"),
    "quantity": ("quantity", "qty", "headcount"),
}
_REMARKS = ("note", "notes", "comment", "comments", "remarks")
_TALLY = re.compile(r"$|.*\b(?:totals?|sum|summe|gesamt|count|on duty|cover|required)\b", re.IGNORECASE)


def unfold(
    grid: CellGrid, sheet: Sheet, path: FilePath, options: ReadOptions, codes: Collection[str]
) -> tuple[Table, Legend]:
    """Also gives the codes that the file itself explains. `codes` are those that the scenario does."""
    parts = list(blocks(sheet))
    legend = take_legend(sheet, parts)
    headings = [heading for block in parts for heading in block.days.values()]
    try:
        days = read_days(headings, sheet.title(parts[0]), options, grid.day_zero)
    except InputError as error:
        raise InputError(error.problem, error.fix, path, parts[0].line) from None
    _refuse_repeats(days, [int(sheet.lines[block.row, each]) for block in parts for each in block.days], path)
    notes, known = [*grid.notes, _layout_note(sheet, days)], {*codes, *legend}
    rows: list[dict[str, str]] = []
    lines: list[int] = []
    remaining = iter(days)
    for block in parts:
        _refuse_strays(sheet, block, path)
        dated = {column: _written(next(remaining)) for column in block.days}
        labels = _label_columns(sheet, block, path, notes)
        for place in _staff_rows(sheet, block, labels["group"], known, notes):
            facts = {name: sheet.cells[place][column] for name, column in labels.items()}
            for column, day in dated.items():
                rows.append(facts | {"days": day, "shift": block.duty(sheet.spread[place], column)})
                lines.append(int(sheet.lines[place, column]))
    if not rows:
        raise InputError("the roster has days, but no names", "give each person their duties.", path)
    names = dict.fromkeys(name for row in rows for name in row)
    cells = {name: np.array([row.get(name, "") for row in rows], object) for name in names}
    return Table(path, cells, np.array(lines), options, dict.fromkeys(notes), grid.delimiter), legend


def _written(day: Day) -> str:
    return str(day) if isinstance(day, date) else WEEKDAYS[day]


def _layout_note(sheet: Sheet, days: list[Day]) -> str:
    layout = "days down and names across" if sheet.is_turned else "names down and days across"
    dates = [day for day in days if isinstance(day, date)]
    period = f"from {min(dates)} to {max(dates)}" if dates else "that repeats each week"
    return f"The file was read as a roster {period}, with {layout}. An empty cell is a day off."


def _refuse_repeats(days: list[Day], lines: list[int], path: FilePath) -> None:
    """Two weeks with no dates would otherwise be worked at once. Dates may recur in a block for each team."""
    seen = set()
    for day, line in zip(days, lines, strict=True):
        mark = (day, line if isinstance(day, date) and len(set(lines)) < len(lines) else None)
        if mark in seen:
            name = _written(day).title()
            raise InputError(
                f"the roster has the day {name} twice", "give each day its own date.", path, line
            )
        seen.add(mark)


def _refuse_strays(sheet: Sheet, block: Block, path: FilePath) -> None:
    """Duties under a heading that is no day would be lost."""
    duties = {sheet.cells[row][column] for row in block.rows for column in block.days} - {""}
    duties = {each for each in duties if not is_number(each)}
    for column in sorted(set(range(min(block.days), len(block.labels))) - block.duty_columns):
        label, is_between = block.labels[column], column < max(block.days)
        if (is_between or re.search(r"\d", label)) and any(
            sheet.cells[row][column] in duties for row in block.rows
        ):
            line = int(sheet.lines[block.row, column])
            raise InputError(
                f"{shown(label)} is not a day, but it has duties", "write it as 2025-03-31.", path, line
            )


def _label_columns(sheet: Sheet, block: Block, path: FilePath, notes: list[str]) -> dict[str, int]:
    """Where no heading says so, the names are in the first of the fullest columns before the days."""
    keys = [key(label) for label in block.labels]
    found = {
        name: keys.index(word) for name, words in _LABELS.items() for word in words[::-1] if word in keys
    }
    if "group" not in found:
        free = [column for column in range(min(block.days)) if column not in found.values()]
        cells = {column: [sheet.cells[row][column] for row in block.rows] for column in free}
        if not any(any(each) for each in cells.values()):
            side = "a row above" if sheet.is_turned else "a column before"
            raise InputError("the roster has no names", f"put them in {side} the days.", path, block.line)
        found["group"] = max(free, key=lambda column: _how_like_names(cells[column]))
    unused = [
        label or "one with no heading"
        for column, label in enumerate(block.labels)
        if column not in (*found.values(), *block.duty_columns)
        and any(sheet.cells[row][column] for row in block.rows)
    ]
    if unused:
        notes.append(f"These {'rows' if sheet.is_turned else 'columns'} were not used: {', '.join(unused)}.")
    return found


def _how_like_names(cells: list[str]) -> tuple[bool, int]:
    """Names are words, and differ from row to row, unlike a ward or a grade."""
    names = set(cells) - {""}
    return not all(map(is_number, names)), len(names)


def _staff_rows(
    sheet: Sheet, block: Block, names: int, codes: Collection[str], notes: list[str]
) -> list[int]:
    rows = []
    for place in block.rows:
        name = sheet.cells[place][names]
        duties = {block.duty(sheet.spread[place], column) for column in block.days} - {""}
        label = name or next(filter(None, sheet.cells[place][: min(block.days)]), "")
        if duties and _TALLY.match(label) and all(is_number(each) and each not in codes for each in duties):
            where = shown(label) if sheet.is_turned else name_lines([sheet.lines[place, 0]])
            notes.append(f"The totals in the roster were left out: {where}.")
        elif key(name) in _REMARKS:
            notes.append(f"{shown(name)} in the roster is no person, and was left out.")
        elif name or duties:
            rows.append(place)
    return rows
