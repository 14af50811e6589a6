"""Dates for a log that has only times of day, and perhaps numbered sessions, weekdays and months."""

import re
from calendar import month_name
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd

from sbe_core.formats.event_logs.repairs.placeholders import clock_ticks
from sbe_core.formats.tables.grid import key
from sbe_core.formats.tables.table import Table
from sbe_core.model.clock import HOUR
from sbe_core.wording import counted, listed

MADE_UP = "made-up date"
"""The column that is added."""
_FIRST_DAY = date(2001, 1, 1)
"""A Monday that begins a year, and that nobody will take for a real date of their own."""
_SESSION = re.compile(r"(session|day|clinic|shift|sitting|list|date)(id|no|nr|number|index)?")
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_MONTHS = tuple(name[:3].lower() for name in month_name[1:])
_NEW_DAY = 3 * HOUR
"""Rows are seldom this far out of order, so a clock that falls back by more has begun another day."""
_ROWS_A_DAY = 3
"""With fewer rows between such falls, the rows are in no order of time."""
_WEEKS_CLOSED = 26
"""A month that lies further ahead than this has just passed: the real calendar gave it a fifth week."""


def make_up_dates(table: Table, clocks: Sequence[str]) -> list[str]:
    """Add the column `MADE_UP`. Returns the columns that the dates were made of."""
    times = pd.DataFrame({column: clock_ticks(table, column) for column in clocks}).bfill(axis=1).iloc[:, 0]
    session = next((c for c in table.columns if _numbers_sessions(table, c)), None)
    weekday, month = _naming(table, _WEEKDAYS), _naming(table, _MONTHS)
    rows = pd.DataFrame(
        {
            "time": times,
            "weekday": _places(table, weekday, _WEEKDAYS),
            "month": _places(table, month, _MONTHS),
        }
    )
    spell = _in_order(table, session) if session else _spells_by_clock(table, rows)
    spells = rows.groupby(spell).agg(
        first=("time", "min"), last=("time", "max"), weekday=("weekday", "first"), month=("month", "first")
    )
    days = _calendar(spells, weekday is not None)
    table.put(MADE_UP, np.array([str(day) for day in days], object)[spell])
    sources = [column for column in (session, weekday, month) if column]
    basis = listed(f"'{column}'" for column in sources) if sources else "the order of the rows"
    table.note(
        f"The log has no dates. By {basis} it has {counted(len(set(days)), 'day')}, which were given made-up "
        f"dates from {days[0]} on." + ("" if weekday else " Their days of the week mean nothing.")
    )
    return sources


def _numbers_sessions(table: Table, column: str) -> bool:
    few = _ROWS_A_DAY * len(table.distinct(column)[1]) <= len(table)
    return bool(_SESSION.fullmatch(key(column))) and few and table.holds(column, re.compile(r"\D*\d+$").match)


def _naming(table: Table, names: Sequence[str]) -> str | None:
    """The column that holds these names, in full or in short."""
    named = re.compile(rf"(?:{'|'.join(names)})[a-z]{{0,6}}\.?$", re.IGNORECASE).match
    return next((c for c in table.columns if all(named(str(x)) for x in table.distinct(c)[1])), None)


def _places(table: Table, column: str | None, names: Sequence[str]) -> "np.ndarray | int":
    if column is None:
        return -1
    codes, cells = table.distinct(column)
    return np.array([names.index(cell[:3].lower()) for cell in cells])[codes]


def _in_order(table: Table, session: str) -> np.ndarray:
    codes, cells = table.distinct(session)
    numbers = [int("".join(re.findall(r"\d", str(cell))[:15]) or 0) for cell in cells]
    return np.argsort(np.argsort(numbers, kind="stable"))[codes]


def _spells_by_clock(table: Table, rows: pd.DataFrame) -> np.ndarray:
    falls = rows["time"].ffill().diff() < -_NEW_DAY
    if _ROWS_A_DAY * falls.sum() > len(rows):
        problem = "the log has times of day but no dates, and its rows are not in order of time"
        raise table.error(problem, "add a column named date, or one named day that numbers the days.")
    changes = rows[["weekday", "month"]].diff().fillna(0).any(axis=1)
    return (falls | changes).cumsum().to_numpy()


def _calendar(spells: pd.DataFrame, has_weekdays: bool) -> list[date]:
    """A spell is on the day of the one before, if it begins after that and has its weekday and month."""
    days: list[date] = []
    before = spells.shift()
    follows = (spells["first"] > before["last"]) & (spells["weekday"] == before["weekday"])
    follows &= spells["month"] == before["month"]
    for same_day, weekday, month in zip(follows, spells["weekday"], spells["month"], strict=True):
        if same_day:
            days.append(days[-1])
            continue
        day = days[-1] + timedelta(1) if days else _FIRST_DAY.replace(month=max(month, 0) + 1)
        day += timedelta((weekday - day.weekday()) % 7 if has_weekdays else 0)
        later = (day + timedelta(n) for n in range(0, 7 * _WEEKS_CLOSED, 7 if has_weekdays else 1))
        days.append(next((each for each in later if each.month == month + 1), day) if month >= 0 else day)
    return days
