"""Whether a group shows signs of unlogged work.

Suppose that it has none. Then a wait while someone had no logged task is an outside delay, and an outside
delay cannot know how busy the group is. If those delays are longer when it is busier, they hold a queue.
"""

from enum import IntEnum

import numpy as np
import pandas as pd

from sbe_core.mining.spans import ints
from sbe_core.model.arrays import Ints


class Evidence(IntEnum):
    NONE = 0
    POSSIBLE = 1
    LIKELY = 2
    CERTAIN = 3


_NEEDED = {Evidence.POSSIBLE: (0.06, 2.5), Evidence.LIKELY: (0.12, 3.5), Evidence.CERTAIN: (0.25, 8.0)}
"""The least rank correlation, and its least number of standard errors, in any one pair of activities.

The first keeps out the slight ties that the time of day makes in a large log, and the second those of chance.
"""


def weigh_evidence(gaps: pd.DataFrame, delays: Ints) -> dict[str, Evidence]:
    """For each group. `delays` has each step's outside delay, as estimated with no unlogged work."""
    frame = gaps[["group", "pair", "found"]].assign(delay=delays[ints(gaps["step"])])
    keys = [frame["group"], frame["pair"]]
    ranks = frame[["found", "delay"]].groupby(keys).rank()
    ranks -= ranks.groupby(keys).transform("mean")
    sums = (ranks**2).assign(both=ranks["found"] * ranks["delay"], count=1).groupby(keys).sum()
    correlation = (sums["both"] / np.sqrt(sums["found"] * sums["delay"])).fillna(0).clip(-0.99, 0.99)
    errors = np.arctanh(correlation) * np.sqrt((sums["count"] - 3).clip(lower=0))
    level = sum((correlation >= least) & (errors >= far) for least, far in _NEEDED.values())
    levels = pd.Series(level, sums.index).groupby("group").max()
    # Only unlogged work can explain why a known queue stood still while someone had no task.
    stood = gaps["is_queue"] & (gaps["start"] > gaps[["ready", "free"]].max(axis=1))
    levels[gaps.loc[stood, "group"].unique()] = Evidence.CERTAIN
    return {str(group): Evidence(level) for group, level in levels.items()}
