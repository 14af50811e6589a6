"""A group's roster: how many units are on duty when, and what they do when a shift ends."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

import numpy as np

from sbe_core.mining.spans import DAY_MINUTES, WEEK_MINUTES, StepFunction
from sbe_core.model.arrays import Flags, Ints
from sbe_core.model.clock import DAY, MINUTE, SECOND, WEEK
from sbe_core.model.resources import Shift

CLOSED = -(2**31)
"""In `unusual_days`, a holiday."""


@dataclass(frozen=True)
class Roster:
    name: str
    staffing: Ints
    """Units on duty in each minute of the week."""
    hours: dict[int, Flags]
    """The minutes of the week of each unit that has hours of its own."""
    regular: bool
    """Whether the same units were there in most weeks."""
    at_shift_end: Literal["finish", "pause", "extend"] = "finish"
    handovers: tuple[int, ...] = ()
    """The minutes of the day at which other people take over, while those before them finish their work."""
    unusual_days: dict[int, int] = field(default_factory=dict)
    """By day since the origin, how many more units were on the shifts that began then."""

    def stretches(self) -> tuple[Ints, Ints, Ints]:
        """The week's shifts by first minute: that, the minute after the last, and the units."""
        edges = self.staffing != np.roll(self.staffing, 1)
        edges |= np.isin(np.arange(WEEK_MINUTES) % DAY_MINUTES, self.handovers)
        firsts = np.flatnonzero(edges).tolist() or [0]
        for first, stop in pairwise([*firsts, firsts[0] + WEEK_MINUTES]):
            if stop - first > DAY_MINUTES:
                edges[np.arange(-(-first // DAY_MINUTES) * DAY_MINUTES, stop, DAY_MINUTES) % WEEK_MINUTES] = (
                    True
                )
        begins = np.flatnonzero(edges)
        ends, staffed = np.append(begins[1:], begins[0] + WEEK_MINUTES), self.staffing[begins] > 0
        return begins[staffed], ends[staffed], self.staffing[begins[staffed]]

    def worked(self, weeks: int) -> tuple[Ints, Ints, Ints]:
        """Every shift, from the week before the origin: its start, its end and its units."""
        first, stop, usual = self.stretches()
        mondays = np.arange(-1, weeks)[:, None] * WEEK
        starts, ends = (mondays + first * MINUTE).ravel(), (mondays + stop * MINUTE).ravel()
        more = np.zeros(7 * (weeks + 1), dtype=np.int64)
        more[list(self.unusual_days)] = list(self.unusual_days.values())
        return starts, ends, _quantity(np.tile(usual, weeks + 1), more[starts // DAY])

    def on_duty(self, weeks: int, unit: int | None = None) -> StepFunction:
        """The group's units on duty, or whether one unit is."""
        level = StepFunction.of(*self.worked(weeks))
        if unit is None:
            return level
        return (
            level & StepFunction.weekly(self.hours[unit], weeks) if unit in self.hours else level.at_least(1)
        )

    def shifts(self, roles: frozenset[str], origin: date | None) -> tuple[Shift, ...]:
        """Shifts one after another, so that `extra: n` is n more at all hours. With an origin, unusual days.

        At a handover the earlier shift ends a second late, which gives the later one units of its own.
        """
        weekly: dict[tuple[int, int, int], set[int]] = {}
        for first, stop, quantity in zip(*(each.tolist() for each in self.stretches()), strict=True):
            handed = stop % DAY_MINUTES in self.handovers and self.staffing[stop % WEEK_MINUTES] > 0
            key = (first * MINUTE % DAY, stop * MINUTE % DAY + SECOND * bool(handed), quantity)
            weekly.setdefault(key, set()).add(first // DAY_MINUTES)
        unusual = (
            {origin + timedelta(days=day): more for day, more in self.unusual_days.items()} if origin else {}
        )
        shifts, dated = [], dict[tuple[int, int, int], set[date]]()
        for (start, end, quantity), days in weekly.items():
            off = frozenset(day for day in unusual if day.weekday() in days)
            shifts.append(Shift(start, end, quantity, roles, frozenset(days), off=off))
            for day in off:
                dated.setdefault((start, end, int(_quantity(quantity, unusual[day]))), set()).add(day)
        others = (
            Shift(*key, roles, dates=frozenset(dates)) for key, dates in sorted(dated.items()) if key[2]
        )
        return (*shifts, *others)


def _quantity(usual: Ints | int, more: Ints | int) -> Ints:
    return np.where(more == CLOSED, 0, np.maximum(usual + more, 1))
