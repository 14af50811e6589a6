"""A visit's times, each on its right day, and the order in which they usually come."""

import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import NO_TIME, Stamps, Times
from sbe_core.formats.cells.values import format_clock, without_day_zero
from sbe_core.formats.cells.zones import ONE_HOUR, offsets_in
from sbe_core.formats.event_logs import headers
from sbe_core.formats.event_logs.kinds import TimeColumns
from sbe_core.formats.event_logs.repairs.placeholders import PLAIN_CLOCK, clock_ticks
from sbe_core.formats.event_logs.times import recorded_times
from sbe_core.formats.tables.faults import BadRowsError
from sbe_core.formats.tables.grid import MISSING, name_lines
from sbe_core.formats.tables.table import Table
from sbe_core.model.clock import DAY, SECOND

_SHARE_OF_A_DAY = re.compile(r"0[.,]\d{6,}")
"""A time that lost its format, with enough digits to hold the seconds."""
_DAY = 24 * ONE_HOUR
_SAMPLED = 20_000
_OVERNIGHT, _USUAL = (6 * ONE_HOUR, 22 * ONE_HOUR), 3
"""A time of day before the visit's first is the next day's, if the visit then lasts no more than this many
times as long as the long ones, within these bounds. Otherwise it is a slip."""


class Milestones:
    """The file's columns of moments. One that cannot be read is a fault only once it is `required`."""

    def __init__(self, table: Table, columns: TimeColumns, date: str | None) -> None:
        self.table, self.dates = table, _own_dates(columns)
        self._stamps: dict[str, Stamps] = {}
        self._faults: dict[str, BadRowsError] = {}
        self._notes: dict[str, list[str]] = {}
        self._loose = [column for column in columns.clocks if column not in self.dates]
        names = [c for c in table.columns if c in (columns.moments or columns.days)]
        for column in names:
            self._stamps[column] = self._read(column)
        self._on_one_clock()
        self._put_on_days(date)
        self.order = self._ordered(names)
        self._roll_past_midnight()

    def __getitem__(self, column: str) -> Times:
        return self._stamps[column].clock

    def required(self, column: str) -> Stamps:
        """The times of a column that is used."""
        if column not in self._stamps:
            return recorded_times(self.table, column)[0]
        if column in self._faults:
            raise self._faults[column]
        for note in self._notes[column]:
            self.table.note(note)
        return self._stamps[column]

    def between(self, first: str, second: str) -> NDArray[np.float64]:
        """Ticks from one milestone to another, and NaN where a row lacks either."""
        ticks: NDArray[np.float64] = (self[second] - self[first]) / np.timedelta64(1, "us")
        return ticks

    def usual(self, first: str, second: str) -> float:
        """The median of that, and NaN if no row has both."""
        gaps = self.between(first, second)
        return float(np.median(gaps[~np.isnan(gaps)])) if not np.isnan(gaps).all() else np.nan

    def _read(self, column: str) -> Stamps:
        """With no time where a cell cannot be read. A time of day is on 1 January 1970 for now."""
        scratch = self.table.without()
        scratch.notes = []
        # Other times of day are hidden, or a column of dates would be joined to one of them.
        scratch.columns = [c for c in scratch.columns if c == column or c not in self._loose]
        while True:
            try:
                stamps = (
                    _clock(scratch, column) if column in self._loose else recorded_times(scratch, column)[0]
                )
            except BadRowsError as fault:
                self._faults.setdefault(column, fault)
                scratch.put(column, np.where(np.isin(scratch.lines, fault.lines), "", scratch.text(column)))
            else:
                self._notes[column] = scratch.notes
                return stamps

    def _on_one_clock(self) -> None:
        """Columns that were read apart may be in different zones."""
        zoned = [c for c, each in self._stamps.items() if not np.isnat(each.offset).all()]
        if len(zoned) > 1 and not self._faults.keys() & zoned:
            with suppress(InputError):
                self._stamps |= dict(zip(zoned, recorded_times(self.table.without(), *zoned), strict=True))

    def _put_on_days(self, date: str | None) -> None:
        if not self._loose:
            return
        if date:
            scratch = self.table.without()
            scratch.columns = [c for c in scratch.columns if c not in self._stamps or c == date]
            days = recorded_times(scratch, date)[0].clock
            for note in scratch.notes:
                self.table.note(note)
        else:
            dated = [
                c for c in self._stamps if c not in self._loose and not headers.says(c, headers.CLERICAL)
            ]
            days = _first([self[column] for column in dated], len(self.table))
        midnight = days.astype("M8[D]").astype("M8[us]")
        for column in self._loose:
            self._stamps[column] = Stamps.unzoned(midnight + (self[column] - np.datetime64(0, "us")))

    def _ordered(self, names: list[str]) -> list[str]:
        """By how many of the others each usually follows. Ties keep the order of the file."""
        follows, rows = dict.fromkeys(names, 0), slice(None, None, max(len(self.table) // _SAMPLED, 1))
        for one, other in combinations(names, 2):
            gaps = self[other][rows] - self[one][rows]
            if one in self._loose or other in self._loose:
                gaps = (gaps + _DAY / 2) % _DAY - _DAY / 2
            gaps = gaps[~np.isnat(gaps)].astype(np.int64)
            follows[other if np.sum(gaps > 0) >= np.sum(gaps < 0) else one] += 1
        return sorted(names, key=follows.__getitem__)

    def _roll_past_midnight(self) -> None:
        aside = [c for c in self.order if headers.says(c, headers.BOOKED, headers.CLERICAL)]
        first = _first([self[column] for column in self.order if column not in aside], len(self.table))
        for column in self._loose:
            gaps = self[column] - first
            if column in aside:
                days = np.nan_to_num(np.round(-gaps / _DAY)).astype(int)
            else:
                usual = np.quantile(np.append(gaps[gaps > 0 * _DAY], 0 * _DAY), 0.99, method="lower")
                longest = np.clip(_USUAL * usual, *_OVERNIGHT)
                days = ((gaps < 0 * _DAY) & (gaps + _DAY <= longest)).astype(int)
                if days.any():
                    lines = name_lines(self.table.lines[days > 0])
                    self._notes[column].append(f"'{column}' was read as the next day's, on {lines}.")
            clock, zone = self[column] + days * _DAY, self.table.options.timezone
            self._stamps[column] = Stamps(clock, offsets_in(clock, zone)) if zone else Stamps.unzoned(clock)


def visit_date(columns: TimeColumns) -> str | None:
    """The column of dates for the times of day that have none of their own."""
    own = _own_dates(columns)
    if all(column in own for column in columns.clocks):
        return None
    days = [column for column in columns.days if not headers.says(column, headers.CLERICAL)]
    aside = (headers.LEAVES, headers.BOOKED)
    return min(days, key=lambda c: (bool(headers.stem(c)), headers.says(c, *aside)), default=None)


def _own_dates(columns: TimeColumns) -> dict[str, str]:
    """The times of day that have a column of dates under the same name, as in `End date` and `End time`."""

    def name(column: str) -> tuple[str, ...]:
        return tuple(word for word in headers.words(column) if word not in ("date", "time"))

    days = {name(column): column for column in columns.days if name(column)}
    return {column: days[name(column)] for column in columns.clocks if name(column) in days}


def _clock(table: Table, column: str) -> Stamps:
    def plain(text: str) -> str:
        if _SHARE_OF_A_DAY.fullmatch(text):
            return format_clock(round(float(text.replace(",", ".")) * DAY / SECOND) * SECOND)
        return "" if text.lower() in MISSING else without_day_zero(text)

    if all(cell == "" or PLAIN_CLOCK.fullmatch(str(cell)) for cell in table.distinct(column)[1]):
        ticks = clock_ticks(table, column)
        return Stamps.unzoned(np.where(np.isnan(ticks), NO_TIME, np.nan_to_num(ticks).astype("M8[us]")))
    table.rewrite(column, plain)
    return Stamps.unzoned(np.array(table.clocks(column), "M8[us]"))


def _first(columns: Sequence[Times], rows: int) -> Times:
    """For each row, the first of these times that it has."""
    first = np.full(rows, NO_TIME)
    for times in columns:
        first = np.where(np.isnat(first), times, first)
    return first
