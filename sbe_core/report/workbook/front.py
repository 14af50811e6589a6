"""The first sheet: the answer, the reasons for care, and what the other sheets hold."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sbe_core.formats.spreadsheet import Sheet, Style
from sbe_core.model.results import Results
from sbe_core.report.answers.by_kind import account_of

_LABEL_WIDTH, _TEXT_WIDTH = 20, 105
_LINE, _TALLEST = 15, 409
"""In points. Excel allows no taller row."""
_MOST_SENTENCES = 200
_TEXT: Style = (("text_wrap", True), ("valign", "top"))
_LABEL: Style = (*_TEXT, ("bold", True), ("font_color", "#55626F"))
_LINK: Style = (*_TEXT, ("font_color", "#0072B2"), ("underline", 1))
_SECTION: Style = (("bold", True), ("font_size", 12), ("font_color", "#0072B2"))


class Entry(NamedTuple):
    sheet: Sheet
    about: str


class _Rows:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.row = sheet, 0

    def add(self, label: str | Sheet, text: str, size: int = 11) -> None:
        """Rows get their height here, since not every program fits them to their text."""
        if isinstance(label, Sheet):
            self.sheet.write_link(self.row, 0, label, _LINK)
        else:
            self.sheet.write_text(self.row, 0, label, _LABEL)
        self.sheet.write_text(self.row, 1, text, (*_TEXT, ("font_size", size), ("bold", size > 11)))
        scale = size / 11
        lines = sum(math.ceil(len(line) * scale / _TEXT_WIDTH) for line in text.splitlines())
        self.sheet.page.set_row(self.row, min(max(lines, 1) * _LINE * scale + 5, _TALLEST))
        self.row += 1

    def section(self, title: str) -> None:
        self.sheet.write_text(self.row + 1, 0, title, _SECTION)
        self.row += 2

    def sentences(self, title: str, sentences: Sequence[str]) -> None:
        if sentences:
            self.section(title)
        for sentence in sentences[:_MOST_SENTENCES]:
            self.add("", str(sentence))
        if (more := len(sentences) - _MOST_SENTENCES) > 0:
            self.add("", f"And {more:,} more, in manifest.json.")


def write_front(sheet: Sheet, results: Results, entries: Sequence[Entry]) -> None:
    sheet.page.hide_gridlines(2)
    sheet.page.set_column(0, 0, _LABEL_WIDTH)
    sheet.page.set_column(1, 1, _TEXT_WIDTH)
    (answer, cautions, details, method), rows = account_of(results), _Rows(sheet)
    sheet.write_text(0, 0, results.title, (("bold", True), ("font_size", 18)))
    rows.row = 2
    rows.add("Answer", answer.headline, size=14)
    for label, text in answer.statements:
        rows.add(label, text)
    rows.sentences("Read with care", cautions)
    if entries:
        rows.section("The other sheets")
    for entry in entries:
        rows.add(entry.sheet, entry.about)
    rows.sentences("More findings", details)
    rows.sentences("Method", method)
    rows.sentences("What was assumed", results.manifest.get("assumptions", []))
