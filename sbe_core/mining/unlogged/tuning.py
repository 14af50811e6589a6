"""How much unlogged work makes a group queue as much as it did in the log.

The gaps give its form well, but its amount only roughly: breaks taken in idle time leave no trace, and the
roster has errors. A queue is very sensitive to the amount, and so measures it. The group is run alone for
this, by a recursion that is many times quicker than the engine.
"""

from bisect import bisect_right
from dataclasses import dataclass
from heapq import heapreplace
from math import inf

import numpy as np
import pandas as pd

from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.spans import StepFunction, ints
from sbe_core.mining.unlogged.habits import Habits
from sbe_core.mining.unlogged.set_times import SetBreak
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR

_STEP, _STEPS = 1.2, 7
"""The measured amount is multiplied or divided by the first, up to this many times."""
_TASKS, _MOST_DRAWS = 15_000, 10
"""The log is run again with new draws until about this many tasks are done, which leaves noise of some 5%."""
_MANY_LEAVERS = 100
"""Their count is then known to a tenth."""
_STAYING_ON = 6 * HOUR
"""How long a group that stays until all is done is taken to be there after its hours."""


class LoneQueue:
    """One group's `steps`: activity, joined, work, patience, and when the wait ended (`start`)."""

    def __init__(self, steps: pd.DataFrame, roster: Roster, weeks: int, seed: int) -> None:
        self.steps, self.seed = steps.sort_values("joined", kind="stable"), seed
        self.on_duty, self.pauses = roster.on_duty(weeks), roster.at_shift_end == "pause"
        posts = [self.on_duty.at_least(count + 1).spans() for count in range(self.on_duty.values.max())]
        if roster.at_shift_end == "extend":
            posts = [StepFunction.of(begins, ends + _STAYING_ON).spans() for begins, ends in posts]
        self.posts = posts
        self.many_leave = (steps["start"] >= steps["joined"] + steps["patience"]).sum() >= _MANY_LEAVERS

    def tuned(self, measured: Habits, multiples: list[float]) -> list[Habits]:
        """The habits with which the group queues each of these multiples of what it did in the log."""
        wanted = np.log(multiples) + self._log_queueing(self.steps["start"].to_numpy(float))
        tried = {0: self._try(measured)}
        while tried[low := min(tried)] > wanted.min() and low > -_STEPS:
            tried[low - 1] = self._try(measured.scaled(_STEP ** (low - 1)))
        while tried[high := max(tried)] < wanted.max() and high < _STEPS:
            tried[high + 1] = self._try(measured.scaled(_STEP ** (high + 1)))
        powers = sorted(tried)
        rising = np.maximum.accumulate([tried[power] for power in powers])
        return [measured.scaled(float(factor)) for factor in _STEP ** np.interp(wanted, rising, powers)]

    def _log_queueing(self, served: Floats) -> float:
        """Of the mean wait while anyone is on duty. Where many give up, their number counts for as much."""
        joined, until = (
            ints(self.steps["joined"]),
            np.minimum(served, self.on_duty.times[-1]).astype(np.int64),
        )
        waited = float(np.log1p(self.on_duty.time_above(joined, np.maximum(until, joined)).mean()))
        left = np.sum(served >= joined + self.steps["patience"].to_numpy(float))
        return (waited + float(np.log1p(left))) / 2 if self.many_leave else waited

    def _try(self, habits: Habits) -> float:
        draws = range(min(-(-_TASKS // len(self.steps)), _MOST_DRAWS))
        return float(np.mean([self._log_queueing(self._run(habits, draw)) for draw in draws]))

    def _run(self, habits: Habits, draw: int) -> Floats:
        """When each wait ends, first come first served. A draw has the same chances whatever the habits."""
        rngs = np.random.default_rng([self.seed, draw]).spawn(len(self.posts) + 1)
        wrap_ups = habits.wrap_ups(self.steps["activity"], self.steps["work"])
        wrap_ups = wrap_ups * _gamma(habits.wrap_up_spread, len(wrap_ups), rngs[-1])
        posts = [
            _Post(begins.tolist(), ends.tolist(), _breaks(begins, ends, habits, turn, rng))
            for turn, ((begins, ends), rng) in enumerate(zip(self.posts, rngs, strict=False))
        ]
        lengths = (self.steps["work"] + wrap_ups).tolist()
        steps = zip(self.steps["joined"].tolist(), self.steps["patience"].tolist(), lengths, strict=True)
        free, served = [(-inf, number) for number in range(len(posts))], []
        for joined, patience, length in steps:
            start, number = _first_free(free, posts, joined)
            if start <= joined + patience:
                end = posts[number].done(start, length) if self.pauses else start + length
                heapreplace(free, (end, number))
            served.append(min(start, joined + patience))
        return np.array(served)


def _first_free(free: list[tuple[float, int]], posts: list["_Post"], joined: float) -> tuple[float, int]:
    """When a step can start, and at which post. That post is left on top of the heap `free`."""
    while True:
        since, number = free[0]
        start = max(since, joined)
        back = posts[number].next_free(since, start)
        if back <= start:
            return start, number
        heapreplace(free, (back, number))


@dataclass
class _Post:
    begins: list[int]
    ends: list[int]
    breaks: list[tuple[float, float]]
    """When each of those still to come falls due, and its length; the next one last."""

    def next_free(self, since: float, time: float) -> float:
        """For a post with no task from `since`: when it may take one, or at most `time` if it can then."""
        shift = bisect_right(self.ends, time)
        if shift == len(self.ends):
            return inf
        if self.begins[shift] > time:
            return self.begins[shift]
        while self.breaks and self.breaks[-1][0] <= time:
            due, length = self.breaks.pop()
            if due >= self.begins[shift]:
                since = max(since, due) + length
        return min(since, self.ends[shift])

    def done(self, start: float, length: float) -> float:
        """When work that stops between shifts ends."""
        shift = bisect_right(self.ends, start)
        while shift + 1 < len(self.ends) and start + length > self.ends[shift]:
            start, length = self.begins[shift + 1], start + length - self.ends[shift]
            shift += 1
        return start + length


def _gamma(spread: float, count: int, rng: np.random.Generator) -> Floats:
    """With a mean of 1."""
    return rng.gamma(spread**-2, spread**2, count) if spread else np.ones(count)


def _breaks(
    begins: Ints, ends: Ints, habits: Habits, turn: int, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """When each of a post's breaks falls due, and its length; latest first."""
    breaks = _at_random(begins, ends, habits, rng)
    for kind, own in zip(habits.set_breaks, rng.spawn(len(habits.set_breaks)), strict=True):
        breaks += _at_a_set_time(begins, ends, kind, turn, own)
    return sorted(breaks, reverse=True)


def _at_a_set_time(
    begins: Ints, ends: Ints, kind: SetBreak, turn: int, rng: np.random.Generator
) -> list[tuple[float, float]]:
    times = np.arange(kind.at, ends.max(initial=0), DAY)
    times = times[StepFunction.of(begins, ends).at(times) > 0]
    due = times + kind.stagger * (turn % kind.sittings)
    return list(zip(due.tolist(), (kind.length * _gamma(kind.spread, len(due), rng)).tolist(), strict=True))


def _at_random(
    begins: Ints, ends: Ints, habits: Habits, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """A Poisson process over a post's time on duty."""
    if not habits.breaks:
        return []
    worked = np.append(0, np.cumsum(ends - begins))
    for_times, for_lengths = rng.spawn(2)
    rate = habits.breaks / habits.break_length
    due = np.cumsum(for_times.exponential(1 / rate, int(1.2 * rate * worked[-1]) + 10))
    due = due[due < worked[-1]]
    shift = np.searchsorted(worked, due, "right") - 1
    lengths = habits.break_length * _gamma(habits.break_spread, len(due), for_lengths)
    return list(zip((begins[shift] + due - worked[shift]).tolist(), lengths.tolist(), strict=True))
