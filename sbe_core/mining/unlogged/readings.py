"""The best explanation of a log's waits, and the two extremes that the log cannot rule out."""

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
from sbe_core.mining.unlogged.headroom import unseen_habits
from sbe_core.mining.unlogged.tuning import LoneQueue
from sbe_core.mining.waiting.delays import split_waits
from sbe_core.mining.waiting.discipline import Order
from sbe_core.mining.waiting.queues import Known, Queues
from sbe_core.model.clock import SECOND
from sbe_core.model.findings import Finding
from sbe_core.wording import listed

LIKELY, LEAST, MOST = "likely", "least_queueing", "most_queueing"
_DOUBT = 1.7
"""A log shows one draw of the unlogged work, and not its exact form. So the same weeks, lived again, could
have this many times as much queueing, or as little. A range of 1.4 times misses one truth in three."""
_READINGS = {
    LIKELY: (Evidence.LIKELY, 1.0),
    LEAST: (Evidence.CERTAIN, 1 / _DOUBT),
    MOST: (Evidence.POSSIBLE, _DOUBT),
}
"""The evidence from which a group has unlogged work, and its queueing as a multiple of the log's."""
_BACKLOG = (
    "{} were hardly ever idle, so the long waits for them may be a backlog and not outside delay. The "
    f"reading {MOST} takes them as one. If you know that they are, name the activities with --queue."
)
_HARDLY_IDLE = 0.09
"""A group that clears its queue now and then is idle for a tenth of its time or more."""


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

    def explain(known: Known, gaps: pd.DataFrame) -> Explanation:
        """Why each step waited, if the groups of these split gaps have unlogged work."""
        notes, rng = replace(work, assumed=[], warnings=[]), np.random.default_rng(seed)
        waiting = split_waits(notes, Queues(work, steps, roles, duty, known, gaps), rng)
        explained = explain_leaving(work, steps.assign(**waiting.parts), case_types(work, waiting.order), rng)
        return Explanation(explained, waiting.order, notes)

    gaps = list_gaps(work, steps, duty, known)
    plain = explain(known, gaps[:0])
    tick = max(work.resolution, SECOND)
    evidence = weigh_evidence(gaps, ints(plain.steps["delay"]), duty, tick)
    unseen = unseen_habits(gaps, work, duty)
    gaps = gaps[gaps["group"].map(evidence) > Evidence.NONE]
    if gaps.empty:
        return _with_unseen(dict.fromkeys(_READINGS, Reading(plain, {}, evidence)), unseen)
    gaps = split_gaps(gaps, tick, np.random.default_rng([seed, 1]))
    by_group = {str(name): own for name, own in gaps.groupby("group")}
    measured = {
        name: found
        for name, own in by_group.items()
        if (found := measure_habits(own, duty.rosters[name].staffing))
    }

    @cache
    def explain_with(groups: tuple[str, ...]) -> Explanation:
        return explain(known, gaps[gaps["group"].isin(groups)]) if groups else plain

    def groups_of(reading: str) -> tuple[str, ...]:
        return tuple(name for name in measured if evidence[name] >= _READINGS[reading][0])

    def tune(name: str, gaps: pd.DataFrame) -> dict[str, Habits]:
        queued = _queued(gaps[gaps["group"] == name], explain_with(groups_of(LIKELY)).steps, work)
        queue = LoneQueue(queued, duty.rosters[name], work.weeks, seed)
        tuned = queue.tuned(measured[name], [multiple for _, multiple in _READINGS.values()])
        return dict(zip(_READINGS, tuned, strict=True))

    tuned, readings = {name: tune(name, gaps) for name in measured}, {}
    for reading in _READINGS:
        habits = {name: tuned[name][reading] for name in groups_of(reading)}
        readings[reading] = Reading(explain_with(groups_of(reading)), habits, evidence)

    if backlogs := _possible_backlogs(gaps[gaps["group"].isin(groups_of(MOST))]):
        own = gaps["group"].isin(backlogs)
        queues = known.queues | frozenset(gaps.loc[own, "activity"]) - known.delays
        gaps = gaps.assign(joined=gaps["joined"].mask(own, gaps["ready"]))
        waits = explain(replace(known, queues=queues), gaps[gaps["group"].isin(groups_of(MOST))])
        habits = readings[MOST].habits | {name: tune(name, gaps)[MOST] for name in backlogs}
        readings[MOST] = Reading(waits, habits, evidence)
        work.warnings.append(
            Finding("possible_backlog", _BACKLOG.format(listed(backlogs)), groups=[*backlogs])
        )
    return _with_unseen(readings, unseen)


def _with_unseen(readings: dict[str, Reading], unseen: dict[str, Habits]) -> dict[str, Reading]:
    """A group in which none was measured has, at the most, as much as could have gone unseen."""
    return readings | {MOST: replace(readings[MOST], habits=unseen | readings[MOST].habits)}


def _possible_backlogs(gaps: pd.DataFrame) -> tuple[str, ...]:
    """The groups that were hardly ever idle, though most of the waiting for them passes for outside delay.

    A queue that never empties, and is served in no order, looks just like that.
    """
    gaps = gaps[~gaps["first"]]
    times = {
        "idle": gaps["start"] - gaps["back"],
        "there": gaps["start"] - gaps["free"] + gaps["last_task"],
        "delay": gaps["joined"] - gaps["ready"],
        "queue": gaps["start"] - gaps["joined"],
    }
    sums = pd.DataFrame(times).astype(float).groupby(gaps["group"]).sum()
    return tuple(sums.index[(sums["idle"] < _HARDLY_IDLE * sums["there"]) & (sums["delay"] > sums["queue"])])


def _queued(gaps: pd.DataFrame, steps: pd.DataFrame, work: PreparedLog) -> pd.DataFrame:
    """The steps that a group served, and those that gave up and would have been like one of them."""
    served = gaps[["step", "activity", "joined", "start"]].assign(work=work.needs["work"])
    left = steps[steps["stand_in"] != NO_STAND_IN]
    left = left.assign(step=left.index, joined=left["ready"] + left["delay"])
    left = left.join(served.groupby("step")["work"].first(), on="stand_in", how="inner")
    queued = pd.concat([served, left[served.columns]], ignore_index=True)
    patience = ints(steps["patience"])[ints(queued["step"])]
    return queued.assign(patience=np.where(patience == NEVER, np.inf, patience))
