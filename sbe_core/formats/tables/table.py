"""A table that was read. Every cell is text until a column is asked for as something else."""

import math
import re
from collections.abc import Callable, Iterable
from copy import copy
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.day_fractions import DAYS_NOTE, as_days
from sbe_core.formats.cells.numerals import decimal_evidence, is_number, plain_number
from sbe_core.formats.cells.values import parse_clock, parse_duration, shown, unit_of, without_day_zero
from sbe_core.formats.files.options import ReadOptions, option
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.tables.faults import BadRowsError, NeedsOptionError
from sbe_core.formats.tables.grid import (
    DAY_ZERO,
    MISSING,
    SAMPLE,
    Cells,
    key,
    name_lines,
)
from sbe_core.model.clock import DAY, MINUTE
from sbe_core.model.findings import SET_ASIDE, Finding
from sbe_core.wording import counted

T = TypeVar("T")


class Table:
    """Named columns of cells. What cannot be read raises an `InputError` with the file and line."""

    def __init__(
        self,
        path: FilePath,
        cells: dict[str, Cells],
        lines: NDArray[np.int64],
        options: ReadOptions,
        notes: Iterable[str] = (),
        delimiter: str | None = None,
    ) -> None:
        self.path, self.options = path, options
        self.columns = list(cells)
        self.lines = lines
        """The line of the file, or the row of the sheet, that each row came from."""
        self.notes = list(notes)
        """What was assumed or left out so far."""
        self.aside: list[tuple[NDArray[np.int64], str]] = []
        """The lines that were set aside, with the reason."""
        self.header_line: int | None = None
        self.day_zero = DAY_ZERO
        """What a day number in this file counts from."""
        self.delimiter = delimiter
        self._cells = cells
        self._coded: dict[str, tuple[NDArray[np.intp], list[Any]]] = {}

    def __len__(self) -> int:
        return len(self.lines)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def error(self, problem: str, fix: str | None, row: int | np.integer[Any] | None = None) -> InputError:
        """An error at a row, or else at the header."""
        return InputError(problem, fix, self.path, self.header_line if row is None else int(self.lines[row]))

    def bad_rows(self, problem: str, fix: str | None, rows: NDArray[np.intp], why: str) -> BadRowsError:
        """An error at the first of these rows, without which the rest may be read."""
        return BadRowsError(problem, fix, self.path, int(self.lines[rows[0]])).of(self.lines[rows], why)

    def set_aside(self, rows: NDArray[np.intp], why: str) -> None:
        """Record that these rows are not used. `why` follows "3 rows"."""
        if len(rows):
            text = f"Set aside {counted(len(rows), 'row')} {why}: {name_lines(self.lines[rows])}."
            self.note(Finding(SET_ASIDE, text, rows=len(rows)))
            self.aside.append((self.lines[rows], why))

    def without(self, rows: Iterable[int] = ()) -> "Table":
        """A copy that lacks these rows. Changes to it leave this table as it is."""
        other = copy(self)
        other.columns, other.notes, other.aside = list(self.columns), list(self.notes), list(self.aside)
        other._cells, other._coded = dict(self._cells), dict(self._coded)
        if dropped := list(rows):
            other._cells = {name: np.delete(cells, dropped) for name, cells in self._cells.items()}
            other.lines, other._coded = np.delete(self.lines, dropped), {}
        return other

    def put(self, column: str, cells: Cells) -> None:
        """Replace a column's cells, or add a column."""
        self.columns += [] if column in self._cells else [column]
        self._cells[column] = cells
        self._coded.pop(column, None)

    def rewrite(self, column: str, change: Callable[[str], str]) -> None:
        """Replace each cell of a column. `change` sees a value once however often it occurs."""
        codes, cells = self.distinct(column)
        self.put(column, np.array([change(str(cell)) for cell in cells], object)[codes])

    def find(self, *names: str) -> str | None:
        """The column with the first of these names that there is, in any letter case and punctuation."""
        keys = {column: key(re.sub(r" \(column \d+\)$", "", column)) for column in self.columns}
        for name in names:
            found = [column for column in self.columns if column == name or keys[column] == key(name) != ""]
            if name in found and not any(column.startswith(f"{name} (column ") for column in found):
                return name
            found = [column for column in found if self._cells[column].astype(bool).any()] or found
            if any((self._cells[column] != self._cells[found[0]]).any() for column in found[1:]):
                raise self.error(f"{len(found)} columns are named '{name}', and they differ", "rename one.")
            if found:
                return found[0]
        return None

    def require(self, *names: str) -> str:
        """As `find`, but the column must be there."""
        if column := self.find(*names):
            return column
        raise self.error(f"there is no column '{names[0]}'", suggest(names[0], self.columns))

    def distinct(self, column: str) -> tuple[NDArray[np.intp], list[Any]]:
        """A code for each row, and the cell that each code stands for."""
        if column not in self._coded:
            codes, cells = pd.factorize(self._cells[column])
            self._coded[column] = codes, cells.tolist()
        return self._coded[column]

    def holds(self, column: str, kind: Callable[[str], object]) -> bool:
        """Whether most of the column's first values are of this kind."""
        cells = (str(cell) for cell in self.distinct(column)[1][:SAMPLE])
        given = [cell for cell in cells if cell.lower() not in MISSING]
        return 2 * sum(bool(kind(cell)) for cell in given) >= len(given) > 0

    def text(self, column: str) -> Cells:
        """The cells as text, "" where empty."""
        codes, cells = self.distinct(column)
        return np.array([str(cell) for cell in cells], object)[codes]

    def note_near_names(self, column: str) -> None:
        """Names that differ only in letter case or a full stop are kept apart, but may be one."""
        first: dict[str, str] = {}
        for name in map(str, self.distinct(column)[1]):
            if (
                name
                and (other := first.setdefault(" ".join(name.casefold().rstrip(".").split()), name)) != name
            ):
                self.note(f"{shown(other)} and {shown(name)} in '{column}' count as two names. Are they one?")
                return

    def parsed(self, column: str, parse: Callable[[Any], T]) -> list[T | None]:
        """Each cell through `parse`, which sees a value once however often it occurs. None where empty."""
        codes, cells = self.distinct(column)
        values: list[T | None] = []
        faults: dict[int, tuple[str, str | None]] = {}
        for code, cell in enumerate(cells):
            try:
                values.append(None if cell == "" else parse(cell))
            except InputError as error:
                faults[code] = error.problem, error.fix
        if faults:
            (problem, fix), rows = faults[min(faults)], np.flatnonzero(np.isin(codes, list(faults)))
            why = f"whose '{column}' cannot be read"
            raise self.bad_rows(f"in the column '{column}', {problem}", fix, rows, why)
        return [values[code] for code in codes.tolist()]

    def numbers(self, column: str) -> NDArray[np.float64]:
        """Finite numbers; NaN where the cell is empty, or says `NA` or the like."""
        decimal = self._decimal(column)

        def parse(cell: str | float) -> float:
            plain = plain_number(cell, decimal) if isinstance(cell, str) else cell
            if plain is None and str(cell).lower() in MISSING:
                return math.nan
            if plain is None or not math.isfinite(number := float(plain)):
                raise _no_number(cell, decimal)
            return number

        return np.array(self.parsed(column, parse), float)

    def durations(self, column: str, signed: bool = False) -> list[int | None]:
        """Ticks, None where empty. A bare number is minutes, unless the header ends in another unit."""
        parse, decimal = self.duration_parser(column, signed), self._decimal(column)
        try:
            in_days = {} if unit_of(column) else as_days(self.distinct(column)[1], decimal, column)
        except InputError as error:
            raise self.error(error.problem, error.fix) from None
        if in_days:
            self.note(DAYS_NOTE.format(column=column))
        return self.parsed(column, lambda cell: parse(in_days.get(cell, cell)))

    def duration_parser(self, column: str, signed: bool = False) -> Callable[[str | float], int | None]:
        """What reads one cell of this column as a duration."""
        decimal, unit = self._decimal(column), unit_of(column) or MINUTE

        def parse(cell: str | float) -> int | None:
            text = without_day_zero(str(cell))
            if text[-1] in "Mm" and text[-2:].lower() in ("am", "pm"):
                return parse_clock(text)  # A spreadsheet shows 00:04:00 as 12:04:00 AM.
            plain = plain_number(text, decimal) if isinstance(cell, str) else text
            if plain is None and text.lower() in MISSING:
                return None
            if plain is None and is_number(text):
                raise _no_number(text, decimal)
            if plain is None or unit == MINUTE:
                return parse_duration(plain or text, signed)
            return parse_duration(float(plain) * unit / MINUTE, signed)

        return parse

    def clocks(self, column: str) -> list[int | None]:
        """Ticks since midnight, None where empty."""
        digits = [str(cell) for cell in self.distinct(column)[1] if re.fullmatch("[0-9]{1,4}", str(cell))]
        # A spreadsheet strips the zeros from 0030, so beside 830 a 30 is half past midnight.
        stripped = any(len(text) == 3 or 24 < int(text) < 60 for text in digits) and max(map(len, digits)) > 2
        if stripped and (short := next((text for text in digits if 0 < int(text) <= 24), None)):
            self.note(f"The times in '{column}' have no colon, so {short} was read as 00:{short[-2:]:0>2}.")

        def parse(cell: str | float) -> int:
            text = without_day_zero(str(cell))
            if re.fullmatch(r"0[.,](?:[0-9]{3,}|[27]?5)", text):  # A share of the day: it lost its format.
                return round(float(text.replace(",", ".")) * DAY / MINUTE) * MINUTE
            return parse_clock(text.zfill(4) if stripped and text.isdigit() else text)

        return self.parsed(column, parse)

    def _decimal(self, column: str) -> str:
        """The decimal mark, as told by the option, the column, the file's other numbers, or its delimiter."""
        if self.options.decimal:
            return self.options.decimal
        evidence = decimal_evidence(self.distinct(column)[1])
        doubtful = evidence.pop("?", None)
        if evidence or doubtful is None:
            return next(iter(evidence), ".")
        numeric = (other for other in self.columns if self.holds(other, is_number))
        marks = {mark for other in numeric for mark in decimal_evidence(self.distinct(other)[1])} - {"?"}
        if marks != {","} and "." in doubtful and (marks == {"."} or self.delimiter == ","):
            return "."
        fractions = all("." in str(cell) for cell in self.distinct(column)[1] if cell)
        if not marks and (self.delimiter == "," or (fractions and self.delimiter != ";")):
            marks = {"."}
        if len(marks) == 1 and (marks, self.delimiter, "." in doubtful) != ({","}, ",", True):
            mark = marks.pop()
            if mark not in doubtful or mark == ".":
                read = f"{shown(doubtful)} in '{column}' was read as {plain_number(doubtful, mark)}"
                self.note(f"{read}. If not, give {option('decimal', 'comma' if mark == '.' else 'point')}.")
            return mark
        problem = f"in the column '{column}', {shown(doubtful)} could have a decimal mark or a thousands mark"
        fix = f"name the decimal mark: {option('decimal', 'comma')}, or point."
        line = int(self.lines[np.argmax(self._cells[column] == doubtful)])
        raise NeedsOptionError(problem, fix, self.path, line).such_as("decimal", "comma")


def _no_number(cell: object, decimal: str) -> InputError:
    if isinstance(cell, str) and is_number(cell) and plain_number(cell, decimal) is None:
        mark = "point" if decimal == "." else "comma"
        fix = f"use one decimal mark throughout; {option('decimal', mark)} names it."
        return InputError(f"{shown(cell)} does not fit the file's decimal {mark}", fix)
    fix = "write digits only, with no unit."
    if len(words := str(cell).split()) > 1 and all(map(is_number, words)):
        fix = f"if spaces part the columns, give {option('delimiter', 'space')}."
    return InputError(f"{shown(cell)} is not a number", fix)
