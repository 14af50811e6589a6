"""A unit from the end of its work until it is free again: its wrap-up, any other chore, and going home."""

from collections.abc import Callable
from heapq import heappush

from simpy.events import NORMAL

from sbe_core.engine.dispatch import Dispatcher
from sbe_core.engine.pathways.visits import Visits
from sbe_core.engine.record import Record
from sbe_core.engine.state import ActiveSession, Chore, Hold, Task, Unit
from sbe_core.model.clock import NEVER
from sbe_core.model.timeline import OFF, PAUSED, REPAIR, WRAP_UP


class Freeing:
    """The part of `work.Service` that no session waits for."""

    on_repair: Callable[[Unit], None]
    """Set in a run that has failures."""

    def __init__(self, record: Record, dispatcher: Dispatcher) -> None:
        self.record = record
        self.dispatcher = dispatcher
        self.visits = Visits(record.workload)
        self.may_leave: list[Unit] = []
        """Units that may now be free, with a break due."""
        self._unlogged = record.workload.unlogged

    def finish_with(self, unit: Unit, ended: Task) -> None:
        """The session is done with the unit, which is freed after any wrap-up."""
        if not self._unlogged:
            self.release(unit)
            return
        owed = self._added_by(ended, unit)
        if ended.need.turn:
            hold = ended.request.session.holds[ended.need.hold]
            owed, hold.owed = owed + hold.owed, 0
        self._wrap_up(unit, owed, ended.segment)

    def _end_idling(self, hold: Hold) -> Unit | None:
        if hold.unit and hold.idle_since < self.record.now:
            self.record.add_held(hold.unit.id, hold.idle_since)
        hold.idle_since = NEVER
        return hold.unit

    def _let_go(self, session: ActiveSession, number: int) -> None:
        """End a hold of a session that has left. A room needs its turnover all the same."""
        hold = session.holds[number]
        unit = self._end_idling(hold)
        if not unit:
            return
        self.record.set_release(hold.segment, self.record.now)
        if self._unlogged:
            release = session.plan.releases[number]
            layer, row = (
                self._unlogged.layer_of[unit.group.name, release.role],
                session.first_need + release.row,
            )
            hold.owed += (
                0 if self._unlogged.is_share[layer][row] else int(self._unlogged.wrap_ups[layer][row])
            )
        self._wrap_up(unit, hold.owed, hold.segment)

    def _added_by(self, ended: Task, unit: Unit) -> int:
        """The ticks that a need adds to the wrap-up of this unit."""
        request, need, unlogged = ended.request, ended.need, self._unlogged
        if request.durations:
            return self.visits.wrap_up(request, need, unit.group)
        assert unlogged
        layer = unlogged.layer_of[unit.group.name, need.role]
        return int(unlogged.wrap_ups[layer][request.session.first_need + need.row])

    def _wrap_up(self, unit: Unit, ticks: int, segment: int) -> None:
        """The session is done with a unit, which is freed after this long."""
        if not ticks:
            self.release(unit)
            return
        unit.holder = None
        self.record.set_release(segment, NEVER)
        if unit.duty == PAUSED or unit.is_down:
            # It finds the wrap-up waiting for it, as if suspended.
            self.set_duty(unit, OFF if unit.duty == PAUSED else unit.duty)
            unit.activity = Chore(unit, WRAP_UP, NEVER, self.record.now, segment)
            unit.activity.remaining = ticks
        else:
            self.begin_chore(unit, WRAP_UP, ticks, segment)

    def begin_chore(self, unit: Unit, kind: int, ticks: int, after: int = NEVER) -> None:
        """Begin a wrap-up, a break or a repair on a unit that is seized."""
        end = self.record.now + ticks
        unit.activity = chore = Chore(unit, kind, self.record.add_unlogged(unit.id, kind, end), end, after)
        chore.callbacks.append(self._end_chore)
        heappush(self.record.schedule, (end, NORMAL, next(self.record.serials), chore))

    def _end_chore(self, chore: Chore) -> None:
        self.record.stop_unlogged(chore.row)
        if chore.kind == WRAP_UP:
            self.record.set_release(chore.after, self.record.now)
        elif chore.kind == REPAIR:
            self.on_repair(chore.unit)
        chore.unit.activity = None
        self.release(chore.unit)

    def release(self, unit: Unit) -> None:
        """Free a unit. One that stayed past its shift goes home."""
        unit.holder = None
        self.dispatcher.free(unit, self.record.now)
        if unit.roles is None:
            self.set_duty(unit, OFF)
        elif unit.breaks_due:
            self.may_leave.append(unit)

    def set_duty(self, unit: Unit, duty: int) -> None:
        if duty != unit.duty:
            unit.duty = duty
            self.record.add_duty(unit.id, duty)
