"""A file's cells as they lie, and where the table is among them."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import looks_like_date
from sbe_core.formats.cells.values import shown, unit_of
from sbe_core.formats.files.output import unguard
from sbe_core.formats.files.text import FilePath, tidy
from sbe_core.limits import Limits
from sbe_core.model.clock import MINUTE

Cells = NDArray[np.object_]
"""Text, "" for none. A workbook's or Parquet file's own fractions stay floats, beyond doubt about marks."""

SAMPLE = 100
"""The header is looked for in this many rows."""
MISSING = frozenset(("", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "--", "?", "#nv", "\\n"))
"""Spellings of "no value" in a column of numbers or times."""

DAY_ZERO = date(1899, 12, 30)
"""What most spreadsheets count their days from."""

_CHUNK = 500
_MOST_COLUMNS = 16_384
_FIGURE = re.compile(
    r"[-+\u2212]?[.,]?\d[\d.,:'\u2019\s]*(?:e[-+]?\d+|[ap]m|(?:[dhms][\d.\s]*)+)?", re.IGNORECASE
)
_TOTAL = re.compile(
    r"(?:(?:grand |sub)?(?:total[set]?|totaal|sum|summ[ae]|gesamt\w*|razem|celkem|average|mean|overall)\b"
    r"|all$|(?:printed|generated|exported)\b):?",
    re.IGNORECASE,
)
_LEGEND = re.compile(
    r"[(\[]\D*[)\]]|min(?:s|utes)?|hours|seconds|count|number|[#%]|[-=+: ]+|[ymdhs:/. -]{5,}", re.IGNORECASE
)


@dataclass
class CellGrid:
    """The rows that are not empty, each with its line in the file."""

    cells: Cells
    lines: NDArray[np.int64]
    widths: NDArray[np.int64]
    """How many cells each row had before it was padded."""
    delimiter: str | None = None
    notes: list[str] = field(default_factory=list)
    is_headed: bool = False
    """Whether the first row is known to be the header."""
    day_zero: date = DAY_ZERO
    """What a day number in this file counts from."""
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The line, and the first and last column, of each row of a workbook's cell that is merged across."""


def key(name: object) -> str:
    """A header as it is compared: letters and digits only, in any case."""
    return "".join(filter(str.isalnum, tidy(str(name)))).casefold()


def name_lines(lines: Iterable[int]) -> str:
    """`line 4`, or `lines 4, 9, 12, 13, 20 and 31 more`."""
    numbers = sorted({int(line) for line in lines})
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return ("line " if len(numbers) == 1 else "lines ") + ", ".join(map(str, numbers[:5])) + more


def check_cells(rows: float, columns: int, path: FilePath, limits: Limits) -> None:
    """Refuse a table whose cells, empty ones too, would take more memory than a file may."""
    what = f"megabytes for {rows:,.0f} rows of {columns:,} columns"
    limits.check("file_mb", math.ceil(rows * columns * 8 / 1e6), what, path)


def gather(rows: Iterable[tuple[int, Sequence[Any]]], path: FilePath, limits: Limits) -> CellGrid:
    """The grid of (line, cells) pairs. Cells are trimmed, and equal ones share their memory."""
    blocks, lines, widths, width = [], list[int](), list[int](), 1
    filled = (pair for pair in rows if any(pair[1]))
    while chunk := list(islice(filled, _CHUNK)):
        lines += [line for line, _ in chunk]
        widths += [len(row) for _, row in chunk]
        width = max(width, *widths[-len(chunk) :])
        if width > _MOST_COLUMNS:
            problem = f"a row has {width:,} cells, more than any spreadsheet holds"
            raise InputError(problem, "put one record on each line.", path, lines[widths.index(width)])
        check_cells(len(lines), width, path, limits)
        block = np.array(
            [row if len(row) == width else [*row, *[""] * (width - len(row))] for _, row in chunk], object
        )
        codes, distinct = pd.factorize(block.ravel())
        blocks.append(np.array([_trimmed(cell) for cell in distinct], object)[codes].reshape(block.shape))
    cells = np.full((len(lines), width), "", object)
    for place, block in enumerate(blocks):
        cells[place * _CHUNK : place * _CHUNK + len(block), : len(block[0])] = block
    used = cells.astype(bool).any(axis=1)
    return CellGrid(
        cells if used.all() else cells[used], np.array(lines, int)[used], np.array(widths, int)[used]
    )


def _trimmed(cell: str | float) -> str | float:
    if not isinstance(cell, str):
        return cell
    text = tidy(cell)
    if text[:1] not in "'=":
        return text
    # ="007" is how some systems keep a spreadsheet from reading an id as a number.
    return text[2:-1] if re.fullmatch(r'="[^"]*"', text) else unguard(text)


def is_figure(cell: object) -> bool:
    """Whether the cell holds a number, a duration, a time or a date, and so is no label."""
    text = str(cell)
    return len(text) <= 80 and (bool(_FIGURE.fullmatch(text)) or looks_like_date(text))


