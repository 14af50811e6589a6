"""Groups whose units are not people: places, slots, and units without limit."""

from bisect import insort
from dataclasses import dataclass, field
from typing import Final

from sbe_core.engine.clock import Life
from sbe_core.engine.shifts import Rosters
from sbe_core.engine.state import Task, Unit, standing
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.timeline import OFF, ON, OVERTIME

UNOPENED: Final = 1 << 63
"""The standing of a unit that an unlimited group has yet to use. It is behind every other."""


@dataclass(eq=False)
class _Ward:
    roles: frozenset[str]
    capacity: int = 0
    units: list[Unit] = field(default_factory=list)


class Places:
    """Their shifts give only a number. Which units make it up depends on which are taken."""

    def __init__(self, rosters: Rosters) -> None:
        self.rosters = rosters
        self.record = rosters.record
        self.unsettled: dict[_Ward, None] = {}
        """Those whose number has just changed, or that are over it."""
        for group, first_id in rosters.of_kind("places"):
            self.record.start(self._follow(group, first_id))

    def _follow(self, group: ResourceGroup, first_id: int) -> Life:
        ward, on_shift = _Ward(group.listed), set[int]()
        for time, change in self.rosters.changes.of(group):
            if time > self.record.now:
                yield self.record.at(time)
            on_shift.difference_update(change)
            on_shift.update(number for number, roles in change.items() if roles is not None)
            for number in range(len(ward.units), len(on_shift)):
                ward.units.append(self.rosters.unit(group, first_id + number + 1))
            if len(on_shift) != ward.capacity:
                ward.capacity = len(on_shift)
                self.unsettled[ward] = None

    def settle(self) -> None:
        """Before each grant."""
        if self.unsettled:
            self.unsettled = {ward: None for ward in self.unsettled if self._is_over_once_settled(ward)}

    def _is_over_once_settled(self, ward: _Ward) -> bool:
        taken_first = sorted(ward.units, key=lambda unit: not unit.seized)
        for place, unit in enumerate(taken_first):
            duty = ON if place < ward.capacity else OVERTIME if unit.seized else OFF
            if duty != unit.duty:
                self.rosters.change(unit, ward.roles if duty == ON else None, duty)
        return any(unit.duty == OVERTIME for unit in ward.units)


class Slots:
    """A slot is a unit that stays seized from its use to the end of its shift."""

    def __init__(self, rosters: Rosters) -> None:
        self.rosters = rosters
        self.record = rosters.record
        self.began: dict[Unit, int] = {}
        """When each slot's latest shift began."""
        for group, first_id in rosters.of_kind("slots"):
            self.record.start(self._follow(group, first_id))

    def _follow(self, group: ResourceGroup, first_id: int) -> Life:
        record = self.record
        for time, change in self.rosters.changes.of(group):
            if time > record.now:
                yield record.at(time)
            for number, roles in change.items():
                unit = self.rosters.unit(group, first_id + number)
                if unit.seized:
                    record.used_slots.end(unit.id, record.now)
                    self.rosters.service.dispatcher.free(unit, record.now)
                self.rosters.change(unit, roles, OFF if roles is None else ON)
                self.began[unit] = record.now

    def use(self, unit: Unit) -> None:
        """Work has begun on a slot, and goes on without it."""
        assert isinstance(unit.activity, Task)
        unit.activity.unit = None
        unit.activity = unit.holder = None
        self.record.used_slots.begin(unit.id, self.began[unit])


@dataclass
class _Supply:
    group: ResourceGroup
    last_id: int
    unopened: list[Unit] = field(default_factory=list)


class Unlimited:
    """Units are made just before they may be needed. They have no time on duty in the record."""

    def __init__(self, rosters: Rosters) -> None:
        self.rosters = rosters
        self.spares = [_Supply(group, first_id) for group, first_id in rosters.of_kind("unlimited")]

    def top_up(self, count: int) -> None:
        """See that each group has this many free units."""
        for supply in self.spares:
            supply.unopened = [u for u in supply.unopened if u.freed_at == UNOPENED and not u.seized]
            while len(supply.unopened) < count:
                supply.last_id += 1
                supply.unopened.append(self._make(supply.group, supply.last_id))

    def _make(self, group: ResourceGroup, unit_id: int) -> Unit:
        unit = self.rosters.unit(group, unit_id)
        unit.freed_at, unit.duty, unit.roles = UNOPENED, ON, group.roles
        unit.pools = self.rosters.service.pools.shared(group, group.roles)
        for pool in unit.pools:
            insort(pool.free, unit, key=standing)
        return unit
