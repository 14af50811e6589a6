"""A table's columns of times: day and month order, date and time apart, and times kept as numbers."""

import re
from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import NO_TIME, DateOrder, Stamps, Times, looks_like_date, read_stamps
from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.cells.values import format_clock, parse_clock, shown
from sbe_core.formats.cells.zones import on_one_clock
from sbe_core.formats.files.options import option
from sbe_core.formats.tables.faults import NeedsOptionError
from sbe_core.formats.tables.grid import DAY_ZERO, MISSING, key, name_lines
from sbe_core.formats.tables.table import Table
from sbe_core.model.clock import DAY, SECOND

_NUMERIC_DATE = re.compile(r"(?:[^\W\d]+\.?,? )?\d\d?([-/. ]) ?\d\d?[-/. ] ?(\d{4}|\d\d)(?!\d)")
_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)$", re.IGNORECASE)
_CLOCK_WORDS = ("time", "hour", "clock", "timeofday", "hourofday", "uhrzeit", "zeit", "heure", "hora", "tijd")
_SLOT = re.compile("|".join((*_CLOCK_WORDS, "interval", "slot", "period", "start", "from")))
_SLOT_IN_DIGITS = re.compile(r"([0-2]\d[0-5]\d) ?(?:[-\u2013]|to) ?[0-2]\d[0-5]\d")
_SLOT_ON_THE_CLOCK = re.compile(
    r"(\d\d?(?::\d\d(?: ?[ap]m)?| ?[ap]m)) ?(?:[-\u2013]|to) ?\d\d?(?::\d\d)?(?: ?[ap]m)?", re.IGNORECASE
)
_NOT_THE_TIME = re.compile(r"^end|end$|^to$|mean|av(?:g|erage)|total|wait|service|handl|talk|duration|length")
_DATE_WORDS = ("date", "day", "datum", "fecha")
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
_EPOCHS = (
    ("a spreadsheet's day numbers", 25_569, 73_051, np.datetime64("1899-12-30", "us"), DAY),
    ("seconds since 1970, in UTC", 3e8, 4e9, np.datetime64("1970-01-01", "us"), SECOND),
    ("milliseconds since 1970, in UTC", 3e11, 4e12, np.datetime64("1970-01-01", "us"), 1000),
)


def is_clock(text: str) -> bool:
    """Whether the text is a time of day with no date, and no bare number."""
    clock = re.match(r"\d\d?(?:[:h]\d\d|(?:\.\d\d)? ?[ap]\.?m)", text, re.IGNORECASE)
    return bool(clock or _SLOT_IN_DIGITS.fullmatch(text))


def _is_slot(text: str) -> bool:
    return bool(_SLOT_ON_THE_CLOCK.fullmatch(text) or _SLOT_IN_DIGITS.fullmatch(text))


def is_day(text: str) -> bool:
    """Whether the text is a date with no time of day."""
    day = _MIDNIGHT.sub("", text)
    return bool(re.fullmatch(r"(?:19|20)\d{6}", day)) or (looks_like_date(day) and ":" not in day)


def date_and_clock(table: Table, column: str) -> tuple[str, str | None]:
    """The column of dates and the column of times of day that `column` is one of; else it, and None."""
    name = key(column)
    if table.holds(column, is_day):
        stems = [name.replace(word, "") for word in _DATE_WORDS if word in name] or [name]
        for other in table.columns:
            paired = any(key(other) in (stems[0] + word, word + stems[0]) for word in _CLOCK_WORDS)
            if paired and (table.holds(other, is_clock) or table.holds(other, is_number)):
                return column, other
        clocks = [other for other in table.columns if table.holds(other, is_clock)]
        clocks = [other for other in clocks if not _NOT_THE_TIME.search(key(other))]
        if len(clocks) == 1 and (
            key(clocks[0]) in _CLOCK_WORDS
            or (not stems[0] and _SLOT.search(key(clocks[0])))
            or table.holds(clocks[0], _is_slot)
        ):
            return column, clocks[0]
    elif table.holds(column, is_clock) or (table.holds(column, re.compile(r"\d{1,4}$").match)):
        days = [other for other in table.columns if table.holds(other, is_day)]
        stem = re.sub("|".join(_CLOCK_WORDS), "", name)
        for wanted in (stem, "", "start"):
            for other in days:
                if re.sub("|".join(_DATE_WORDS), "", key(other)) == wanted:
                    return other, column
        if len(days) == 1 and "birth" not in key(days[0]):
            return days[0], column
    return column, None


