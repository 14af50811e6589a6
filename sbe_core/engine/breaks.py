"""Breaks: each falls due at a time that the workload gives, and begins once its unit is free."""

from collections.abc import Iterator
from typing import Any

from sbe_core.engine.clock import Life
from sbe_core.engine.state import Unit
from sbe_core.engine.work import Service
from sbe_core.model.resources import DueBreak, ResourceGroup
from sbe_core.model.timeline import FIRST_BREAK, ON, UNIT_BITS
from sbe_core.model.workload import UnloggedWork


class Breaks:
    """They are settled after all the events of a round, so the order of those has no effect."""

    def __init__(
        self,
        groups: tuple[ResourceGroup, ...],
        unlogged: UnloggedWork,
        service: Service,
        units: dict[int, Unit],
    ) -> None:
        self.service = service
        self.record = service.record
        self.units = units
        self._fallen: list[tuple[DueBreak, int]] = []
        """Those that have fallen due in this round, each with its unit's id."""
        for place, group in enumerate(groups):
            if group.breaks:
                self.record.start(self._follow(unlogged.breaks(group), place << UNIT_BITS))

    def _follow(self, batches: Iterator[tuple[int, list[DueBreak]]], first_id: int) -> Life:
        record, env = self.record, self.record.env
        for time, batch in batches:
            if time > record.now:
                yield record.at(time)
            for due in batch:
                env.timeout(due.time - record.now, (due, first_id + due.unit)).callbacks.append(
                    self._fall_due
                )

    def _fall_due(self, timeout: Any) -> None:
        self._fallen.append(timeout.value)

    def grant(self) -> None:
        """One round, in which breaks go before waiting steps."""
        if self._fallen:
            self._hand_out()
        may_leave = self.service.may_leave
        while may_leave:
            unit = may_leave.pop()
            if unit.breaks_due and not unit.seized and not unit.is_down:
                due = unit.breaks_due.pop(0)
                self.service.dispatcher.seize(unit)
                self.service.begin_chore(unit, FIRST_BREAK + due.kind, due.duration)
        self.service.dispatcher.grant()

    def _hand_out(self) -> None:
        """A break lapses if its unit is off duty or in overtime."""
        self._fallen.sort()
        for due, unit_id in self._fallen:
            unit = self.units[unit_id]
            if unit.duty == ON and due.duration:
                unit.breaks_due = [*(unit.breaks_due or ()), due]
                self.service.may_leave.append(unit)
        self._fallen.clear()
