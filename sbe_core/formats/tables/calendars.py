"""A table's columns of days: days of the week, dates and ranges of dates, several to a cell."""

import re
from datetime import date, timedelta

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import looks_like_date, read_stamps
from sbe_core.formats.cells.values import parse_days, shown
from sbe_core.formats.tables.table import Table
from sbe_core.formats.tables.timestamps import date_order

_LONGEST_RANGE = 3660  # Days. Over ten years, a year was mistyped.
_DATE = r"\d{4}-\d\d-\d\d(?:[T ]00:00(?::00)?)?|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
_RANGE = re.compile(rf"({_DATE})(?:(?: ?(?:\.\.|\u2013|to) ?| - )({_DATE}))?")

Calendar = tuple[frozenset[int], frozenset[date]]
"""Days of the week, with Monday as 0, and dates."""
_NO_DAYS: Calendar = (frozenset(), frozenset())


def calendars(table: Table, column: str | None) -> list[Calendar]:
    """The days of the week and the dates in each cell."""
    if column is None:
        return [_NO_DAYS] * len(table)
    listed = [day for cell in table.distinct(column)[1] for day in re.findall(_DATE, str(cell))]
    order = date_order(table, column, listed)

    def day_of(text: str) -> date:
        moment = read_stamps([text], order).clock[0].item()
        if moment is None:
            raise InputError(f"{shown(text)} is not a date", "write it as 2025-03-31.")
        return date(moment.year, moment.month, moment.day)

    def parse(cell: object) -> Calendar:
        days, dates = set[int](), set[date]()
        for part in map(str.strip, re.split("[;\n]", str(cell))):
            if re.fullmatch(r"[4-6]\d{4}", part):
                dates.add(table.day_zero + timedelta(int(part)))
                table.note(f"The numbers in '{column}' were read as a spreadsheet's day numbers.")
                continue
            if looks_like_date(part) or re.fullmatch(r"20\d{6}", part):
                dates.add(day_of(part))
                continue
            for first, last in _RANGE.findall(part):
                dates.update(dates_between(day_of(first), day_of(last or first)))
            if rest := _RANGE.sub("", part).strip(" ,"):
                days.update(parse_days(rest))
        return frozenset(days), frozenset(dates)

    return [calendar or _NO_DAYS for calendar in table.parsed(column, parse)]


def names_days(text: str) -> bool:
    """Whether the text names days of the week. Two letters are as likely to be initials."""
    try:
        return len(text) > 2 and bool(parse_days(text))
    except InputError:
        return False


def dates_between(first: date, last: date) -> list[date]:
    if not 0 <= (last - first).days <= _LONGEST_RANGE:
        raise InputError(f"{first} to {last} runs backward, or for over ten years", "check both dates.")
    return [first + timedelta(days) for days in range((last - first).days + 1)]