def holds_times(table: Table, column: str) -> bool:
    """Whether `read_times` is the way to read the column, which may otherwise hold durations."""
    dates = date_and_clock(table, column)[0]
    return (
        table.holds(dates, looks_like_date)
        or numbered_times(table, dates) is not None
        or table.holds(dates, _is_digits)
    )


def _is_digits(text: str) -> bool:
    return bool(re.fullmatch(r"(?:19|20)\d\d[01]\d[0-3]\d(?:\d{4}|\d{6})?", text))


def read_times(table: Table, *columns: str) -> list[Stamps]:
    """The columns' times on one local clock, NaT where empty. Each may be one half of a date and a time."""
    each = [_column(table, column) for column in columns]
    joined = Stamps(*(np.concatenate(parts) for parts in zip(*each, strict=True)))
    local, notes = on_one_clock(joined, table.options.timezone)
    for note in notes:
        table.note(note)
    return [Stamps(*pair) for pair in zip(*(np.split(part, len(columns)) for part in local), strict=True)]


def local_times(table: Table, column: str) -> Times:
    """One column's local clock times, NaT where empty."""
    return read_times(table, column)[0].clock


def _column(table: Table, column: str) -> Stamps:
    dates, clock = date_and_clock(table, column)
    codes, cells = table.distinct(dates)
    if numbered := numbered_times(table, dates):
        table.note(f"The numbers in '{dates}' were read as {numbered[0]}.")
        return numbered[1]
    texts = [str(cell) for cell in cells]
    if clock:
        table.note(f"The date in '{dates}' and the time in '{clock}' were read together.")
        days = np.array([_MIDNIGHT.sub("", text) for text in texts], object)[codes]
        pairs = zip(days, _clock_texts(table, clock), strict=True)
        both = [f"{day} {time}" if time and day.lower() not in MISSING else "" for day, time in pairs]
        codes, distinct = pd.factorize(np.array(both, object))
        texts = distinct.tolist()
    stamps = read_stamps(texts, date_order(table, dates, texts))
    _note_half_converted(table, dates, texts)
    unread = np.isnat(stamps.clock)
    unread[unread] = [not _is_no_time(texts[code]) for code in np.flatnonzero(unread)]
    if len(rows := np.flatnonzero(unread[codes])):
        text = texts[codes[rows[0]]]
        others = f" (unreadable in all: {name_lines(table.lines[rows])})" if len(rows) > 1 else ""
        problem = f"in the column '{column}', {shown(text)} is not a date and time{others}"
        raise table.bad_rows(problem, _fix(text), rows, f"whose '{column}' cannot be read")
    return stamps.take(codes)


def _is_no_time(text: str) -> bool:
    """Databases write the last day of the calendar, or zeros, for a time that has not come."""
    return text.lower() in MISSING or text.startswith(("9999-12-31", "0000-00-00", "0001-01-01"))


def _fix(text: str) -> str:
    if _NUMERIC_DATE.match(text) and _fits_another_order(text):
        return f"keep one order of day and month throughout; {option('date_order', 'dmy')} names it."
    if is_clock(text) or is_number(text):
        return "give each time its date, in the same cell or in a column named date."
    return "write it as 2025-03-31 08:00."


def _fits_another_order(text: str) -> bool:
    return any(not np.isnat(read_stamps([text], order).clock[0]) for order in _ORDERS)


def _note_half_converted(table: Table, column: str, texts: Sequence[str]) -> None:
    """A spreadsheet set to another country swaps day and month where it can, and leaves the rest as text."""
    left = _numeric_dates(texts)
    converted = [int(text[8:10]) for text in texts if re.match(r"\d{4}-\d\d-\d\d", text)] if left else []
    if (
        converted
        and max(converted) <= 12
        and all(max(map(int, re.findall(r"\d+", d)[:2])) > 12 for d in left)
    ):
        table.note(
            f"In '{column}', only the dates that could be read both ways are written year first. "
            "A spreadsheet may have swapped their days and months: check them against the original export."
        )


