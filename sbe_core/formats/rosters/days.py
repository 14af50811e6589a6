"""The headings of a roster's days: dates, dates without a year, days of the month, or days of the week."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import looks_like_date, read_stamps
from sbe_core.formats.cells.values import parse_days, shown
from sbe_core.formats.files.options import ReadOptions, option

Day = date | int
"""A date, or a day of every week with Monday as 0."""

_MIDNIGHT = re.compile(r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)(?:Z|\+00:00)?$", re.IGNORECASE)
_NO_YEAR = re.compile(
    r"\d\d?[/.]\d\d?\.?|\d\d?(?:st|nd|rd|th|\.)?[- ][^\W\d]{3,9}\.?|[^\W\d]{3,9}\.?[- ]\d\d?"
)
_DAY_NUMBER = re.compile(r"[45]\d{4}")
_LONGEST_GAP = 7
"""Days. The headings of a roster follow each other within a week."""


def weekday(text: str) -> int | None:
    try:
        days = parse_days(text) if len(text) > 1 and text.rstrip(".").isalpha() else frozenset()
    except InputError:
        return None
    return min(days) if len(days) == 1 else None


def _parts(heading: str) -> tuple[int | None, str]:
    """The day of the week that it names, and the rest."""
    words = _MIDNIGHT.sub("", heading).replace(",", " ").split()
    for place in (0, -1)[: len(words)]:
        if (day := weekday(words[place].strip("()"))) is not None:
            del words[place]
            return day, " ".join(words)
    return None, " ".join(words)


def is_day(heading: str) -> bool:
    if len(heading) > 40:
        return False
    named, rest = _parts(heading)
    if not rest or _is_day_of_month(rest):
        return named is not None
    if _NO_YEAR.fullmatch(rest):
        return looks_like_date(f"{rest.rstrip('.')} 2000")
    return (looks_like_date(rest) and ":" not in rest) or bool(re.fullmatch(r"[45]\d{4}|20\d{6}", rest))


def _is_day_of_month(text: str) -> bool:
    return bool(re.fullmatch(r"(?:0?[1-9]|[12]\d|3[01])\.?", text))


def counts_days(headings: Sequence[str]) -> bool:
    """Whether the headings are 1, 2, 3 and so on, for a week at least."""
    numbers = [int(each.rstrip(".")) for each in headings if _is_day_of_month(each)]
    return len(numbers) >= 7 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))


def is_heading(heading: str) -> bool:
    """In a row or a column that is known to hold days."""
    return is_day(heading) or _is_day_of_month(_parts(heading)[1])


def read_days(headings: Sequence[str], title: str, options: ReadOptions, day_zero: date) -> list[Day]:
    """`title` supplies a missing year or month."""
    named, texts = zip(*map(_parts, headings), strict=True)
    if not any(texts):
        return [day for day in named if day is not None]
    if not all(texts):
        raise InputError("some days have a date and some have none", "give each its date, as 2025-03-31.")
    whole = [_completed(text, title, day_zero) for text in texts]
    readings = set()
    for order in ("dmy", "mdy", "ymd"):
        dates = read_stamps(whole, order).clock.astype("M8[D]")
        if options.date_order in (None, order) and not np.isnat(dates).any():
            readings.add(tuple(dates.tolist()))
    if not readings:
        wrong = next((text for text in whole if np.isnat(read_stamps([text], "dmy").clock[0])), whole[0])
        raise InputError(
            f"{shown(wrong)} is not a date, in the order of the others", "write it as 2025-03-31."
        )
    return list(_choose(readings, named, headings))


def _completed(text: str, title: str, day_zero: date) -> str:
    if _DAY_NUMBER.fullmatch(text):
        return str(day_zero + timedelta(int(text)))
    if _is_day_of_month(text):
        months = {each for each in re.findall(r"[^\W\d]{3,9} 20\d\d", title) if looks_like_date(f"1 {each}")}
        if len(months) != 1:
            fix = "write whole dates, or name the month in a title above, as March 2025."
            raise InputError(f"the day {shown(text)} has no month", fix)
        return f"{text.rstrip('.')} {months.pop()}"
    if _NO_YEAR.fullmatch(text):
        years = set(re.findall(r"\b20\d\d\b", title))
        if len(years) != 1:
            fix = "write whole dates, or give the year in a title above, as Roster 2025."
            raise InputError(f"the date {shown(text)} has no year", fix)
        return f"{text.rstrip('.')} {years.pop()}"
    return text


def _choose(
    readings: set[tuple[date, ...]], named: Sequence[int | None], headings: Sequence[str]
) -> tuple[date, ...]:
    """The order of day and month that fits the days of the week, and keeps the dates together."""

    def misnamed(dates: tuple[date, ...]) -> list[int]:
        return [place for place, day in enumerate(dates) if named[place] not in (None, day.weekday())]

    fitting = [dates for dates in readings if not misnamed(dates)]
    if not fitting:
        dates = min(sorted(readings), key=lambda each: len(misnamed(each)))
        place = misnamed(dates)[0]
        problem = f"{shown(headings[place])} was read as {dates[place]}, which is a {dates[place]:%A}"
        raise InputError(problem, "correct the date or the day of the week.")
    close = [dates for dates in fitting if _longest_gap(dates) <= _LONGEST_GAP]
    if len(close or fitting) > 1:
        problem = f"the order of day and month cannot be told from {shown(headings[0])}"
        raise InputError(problem, f"give {option('date_order', 'dmy')}, or mdy.")
    if not close and any(
        _NO_YEAR.fullmatch(text) or _is_day_of_month(text) for _, text in map(_parts, headings)
    ):
        problem = "the days do not follow each other, so they may run into another month or year"
        raise InputError(problem, "write whole dates, as 2025-03-31.")
    return (close or fitting)[0]


def _longest_gap(dates: tuple[date, ...]) -> int:
    return int(np.diff([day.toordinal() for day in sorted(dates)]).max(initial=0))
