"""What a valid scenario says that has no effect, or not the one that its author would expect."""

from collections.abc import Iterator
from statistics import NormalDist

from input_models.models.forecast import forecast_in
from sbe_core.model.clock import MINUTE
from sbe_core.model.findings import Finding, as_findings
from sbe_core.model.roster import duty_changes
from sbe_core.model.session import RoleInStep, RoleKey, Session, Step
from sbe_core.scenario import Scenario
from sbe_core.scenario.schema.values.distributions import ByMoments
from sbe_core.wording import time_unit
from sbe_core.workload import WorkloadMaker

SHIFTED = 0.02
"""A normal duration is noted where clipping at 0 raises its mean by more than this share."""


def notes_before_running(maker: WorkloadMaker) -> list[Finding]:
    """What was assumed in reading a scenario and its inputs, and what looks like a slip; each once."""
    scenario = maker.scenario
    return list(dict.fromkeys(as_findings(scenario.notes) + maker.notes + scenario_warnings(scenario)))


def scenario_warnings(scenario: Scenario) -> list[Finding]:
    sessions = scenario.arriving()
    steps = [step for session in sessions for step in session.steps]
    needs = [need for step in steps for need in step.needs]
    found = (
        *_priorities(scenario, sessions),
        *_growths(scenario),
        *_affinities(scenario, needs),
        *_groups(scenario, {key.role for need in needs for key in need.keys}),
        *(note for step in steps for note in _step(step)),
        *(note for session in sessions for note in _departments(session)),
    )
    return list(dict.fromkeys(found))


def _priorities(scenario: Scenario, sessions: list[Session]) -> Iterator[Finding]:
    ranked = len({session.priority or 0 for session in sessions}) > 1
    if ranked and scenario.rules.policy in ("fcfs", "oldest_session"):
        text = f"Priorities have no effect under policy: {scenario.rules.policy}. Use policy: priority."
        yield Finding("idle_priorities", text, of=scenario.rules.policy)


def _growths(scenario: Scenario) -> Iterator[Finding]:
    for stream in scenario.streams:
        if (
            stream.spec.growth
            and stream.series
            and forecast_in(scenario.inputs.named[stream.series.input].model)
        ):
            text = (
                f"The growth of '{stream.name}' comes on top of its forecast's trend within the horizon. "
                "Later dates are judged by the growth alone, in the season of the start."
            )
            yield Finding("growth_on_forecast", text, of=stream.name)


def _affinities(scenario: Scenario, needs: list[RoleInStep]) -> Iterator[Finding]:
    bound = {need.role for need in needs if need.group or need.same}
    bound.update(*(stream.spec.assign for stream in scenario.streams))
    for role in scenario.spec.affinity:
        if role not in bound:
            text = (
                f"The affinity of {role} has no effect: no group, same or assign binds a need of that role."
            )
            yield Finding("idle_affinity", text, of=role)


def _groups(scenario: Scenario, needed: set[str]) -> Iterator[Finding]:
    rules = scenario.rules
    needed = needed | {
        group.failures.role for group in rules.groups if group.failures and group.failures.role
    }
    staffed = [group for group in rules.groups if group.offered]
    if idle := [group.name for group in staffed if group.offered.isdisjoint(needed)]:
        more = f" and {len(idle) - 3} more" if len(idle) > 3 else ""
        fix = "Check how the roles are spelled" + ", and what is excluded" * bool(
            scenario.spec.exclude.sessions
        )
        text = f"No step needs a role of {', '.join(idle[:3])}{more}. {fix}."
        yield Finding("idle_groups", text, of=", ".join(idle[:3]), groups=idle)
    if rules.horizon is None:
        return
    for role in sorted(needed):
        groups = rules.serving.get(RoleKey(role), [])
        firsts = (next(duty_changes(group, rules.start), (rules.horizon,))[0] for group in groups)
        if groups and all(first >= rules.horizon for first in firsts):
            start = f"{rules.start:%a %Y-%m-%d %H:%M}"
            text = f"No {role} is on duty between the start, {start}, and the horizon. Check the shifts."
            yield Finding("never_on_duty", text, of=role)


def _step(step: Step) -> Iterator[Finding]:
    gives_up = step.patience is not None or step.balk_at is not None
    if gives_up and all(need.is_async for need in step.needs):
        text = f"Nobody waits for step '{step.name}', so its patience or balk_at has no effect."
        yield Finding("idle_patience", text, of=step.name)
    for amount in (step.delay, step.patience, *(need.duration for need in step.needs)):
        if isinstance(amount, ByMoments) and amount.dist == "normal" and amount.min is None:
            mean, sd = amount.mean, amount.sd or amount.mean * (amount.cv or 0)
            clipped = _excess(mean, sd) - (0 if amount.max is None else _excess(mean - amount.max, sd))
            if clipped > mean * (1 + SHIFTED):
                unit = time_unit(clipped / MINUTE)
                text = (
                    f"A normal duration in step '{step.name}' is clipped at 0, which raises its mean from "
                    f"{unit.number(mean / MINUTE)} to {unit.text(clipped / MINUTE)}. A lognormal or "
                    "gamma keeps its mean."
                )
                yield Finding(
                    "clipped_normal", text, of=step.name, mean=mean / MINUTE, clipped=clipped / MINUTE
                )


def _excess(mean: float, sd: float) -> float:
    """The mean of a normal whose negative values are made 0."""
    return mean * NormalDist().cdf(mean / sd) + sd * NormalDist().pdf(mean / sd) if sd else max(mean, 0)


def _departments(session: Session) -> Iterator[Finding]:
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
                text = (
                    f"Step '{step.name}' asks for a {need.role} of {need.department}, but is tied by same or "
                    f"hold_over to the one of {earlier}, who serves it."
                )
                yield Finding("department_overruled", text, of=f"{step.name}: {need.role}")
