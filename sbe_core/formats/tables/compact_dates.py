"""Columns of dates that are written as bare digits, such as 990201 or a spreadsheet's 45719."""

import re
from contextlib import suppress
from datetime import date, timedelta

from sbe_core.formats.cells.dates import looks_like_date
from sbe_core.formats.cells.values import shown
from sbe_core.formats.tables.grid import MISSING, key
from sbe_core.formats.tables.table import Table
from sbe_core.formats.tables.timestamps import doubtful_order, is_clock

_NAMES_A_DATE = re.compile(r"date|datum|fecha|day$|dt$|yymmdd|ddmmyy|mmddyy")
_DAY_NUMBERS = range(25_569, 73_051)
"""A spreadsheet's numbers for the years 1970 to 2099."""
_FAR_CLOSER = 10
"""A wrong order scatters the days of one month over years. The right one is this many times closer."""
_MOST = 0.9
"""The share of a column's values that must be dates. The others are then reported as unreadable."""


def spell_out_dates(table: Table) -> None:
    """Rewrite each such column as 1999-02-01. Ids look the same, so its name must say that it is a date."""
    dated, clocked = (
        any(table.holds(c, kind) for c in table.columns) for kind in (looks_like_date, is_clock)
    )
    if dated and not clocked:
        return  # The file has its dates, so these are something else.
    for column in table.columns:
        if _NAMES_A_DATE.search(key(column)) and table.holds(column, re.compile(r"\d{5,8}$").match):
            texts = [str(cell) for cell in table.distinct(column)[1] if str(cell).lower() not in MISSING]
            if dates := _day_numbers(table, texts) or _in_best_order(table, column, texts):
                first, day = next(iter(dates.items()))
                table.note(f"In '{column}', {first} was read as {day.day} {day:%B %Y}.")
                table.rewrite(column, lambda text, dates=dates: str(dates.get(text, text)))  # type: ignore[misc]


def _is_day_number(text: str) -> bool:
    return text.isdecimal() and len(text) == 5 and int(text) in _DAY_NUMBERS


def _day_numbers(table: Table, texts: list[str]) -> dict[str, date]:
    """Only beside times of day. Alone, they are read as any times that are kept as numbers."""
    if not all(map(_is_day_number, texts)):
        return {}
    if not any(table.holds(column, is_clock) for column in table.columns):
        return {}
    return {text: date(1899, 12, 30) + timedelta(int(text)) for text in texts}


def _in_best_order(table: Table, column: str, texts: list[str]) -> dict[str, date]:
    if table.holds(column, re.compile(r"(?:19|20)\d\d[01]\d[0-3]\d$").match):
        return {}
    if all(map(_is_day_number, texts)):
        return {}
    given = table.options.date_order
    readings = {order: _dates(texts, order) for order in ([given] if given else ["ymd", "dmy", "mdy"])}
    most = max(map(len, readings.values()))
    if most < _MOST * len(texts):
        return {}
    spans = {o: max(each.values()) - min(each.values()) for o, each in readings.items() if len(each) == most}
    fitting = [order for order, span in spans.items() if span <= _FAR_CLOSER * min(spans.values())]
    if any(readings[order] != readings[fitting[0]] for order in fitting):
        problem = f"the order of day, month and year cannot be told from {shown(texts[0])} in '{column}'"
        raise doubtful_order(table, problem, fitting, 0)
    return readings[fitting[0]]


def _dates(texts: list[str], order: str) -> dict[str, date]:
    """Those texts that are dates in this order. A spreadsheet may have dropped a leading zero."""
    dates = {}
    for text in texts:
        digits = text.zfill(len(text) + len(text) % 2)
        widths = {"d": "2", "m": "2", "y": str(max(len(digits) - 4, 2))}
        if parts := re.fullmatch("".join(rf"(?P<{part}>\d{{{widths[part]}}})" for part in order), digits):
            year = int(parts["y"])
            year += 0 if len(parts["y"]) > 2 else 2000 if year < 69 else 1900
            with suppress(ValueError):
                dates[text] = date(year, int(parts["m"]), int(parts["d"]))
    return {text: day for text, day in dates.items() if 1900 <= day.year < 2100}
