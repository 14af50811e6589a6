"""When each person was there, from the chances to work that they let pass.

An empty stretch proves little: the person may have been idle, or writing notes. So each start by a colleague
counts for the chance that this person would have taken it, given how many were busy. Someone who is called
only when all others are busy misses nothing on a quiet day. A gap is an absence if it is long, and they
would have begun several tasks in it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbe_core.mining.spans import LONG_AGO, StepFunction, ints, places_of
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import HOUR, MINUTE

_LONGEST_ERRAND = 2 * HOUR
"""A shorter gap is a lull or unlogged work, and stays time on duty."""
_UNDER_A_SHIFT = 6 * HOUR
"""A shorter gap is seldom an absence, so it shows how often someone who is there lets a task pass."""
_ABSENT = 6.0
"""Tasks missed in a gap, past which it is an absence. By chance, one gap in 400 would have as many."""
_LATE, _LEAST_LATE = 3.0, 15 * MINUTE
"""Tasks missed at the edge of someone's hours, and the time, past which they came late or left early."""
_USUAL, _ENOUGH = 0.98, 20
"""Someone is late only past this quantile of the tasks that they miss in a gap, given this many gaps."""
_PRIOR = 0.5
"""A person's chance to take a task leans toward an even share, as if seen on this many more occasions."""
_GRID = 5 * MINUTE
"""People are taken to come and go on multiples of this."""


@dataclass(frozen=True)
class Occasions:
    """All starts of the work that a group does, in order, with how many others were `busy` at each."""

    times: Ints
    busy: Ints
    queued: Flags

    @classmethod
    def of(cls, takes: pd.DataFrame) -> "Occasions":
        start, freed = ints(takes["start"]), ints(takes["freed"])
        busy = StepFunction.of(start, freed).at(start) - (freed > start)
        return cls(start, busy, takes["queued"].to_numpy(bool))


def find_presence(
    takes: pd.DataFrame, is_own: Flags, hours: dict[str, StepFunction], until: int
) -> dict[str, StepFunction]:
    """For each person, 1 while they were there. `hours` says when they can have been.

    `takes` has all that is done of their work, by start, and `is_own` marks the group's part of it.
    """
    occasions, freed = Occasions.of(takes), ints(takes["freed"])
    people = places_of(takes["resource"].where(is_own, ""))
    return {
        person: _stints(people[person], freed[people[person]], occasions, own_hours, until) & own_hours
        for person, own_hours in hours.items()
    }


def _stints(own: Ints, freed: Ints, occasions: Occasions, hours: StepFunction, until: int) -> StepFunction:
    start, freed = occasions.times[own], np.maximum.accumulate(freed)
    since, to = np.append(0, freed), np.append(start, until)
    totals = np.append(0, np.cumsum(_chances(own, since, to, occasions, hours)))

    def missed(first: Ints, last: Ints) -> Floats:
        before, through = (
            np.searchsorted(occasions.times, first, "right"),
            np.searchsorted(occasions.times, last),
        )
        return np.asarray(totals[through] - totals[before])

    # Unlogged work makes people miss more than chance would. Gaps within their hours show how much more.
    within = (hours.time_above(since, to) == to - since) & (to - since < 2 * _LONGEST_ERRAND)
    usual = np.quantile(missed(since, to)[within], _USUAL) if within.sum() >= _ENOUGH else 0
    late = max(_LATE, usual)
    away = (to - since >= _LONGEST_ERRAND) & (missed(since, to) > late * _ABSENT / _LATE)
    brief = (to - since)[to - since < _LONGEST_ERRAND].clip(0)
    margin = int(brief.mean() / 2) if len(brief) else 0
    # Someone may go off duty during their last task, and finish it.
    last_task = np.minimum(np.append(0, freed - start), 2 * HOUR)
    left, came = (since - last_task // 2 + margin)[away], (to - margin)[away]
    left, came = -(-left // _GRID) * _GRID, came // _GRID * _GRID
    since, to, (opens, closes) = since[away], to[away], hours.spans()
    closing = np.append(closes, -LONG_AGO)[np.searchsorted(closes, since - last_task[away])]
    opening = np.append(LONG_AGO, opens)[np.searchsorted(opens, to, "right")]
    stayed = (missed(since, closing) <= late) | (closing - since <= _LEAST_LATE)
    on_time = (missed(opening, to) <= late) | (to - opening <= _LEAST_LATE)
    left = np.where(since > 0, np.where(stayed, closing, left), 0)
    came = np.where(to < until, np.where(on_time, opening, came), until)
    gone = StepFunction.of(left[left < came], came[left < came])
    return (StepFunction.of(np.array([0]), np.array([until])) - gone).at_least(1)


def _chances(own: Ints, since: Ints, to: Ints, occasions: Occasions, hours: StepFunction) -> Floats:
    """For each start by another: the chance that this person, if there and free, would have taken it.

    It is learned in the gaps that are shorter than a shift, and rises with the number who are busy.
    Work that had to queue would have gone to anyone who was free.
    """
    from scipy.optimize import isotonic_regression

    gap = np.searchsorted(since, occasions.times, "right") - 1
    passed = (occasions.times < to[gap]) & (hours.at(occasions.times) > 0)
    size = occasions.busy.max() + 2
    taken = np.bincount(occasions.busy[own], minlength=size)
    declined = np.bincount(occasions.busy[passed & ((to - since)[gap] < _UNDER_A_SHIFT)], minlength=size)
    even = 1 / (size - np.arange(size))
    offered = taken + declined + _PRIOR
    chance = isotonic_regression((taken + _PRIOR * even) / offered, weights=offered).x
    return np.asarray(chance[occasions.busy + occasions.queued] * passed)
