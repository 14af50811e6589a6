"""The keys of a shift, and shifts in words, such as `Mon 08:00-12:00`."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import format_clock, parse_days, parse_timestamp, shown
from sbe_core.formats.rosters.hours import SPELL, parse_spells
from sbe_core.formats.tables.calendars import dates_between
from sbe_core.scenario.schema.fields import Clock, Count, Dates, Days, Name, Names, Signed, Spec, Whole

_DATES = re.compile(r"(\d{4}-\d\d-\d\d)(?: to (\d{4}-\d\d-\d\d))?")
WHEN_FIX = "give the days and the hours, as Mon-Fri 08:00-12:00 or 2025-12-24 19:00-07:00."


class ShiftSpec(Spec):
    """A shift. It repeats daily unless `days` or `dates` says otherwise."""

    start: Clock
    """When it begins."""
    end: Clock
    """When it ends; at or before `start` means the next day."""
    quantity: Count | None = None
    """Its units; by default the group's `quantity`, or 1."""
    roles: Names | None = None
    """The roles that its units may take; by default the group's."""
    days: Days | None = None
    """The days on which it begins, such as `Mon-Fri`."""
    dates: Annotated[Dates, Field(min_length=1)] | None = None
    """The dates on which it begins."""
    off: Dates = Field([], alias="except")
    """Dates on which it does not begin."""
    name: Name | None = None
    """What to call it in a path, such as `Late`. Several shifts may share a name."""
    extra: Whole = 0
    """Added to its quantity. It may be negative."""
    move: Signed = 0
    """It begins and ends this much later. `-1h` is an hour earlier."""
    enabled: bool = True
    """With `false`, nobody works it."""
    stays_on: bool = True
    """With `false`, its units only finish their work and go, though the group has `at_shift_end: extend`."""


class ExtraShiftSpec(ShiftSpec):
    """More or fewer units at some hours. It takes the keys of a shift."""

    quantity: Whole = 1
    """The units added. A negative number takes units off duty."""


def when(text: str) -> dict[str, Any]:
    """The keys of a shift that some words give: any of days, dates and hours."""
    text = " ".join(text.casefold().split())
    keys: dict[str, Any] = {}
    for first, last in _DATES.findall(text):
        ends = (parse_timestamp(each).date() for each in (first, last or first))
        keys.setdefault("dates", []).extend(map(str, dates_between(*ends)))
    text = _DATES.sub("", text)
    if hours := SPELL.search(text):
        ((start, end),) = parse_spells(hours[0]) or ()
        keys |= {"start": format_clock(start), "end": format_clock(end)}
        text = text.replace(hours[0], "", 1)
    if days := text.strip(" ,"):
        weekdays = parse_days(days)
        if "dates" not in keys:
            return keys | {"days": days}
        keys["dates"] = [day for day in keys["dates"] if parse_timestamp(day).weekday() in weekdays]
    return keys


def shift_in_words(text: str) -> dict[str, Any]:
    """As `when`, but the hours must be there."""
    if not SPELL.search(_DATES.sub("", text.casefold())):
        raise InputError(f"{shown(text)} gives no hours", WHEN_FIX)
    return when(text)


def written_out(name: str, value: Any) -> Any:
    """An entry of `extra_shifts` with its keys. A bare number is the quantity, and its name says when."""
    if isinstance(value, str) and not re.fullmatch(r"[-+]?\d+", value):
        return shift_in_words(value)
    if value is None or (isinstance(value, dict) and value.keys() & {"start", "end"}):
        return value
    return shift_in_words(name) | (value if isinstance(value, dict) else {"quantity": value})


def _each_written_out(entries: Any) -> Any:
    if not isinstance(entries, dict):
        raise InputError("extra shifts go by name", 'write {"Mon 08:00-12:00": 1}.')
    return {name: written_out(name, value) for name, value in entries.items() if value is not None}


ExtraShifts = Annotated[
    dict[str, ExtraShiftSpec],
    BeforeValidator(_each_written_out, dict[str, ExtraShiftSpec | int | str | None]),
]
