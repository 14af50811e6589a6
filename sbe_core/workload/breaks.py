"""When each unit's breaks fall due. It depends on the roster and the seed alone, never on the sessions."""

from bisect import bisect_right
from collections.abc import Iterator
from datetime import datetime
from itertools import count, repeat, takewhile

import numpy as np

from sbe_core.model.arrays import Floats
from sbe_core.model.clock import DAY, LONGEST, MINUTE
from sbe_core.model.resources import Break, DueBreak, ResourceGroup
from sbe_core.model.roster import duty_changes, since
from sbe_core.model.session import Distribution
from sbe_core.workload.chance import RandomStreams, key_of, uniforms

_BLOCK = 64
"""Draws are made this many at a time. Their values do not depend on it."""


def due_breaks(
    group: ResourceGroup, start: datetime, chance: RandomStreams
) -> Iterator[tuple[int, list[DueBreak]]]:
    """Batches of breaks, each with a time before which none of it falls due. Endless where shifts repeat."""
    timers = [_Timer(group, place, start, chance) for place in range(len(group.breaks))]
    for begin, end, units in _stretches(group, start):
        yield begin, [due for timer in timers for due in timer.between(begin, end, units)]


def time_on_breaks(group: ResourceGroup, start: datetime, until: int) -> list[float]:
    """For each kind, the unit-ticks of the breaks that fall due on duty before `until`, on average."""
    stretches = list(takewhile(lambda stretch: stretch[0] < until, _stretches(group, start)))
    on_duty = sum((min(end, until) - begin) * len(units) for begin, end, units in stretches)
    begins = [begin for begin, _, _ in stretches]

    def is_on_duty(due: DueBreak) -> bool:
        _, end, units = stretches[bisect_right(begins, due.time) - 1]
        return due.time < min(end, until) and due.unit in units

    def taken(place: int, kind: Break) -> float:
        if kind.at is None and not isinstance(kind.every, int):
            return on_duty / kind.mean_gap
        # Their times are the same for every seed, and some may always miss the shifts.
        timer = _Timer(group, place, start, RandomStreams(0, 0))
        return sum(is_on_duty(due) for stretch in stretches for due in timer.between(*stretch))

    return [taken(place, kind) * kind.mean_duration for place, kind in enumerate(group.breaks)]


def _stretches(group: ResourceGroup, start: datetime) -> Iterator[tuple[int, int, list[int]]]:
    """From, to and the units on duty, for each stretch of at most a day with no change of shift."""
    on_duty: set[int] = set()
    now = 0
    changes = duty_changes(group, start)
    time, change = next(changes, (None, {}))
    while time is not None or on_duty:
        if time is not None and (time == now or not on_duty):
            now = time
            on_duty -= change.keys()
            on_duty |= {unit for unit, roles in change.items() if roles is not None}
            time, change = next(changes, (None, {}))
            continue
        end = now + DAY if time is None else min(now + DAY, time)
        yield now, end, sorted(on_duty)
        now = end


class _Timer:
    """One kind of break. Each unit has draws of its own, so adding a unit moves those of no other."""

    def __init__(self, group: ResourceGroup, place: int, start: datetime, chance: RandomStreams) -> None:
        self.group, self.place, self.start, self.chance = group, place, start, chance
        self.kind = kind = group.breaks[place]
        self.every = kind.every if kind.share is None else _Exponential(kind.mean_gap)
        self.is_taken = kind.share != 0 and kind.mean_duration > 0
        self.durations: dict[int, Iterator[int]] = {}
        self.gaps: dict[int, Iterator[int]] = {}
        self.left: dict[int, int] = {}
        """By unit, the time on duty until its next one."""

    def between(self, begin: int, end: int, units: list[int]) -> Iterator[DueBreak]:
        if not self.is_taken:
            return
        set_times = list(self._set_times(begin, end))
        for rank, unit in enumerate(units):
            offset = _offset(self.kind, rank + self.group.copy * len(units))
            if unit not in self.durations:
                self.durations[unit] = self._draws(self.kind.duration, unit, "duration")
            times = [time + offset for time in set_times] + list(self._repeats(begin, end, unit, offset))
            yield from (DueBreak(time, unit, self.place, next(self.durations[unit])) for time in times)

    def _set_times(self, begin: int, end: int) -> Iterator[int]:
        if self.kind.at is None:
            return
        monday = since(self.start, self.start.date()) - self.start.weekday() * DAY
        for time in range(begin + (monday + self.kind.at - begin) % DAY, end, DAY):
            if not self.kind.days or (time - monday) // DAY % 7 in self.kind.days:
                yield time

    def _repeats(self, begin: int, end: int, unit: int, offset: int) -> Iterator[int]:
        if self.every is None:
            return
        if unit not in self.gaps:
            self.gaps[unit] = self._draws(self.every, unit, "every")
            self.left[unit] = offset + next(self.gaps[unit])
        time = begin + self.left[unit]
        # One that falls due just as the shift ends belongs to this shift, and not to the next morning.
        while time <= end:
            yield time
            time += next(self.gaps[unit])
        self.left[unit] = time - end

    def _draws(self, amount: int | Distribution, unit: int, what: str) -> Iterator[int]:
        if isinstance(amount, int):
            yield from repeat(amount)
            return
        stream = repr(("breaks", self.group.name, self.kind.name, unit))
        for first in count(0, _BLOCK):
            tokens = self.chance.tokens(stream, np.arange(first, first + _BLOCK))
            with np.errstate(all="ignore"):
                ticks = amount.quantile(uniforms(tokens, key_of(what))) * MINUTE
            yield from np.rint(np.clip(ticks, 0, LONGEST)).astype(np.int64).tolist()


def _offset(kind: Break, turn: int) -> int:
    return kind.stagger * (turn % kind.sittings if kind.sittings else turn)


class _Exponential:
    def __init__(self, mean_ticks: float) -> None:
        self.mean = mean_ticks / MINUTE

    def quantile(self, shares: Floats) -> Floats:
        return np.log1p(-shares) * -self.mean