def _figure_columns(rows: Cells) -> list[int]:
    """The columns that mostly hold figures, judged by the later rows, which are clear of any title."""
    later = rows[len(rows) // 2 :]
    given = ([cell for cell in column if str(cell).lower() not in MISSING] for column in later.T)
    return [
        place for place, cells in enumerate(given) if cells and 2 * sum(map(is_figure, cells)) >= len(cells)
    ]


def header_hits(rows: Iterable[Sequence[object]], known: Collection[str]) -> list[int]:
    """How many `known` keys each row has. One with a date in it is data, whatever its words."""
    counted = ((len({key(cell) for cell in row}.intersection(known)), row) for row in rows)
    return [0 if hits and any(looks_like_date(str(cell)) for cell in row) else hits for hits, row in counted]


def find_header(grid: CellGrid, known: Collection[str]) -> int | None:
    """The header's row: the one with most `known` keys, or else the fullest above the first row of data."""
    rows = grid.cells[:SAMPLE]
    hits = header_hits(rows.tolist(), known)
    if max(hits) >= 3:
        return hits.index(max(hits))
    filled = rows.astype(bool).sum(axis=1)
    figures = _figure_columns(rows)
    if not figures:
        return max(range(len(rows)), key=lambda row: (hits[row], filled[row]))
    least = min(2, np.median(filled[len(rows) // 2 :]))
    for place, row in enumerate(rows):
        cells = [cell for cell in row[figures] if str(cell).lower() not in MISSING]
        if filled[place] >= least and all(map(is_figure, cells)) and (cells or place):
            legend = place > 1 and filled[place - 2] > 1 and _is_legend(rows[place - 1], figures)
            covers = np.minimum(filled, filled[place:].max())
            return max(range(place - legend), key=lambda up: (covers[up], hits[up], up), default=None)
    return int(filled.argmax())


def body(grid: CellGrid, header: int | None) -> tuple[NDArray[np.intp], list[str]]:
    """The rows of data, and notes on the others: titles, repeats of the header, totals and footers."""
    first = 0 if header is None else header + 1
    notes = [f"The title on {name_lines(grid.lines[:header])} is not data."] if header else []
    figures = _figure_columns(grid.cells[first : first + SAMPLE])
    end = len(grid.cells)
    under = grid.cells[first] if 0 < first < end else None
    if under is not None and _is_legend(under, figures) and not _changes_units(under):
        notes.append(f"Line {grid.lines[first]} is a rule or a row of units, and was left out.")
        first += 1
    while end > max(first + 1, len(grid.cells) - 10) and _is_footer(grid, first, end - 1, figures):
        end -= 1
        label = next(filter(None, grid.cells[end]))
        notes.append(f"Line {grid.lines[end]} ({shown(label)}) is a total or a footer, and was left out.")
    rows = repeats = np.arange(first, end)
    if header is None:
        return rows, notes
    for place, name in enumerate(grid.cells[header]):
        repeats = repeats[grid.cells[repeats, place] == name]
    if len(repeats):
        notes.append(f"The header is repeated on {name_lines(grid.lines[repeats])}, which was left out.")
    return np.delete(rows, repeats - first), notes


def _is_legend(row: Cells, figures: list[int]) -> bool:
    """Whether the row holds only dashes or units."""
    cells = [str(cell) for cell in row if cell]
    if all(cell.lower() in MISSING for cell in cells):
        return set(cells) == {"-"} and "" in row[figures].tolist() + row[:1].tolist()
    return all(map(_LEGEND.fullmatch, cells))


def _changes_units(row: Cells) -> bool:
    """A unit of time other than minutes is never passed over."""
    return any(unit_of(str(cell)) not in (None, MINUTE) for cell in row if not re.search("[-:/]", str(cell)))


def _is_tally(cell: object) -> bool:
    return is_figure(cell) or bool(re.fullmatch(r"\d[\d.,]* \w+", str(cell)))


def _is_footer(grid: CellGrid, first: int, row: int, figures: list[int]) -> bool:
    """A name such as "Total knee replacement" is data, so a label must also be out of place."""
    cells = grid.cells[row]
    place, *others = np.flatnonzero(cells.astype(bool))
    label = str(cells[place])
    if is_figure(label) or label.lower() in MISSING or not all(map(_is_tally, cells[others])):
        return False
    always = grid.cells[first : min(first + SAMPLE, (first + row + 1) // 2)].astype(bool).all(axis=0)
    lacking = bool((always & (cells == "")).any())
    if total := _TOTAL.match(label):
        return total.end() == len(label) or place in figures or lacking
    apart = grid.lines[row] > grid.lines[row - 1] + 1 or label[0] in "#(*"
    prose = re.search(r"[^\W\d]{3}.* ", label) is not None and not label[0].isdigit()
    return not others and (apart or prose) and (lacking or (apart and place in figures))
