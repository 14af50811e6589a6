"""Excel and OpenDocument workbooks, and Parquet files: tables whose cells have types of their own."""

import io
import math
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from typing import Any

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sbe_core.errors import InputError, suggest
from sbe_core.formats.files.options import ReadOptions, option
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.tables.grid import (
    DAY_ZERO,
    SAMPLE,
    CellGrid,
    check_cells,
    gather,
    header_hits,
    is_figure,
    name_lines,
)
from sbe_core.formats.tables.typed_cells import plain_cell
from sbe_core.formats.tables.workbook_facts import SheetFacts, inspect_workbook
from sbe_core.limits import Limits

_MAC_DAY_ZERO = date(1904, 1, 1)
_NO_DATE = date(1900, 1, 1)
"""As databases write it; the readers of times know it for a placeholder."""
_DATABASE_DAY_ZEROS = (datetime(1899, 12, 30), datetime(1900, 1, 1))
"""Access and SQL Server keep a time of day, or a duration, as a time on these days."""


@contextmanager
def _readable(path: FilePath, kind: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the compiled reader is not an Exception.
        problem = f"the {kind} cannot be read: it is damaged, or has a password ({str(error)[:200]})"
        raise InputError(problem, "save it again without a password, or export it as CSV.", path) from None


def read_workbook(
    data: bytes,
    path: FilePath,
    options: ReadOptions,
    limits: Limits,
    known: Collection[str],
    suits: Callable[[CellGrid], bool] | None = None,
) -> CellGrid:
    """The cells of the sheet that was asked for, or of the only one that holds such a table.

    If `suits` accepts some sheets, the choice is among those.
    """
    with _readable(path, "workbook"):
        facts = inspect_workbook(data, path, limits)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            name: _sheet_grid(book.get_sheet_by_name(name), facts.is_1904, path, limits)
            for name in _sheet_names(book, options.sheet, path)
        }
    filled = [name for name, grid in grids.items() if len(grid.cells)] or list(grids)
    tables = [name for name in filled if any(map(is_figure, grids[name].cells[1:SAMPLE].flat))] or filled
    tables = [name for name in filled if suits and suits(grids[name])] or tables
    hits = {name: max(header_hits(grids[name].cells[:SAMPLE].tolist(), known), default=0) for name in tables}
    fitting = [name for name in tables if 2 * hits[name] > max(hits.values())] or tables
    if len(fitting) != 1:
        problem = f"the workbook has {len(fitting)} sheets that could be meant: {', '.join(fitting)}"
        raise InputError(problem, f"choose one with {option('sheet', 'NAME')}.", path)
    grid = grids[fitting[0]]
    if len(filled) > 1:
        grid.notes.append(
            f"The sheet '{fitting[0]}' was read. Choose another with {option('sheet', 'NAME')}."
        )
    grid.notes += _sheet_notes(facts.sheets[fitting[0]], grid)
    return grid


def _sheet_notes(facts: SheetFacts, grid: CellGrid) -> Iterator[str]:
    if facts.faulty:
        yield (
            f"The workbook has errors, or formulas with no stored result, in {', '.join(facts.faulty[:5])}"
            f"{' and more' * (len(facts.faulty) > 5)}. Such cells count as empty."
        )
    if hidden := facts.hidden.intersection(grid.lines.tolist()):
        yield (
            f"Rows that are hidden or filtered out in the sheet were read too: {name_lines(hidden)}. "
            "To leave them out, copy the visible rows to a sheet of their own."
        )


def _sheet_names(book: CalamineWorkbook, wanted: str | int | None, path: FilePath) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    names = {str(place): sheet.name for place, sheet in enumerate(sheets, 1)}
    names |= {sheet.name.strip().casefold(): sheet.name for sheet in sheets}
    if name := names.get(str(wanted).strip().casefold()):
        return [name]
    raise InputError(f"there is no sheet '{wanted}'", suggest(wanted, book.sheet_names), path)


