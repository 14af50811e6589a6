"""Dates and times in the usual spellings.

A column holds few shapes, such as `99/99/9999 9:99 PM`. Each shape is taken apart once, and the digits of
all its cells are then read together.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbe_core.model.clock import DAY, HOUR, MINUTE, SECOND

DateOrder = Literal["dmy", "mdy", "ymd"]
Times = NDArray[np.datetime64]
NO_TIME = np.datetime64("NaT", "us")

_MONTH_NAMES = (
    "january januar janvier januari enero jänner",
    "february februar février februari febrero",
    "march märz mrz mars maart mrt marzo",
    "april avril abril",
    "may mai mei mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août augustus agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre diciembre",
)
_ZONE_HOURS = {
    **{"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2, "mez": 1, "mesz": 2},
    **{"eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8},
    **{"pdt": -7, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13, "jst": 9},
}
_NINES = str.maketrans("012345678", "9" * 9)
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s|(?:mo|di|mi|do|fr|sa|so)\.?,?\s)?"
_PART = r"(?:9{1,4}(?!9)|[^\W\d]{3,10}(?![^\W\d]))"
_GAP = r"(?:st|nd|rd|th)?(?:\s(?:of|de)\s|[-/.,\s]{0,3})"
_ZONE = (
    rf"\s?(?P<zone>{'|'.join(_ZONE_HOURS)})?\s?(?:(?P<sign>[+-])(?P<hours>99?)(?::?(?P<minutes>99))?)?"
    r"(?:(?<=9)\s?(?:\[[\w/+-]+\]|\([\w\s]+\)|[a-z]{2,3}t))?"
)
_TIME = (
    r"(?:,?\sat\s|,?\s+|\s-\s|[t:_])(?P<hour>99?)(?=[:.h]99|\s?[ap]\.?m|h?$)"
    r"(?:[:.h](?P<minute>99)(?:[:.](?P<second>99)(?:[.,:](?P<fraction>9{1,9}))?)?)?"
    rf"(?:\s?(?P<half>[ap])\.?\s?m\.?|\suhr|\s?h(?:rs)?)?{_ZONE}"
)
_SPELLINGS = (
    re.compile(rf"{_WEEKDAY}(?P<a>{_PART}){_GAP}(?P<b>{_PART}){_GAP}(?P<c>9{{1,4}})\.?(?:{_TIME})?"),
    re.compile(rf"(?P<a>99?|9999)[-/.](?P<b>99?)[-/.](?P<c>99?|9999)\s+(?P<hour>99)(?P<minute>99){_ZONE}"),
    re.compile(rf"{_WEEKDAY}(?P<a>[a-z]{{3}})\s+(?P<b>99?){_TIME}\s(?P<c>9999)"),
    re.compile(rf"(?P<a>9999)(?P<b>99)(?P<c>99)(?:{_TIME})?"),
    re.compile(rf"(?P<a>9999)(?P<b>99)(?P<c>99)[t_\s]?(?P<hour>99)(?P<minute>99)(?P<second>99)?{_ZONE}"),
)


class Stamps(NamedTuple):
    """Clock times as written, NaT for none, and their offsets from UTC, NaT where none is written."""

    clock: Times
    offset: NDArray[np.timedelta64]

    @classmethod
    def unzoned(cls, clock: Times) -> "Stamps":
        return cls(clock, np.full(clock.shape, "NaT", "m8[us]"))

    @property
    def instant(self) -> Times:
        """Times whose differences are true lengths of time, as far as the offsets are known."""
        return np.where(np.isnat(self.offset), self.clock, self.clock - self.offset)

    def take(self, rows: NDArray[np.intp] | NDArray[np.bool_]) -> "Stamps":
        return Stamps(self.clock[rows], self.offset[rows])


def looks_like_date(text: str) -> bool:
    """Whether the text has the shape of a date, be it a day of the calendar or not."""
    match = _spelling(text.translate(_NINES))
    return bool(match and not text.isdigit() and _fields(match, "dmy"))


def read_stamps(texts: Sequence[str], order: DateOrder) -> Stamps:
    """Read each text. A leading year of four digits, or a month's name, outweighs `order`."""
    stamps = Stamps.unzoned(np.full(len(texts), NO_TIME))
    shapes = "\0".join(texts).translate(_NINES).split("\0")
    if len(shapes) != len(texts):
        shapes = [text.translate(_NINES) for text in texts]
    places = defaultdict(list)
    for place, shape in enumerate(shapes):
        places[shape].append(place)
    for shape, rows in places.items():
        if (match := _spelling(shape)) and (fields := _fields(match, order)):
            chars = np.frombuffer("".join([texts[row] for row in rows]).encode("ascii", "replace"), np.uint8)
            cells = _Cells(match, chars.reshape(len(rows), -1))
            stamps.clock[rows] = cells.day(*fields) + cells.time_of_day()
            stamps.offset[rows] = cells.offset()
    return stamps


