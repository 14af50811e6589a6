"""Single values as people type them. Each parser raises an `InputError` with no file or line."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from numbers import Real

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import DateOrder, read_stamps
from sbe_core.model.clock import DAY, HOUR, LONGEST, MINUTE, SECOND, WEEK

YEAR = 365 * DAY
_UNITS = {
    name: size
    for size, names in {
        YEAR: "y yr yrs year years",
        WEEK: "w wk wks week weeks",
        DAY: "d day days",
        HOUR: "h hr hrs hour hours",
        MINUTE: "m mn min mins minute minutes",
        SECOND: "s sec secs second seconds",
        1000: "ms millisecond milliseconds",
        1: "us microsecond microseconds",
    }.items()
    for name in names.split()
}
# A comma is a decimal mark unless it could be a thousands mark.
_NUMBER = r"(?:\d+(?:\.\d*|,(?!\d{3}(?!\d))\d+)?|\.\d+)"
_MINUTES = re.compile(rf"{_NUMBER}(?:e[+-]?\d{{1,3}})?", re.ASCII)
_PART = re.compile(rf"({_NUMBER}) ?([a-z]+)\.?,? ?(?:and )?", re.ASCII)
_COLONS = re.compile(r"(?:(\d+) ?(?:days?|d),? ?)?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?", re.ASCII)
_ISO = re.compile(r"p((?:[\d.]+[wd])*)(?:t((?:[\d.]+[hms])+))?", re.ASCII)
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h](\d\d)(?::(\d\d(?:[.,]\d+)?))?|\.(\d\d))? ?(?:([ap])\.? ?m?\.?|h|hrs|uhr)?", re.ASCII
)
_ISO_DAY = re.compile(r"20[0-9]{2}-[0-9]{2}-[0-9]{2}")
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_SETS = {
    **dict.fromkeys(("weekday", "weekdays", "workdays"), range(5)),
    **dict.fromkeys(("weekend", "weekends"), range(5, 7)),
    **dict.fromkeys(("daily", "all", "everyday"), range(7)),
}
_FLAGS = {
    **dict.fromkeys(("y", "yes", "true", "t", "1", "1.0", "on", "x", "ja", "wahr", "oui", "vrai"), True),
    **dict.fromkeys(("n", "no", "false", "f", "0", "0.0", "off", "nein", "falsch", "non", "faux"), False),
}
_LONGEST_VALUE = 100
"""Characters. No duration or time is longer, and the patterns above are never run on more."""


def shown(value: object) -> str:
    """A value as a message quotes it: short, and on one line."""
    text = "".join(char if char.isprintable() else " " for char in str(value)[:61])
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def _tidy(value: object) -> str:
    text = " ".join(str(value).split()).lower().replace("\N{MINUS SIGN}", "-")
    return text if len(text) <= _LONGEST_VALUE else "?"


def _scaled(number: str, unit: int) -> int:
    return int(number) * unit if number.isdigit() else round(Decimal(number.replace(",", ".")) * unit)


def parse_duration(value: object, signed: bool = False) -> int:
    """Ticks. A number is minutes; also `90s`, `1h30m`, `2 days`, `00:04:00`, `1:30` and `PT1H30M`."""
    if isinstance(value, timedelta):
        length: int | None = value // timedelta(microseconds=1)
    else:
        text = _tidy(value)
        length = _unsigned(text[1:].lstrip() if text.startswith(("-", "+")) else text)
        if length and text.startswith("-"):
            length = -length
    if length is None:
        raise InputError(
            f"{shown(value)} is not a duration",
            "write minutes as a number, or use a form such as 90s, 1h30m, 2d or 00:04:00.",
        )
    if length < 0 and not signed:
        raise InputError(f"the duration {shown(value)} is negative", "give a duration of 0 or more.")
    if abs(length) > LONGEST:
        raise InputError(
            f"the duration {shown(value)} is longer than 200 years", "check its unit: a number is minutes."
        )
    return length


def _unsigned(text: str) -> int | None:
    if _MINUTES.fullmatch(text):
        return _scaled(text, MINUTE)
    if match := _COLONS.fullmatch(text):
        parts = zip(match.groups(), (DAY, HOUR, MINUTE, SECOND), strict=True)
        return sum(_scaled(number, unit) for number, unit in parts if number)
    if match := _ISO.fullmatch(text):
        text = match[1] + (match[2] or "")
    return _sum_of_parts(text)


def _sum_of_parts(text: str) -> int | None:
    """Units must fall from left to right. Bare minutes may follow hours, as in `1h30`."""
    total, place, last = 0, 0, YEAR + 1
    while match := _PART.match(text, place):
        unit = _UNITS.get(match[2], last)
        if unit >= last:
            return None
        total, place, last = total + _scaled(match[1], unit), match.end(), unit
    if last == HOUR and re.fullmatch("[0-5][0-9]", text[place:]):
        return total + int(text[place:]) * MINUTE
    return total if 0 < place == len(text) else None


def unit_of(header: str) -> int | None:
    """The unit of time that ends a header such as `duration (s)` or `delayHours`, in ticks."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", header)
    return _UNITS.get(words[-1].lower()) if words else None


