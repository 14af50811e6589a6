"""Why each step waited: outside delay, which belongs in the example, or else the queue and the roster.

A step cannot have been in its queue while units that could serve it were free, nor before a step that
was served ahead of it. So each delay is known to lie in an interval. The delays of each pair of
activities are estimated from those intervals without a parametric form (Turnbull, 1976), by stochastic EM
(Celeux and Diebolt, 1985) with Gibbs steps that keep each queue's order. The last draw is kept, so the
recorded cases replay as they happened, and meet other staffing with delays that could have been theirs.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from sbe_core.mining.control_flow.steps import kinds_of
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.spans import LONG_AGO, ints
from sbe_core.mining.waiting.discipline import Order, find_order, orderly
from sbe_core.mining.waiting.queues import NO_QUEUE, Lines, Queues, Waits
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.findings import Finding

_LOOSE_ROUNDS, _GIBBS_ROUNDS = 15, 30
_UNSEEN_WAITS = 0.1
"""Past this share of cases with a first wait that no row shows, the first step's what-ifs are too small."""


@dataclass(frozen=True)
class Waiting:
    order: Order
    parts: pd.DataFrame
    """For each step its `delay`, `queueing` and `off_shift`, which sum to the time from ready to start."""


def split_waits(work: PreparedLog, queues: Queues, rng: np.random.Generator) -> Waiting:
    """Why each step waited, and the order in which those that queued were served."""
    steps, waits = queues.steps, queues.waits()
    announced = work.cases["announced"].to_numpy(dtype=bool)[waits.case]
    unseen = (ints(steps["previous"]) < 0) & ~announced & (waits.start == waits.ready)
    _warn_of_unseen_waits(work, queues, unseen, waits.start)
    waits = replace(
        waits,
        queue=np.where(unseen, NO_QUEUE, waits.queue),
        contests=waits.contests[:, ~unseen[waits.contests[1]]],
    )
    order = find_order(waits, work.attributes, kinds_of(steps))
    if order.source:
        work.assumed.append(f"Some cases go before others. Their priority comes from {order.source}.")
    sampler = _Sampler(waits, queues.slack, rng)
    unordered = sampler.loosely(Lines(waits, order.rank, np.zeros(len(steps), dtype=bool)))
    enabled = sampler.enabled(order, orderly(waits, order, unordered))
    enabled = np.where(queues.of_kind(queues.known.queues), waits.ready, enabled)
    queueing = np.zeros(len(steps), dtype=np.int64)
    for wants, own in queues.members.items():
        queueing[own] = queues.staffed(wants).time_above(enabled[own], waits.start[own])
    off_shift = waits.start - enabled - queueing
    parts = {"delay": enabled - waits.ready, "queueing": queueing, "off_shift": off_shift}
    return Waiting(order, pd.DataFrame(parts, steps.index))


class _Sampler:
    """Draws when each step was enabled. Delays are whole multiples of `unit` where their bounds allow."""

    def __init__(self, waits: Waits, unit: int, rng: np.random.Generator) -> None:
        self.waits, self.unit, self.rng = waits, unit, rng
        self.span = 2.0 * int((waits.start - waits.ready).max()) + 1
        self.uncertain = np.flatnonzero(waits.earliest < waits.start)

    def enabled(self, order: Order, ordered: Flags) -> Ints:
        lines = Lines(self.waits, order.rank, ordered)
        times = lines.in_turn(np.clip(lines.sorted(self.loosely(lines)), lines.earliest, self.waits.start))
        unordered = np.flatnonzero(~ordered & (self.waits.queue >= 0))
        for _ in range(_GIBBS_ROUNDS):
            drawn = self._draw(times, np.maximum(lines.earliest, lines.ahead(times)), lines.behind(times))
            crossed = (drawn < lines.ahead(drawn)) | (drawn > lines.behind(drawn))
            crossed[unordered] |= self._passed_too_often(unordered, times[unordered], drawn[unordered])
            times = np.where(crossed, times, drawn)
        return times

    def loosely(self, lines: Lines) -> Ints:
        """Draws that keep their order only with the steps that have no delay, and so move far in a round.

        They start from the shortest delays, so time that nothing shows to be a delay stays queueing.
        """
        times = lines.earliest
        for _ in range(_LOOSE_ROUNDS):
            latest = lines.behind(np.where(times == self.waits.ready, times, -LONG_AGO))
            times = self._draw(times, lines.earliest, np.maximum(latest, lines.earliest))
        return times

    def _draw(self, times: Ints, low: Ints, high: Ints) -> Ints:
        """From the current delays of each step's pair, interpolated, and cut to its bounds.

        A key is the pair's number plus the delay as a fraction, so one sorted array holds all pairs.
        """
        waits, own, drawn = self.waits, self.uncertain, times.copy()
        keys = np.sort(np.concatenate((waits.pair + (times - waits.ready) / self.span, [-1, len(times) + 1])))
        pair, ready, low, high = waits.pair[own], waits.ready[own], low[own], high[own]
        least = _place(keys, (low - ready) / self.span + pair, "left")
        most = _place(keys, (high - ready) / self.span + pair, "right")
        place = least + self.rng.random(len(own)) * (most - least)
        below = np.minimum(place.astype(np.int64), len(keys) - 2)
        delay = (keys[below] + (place - below) * (keys[below + 1] - keys[below]) - pair) * self.span
        drawn[own] = np.clip(ready + np.rint(delay / self.unit).astype(np.int64) * self.unit, low, high)
        return drawn

    def _passed_too_often(self, steps: Ints, times: Ints, drawn: Ints) -> Flags:
        """Metropolis's test for a queue with no order, in which each of n steps had a chance of 1 in n."""
        offset = self.waits.queue[steps] * float(self.waits.start.max() + 1)
        starts = np.sort(offset + self.waits.start[steps])
        waiting = np.searchsorted(np.sort(offset + times), starts, "right") - np.arange(len(starts))
        hazard = np.append(0, np.cumsum(np.log1p(1 / np.maximum(waiting - 0.5, 1))))
        own = self.waits.start[steps]
        before, after = (
            hazard[np.searchsorted(starts, offset + np.minimum(each, own))] for each in (times, drawn)
        )
        return np.asarray(self.rng.exponential(size=len(steps)) < before - after)


def _place(keys: Floats, values: Floats, side: Literal["left", "right"]) -> Floats:
    """Where each value lies among the sorted keys, between whole places. Of equal keys, the one on `side`."""
    above = np.searchsorted(keys, values, side)
    return np.asarray(above - (keys[above] - values) / (keys[above] - keys[above - 1]))


def _warn_of_unseen_waits(work: PreparedLog, queues: Queues, first: Flags, start: Ints) -> None:
    """A first step that began the moment a unit came free had been waiting, for a time that no row gives."""
    queued = 0
    for wants, own in queues.members.items():
        if len(starts := start[own[first[own]]]):
            queued += int((queues.all_free(wants).last_above(starts) < starts).sum())
    if queued > _UNSEEN_WAITS * len(work.cases):
        text = (
            f"{min(queued / len(work.cases), 1):.0%} of cases began just as someone came free, so they had "
            "been waiting, and the log does not say for how long. Cases arrive at their first start, which "
            "understates what staffing that step changes. If a column has the arrivals, name it with "
            "--arrival; or add a row for each arrival, with no resource."
        )
        work.warnings.append(Finding("arrivals_unlogged", text))
