"""A table with a row for each person, whose columns are their attributes."""

from dataclasses import dataclass

from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.files.options import DEFAULT_OPTIONS, ReadOptions
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.tables.reading import read_table
from sbe_core.formats.tables.table import Table
from sbe_core.limits import DEFAULT_LIMITS, Limits


@dataclass(frozen=True)
class Records:
    rows: list[dict[str, str]]
    """Empty cells are left out."""
    notes: list[str]


def read_records(
    path: FilePath, options: ReadOptions = DEFAULT_OPTIONS, limits: Limits = DEFAULT_LIMITS
) -> Records:
    table = read_table(path, options, limits)
    return Records(cells_by_row(table, table.columns), table.notes)


def cells_by_row(table: Table, columns: list[str]) -> list[dict[str, str]]:
    """Numbers come back with a decimal point and no thousands marks, however the file has them."""
    cells = {column: _plain(table, column) for column in columns}
    return [{name: each[row] for name, each in cells.items() if each[row]} for row in range(len(table))]


def _plain(table: Table, column: str) -> list[str]:
    text: list[str] = table.text(column).tolist()
    if not all(is_number(cell) for cell in set(text) - {""}):
        return text
    numbers = table.numbers(column).tolist()
    return [
        cell if not cell or cell.isdigit() else f"{n:.15g}" for cell, n in zip(text, numbers, strict=True)
    ]
