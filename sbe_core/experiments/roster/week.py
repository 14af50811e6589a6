"""The week that a roster repeats. Times are ticks since Monday at 00:00, and wrap around."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sbe_core.formats.cells.values import format_clock
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK, WEEKDAYS
from sbe_core.model.resources import ResourceGroup, Shift
from sbe_core.model.roster import since

SLOT = 15 * MINUTE
"""The step of the fast model."""
SLOTS, HOURS, SLOTS_IN_HOUR = WEEK // SLOT, WEEK // HOUR, HOUR // SLOT
EVERY_DAY = frozenset(range(7))


class Hours(NamedTuple):
    """The same hours on some days of the week. `start` is a time of day."""

    start: int
    length: int
    days: frozenset[int] = EVERY_DAY

    @classmethod
    def of(cls, shift: Shift) -> "Hours":
        return cls(shift.start, shift.length, shift.days or EVERY_DAY)

    @property
    def end(self) -> int:
        """The time of day, which is 24:00 at midnight."""
        return (self.start + self.length - 1) % DAY + 1

    @property
    def clock(self) -> str:
        return f"{format_clock(self.start)}-{format_clock(self.end)}"

    def on(self, *days: int) -> "Hours":
        return self._replace(days=frozenset(days))

    def edges(self) -> list[int]:
        return [(day * DAY + self.start + part) % WEEK for day in self.days for part in (0, self.length)]

    def holds(self, times: Ints) -> Ints:
        """For each time, 1 if it lies within these hours, and else 0."""
        begins = np.array([day * DAY + self.start for day in self.days], dtype=np.int64)
        return np.asarray(((times[:, None] - begins) % WEEK < self.length).sum(axis=1))


class Intervals:
    """The week, cut wherever one of these hours begins or ends. No interval is longer than a day."""

    def __init__(self, hours: Iterable[Hours]) -> None:
        edges = sorted({edge for each in hours for edge in each.edges()}) or [0]
        ends = [*edges[1:], edges[0] + WEEK]
        cuts = (cut % WEEK for begin, end in zip(edges, ends, strict=True) for cut in range(begin, end, DAY))
        self.begins: Ints = np.array(sorted(cuts), dtype=np.int64)
        self.lengths: Ints = np.diff(self.begins, append=self.begins[0] + WEEK)

    def __len__(self) -> int:
        return len(self.begins)

    def hours(self, place: int) -> Hours:
        day, start = divmod(int(self.begins[place]), DAY)
        return Hours(start, int(self.lengths[place]), frozenset([day]))

    @cached_property
    def in_slots(self) -> Floats:
        """For each slot, the share of it that lies in each interval."""
        return np.column_stack([slot_shares(self.hours(place)) for place in range(len(self))])


def slot_shares(hours: Hours) -> Floats:
    """The share of each slot that lies within these hours."""
    shares, slots = np.zeros(SLOTS), np.arange(SLOTS) * SLOT
    for begin in (day * DAY + hours.start + turn for day in hours.days for turn in (-WEEK, 0)):
        shares += np.maximum(np.minimum(slots + SLOT, begin + hours.length) - np.maximum(slots, begin), 0)
    return shares / SLOT


def by_hour(slots: Floats) -> Floats:
    """The mean of each hour's slots, along the last axis."""
    return np.asarray(slots.reshape(*slots.shape[:-1], HOURS, SLOTS_IN_HOUR).mean(axis=-1))


@dataclass(frozen=True)
class MeasuredTime:
    """The part of a run whose sessions count, in ticks since its start."""

    start: datetime
    low: int
    high: int

    @cached_property
    def offset(self) -> int:
        """The time of the week at which the run starts."""
        monday = self.start.date() - timedelta(days=self.start.weekday())
        return -since(self.start, datetime.combine(monday, time()))

    @cached_property
    def dates(self) -> list[date]:
        first, last = ((self.start + timedelta(microseconds=t)).date() for t in (self.low, self.high - 1))
        return [first + timedelta(days) for days in range((last - first).days + 1)]

    @property
    def is_one_day(self) -> bool:
        """Its roster is then the same on every day, and its hours and costs are those of a day."""
        return self.high - self.low <= DAY

    @cached_property
    def days(self) -> frozenset[int]:
        """The days of the week that it covers, wholly or in part."""
        return frozenset(day.weekday() for day in self.dates[: 1 if self.is_one_day else None])

    @cached_property
    def exposure(self) -> Floats:
        """How many times each hour of the week is measured, wholly or in part."""
        hours = np.arange((self.low + self.offset) // HOUR, (self.high - 1 + self.offset) // HOUR + 1)
        return np.bincount(hours % HOURS, minlength=HOURS).astype(float)

    @property
    def turns(self) -> float:
        """How many times the roster is worked."""
        return max((self.high - self.low) / WEEK, 1)

    @property
    def period(self) -> str:
        """What a roster's hours and cost cover, in words."""
        if self.is_one_day:
            return "a day"
        return "a week" if self.days == EVERY_DAY else f"for {day_names(self.days)}"

    def usual_shifts(self, group: ResourceGroup) -> Iterator[tuple[Hours, float]]:
        """Each shift on each day of the week, with its mean units over the measured dates."""
        dates = self.dates[: 1 if self.is_one_day else None]
        if not self.is_one_day and self.days != EVERY_DAY:
            dates = [dates[0] - timedelta(days=1), *dates]  # Its night shift runs into the first day.
        turns = Counter(day.weekday() for day in dates)
        for shift in (Shift(0, DAY, group.quantity, group.roles), *group.shifts):
            worked = Counter(day.weekday() for day in dates if shift.quantity and shift.begins_on(day))
            for day, count in sorted(worked.items()):
                hours = Hours(shift.start, shift.length, EVERY_DAY if self.is_one_day else frozenset([day]))
                yield hours, shift.quantity * count / turns[day]

    def usual_cover(self, group: ResourceGroup) -> Floats:
        """The mean units on duty in each slot."""
        return sum((units * slot_shares(hours) for hours, units in self.usual_shifts(group)), np.zeros(SLOTS))


def day_names(days: Iterable[int]) -> str:
    """As in `Mon-Wed, Sat`."""
    names = [name.title() for name in WEEKDAYS]
    return ", ".join(names[a] if a == b else f"{names[a]}-{names[b]}" for a, b in _runs(days))


def hour_names(hours: Iterable[int], most: int = 3) -> str:
    """Hours of the week, as in `Mon-Fri 03:00-07:00`. Only the first few spells are named."""
    days: dict[str, list[int]] = {}
    for first, count in _spells(hours):
        days.setdefault(Hours(first % 24 * HOUR, count * HOUR).clock, []).append(first // 24 % 7)
    named = [f"{day_names(on)} {clock}" for clock, on in days.items()]
    return "; ".join(named[:most]) + " and others" * (len(named) > most)


def _spells(hours: Iterable[int]) -> Iterator[tuple[int, int]]:
    """The first hour and the length of each unbroken run. One of over a day is cut at each midnight."""
    runs = _runs(hours)
    if len(runs) > 1 and runs[0][0] == 0 and runs[-1][1] == HOURS - 1:
        runs = [*runs[1:-1], (runs[-1][0], runs[0][1] + HOURS)]
    for first, last in runs:
        midnights = range(first - first % 24 + 24, last + 1, 24) if last - first >= 24 else ()
        for begin, end in pairwise([first, *midnights, last + 1]):
            yield begin, end - begin


def _runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and the last of each unbroken run."""
    runs: list[tuple[int, int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1] = runs[-1][0], number
        else:
            runs.append((number, number))
    return runs
