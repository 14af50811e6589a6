"""The unlogged work that would leave no trace, in a group that is seldom all busy.

Such work shows only where it makes a case wait. With ample staff it never does, and a model without it
would say that half of them can go.
"""

import numpy as np
import pandas as pd

from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.availability import Duty
from sbe_core.mining.spans import StepFunction, ints
from sbe_core.mining.unlogged.habits import Habits
from sbe_core.model.clock import HOUR

_SHARES = np.arange(15, 80, 5) / 100
"""Of each task. Less would change no decision, and the most is about two fifths of a busy day."""
_UNNOTICED = 0.01
"""The share of starts that may find nobody free without the log showing it."""


def unseen_habits(gaps: pd.DataFrame, work: PreparedLog, duty: Duty) -> dict[str, Habits]:
    """For each group with room for any, the most wrap-up with which its tasks could start when they did."""
    found = {}
    for name, own in gaps.groupby("group") if work.resolution < HOUR else ():
        lengths = work.needs.loc[own.index, "work"]
        if len(own) * _UNNOTICED < 1 or not lengths.any():
            continue
        if share := _most_that_fits(own.assign(work=lengths), duty.on_duty((str(name),))):
            found[str(name)] = Habits(share, proportional=True)
    return found


def _most_that_fits(tasks: pd.DataFrame, on_duty: StepFunction) -> float:
    start, freed, work = (ints(tasks[name]) for name in ("start", "freed", "work"))
    there = on_duty.at(start)

    def blocked(share: float) -> float:
        taken = StepFunction.of(start, freed + (share * work).astype(np.int64))
        return float(np.mean(taken.at(start) > there))

    most, allowed = 0.0, blocked(0) + _UNNOTICED
    for share in _SHARES.tolist():
        if blocked(share) > allowed:
            break
        most = share
    return most
