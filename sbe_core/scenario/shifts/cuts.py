"""Taking units off duty at some hours, whichever shifts they are on."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

from sbe_core.model.clock import DAY
from sbe_core.model.resources import Shift

Piece = tuple[int, int, int]
"""From, to and the units, in ticks since the midnight before the shift began."""
_A_WEEK = [date(2024, 1, 1) + timedelta(day) for day in range(7)]
_REACH = (-1, 0, 1)
"""A shift lasts a day at most, so it meets only those that begin on these days, counted from its own."""


def moved(shift: Shift, ticks: int) -> Shift:
    """The same shift, that much later. Past midnight it begins on other days."""
    if not ticks:
        return shift
    days, start = divmod(shift.start + ticks, DAY)
    return replace(
        shift,
        start=start,
        end=(start + shift.length - 1) % DAY + 1,
        days=frozenset((day + days) % 7 for day in shift.days),
        dates=frozenset(day + timedelta(days) for day in shift.dates),
        off=frozenset(day + timedelta(days) for day in shift.off),
    )


def without(shifts: Sequence[Shift], cut: Shift) -> list[Shift]:
    """With `cut.quantity` fewer on duty during `cut`, or none. The shifts most like it give them up first.

    A shift that the cut does not touch stays as it is. One that it covers in part is shortened or split.
    """
    order = sorted(range(len(shifts)), key=lambda place: _unlikeness(shifts[place], cut))
    ranked = [shifts[place] for place in order]
    left = {place: _left_of(ranked[rank], ranked[:rank], cut) for rank, place in enumerate(order)}
    return [each for place in range(len(shifts)) for each in left[place]]


def covers_end(shift: Shift, other: Shift) -> bool:
    """Whether the shift is on duty as the other ends, on some day."""
    days = (day + timedelta(step) for day in (*_A_WEEK, *shift.dates, *other.dates) for step in _REACH)
    end = other.start + other.length
    return any(other.begins_on(day) and _at(list(_spells(shift, day)), end) for day in days)


def _unlikeness(shift: Shift, cut: Shift) -> int:
    apart = (abs(one - other) % DAY for one, other in ((shift.start, cut.start), (shift.end, cut.end)))
    return sum(min(ticks, DAY - ticks) for ticks in apart)


def _left_of(shift: Shift, ahead: Sequence[Shift], cut: Shift) -> list[Shift]:
    """Its weekly pattern after the cut, and then each date that differs from that pattern."""
    weekly = [_weekly(each) for each in ahead if each.repeats]
    usual = [_pieces(_weekly(shift), weekly, _weekly(cut), day) for day in _A_WEEK]
    named = (day for each in (shift, cut, *ahead) for day in (*each.dates, *each.off))
    near = {day + timedelta(step) for day in named for step in _REACH} if shift.repeats else shift.dates
    dated = {day: _pieces(shift, ahead, cut, day) for day in near}
    uncut = replace(cut, quantity=0)
    before = [_pieces(_weekly(shift), (), uncut, day) for day in _A_WEEK]
    if usual == before and all(pieces == _pieces(shift, (), uncut, day) for day, pieces in dated.items()):
        return [shift]
    unusual = {day: pieces for day, pieces in dated.items() if pieces != usual[day.weekday()]}
    days, dates = defaultdict(set), defaultdict(set)
    for weekday, pieces in enumerate(usual):
        for piece in pieces:
            days[piece].add(weekday)
    for day, pieces in unusual.items():
        for piece in pieces:
            dates[piece].add(day)
    blank = Shift(0, DAY, 0, shift.roles)
    left = [
        _as_shift(piece, replace(blank, days=frozenset(on if len(on) < 7 else ()), off=frozenset(unusual)))
        for piece, on in days.items()
    ]
    left += [_as_shift(piece, replace(blank, dates=frozenset(on))) for piece, on in sorted(dates.items())]
    return left or [replace(shift, quantity=0)]


def _weekly(shift: Shift) -> Shift:
    """As it is in a week with none of its dates."""
    return replace(shift, quantity=shift.quantity * shift.repeats, dates=frozenset(), off=frozenset())


def _as_shift(piece: Piece, calendar: Shift) -> Shift:
    begins, ends, units = piece
    return moved(replace(calendar, start=0, end=ends - begins, quantity=units), begins)


def _spells(shift: Shift, day: date) -> Iterator[Piece]:
    for step in _REACH:
        if shift.quantity and shift.begins_on(day + timedelta(step)):
            begins = step * DAY + shift.start
            yield begins, begins + shift.length, shift.quantity


def _pieces(shift: Shift, ahead: Sequence[Shift], cut: Shift, day: date) -> list[Piece]:
    """What is left of the shift that begins on this day, when those `ahead` have given what they can."""
    if not (shift.quantity and shift.begins_on(day)):
        return []
    begins, ends, units = shift.start, shift.start + shift.length, shift.quantity
    wanted = [each for each in _spells(cut, day) if each[0] < ends and each[1] > begins]
    given = [spell for each in ahead for spell in _spells(each, day)] if wanted else []
    times = sorted({begins, ends, *(t for each in (*wanted, *given) for t in each[:2] if begins < t < ends)})
    levels = [max(units - max(_at(wanted, time) - _at(given, time), 0), 0) for time in times[:-1]]
    return _layers(times, levels)


def _at(spells: list[Piece], time: int) -> int:
    return sum(units for begins, ends, units in spells if begins <= time < ends)


def _layers(times: list[int], levels: list[int]) -> list[Piece]:
    """The longest spells that add up to these levels, so that nobody goes off duty without need."""
    units = Counter[tuple[int, int]]()
    for below, level in pairwise(sorted({0, *levels})):
        begins = None
        for time, here in zip(times, [*levels, 0], strict=True):
            if here >= level and begins is None:
                begins = time
            elif here < level and begins is not None:
                units[begins, time] += level - below
                begins = None
    return [(*span, count) for span, count in units.items()]
