"""Writing an Excel workbook, in which text stays text and the same content gives the same bytes."""

import io
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

Style = tuple[tuple[str, Any], ...]
"""The properties of a cell's format, as XlsxWriter names them."""

LONGEST_TEXT = 32_767
LONGEST_NAME = 31
MOST_COLUMNS = 16_384
_EXACT = 10**15
"""Excel keeps 15 digits, so a longer whole number, such as an id, is written as text."""
_FIRST_DAY = datetime(1900, 3, 1)
"""Spreadsheets disagree about the days before this one."""
_NARROWEST, _WIDEST = 9, 60
_MEASURED_ROWS = 500
_OPTIONS = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
HEADING: Style = (("bold", True), ("bg_color", "#DDE7F0"), ("bottom", 1), ("text_wrap", True))
_WORDS: Style = (("align", "left"), ("indent", 1))
"""The indent keeps text apart from a number on its left."""
NOTICE: Style = (("bold", True), ("font_color", "#A63F00"))


@dataclass(frozen=True)
class Column:
    heading: str
    values: Sequence[Any]
    number_format: str | Sequence[str] = "General"
    """One for the column, or one for each row."""


class Workbook:
    def __init__(self, title: str) -> None:
        self._stream = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._stream, _OPTIONS)
        about = {"title": _plain(title), "author": "Simulation By Example", "created": datetime(2000, 1, 1)}
        self._book.set_properties(about)
        self._formats: dict[Style, Any] = {}
        self._names = {"history"}  # Excel keeps this name for itself.

    def add_sheet(self, title: str) -> "Sheet":
        """Under a name that Excel allows, and that no other sheet has."""
        stem = re.sub(r"[][:*?/\\\s]+", " ", _plain(title)).strip(" '") or "Table"
        name, number = _cut(stem, LONGEST_NAME).rstrip(" '"), 1
        while name.casefold() in self._names:
            number += 1
            name = f"{_cut(stem, LONGEST_NAME - len(f' {number}'))} {number}"
        self._names.add(name.casefold())
        return Sheet(self._book.add_worksheet(name), self)

    def format(self, style: Style) -> Any:
        if style not in self._formats:
            self._formats[style] = self._book.add_format(dict(style))
        return self._formats[style]

    def finished(self) -> bytes:
        self._book.close()
        return self._stream.getvalue()


class Sheet:
    def __init__(self, page: Any, book: Workbook) -> None:
        self.page, self._book = page, book
        self.name: str = page.name
        page.set_landscape()
        page.fit_to_pages(1, 0)

    def write_text(self, row: int, column: int, text: str, style: Style = ()) -> None:
        text, look = _cut(_escaped(text), LONGEST_TEXT, "…"), self._book.format(style)
        if text.startswith("<r>"):  # XlsxWriter would take this for its own markup, and not escape it.
            self.page.write_rich_string(row, column, text[:1], look, text[1:], look)
        elif text:
            self.page.write_string(row, column, text, look)

    def write_link(self, row: int, column: int, to: "Sheet", style: Style) -> None:
        address = "internal:'{}'!A1".format(to.name.replace("'", "''"))
        self.page.write_url(row, column, address, self._book.format(style))
        self.write_text(row, column, to.name, style)

    def write_table(self, columns: Sequence[Column], notice: str = "") -> None:
        """The headings stay in view, and so does the notice above them."""
        top = int(bool(notice))
        self.write_text(0, 0, notice, NOTICE)
        lines = 1
        for place, column in enumerate(columns):
            width = _width(column)
            lines = max(lines, math.ceil(len(column.heading) / (width - 4)))
            is_text = all(isinstance(value, str | bool) for value in column.values[:_MEASURED_ROWS])
            # The indent keeps a heading clear of its filter's button.
            side: Style = _WORDS if is_text else (("align", "right"), ("indent", 2))
            self.page.set_column(place, place, width)
            self.write_text(top, place, column.heading, HEADING + side)
            formats = column.number_format
            for row, value in enumerate(column.values):
                self._write(
                    top + 1 + row, place, value, formats if isinstance(formats, str) else formats[row]
                )
        self.page.set_row(top, 15 * lines + 3)
        self.page.freeze_panes(top + 1, 0)
        self.page.repeat_rows(top)
        self.page.autofilter(top, 0, top + len(columns[0].values), len(columns) - 1)

    def _write(self, row: int, column: int, value: Any, number_format: str) -> None:
        if isinstance(value, str):
            self.write_text(row, column, value, _WORDS)
        elif isinstance(value, bool | np.bool_):
            self.write_text(row, column, "yes" if value else "no", _WORDS)
        elif value is None or value is pd.NA or value is pd.NaT:
            return
        elif isinstance(value, Real):
            self._write_number(row, column, value, number_format)
        elif isinstance(value, date) and (moment := _local(value)) >= _FIRST_DAY:
            shown = "yyyy-mm-dd hh:mm" if isinstance(value, datetime) else "yyyy-mm-dd"
            self.page.write_datetime(row, column, moment, self._book.format(_numeric(shown)))
        else:
            self.write_text(row, column, str(value), _WORDS)

    def _write_number(self, row: int, column: int, value: Any, number_format: str) -> None:
        if isinstance(value, int | np.integer) and abs(int(value)) >= _EXACT:
            self.write_text(row, column, str(value), _numeric("@"))
        elif math.isinf(value):
            self.write_text(row, column, "∞" if value > 0 else "-∞", _numeric("@"))
        elif not math.isnan(value):
            self.page.write_number(row, column, value, self._book.format(_numeric(number_format)))


def _numeric(number_format: str) -> Style:
    return ("num_format", number_format), ("align", "right")


def _local(value: date) -> datetime:
    return value.replace(tzinfo=None) if isinstance(value, datetime) else datetime.combine(value, time())


def _escaped(text: str) -> str:
    """Half of a surrogate pair, as from a file's name in another encoding, cannot be stored."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _plain(text: str) -> str:
    """For the places where a workbook has no way to escape a control character."""
    return "".join(each if each.isprintable() else " " for each in text)


def _cut(text: str, most: int, mark: str = "") -> str:
    """Excel counts a character such as an emoji as two."""
    if 2 * len(text) <= most or len(units := text.encode("utf-16-le")) <= 2 * most:
        return text
    return units[: 2 * (most - len(mark))].decode("utf-16-le", "ignore") + mark


def _width(column: Column) -> int:
    """In characters. A heading may take two lines, and needs room for its filter's button."""
    words = max(map(len, column.heading.split()), default=0)
    heading = max(words, math.ceil(len(column.heading) / 2)) + 5
    texts = [len(each) + 4 for each in column.values if isinstance(each, str)]
    numbers = [abs(each) for each in column.values if isinstance(each, int | float) and math.isfinite(each)]
    others = [len(str(each)) + 3 for each in column.values[:_MEASURED_ROWS] if isinstance(each, date)]
    number = len(f"{max(numbers, default=0):,.0f}") + 8
    return min(max(_NARROWEST, heading, number, *texts, *others), _WIDEST)
