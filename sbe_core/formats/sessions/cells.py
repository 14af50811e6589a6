"""The columns of a session file, and its cells as values."""

import math
import re
from datetime import datetime
from difflib import get_close_matches
from typing import Any, Literal, cast

import numpy as np

from sbe_core.errors import InputError
from sbe_core.formats.cells.numerals import parse_percentage
from sbe_core.formats.cells.values import parse_flag, shown, unit_of
from sbe_core.formats.tables.grid import key
from sbe_core.formats.tables.table import Table
from sbe_core.formats.tables.timestamps import (
    date_and_clock,
    holds_times,
    is_clock,
    local_times,
    numbered_times,
)
from sbe_core.model.session import ShareOfTask

SYNONYMS = {
    "session": ("session id", "case id", "case"),
    "sessionType": (),
    "arrival": ("arrival time", "arrival date"),
    "priority": (),
    "weight": (),
    "step": ("step number", "step no"),
    "stepName": (),
    "aSync": (),
    "holdOverSteps": ("hold over",),
    "duration": (),
    "roleName": ("role",),
    "resourceGroupName": ("resource group", "group"),
    "resourceDepartmentName": ("resource department", "department"),
    "followedBy": ("DAG/Partial order",),
    "delay": (),
    "same": (),
    "patience": (),
    "balkAt": (),
    "unloggedWrapUp": (),
}
NAMES = [name for column, others in SYNONYMS.items() for name in (column, *others)]
_KEYS = {key(name): name for name in NAMES if name != "unloggedWrapUp"}
"""Those that a slip may be meant for. A header near a newer column stays an attribute, as it was."""
FIGURE_COLUMNS = list(SYNONYMS)[5:13]
ATTRIBUTE = "attribute:"
"""In front of a header, it says that the column is none of the above, whatever its name."""


def column_meant(header: str) -> str | None:
    """The column of a session file that this header is, or is a slip for."""
    if key(header) == key("unloggedWrapUp") or _in_unit(header, "unloggedWrapUp"):
        return "unloggedWrapUp"
    near = get_close_matches(key(header), _KEYS, 1, 0.8)
    timed = [name for name in ("duration", "delay", "patience", "arrival") if key(header).startswith(name)]
    return timed[0] if timed and _in_unit(header, timed[0]) else _KEYS[near[0]] if near else None


class SessionCells:
    """Each column as a list, with None for an empty cell."""

    def __init__(self, table: Table) -> None:
        self.table, self.columns = table, _find_columns(table)
        self.origin: datetime | None = None
        self.cells = {name: self._column(name) for name in SYNONYMS}

    def _column(self, name: str) -> list[Any]:
        table, column = self.table, self.columns.get(name)
        if column is None:
            return list(range(len(table))) if name == "step" else [None] * len(table)
        if name == "arrival":
            return self._arrivals(column)
        if name == "unloggedWrapUp":
            return self._wrap_ups(column)
        if name in ("duration", "delay", "patience"):
            return table.durations(column)
        if name in ("step", "priority", "weight", "balkAt"):
            return self._numbers(name, column)
        parsers = {"aSync": parse_flag, "holdOverSteps": _hold_over, "same": _same, "followedBy": _followers}
        return table.parsed(column, cast("Any", parsers.get(name, str)))

    def _wrap_ups(self, column: str) -> list[Any]:
        """Durations, or shares of the task."""
        duration = self.table.duration_parser(column)
        return self.table.parsed(
            column,
            lambda cell: ShareOfTask(parse_percentage(cell)) if str(cell).endswith("%") else duration(cell),
        )

    def _numbers(self, name: str, column: str) -> list[float | None]:
        numbers = self.table.numbers(column)
        wrong = (numbers < 0) | ((numbers % 1 > 0) & (name == "balkAt"))
        if name in ("weight", "balkAt") and wrong.any():
            fix = f"give a {'whole ' if name == 'balkAt' else ''}number of 0 or more."
            raise self.table.error(f"{name} cannot be {numbers[wrong][0]:g}", fix, wrong.argmax())
        return [None if math.isnan(number) else number for number in numbers.tolist()]

    def _arrivals(self, column: str) -> list[int | None]:
        table = self.table
        if unit_of(column) or not self._is_dated(column):
            return table.durations(column, signed=True)
        times = local_times(table, column)
        if np.isnat(times).all():
            return [None] * len(table)
        origin = np.nanmin(times).astype("M8[D]").astype("M8[us]")
        self.origin = origin.item()
        pairs = zip(np.isnat(times).tolist(), (times - origin).astype(int).tolist(), strict=True)
        return [None if empty else ticks for empty, ticks in pairs]

    def _is_dated(self, column: str) -> bool:
        """Whether the arrivals are timestamps, and not lengths of time since the start."""
        table = self.table
        dates = date_and_clock(table, column)[0]
        if dates != column:
            return key(dates) in ("date", "arrivaldate") and table.holds(column, is_clock)
        if (
            numbered_times(table, column)
            and "date" not in key(column)
            and np.nanmax(table.numbers(column)) < 1e5
        ):
            problem = f"the numbers in '{column}' could be minutes, or a spreadsheet's day numbers"
            raise table.error(problem, "name the column 'arrival (min)' or 'arrival date'.")
        return holds_times(table, column)


