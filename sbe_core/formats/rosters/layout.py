"""Where a roster's names, days and duties lie among a file's cells."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from sbe_core.formats.rosters.days import counts_days, is_day, is_heading, weekday
from sbe_core.formats.tables.grid import SAMPLE, CellGrid, key

_HALVES = frozenset(("start", "end", "in", "out", "from", "to", "begin", "finish", "von", "bis"))
"""Under a day that has one column for the start and one for the end."""
_LABELS = 3
"""Days that run down the page are in one of the first so many columns that are used."""
_LEAST_DAYS_AGAIN = 3
"""Fewer dates beside a name are hours that a spreadsheet took for dates, and no new row of headings."""


@dataclass
class Block:
    """A row of days, and the rows under it. A long roster may have one for each week."""

    row: int
    line: int
    labels: list[str]
    """The heading of each column that is no day's; "" for the others."""
    days: dict[int, str]
    rows: list[int] = field(default_factory=list)

    @cached_property
    def is_paired(self) -> bool:
        """Whether each day has a second column with no heading, as for the end beside the start."""
        seconds = [column + 1 for column in self.days]
        are_free = all(each not in self.days and not any(self.labels[each : each + 1]) for each in seconds)
        return are_free and len(seconds) > 1

    @cached_property
    def duty_columns(self) -> set[int]:
        return {column + second for column in self.days for second in range(1 + self.is_paired)}

    def duty(self, row: list[str], column: int) -> str:
        cells = [cell for cell in dict.fromkeys(row[column : column + 1 + self.is_paired]) if cell]
        return (", " if any("-" in cell for cell in cells) else "-").join(cells)


@dataclass
class Sheet:
    """A roster's cells as text, turned so that the days run across, with each cell's line in the file."""

    cells: list[list[str]]
    spread: list[list[str]]
    """The same, with a merged cell's text in each of its columns."""
    lines: NDArray[np.int64]
    first: int
    """The first row of days."""
    is_turned: bool

    def title(self, block: Block) -> str:
        """The text above and before the days."""
        lead = min(block.days)
        corner = [cell for row in self.cells for cell in row[:lead]] if self.is_turned else block.labels
        return " ".join([*(cell for row in self.cells[: self.first] for cell in row), *corner])


def find_roster(grid: CellGrid, names: Collection[str], hours: Collection[str]) -> Sheet | None:
    """None for anything but a grid of days. The keys are of a shift file's columns of names and of hours."""
    top = [[str(cell) for cell in row] for row in grid.cells[:SAMPLE]]
    if not top or _has_header(top, names, hours):
        return None
    used = np.flatnonzero(grid.cells[:SAMPLE].astype(bool).any(axis=0))[:_LABELS].tolist()
    across = next((place for place, row in enumerate(top) if _has_run_of_days(row)), None)
    down = next((place for place in used if _has_run_of_days([row[place] for row in top])), None)
    # Down the page, a row has two days where one is the date and the other its day of the week.
    if down is not None and (
        across is None or (_count_days(top[across]) == 2 and is_heading(top[across][down]))
    ):
        return _sheet(grid, down, used[0], is_turned=True)
    if across is None:
        across = next((place for place, row in enumerate(top) if _count_days(row[used[0] + 1 :])), None)
    return None if across is None else _sheet(grid, across, used[0], is_turned=False)


def _has_header(rows: list[list[str]], names: Collection[str], hours: Collection[str]) -> bool:
    """Whether a row heads a table of shifts. A grid's Start and End recur, and its legend has no names."""
    has_days = False
    for row in rows:
        keys = [key(cell) for cell in row]
        has_days = has_days or any(map(is_day, row))
        times = [each for each in keys if each in hours]
        if times and len(set(times)) == len(times) and (not has_days or any(each in names for each in keys)):
            return True
    return False


def _has_run_of_days(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return counts_days(filled) or any(is_day(one) and is_day(other) for one, other in pairwise(filled))


def _sheet(grid: CellGrid, first: int, margin: int, is_turned: bool) -> Sheet:
    """A merged cell that begins in the margin is a title, and is not spread."""
    cells = np.array([[str(cell) for cell in row] for row in grid.cells], object)
    spread, rows = cells.copy(), {line: row for row, line in enumerate(grid.lines.tolist())}
    for line, left, right in grid.merged:
        if line in rows and margin < left < cells.shape[1]:
            spread[rows[line], left : right + 1] = cells[rows[line], left]
    lines = np.broadcast_to(grid.lines[:, None], cells.shape)
    if is_turned:
        cells, spread, lines = cells.T, spread.T, lines.T
    return Sheet(cells.tolist(), spread.tolist(), lines, first, is_turned)


def _count_days(cells: list[str]) -> int:
    return sum(map(is_heading if counts_days(cells) else is_day, cells))


def blocks(sheet: Sheet) -> Iterator[Block]:
    block = _block(sheet, sheet.first)
    for place in range(sheet.first + 1, len(sheet.cells)):
        row = sheet.cells[place]
        if not block.rows and _is_second_heading(row, block):
            _add_heading(row, block)
        elif not sheet.is_turned and _starts_block(row, block):
            yield block
            block = _block(sheet, place)
        else:
            block.rows.append(place)
    yield block


def _block(sheet: Sheet, place: int) -> Block:
    row = sheet.cells[place]
    is_one = is_heading if counts_days(row) else is_day
    days = {column: cell for column, cell in enumerate(row) if is_one(cell)}
    labels = ["" if column in days else cell for column, cell in enumerate(row)]
    return Block(place, int(sheet.lines[place, min(days)]), labels, days)


def _is_second_heading(row: list[str], block: Block) -> bool:
    """Days of the week under dates or the reverse, their initials, or Start and End."""
    cells = [row[column] for column in block.days]
    has_dates = any(weekday(heading) is None for heading in block.days.values())
    initials = len(cells) > 3 and "".join(cells).upper() in "MTWTFSS" * (len(cells) // 7 + 2) and all(cells)
    if has_dates and (initials or all(weekday(cell) is not None for cell in cells)):
        return True
    return all(key(cell) in _HALVES for cell in cells) or (not has_dates and all(map(is_heading, cells)))


def _add_heading(row: list[str], block: Block) -> None:
    for column, cell in enumerate(row):
        if column in block.days:
            block.days[column] += f" {cell}" if is_heading(cell) else ""
        elif cell and key(cell) not in _HALVES:
            block.labels[column] = cell


def _starts_block(row: list[str], block: Block) -> bool:
    days = {cell for cell in row if is_day(cell) or (counts_days(row) and is_heading(cell))}
    lead = min(block.days)
    is_unnamed = row[:lead] == block.labels[:lead] or not any(row[:lead])
    is_all_days = all(cell in days for cell in (row[column] for column in block.days) if cell)
    return bool(days) and is_all_days and (is_unnamed or len(days) >= _LEAST_DAYS_AGAIN)
