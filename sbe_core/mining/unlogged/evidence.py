"""Whether a group shows signs of unlogged work.

Suppose that it has none, so that anyone with no logged task is free. Each sign is something that should then
not happen.
"""

from collections.abc import Hashable
from enum import IntEnum

import numpy as np
import pandas as pd

from sbe_core.mining.resources.availability import Duty
from sbe_core.mining.spans import ints
from sbe_core.model.arrays import Ints


class Evidence(IntEnum):
    NONE = 0
    POSSIBLE = 1
    LIKELY = 2
    CERTAIN = 3


_NEEDED = {Evidence.CERTAIN: (0.25, 8.0), Evidence.LIKELY: (0.12, 3.5), Evidence.POSSIBLE: (0.06, 2.5)}
"""The least rank correlation, and its least number of standard errors, in any one pair of activities.

The first keeps out the slight ties that the time of day makes in a large log, and the second those of chance.
"""
_MANY, _FAR_FEWER = 20, 0.2
"""A count of starts that chance does not explain; and a share of those expected that is a clear lack."""
_OFTEN = 0.1
"""Errors in the roster alone leave a colleague seemingly free at fewer of the starts than this."""


def weigh_evidence(gaps: pd.DataFrame, delays: Ints, duty: Duty, tick: int) -> dict[str, Evidence]:
    """For each group. `delays` has each step's outside delay, as estimated with no unlogged work."""
    by_load = _delays_follow_the_load(gaps, delays)
    return {
        str(name): max(by_load[name], _known_queue_stood_still(own), _by_starts(own, str(name), duty, tick))
        for name, own in gaps.groupby("group")
    }


def _delays_follow_the_load(gaps: pd.DataFrame, delays: Ints) -> dict[Hashable, Evidence]:
    """An outside delay cannot know how busy the group is. One that is longer at busy times holds a queue."""
    frame = gaps[["group", "pair", "found"]].assign(delay=delays[ints(gaps["step"])])
    keys = [frame["group"], frame["pair"]]
    ranks = frame[["found", "delay"]].groupby(keys).rank()
    ranks -= ranks.groupby(keys).transform("mean")
    sums = (ranks**2).assign(both=ranks["found"] * ranks["delay"], count=1).groupby(keys).sum()
    correlation = (sums["both"] / np.sqrt(sums["found"] * sums["delay"])).fillna(0).clip(-0.99, 0.99)
    errors = np.arctanh(correlation) * np.sqrt((sums["count"] - 3).clip(lower=0))
    reached = [(correlation >= least) & (errors >= far) for least, far in _NEEDED.values()]
    levels = pd.Series(np.select(reached, list(_NEEDED), Evidence.NONE), sums.index).groupby("group").max()
    return {group: Evidence(level) for group, level in levels.items()}


def _known_queue_stood_still(gaps: pd.DataFrame) -> Evidence:
    stood = gaps["is_queue"] & (gaps["start"] > gaps[["ready", "free"]].max(axis=1))
    return Evidence.CERTAIN if stood.any() else Evidence.NONE


def _by_starts(gaps: pd.DataFrame, group: str, duty: Duty, tick: int) -> Evidence:
    """Steps that turn up while all are busy start just as a task ends, and others hardly ever do.

    Too few such starts are a sign of wrap-up. Many while a colleague seems free are a sign of breaks.
    This needs no change in the load, so it also finds the work behind a backlog that never clears.
    """
    gaps = gaps[~gaps["first"] & gaps["takes_anyone"]]
    if len(gaps) < _MANY:
        return Evidence.NONE
    start, free = ints(gaps["start"]), duty.free((group,))
    on_duty, some_free = (
        int(level.time_above(start[:1], start[-1:])[0]) for level in (duty.on_duty((group,)), free)
    )
    expected = len(gaps) * (1 - some_free / max(on_duty, 1))
    at_an_end = start - ints(gaps["free"]) < tick
    if expected >= _MANY and at_an_end.sum() < _FAR_FEWER * expected:
        return Evidence.LIKELY
    passed_over = np.sum(at_an_end & (start > ints(gaps["ready"])) & (free.at(start + tick) > 0))
    return Evidence.POSSIBLE if passed_over >= max(_MANY, _OFTEN * len(gaps)) else Evidence.NONE
