"""Who is served next, and by whom.

Steps that need the same pools share a queue, so only a queue's first step is ever tried. A queue that cannot
move is parked on a pool that it lacks, and is not looked at again until that pool gains a unit.
"""

from bisect import bisect_left, insort
from collections.abc import Collection, Sequence
from heapq import heappop, heappush
from itertools import count
from typing import Protocol

from sbe_core.engine.plan import Plans
from sbe_core.engine.pools import Pools, match
from sbe_core.engine.state import Entry, Queue, Request, Unit, UnitPool

PASSED_OVER = 10
"""A step is starving once it has seen this many more units go by than it needs."""


class Starter(Protocol):
    """Starts a step on the new units that have been seized for it."""

    def start(self, request: Request, units: list[Unit]) -> None: ...
    def start_plain(self, request: Request, unit: Unit) -> None: ...


class Dispatcher:
    """Tries waiting steps in policy order. One that cannot start does not block those behind it."""

    def __init__(self, plans: Plans, floor: Starter) -> None:
        self.floor = floor
        self.pools = Pools(plans, self._wake)
        self.stations: list[UnitPool] = []
        """Stations that may have both a free unit and a waiting step."""
        self.newcomers: list[Entry] = []
        """The other steps enabled since the last round. Most start without ever joining their queue."""
        self.agenda: list[tuple[Entry, int, Queue, UnitPool | None]] = []
        """A heap of the other queues worth trying, each with the pool that woke it."""
        self.starved: set[str] = set()
        self._tickets = count(1)

    def free(self, unit: Unit, now: int) -> None:
        unit.seized = False
        unit.standing = standing = (now, unit.id, unit)
        for pool in unit.pools:
            free = pool.free
            if free and free[-1][0] == now:
                insort(free, standing)
            else:
                free.append(standing)
            if pool.parked:
                self._wake(pool)
            elif pool.station and pool.station.waiting:
                self.stations.append(pool)

    def submit(self, request: Request, queue: Queue) -> None:
        """A step has been enabled."""
        request.queue = queue
        entry = (request.rank, request.enabled, request.row, request)
        if station := queue.station:
            heappush(queue.waiting, entry)
            if station.free:
                self.stations.append(station)
        else:
            self.newcomers.append(entry)

    def move(self, request: Request, queue: Queue | None) -> None:
        """Take a step out of its queue, if it is in one, and put it in another, if one is given."""
        left, request.queue = request.queue, queue
        if left and left.waiting and left.waiting[0][3] is request:
            self._consider(left)
        if queue:
            self._line_up(request.entry, queue)

    def grant(self) -> None:
        """One round: start every step that can start."""
        while self.stations:
            pool = self.stations.pop()
            free, queue = pool.free, pool.station
            assert queue
            while free and queue.waiting:
                request = heappop(queue.waiting)[3]
                if request.queue:
                    request.queue = None
                    unit = free.pop(0)[2]
                    unit.seized = True
                    if request.step.plain:
                        self.floor.start_plain(request, unit)
                    else:
                        self.floor.start(request, [unit])
        if newcomers := self.newcomers:
            newcomers.sort()
            for entry in newcomers:
                # With nothing on the agenda, no step that waited before this round can start.
                if (queue := entry[3].queue) and (self.agenda or not self._try(entry[3], queue)):
                    self._line_up(entry, queue)
            newcomers.clear()
        if self.agenda:
            self._work_agenda()

    def _work_agenda(self) -> None:
        blocked = []
        while self.agenda:
            entry, ticket, queue, woken_by = heappop(self.agenda)
            if ticket != queue.ticket:
                pass
            elif self._try(entry[3], queue):
                self._consider(queue)
            else:
                queue.ticket = next(self._tickets)
                blocked.append((entry, queue.ticket, queue))
                if woken_by and woken_by.free and len(queue.pools) > 1:
                    self._pass_over(entry[3])
            if woken_by and woken_by.free:
                self._wake(woken_by)
        # Parked only now, or a pool with too few units would wake the same queue for ever.
        for parked in blocked:
            for pool in _lacking(parked[2]):
                heappush(pool.parked, parked)

    def _try(self, request: Request, queue: Queue, kept: Collection[UnitPool] = ()) -> bool:
        """Start the step on the best units that are not in a kept pool, if there are enough."""
        units: list[Unit] = []
        for pool, needed in queue.counts:
            if len(pool.free) < needed:
                return False
            units.append(pool.free[0][2])
        if kept or (len(queue.pools) > 1 and len(set(units)) < len(queue.pools)):
            if (matched := match(queue, kept)) is None:
                return False
            units = matched
        for unit in units:
            unit.seized = True
            for pool in unit.pools:
                free = pool.free
                del free[0 if free[0] is unit.standing else bisect_left(free, unit.standing)]
        request.queue = None
        if request.step.plain:
            self.floor.start_plain(request, units[0])
        else:
            self.floor.start(request, units)
        return True

    def _line_up(self, entry: Entry, queue: Queue) -> None:
        heappush(queue.waiting, entry)
        if queue.station or queue.waiting[0] is entry:
            self._consider(queue)

    def _consider(self, queue: Queue) -> None:
        """The queue has a new first step, or none."""
        waiting = queue.waiting
        while waiting and waiting[0][3].queue is not queue:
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


class StrictDispatcher(Dispatcher):
    """For `overtaking: false`: a step that cannot start keeps the units that could serve it."""

    def __init__(self, plans: Plans, floor: Starter) -> None:
        super().__init__(plans, floor)
        self._blocked: list[Queue] = []

    def submit(self, request: Request, queue: Queue) -> None:
        self.move(request, queue)

    def grant(self) -> None:
        """Every blocked queue is tried anew, since any change can lift what an earlier one keeps."""
        for queue in self._blocked:
            self._consider(queue)
        self._blocked.clear()
        kept: set[UnitPool] = set()
        while self.agenda:
            entry, ticket, queue, _ = heappop(self.agenda)
            if ticket != queue.ticket:
                continue
            if entry[3].ready and self._try(entry[3], queue, kept):
                self._consider(queue)
            else:
                kept.update(queue.pools)
                self._blocked.append(queue)


def _lacking(queue: Queue) -> Sequence[UnitPool]:
    """Pools of which one must gain a unit before this blocked queue can move."""
    for pool, needed in queue.counts:
        if len(pool.free) < needed:
            return (pool,)
    return [pool for pool, _ in queue.counts]
