"""Which columns hold moments, and which hold lengths of time."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import looks_like_date
from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.cells.values import parse_duration, unit_of, without_day_zero
from sbe_core.formats.event_logs import headers
from sbe_core.formats.event_logs.headers import names_a_time, names_an_id, role, says, words
from sbe_core.formats.tables.grid import MISSING
from sbe_core.formats.tables.table import Table
from sbe_core.formats.tables.timestamps import holds_times, is_clock, is_day, numbered_times
from sbe_core.model.clock import HOUR

_SAMPLED = 300
_SHORT = 4 * HOUR
"""Clock-like values that nearly all stay under this are lengths. No service works only in the small hours."""
_NEARLY_ALL = 0.9
_WITH_UNITS = re.compile(r"(?:[\d.]+ ?[dhms][a-z]* ?)+$|\d+ days?,? \d+:|PT[\d.]", re.IGNORECASE)
_OF_A_LENGTH = (headers.WAITS, headers.TALKS, headers.HOLDS, headers.WRAPS, headers.TOTALS, headers.LENGTHS)
_NEVER_A_MOMENT = re.compile(r"talk\w*|wait\w*|hold|acw|wrap\w*|speed")
_COUNTS = re.compile(r"count|number|no|position|rating|score|cost|revenue|price|charge|level|code|age|type")


@dataclass(frozen=True)
class TimeColumns:
    """Columns by what they hold, each in the file's order."""

    days: list[str]
    clocks: list[str]
    stamps: list[str]
    """Dates with their times."""
    lengths: list[str]

    @property
    def moments(self) -> list[str]:
        return self.stamps + self.clocks

    @property
    def all(self) -> list[str]:
        return self.days + self.moments + self.lengths


def time_columns(table: Table) -> TimeColumns:
    found = TimeColumns([], [], [], [])
    for column in table.columns:
        if cells := sample(table, column):
            kind = _kind(table, column, cells)
            if kind:
                getattr(found, kind).append(column)
    return found


def sample(table: Table, column: str) -> list[str]:
    """Cells from all over the column that are not empty."""
    codes, cells = table.distinct(column)
    picked = np.concatenate([codes[:: max(len(codes) // _SAMPLED, 1)], np.arange(min(len(cells), 20))])
    texts = (without_day_zero(str(cells[code])) for code in picked)
    return [text for text in texts if text.lower() not in MISSING]


def _mostly(cells: list[str], kind: "re.Pattern[str] | None" = None, share: float = 0.5) -> bool:
    return sum(bool(kind.match(cell) if kind else is_number(cell)) for cell in cells) >= share * len(cells)


def _kind(table: Table, column: str, cells: list[str]) -> str | None:
    if 2 * sum(map(is_clock, cells)) >= len(cells):
        return "lengths" if _are_lengths(column, cells) else "clocks"
    if 2 * sum(map(looks_like_date, cells)) >= len(cells):
        return "days" if sum(map(is_day, cells)) >= _NEARLY_ALL * len(cells) else "stamps"
    if _mostly(cells, _WITH_UNITS) and (names_a_time(column) or says(column, *_OF_A_LENGTH)):
        return "lengths"
    if not _mostly(cells) or names_an_id(column) or says(column, _COUNTS):
        return None
    return _kind_of_numbers(table, column, cells)


def _are_lengths(column: str, cells: list[str]) -> bool:
    if says(column, headers.LENGTHS, headers.TOTALS, _NEVER_A_MOMENT) and not role(column):
        return True
    lengths = []
    for cell in cells:
        with suppress(InputError):
            small_hours = re.fullmatch(r"12(:.*) ?AM", cell, re.IGNORECASE)  # How 00:04:00 may be shown.
            lengths.append(parse_duration(f"0{small_hours[1]}" if small_hours else cell))
    lasting = np.array([length for length in lengths if length])
    if len(lengths) < _NEARLY_ALL * len(cells):
        return False
    if says(column, headers.TALKS, headers.WAITS, headers.HOLDS, headers.WRAPS) and not role(column):
        # Minutes and seconds, as in 4:30, reach past any hour of the day or stay below the working hours.
        return not len(lasting) or bool(lasting.max() > 24 * HOUR or np.median(lasting) < 2 * _SHORT)
    marks_a_moment = role(column) and not says(column, headers.WAITS)
    return bool(len(lasting) and not marks_a_moment and np.mean(lasting < _SHORT) >= _NEARLY_ALL)


def _kind_of_numbers(table: Table, column: str, cells: list[str]) -> str | None:
    has_unit = unit_of(column) is not None and words(column)[-1] not in ("day", "week", "year", "hour")
    # As in `created_ms`: a count since 1970, which is far too large for a length.
    if has_unit and _mostly(cells, re.compile(r"\d{10}"), _NEARLY_ALL) and numbered_times(table, column):
        return "stamps"
    if names_a_time(column) and not has_unit:
        if all(map(is_day, cells)):
            return "days"
        with suppress(InputError):
            if numbered_times(table, column) or (len(cells[0]) >= 12 and holds_times(table, column)):
                return "stamps"
        in_digits = _mostly(cells, re.compile(r"(?:[01]?\d|2[0-3])?[0-5]?\d$"), 1) and all(
            int(cell[-2:]) < 60 for cell in cells
        )
        is_milestone = not says(column, *_OF_A_LENGTH) or (role(column) and not says(column, headers.WAITS))
        if is_milestone and in_digits and _mostly(cells, re.compile(r"\d{3}")):
            return "clocks"
        if is_milestone and _mostly(cells, re.compile(r"0[.,]\d"), _NEARLY_ALL):
            return "clocks"
    timed = says(column, *_OF_A_LENGTH) or (words(column)[-1:] == ("time",) and not role(column))
    timed = timed or (words(column)[:2] in (("time", "in"), ("time", "to")) and len(words(column)) > 2)
    return "lengths" if has_unit or timed else None
