"""The order in which waiting steps were served, and what that says about when each joined its queue."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbe_core.mining.spans import LONG_AGO, Flags, ints
from sbe_core.model.workload import Ints

NO_QUEUE = -1
_OUT_OF_TURN = 0.03
"""The share of waiting steps that may be served out of turn in a queue that keeps an order."""
_LEVELS = 10
_RIVALS = 30


@dataclass(frozen=True)
class Order:
    """A policy of the engine, and each case's rank under it: lower goes first, then first come."""

    policy: str
    rank: Ints
    source: str = ""
    """The column that gives the priority, if one does."""


@dataclass(frozen=True)
class Waits:
    """For each step: it joined `queue` no sooner than `earliest`, and no later than its `start`."""

    case: Ints
    queue: Ints
    ready: Ints
    earliest: Ints
    start: Ints
    prompt: Flags
    """Whether it is of a kind that has no delay, and so joined when it was ready."""

    def in_turn(self, order: Order) -> Ints:
        """`earliest`, raised to what the order allows: after the start of the last step of a worse rank,
        and after the last step of its own rank that began before it had joined."""
        earliest, rank = self.earliest.copy(), order.rank[self.case]
        for own in self._queues():
            if np.ptp(rank[own]):
                earliest[own] = np.maximum(earliest[own], _last_worse(rank[own], self.start[own]))
        members, batch, first_in_line = self.lines(rank, self.queue >= 0)
        latest = pd.Series(earliest[members]).groupby(batch).max()
        line = np.cumsum(first_in_line)
        ahead = latest.groupby(line).cummax().groupby(line).shift(fill_value=LONG_AGO)
        earliest[members] = np.maximum(earliest[members], ints(ahead)[batch])
        return np.minimum(earliest, self.start)

    def lines(self, rank: Ints, among: Flags) -> tuple[Ints, Ints, Flags]:
        """Steps by queue, rank and start; the batch of each; and for each batch whether it heads a line.

        A line is one rank in one queue. A batch is the steps of a line that began at one instant.
        """
        members = np.flatnonzero(among)
        members = members[np.lexsort((self.start[members], rank[members], self.queue[members]))]
        new_queue, new_rank, new_start = (
            np.diff(k[members], prepend=-2) != 0 for k in (self.queue, rank, self.start)
        )
        new_batch = new_queue | new_rank | new_start
        return members, np.cumsum(new_batch) - 1, (new_queue | new_rank)[new_batch]

    def _queues(self) -> Iterator[Ints]:
        members = np.flatnonzero(self.queue >= 0)
        members = members[np.lexsort((self.start[members], self.queue[members]))]
        yield from (
            own for own in np.split(members, np.flatnonzero(np.diff(self.queue[members])) + 1) if len(own)
        )

    @property
    def witnesses(self) -> Flags:
        """The steps known to have stood in a queue from the time they were ready."""
        return self.prompt & (self.queue >= 0) & (self.earliest == self.ready) & (self.start > self.ready)

    def out_of_turn(self, order: Order) -> Flags:
        return self.witnesses & (self.in_turn(order) > self.ready)

    def ranks_by_overtaking(self, cases: int) -> Ints:
        """The least ranks under which every witness was served in turn, as far as `_LEVELS` allows."""
        edges = []
        for own in self._queues():
            waiting = np.flatnonzero(self.witnesses[own])
            for lag in range(1, _RIVALS):
                waiting = waiting[waiting >= lag]
                waiting = waiting[self.start[own[waiting - lag]] > self.ready[own[waiting]]]
                passed, rival = own[waiting], own[waiting - lag]
                sooner = self.start[rival] < self.start[passed]
                overtook = self.earliest[rival] > self.ready[passed]
                edges.append(np.array([self.case[passed], self.case[rival], overtook])[:, sooner])
        passed, rival, overtook = np.hstack(edges)
        rank = np.zeros(cases, dtype=np.int64)
        for _ in range(10 * _LEVELS):
            raised = rank.copy()
            np.maximum.at(raised, passed, np.minimum(rank[rival] + overtook, _LEVELS))
            if (raised == rank).all():
                break
            rank = raised
        return rank


def _last_worse(rank: Ints, start: Ints) -> Ints:
    """For steps by start, just after the last earlier start of a worse rank."""
    order = np.lexsort((rank, start))
    found, stack = np.full(len(rank), LONG_AGO), list[tuple[int, int]]()
    for place, own, begins in zip(order.tolist(), rank[order].tolist(), start[order].tolist(), strict=True):
        while stack and stack[-1][0] <= own:
            stack.pop()
        if stack:
            found[place] = stack[-1][1] + 1
        stack.append((own, begins))
    return found


def find_order(waits: Waits, attributes: pd.DataFrame, kinds: "pd.Series[str]") -> Order:
    """The simplest policy under which the witnesses were served in turn; failing all, first come."""
    cases = len(attributes)
    first_come = Order("fcfs", np.zeros(cases, dtype=np.int64))
    overtaken = waits.out_of_turn(first_come)
    if overtaken.sum() <= max(3, 0.003 * waits.witnesses.sum()):
        return first_come
    allowed = 0.15 * overtaken.sum()
    misses = [
        (waits.out_of_turn(order).sum(), order) for order in _candidates(waits, overtaken, attributes, kinds)
    ]
    fewest, best = min(misses, key=lambda miss: miss[0])
    if fewest <= allowed:
        return best
    inferred = Order("priority", waits.ranks_by_overtaking(cases))
    fits = inferred.rank.max() < _LEVELS and waits.out_of_turn(inferred).sum() <= allowed
    return inferred if fits and overtaken.sum() >= 20 else first_come


def _candidates(
    waits: Waits, overtaken: Flags, attributes: pd.DataFrame, kinds: "pd.Series[str]"
) -> Iterator[Order]:
    for name, column in [*attributes.items(), ("the activities of a case", kinds)]:
        classes, values = pd.factorize(column)
        if not 2 <= len(values) <= _LEVELS:
            continue
        numbers = pd.to_numeric(column, errors="coerce")
        if numbers.notna().all() and (numbers % 1 == 0).all() and numbers.abs().max() < 1e9:
            yield Order("priority", ints(numbers), str(name))
        of_step = classes[waits.case]
        passed, waited = (
            np.bincount(of_step[rows], minlength=len(values)) for rows in (overtaken, waits.witnesses)
        )
        rank = np.unique(passed / np.maximum(waited, 1), return_inverse=True)[1]
        yield Order("priority", rank[classes] + 1, str(name))
    yield Order("oldest_session", np.arange(len(attributes)))


def orderly(waits: Waits, order: Order, unordered: Ints) -> Flags:
    """The steps whose queue kept the order.

    Where no witness can tell, it did unless the order would force delays clearly longer than those
    estimated without it (`unordered`).
    """
    in_turn, witnesses = waits.in_turn(order), waits.witnesses
    frame = pd.DataFrame(
        {
            "witnesses": witnesses,
            "missed": witnesses & (in_turn > waits.ready),
            "forced": in_turn - unordered,
            "queued": waits.start - unordered,
        }
    )
    sums = frame.groupby(waits.queue).transform("sum")
    by_witness, by_delays = (
        sums["missed"] <= _OUT_OF_TURN * sums["witnesses"],
        sums["forced"] <= 0.1 * sums["queued"],
    )
    return (waits.queue >= 0) & by_witness.where(sums["witnesses"] >= 20, by_delays).to_numpy(dtype=bool)
