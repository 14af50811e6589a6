"""Verdicts that the numbers support, but that rest on something other than the plan."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from sbe_core.model.findings import SESSIONS, Finding, term
from sbe_core.model.metrics import ALL, METRICS, TIMES
from sbe_core.model.pathways.graph import on_the_way
from sbe_core.model.session import Session
from sbe_core.scenario import Scenario
from sbe_core.scenario.targets import Target, measure_name
from sbe_core.wording import listed

LEAVERS, OVERLOAD, EMPTY_START, ARRIVALS_STOP = "leavers", "overload", "empty_start", "arrivals_stop"
RESTS_ON = {
    LEAVERS: "leaving out those who leave unserved",
    OVERLOAD: "cutting an overload short",
    EMPTY_START: "the empty start",
    ARRIVALS_STOP: "the stop of arrivals",
}
"""By the `reason` in a targets table."""
MANY_LEAVE, SOME_LEAVE = 0.1, 0.05
"""A share of leavers above the first puts a time in doubt. For a high percentile the second is enough."""
LEAVING = ("abandoned", "balked", "evicted")
"""A run measures the last only where it can happen."""
_QUEUEING = (*TIMES, "queue_length", "in_system", "occupancy", "full", "utilization", "makespan", *LEAVING)

Means = Mapping[tuple[str, str], float]


@dataclass(frozen=True)
class Doubt:
    """Why a verdict on a target is `unclear`, and what settles it."""

    target: str
    reason: str
    why: str
    fix: str
    values: dict[str, Any] = field(default_factory=dict)
    """With `key`, the scenario's key that settles it."""

    def warning(self) -> Finding:
        text = f"The target {term(self.target)} is unclear. {self.why} {self.fix}"
        return Finding(self.reason, text, **{"of": self.target, "target": self.target} | self.values)


def overruled(targets: pd.DataFrame, doubts: Iterable[Doubt]) -> pd.DataFrame:
    """A targets table in which each doubted verdict is `unclear`, for its first reason."""
    reasons = targets.target.map({doubt.target: doubt.reason for doubt in reversed(list(doubts))})
    stands = reasons.isna()
    return targets.assign(
        holds=targets.holds & stands,
        verdict=targets.verdict.where(stands, "unclear"),
        reason=targets.reason.where(stands, reasons),
    )


def is_against_queues(target: Target) -> bool:
    """Whether the target is easier to meet where there is less queueing."""
    metric = METRICS[target.metric]
    if metric.form == "within":
        return not target.at_most
    return target.at_most and metric.quantity in _QUEUEING


def sessions_measured(target: Target, scenario: Scenario) -> list[Session]:
    """The examples that count toward a metric of a type or of a step."""
    kind, sessions = METRICS[target.metric].of, scenario.arriving()
    if kind == "step":
        return [each for each in sessions if any(step.name == target.of for step in each.steps)]
    return [each for each in sessions if target.of in (ALL, each.type)]


def leaving_share(types: Iterable[str], means: Means) -> float:
    names = list(types)
    sessions = sum(means["sessions", name] for name in names)
    return (
        sum(means.get((outcome, name), 0) for outcome in LEAVING for name in names) / sessions
        if sessions
        else 0.0
    )


def leavers_doubt(target: Target, scenario: Scenario, means: Means) -> Doubt | None:
    """For a target that holds. A time looks short if those who would have waited longest have left.

    A share within a limit counts them as misses, and a target on the leavers says how many are acceptable.
    """
    metric = METRICS[target.metric]
    if metric.quantity not in TIMES or metric.form == "within" or not target.at_most:
        return None
    if metric.quantity == "step_wait" and (doubt := _elsewhere_doubt(target, scenario, means)):
        return doubt
    if not leaving_share([ALL], means):
        return None
    types = sorted({each.type for each in sessions_measured(target, scenario) if _is_seen(each, target)})
    share = leaving_share(types, means)
    tail = 1 - float(metric.argument) / 100 if metric.form == "percentile" else 1
    if share <= max(min(MANY_LEAVE, tail), SOME_LEAVE):
        return None
    free = [name for name in types if not _is_limited(name, scenario)]
    if leaving_share(free, means) <= SOME_LEAVE:
        return None
    named = listed([f"'{name}'" for name in types[:3]] + ["others"] * (len(types) > 3), "or")
    whose = f"all {SESSIONS}" if len(types) == len(scenario.types) else f"the {SESSIONS} of type {named}"
    outcome = max(LEAVING, key=lambda each: sum(means.get((each, name), 0) for name in types))
    limit = measure_name(f"{outcome}_share", types[0] if len(types) == 1 < len(scenario.types) else ALL)
    return Doubt(
        target.text,
        LEAVERS,
        f"Of {whose}, {share:.0%} leave unserved, and this target does not count them as misses.",
        f"Say how many may leave, with a further target such as {limit} <= 5%, or use a share such as "
        "wait_within_30m, in which they are misses.",
        {"key": "targets", "share": share},
    )


def _elsewhere_doubt(target: Target, scenario: Scenario, means: Means) -> Doubt | None:
    """Visits that are given up for another step flatter the wait too, though their sessions may complete."""
    steps = (step for session in scenario.arriving() for step in session.steps if step.name == target.of)
    if not any(step.on_abandon or step.on_balk for step in steps):
        return None
    shares = {name: means.get((f"{name}_share", target.of), 0) for name in ("step_abandoned", "step_balked")}
    limits = (each for each in scenario.targets if each.of == target.of and each.at_most)
    share = sum(shares.values())
    if not share > MANY_LEAVE or any(METRICS[each.metric].quantity in shares for each in limits):
        return None
    limit = measure_name(f"{max(shares, key=shares.__getitem__)}_share", target.of)
    return Doubt(
        target.text,
        LEAVERS,
        f"Of the visits to '{target.of}', {share:.0%} are given up, and this target does not count them.",
        f"Say how many may be, with a further target such as {limit} <= 5%, or use a share such as "
        "step_wait_within_30m, in which they are misses.",
        {"key": "targets", "share": share},
    )


def _is_seen(session: Session, target: Target) -> bool:
    """Whether its leaving can flatter the target. To leave after a step does not shorten the wait for it."""
    if METRICS[target.metric].of != "step":
        return True
    last = max(place for place, step in enumerate(session.steps) if step.name == target.of)
    return any(step.may_give_up for step in (*session.steps[: last + 1], *on_the_way(session, target.of)))


def _is_limited(name: str, scenario: Scenario) -> bool:
    """Whether some target limits how many of this type leave."""
    for target in scenario.targets:
        metric = METRICS[target.metric]
        counts_served = metric.quantity == "completed" or (metric.form == "within" and metric.of == "type")
        is_limit = metric.quantity in LEAVING if target.at_most else counts_served
        if is_limit and target.of in (ALL, name):
            return True
    return False