def format_duration(ticks: int) -> str:
    """The exact duration as `parse_duration` reads it back, such as `1h30m` or `4m0.25s`."""
    days, rest = divmod(abs(ticks), DAY)
    hours, rest = divmod(rest, HOUR)
    minutes, rest = divmod(rest, MINUTE)
    seconds = f"{rest // SECOND}.{rest % SECOND:06}".rstrip("0").rstrip(".") + "s" if rest else ""
    text = (f"{days}d" if days else "") + (f"{hours}h" if hours else "") + (f"{minutes}m" if minutes else "")
    return ("-" if ticks < 0 else "") + (text + seconds or "0")


def parse_clock(value: object) -> int:
    """Ticks since midnight, from `8:00`, `16:30`, `4:30 PM`, `8am`, `0830`, `noon`, `8` or `24:00`."""
    text = _tidy(value.replace(tzinfo=None) if isinstance(value, time) else value)
    if isinstance(value, Real) and re.fullmatch(r"\d+\.0", text):
        text = text[:-2]
    text = {"noon": "12:00", "midnight": "0:00"}.get(text, text)
    if isinstance(value, str) and re.fullmatch("[0-9]{4}", text):
        text = f"{text[:2]}:{text[2:]}"
    match = _CLOCK.fullmatch(text)
    # 8.30 may be half past eight or 8.3 hours, unless AM, PM or Uhr says that it is a clock time.
    if match and not (match[4] and match[4] != "00" and text[-1].isdigit()):
        hour, minute, second = int(match[1]), int(match[2] or match[4] or 0), _scaled(match[3] or "0", SECOND)
        fits = minute < 60 and second < MINUTE and (not match[5] or hour <= 12)
        if match[5]:
            hour = hour % 12 + (12 if match[5] == "p" else 0)
        ticks = hour * HOUR + minute * MINUTE + second
        if fits and ticks <= DAY:
            return ticks
    raise InputError(f"{shown(value)} is not a time of day", "write it as 8:00, 16:30 or 4:30 PM.")


def without_day_zero(text: str) -> str:
    """A time of day without the date that spreadsheets and databases count from, as in 1899-12-30 08:00."""
    return re.sub(r"^(?:1899-12-3[01]|3[01][./]12[./]1899|12/3[01]/1899)[ T](?=\d)", "", text)


def format_clock(ticks: int) -> str:
    """The exact time of day as `parse_clock` reads it back."""
    text = f"{ticks // HOUR:02}:{ticks % HOUR // MINUTE:02}"
    if ticks % MINUTE:
        text += f":{ticks % MINUTE // SECOND:02}" + (f".{ticks % SECOND:06}" if ticks % SECOND else "")
    return text


def parse_days(value: object) -> frozenset[int]:
    """Days of the week, Monday as 0, from names, ranges (`Mon-Fri`, `Fri-Mon`), `weekdays`, or a list."""
    items = value if isinstance(value, list | tuple | set | frozenset) else [value]
    text = " ".join(" ".join(map(str, items)).lower().replace(".", " ").split())
    text = re.sub(r" ?[-\u2010-\u2015] ?| (?:to|through|thru) ", "-", text).replace("every day", "daily")
    days: set[int] = set()
    for word in re.findall(r"[^\s,;/&+|]+", text.replace(" and ", " ")):
        if word in _DAY_SETS:
            days.update(_DAY_SETS[word])
            continue
        first, dash, last = {"m-f": "mon-fri"}.get(word, word).partition("-")
        begin = _weekday(first)
        span = (_weekday(last) - begin) % 7 if dash else 0
        days.update((begin + step) % 7 for step in range(span + 1))
    if not days:
        raise InputError("no day of the week is named", "write days such as Mon-Fri, or leave this out.")
    return frozenset(days)


def _weekday(word: str) -> int:
    stem = word.removesuffix("s") if len(word) > 3 else word
    for day, name in enumerate(_DAY_NAMES):
        if len(stem) > 1 and name.startswith(stem):
            return day
    raise InputError(
        f"{shown(word)} is not a day of the week", "write days by name, as in Mon-Fri or Sat, Sun."
    )


def parse_timestamp(value: object) -> datetime:
    """The clock time as written, without its zone. Day and month must be beyond doubt."""
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, date):
        return datetime.combine(value, time())
    if isinstance(value, str) and _ISO_DAY.fullmatch(value):
        with suppress(ValueError):
            return datetime.fromisoformat(value)  # A roster may list thousands of these.
    orders: tuple[DateOrder, ...] = ("dmy", "mdy")
    clocks = (read_stamps([str(value).strip()], order).clock[0].item() for order in orders)
    readings = {clock for clock in clocks if isinstance(clock, datetime)}
    if len(readings) == 1:
        return readings.pop()
    problem = "could be day first or month first" if readings else "is not a date"
    raise InputError(f"{shown(value)} {problem}", "write it as 2025-03-31 or 2025-03-31 08:00.")


def parse_flag(value: object) -> bool:
    """`Y`, `yes`, `TRUE` or `1`, and their opposites."""
    flag = _FLAGS.get(_tidy(value))
    if flag is None:
        raise InputError(f"{shown(value)} is neither yes nor no", "write Y or N.")
    return flag
