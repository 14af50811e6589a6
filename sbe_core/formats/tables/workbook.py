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
from sbe_core.formats.cells.values import format_clock
from sbe_core.formats.files.options import ReadOptions, option
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.tables.grid import SAMPLE, CellGrid, check_cells, gather, header_hits, is_figure
from sbe_core.limits import Limits

_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,15})["'][^<>]*(?<!/)>""")
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(?:covered-)?table-(row|cell)\b[^<>]*>")
_FAULTY = re.compile(
    rb"""<c\s(?:[^<>]*\bt="e"[^<>]*>|(?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)"""
)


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
) -> CellGrid:
    """The cells of the sheet that was asked for, or of the only one that holds such a table."""
    with _readable(path, "workbook"):
        faulty = _inspect(data, path, limits)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            name: gather(_sheet_rows(book.get_sheet_by_name(name)), path, limits)
            for name in _sheet_names(book, options.sheet, path)
        }
    filled = [name for name, grid in grids.items() if len(grid.cells)] or list(grids)
    tables = [name for name in filled if any(map(is_figure, grids[name].cells[1:SAMPLE].flat))] or filled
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
    if faulty:
        grid.notes.append(
            f"The workbook has errors, or formulas with no stored result, in {', '.join(faulty[:5])}"
            f"{' and more' * (len(faulty) > 5)}. Such cells count as empty."
        )
    return grid


def _inspect(data: bytes, path: FilePath, limits: Limits) -> list[str]:
    """The cells that the reader would pass off as empty, though they hold an error or a bare formula.

    It also fills the whole rectangle around a sheet's cells, so a far-off cell could exhaust memory.
    """
    faulty: list[str] = []
    if not data.startswith(b"PK"):
        return faulty
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            xml = archive.read(name)  # This fails for a part that is larger than it claims.
            if "sheet" in name.lower() and name.endswith(".xml"):
                check_cells(*_extent(xml), path, limits)
                tags = _FAULTY.findall(xml) if b'"e"' in xml or b"<f" in xml else []
                faulty += [cell.decode() for tag in tags for cell in re.findall(rb'\br="(\w+)"', tag)]
            elif name == "content.xml":
                for sheet in xml.split(b"<table:table "):
                    check_cells(*_open_document_extent(sheet), path, limits)
    return faulty


def _open_document_extent(xml: bytes) -> tuple[int, int]:
    """The last row and column that hold a value, where rows and cells may say how often they repeat."""
    row = column = rows = columns = 0
    for tag in _OPEN_DOCUMENT_TAG.finditer(xml):
        repeated = re.search(rb'-repeated="(\d{1,15})', tag[0])
        count = int(repeated[1]) if repeated else 1
        row, column = (row + count, 0) if tag[1] == b"row" else (row, column + count)
        if b"value-type" in tag[0]:
            rows, columns = row, max(columns, column)
    return rows, columns


def _extent(xml: bytes) -> tuple[int, int]:
    """The last row and column that hold a value."""
    letters, digits = set[bytes](), set[bytes]()
    for cell in _CELL.finditer(xml):
        letters.add(cell[1])
        digits.add(cell[2])
    last = max(letters, key=lambda each: (len(each), each), default=b"A")
    columns = sum((code % 32) * 26**place for place, code in enumerate(last[:9][::-1]))
    return max(map(int, digits), default=0), columns


def _sheet_names(book: CalamineWorkbook, wanted: str | int | None, path: FilePath) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    names = {str(place): sheet.name for place, sheet in enumerate(sheets, 1)}
    names |= {sheet.name.strip().casefold(): sheet.name for sheet in sheets}
    if name := names.get(str(wanted).strip().casefold()):
        return [name]
    raise InputError(f"there is no sheet '{wanted}'", suggest(wanted, book.sheet_names), path)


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
        return gather(enumerate(_parquet_rows(file), 1), path, limits)


def _parquet_rows(file: Any) -> Iterator[Any]:
    yield ["" if name.startswith("__index_level_") else name for name in file.schema_arrow.names]
    for batch in file.iter_batches(5000, use_threads=False):
        yield from zip(*([_cell(value) for value in column.to_pylist()] for column in batch), strict=True)
