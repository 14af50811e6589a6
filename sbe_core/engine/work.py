"""A step from being enabled to its end: its held units, its bindings and the work on its needs."""

from collections import defaultdict
from collections.abc import Callable

from simpy.events import NORMAL

from sbe_core.engine.dispatcher import Dispatcher, StrictDispatcher
from sbe_core.engine.plan import NeedPlan, Plans
from sbe_core.engine.record import Record
from sbe_core.engine.state import ActiveSession, Activity, Hold, Queue, Request, Unit, UnitPool
from sbe_core.model.clock import NEVER
from sbe_core.model.timeline import OFF, PAUSED


class Service:
    """Where the work is done."""

    def __init__(self, plans: Plans, record: Record) -> None:
        self.record, self.env = record, record.env
        self.overtaking = plans.rules.overtaking
        self.dispatcher = (Dispatcher if self.overtaking else StrictDispatcher)(plans, self)
        self.pools = self.dispatcher.pools
        self.watching: defaultdict[Unit, dict[ActiveSession, None]] = defaultdict(dict)
        """The sessions whose `same: on_duty` hangs on each unit's duty."""
        self.on_start: Callable[[Request], None] | None = None

    def enable(self, request: Request) -> None:
        step = request.step
        self.record.open += len(step.needs)
        request.visit.waiting.append(request)
        if queue := self._queue(request) if step.on_held or step.rebinds else self.pools.queues[step.queue]:
            self.dispatcher.submit(request, queue)

    def review(self, visit: ActiveSession) -> None:
        """Something that the session's waiting steps hang on has changed."""
        for request in visit.waiting:
            if (queue := self._queue(request)) is not request.queue:
                self.dispatcher.move(request, queue)

    def _queue(self, request: Request) -> Queue | None:
        """Where a request belongs now: in no queue while a held unit is not at hand."""
        step, visit = request.step, request.visit
        queue = self._bound(request) if step.rebinds else self.pools.queues[step.queue]
        for need in step.on_held:
            hold = visit.holds[need.hold]
            if hold.ended < need.turn or (hold.unit and hold.unit.duty == PAUSED):
                request.ready = False
                # With no overtaking it stays in line, to keep the other units that it needs.
                return queue if queue.pools and not self.overtaking else None
        request.ready = True
        return queue

    def _bound(self, request: Request) -> Queue:
        pools = (self._pool(need, request.visit) for need in request.step.needs if need.want)
        return self.pools.queue_for(tuple(pools))

    def _pool(self, need: NeedPlan, visit: ActiveSession) -> UnitPool:
        assert need.want
        unit = visit.last.get(need.role) if need.same else None
        if unit and need.same == "on_duty" and unit.group.shifts:
            self.watching[unit][visit] = None
            unit = None if unit.roles is None else unit
        return self.pools.own(unit, need.role) if unit else self.pools.by_want[need.want]

    def start_plain(self, request: Request, unit: Unit) -> None:
        """The request itself comes due when the work ends, and its session frees the unit."""
        record, row = self.record, request.visit.first_need + request.step.first_need
        record.start[request.row] = record.now
        record.unit[row] = unit.id
        request.unit = unit
        self.env.schedule(request, NORMAL, record.duration[row])

    def start(self, request: Request, units: list[Unit]) -> None:
        record, visit, step = self.record, request.visit, request.step
        record.start[request.row] = record.now
        visit.waiting.remove(request)
        if self.on_start:
            self.on_start(request)
        request.unfinished = step.awaited
        for need in step.needs:
            self._begin(request, need, units.pop(0) if need.want else None)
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
        work = Activity(request, need, unit, record.now + duration, self._end)
        if unit:
            record.unit[row] = unit.id
            unit.holder, unit.work = visit, work
            if visit.plan.remembers:
                visit.last[need.role] = unit
        if duration or not need.keeps or need.is_async or request.unfinished == 1:
            self.env.schedule(work, NORMAL, duration)
        else:
            # It only takes hold of a unit, and nothing can follow before the step's other needs end.
            self._end(work)

    def _end_idling(self, hold: Hold) -> Unit | None:
        if hold.unit and hold.idle_since < self.record.now:
            self.record.idle.extend((hold.unit.id, hold.idle_since, self.record.now))
        hold.idle_since = NEVER
        return hold.unit

    def _end(self, work: Activity) -> None:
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

    def _keep(self, visit: ActiveSession, hold: Hold) -> None:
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

    def drop(self, visit: ActiveSession) -> None:
        """The session has left: drop its waiting steps and free the units that it holds idle."""
        for request in visit.waiting:
            self.dispatcher.move(request, None)
            self.record.open -= len(request.step.needs)
            self.env.schedule(request)
        visit.waiting.clear()
        for hold in visit.holds:
            if hold.idle_since != NEVER:
                self._let_go(hold)

    def pause(self, work: Activity) -> None:
        if work.end > self.record.now:
            work.paused_at = self.record.now
            work.callbacks.clear()

    def resume(self, paused: Activity, unit: Unit) -> None:
        """Go on as new work, since the old may still be in SimPy's schedule."""
        now, request = self.record.now, paused.request
        self.record.pauses.extend((request.visit.first_need + paused.need.row, paused.paused_at, now))
        unit.work = Activity(request, paused.need, unit, now + paused.end - paused.paused_at, self._end)
        self.env.schedule(unit.work, NORMAL, unit.work.end - now)
