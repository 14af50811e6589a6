"""Why each step waited: outside delay, which belongs in the example, or else the queue and the roster.

A step cannot have been in its queue while units that could serve it were free, nor before a step that
was served ahead of it. So each delay is known to lie in an interval. The delays of each pair of
activities are estimated from those intervals without a parametric form (Turnbull, 1976), by stochastic EM
(Celeux and Diebolt, 1985) with Gibbs steps that keep each queue's order. The last draw is kept, so the
recorded cases replay as they happened, and meet other staffing with delays that could have been theirs.
"""

from dataclasses import replace
from functools import reduce
from operator import and_

import numpy as np
import pandas as pd

from sbe_core.mining.duty import Duty
from sbe_core.mining.queues import NO_QUEUE, Order, Waits, find_order, orderly
from sbe_core.mining.roles import Roles
from sbe_core.mining.spans import LONG_AGO, Flags, Level, ints
from sbe_core.mining.work import Work
from sbe_core.model.workload import Ints

_ROUNDS = 40
_PROMPT = 0.02
"""A pair of activities has no delay if at most this share of its steps show one."""

Wants = tuple[tuple[str, int], ...]
"""What a step queues for: a role and the unit it is bound to, or -1, for each unit that it takes."""


def split_waits(work: Work, steps: pd.DataFrame, roles: Roles, duty: Duty, rng: np.random.Generator) -> Order:
    """Give each step its `delay`, `off_shift` and `queueing`, which sum to its gap. Returns the policy."""
    queue, wanted = _queues(work, steps, duty)
    ready, start, case = ints(steps["ready"]), ints(steps["start"]), ints(steps["case"])
    places: dict[int, Ints] = pd.Series(queue).groupby(queue).indices  # type: ignore[assignment]
    earliest = start.copy()
    for number, wants in enumerate(wanted):
        own = places[number]
        free = _all_free(wants, roles, duty).last_above(start[own], work.resolution)
        earliest[own] = np.where(
            free > ready[own], np.minimum(free + work.resolution, start[own]), ready[own]
        )
    previous = ints(steps["previous"])
    activity, names = pd.factorize(steps["activity"])
    pair = pd.factorize(np.where(previous < 0, -1, activity[previous]) * len(names) + activity)[0]
    prompt = pd.Series(earliest > ready).groupby(pair).transform("mean").to_numpy() <= _PROMPT
    unseen = (previous < 0) & ~work.cases["announced"].to_numpy(dtype=bool)[case] & (start == ready)
    waits = Waits(case, np.where(unseen, NO_QUEUE, queue), ready, earliest, start, prompt)
    order = find_order(waits, work.attributes, kinds_of(steps))
    enabled = _impute(waits, pair, order.rank[case], np.zeros(len(steps), dtype=bool), rng)
    lined_up = orderly(waits, order, enabled)
    in_turn = replace(waits, earliest=np.where(lined_up, waits.in_turn(order), earliest))
    enabled = _impute(in_turn, pair, order.rank[case], lined_up, rng)
    queueing = np.zeros(len(steps), dtype=np.int64)
    for number, wants in enumerate(wanted):
        own = places[number]
        staffed = reduce(and_, (duty.on_duty(roles[role]) for role, _ in wants))
        queueing[own] = staffed.time_above(enabled[own], start[own])
    steps["delay"], steps["queueing"], steps["off_shift"] = (
        enabled - ready,
        queueing,
        start - enabled - queueing,
    )
    _warn_of_unseen_waits(
        work, unseen & (queue >= 0), queue, start, [_all_free(w, roles, duty) for w in wanted]
    )
    return order


def kinds_of(steps: pd.DataFrame) -> "pd.Series[str]":
    """For each case, the activities that it has."""
    distinct = steps[["case", "activity"]].drop_duplicates().sort_values(["case", "activity"])
    kinds: dict[int, list[str]] = {}
    for case, activity in zip(distinct["case"].tolist(), distinct["activity"].tolist(), strict=True):
        kinds.setdefault(case, []).append(activity)
    return pd.Series(["\n".join(kind) for kind in kinds.values()])


