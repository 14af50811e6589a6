"""The key to a roster's shift codes, where the file has one above, below or beside the grid."""

import re
from collections.abc import Iterator

from sbe_core.formats.rosters.hours import SPELL, TIME, as_code, is_off
from sbe_core.formats.rosters.layout import Block, Sheet

Legend = dict[str, list[tuple[str, int]]]
"""For each code, what it is said to stand for and on which line."""

_EQUATION = re.compile(r"(?<![^\s,;])([^\s=:,;()]+)(?: ?= ?|: )")
_HEADING = re.compile(r"(?:key|legende?|(?:shift )?codes?)\b", re.IGNORECASE)


def take_legend(sheet: Sheet, blocks: list[Block]) -> Legend:
    """The legend's rows are taken out of the last block, where they would pass for people."""
    legend: Legend = {}
    for cells, line in _margins(sheet, blocks):
        for code, meaning in _entries([cell for cell in cells if cell]):
            legend.setdefault(as_code(code), []).append((meaning, line))
    return legend


def _margins(sheet: Sheet, blocks: list[Block]) -> Iterator[tuple[list[str], int]]:
    """The rows of the file, or their ends, that are outside the grid."""
    if sheet.is_turned:
        for column, cells in enumerate(zip(*sheet.cells, strict=True)):
            if column not in blocks[0].days:
                yield list(cells), int(sheet.lines[0, column])
        return
    for place in (*range(sheet.first), *_rows_below(sheet, blocks[-1])):
        yield sheet.cells[place], int(sheet.lines[place, 0])
    for block in blocks:
        for place in block.rows:
            yield sheet.cells[place][max(block.duty_columns) + 1 :], int(sheet.lines[place, 0])


def _rows_below(sheet: Sheet, block: Block) -> list[int]:
    """`E | 07:00-15:00` could be a person's row. It is not if E is a duty, or the legend has begun."""
    filled = {place: [cell for cell in sheet.cells[place] if cell] for place in block.rows}
    tail: list[int] = []
    for place in reversed(block.rows):
        if len(filled[place]) > 1 and not _entries(filled[place]) and not _HEADING.match(filled[place][0]):
            break
        tail.insert(0, place)
    duties = {sheet.cells[place][column].casefold() for place in block.rows for column in block.days}

    def is_sure(place: int) -> bool:
        cells = filled[place]
        is_used = len(cells) > 1 and cells[0].casefold() in duties
        return is_used or bool(_HEADING.match(cells[0]) or _equations(" ".join(cells)))

    begin = next(filter(is_sure, tail), None)
    if begin is None:
        return []
    after_gaps = [row for row in tail if row <= begin and sheet.lines[row, 0] > sheet.lines[row - 1, 0] + 1]
    begin = after_gaps[-1] if after_gaps and after_gaps[-1] > block.rows[0] else begin
    block.rows = [place for place in block.rows if place < begin]
    return [place for place in tail if place >= begin]


def _entries(cells: list[str]) -> list[tuple[str, str]]:
    """From `E = 07:00-15:00, L = 15:00-23:00`, or from cells such as `E | Early | 07:00 | 15:00`."""
    if (found := _equations(" ".join(cells))) or len(cells) < 2:
        return found
    if len(cells) > 2 and all(re.fullmatch(TIME, cell.casefold()) for cell in cells[-2:]):
        cells = [*cells[:-2], "-".join(cells[-2:])]
    code, *words, last = cells
    meaning = _meaning(last)
    return [(code, meaning)] if meaning and len(words) < 2 and not any(map(_meaning, words)) else []


def _equations(text: str) -> list[tuple[str, str]]:
    _, *parts = _EQUATION.split(text)
    pairs = ((code, _meaning(rest)) for code, rest in zip(parts[::2], parts[1::2], strict=True))
    return [(code, meaning) for code, meaning in pairs if meaning]


def _meaning(text: str) -> str | None:
    """The hours in a text such as `Early (07:00-15:00)`, which must have no other figures."""
    plain = as_code(text).casefold().strip(" ,;.")
    if plain and is_off(plain):
        return "off"
    spells = [match[0] for match in SPELL.finditer(plain)]
    return ", ".join(spells) if spells and not re.search(r"\d", SPELL.sub("", plain)) else None
