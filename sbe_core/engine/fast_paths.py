"""The short cuts that a run may take, and the features that each is known to be right for.

Each list names the fields that a short cut allows. Any other field must be at its default, so a field that is
added to the model turns the short cuts off wherever it is used, until it is listed here.
"""

from collections.abc import Iterable
from dataclasses import MISSING, Field, fields
from operator import attrgetter
from typing import Any

from sbe_core.model.pathways.graph import chooses, first_steps
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleInStep, RoleKey, Session, Step


class Features:
    """Some of the fields of a dataclass."""

    def __init__(self, kind: type, allowed: str) -> None:
        others = [each for each in fields(kind) if each.name not in allowed.split()]
        self._others = [(attrgetter(each.name), _default(each)) for each in others]

    def cover(self, items: Iterable[object]) -> bool:
        """Whether these use no other field."""
        return all(value(item) == default for item in items for value, default in self._others)


def _default(field: "Field[Any]") -> object:
    return field.default if field.default_factory is MISSING else field.default_factory()


# A plain step takes one unit, works and frees it. Nothing can come between, and nobody else has to be told.
_PLAIN_NEED = "role duration group department scale source line"
_PLAIN_STEP = "name needs after delay source line next by_route under_way"
_PLAIN_GROUP = "name copy roles quantity shifts department at_shift_end cost_per_hour overtime_cost_per_hour"
_PLAIN_SHIFT_ENDS = ("finish", "extend")
PLAIN_NEED = Features(RoleInStep, _PLAIN_NEED)
PLAIN_STEP = Features(Step, _PLAIN_STEP)
PLAIN_GROUP = Features(ResourceGroup, _PLAIN_GROUP)

# With only these in a run, a step starts whenever its units are free, and keeps them until its needs end.
ORDINARY_NEED = Features(RoleInStep, f"{_PLAIN_NEED} is_async hold_over hold is_held same wrap_up")
ORDINARY_STEP = Features(Step, f"{_PLAIN_STEP} patience balk_at queue_limit on_abandon on_balk")
ORDINARY_GROUP = Features(ResourceGroup, f"{_PLAIN_GROUP} wrap_up wrap_up_by_step breaks")
ORDINARY_SESSION = Features(Session, "type steps priority name arrival weight attributes file")
ORDINARY_RULES = Features(Rules, "every_group start horizon policy overtaking excluded_roles excluded_groups")


def has_ordinary_rules(rules: Rules) -> bool:
    """No short cut is taken in a run unless this holds, and `is_ordinary` of every session."""
    return ORDINARY_RULES.cover([rules]) and ORDINARY_GROUP.cover(rules.groups)


def is_ordinary(session: Session) -> bool:
    needs = (need for step in session.steps for need in step.needs)
    return (
        ORDINARY_SESSION.cover([session])
        and ORDINARY_STEP.cover(session.steps)
        and ORDINARY_NEED.cover(needs)
    )


def plain_keys(rules: Rules) -> set[RoleKey]:
    """The role keys that only plain groups serve."""
    plain = {
        group.name
        for group in rules.groups
        if PLAIN_GROUP.cover([group]) and (group.at_shift_end in _PLAIN_SHIFT_ENDS or not group.shifts)
    }
    return {key for key, groups in rules.serving.items() if all(group.name in plain for group in groups)}


# In a network of stations, a session takes one unit at a time and waits for as long as it takes, if at all.
NETWORK_NEED = Features(RoleInStep, f"{_PLAIN_NEED} hold_over")
NETWORK_STEP = Features(Step, "name needs after delay source line next by_route queue_limit")
NETWORK_GROUP = Features(ResourceGroup, f"{_PLAIN_GROUP} preempt victim")


def has_network_rules(rules: Rules) -> bool:
    """The short cut of `pathways.network` needs this, `is_network` of every session, and only stations."""
    is_built_in = isinstance(rules.policy, str)
    return is_built_in and ORDINARY_RULES.cover([rules]) and all(map(_is_network_group, rules.groups))


def _is_network_group(group: ResourceGroup) -> bool:
    if group.preempt and (group.shifts or group.preempt == "evict" or group.victim == "random"):
        return False
    return NETWORK_GROUP.cover([group]) and (group.at_shift_end in _PLAIN_SHIFT_ENDS or not group.shifts)


def is_network(session: Session) -> bool:
    steps = session.steps
    needs = [need for step in steps for need in step.needs]
    earlier = [place for step in steps for place in step.after]
    has_no_fork = len(set(earlier)) == len(earlier) and len(first_steps(session)) == 1
    return (
        has_no_fork
        and all(len(step.needs) <= 1 and len(step.after) <= 1 for step in steps)
        and not chooses(session)
        and not any(need.is_on_hold for need in needs)
        and ORDINARY_SESSION.cover([session])
        and NETWORK_STEP.cover(steps)
        and NETWORK_NEED.cover(needs)
    )
