"""Excel and OpenDocument workbooks, and Parquet files: tables whose cells have types of their own."""

import io
import math
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time, timedelta
from typing import Any

import pandas as pd
from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sbe_core.errors import InputError, suggest
from sbe_core.formats.grid import SAMPLE, Grid, check_cells, gather, is_figure, key
from sbe_core.formats.options import ReadOptions, option
from sbe_core.formats.text import FilePath
from sbe_core.formats.values import format_clock
from sbe_core.limits import Limits

_CELL_COLUMN = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Za-z]+)\d+["'][^>]*(?<!/)>""")
_CELL_ROW = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["'][A-Za-z]+(\d{1,15})["'][^>]*(?<!/)>""")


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
    data: bytes, path: FilePath, options: ReadOptions, limits: Limits, known: Collection[str]
) -> Grid:
    """The cells of the sheet that was asked for, or of the only one that holds such a table."""
    with _readable(path, "workbook"):
        _check_extent(data, path, limits)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            name: gather(_sheet_rows(book.get_sheet_by_name(name)), path, limits)
            for name in _sheet_names(book, options.sheet, path)
        }
    filled = [name for name, grid in grids.items() if len(grid.cells)] or list(grids)
    fitting = (
        [name for name in filled if _has_headers(grids[name], known)]
        or [
            name for name in filled if sum(any(map(is_figure, row)) for row in grids[name].cells[:SAMPLE]) > 1
        ]
        or filled
    )
    if len(fitting) != 1:
        problem = f"the workbook has {len(fitting)} sheets that could be meant: {', '.join(fitting)}"
        raise InputError(problem, f"choose one with {option('sheet', 'NAME')}.", path)
    grid = grids[fitting[0]]
    if len(filled) > 1:
        grid.notes.append(
            f"The sheet '{fitting[0]}' was read. Choose another with {option('sheet', 'NAME')}."
        )
    return grid


def _check_extent(data: bytes, path: FilePath, limits: Limits) -> None:
    """The reader fills the whole rectangle around a sheet's cells, so a far-off cell can exhaust memory."""
    if not data.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            if "sheet" in name.lower() and name.endswith(".xml"):
                xml = archive.read(name)
                letters = max(
                    set(_CELL_COLUMN.findall(xml)), key=lambda each: (len(each), each), default=b"A"
                )
                columns = sum((code % 32) * 26**place for place, code in enumerate(letters[:9][::-1]))
                rows = max(map(int, set(_CELL_ROW.findall(xml))), default=0)
                check_cells(rows, columns, path, limits)


def _sheet_names(book: CalamineWorkbook, wanted: str | int | None, path: FilePath) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    names = {str(place): sheet.name for place, sheet in enumerate(sheets, 1)}
    names |= {sheet.name.strip().casefold(): sheet.name for sheet in sheets}
    if name := names.get(str(wanted).strip().casefold()):
        return [name]
    raise InputError(f"there is no sheet '{wanted}'", suggest(wanted, book.sheet_names), path)


def _has_headers(grid: Grid, known: Collection[str]) -> bool:
    return any(len({key(cell) for cell in row}.intersection(known)) >= 3 for row in grid.cells[:SAMPLE])


def _sheet_rows(sheet: CalamineSheet) -> Iterator[tuple[int, list[str | float]]]:
    """A cell that is merged downward counts in each of its rows."""
    rows = sheet.to_python(skip_empty_area=False)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1]:
            if left < len(row) and any(cell != "" for cell in row):
                row[left] = rows[top][left]
    for line, row in enumerate(rows, 1):
        yield line, [_cell(value) for value in row]


def _cell(value: Any) -> str | float:
    if isinstance(value, str):
        return value.replace("\0", "")
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value)) if value.is_integer() else value
    if isinstance(value, date) and (value.year, value.month) in ((1899, 12), (1900, 1)):
        # A time of 24:00 or more, in a cell that is formatted as a time of day, comes as Excel's first days.
        value = pd.Timestamp(value) - pd.Timestamp(1899, 12, 31)
    if isinstance(value, timedelta):
        ticks = value // timedelta(microseconds=1)
        return ("-" if ticks < 0 else "") + format_clock(abs(ticks))
    if isinstance(value, datetime | time):
        return value.isoformat()
    return "" if value is None else str(value)


def read_parquet(data: bytes, path: FilePath, limits: Limits) -> Grid:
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
        return gather(enumerate(_parquet_rows(file), 1), path, limits)


def _parquet_rows(file: Any) -> Iterator[Any]:
    yield ["" if name.startswith("__index_level_") else name for name in file.schema_arrow.names]
    for batch in file.iter_batches(5000, use_threads=False):
        yield from zip(*([_cell(value) for value in column.to_pylist()] for column in batch), strict=True)