def _find_columns(table: Table) -> dict[str, str]:
    columns = {}
    for name, others in SYNONYMS.items():
        timed = [
            header for header in table.columns if column_meant(header) == name and _in_unit(header, name)
        ]
        if found := table.find(name, *others, *timed):
            columns[name] = found
    for header in table.columns:
        meant = None if header in columns.values() or header.startswith(ATTRIBUTE) else column_meant(header)
        if meant and not any(meant in (name, *SYNONYMS[name]) for name in columns):
            fix = f"did you mean '{meant}'? If not, name it '{ATTRIBUTE}{header}'."
            raise table.error(f"a session file has no column '{header}'", fix)
        if key(header) == "wrapup" or _in_unit(header, "wrapUp"):
            table.note(
                f"The column '{header}' is an attribute, and keeps no unit taken. To make it do so, name it "
                f"'unloggedWrapUp'. To silence this note, name it '{ATTRIBUTE}{header}'."
            )
    for name in ("duration", "roleName", *(() if "stepName" in columns else ("step",))):
        if name not in columns:
            fix = f"a session file has the columns {', '.join(FIGURE_COLUMNS)}, between commas or tabs."
            raise table.error(f"there is no column '{name}' among {shown(', '.join(table.columns))}", fix)
    return columns


def _in_unit(header: str, name: str) -> bool:
    """Whether the header is the name and a unit, as in `duration (min)`."""
    unit = key(header).removeprefix(key(name))
    return unit != key(header) and unit_of(unit.removeprefix("in")) is not None


def _hold_over(cell: object) -> Literal["keep", "release"] | None:
    word = key(cell)
    if word in ("r", "release"):
        return "release"
    try:
        return "keep" if word in ("k", "keep") or parse_flag(cell) else None
    except InputError:
        raise InputError(
            f"{shown(cell)} is not Y, N or R", "write Y to keep the unit, R to release it."
        ) from None


def _same(cell: object) -> bool | Literal["on_duty"]:
    return "on_duty" if key(cell) == "onduty" else parse_flag(cell)


def _followers(cell: object) -> tuple[float, ...]:
    if str(cell).lower() in ("-", "none"):
        return ()
    words = re.findall(r"[^\s,;|]+", str(cell))
    if not all(re.fullmatch(r"-?[0-9]+(?:\.[0-9]+)?", word) for word in words):
        raise InputError(f"{shown(cell)} is not a list of steps", "write step numbers with spaces between.")
    return tuple(map(float, words))
