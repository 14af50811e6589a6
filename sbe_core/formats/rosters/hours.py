"""What a cell of a roster says: hours, a shift code, or a day off."""

import re
from collections.abc import Mapping

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import looks_like_date
from sbe_core.formats.cells.values import format_clock, parse_clock, shown
from sbe_core.model.clock import DAY, HOUR

Spells = tuple[tuple[int, int], ...]
"""The start and end of each spell of duty, as times of day. A day off has none."""

TIME = r"(?:\d{3,4}|\d\d?(?:[:.h]\d\d(?::\d\d)?)?)(?: ?(?:[ap]\.?m?\.?|h|uhr)(?![a-z]))?|noon|midnight"
SPELL = re.compile(rf"({TIME}) ?(?:[-\u2010-\u2015\u2212]|to|bis) ?({TIME})")
_NAMES_HALF = re.compile(r"\d ?[ap]|noon|midnight")
_BETWEEN_SPELLS = re.compile(r"(?:[\s,;/&+]|and)*")
_OFF = re.compile(
    r"[-\u2010-\u2015]*|(?:day )?off|rest(?: day)?|rdo|(?:annual |study |sick |on )?leave|a/?l|pto|holiday"
    r"|vacation|sick|frei|urlaub|krank"
)
"""Only words that mean nothing else. An X or an O is a day on duty in some rosters."""
_NOON = DAY // 2
_EARLIEST_MORNING = 5 * HOUR
"""A shift written as 3-11 begins in the afternoon more often than at night."""


def as_code(text: object) -> str:
    return " ".join(str(text).split())


def is_off(text: str) -> bool:
    return bool(_OFF.fullmatch(as_code(text).casefold()))


def parse_spells(text: str) -> Spells | None:
    """From `07:00-15:00`, `7a-7p`, `0700-1100, 1500-1900` or `off`. None if the text is no such thing."""
    if is_off(text):
        return ()
    plain = as_code(text).casefold()
    pairs = SPELL.findall(plain)
    if not pairs or not _BETWEEN_SPELLS.fullmatch(SPELL.sub(" ", plain)):
        return None
    return tuple(_spell(start, end) for start, end in pairs)


def _spell(first: str, last: str) -> tuple[int, int]:
    start, end = (_clock(each) for each in (first, last))
    if _is_doubtful(first, last, start, end):
        problem = f"{shown(f'{first}-{last}')} does not say which times are in the morning"
        raise InputError(problem, "write both on the 24-hour clock, as 07:00-15:00, or as 7am-3pm.")
    if start == DAY:
        raise InputError("a shift cannot start at 24:00", "start it at 00:00 of the next day.")
    if start == end:
        raise InputError(
            f"this shift starts and ends at {format_clock(start)}",
            "write off for a day off. For 24 hours, write 00:00-24:00, or use a code from shift_codes.",
        )
    return start, end


def _clock(text: str) -> int:
    return parse_clock(re.sub(r"^(\d\d?)\.?(\d\d)(?![\d:])", r"\1:\2", text))


def _is_doubtful(first: str, last: str, start: int, end: int) -> bool:
    """Whether 12 hours may be missing from one of the times, as in 9-5, 3-11 or 1-5pm."""
    open_start, open_end = _lacks_half(first, start), _lacks_half(last, end)
    if open_start and open_end:
        return end <= start or start < _EARLIEST_MORNING
    if open_start and _NAMES_HALF.search(last):
        return end <= start or start + _NOON < end
    return open_end and end <= start and (start < _NOON or bool(_NAMES_HALF.search(first)))


def _lacks_half(text: str, ticks: int) -> bool:
    """A leading zero, or four digits, shows the 24-hour clock."""
    return ticks < _NOON + HOUR and bool(re.fullmatch(r"[1-9]\d?(?:[:.]\d\d){0,2}", text))


class ShiftCodes:
    """The meaning of each cell. Letter case counts only where two codes differ by it."""

    def __init__(self, meanings: Mapping[str, Spells]) -> None:
        self.meanings = dict(meanings)

    def spells(self, cell: str) -> Spells | None:
        """None for a code that nobody has explained."""
        code = as_code(cell)
        if code in self.meanings:
            return self.meanings[code]
        alike = {spells for each, spells in self.meanings.items() if each.casefold() == code.casefold()}
        if len(alike) == 1:
            return alike.pop()
        if looks_like_date(code):
            fix = "a spreadsheet turns hours such as 7-15 into a date: write them as 07:00-15:00."
            raise InputError(f"{shown(code)} is a date, where hours or a shift code belong", fix)
        return parse_spells(code)


def parse_meaning(code: str, text: str) -> Spells:
    """What a code stands for. Here, and only here, equal times are 24 hours."""
    whole_day = SPELL.fullmatch(as_code(text).casefold())
    if whole_day and whole_day[1] == whole_day[2] and not _lacks_half(whole_day[1], _clock(whole_day[1])):
        start = _clock(whole_day[1]) % DAY
        return ((start, start),)
    spells = parse_spells(text)
    if spells is None:
        problem = f"the shift code '{code}' stands for {shown(text)}, which is neither hours nor off"
        raise InputError(problem, f"write it as {code}: 07:00-15:00, or as {code}: off.")
    return spells
