"""The best explanation of a log's waits, and the two extremes that the log cannot rule out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from sbe_core.mining.cases.examples import case_types
from sbe_core.mining.cases.leavers import NO_STAND_IN, explain_leaving
from sbe_core.mining.cases.patience import NEVER
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.availability import Duty
from sbe_core.mining.resources.roles import Roles
from sbe_core.mining.spans import ints
from sbe_core.mining.unlogged.evidence import Evidence, weigh_evidence
from sbe_core.mining.unlogged.gaps import list_gaps, split_gaps
from sbe_core.mining.unlogged.habits import Habits, measure_habits
from sbe_core.mining.unlogged.tuning import LoneQueue
from sbe_core.mining.waiting.delays import split_waits
from sbe_core.mining.waiting.discipline import Order
from sbe_core.mining.waiting.queues import Known, Queues
from sbe_core.model.clock import SECOND

LIKELY, LEAST, MOST = "likely", "least_queueing", "most_queueing"
_DOUBT = 1.4
"""A log shows one draw of the unlogged work, and not its exact form. So the same weeks, lived again, could
have this many times as much queueing, or as little. The range then holds the truth nine times in ten."""
_READINGS = {
    LIKELY: (Evidence.LIKELY, 1.0),
    LEAST: (Evidence.CERTAIN, 1 / _DOUBT),
    MOST: (Evidence.POSSIBLE, _DOUBT),
}
"""The evidence from which a group has unlogged work, and its queueing as a multiple of the log's."""


@dataclass(frozen=True)
class Explanation:
    steps: pd.DataFrame
    """With the parts of each wait from `split_waits`, and what `explain_leaving` adds."""
    order: Order
    notes: PreparedLog
    """The log with only what was assumed for these waits, and their warnings."""


@dataclass(frozen=True)
class Reading:
    waits: Explanation
    """Readings that agree on which groups have unlogged work share one object."""
    habits: dict[str, Habits]
    evidence: dict[str, Evidence]


def find_readings(
    work: PreparedLog, steps: pd.DataFrame, roles: Roles, duty: Duty, known: Known, seed: int
) -> dict[str, Reading]:
    """The three readings, by name."""
    known = known.with_giving_up(steps)
    gaps = list_gaps(work, steps, duty, known)

    @cache
    def waits_with(groups: frozenset[str]) -> Explanation:
        """Why each step waited, if these groups have unlogged work."""
        notes, rng = replace(work, assumed=[], warnings=[]), np.random.default_rng(seed)
        queues = Queues(work, steps, roles, duty, known, gaps[gaps["group"].isin(groups)])
        waiting = split_waits(notes, queues, rng)
        kinds = case_types(work, waiting.order)
        return Explanation(
            explain_leaving(work, steps.assign(**waiting.parts), kinds, rng), waiting.order, notes
        )

    evidence = weigh_evidence(gaps, ints(waits_with(frozenset()).steps["delay"]))
    gaps = gaps[gaps["group"].map(evidence) > Evidence.NONE]
    if len(gaps):
        gaps = split_gaps(gaps, max(work.resolution, SECOND), np.random.default_rng([seed, 1]))
    measured = {str(name): habits for name, own in gaps.groupby("group") if (habits := measure_habits(own))}
    groups = {
        reading: frozenset(name for name in measured if evidence[name] >= needed)
        for reading, (needed, _) in _READINGS.items()
    }
    scaled = _scaled(measured, gaps, waits_with(groups[LIKELY]).steps, work, duty, seed)
    return {
        reading: Reading(waits_with(own), {name: scaled[name][reading] for name in sorted(own)}, evidence)
        for reading, own in groups.items()
    }


def _scaled(
    measured: Mapping[str, Habits],
    gaps: pd.DataFrame,
    steps: pd.DataFrame,
    work: PreparedLog,
    duty: Duty,
    seed: int,
) -> dict[str, dict[str, Habits]]:
    """Each group's habits in each reading."""
    scaled, multiples = {}, [multiple for _, multiple in _READINGS.values()]
    for name, habits in measured.items():
        queued = _queued(gaps[gaps["group"] == name], steps, work)
        factors = LoneQueue(queued, duty.rosters[name], work.weeks, seed).factors(habits, multiples)
        scaled[name] = {
            reading: habits.scaled(each) for reading, each in zip(_READINGS, factors, strict=True)
        }
    return scaled


def _queued(gaps: pd.DataFrame, steps: pd.DataFrame, work: PreparedLog) -> pd.DataFrame:
    """The steps that a group served, and those that gave up and would have been like one of them."""
    served = gaps[["step", "activity", "joined", "start"]].assign(work=work.needs["work"])
    left = steps[steps["stand_in"] != NO_STAND_IN]
    left = left.assign(step=left.index, joined=left["ready"] + left["delay"])
    left = left.join(served.groupby("step")["work"].first(), on="stand_in", how="inner")
    queued = pd.concat([served, left[served.columns]], ignore_index=True)
    patience = ints(steps["patience"])[ints(queued["step"])]
    return queued.assign(patience=np.where(patience == NEVER, np.inf, patience))
