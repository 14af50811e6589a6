"""Dispatching by a rank that is fixed when a step is enabled.

Steps that need the same pools share a queue, so only a queue's first step is ever tried. A queue that cannot
move is parked on a pool that it lacks, and is not looked at again until that pool gains a unit.
"""

from bisect import insort
from collections.abc import Collection, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Protocol

from sbe_core.engine.dispatch.pools import Pools, match, remove
from sbe_core.engine.plan import Plans
from sbe_core.engine.state import REQUEST, Entry, Queue, Request, Unit, UnitPool, standing

PASSED_OVER = 10
"""A step is starving once it has seen this many more units go by than it needs."""


class Starter(Protocol):
    """Starts a step on the new units that have been seized for it."""

    def start(self, request: Request, units: list[Unit]) -> None: ...
    def start_plain(self, request: Request, unit: Unit) -> None: ...


class Dispatcher:
    """Tries waiting steps in policy order. One that cannot start does not block those behind it."""

    def __init__(self, plans: Plans, service: Starter) -> None:
        self.service = service
        self.pools = Pools(plans, self._wake)
        self.stations: list[UnitPool] = []
        """Stations that may have both a free unit and a waiting step."""
        self.newcomers: list[Entry] = []
        """The other steps enabled since the last round. Most start without ever joining their queue."""
        self.agenda: list[tuple[Entry, int, Queue, UnitPool | None]] = []
        """A heap of the other queues worth trying, each with the pool that woke it."""
        self.starved: set[str] = set()
        self._tickets = count(1)
        self._short_cuts = plans.ordinary

    def free(self, unit: Unit, now: int) -> None:
        """Put a seized unit back in its pools."""
        unit.seized = False
        unit.freed_at = now
        for pool in unit.pools:
            free = pool.free
            # Its place is last, unless one is unopened, or has a higher id and was freed in this instant.
            if free and free[-1].freed_at >= now:
                insort(free, unit, key=standing)
            else:
                free.append(unit)
            if pool.parked:
                self._wake(pool)
            elif pool.station and pool.station.waiting:
                self.stations.append(pool)

    def seize(self, unit: Unit) -> None:
        """Take a free unit out of its pools, for something other than a step."""
        unit.seized = True
        for pool in unit.pools:
            remove(pool, unit)

    def submit(self, request: Request, queue: Queue) -> None:
        """A step has been enabled."""
        request.queue = queue
        entry = (request.rank, request.enabled, request.row, request)
        station = queue.station
        if station:
            heappush(queue.waiting, entry)
            if station.free:
                self.stations.append(station)
        elif self._short_cuts:
            self.newcomers.append(entry)
        else:
            self._line_up(entry, queue)

    def move(self, request: Request, queue: Queue | None) -> None:
        """Take a step out of its queue, if it is in one, and put it in another, if one is given."""
        before = request.queue
        request.queue = queue
        # Anywhere but at the head, its entry is left in the heap until it comes up.
        if before and before.waiting and before.waiting[0][REQUEST] is request:
            self.consider(before)
        if queue:
            self._line_up(request.entry, queue)

    def grant(self) -> None:
        """One round: start every step that can start."""
        # A station shares no unit with any other queue, so the order of the stations has no effect.
        while self.stations:
            pool = self.stations.pop()
            queue = pool.station
            assert queue
            while pool.free and queue.waiting:
                request = heappop(queue.waiting)[REQUEST]
                if not request.queue:
                    continue
                request.queue = None
                unit = pool.free.pop(0)
                unit.seized = True
                if request.step.plain:
                    self.service.start_plain(request, unit)
                else:
                    self.service.start(request, [unit])
        if self.newcomers:
            self._try_newcomers()
        if self.agenda:
            self._work_agenda()

    def _try_newcomers(self) -> None:
        self.newcomers.sort()
        for entry in self.newcomers:
            request = entry[REQUEST]
            queue = request.queue
            if not queue:
                continue
            # With nothing on the agenda, no step that waited before this round can start.
            if self.agenda or not self._try(request, queue):
                self._line_up(entry, queue)
        self.newcomers.clear()

    def _work_agenda(self) -> None:
        blocked = []
        while self.agenda:
            entry, ticket, queue, woken_by = heappop(self.agenda)
            request = entry[REQUEST]
            if ticket != queue.ticket:
                pass
            elif self._try(request, queue):
                self.consider(queue)
            else:
                queue.ticket = next(self._tickets)
                blocked.append((entry, queue.ticket, queue))
                if woken_by and woken_by.free and len(queue.pools) > 1 and len(request.step.needs) > 1:
                    self._pass_over(request)
            # A pool wakes one queue at a time, and the next only if it still has a unit.
            if woken_by and woken_by.free:
                self._wake(woken_by)
        # Parked only now, or a pool with too few units would wake the same queue for ever.
        for entry, ticket, queue in blocked:
            for pool in _lacking(queue):
                heappush(pool.parked, (entry, ticket, queue))

    def _try(self, request: Request, queue: Queue, kept: Collection[UnitPool] = ()) -> bool:
        """Start the step on the best units that are not in a kept pool, if there are enough."""
        if queue.attempt:
            return queue.attempt(request, queue, kept)
        units: list[Unit] = []
        for pool, needed in queue.counts:
            if len(pool.free) < needed:
                return False
            units.append(pool.free[0])
        # The first of each pool will do, unless two needs want the same unit or some are kept.
        if kept or (len(queue.pools) > 1 and len(set(units)) < len(queue.pools)):
            matched = match(queue, kept)
            if matched is None:
                return False
            units = matched
        for unit in units:
            unit.seized = True
            for pool in unit.pools:
                if pool.free[0] is unit:
                    del pool.free[0]
                else:
                    remove(pool, unit)
        request.queue = None
        if request.step.plain:
            self.service.start_plain(request, units[0])
        else:
            self.service.start(request, units)
        return True

    def _line_up(self, entry: Entry, queue: Queue) -> None:
        heappush(queue.waiting, entry)
        if queue.station or queue.waiting[0] is entry:
            self.consider(queue)

    def consider(self, queue: Queue) -> None:
        """The queue has a new first step, or none, or is to be tried again."""
        waiting = queue.waiting
        while waiting and waiting[0][REQUEST].queue is not queue:
            heappop(waiting)
        queue.ticket = next(self._tickets)
        if queue.station:
            self.stations.append(queue.station)
        elif waiting:
            heappush(self.agenda, (waiting[0], queue.ticket, queue, None))

    def _wake(self, pool: UnitPool) -> None:
        """The pool has gained a unit."""
        if pool.station:
            self.stations.append(pool)
        while pool.parked:
            entry, ticket, queue = heappop(pool.parked)
            if ticket == queue.ticket:
                queue.ticket = next(self._tickets)
                heappush(self.agenda, (entry, queue.ticket, queue, pool))
                return

    def _pass_over(self, request: Request) -> None:
        request.passed_over += 1
        if request.passed_over >= PASSED_OVER + len(request.step.needs):
            self.starved.add(request.step.name)


def _lacking(queue: Queue) -> Sequence[UnitPool]:
    """Pools of which one must gain a unit before this blocked queue can move."""
    for pool, needed in queue.counts:
        if len(pool.free) < needed:
            return (pool,)
    return [pool for pool, _ in queue.counts]
