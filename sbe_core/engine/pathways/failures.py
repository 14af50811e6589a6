"""Units that fail and are repaired."""

from functools import partial
from typing import Any

from sbe_core.engine.compiled import NeedPlan
from sbe_core.engine.interruptions import resume, suspend
from sbe_core.engine.pathways.errands import REPAIRS_FIRST, Errand
from sbe_core.engine.shifts import Rosters
from sbe_core.engine.state import Unit
from sbe_core.model.clock import WEEK
from sbe_core.model.roster import most_units
from sbe_core.model.timeline import FAILED, ON, OVERTIME, REPAIR, UNIT_NUMBER

LONG_REPAIR = 13 * WEEK
"""A repair this long could be taken for a run that is stuck, so the run is told to wait for it."""


class Wear:
    """One unit's way to its next failure."""

    def __init__(self, unit: Unit, failures: "Failures") -> None:
        self.unit, self.failures = unit, failures
        self.count = 0
        """How many times it has failed."""
        self.left = 0
        """With `clock: worked`, the work that it can do beyond what it has begun. Below 0 if it cannot."""
        self._timer: Any = None

    def draw(self, what: str) -> int:
        unit = self.unit
        return self.failures.service.visits.draws.failure(unit.group, what, unit.id & UNIT_NUMBER, self.count)

    def renew(self) -> None:
        assert self.unit.group.failures
        self.left = max(self.draw("every"), 1)
        if self.unit.group.failures.clock == "up":
            self._fail_after(self.left)

    def work_begins(self, duration: int) -> None:
        self.left -= duration
        if self.left <= 0 < duration:
            self._fail_after(duration + self.left)

    def work_stops(self, remaining: int) -> None:
        """A failure that is due in this very instant still comes."""
        self.left += remaining
        if self.left > 0 and self._timer:
            self._timer.callbacks.clear()

    def _fail_after(self, ticks: int) -> None:
        self._timer = self.failures.record.env.timeout(ticks)
        self._timer.callbacks.append(lambda _: self.failures.failed.append(self))


class Failures:
    """They are settled after all the events of a round, so the order of those has no effect."""

    def __init__(self, rosters: Rosters, repairs: dict[str, NeedPlan]) -> None:
        self.rosters, self.repairs = rosters, repairs
        self.service, self.record = rosters.service, rosters.record
        self.failed: list[Wear] = []
        self.mended: list[Wear] = []
        self._mending: dict[Unit, Wear] = {}
        """By repairer."""
        self.service.on_repair = lambda repairer: self.mended.append(self._mending.pop(repairer))
        for group, first_id in rosters.of_kind("people"):
            for number in range(1, most_units(group, rosters.rules.start) + 1) if group.failures else ():
                self._watch(rosters.unit(group, first_id + number))

    def _watch(self, unit: Unit) -> None:
        assert unit.group.failures
        wear = Wear(unit, self)
        self.record.can_fail[unit.group.name] += 1
        if unit.group.failures.clock == "worked":
            unit.wear = wear
        wear.renew()

    def settle(self) -> None:
        """Before each grant. A unit that has just been mended does not fail in the same instant."""
        while self.failed:
            self._fail(self.failed.pop())
        while self.mended:
            self._mend(self.mended.pop())

    def _fail(self, wear: Wear) -> None:
        unit, ticks = wear.unit, wear.draw("repair")
        if unit.activity:
            suspend(self.service, unit.activity, FAILED)
        self._set_down(unit, True)
        self.record.down.begin(unit.id, self.record.now)
        if ticks >= LONG_REPAIR:
            self.record.timer(ticks)
        need = self.repairs.get(unit.group.name)
        if need is None:
            self.record.env.timeout(ticks).callbacks.append(lambda _: self.mended.append(wear))
            return
        assert need.key
        errand = Errand(
            need, REPAIRS_FIRST, self.record.now, unit.id, partial(self._begin_repair, wear, ticks)
        )
        self.service.send_errand(errand, self.service.pools.by_key[need.key])

    def _begin_repair(self, wear: Wear, ticks: int, repairer: Unit) -> None:
        self._mending[repairer] = wear
        self.service.begin_chore(repairer, REPAIR, ticks)

    def _mend(self, wear: Wear) -> None:
        unit = wear.unit
        self.record.down.end(unit.id, self.record.now)
        wear.count += 1
        wear.renew()
        self._set_down(unit, False)
        if unit.activity and unit.duty in (ON, OVERTIME):
            resume(self.service, unit.activity, unit)
        elif unit.breaks_due:
            self.service.may_leave.append(unit)

    def _set_down(self, unit: Unit, is_down: bool) -> None:
        unit.is_down = is_down
        self.rosters.change(unit, unit.roles, unit.duty)