def _spelling(shape: str) -> re.Match[str] | None:
    lower = shape.lower()
    if len(lower) != len(shape) or len(shape) > 80 or "99" not in shape:
        return None
    return next(filter(None, (spelling.fullmatch(lower) for spelling in _SPELLINGS)), None)


def _fields(match: re.Match[str], order: DateOrder) -> tuple[str, str, str] | None:
    """Which of the parts a, b and c are the year, the month and the day."""
    if not match["a"].isdigit():
        year, month, day = "c", "a", "b"
    elif len(match["a"]) == 4 or (order == "ymd" and len(match["c"]) < 4 and match["b"].isdigit()):
        year, month, day = "a", "b", "c"
    elif order == "mdy" and match["b"].isdigit():
        year, month, day = "c", "a", "b"
    elif order == "dmy" or not match["b"].isdigit():
        year, month, day = "c", "b", "a"
    else:
        return None
    named = match[month] in ("9", "99") or _month(match[month])
    return (
        (year, month, day) if named and match[year] in ("99", "9999") and match[day] in ("9", "99") else None
    )


def _month(word: str) -> int:
    """0 for a word that is no month, or the start of several."""
    found = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else 0


class _Cells:
    """Texts of one shape, a row of character codes each."""

    def __init__(self, match: re.Match[str], chars: NDArray[np.uint8]) -> None:
        self.match, self.chars = match, chars
        self.parts = match.groupdict("")

    def number(self, part: str) -> NDArray[np.int64]:
        number = np.zeros(len(self.chars), np.int64)
        if self.parts.get(part):
            for place in range(*self.match.span(part)):
                number = number * 10 + (self.chars[:, place] - ord("0"))
        return number

    def day(self, year: str, month: str, day: str) -> Times:
        years, days = self.number(year), self.number(day)
        if len(self.parts[year]) == 2:
            years += np.where(years < 69, 2000, 1900)
        word = self.parts[month]
        months = self.number(month) if word.isdigit() else np.full_like(years, _month(word))
        first = ((years - 1970) * 12 + months - 1).astype("M8[M]")
        dates = first.astype("M8[D]") + (days - 1).astype("m8[D]")
        real = (dates.astype("M8[M]") == first) & (months >= 1) & (months <= 12)
        return np.where(real & (years > 1677) & (years < 2262), dates.astype("M8[us]"), NO_TIME)

    def time_of_day(self) -> NDArray[np.timedelta64]:
        hour, minute, second = self.number("hour"), self.number("minute"), self.number("second")
        real = (minute < 60) & (second <= 60)
        if half := self.parts.get("half"):
            real &= hour <= 12
            hour = hour % 12 + (12 if half == "p" else 0)
        fraction = self.number("fraction") * SECOND // 10 ** len(self.parts.get("fraction", ""))
        ticks = hour * HOUR + minute * MINUTE + second * SECOND + fraction
        return np.where(real & (ticks <= DAY), ticks.astype("m8[us]"), np.timedelta64("NaT", "us"))

    def offset(self) -> NDArray[np.timedelta64] | np.timedelta64:
        if sign := self.parts["sign"]:
            size = self.number("hours") * HOUR + self.number("minutes") * MINUTE
            return (-size if sign == "-" else size).astype("m8[us]")
        zone = self.parts["zone"]
        return np.timedelta64(_ZONE_HOURS[zone], "h") if zone else np.timedelta64("NaT", "us")
