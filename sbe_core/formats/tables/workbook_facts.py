"""What a workbook says that the reader of its cells passes over: errors, hidden rows, and its first day."""

import io
import re
import zipfile
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field
from html import unescape
from pathlib import PurePosixPath

from defusedxml import ElementTree

from sbe_core.formats.files.text import FilePath
from sbe_core.formats.tables.grid import check_cells
from sbe_core.limits import Limits

_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Za-z]+)(\d{1,15})["'][^<>]*(?<!/)>""")
_OPEN_DOCUMENT_TAG = re.compile(rb"<table:(?:covered-)?table-(row|cell)\b[^<>]*>")
_FAULTY = re.compile(
    rb"""<c\s(?:[^<>]*\bt="e"[^<>]*>|(?![^<>]*t="str")[^<>]*><f>[^<]*</f>(?:<v ?/>|<v></v>)?</c>)"""
)
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s(?=[^<>]*\bhidden=["'][1t])[^<>]*?\br=["'](\d{1,9})""")


@dataclass
class SheetFacts:
    faulty: list[str] = field(default_factory=list)
    """The cells that are read as empty, though they hold an error or a formula with no result."""
    hidden: set[int] = field(default_factory=set)
    """The numbers of the rows that a filter or the user has hidden."""


@dataclass
class BookFacts:
    sheets: defaultdict[str, SheetFacts] = field(default_factory=lambda: defaultdict(SheetFacts))
    is_1904: bool = False
    """Whether days count from 1904, as in workbooks that began on a Mac."""


def inspect_workbook(data: bytes, path: FilePath, limits: Limits) -> BookFacts:
    """Also refuses a far-off cell: the reader fills the whole rectangle, which could exhaust memory."""
    if not data.startswith(b"PK"):
        return _old_excel(data)
    facts, parts = BookFacts(), {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        for name in archive.namelist():
            xml = archive.read(name)  # This fails for a part that is larger than it claims.
            if "sheet" in name.lower() and name.endswith(".xml"):
                check_cells(*_extent(xml), path, limits)
                parts[PurePosixPath(name).name] = _excel_sheet(xml)
            elif name == "content.xml":
                for place, sheet in enumerate(re.split(rb"(?=<table:table )", xml)):
                    found = _open_document_sheet(sheet, path, limits)
                    if place:
                        facts.sheets[_open_document_name(sheet)] = found
        if {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= set(archive.namelist()):
            _name_parts(archive, parts, facts)
    return facts


def _excel_sheet(xml: bytes) -> SheetFacts:
    tags = _FAULTY.findall(xml) if b'"e"' in xml or b"<f" in xml else []
    faulty = [cell.decode() for tag in tags for cell in re.findall(rb'\br="(\w+)"', tag)]
    return SheetFacts(faulty, set(map(int, _HIDDEN_ROW.findall(xml))) if b"hidden" in xml else set())


def _name_parts(archive: zipfile.ZipFile, parts: dict[str, SheetFacts], facts: BookFacts) -> None:
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    files = {link.get("Id"): PurePosixPath(link.get("Target", "")).name for link in links}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    facts.is_1904 = any(each.get("date1904") in ("1", "true") for each in book.iterfind("{*}workbookPr"))
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        facts.sheets[sheet.get("name", "")] = parts.get(files.get(link, ""), SheetFacts())


def _extent(xml: bytes) -> tuple[int, int]:
    """The last row and column that hold a value."""
    letters, digits = set[bytes](), set[bytes]()
    for cell in _CELL.finditer(xml):
        letters.add(cell[1])
        digits.add(cell[2])
    last = max(letters, key=lambda each: (len(each), each), default=b"A")
    columns = sum((code % 32) * 26**place for place, code in enumerate(last[:9][::-1]))
    return max(map(int, digits), default=0), columns


def _open_document_name(xml: bytes) -> str:
    name = re.match(rb'[^>]*?table:name="([^"]*)"', xml)
    return unescape(name[1].decode(errors="replace")) if name else ""


def _open_document_sheet(xml: bytes, path: FilePath, limits: Limits) -> SheetFacts:
    """Rows and cells may say how often they repeat."""
    facts = SheetFacts()
    row = column = rows = columns = 0
    is_hidden = False
    for tag in _OPEN_DOCUMENT_TAG.finditer(xml):
        repeated = re.search(rb'-repeated="(\d{1,15})', tag[0])
        count = int(repeated[1]) if repeated else 1
        if tag[1] == b"row":
            row, column = row + count, 0
            is_hidden = bool(re.search(rb'visibility="(?:filter|collapse)', tag[0]))
            continue
        column += count
        if b"value-type" in tag[0]:
            rows, columns = row, max(columns, column)
            facts.hidden.update([row] if is_hidden else [])
            facts.faulty += [_cell_name(row, column)] if b'value-type="error"' in tag[0] else []
    check_cells(rows, columns, path, limits)
    return facts


def _cell_name(row: int, column: int) -> str:
    """Both count from 1."""
    letters = ""
    while column:
        column, letter = divmod(column - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{letters}{row}"


def _old_excel(data: bytes) -> BookFacts:
    import xlrd

    facts = BookFacts()
    with suppress(Exception):  # Whether the workbook can be read is for the reader of its cells to say.
        book = xlrd.open_workbook(
            file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
        )
        facts.is_1904 = book.datemode == 1
        for sheet in book.sheets():
            kinds = ((row, *cell) for row in range(sheet.nrows) for cell in enumerate(sheet.row_types(row)))
            facts.sheets[sheet.name] = SheetFacts(
                [_cell_name(row + 1, place + 1) for row, place, kind in kinds if kind == xlrd.XL_CELL_ERROR],
                {row + 1 for row, about in sheet.rowinfo_map.items() if about.hidden},
            )
    return facts