def _clock_texts(table: Table, column: str) -> list[str | None]:
    if not table.holds(column, is_clock):
        if {"1", "24"} <= set(table.distinct(column)[1]) and "0" not in table.distinct(column)[1]:
            table.note(f"In '{column}', 1 was read as 01:00. If it is the day's first hour, count from 0.")
        return [None if ticks is None else format_clock(ticks) for ticks in table.clocks(column)]

    def begin(cell: object) -> str:
        """A slot such as 08:00-09:00 is known by its start. A time with a zone is left as it is."""
        text = str(cell)
        slot = _SLOT_ON_THE_CLOCK.fullmatch(text) or _SLOT_IN_DIGITS.fullmatch(text)
        try:
            return format_clock(parse_clock(slot[1] if slot else text))
        except InputError:
            return "" if text.lower() in MISSING else text

    return table.parsed(column, begin)


def numbered_times(table: Table, column: str) -> tuple[str, Stamps] | None:
    """Times that a column of numbers stands for, where their size leaves one reading."""
    if not table.holds(column, is_number) or table.holds(column, _is_digits):
        return None
    numbers = table.numbers(column)
    low, high, given = np.nanmin(numbers), np.nanmax(numbers), ~np.isnan(numbers)
    numbers = np.where(given, numbers, low)
    if "year" in key(column) and low > 1677 and high < 2261:
        first, last = ((numbers // 1 - 1970 + more).astype("M8[Y]").astype("M8[us]") for more in (0, 1))
        return "years", Stamps.unzoned(np.where(given, first + (last - first) * (numbers % 1), NO_TIME))
    for name, least, most, epoch, unit in _EPOCHS:
        if least <= low and high < most:
            if unit == DAY and table.day_zero != DAY_ZERO:
                name, epoch = f"{name}, from {table.day_zero.year}", np.datetime64(table.day_zero, "us")
            grain = SECOND if unit == DAY else 1000
            clock = epoch + (np.round(numbers * (unit / grain)).astype(np.int64) * grain).astype("m8[us]")
            stamps = Stamps.unzoned(np.where(given, clock, NO_TIME))
            return name, stamps if unit == DAY else Stamps(stamps.clock, np.zeros_like(stamps.offset))
    return None


def date_order(table: Table, column: str, texts: Sequence[str]) -> DateOrder:
    """The order of day and month that fits these texts of the column, and the file's other dates."""
    if table.options.date_order:
        return cast("DateOrder", table.options.date_order)
    own = _numeric_dates(texts)
    if not own:
        return "dmy"
    others = (other for other in table.columns if table.holds(other, _NUMERIC_DATE.match))
    dates = sorted(own.union(*(_numeric_dates(table.distinct(other)[1]) for other in others)))
    readings = {order: read_stamps(dates, order).clock for order in _ORDERS}
    faults = {order: int(np.isnat(clock).sum()) for order, clock in readings.items()}
    fitting = [order for order in _ORDERS if faults[order] == min(faults.values())]
    if "ymd" in fitting[1:] and (faults["ymd"] or 10 * _span(readings["ymd"]) >= _span(readings[fitting[0]])):
        fitting.remove("ymd")  # Years of two digits come first only where that draws the dates together.
    mine = np.array([date in own for date in dates])
    first = readings[fitting[0]]
    differ = mine & np.any(
        [readings[order].view(np.int64) != first.view(np.int64) for order in fitting], axis=0
    )
    if not differ.any() or min(faults.values()):
        return fitting[0]
    if fitting == ["dmy", "mdy"] and all("." in date for date in dates):
        table.note(
            f"Dates with dots were read day first. If they are not, give {option('date_order', 'mdy')}."
        )
        return "dmy"
    doubtful = dates[differ.argmax()]
    row = next((row for row, cell in enumerate(table.text(column)) if doubtful in cell), None)
    problem = (
        f"the order of day and month cannot be told from {shown(doubtful)} or any other date in the file"
    )
    raise doubtful_order(table, problem, fitting, row)


def doubtful_order(table: Table, problem: str, fitting: Sequence[str], row: int | None) -> NeedsOptionError:
    """The error for dates that fit each of these orders."""
    fix = f"give {option('date_order', fitting[0])}, or {' or '.join(fitting[1:])}."
    line = table.header_line if row is None else int(table.lines[row])
    return NeedsOptionError(problem, fix, table.path, line).such_as("date_order", fitting[0])


def _numeric_dates(cells: Sequence[object]) -> set[str]:
    """The distinct dates, without their times, in which a number could be the day or the month."""
    heads = {str(cell).partition(":")[0] for cell in cells}
    return {match[0] for head in heads if (match := _NUMERIC_DATE.match(head))}


def _span(clock: Times) -> np.timedelta64:
    return cast("np.timedelta64", clock.max() - clock.min())
