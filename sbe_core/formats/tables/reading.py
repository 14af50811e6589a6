"""The one reader for tables: it finds the header in a file's cells, and names the columns."""

from collections.abc import Collection, Iterable

from sbe_core.errors import InputError
from sbe_core.formats.files.options import DEFAULT_OPTIONS, ReadOptions
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.tables.grid import (
    CellGrid,
    Cells,
    body,
    find_header,
    key,
)
from sbe_core.formats.tables.sources import read_grid
from sbe_core.formats.tables.table import Table
from sbe_core.limits import DEFAULT_LIMITS, Limits


def read_table(
    path: FilePath,
    options: ReadOptions = DEFAULT_OPTIONS,
    limits: Limits = DEFAULT_LIMITS,
    expected: Iterable[str] = (),
) -> Table:
    """Read a text file, workbook or Parquet file, packed or not.

    `expected` are headers that it may have: they help to find the sheet, the delimiter and the header's row.
    """
    known = {key(name) for name in expected} - {""}
    return table_in(read_grid(path, options, limits, known), path, options, known)


def table_in(grid: CellGrid, path: FilePath, options: ReadOptions, known: Collection[str]) -> Table:
    header = None if not len(grid.cells) else 0 if grid.is_headed else find_header(grid, known)
    rows, notes = body(grid, header)
    if not len(rows):
        problem = "the file has no rows of data" + ("" if header is None else " under its header")
        raise InputError(problem, "give it a row of column names, and then a row for each record.", path)
    lines = grid.lines[rows]
    if header is None:
        notes.append("The file has no header, so its columns are named column 1, column 2 and so on.")
    columns: dict[str, Cells] = {}
    for place in range(grid.cells.shape[1]):
        cells = grid.cells[rows, place]
        name = "" if header is None else " ".join(str(grid.cells[header, place]).split())
        if not name and not cells.astype(bool).any():
            continue
        if place >= grid.widths[header or 0]:
            problem = f"this row has more cells than the {grid.widths[header or 0]} of the header"
            fix = f"put quotes around a cell that holds {grid.delimiter!r}, or name the column."
            raise InputError(problem, fix, path, int(lines[cells.astype(bool).argmax()]))
        name = name or f"column {place + 1}"
        columns[f"{name} (column {place + 1})" if name in columns else name] = cells
    table = Table(path, columns, lines, options, grid.notes + notes, grid.delimiter)
    table.header_line, table.day_zero = int(grid.lines[header or 0]), grid.day_zero
    return table
