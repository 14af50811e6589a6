"""A step from being enabled to its end: its held units, its bindings and the work on its needs."""

from collections import defaultdict
from collections.abc import Callable

from simpy.events import NORMAL

from sbe_core.engine.dispatch import Dispatcher, StrictDispatcher
from sbe_core.engine.plan import NeedPlan, Plans
from sbe_core.engine.record import Record
from sbe_core.engine.state import ActiveSession, Activity, Hold, Queue, Request, Unit, UnitPool
from sbe_core.model.clock import NEVER
from sbe_core.model.timeline import OFF, PAUSED, STARTED


class Service:
    """Where the work is done."""

    def __init__(self, plans: Plans, record: Record) -> None:
        self.record = record
        self.env = record.env
        self.overtaking = plans.rules.overtaking
        self.dispatcher = (Dispatcher if self.overtaking else StrictDispatcher)(plans, self)
        self.pools = self.dispatcher.pools
        self.watching: defaultdict[Unit, dict[ActiveSession, None]] = defaultdict(dict)
        """The sessions whose `same: on_duty` hangs on each unit's duty."""
        self.on_start: Callable[[Request], None] | None = None
        self._short_cuts = plans.ordinary

    def enable(self, request: Request) -> None:
        """Put a step that is not plain in line."""
        step = request.step
        self.record.open += len(step.needs)
        request.session.waiting.append(request)
        queue = self._queue(request) if step.on_held or step.rebinds else self.pools.queues[step.queue]
        if queue:
            self.dispatcher.submit(request, queue)

    def review(self, session: ActiveSession) -> None:
        """Something that the session's waiting steps hang on has changed."""
        for request in session.waiting:
            queue = self._queue(request)
            if queue is not request.queue:
                self.dispatcher.move(request, queue)

    def _queue(self, request: Request) -> Queue | None:
        """Where a request belongs now: in no queue while a held unit is not at hand."""
        step = request.step
        queue = self._bound(request) if step.rebinds else self.pools.queues[step.queue]
        for need in step.on_held:
            hold = request.session.holds[need.hold]
            if hold.ended < need.turn or (hold.unit and hold.unit.duty == PAUSED):
                request.ready = False
                # With no overtaking it stays in line, to keep the other units that it needs.
                return queue if queue.pools and not self.overtaking else None
        request.ready = True
        return queue

    def _bound(self, request: Request) -> Queue:
        pools = (self._pool(need, request.session) for need in request.step.needs if need.key)
        return self.pools.queue_for(tuple(pools))

    def _pool(self, need: NeedPlan, session: ActiveSession) -> UnitPool:
        assert need.key
        unit = session.last_unit.get(need.role) if need.same else None
        if unit and need.same == "on_duty" and unit.group.shifts:
            self.watching[unit][session] = None
            unit = None if unit.roles is None else unit
        return self.pools.own(unit, need.role) if unit else self.pools.by_key[need.key]

    def start_plain(self, request: Request, unit: Unit) -> None:
        """The request itself comes due when the work ends, and its session frees the unit."""
        record = self.record
        row = request.session.first_need + request.step.first_need
        duration = record.duration[row]
        record.add_plain(request, row, unit.id, duration)
        request.unit = unit
        self.env.schedule(request, NORMAL, duration)

    def start(self, request: Request, units: list[Unit]) -> None:
        """Begin every need of a step. `units` has one for each need that takes a new unit, in order."""
        session = request.session
        request.visit = self.record.add_visit(request, STARTED)
        request.unfinished = request.step.awaited
        session.waiting.remove(request)
        if self.on_start:
            self.on_start(request)
        for need in request.step.needs:
            unit = units.pop(0) if need.key else None
            if need.hold != NEVER:
                unit = self._take_up(session.holds[need.hold], unit)
            if session.plan.remembers and unit:
                session.last_unit[need.role] = unit
            duration = self.record.duration[session.first_need + need.row]
            activity = self.work_on(request, need, unit, duration)
            if duration or not self._only_takes_hold(activity):
                self.env.schedule(activity, NORMAL, duration)
            else:
                self._end(activity)
        if session.waiting and session.plan.remembers:
            self.review(session)

    def _take_up(self, hold: Hold, new: Unit | None) -> Unit | None:
        """The unit for a need on a hold: the new one if it begins the hold, or else the one that is held."""
        if new is None:
            return self._end_idling(hold)
        hold.unit = new
        return new

    def _only_takes_hold(self, instant: Activity) -> bool:
        """Such work of no duration needs no event: nothing can follow before its step's other needs end."""
        need = instant.need
        return self._short_cuts and need.keeps and not need.is_async and instant.request.unfinished > 1

    def work_on(self, request: Request, need: NeedPlan, unit: Unit | None, duration: int) -> Activity:
        """Begin a segment of work. The caller sees to it that the activity comes due."""
        record = self.record
        session = request.session
        end = record.now + duration
        unit_id = NEVER if unit is None else unit.id
        segment = record.add_segment(request.visit, session.first_need + need.row, unit_id, end)
        activity = Activity(request, need, unit, segment, end, self._end)
        if unit is not None:
            unit.holder = session
            unit.activity = activity
        return activity

    def _end_idling(self, hold: Hold) -> Unit | None:
        if hold.unit and hold.idle_since < self.record.now:
            self.record.add_held(hold.unit.id, hold.idle_since)
        hold.idle_since = NEVER
        return hold.unit

    def _end(self, activity: Activity) -> None:
        request, need, unit = activity.request, activity.need, activity.unit
        self.record.open -= 1
        if unit:
            unit.activity = None
        if need.keeps:
            self._keep(request.session, activity)
        elif unit:
            self.release(unit)
        if need.is_async:
            return
        request.unfinished -= 1
        if not request.unfinished:
            # The step advances. Its session wakes on this same event, which saves one of its own.
            for wake in request.callbacks:
                wake(request)

    def _keep(self, session: ActiveSession, ended: Activity) -> None:
        hold = session.holds[ended.need.hold]
        hold.ended += 1
        hold.segment = ended.segment
        hold.idle_since = self.record.now
        if session.left:
            self._let_go(hold)
        elif session.waiting:
            self.review(session)

    def _let_go(self, hold: Hold) -> None:
        unit = self._end_idling(hold)
        if unit:
            self.record.add_late_release(hold.segment)
            self.release(unit)

    def release(self, unit: Unit) -> None:
        """Free a unit. One that stayed past its shift goes home."""
        unit.holder = None
        self.dispatcher.free(unit, self.record.now)
        if unit.roles is None:
            self.set_duty(unit, OFF)

    def set_duty(self, unit: Unit, duty: int) -> None:
        if duty != unit.duty:
            unit.duty = duty
            self.record.add_duty(unit.id, duty)

    def drop(self, session: ActiveSession, outcome: int) -> None:
        """The session has left: drop the steps that have not started, and free the units held idle."""
        for request in session.delayed:
            request.enabled = self.record.now
            self.record.add_visit(request, outcome)
        for request in session.waiting:
            self.record.add_visit(request, outcome)
            self.dispatcher.move(request, None)
            self.record.open -= len(request.step.needs)
            # Its branch wakes, sees that the session has left, and ends.
            self.env.schedule(request)
        session.waiting.clear()
        for hold in session.holds:
            if hold.idle_since != NEVER:
                self._let_go(hold)
