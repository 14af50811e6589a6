"""Refuse steps that the resources can never serve."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.matching import servable
from sbe_core.model.precedence import describe
from sbe_core.model.roster import most_units
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleInStep, RoleKey, Session, Step


def check_staffing(sessions: Iterable[Session], rules: Rules) -> None:
    checked: set[tuple[object, ...]] = set()
    units: dict[str, int] = {}
    for session in sessions:
        for step in session.steps:
            asked = tuple((*need.keys, need.same, need.keep_free) for need in step.needs)
            if asked not in checked:
                checked.add(asked)
                _check_step(step, session, rules, units)


def _check_step(step: Step, session: Session, rules: Rules, units: dict[str, int]) -> None:
    where = f"step '{step.name}' of {describe(session)}"
    needs = [need for need in step.needs if not rules.excludes(need.key)]
    for need in needs:
        if (unserved := _unserved_role(need, rules)) is not None:
            problem, fix = _unserved(replace(need, role=unserved), rules)
            raise InputError(f"{where} needs {problem}", fix, session.file, need.line)
        if need.keep_free and not _enough([need] * (need.keep_free + 1), rules, units):
            problem = f"{where} has keep_free: {need.keep_free}, which leaves no {need.role} that it may take"
            raise InputError(problem, "lower keep_free, or add units.", session.file, need.line)
    for role, count in Counter(need.role for need in step.needs if need.same).items():
        if count > 1:
            problem = f"{where} has {count} needs of {role} with same, which would be one unit"
            raise InputError(problem, "leave same on one of them.", session.file, step.line)
    if len(needs) > 1 and not _enough(needs, rules, units):
        counts = ", ".join(f"{count} x {role}" for role, count in Counter(n.role for n in needs).items())
        problem = f"{where} needs more units at once than exist: {counts}"
        raise InputError(problem, "add units, or split the step.", session.file, step.line)


def _unserved_role(need: RoleInStep, rules: Rules) -> str | None:
    """One of several roles may be cut to no units, as long as a group lists it."""
    if not any(key in rules.serving for key in need.keys):
        return need.role
    unlisted = (
        key.role for key in need.keys if not any(key.role in group.listed for group in rules.every_group)
    )
    return next(unlisted, None)


def _unserved(need: RoleInStep, rules: Rules) -> tuple[str, str]:
    groups = {group.name: group for group in rules.every_group}
    able = [group.name for group in rules.groups if need.role in group.listed]
    role = f"the role {shown(need.role)}"
    if not able:
        listed = {role for group in groups.values() for role in group.listed}
        return f"{role}, which no group offers", suggest(need.role, sorted(listed))
    if need.group is not None and need.group not in groups:
        return f"{role} from the group {shown(need.group)}, which does not exist", suggest(need.group, groups)
    if need.group is not None and need.group not in able:
        return f"{role} from the group '{need.group}', which does not offer it", suggest(need.group, able)
    able = [need.group] if need.group else able
    departments = [groups[name].department for name in able]
    if need.department is not None and need.department not in departments:
        fix = f"give {able[0]} that department, or else {suggest(need.department, filter(None, departments))}"
        return f"{role} in the department {shown(need.department)}, where nobody offers it", fix
    return f"{role}, but {able[0]} has no units for it", "give it a quantity above 0, counting extra."


def _enough(needs: list[RoleInStep], rules: Rules, units: dict[str, int]) -> bool:
    options: dict[tuple[RoleKey, ...], list[tuple[str, int]]] = {}
    for keys in {tuple(need.keys) for need in needs}:
        options[keys] = []
        for group in (group for key in keys for group in rules.serving.get(key, [])[: len(needs)]):
            units[group.name] = units.get(group.name) or most_units(group, rules.start)
            count = len(needs) if group.kind == "unlimited" else min(units[group.name], len(needs))
            options[keys] += [(group.name, k) for k in range(count)]
    return servable([options[tuple(need.keys)] for need in needs], set())
