"""The time for which a held unit, such as a bed, stands empty though a case is waiting for it.

Unless it counts as work, the unit looks idle before each case, and all queueing passes for outside delay.
"""

import numpy as np
import pandas as pd

from sbe_core.mining.control_flow.steps import number_steps
from sbe_core.mining.log.seizures import seizures
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.spans import ints
from sbe_core.model.clock import MINUTE, SECOND

_ENOUGH = 20
"""Gaps that must be seen before they are taken for a habit."""
_AT_ONCE = 0.1
"""If more than this share of waiting work began at once, there is no changeover."""
_BRIEF, _BRIEF_SHARE = 10 * MINUTE, 0.05
"""A longer gap, unless it is under this share of a long task, may as well be an outside delay."""


def _longest(gaps: "pd.Series[int]", lengths: "pd.Series[int]") -> float:
    """The longest changeover, or 0 for none. `gaps` run from a release to work that waited for it."""
    brief = min(lengths.median() / 2, max(_BRIEF, _BRIEF_SHARE * lengths.median()))
    if len(gaps) < _ENOUGH or (gaps == 0).mean() > _AT_ONCE or (gaps <= brief).mean() < 0.5:
        return 0
    return float(min(brief, 2 * gaps[gaps <= brief].quantile(0.75)))


def add_turnarounds(work: PreparedLog, steps: pd.DataFrame) -> pd.DataFrame:
    """The rows of work, with new ones that keep held units, such as beds, that much longer."""
    if not (work.needs["hold"] >= 0).any():
        return work.needs
    takes = seizures(work.needs)
    takes["free"] = takes.groupby("unit")["freed"].shift(fill_value=0)
    came_last = takes["free"] == takes.groupby("step")["free"].transform("max")
    takes["waited"] = came_last & (ints(steps["ready"])[ints(takes["step"])] < takes["free"])
    takes["gap"] = takes["start"] - takes["free"]
    following = takes.groupby("unit")[["gap", "waited"]].shift(-1)
    added = []
    for group, own in takes[takes["hold"] >= 0].groupby("group"):
        gaps, after = own["gap"][own["waited"]], following.loc[own.index]
        if brief := _longest(gaps, own["freed"] - own["start"]):
            usual = gaps[gaps <= brief].median() // SECOND * SECOND
            seen = after["waited"].eq(True) & (after["gap"] <= brief)
            length = after["gap"].where(seen, np.fmin(after["gap"], usual)).astype("int64")
            name = f"{group} turnaround"
            rows = own.assign(activity=name, start=own["freed"], end=own["freed"] + length)
            added.append(rows.assign(is_async=True).loc[length > 0, work.needs.columns])
            work.assumed.append(
                f"{group} stand empty for about {usual / MINUTE:.1f} minutes after a case, though another "
                f"waits. That is the async step '{name}'."
            )
    return number_steps(pd.concat([work.needs, *added], ignore_index=True)) if added else work.needs
