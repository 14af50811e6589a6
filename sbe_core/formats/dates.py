"""The spellings of one date and time."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Literal

DateOrder = Literal["dmy", "mdy", "ymd"]

_MONTH_NAMES = (
    "january januar janvier januari enero ene jänner",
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
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TIME = re.compile(
    r"(?P<date>.+?)(?:,? at |,? |t|(?<=\d)[:_])"
    r"(?P<hour>\d\d?)(?=[:.h]\d\d| ?[ap]\.?m)(?:[:.h](?P<minute>\d\d)"
    r"(?:[:.](?P<second>\d\d)(?:[.,:](?P<fraction>\d{1,9}))?)?)?"
    r"(?: ?(?P<half>[ap])\.? ?m\.?| uhr)?"
    r" ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?)?"
    r"(?: ?\[[\w/+-]+\]| [a-z]{3,4})?(?P<year> \d{4})?",
    re.ASCII,
)
_COMPACT = re.compile(r"(\d{8})[t _]?(\d\d)(\d\d)(\d\d)?(?!\d)", re.ASCII)
_DATE = re.compile(r"([0-9]+|[^\W\d]+)[-/., ]{0,3}" * 3)
_YEARS = range(1678, 2262)


def read_stamp(text: str, order: DateOrder) -> tuple[datetime, timedelta | None] | None:
    """The clock time and its offset from UTC, if it has one; None if the text is no date.

    `order` applies only where the text leaves doubt: a leading year of four digits or a month's name wins.
    """
    text = " ".join(text.lower().split())
    if len(text) > 80:
        return None
    if match := _WEEKDAY.match(text):
        text = text[match.end() :]
    if match := _COMPACT.match(text):
        text = f"{match[1]} {match[2]}:{match[3]}:{match[4] or '00'}{text[match.end() :]}"
    if match := _TIME.fullmatch(text):
        day = _day(match["date"] + (match["year"] or ""), order)
        clock = _clock(match)
        if day and clock is not None and match["zone"] in (None, *_ZONE_HOURS):
            return day + clock, _offset(match)
    day = _day(text, order)
    return (day, None) if day else None


def _clock(match: re.Match[str]) -> timedelta | None:
    hour, minute, second = int(match["hour"]), int(match["minute"] or 0), int(match["second"] or 0)
    if minute > 59 or second > 60 or (match["half"] and hour > 12):
        return None
    if match["half"]:
        hour = hour % 12 + (12 if match["half"] == "p" else 0)
    fraction = int((match["fraction"] or "").ljust(6, "0")[:6])
    clock = timedelta(0, hour * 3600 + minute * 60 + second, fraction)
    return clock if clock <= timedelta(1) else None


def _offset(match: re.Match[str]) -> timedelta | None:
    if match["sign"]:
        size = timedelta(hours=int(match["hours"]), minutes=int(match["minutes"] or 0))
        return -size if match["sign"] == "-" else size
    return timedelta(hours=_ZONE_HOURS[match["zone"]]) if match["zone"] else None


@lru_cache(maxsize=16384)
def _day(text: str, order: DateOrder) -> datetime | None:
    text = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b| of\b| de\b", "", text)
    if re.fullmatch("[0-9]{8}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    parts = re.findall(r"[0-9]+|[^\W\d]+", text)
    if len(parts) != 3 or not _DATE.fullmatch(text):
        return None
    year, month, day = _year_month_day(parts, order)
    try:
        number = int(year) + {4: 0, 2: 2000 if int(year) < 69 else 1900}[len(year)]
        return datetime(number, _month(month), int(day)) if number in _YEARS and len(day) < 3 else None
    except (ValueError, KeyError, OverflowError):
        return None


def _year_month_day(parts: list[str], order: DateOrder) -> tuple[str, str, str]:
    first, second, third = parts
    if not first.isdigit():
        return third, first, second
    if len(first) == 4 or (order == "ymd" and len(third) < 4):
        return first, second, third
    if order == "dmy" or not second.isdigit():
        return third, second, first
    return (third, first, second) if order == "mdy" else ("", "", "")


def _month(word: str) -> int:
    """0 for a word that is no month, or the start of several."""
    if word.isdigit():
        return int(word)
    found = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if len(word) > 2 and any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else 0
