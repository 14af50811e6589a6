"""A step from being enabled to its end: its held units, its bindings and the work on its needs."""

from collections import defaultdict
from collections.abc import Callable

from sbe_core.engine.dispatcher import Dispatcher, StrictDispatcher
from sbe_core.engine.plan import NeedPlan, Plans
from sbe_core.engine.record import Record
from sbe_core.engine.state import Hold, Pool, Queue, Request, Unit, Visit, Work
from sbe_core.model.clock import NEVER
from sbe_core.model.timeline import OFF, PAUSED


class Floor:
    """Where the work is done."""

    def __init__(self, plans: Plans, record: Record) -> None:
        self.record = record
        self.overtaking = plans.rules.overtaking
        self.dispatcher = (Dispatcher if self.overtaking else StrictDispatcher)(plans, self.start)
        self.watching: defaultdict[Unit, dict[Visit, None]] = defaultdict(dict)
        """The sessions whose `same: on_duty` hangs on each unit's duty."""
        self.on_start: Callable[[Request], None] | None = None

    def enable(self, request: Request) -> None:
        self.record.open += len(request.step.needs)
        request.visit.waiting.append(request)
        self._place(request)

    def review(self, visit: Visit) -> None:
        """Something that the session's waiting steps hang on has changed."""
        for request in visit.waiting:
            self._place(request)

    def _place(self, request: Request) -> None:
        """Put a request in the queue where it belongs now, or in none while a held unit is not at hand."""
        step, holds = request.step, request.visit.holds
        queue: Queue | None = self._bound(request) if step.rebinds else self.dispatcher.queues[step.queue]
        request.ready = True
        for need in step.on_held:
            hold = holds[need.hold]
            if hold.ended < need.turn or (hold.unit and hold.unit.duty == PAUSED):
                request.ready = False
                # With no overtaking it stays in line, to keep the other units that it needs.
                queue = queue if queue and queue.pools and not self.overtaking else None
        if queue is not request.queue:
            if request.queue:
                self.dispatcher.withdraw(request)
            if queue:
                self.dispatcher.submit(request, queue)

    def _bound(self, request: Request) -> Queue:
        pools = (self._pool(need, request.visit) for need in request.step.needs if need.want)
        return self.dispatcher.queue_for(tuple(pools))

    def _pool(self, need: NeedPlan, visit: Visit) -> Pool:
        assert need.want
        unit = visit.last.get(need.role) if need.same else None
        if unit and need.same == "on_duty" and unit.group.shifts:
            self.watching[unit][visit] = None
            unit = None if unit.roles is None else unit
        return self.dispatcher.own_pool(unit, need.role) if unit else self.dispatcher.pools[need.want]

    def start(self, request: Request, units: list[Unit]) -> None:
        """Start a step on the new units that the dispatcher has seized for it."""
        record, visit, step = self.record, request.visit, request.step
        record.start[request.row] = record.now
        if step.plain:
            row = visit.first_need + step.needs[0].row
            request.unit = units[0]
            record.unit[row] = units[0].id
            record.schedule(request, record.duration[row])
            return
        visit.waiting.remove(request)
        if self.on_start:
            self.on_start(request)
        new = iter(units)
        for need in step.needs:
            self._begin(request, need, next(new) if need.want else None)
        if visit.waiting and visit.plan.remembers:
            self.review(visit)

    def _begin(self, request: Request, need: NeedPlan, unit: Unit | None) -> None:
        record, visit = self.record, request.visit
        row = visit.first_need + need.row
        if need.hold != NEVER:
            hold = visit.holds[need.hold]
            if need.turn:
                unit = self._end_idling(hold)
            hold.unit, hold.row = unit, row
        duration = record.duration[row]
        work = Work(request, need, unit, record.now + duration, self._end)
        record.schedule(work, duration)
        if not need.is_async:
            request.unfinished += 1
        if unit:
            record.unit[row] = unit.id
            unit.holder, unit.work = visit, work
            visit.last[need.role] = unit

    def _end_idling(self, hold: Hold) -> Unit | None:
        if hold.unit and hold.idle_since < self.record.now:
            self.record.idle.extend((hold.unit.id, hold.idle_since, self.record.now))
        hold.idle_since = NEVER
        return hold.unit

    def _end(self, work: Work) -> None:
        request, need, unit = work.request, work.need, work.unit
        self.record.open -= 1
        if unit:
            unit.work = None
        if need.keeps:
            self._keep(request.visit, request.visit.holds[need.hold])
        elif unit:
            self.release(unit)
        if not need.is_async:
            request.unfinished -= 1
            if not request.unfinished:
                # The step advances. Its session wakes on this same event, which saves one of its own.
                for wake in request.callbacks:
                    wake(request)

    def _keep(self, visit: Visit, hold: Hold) -> None:
        hold.ended += 1
        hold.idle_since = self.record.now
        if visit.left:
            self._let_go(hold)
        elif visit.waiting:
            self.review(visit)

    def _let_go(self, hold: Hold) -> None:
        if unit := self._end_idling(hold):
            self.record.dropped.extend((hold.row, self.record.now))
            self.release(unit)

    def release(self, unit: Unit) -> None:
        unit.holder = None
        self.dispatcher.free(unit, self.record.now)
        if unit.roles is None:
            self.set_duty(unit, OFF)

    def set_duty(self, unit: Unit, duty: int) -> None:
        if duty != unit.duty:
            unit.duty = duty
            self.record.duty.extend((unit.id, self.record.now, duty))

    def drop(self, visit: Visit) -> None:
        """The session has left: drop its waiting steps and free the units that it holds idle."""
        for request in visit.waiting:
            self.dispatcher.withdraw(request)
            self.record.open -= len(request.step.needs)
            self.record.schedule(request, 0)
        visit.waiting.clear()
        for hold in visit.holds:
            if hold.idle_since != NEVER:
                self._let_go(hold)

    def pause(self, work: Work) -> None:
        if work.end > self.record.now:
            work.paused_at = self.record.now
            work.callbacks.clear()

    def resume(self, paused: Work, unit: Unit) -> None:
        """Go on as new work, since the old may still be in SimPy's schedule."""
        now, request = self.record.now, paused.request
        self.record.pauses.extend((request.visit.first_need + paused.need.row, paused.paused_at, now))
        unit.work = Work(request, paused.need, unit, now + paused.end - paused.paused_at, self._end)
        self.record.schedule(unit.work, unit.work.end - now)
