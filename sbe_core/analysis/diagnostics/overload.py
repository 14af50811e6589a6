"""Queues that grow for as long as arrivals go on, so that a wait measures the horizon."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from sbe_core.analysis.diagnostics.doubts import OVERLOAD, Doubt, Means, is_against_queues, sessions_measured
from sbe_core.analysis.diagnostics.offered_load import ROUNDING, Load, loads
from sbe_core.model.clock import HOUR, MINUTE, WEEK
from sbe_core.model.findings import Finding
from sbe_core.model.metrics import METRICS, TIMES
from sbe_core.model.pathways.graph import chooses, on_the_way
from sbe_core.model.rules import Rules
from sbe_core.model.session import Session
from sbe_core.scenario import Scenario
from sbe_core.scenario.targets import Target
from sbe_core.workload.expected import ExpectedWork

_FIX = "Add units. If arrivals really end at the horizon, say so with closes_doors: true."
_GROWING = (*TIMES, "queue_length", "in_system")


@dataclass(frozen=True)
class Overload:
    """`steps` names those whose queues grow."""

    of: str
    steps: frozenset[str]
    why: str
    load: float | None = None

    def warning(self) -> Finding:
        text = f"{self.why} The queue grows without end, so the waits depend on the horizon. {_FIX}"
        return Finding("overloaded_role", text, of=self.of, load=self.load, key="closes_doors")


def overloaded_roles(scenario: Scenario, span: int, means: Means, varies: bool) -> list[Overload]:
    """By the work that is sure to come: that of sessions which never leave.

    `span` is the time in which sessions arrive. A load of exactly 1 is too much only where the waits vary by
    chance.
    """
    rules = scenario.rules
    weekly = all(shift.repeats for group in rules.groups for shift in group.shifts)
    whole = math.ceil(span / WEEK) * WEEK if weekly and not _has_listed(scenario) else span
    parts = [part for part in ExpectedWork(scenario, whole).parts() if _is_sure(part.session, rules)]
    found = []
    for load in loads(parts, rules, whole):
        if not load.duty_hours or any(g.shifts and g.at_shift_end == "extend" for g in load.groups):
            continue
        overtime = sum(means["overtime", group.name] for group in load.groups) * MINUTE / HOUR
        ratio = load.work_hours / (load.duty_hours + overtime * whole / max(span - scenario.spec.warmup, 1))
        if ratio > 1 + (-ROUNDING if varies else ROUNDING):
            why = f"The work that arrives for {load.name} is {load.ratio:.0%} of the time on duty."
            found.append(Overload(load.name, _steps_needing(load, scenario), why, load.ratio))
    return found


def growing_queues(warnings: Iterable[Finding]) -> list[Overload]:
    """Those that a run showed, which also catches units that are held between needs."""
    steps = (each.values["of"] for each in warnings if each.kind == "growing_queue")
    return [
        Overload(s, frozenset([s]), f"The queue at '{s}' is still growing at the horizon.") for s in steps
    ]


def _has_listed(scenario: Scenario) -> bool:
    return any(stream.spec.at is not None or stream.spec.recorded for stream in scenario.streams)


def _is_sure(session: Session, rules: Rules) -> bool:
    """Whether it brings its work however long the queues are."""
    return not chooses(session) and not any(rules.may_lose(step) for step in session.steps)


def _steps_needing(load: Load, scenario: Scenario) -> frozenset[str]:
    roles = {role for role, _, _ in load.wants}
    names = {group.name for group in load.groups}
    return frozenset(
        step.name
        for session in scenario.arriving()
        for step in session.steps
        for need in step.needs
        if need.role in roles and any(group.name in names for group in scenario.rules.groups_for(need))
    )


def overload_doubt(target: Target, scenario: Scenario, overloads: list[Overload]) -> Doubt | None:
    """For a target that does not fail. Those who go ahead of others are not held up by the growth."""
    metric = METRICS[target.metric]
    if metric.quantity not in _GROWING or not is_against_queues(target):
        return None
    for overload in overloads:
        queueing = [s for s in scenario.arriving() if any(step.name in overload.steps for step in s.steps)]
        if scenario.rules.policy == "priority":
            last = max((session.priority or 0 for session in queueing), default=0)
            queueing = [session for session in queueing if (session.priority or 0) == last]
        behind = set(map(id, queueing))
        measured = (each for each in sessions_measured(target, scenario) if id(each) in behind)
        if any(_waits_in(session, target, overload) for session in measured):
            why = f"{overload.why} So the figure would be worse in a longer run."
            return Doubt(target.text, OVERLOAD, why, _FIX, {"key": "closes_doors", "load": overload.load})
    return None


def _waits_in(session: Session, target: Target, overload: Overload) -> bool:
    metric = METRICS[target.metric]
    if metric.quantity == "time_to":
        return not overload.steps.isdisjoint(step.name for step in on_the_way(session, target.of))
    return metric.of != "step" or target.of in overload.steps
