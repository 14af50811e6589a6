"""Numbers with decimal points or commas, and thousands marks."""

import re
from collections.abc import Iterable

from sbe_core.errors import InputError

_SPACES = "' \u2019\xa0\u2009\u202f"


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    mark = f"[{thousands}{_SPACES}]"
    grouped = rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+|[1-9]\d?(?:{mark}\d\d)+{mark}\d{{3}}"
    return re.compile(
        rf"[-+\u2212]?(?:(?:\d+|{grouped})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+]?\d{{1,3}})?",
        re.ASCII,
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}
_PLAIN = {
    ".": str.maketrans("\u2212", "-", "," + _SPACES),
    ",": str.maketrans("\u2212,", "-.", "." + _SPACES),
}


def plain_number(text: str, decimal: str) -> str | None:
    """The number as Python spells it, or None if the text is no number with that decimal mark."""
    return text.translate(_PLAIN[decimal]) if _SPELLINGS[decimal].fullmatch(text) else None


def parse_percentage(text: str) -> float:
    """`60%` as 0.6. It may be over 100%, and may have a decimal comma."""
    match = re.fullmatch(r"\s*([0-9]{1,6}(?:[.,][0-9]+)?)\s*%\s*", text)
    if match is None:
        raise InputError(f"'{text[:40]}' is not a percentage of 0 or more", "write it as 60% or 12.5%.")
    return float(match[1].replace(",", ".")) / 100


def is_number(cell: object) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return any(spelling.fullmatch(str(cell)) for spelling in _SPELLINGS.values())


def decimal_evidence(cells: Iterable[object]) -> dict[str, str]:
    """The first text that needs a decimal point (key `.`), a decimal comma (`,`), or fits both (`?`)."""
    found: dict[str, str] = {}
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            point, comma = _SPELLINGS["."].fullmatch(cell), _SPELLINGS[","].fullmatch(cell)
            if point or comma:
                found.setdefault("?" if point and comma else "." if point else ",", cell)
    return found
