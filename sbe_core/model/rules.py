"""What the engine must know beyond the sessions."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

from sbe_core.model.policy import Policy
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.session import RoleInStep, RoleKey, Step


def keys_served(group: ResourceGroup, roles: frozenset[str]) -> set[RoleKey]:
    """Every role key that a unit of this group can serve while it has these roles."""
    return {
        RoleKey(role, name, department)
        for role in roles
        for name in (None, group.name)
        for department in (None, group.department)
    }


@dataclass(frozen=True)
class Rules:
    """The resources, and how they are handed out."""

    every_group: tuple[ResourceGroup, ...]
    start: datetime
    horizon: int | None = None
    policy: str | Policy = "fcfs"
    overtaking: bool = True
    excluded_roles: frozenset[str] = frozenset()
    excluded_groups: frozenset[str] = frozenset()

    @cached_property
    def groups(self) -> tuple[ResourceGroup, ...]:
        """Those in scope."""
        return tuple(group for group in self.every_group if group.name not in self.excluded_groups)

    @cached_property
    def serving(self) -> dict[RoleKey, list[ResourceGroup]]:
        """The groups in scope that can serve each role key."""
        serving: dict[RoleKey, list[ResourceGroup]] = {}
        for group in self.groups:
            for key in keys_served(group, group.offered):
                serving.setdefault(key, []).append(group)
        return serving

    @cached_property
    def _out_of_scope(self) -> set[RoleKey]:
        """A group in scope that is cut to no units still counts, or the work would be done by nobody."""
        every, in_scope = (
            {key for group in groups for key in keys_served(group, group.listed)}
            for groups in (self.every_group, self.groups)
        )
        return every - in_scope

    def excludes(self, key: RoleKey) -> bool:
        """Whether a need takes its time and no unit."""
        return key.role in self.excluded_roles or key in self._out_of_scope

    def groups_for(self, need: RoleInStep) -> list[ResourceGroup]:
        """Those in scope that can serve a need, in any of its roles."""
        return [group for key in need.keys for group in self.serving.get(key, ())]

    def may_lose(self, step: Step) -> bool:
        """Whether a session can give this step up, or be evicted from it."""
        return step.may_give_up or any(g.preempt == "evict" for n in step.needs for g in self.groups_for(n))
