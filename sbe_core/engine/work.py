"""A step from being enabled to its end: its held units, its bindings and its work."""

from collections import defaultdict
from collections.abc import Callable
from heapq import heappush
from typing import Any

from simpy.events import NORMAL

from sbe_core.engine.compiled import NeedPlan
from sbe_core.engine.dispatch import Dispatcher, StrictDispatcher
from sbe_core.engine.freeing import Freeing
from sbe_core.engine.pathways.errands import Errand
from sbe_core.engine.plan import Plans
from sbe_core.engine.record import Record
from sbe_core.engine.state import ActiveSession, Queue, Request, Task, Unit, UnitPool
from sbe_core.model.clock import NEVER
from sbe_core.model.timeline import PAUSED, STARTED


class Service(Freeing):
    """Where the work is done."""

    # The parts in `pathways` set these, in a run that needs them.
    special_queue: Callable[[Request], Queue | None]
    send_errand: Callable[[Errand, UnitPool], None]
    on_block: Callable[[Task], None]

    def __init__(self, plans: Plans, record: Record) -> None:
        self.overtaking = plans.rules.overtaking
        super().__init__(record, (Dispatcher if self.overtaking else StrictDispatcher)(plans, self))
        self.pools = self.dispatcher.pools
        self.watching: defaultdict[Unit, dict[ActiveSession, None]] = defaultdict(dict)
        """The sessions whose `same: on_duty` hangs on each unit's duty."""
        self.on_start: list[Callable[[Request], None]] = []
        self.on_give_up: list[Callable[[Request], None]] = []
        self.on_leave: list[Callable[[ActiveSession], None]] = []
        self._short_cuts = plans.ordinary

    def enable(self, request: Request) -> None:
        """Put a step that is not plain in line."""
        step = request.step
        self.record.open += len(step.needs)
        request.session.waiting.append(request)
        may_move = step.on_held or step.rebinds or step.is_special
        queue = self._queue(request) if may_move else self.pools.queues[step.queue]
        if queue:
            self.dispatcher.submit(request, queue)
        if step.reviews:
            for wait in step.reviews:
                self.record.timer(wait, request.session).callbacks.append(self._review_in_time)

    def _review_in_time(self, timeout: Any) -> None:
        self.review(timeout.value)

    def review(self, session: ActiveSession) -> None:
        """Something that the session's waiting steps hang on has changed."""
        for request in session.waiting:
            queue = self._queue(request)
            if queue is not request.queue:
                self.dispatcher.move(request, queue)

    def _queue(self, request: Request) -> Queue | None:
        """Where a request belongs now: in no queue while a held unit is not at hand."""
        step = request.step
        request.ready = True
        for need in step.on_held:
            hold = request.session.holds[need.hold]
            if hold.ended < need.turn or (hold.unit and (hold.unit.duty == PAUSED or hold.unit.is_down)):
                request.ready = False
        if step.is_special:
            queue = self.special_queue(request)
        else:
            queue = self._bound(request) if step.rebinds else self.pools.queues[step.queue]
        # With no overtaking it stays in line, to keep the other units that it needs.
        return queue if request.ready or (queue and queue.pools and not self.overtaking) else None

    def _bound(self, request: Request) -> Queue:
        pools = (self.pool(need, request.session) for need in request.step.needs if need.key)
        return self.pools.queue_for(tuple(pools))

    def pool(self, need: NeedPlan, session: ActiveSession) -> UnitPool:
        """The free units that can serve a need now, in its first role."""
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
        end = record.now + (request.durations[0] if request.durations else record.duration[row])
        record.add_plain(request, row, unit.id, end)
        request.unit = unit
        heappush(record.schedule, (end, NORMAL, next(record.serials), request))

    def start(self, request: Request, units: list[Unit]) -> None:
        """Begin every need of a step. `units` has one for each need that takes a new unit, in order."""
        record, session, step = self.record, request.session, request.step
        request.visit = record.add_visit(request, STARTED)
        request.unfinished = step.awaited
        session.waiting.remove(request)
        for hook in self.on_start:
            hook(request)
        remembers, durations = session.plan.remembers, request.durations
        for need in step.needs:
            if need.turn:
                unit = self._end_idling(session.holds[need.hold])
            else:
                unit = units.pop(0) if need.key else None
                if need.keeps:
                    session.holds[need.hold].unit = unit
            if remembers and unit:
                session.last_unit[need.role] = unit
            # This is `duration_of`, less its call.
            if durations:
                duration = durations[need.row - step.first_need]
            else:
                duration = record.duration[session.first_need + need.row]
            task = self.work_on(request, need, unit, duration)
            if duration or not self._only_takes_hold(task):
                heappush(record.schedule, (task.end, NORMAL, next(record.serials), task))
            else:
                self._end(task)
        if remembers and session.waiting:
            self.review(session)

    def duration_of(self, request: Request, need: NeedPlan) -> int:
        if request.durations:
            return request.durations[need.row - request.step.first_need]
        return int(self.record.duration[request.session.first_need + need.row])

    def take_up_again(self, stopped: Task, duration: int, unit: Unit) -> None:
        """Go on with a need that was interrupted, on a unit that is seized for it."""
        task = self.work_on(stopped.request, stopped.need, unit, duration)
        heappush(self.record.schedule, (task.end, NORMAL, next(self.record.serials), task))
        session = stopped.request.session
        if session.plan.remembers and unit is not stopped.unit:
            session.last_unit[stopped.need.role] = unit
            self.review(session)

    def _only_takes_hold(self, instant: Task) -> bool:
        """Such work of no duration needs no event: nothing can follow before its step's other needs end."""
        need = instant.need
        return self._short_cuts and need.keeps and not need.is_async and instant.request.unfinished > 1

    def work_on(self, request: Request, need: NeedPlan, unit: Unit | None, duration: int) -> Task:
        """Begin a segment of work. The caller sees to it that the activity comes due."""
        record = self.record
        session = request.session
        end = record.now + duration
        row = session.first_need + need.row
        if unit is None:
            return Task(
                request, need, None, record.add_segment(request.visit, row, NEVER, end), end, self._end
            )
        segment = record.add_segment(request.visit, row, unit.id, end)
        if need.option:
            record.overflows[segment] = record.workload.catalog.roles[need.role]
        if unit.wear:
            unit.wear.work_begins(duration)
        unit.holder = session
        unit.activity = task = Task(request, need, unit, segment, end, self._end)
        return task

    def _end(self, activity: Task) -> None:
        request, need, unit = activity.request, activity.need, activity.unit
        self.record.open -= 1
        if unit:
            unit.activity = None
        if need.keeps:
            self._keep(request.session, activity)
        elif need.until_next:
            self.on_block(activity)
        elif self._unlogged and unit:
            self.finish_with(unit, activity)
        elif unit:
            self.release(unit)
        if need.is_async:
            return
        request.unfinished -= 1
        if not request.unfinished:
            # The step advances. Its session wakes on this same event, which saves one of its own.
            for wake in request.callbacks:
                wake(request)

    def _keep(self, session: ActiveSession, ended: Task) -> None:
        hold = session.holds[ended.need.hold]
        hold.ended += 1
        hold.segment = ended.segment
        hold.idle_since = self.record.now
        if self._unlogged and ended.unit:
            hold.owed += self._added_by(ended, ended.unit)
        if session.left:
            self._let_go(session, ended.need.hold)
        elif session.waiting:
            self.review(session)

    def drop(self, session: ActiveSession, outcome: int) -> None:
        """The session has left: drop the steps that have not started, and free the units held idle."""
        for request in session.delayed:
            request.enabled = self.record.now
            self.record.add_visit(request, outcome)
        for request in list(session.waiting):
            self.withdraw(request, outcome)
        self.vacate(session)

    def withdraw(self, request: Request, outcome: int) -> None:
        """A step is given up. Its branch is never woken, and so ends here."""
        self.record.add_visit(request, outcome)
        self.dispatcher.move(request, None)
        self.record.open -= len(request.step.needs)
        request.session.waiting.remove(request)
        request.callbacks.clear()
        for hook in self.on_give_up:
            hook(request)

    def vacate(self, session: ActiveSession) -> None:
        """A session has ended. Free what it holds idle, but for what its async steps are yet to release."""
        awaited = [need.hold for request in session.waiting for need in request.step.on_held]
        for number, hold in enumerate(session.holds):
            if hold.idle_since != NEVER and number not in awaited:
                self._let_go(session, number)
        for hook in self.on_leave:
            hook(session)