def _sheet_grid(sheet: CalamineSheet, is_1904: bool, path: FilePath, limits: Limits) -> CellGrid:
    """A cell that is merged downward counts in each of its rows."""
    rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
    merged = []
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        for line, row in enumerate(rows[top : bottom + 1], top + 1):
            if left < len(row) and any(cell != "" for cell in row):
                row[left] = rows[top][left]
                merged += [(line, left, right)] if right > left else []
    for column in range(len(rows[0]) if rows else 0):
        _settle_first_days(rows, column, 1904 if is_1904 else 1900)
    grid = gather(enumerate(([plain_cell(value) for value in row] for row in rows), 1), path, limits)
    grid.day_zero, grid.merged = _MAC_DAY_ZERO if is_1904 else DAY_ZERO, merged
    return grid


def _settle_first_days(rows: list[list[Any]], column: int, first_year: int) -> None:
    """Among real dates, the calendar's first day means none. Elsewhere it is a time of 24:00 or more."""
    cells = [row[column] for row in rows]
    if {date, datetime}.isdisjoint(map(type, cells)):
        return
    # The heading may be a date, as in a roster.
    _, *below = (cell for cell in cells if cell != "")
    has_dates = any(isinstance(cell, date) and cell.year > first_year for cell in below)
    has_dates = has_dates and not any(isinstance(cell, time) and cell != time() for cell in below)
    for row, cell in zip(rows, cells, strict=True):
        if isinstance(cell, date) and cell.year <= first_year:
            length = _since_day_zero(cell, first_year)
            if not has_dates and length >= timedelta(0):
                row[column] = length
            elif length in (timedelta(0), timedelta(1)):
                row[column] = _NO_DATE
        elif has_dates and cell == time():
            row[column] = _NO_DATE


def _since_day_zero(cell: date, first_year: int) -> timedelta:
    """Excel counts a 29 February 1900, which never was."""
    if first_year == 1904:
        return pd.Timestamp(cell) - pd.Timestamp(_MAC_DAY_ZERO)
    is_later = (cell.year, cell.month) > (1900, 2)
    return pd.Timestamp(cell) - pd.Timestamp(DAY_ZERO if is_later else date(1899, 12, 31))


def read_parquet(data: bytes, path: FilePath, limits: Limits) -> CellGrid:
    """The file's cells, under a first row of its column names. A row's line is its number plus one."""
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        fix = "install simulation-by-example[parquet], or export the table as CSV."
        raise InputError("reading Parquet needs the package pyarrow", fix, path) from None
    with _readable(path, "Parquet file"):
        file = parquet.ParquetFile(pyarrow.BufferReader(data))
        about = file.metadata
        size = sum(about.row_group(place).total_byte_size for place in range(about.num_row_groups))
        limits.check("file_mb", math.ceil(size / 1e6), "megabytes unpacked", path)
        check_cells(about.num_rows, about.num_columns, path, limits)
        return replace(gather(enumerate(_parquet_rows(file), 1), path, limits), is_headed=True)


def _parquet_rows(file: Any) -> Iterator[Any]:
    yield ["" if name.startswith("__index_level_") else name for name in file.schema_arrow.names]
    zeros = [_day_zero(file, field) for field in file.schema_arrow]
    for batch in file.iter_batches(5000, use_threads=False):
        columns = (
            [plain_cell(value - zero if zero and value else value) for value in column.to_pylist()]
            for column, zero in zip(batch, zeros, strict=True)
        )
        yield from zip(*columns, strict=True)


def _day_zero(file: Any, field: Any) -> datetime | None:
    """What a column counts from, if its timestamps are all times of day or durations."""
    from pyarrow import compute, types

    if not types.is_timestamp(field.type):
        return None
    extremes = compute.min_max(file.read([field.name], use_threads=False).column(0)).as_py()
    if extremes["min"] is None:
        return None
    first, last = (extremes[each].replace(tzinfo=None) for each in ("min", "max"))
    zero = max((zero for zero in _DATABASE_DAY_ZEROS if zero <= first), default=None)
    # A column with nothing but that midnight is empty, as the readers of times know.
    if zero is None or last == zero or last.year > 1900:
        return None
    return zero.replace(tzinfo=extremes["min"].tzinfo)
