"""A table's column of duties: hours, shift codes and days off."""

from collections.abc import Mapping

import numpy as np

from sbe_core.errors import InputError
from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.cells.values import format_clock, shown
from sbe_core.formats.rosters.hours import ShiftCodes, Spells, as_code, parse_meaning
from sbe_core.formats.rosters.legend import Legend
from sbe_core.formats.tables.table import Table

_MOST_NAMED = 20


def read_duties(table: Table, column: str, given: Mapping[str, str], legend: Legend) -> list[Spells]:
    """Each row's spells of duty. The codes that the scenario gives outweigh the file's own legend."""
    rows, cells = table.distinct(column)
    meanings = {as_code(code): parse_meaning(code, text) for code, text in given.items()}
    used = {as_code(cell).casefold() for cell in cells}
    for code, said in legend.items():
        if code.casefold() in used and code not in meanings:
            meanings[code] = _from_legend(table, code, said)
    codes = ShiftCodes(meanings)
    duties: list[Spells | None] = []
    for place, cell in enumerate(cells):
        try:
            duties.append(codes.spells(str(cell)))
        except InputError as error:
            raise table.error(error.problem, error.fix, np.argmax(rows == place)) from None
    if unknown := [str(cell) for cell, duty in zip(cells, duties, strict=True) if duty is None]:
        raise table.error(*_unknown_codes(unknown), np.argmax(rows == duties.index(None)))
    words = {str(cell): duty for cell, duty in zip(cells, duties, strict=True) if str(cell)[:1].isalpha()}
    words = {word: duty for word, duty in words.items() if word.casefold() != _said(duty)}
    if words:
        table.note(f"In the roster, {'; '.join(f'{word} is {_said(duty)}' for word, duty in words.items())}.")
    return [duties[place] or () for place in rows.tolist()]


def _from_legend(table: Table, code: str, said: list[tuple[str, int]]) -> Spells:
    readings = []
    for text, line in said:
        try:
            readings.append(parse_meaning(code, text))
        except InputError as error:
            raise InputError(error.problem, error.fix, table.path, line) from None
        if readings[-1] != readings[0]:
            raise InputError(f"the shift code '{code}' has two meanings", "keep one.", table.path, line)
    return readings[0]


def _said(spells: Spells | None) -> str:
    return " and ".join(f"{format_clock(start)}-{format_clock(end)}" for start, end in spells or ()) or "off"


def _unknown_codes(cells: list[str]) -> tuple[str, str]:
    named = ", ".join(map(shown, cells[:_MOST_NAMED])) + (" and more" if len(cells) > _MOST_NAMED else "")
    keys = ", ".join(f"{shown(as_code(cell))}: HOURS" for cell in cells[:_MOST_NAMED])
    fix = f"add shift_codes: {{{keys}}} to the scenario, where HOURS is such as 07:00-15:00, or off."
    if all(map(is_number, cells)):
        fix += " Numbers of staff need a row for each shift, with group, days, start, end and quantity."
    return f"the roster does not say what hours are meant by {named}", fix