def _queues(work: Work, steps: pd.DataFrame, duty: Duty) -> tuple[Ints, list[Wants]]:
    """The queue of each step, and what each queue is for."""
    takes = work.needs.loc[duty.takes.index]
    wants: dict[int, list[tuple[str, int]]] = {}
    bound = takes["unit"].where(takes["same"], -1)
    for step, role, unit in zip(takes["step"].tolist(), takes["role"].tolist(), bound.tolist(), strict=True):
        wants.setdefault(step, []).append((role, unit))
    numbers: dict[Wants, int] = {}
    queue = np.full(len(steps), NO_QUEUE)
    queue[list(wants)] = [numbers.setdefault(tuple(sorted(each)), len(numbers)) for each in wants.values()]
    return queue, list(numbers)


def _all_free(wants: Wants, roles: Roles, duty: Duty) -> Level:
    each = (
        duty.unit_free(unit) if unit >= 0 else duty.free(roles[role]).at_least(wants.count((role, unit)))
        for role, unit in set(wants)
    )
    return reduce(and_, each)


def _impute(waits: Waits, pair: Ints, rank: Ints, lined_up: Flags, rng: np.random.Generator) -> Ints:
    """When each step was enabled: a draw, from the delays of its pair, among those that its bounds allow.

    It starts from the shortest delays, so time that nothing shows to be a delay stays queueing. A complex
    number holds a pair and a delay, and sorts by both.
    """
    values, choice = np.unique(pair + 1j * (waits.earliest - waits.ready), return_inverse=True)
    lengths = values.imag.astype(np.int64)
    members, batch, heads = waits.lines(rank, lined_up)
    firsts = np.flatnonzero(np.diff(batch, prepend=-1))
    batch_of = np.full(len(pair), -1)
    batch_of[members] = batch
    uncertain = waits.earliest < waits.start
    halves = [np.flatnonzero(uncertain & (batch_of % 2 == parity)) for parity in (0, 1)]
    for own in halves * _ROUNDS:
        low, high = waits.earliest[own], waits.start[own]
        if len(members):
            enabled = (waits.ready + lengths[choice])[members]
            ahead = np.where(heads, LONG_AGO, np.roll(np.maximum.reduceat(enabled, firsts), 1))
            behind = np.roll(np.where(heads, -LONG_AGO, np.minimum.reduceat(enabled, firsts)), -1)
            low = np.maximum(low, np.append(ahead, LONG_AGO)[batch_of[own]])
            high = np.minimum(high, np.append(behind, -LONG_AGO)[batch_of[own]])
        below = np.append(0, np.cumsum(np.bincount(choice, minlength=len(values))))
        least = below[np.searchsorted(values, pair[own] + 1j * (low - waits.ready[own]))]
        most = below[np.searchsorted(values, pair[own] + 1j * (high - waits.ready[own]), "right")]
        choice[own] = np.searchsorted(below, rng.integers(least, most), "right") - 1
    return np.asarray(waits.ready + lengths[choice])


def _warn_of_unseen_waits(work: Work, first: Flags, queue: Ints, start: Ints, free: list[Level]) -> None:
    """A first step that began the moment a unit came free had been waiting, for a time that no row gives."""
    queued = 0
    for number in np.unique(queue[first]):
        starts = start[first & (queue == number)]
        queued += (free[number].last_above(starts) < starts).sum()
    if queued > 0.1 * len(work.cases):
        work.warnings.append(
            f"{min(queued / len(work.cases), 1):.0%} of cases began just as someone came free, so they had been "
            "waiting, and the log does not say for how long. Cases arrive at their first start, which "
            "understates what staffing that step changes. If you can, add a row for each arrival, with no resource."
        )
