"""Units coming on and going off duty."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import islice

from sbe_core.engine.clock import Life
from sbe_core.engine.interruptions import resume, suspend
from sbe_core.engine.state import Chore, Unit
from sbe_core.engine.work import Service
from sbe_core.model.resources import Kind, ResourceGroup
from sbe_core.model.roster import Change, duty_changes, punctual_units
from sbe_core.model.rules import Rules
from sbe_core.model.timeline import FIRST_BREAK, OFF, ON, OVERTIME, PAUSED, SHIFT_ENDED, UNIT_BITS

MOST_KEPT = 200
"""Changes of duty, for each group. That is some weeks, after which a run is long enough to bear the cost."""


class DutyChanges:
    """They are the same in every run, so the first of each group are kept from one to the next."""

    def __init__(self, start: datetime) -> None:
        self._start = start
        self._kept: defaultdict[str, list[tuple[int, Change]]] = defaultdict(list)

    def of(self, group: ResourceGroup) -> Iterator[tuple[int, Change]]:
        kept = self._kept[group.name]
        known = kept.copy()
        yield from known
        for place, change in islice(enumerate(duty_changes(group, self._start)), len(known), None):
            if place == len(kept) < MOST_KEPT:
                kept.append(change)
            yield change


class Rosters:
    """A process for each group with shifts, which follows them."""

    def __init__(self, rules: Rules, service: Service, changes: DutyChanges) -> None:
        self.rules = rules
        self.changes = changes
        self.service = service
        self.record = service.record
        self.units: dict[int, Unit] = {}
        self.extended: dict[Unit, None] = {}
        """Units that are past their shift, and stay until no session is left."""
        for group, first_id in self.of_kind("people"):
            if group.shifts:
                self.record.start(self._follow_shifts(group, first_id))
            else:
                self._put_on_duty(group, first_id)

    def of_kind(self, kind: Kind) -> list[tuple[ResourceGroup, int]]:
        """Each group of this kind, with the id that its units' numbers are added to."""
        return [(group, k << UNIT_BITS) for k, group in enumerate(self.rules.groups) if group.kind == kind]

    def unit(self, group: ResourceGroup, unit_id: int) -> Unit:
        """It comes into being, off duty, when it is first asked for."""
        if unit_id not in self.units:
            self.units[unit_id] = Unit(group, unit_id)
        return self.units[unit_id]

    def _put_on_duty(self, group: ResourceGroup, first_id: int) -> None:
        """A group with no shifts. Its units line up behind those of earlier groups."""
        pools = self.service.pools.shared(group, group.roles)
        units = [Unit(group, first_id + number) for number in range(1, group.quantity + 1)]
        for unit in units:
            unit.roles = group.roles
            unit.pools = pools
            unit.duty = ON
            self.units[unit.id] = unit
            self.record.add_duty(unit.id, ON)
        for pool in pools:
            pool.free += units

    def _follow_shifts(self, group: ResourceGroup, first_id: int) -> Life:
        for time, change in self.changes.of(group):
            if time > self.record.now:
                yield self.record.at(time)
            punctual = punctual_units(group, self.rules.start, time, change) if group.punctual_shifts else ()
            for number, roles in change.items():
                unit = self.units.get(first_id + number) or self.unit(group, first_id + number)
                if roles is None:
                    self._end_shift(unit, "finish" if number in punctual else group.at_shift_end)
                else:
                    self._begin_shift(unit, roles)

    def _begin_shift(self, unit: Unit, roles: frozenset[str]) -> None:
        if self.extended:
            self.extended.pop(unit, None)
        if unit.activity and unit.activity.remaining and not unit.is_down:
            resume(self.service, unit.activity, unit)
        self.change(unit, roles, ON)

    def _end_shift(self, unit: Unit, rule: str) -> None:
        if unit.group.breaks:
            self._end_breaks(unit)
        if rule == "extend":
            self.extended[unit] = None
            self.service.set_duty(unit, OVERTIME)
        elif not unit.seized:
            self.change(unit, None, OFF)
        elif rule == "finish":
            self.change(unit, None, OVERTIME)
        else:
            if unit.activity:
                suspend(self.service, unit.activity, SHIFT_ENDED)
            self.change(unit, None, PAUSED if unit.holder else OFF)

    def _end_breaks(self, unit: Unit) -> None:
        """Nobody takes a break in overtime, or the rest of one on their next shift."""
        unit.breaks_due = None
        activity = unit.activity
        if isinstance(activity, Chore) and activity.kind >= FIRST_BREAK:
            suspend(self.service, activity, SHIFT_ENDED)
            if activity.remaining:
                unit.activity = None
                self.service.release(unit)

    def send_home(self) -> None:
        """No session is left in the system. A unit with a wrap-up to finish goes after that."""
        for unit in self.extended:
            self.change(unit, None, OVERTIME if unit.seized else OFF)
        self.extended.clear()

    def change(self, unit: Unit, roles: frozenset[str] | None, duty: int) -> None:
        """Give a unit these roles, or with None let it take nothing new."""
        service = self.service
        service.set_duty(unit, duty)
        service.pools.assign_roles(unit, roles)
        # Steps that wait for this very unit may now belong in another queue.
        if unit.holder:
            service.review(unit.holder)
        for session in service.watching.pop(unit, ()):
            service.review(session)
