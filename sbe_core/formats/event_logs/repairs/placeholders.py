"""What exports write for "never" and for "nobody"."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import parse_clock, without_day_zero
from sbe_core.formats.tables.grid import key, name_lines
from sbe_core.formats.tables.table import Table
from sbe_core.model.clock import DAY, HOUR, MINUTE, SECOND

PLAIN_CLOCK = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?")
"""The usual spelling, which is read several times faster than by the general rules."""
_NOBODY = re.compile(
    r"no(server|agent|staff|user|one|body|provider|resource|doctor|room|bed)|(un|not)(assigned|allocated)"
)
_NEAR = 2 * HOUR
_HEAP = 3
"""Midnight is a heap if it is this many times as common as any other time near it."""


def says_nobody(name: object) -> bool:
    return bool(_NOBODY.fullmatch(key(name)))


def empty_false_midnights(table: Table, clocks: Sequence[str]) -> None:
    """Empty the midnights of a column where they are heaped, and far from their rows' other times."""
    if len(clocks) < 2 or not any(_has_midnight(table, column) for column in clocks):
        return
    ticks = np.column_stack([clock_ticks(table, column) for column in clocks])
    real = np.where(ticks > 0, ticks, np.nan)
    from_midnight = np.fmin(real, DAY - real)
    commonest = np.unique(real[from_midnight < _NEAR], return_counts=True)[1].max(initial=0)
    spans = np.fmax.reduce(real, axis=1) - np.fmin.reduce(real, axis=1)
    reach = max(2 * np.quantile(np.nan_to_num(np.fmin(spans, DAY - spans)), 0.9), HOUR)
    stray = ~(np.fmin.reduce(from_midnight, axis=1) <= reach)
    for column, midnight in zip(clocks, (ticks == 0).T, strict=True):
        if midnight.sum() > _HEAP * commonest and stray[midnight].mean() > 0.5:
            cells = table.text(column)
            lines = name_lines(table.lines[midnight])
            table.note(f"{cells[midnight][0]} in '{column}' was read as never, not as midnight, on {lines}.")
            table.put(column, np.where(midnight, "", cells))


def _has_midnight(table: Table, column: str) -> bool:
    midnight = re.compile(r"(?:1899\S+ )?(?:[0:.]+|12:00(?::00)? ?AM)", re.IGNORECASE)
    return any(midnight.fullmatch(str(cell)) for cell in table.distinct(column)[1])


def clock_ticks(table: Table, column: str) -> NDArray[np.float64]:
    """Ticks since midnight, and NaN for whatever is no time of day."""

    def parse(cell: object) -> float:
        if plain := PLAIN_CLOCK.fullmatch(str(cell)):
            return int(plain[1]) * HOUR + int(plain[2]) * MINUTE + int(plain[3] or 0) * SECOND
        text = without_day_zero(str(cell))
        try:
            return parse_clock(text.zfill(4) if text.isdigit() else text)
        except InputError:
            return np.nan

    codes, cells = table.distinct(column)
    return np.array([parse(cell) for cell in cells], float)[codes]
