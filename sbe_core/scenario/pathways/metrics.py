"""The metrics that a scenario gets unasked, because it has routes, blocking, failures or the like."""

from collections.abc import Iterator

from sbe_core.model.metrics import ALL, Measure
from sbe_core.model.pathways.graph import is_routed
from sbe_core.model.rules import Rules
from sbe_core.model.session import Session, Step

_ORDER = (
    *("evicted", "visits", "step_abandoned", "step_abandoned_share", "step_balked", "step_balked_share"),
    *("step_overflow_share", "interruptions", "occupancy", "blocked", "down_share"),
)


def pathway_measures(sessions: list[Session], rules: Rules) -> list[Measure]:
    highest = min((session.priority or 0 for session in sessions), default=0)
    has_repairs = any(group.failures and group.failures.role for group in rules.groups)
    found = [
        measure
        for session in sessions
        for measure in _of_session(session, rules, has_repairs or (session.priority or 0) > highest)
    ]
    found += (("occupancy", group.name) for group in rules.groups if group.kind in ("places", "unlimited"))
    found += (("down_share", group.name) for group in rules.groups if group.failures)
    return sorted(dict.fromkeys(found), key=lambda measure: _ORDER.index(measure[0]))


def _of_session(session: Session, rules: Rules, is_outranked: bool) -> Iterator[Measure]:
    routed, has_preemption = is_routed(session), is_outranked and any(group.preempt for group in rules.groups)
    for step in session.steps:
        if routed or step.queue_limit is not None:
            yield from _of_visits(step, routed)
        for need in step.needs:
            if need.overflow:
                yield "step_overflow_share", step.name
            if need.hold_over == "until_next":
                yield from ((m, g.name) for g in rules.groups_for(need) for m in ("occupancy", "blocked"))
            ways = {group.preempt for group in rules.groups_for(need)} if has_preemption else set()
            if ways - {None}:
                yield "interruptions", step.name
            if "evict" in ways:
                yield from (("evicted", of) for of in (ALL, session.type))


def _of_visits(step: Step, routed: bool) -> Iterator[Measure]:
    metrics = ["visits"] * routed
    metrics += ["step_abandoned", "step_abandoned_share"] * (step.patience is not None)
    metrics += ["step_balked", "step_balked_share"] * step.may_balk
    return ((metric, step.name) for metric in metrics)
