"""The unit of a column of lengths whose cells do not give it."""

import re
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from sbe_core.errors import InputError
from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.cells.values import unit_of
from sbe_core.formats.event_logs import headers
from sbe_core.formats.event_logs.kinds import sample
from sbe_core.formats.event_logs.mapping.keys import Unit
from sbe_core.formats.tables.table import Table
from sbe_core.model.clock import DAY, HOUR, MINUTE, SECOND

SIZES: dict[Unit, int] = {
    "milliseconds": SECOND // 1000,
    "seconds": SECOND,
    "minutes": MINUTE,
    "hours": HOUR,
    "days": DAY,
}
_TWO_PARTS = re.compile(r"\d+:\d\d")
"""4:30 is 270 of the smaller unit: hours and minutes, or minutes and seconds."""
_SHORTEST_CALL, _LONGEST_TASK, _SHORTEST_TASK = 20, 240, 0.1
"""Usual lengths as bare numbers. No call center's are under 20 seconds, and few tasks take four hours."""
_LONGEST_IN_SECONDS = 10_000
_DAYS_OF_A_STAY = 30


def stated_unit(column: str) -> Unit | None:
    """The unit that the header has anywhere in it."""
    sizes = [unit_of(word) for word in headers.words(column) if len(word) > 1] + [unit_of(column)]
    sizes += [SECOND] if "billsec" in headers.words(column) else []
    return next((unit for unit, size in SIZES.items() if size in sizes), None)


def is_bare(table: Table, column: str) -> bool:
    """Whether the column's cells could be in any unit."""
    cells = sample(table, column)
    return 2 * sum(bool(is_number(cell) or _TWO_PARTS.fullmatch(cell)) for cell in cells) > len(cells)


def lengths(table: Table, column: str, unit: Unit | None, strict: bool = True) -> NDArray[np.float64]:
    """Ticks, and NaN for none. Unless `strict`, also NaN for what cannot be read."""
    parse, header_unit = table.duration_parser(column), unit_of(column) or MINUTE

    def length(cell: str | float) -> float | None:
        try:
            ticks = parse(cell)
        except InputError:
            if strict:
                raise
            return None
        if ticks and unit and is_number(cell):
            return ticks * SIZES[unit] / header_unit
        return ticks / 60 if ticks and unit == "seconds" and _TWO_PARTS.fullmatch(str(cell)) else ticks

    return np.array(table.parsed(column, length), float).round()


def usual_number(table: Table, column: str) -> float:
    """The median of the bare numbers above zero."""
    numbers = lengths(table, column, "minutes", strict=False) / MINUTE
    return float(np.median(numbers[numbers > 0])) if (numbers > 0).any() else 0


def likely_unit(table: Table, work: str) -> Unit:
    """By what the work is, and by the size of its numbers."""
    usual = usual_number(table, work)
    if usual < _SHORTEST_TASK:
        return "days"
    if headers.about_calls(table.columns):
        return (
            "minutes"
            if usual < _SHORTEST_CALL
            else "seconds"
            if usual < _LONGEST_IN_SECONDS
            else "milliseconds"
        )
    if headers.says(work, headers.TOTALS):
        return "days" if usual < _DAYS_OF_A_STAY else "minutes"
    return "minutes" if usual < _LONGEST_TASK else "seconds"


def unit_by_spans(table: Table, columns: Sequence[str], spans: Sequence[NDArray[np.float64]]) -> Unit | None:
    """The unit in which one of these columns is, on most rows, the time between two milestones."""
    for column in columns:
        numbers = lengths(table, column, "minutes", strict=False) / MINUTE
        for span in spans:
            both = (numbers > 0) & (span > 0)
            for unit, size in SIZES.items():
                near = np.isclose(numbers[both] * size, span[both], rtol=0.1)
                if both.any() and near.mean() > 0.5:
                    return unit
    return None


def write_units(table: Table, units: Mapping[str, Unit]) -> None:
    """Rewrite these columns with the unit in each cell."""
    for name, unit in units.items():
        column = table.require(name)
        ticks = lengths(table, column, unit).tolist()
        table.put(column, np.array(["" if np.isnan(each) else f"{each:.0f}us" for each in ticks], object))
