"""The order in which waiting steps were served."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbe_core.mining.spans import ints
from sbe_core.mining.waiting.queues import Lines, Waits
from sbe_core.model.arrays import Flags, Ints

_OUT_OF_TURN = 0.03
"""The share of waiting steps that may be served out of turn in a queue that keeps an order."""
_SLIPS, _SLIP_SHARE = 3, 0.003
"""So few steps out of turn are slips in the log, and need no priority to explain them."""
_UNEXPLAINED = 0.15
"""A policy must explain all but this share of the overtaking."""
_ENOUGH = 20
"""Fewer witnesses than this prove no order."""
_FORCED = 0.1
"""An order is refused if it turns more than this share of the queueing into delay."""
_LEVELS = 10
"""A column with more values than this is not a priority."""
_RIVALS = 30
"""How many steps served before a witness are checked for having overtaken it."""
_COLUMNS = 12
"""How many columns are tried as the source of priority."""


@dataclass(frozen=True)
class Order:
    """A policy of the engine, and each case's rank under it: lower goes first, then first come."""

    policy: str
    rank: Ints
    source: str = ""
    """What gives the priority."""


def _out_of_turn(waits: Waits, order: Order) -> Flags:
    return waits.passed_over(Lines(waits, order.rank, waits.witnesses).earliest)


def find_order(waits: Waits, attributes: pd.DataFrame, kinds: "pd.Series[str]") -> Order:
    """The simplest policy under which the witnesses were served in turn; failing all, first come."""
    first_come = Order("fcfs", np.zeros(len(kinds), dtype=np.int64))
    overtaken = _out_of_turn(waits, first_come)
    if overtaken.sum() <= max(_SLIPS, _SLIP_SHARE * waits.witnesses.sum()):
        return first_come
    allowed = _UNEXPLAINED * overtaken.sum()
    orders = list(_candidates(waits, overtaken, attributes, kinds))
    misses = [_out_of_turn(waits, order).sum() for order in orders]
    if min(misses) <= allowed:
        return orders[int(np.argmin(misses))]
    inferred = Order("priority", _ranks_by_overtaking(waits, len(kinds)), "who overtook whom")
    fits = inferred.rank.max() < _LEVELS and _out_of_turn(waits, inferred).sum() <= allowed
    return inferred if fits and overtaken.sum() >= _ENOUGH else first_come


def _candidates(
    waits: Waits, overtaken: Flags, attributes: pd.DataFrame, kinds: "pd.Series[str]"
) -> Iterator[Order]:
    """Columns with a few values, as they stand if they are numbers, and ranked by how often overtaken."""
    columns = [(f"the column '{name}'", column) for name, column in attributes.items()]
    rankings = []
    for source, column in [*columns, ("the activities of a case", kinds)]:
        classes, values = pd.factorize(column)
        if not 2 <= len(values) <= _LEVELS:
            continue
        passed, waited = (
            np.bincount(classes[waits.case[rows]], minlength=len(values))
            for rows in (overtaken, waits.witnesses)
        )
        shares = passed / np.maximum(waited, 1)
        numbers = pd.to_numeric(column.replace("", "0"), errors="coerce")
        ranks = [np.unique(shares, return_inverse=True)[1][classes] + 1]
        if (numbers % 1 == 0).all() and numbers.abs().max() < 1e9:
            ranks.insert(0, ints(numbers))
        rankings.append((shares.min(), source, ranks))
    for _, source, ranks in sorted(rankings, key=lambda ranking: ranking[0])[:_COLUMNS]:
        yield from (Order("priority", rank, source) for rank in ranks)
    yield Order("oldest_session", np.arange(len(kinds)))


def _ranks_by_overtaking(waits: Waits, cases: int) -> Ints:
    """The least ranks under which every witness was served in turn, as far as `_LEVELS` allows."""
    (queue, step), edges = waits.contests, []
    rows = np.flatnonzero(waits.witnesses[step] & (waits.queue[step] == queue))
    for lag in range(1, _RIVALS):
        rows = rows[rows >= lag]
        rows = rows[
            (queue[rows - lag] == queue[rows]) & (waits.start[step[rows - lag]] > waits.ready[step[rows]])
        ]
        passed, rival = step[rows], step[rows - lag]
        overtook = waits.earliest[rival] > waits.ready[passed]
        sooner = waits.start[rival] < waits.start[passed]
        edges.append(np.array([waits.case[passed], waits.case[rival], overtook])[:, sooner])
    passed, rival, overtook = np.hstack(edges)
    rank = np.zeros(cases, dtype=np.int64)
    for _ in range(10 * _LEVELS):
        raised = rank.copy()
        np.maximum.at(raised, passed, np.minimum(rank[rival] + overtook, _LEVELS))
        if (raised == rank).all():
            break
        rank = raised
    return rank


def orderly(waits: Waits, order: Order, unordered: Ints) -> Flags:
    """The steps whose queue kept the order.

    Where no witness can tell, it did unless the order would force delays clearly longer than those
    estimated without it (`unordered`).
    """
    in_turn, witnesses = Lines(waits, order.rank, waits.queue >= 0).earliest, waits.witnesses
    frame = pd.DataFrame(
        {
            "witnesses": witnesses,
            "missed": waits.passed_over(in_turn),
            "forced": (in_turn - unordered).astype(float),
            "queued": (waits.start - unordered).astype(float),
        }
    )
    sums = frame.groupby(waits.queue).transform("sum")
    by_witness = sums["missed"] <= _OUT_OF_TURN * sums["witnesses"]
    by_delays = sums["forced"] <= _FORCED * sums["queued"]
    return (waits.queue >= 0) & by_witness.where(sums["witnesses"] >= _ENOUGH, by_delays).to_numpy(dtype=bool)
