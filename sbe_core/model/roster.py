"""Which units of a group are on duty when. It depends on the shifts alone, never on the sessions."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from heapq import heappop, heappush, merge
from itertools import count, takewhile

from sbe_core.model.clock import DAY, LONGEST, WEEK
from sbe_core.model.resources import ResourceGroup, Shift

Change = dict[int, frozenset[str] | None]
"""The new roles of each unit whose duty changes, by unit number; None is off duty."""


def since(start: datetime, moment: datetime | date) -> int:
    """Ticks from `start` to a moment, or to a day's midnight."""
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    return (moment - start) // timedelta(microseconds=1)


def beginnings(shift: Shift, start: datetime) -> Iterator[int]:
    """The times at which a shift begins, from the one under way at `start`, which is negative."""
    first = start.date() - timedelta(days=1)
    offset = since(start, first) + shift.start
    if shift.repeats:
        days: Iterator[int] = count()
    else:
        days = iter(sorted((day - first).days for day in shift.dates if day >= first))
    for day in days:
        begins = offset + day * DAY
        if begins + shift.length > 0 and shift.begins_on(first + timedelta(days=day)):
            yield begins


def _placed(shift: Shift, place: int, start: datetime) -> Iterator[tuple[int, int]]:
    return ((begins, place) for begins in beginnings(shift, start))


def duty_changes(group: ResourceGroup, start: datetime) -> Iterator[tuple[int, Change]]:
    """Every instant at which duty changes, from 0 on. Endless where a shift repeats.

    A shift takes the lowest-numbered units that are on no other, and ends come before beginnings.
    """
    always: Change = dict.fromkeys(range(1, group.quantity + 1), group.roles)
    upcoming = merge(*(_placed(s, place, start) for place, s in enumerate(group.shifts) if s.quantity))
    ending: list[tuple[int, list[int]]] = []
    spare: list[int] = []
    numbers = count(group.quantity + 1)
    begins, place = next(upcoming, (None, 0))
    if not group.shifts or (always and (begins is None or begins > 0)):
        yield 0, always
        always = {}
    while begins is not None or ending:
        now = ending[0][0] if begins is None or (ending and ending[0][0] < begins) else max(begins, 0)
        change, always = always, {}
        while ending and ending[0][0] == now:
            for unit in heappop(ending)[1]:
                change[unit] = None
                heappush(spare, unit)
        while begins is not None and begins <= now:
            shift = group.shifts[place]
            units = [heappop(spare) if spare else next(numbers) for _ in range(shift.quantity)]
            change.update(dict.fromkeys(units, shift.roles))
            heappush(ending, (begins + shift.length, units))
            begins, place = next(upcoming, (None, 0))
        yield now, change


def punctual_units(group: ResourceGroup, start: datetime, now: int, change: Change) -> list[int]:
    """Those that go off duty in this change because one of the group's punctual shifts ends."""
    ending = 0
    for shift in group.punctual_shifts:
        days, rest = divmod(now - shift.length - shift.start - since(start, start.date()), DAY)
        ending += shift.quantity * (not rest and shift.begins_on(start.date() + timedelta(days)))
    return sorted((unit for unit, roles in change.items() if roles is None), reverse=True)[:ending]


def last_dated(group: ResourceGroup, start: datetime) -> int:
    """The time after which the group's shifts repeat week by week."""
    dates = [day for shift in group.shifts for day in (*shift.dates, *shift.off)]
    return min(max(since(start, max(dates)) + 2 * DAY, 0), LONGEST) if dates else 0


def most_units(group: ResourceGroup, start: datetime) -> int:
    """The highest number that any of its units ever has."""
    until = last_dated(group, start) + 2 * WEEK
    changes = takewhile(lambda change: change[0] <= until, duty_changes(group, start))
    return max((max(change, default=0) for _, change in changes), default=0)
