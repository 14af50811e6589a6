"""A group's roster: how many units are on duty when, and what they do when a shift ends."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

import numpy as np

from sbe_core.mining.spans import DAY_MINUTES, WEEK_MINUTES, StepFunction
from sbe_core.model.arrays import Flags, Ints
from sbe_core.model.clock import DAY, MINUTE, SECOND, WEEK
from sbe_core.model.resources import Shift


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
    more: StepFunction | None = None
    """How many more units than in the usual week were there, at each moment of the log."""
    holidays: frozenset[int] = frozenset()
    """The days since the origin on which no shift began."""
    present: dict[int, StepFunction] = field(default_factory=dict)
    """When each unit was there, where the log names the people."""
    always_there: bool = False
    """Whether the units keep no shifts, as where each is only room for one open case."""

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

    def usual_shifts(self, weeks: int) -> tuple[Ints, Ints, Ints]:
        """Every shift of the usual week, from the week before the origin: its start, end and units."""
        first, stop, usual = self.stretches()
        mondays = np.arange(-1, weeks)[:, None] * WEEK
        starts, ends = (mondays + first * MINUTE).ravel(), (mondays + stop * MINUTE).ravel()
        return starts, ends, np.tile(usual, weeks + 1)

    def on_duty(self, weeks: int, unit: int | None = None) -> StepFunction:
        """The group's units on duty, day by day as they were, or whether one unit is."""
        level = StepFunction.of(*self.usual_shifts(weeks))
        if self.more is not None:
            level = StepFunction.total([level, self.more])
            level = StepFunction(level.times, np.maximum(level.values, 0))
        if self.holidays:
            starts, ends, _ = self.usual_shifts(weeks)
            closed = np.isin(starts // DAY, list(self.holidays))
            level -= StepFunction.of(starts[closed], ends[closed], int(level.values.max()))
            level = StepFunction(level.times, np.maximum(level.values, 0))
        if unit is None:
            return level
        if unit in self.present:
            return level & self.present[unit]
        return (
            level & StepFunction.weekly(self.hours[unit], weeks) if unit in self.hours else level.at_least(1)
        )

    @property
    def unusual_days(self) -> set[int]:
        """The days since the origin that were not like the usual week."""
        return self._dated()[0]

    def _dated(self) -> tuple[set[int], list[tuple[int, int, int]]]:
        """The days whose usual shifts are off, and the start, end and units of those worked instead."""
        changes = np.zeros(0, np.int64) if self.more is None else self.more.times[1:]
        weeks = max(changes.max(initial=0) // WEEK, max(self.holidays, default=0) // 7) + 2
        starts, ends, usual = self.usual_shifts(weeks)
        edges = np.unique(np.concatenate((starts, ends, changes)))
        first, stop = edges[:-1], edges[1:]
        shift, units = np.searchsorted(starts, first, "right") - 1, self.on_duty(weeks).at(first)
        inside = first < ends[shift]
        day = np.where(inside, starts[shift], first) // DAY
        unusual = np.unique(day[units != usual[shift] * inside])
        kept = np.isin(day, unusual) & (units > 0)
        pieces = zip(first[kept].tolist(), stop[kept].tolist(), units[kept].tolist(), strict=True)
        return set(unusual.tolist()), self._joined(pieces)

    def _joined(self, pieces: Iterable[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
        """Neighbors of one strength become one shift, unless a handover or a midnight lies between them."""
        joined: list[tuple[int, int, int]] = []
        for start, end, units in pieces:
            goes_on = bool(joined) and joined[-1][1:] == (start, units) and end - joined[-1][0] <= DAY
            if goes_on and start // MINUTE % DAY_MINUTES not in (0, *self.handovers):
                start = joined.pop()[0]
            joined.append((start, end, units))
        return joined

    def shifts(self, roles: frozenset[str], origin: date | None) -> tuple[Shift, ...]:
        """Shifts one after another, so that `extra: n` is n more at all hours. With an origin, unusual days.

        A group that is always there has none.
        """
        if self.always_there:
            return ()
        weekly: dict[tuple[int, int, int], set[int]] = {}
        for first, stop, units in zip(*(each.tolist() for each in self.stretches()), strict=True):
            weekly.setdefault(self._on_the_clock(first * MINUTE, stop * MINUTE, units), set()).add(
                first // DAY_MINUTES
            )
        off, dated = set[date](), dict[tuple[int, int, int], set[date]]()
        if origin:
            unusual, worked = self._dated()
            off = {origin + timedelta(days=day) for day in unusual}
            for piece in worked:
                dated.setdefault(self._on_the_clock(*piece), set()).add(
                    origin + timedelta(days=piece[0] // DAY)
                )
        usual = (
            Shift(*key, roles, frozenset(days), off=frozenset(day for day in off if day.weekday() in days))
            for key, days in weekly.items()
        )
        by_date = sorted(dated.items(), key=lambda each: (min(each[1]), each[0]))
        return (*usual, *(Shift(*key, roles, dates=frozenset(dates)) for key, dates in by_date))

    def _on_the_clock(self, start: int, end: int, units: int) -> tuple[int, int, int]:
        """At a handover the earlier shift ends a second late, which gives the later one units of its own."""
        minute = end // MINUTE
        handed = minute % DAY_MINUTES in self.handovers and self.staffing[minute % WEEK_MINUTES] > 0
        return start % DAY, end % DAY + SECOND * bool(handed), units
