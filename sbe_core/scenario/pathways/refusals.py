"""Refuse the combinations of steps, groups and policy that have no clear meaning."""

from collections.abc import Iterator

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.pathways.graph import is_routed, reachable
from sbe_core.model.precedence import describe, in_order
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleInStep, RoleKey, Session, Step
from sbe_core.scenario.groups import entry_of
from sbe_core.scenario.source.document import Document
from sbe_core.scenario.streams import Stream

Fault = tuple[str, str]
"""What is wrong, and the fix."""
_ALLOW_OVERTAKING = "leave overtaking: false out."


def check_combinations(
    sessions: list[Session], streams: list[Stream], rules: Rules, document: Document
) -> None:
    ranked = len({session.priority or 0 for session in sessions}) > 1
    for group in rules.groups:
        for key, fault in _group_faults(group, rules, ranked):
            raise document.error(("resources", _written_name(group, document), *key), *fault)
    assigned = {role for stream in streams for role in stream.spec.assign}
    is_usual = not any(group.preempt or group.kind == "slots" for group in rules.groups)
    for session in sessions:
        for step, need in ((each, need) for each in session.steps for need in each.needs):
            if is_usual and not (step.batch or need.overflow or need.keep_free):
                continue
            for problem, fix in _need_faults(step, need, _is_held(session, need), rules, assigned):
                where = f"step '{step.name}' of {describe(session)}"
                raise InputError(f"{where} {problem}", fix, session.file, need.line)


def _is_held(session: Session, need: RoleInStep) -> bool:
    """Whether it works on a unit that the session already holds."""
    if need.hold is None or is_routed(session):
        return need.is_held
    needs = (each for place in in_order(session) for each in session.steps[place].needs)
    return need is not next(each for each in needs if each.hold == need.hold)


def _written_name(group: ResourceGroup, document: Document) -> str:
    """A copy is written under its original's name."""
    return entry_of(group, document.data["resources"])


def _group_faults(
    group: ResourceGroup, rules: Rules, ranked: bool
) -> Iterator[tuple[tuple[str, ...], Fault]]:
    if group.preempt and ranked and rules.policy != "priority":
        problem = f"{group.name} lets a higher priority interrupt work, but the queues ignore priority"
        yield ("preempt",), (problem, "give the scenario policy: priority.")
    if group.preempt and not rules.overtaking:
        yield ("preempt",), (f"pre-empting a unit of {group.name} is overtaking", _ALLOW_OVERTAKING)
    if group.failures and group.failures.role:
        for fault in _repair_faults(group.name, group.failures.role, rules):
            yield ("failures", "role"), fault


def _repair_faults(name: str, role: str, rules: Rules) -> Iterator[Fault]:
    needs = f"the repairs of {name} need the role {shown(role)}"
    if rules.excludes(RoleKey(role)):
        return
    if RoleKey(role) not in rules.serving:
        offered = sorted({each for group in rules.groups for each in group.offered})
        yield f"{needs}, which no unit offers", suggest(role, offered)
    for group in rules.serving[RoleKey(role)]:
        if group.kind == "slots":
            yield f"{needs}, but {group.name} has slots and not units", "give the repairs a group with units."
        if group.failures and group.failures.role:
            problem = (
                f"{needs} from {group.name}, whose own repairs need a role, so all could be down for good"
            )
            yield problem, f"leave the role out of the failures of {group.name}."


def _need_faults(
    step: Step, need: RoleInStep, is_held: bool, rules: Rules, assigned: set[str]
) -> Iterator[Fault]:
    if (step.batch or need.keep_free) and not rules.overtaking:
        word = "batch" if step.batch else "keep_free"
        yield f"has {word}, which leaves free units to others, and that is overtaking", _ALLOW_OVERTAKING
    if need.keep_free and is_held:
        yield (
            f"has keep_free for a {need.role} that it already holds",
            "move it to the need that takes the unit.",
        )
    for key in need.keys if need.overflow else ():
        if rules.excludes(key):
            yield (
                f"lists the role {key.role}, which is out of scope",
                "take it off the list, or out of exclude.",
            )
        if key.role in assigned:
            yield f"lists several roles, but a stream assigns a group for {key.role}", "use one or the other."
    for key in need.keys:
        for group in () if rules.excludes(key) else rules.serving.get(key, ()):
            yield from _unit_faults(step, need, group)


def _unit_faults(step: Step, need: RoleInStep, group: ResourceGroup) -> Iterator[Fault]:
    if group.kind == "slots":
        keys = {"hold_over": need.hold_over, "same": need.same, "batch": step.batch, "wrap_up": need.wrap_up}
        for key in (key for key, value in keys.items() if value):
            yield f"has {key} on {group.name}, whose slots are used once and not held", f"leave {key} out."
    if not group.preempt:
        return
    if step.batch:
        yield (
            f"serves a batch on {group.name}, and a batch has no one priority",
            "leave batch or preempt out.",
        )
    if need.is_on_hold:
        problem = f"holds a unit of {group.name}, which a higher priority may take away"
        yield problem, "use one need for the whole stay, or hold_over: until_next; or leave preempt out."
    if need.is_async and group.preempt == "evict":
        problem = f"has async work on {group.name}, where there is no session to evict"
        yield problem, "use wrap_up for that work, or preempt: resume."


def route_notes(sessions: list[Session]) -> list[str]:
    """Steps and keys that have no effect in any example of their type."""
    steps: dict[tuple[str, str], list[tuple[Step, bool]]] = {}
    for session in filter(is_routed, sessions):
        in_use = reachable(session)
        for place, step in enumerate(session.steps):
            steps.setdefault((session.type, step.name), []).append((step, place in in_use))
    notes = []
    for (kind, name), found in steps.items():
        if not any(is_reached for _, is_reached in found):
            notes.append(
                f"No session of '{kind}' can reach step '{name}': no route with a chance leads to it."
            )
        if all(step.on_abandon and step.patience is None for step, _ in found):
            notes.append(f"Step '{name}' has no patience, so its on_abandon has no effect.")
        if all(step.on_balk and not step.may_balk for step, _ in found):
            notes.append(f"Step '{name}' has no queue_limit or balk_at, so its on_balk has no effect.")
    return notes
