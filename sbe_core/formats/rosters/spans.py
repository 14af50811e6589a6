"""A table's columns for the start and the end of each shift."""

import re

import numpy as np

from sbe_core.formats.cells.dates import looks_like_date
from sbe_core.formats.cells.values import without_day_zero
from sbe_core.formats.tables.calendars import Calendar
from sbe_core.formats.tables.grid import name_lines
from sbe_core.formats.tables.table import Table
from sbe_core.formats.tables.timestamps import read_times
from sbe_core.model.clock import DAY

_DATABASE_DAY = re.compile(r"^1900-01-01[ T](?=\d)")
"""The date that SQL Server puts before a time of day."""
_PAST_MIDNIGHT = re.compile(r"^(?:24(?!:00(?::00)?$)|2[5-9]|[34]\d)(?=:)")
"""The hour of an end such as 30:00, which is 06:00 on the next day."""
_NOON = DAY // 2


def read_hours(table: Table, start: str, end: str) -> tuple[list[int], list[int], list[Calendar | None]]:
    """Starts and ends as times of day, and the date where a start is a whole timestamp."""
    for column in (start, end):
        if (empty := table.text(column) == "").any():
            fix = "fill it in; a whole day runs from 00:00 to 24:00."
            raise table.error(f"this shift has no '{column}'", fix, empty.argmax())
    for column in (start, end):
        table.rewrite(column, lambda text: _DATABASE_DAY.sub("", text))
    if table.holds(start, lambda text: looks_like_date(without_day_zero(text))):
        return _stamped_hours(table, start, end)
    is_next_day = [bool(_PAST_MIDNIGHT.match(text)) for text in table.text(end)]
    table.rewrite(end, lambda text: _PAST_MIDNIGHT.sub(lambda hour: f"{int(hour[0]) - 24:02}", text))
    starts, ends = ([ticks or 0 for ticks in table.clocks(column)] for column in (start, end))
    for row, (first, last) in enumerate(zip(starts, ends, strict=True)):
        if is_next_day[row] and last > first:
            raise table.error("this shift lasts more than 24 hours", "split it into a row for each day.", row)
    if DAY in starts:
        raise table.error(
            "a shift cannot start at 24:00", "start it at 00:00 of the next day.", starts.index(DAY)
        )
    whole = [line for line, first, last in zip(table.lines, starts, ends, strict=True) if first == last > 0]
    if whole:
        table.note(f"A shift that ends when it starts lasts 24 hours, on {name_lines(whole)}.")
    early = [
        line for line, first, last in zip(table.lines, starts, ends, strict=True) if 0 < last < first <= _NOON
    ]
    if early:
        table.note(f"The shift on {name_lines(early)} runs to the next morning. For 5 PM, write 17:00.")
    return starts, ends, [None] * len(table)


def _stamped_hours(table: Table, start: str, end: str) -> tuple[list[int], list[int], list[Calendar | None]]:
    first, last = (stamps.clock for stamps in read_times(table, start, end))
    wrong = ~((last > first) & (last - first <= np.timedelta64(1, "D")))
    if wrong.any():
        problem = "this shift does not end within 24 hours after it starts"
        raise table.error(problem, "check both times, or split it into a row for each day.", wrong.argmax())
    starts, ends = ((times - times.astype("M8[D]")).astype(int).tolist() for times in (first, last))
    return starts, ends, [(frozenset(), frozenset([day])) for day in first.astype("M8[D]").tolist()]
