"""What a valid scenario says that has no effect, or not the one that its author would expect."""

from collections.abc import Iterator
from statistics import NormalDist

from sbe_core.model.clock import MINUTE
from sbe_core.model.roster import duty_changes
from sbe_core.model.session import RoleInStep, Session, Step
from sbe_core.scenario import Scenario
from sbe_core.scenario.schema.distributions import ByMoments

SHIFTED = 0.02
"""A normal duration is noted where clipping at 0 raises its mean by more than this share."""


def scenario_warnings(scenario: Scenario) -> list[str]:
    sessions = scenario.arriving()
    steps = [step for session in sessions for step in session.steps]
    needs = [need for step in steps for need in step.needs]
    found = (
        *_priorities(scenario, sessions),
        *_affinities(scenario, needs),
        *_groups(scenario, {need.role for need in needs}),
        *(note for step in steps for note in _step(step)),
        *(note for session in sessions for note in _departments(session)),
    )
    return list(dict.fromkeys(found))


def _priorities(scenario: Scenario, sessions: list[Session]) -> Iterator[str]:
    ranked = len({session.priority or 0 for session in sessions}) > 1
    if ranked and scenario.rules.policy in ("fcfs", "oldest_session"):
        yield f"Priorities have no effect under policy: {scenario.rules.policy}. Use policy: priority."


def _affinities(scenario: Scenario, needs: list[RoleInStep]) -> Iterator[str]:
    bound = {need.role for need in needs if need.group or need.same}
    bound.update(*(stream.spec.assign for stream in scenario.streams))
    for role in scenario.spec.affinity:
        if role not in bound:
            yield f"The affinity of {role} has no effect: no group, same or assign binds a need of that role."


def _groups(scenario: Scenario, needed: set[str]) -> Iterator[str]:
    rules = scenario.rules
    staffed = [group for group in rules.groups if group.offered]
    if idle := [group.name for group in staffed if group.offered.isdisjoint(needed)]:
        more = f" and {len(idle) - 3} more" if len(idle) > 3 else ""
        yield f"No step needs a role of {', '.join(idle[:3])}{more}. Check how the roles are spelled."
    if rules.horizon is None:
        return
    for role in sorted(needed):
        groups = rules.serving.get((role, None, None), [])
        firsts = (next(duty_changes(group, rules.start), (rules.horizon,))[0] for group in groups)
        if groups and all(first >= rules.horizon for first in firsts):
            start = f"{rules.start:%a %Y-%m-%d %H:%M}"
            yield f"No {role} is on duty between the start, {start}, and the horizon. Check the shifts."


def _step(step: Step) -> Iterator[str]:
    gives_up = step.patience is not None or step.balk_at is not None
    if gives_up and all(need.is_async for need in step.needs):
        yield f"Nobody waits for step '{step.name}', so its patience or balk_at has no effect."
    for amount in (step.delay, step.patience, *(need.duration for need in step.needs)):
        if isinstance(amount, ByMoments) and amount.dist == "normal" and amount.min is None:
            mean, sd = amount.mean, amount.sd or amount.mean * (amount.cv or 0)
            clipped = mean * NormalDist().cdf(mean / sd) + sd * NormalDist().pdf(mean / sd) if sd else mean
            if clipped > mean * (1 + SHIFTED):
                yield (
                    f"A normal duration in step '{step.name}' is clipped at 0, which raises its mean from "
                    f"{mean / MINUTE:.3g} to {clipped / MINUTE:.3g} min. A lognormal or gamma keeps its mean."
                )


def _departments(session: Session) -> Iterator[str]:
    """A held unit, or the one that `same` asks for, serves whatever department the need names."""
    by_hold: dict[int | None, str] = {}
    by_role: dict[str, str] = {}
    for step in session.steps:
        for need in (need for need in step.needs if need.department):
            assert need.department
            held = need.department if need.hold is None else by_hold.setdefault(need.hold, need.department)
            earlier = by_role.get(need.role, held) if need.same else held
            by_role[need.role] = earlier
            if earlier != need.department:
                yield (
                    f"Step '{step.name}' asks for a {need.role} of {need.department}, but is tied by same or "
                    f"hold_over to the one of {earlier}, who serves it."
                )
