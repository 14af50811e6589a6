"""Text files with commas, semicolons, tabs or bars between their cells."""

import csv
import io
import re
from collections.abc import Collection, Iterator
from itertools import islice

from sbe_core.errors import InputError
from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.files.options import ReadOptions, option
from sbe_core.formats.files.text import FilePath, decode
from sbe_core.formats.tables.grid import SAMPLE, CellGrid, check_cells, gather, header_hits, is_figure
from sbe_core.limits import Limits

_COMMA_NUMBER = re.compile(r"\s*[-+]?\d[\d.]*(?:,\d+)*\s*")
_UNSPLIT = re.compile(r"\d[;\t|][-+]?\d")


def read_delimited(
    data: bytes, path: FilePath, options: ReadOptions, limits: Limits, known: Collection[str]
) -> CellGrid:
    """The file's cells. `known` are the keys of headers to expect, which help to tell the delimiter."""
    rows = max(data.count(b"\n"), data.count(b"\r"), 1)
    check_cells(rows, 1 + max(data.count(mark) for mark in b"\t;,|") // rows, path, limits)
    text, code_page = decode(data, path, options.encoding)
    if re.match(r"\s*(?:<\?xml|<!doctype|<html|<table|%PDF|\[?\s*\{\s*\")", text[:200], re.IGNORECASE):
        raise InputError("this is not a table of cells", "save it as CSV or as an Excel workbook.", path)
    delimiter = options.delimiter
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or _find_delimiter(text, known)
    grid = gather(_rows(text, delimiter or "\0", path), path, limits)
    grid.delimiter = delimiter
    if code_page:
        fix = option("encoding", "NAME")
        grid.notes.append(f"The text was read as {code_page}. If names look wrong, give {fix}.")
    if len(grid.widths) > 2 and not text.endswith("\n") and grid.widths[-1] < grid.widths[1:-1].min():
        grid.notes.append(
            f"Line {grid.lines[-1]}, the last, has fewer cells than the rest: is the file cut short?"
        )
    return grid


def split_single_column(grid: CellGrid, path: FilePath, limits: Limits, known: Collection[str]) -> CellGrid:
    """A spreadsheet that expects another delimiter puts each whole line in one cell, and saves it so."""
    if grid.cells.shape[1] > 1 or grid.cells[:SAMPLE].size < 2 or any(map(is_number, grid.cells[:SAMPLE, 0])):
        return grid
    lines = [str(cell).replace("\n", " ") for cell in grid.cells[:, 0]]
    mark = _find_delimiter("\n".join(lines[:SAMPLE]), known)
    if mark is None or not all(mark in line for line in lines[:SAMPLE]):
        return grid
    split = gather(_rows("\n".join(lines), mark, path), path, limits)
    note = f"Each row was a single cell, and was split at {mark!r}."
    return CellGrid(split.cells, grid.lines[split.lines - 1], split.widths, mark, [*grid.notes, note])


def _find_delimiter(text: str, known: Collection[str]) -> str | None:
    """The mark that lays bare most known headers, then most figures, then splits most lines.

    A comma loses a tie, since it may be a decimal mark.
    """
    lines = list(islice(filter(str.strip, text[:500_000].split("\n")), SAMPLE))
    scores = {}
    for mark in "\t;,|":
        try:
            rows = [row for row in csv.reader(lines, delimiter=mark, skipinitialspace=True) if len(row) > 1]
        except csv.Error:
            rows = [row for line in lines if len(row := line.split(mark)) > 1]
        hits = max(header_hits((row[:SAMPLE] for row in rows), known), default=0)
        cells = [cell.strip() for row in rows for cell in row[:SAMPLE]]
        figures = sum(-1 if _UNSPLIT.search(cell) else is_figure(cell) for cell in cells)
        scores[mark] = (hits if hits > 1 else 0, max(figures, 0), len(rows))
    best = max(scores, key=lambda mark: scores[mark])
    if best == "," and _is_one_column(lines):
        return None
    return best if scores[best][0] or 3 * scores[best][2] > len(lines) else None


def _is_one_column(lines: list[str]) -> bool:
    """Numbers with commas in them, under a header that has none."""
    first = next((place for place, line in enumerate(lines) if _COMMA_NUMBER.fullmatch(line)), 0)
    return first > 0 and "," not in lines[first - 1]


def _rows(text: str, delimiter: str, path: FilePath) -> Iterator[tuple[int, list[str]]]:
    """Each record with its first line. One that runs over several lines must be quoted properly."""
    record: list[str] = []

    def feed() -> Iterator[str]:
        for each in io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n"):
            record.append(each)
            yield each

    line = 1
    try:
        for row in csv.reader(feed(), delimiter=delimiter, skipinitialspace=True):
            if len(record) > 1:
                next(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield line, row
            line += len(record)
            record.clear()
    except csv.Error:
        problem = "a quotation mark opens a cell here and is never closed, or the cell is far too long"
        raise InputError(problem, 'close it; inside a quoted cell, write "" for ".', path, line) from None
