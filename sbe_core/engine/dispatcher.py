"""Who is served next, and by whom.

Steps that need the same pools share a queue, so only a queue's first step is ever tried. A queue that cannot
move is parked on a pool that it lacks, and is not looked at again until that pool gains a unit.
"""

from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from heapq import heappop, heappush
from itertools import count, islice

from sbe_core.engine.plan import Plans
from sbe_core.engine.state import Entry, Pool, Queue, Request, Unit
from sbe_core.model.matching import choose
from sbe_core.model.rules import wants_served

PASSED_OVER = 10
"""A step is starving once it has seen this many more units go by than it needs."""


class Dispatcher:
    """Tries waiting steps in policy order. One that cannot start does not block those behind it."""

    def __init__(self, plans: Plans, start: Callable[[Request, list[Unit]], None]) -> None:
        self.start = start
        self.pools = {want: Pool() for wants in plans.queues for want in wants}
        self.by_pools: dict[tuple[Pool, ...], Queue] = {}
        self.queues = [self.queue_for(tuple(self.pools[want] for want in wants)) for wants in plans.queues]
        for want in plans.stations:
            pool = self.pools[want]
            pool.station = self.by_pools[pool,]
            pool.station.station = pool
        self.stations: list[Pool] = []
        """Stations that may have both a free unit and a waiting step."""
        self.agenda: list[tuple[Entry, int, Queue, Pool | None]] = []
        """A heap of the other queues worth trying, each with the pool that woke it."""
        self.starved: set[str] = set()
        self._tickets = count(1)
        self._pools_of: dict[tuple[str, frozenset[str]], tuple[Pool, ...]] = {}

    def queue_for(self, pools: tuple[Pool, ...]) -> Queue:
        if pools not in self.by_pools:
            self.by_pools[pools] = Queue(pools, list(Counter(pools).items()))
        return self.by_pools[pools]

    def own_pool(self, unit: Unit, role: str) -> Pool:
        """The pool of this one unit in this role."""
        unit.own_pools = unit.own_pools or {}
        if role not in unit.own_pools:
            unit.own_pools[role] = Pool()
            self.assign_roles(unit, unit.roles)
        return unit.own_pools[role]

    def assign_roles(self, unit: Unit, roles: frozenset[str] | None) -> None:
        """Move a unit to the pools of these roles. It keeps its standing."""
        before, unit.roles = unit.pools, roles
        unit.pools = self._pools(unit, roles) if roles else ()
        if not unit.seized:
            for pool in before:
                if pool not in unit.pools:
                    del pool.free[bisect_left(pool.free, unit.standing)]
            for pool in unit.pools:
                if pool not in before:
                    insort(pool.free, unit.standing)
                    self._wake(pool)

    def _pools(self, unit: Unit, roles: frozenset[str]) -> tuple[Pool, ...]:
        key = (unit.group.name, roles)
        if key not in self._pools_of:
            wants = wants_served(unit.group, roles)
            self._pools_of[key] = tuple(self.pools[want] for want in wants if want in self.pools)
        if not unit.own_pools:
            return self._pools_of[key]
        return self._pools_of[key] + tuple(pool for role, pool in unit.own_pools.items() if role in roles)

    def free(self, unit: Unit, now: int) -> None:
        unit.seized = False
        unit.standing = standing = (now, unit.id, unit)
        for pool in unit.pools:
            insort(pool.free, standing)
            if pool.parked or (pool.station and pool.station.waiting):
                self._wake(pool)

    def submit(self, request: Request, queue: Queue) -> None:
        request.queue = queue
        heappush(queue.waiting, (request.rank, request.enabled, request.row, request))
        if queue.station:
            if queue.station.free:
                self.stations.append(queue.station)
        elif queue.waiting[0][3] is request:
            self._consider(queue)

    def withdraw(self, request: Request) -> None:
        queue, request.queue = request.queue, None
        if queue and not queue.station and queue.waiting[0][3] is request:
            self._consider(queue)

    def grant(self) -> None:
        """One round: start every step that can start."""
        for pool in self.stations:
            free, queue = pool.free, pool.station
            assert queue
            waiting = queue.waiting
            while free and waiting:
                request = heappop(waiting)[3]
                if request.queue is queue:
                    request.queue = None
                    unit = free.pop(0)[2]
                    unit.seized = True
                    self.start(request, [unit])
        self.stations.clear()
        if self.agenda:
            self._work_agenda()

    def _work_agenda(self) -> None:
        blocked = []
        while self.agenda:
            _, ticket, queue, woken_by = heappop(self.agenda)
            if ticket == queue.ticket and not self._try(queue):
                queue.ticket = next(self._tickets)
                blocked.append((queue.waiting[0], queue.ticket, queue))
                if woken_by and woken_by.free and len(queue.pools) > 1:
                    self._pass_over(queue)
            if woken_by and woken_by.free:
                self._wake(woken_by)
        # Parked only now, or a pool with too few units would wake the same queue for ever.
        for parked in blocked:
            for pool in _lacking(parked[2]):
                heappush(pool.parked, parked)

    def _try(self, queue: Queue, kept: Collection[Pool] = ()) -> bool:
        units = _pick(queue, kept)
        if units is None:
            return False
        for unit in units:
            unit.seized = True
            for pool in unit.pools:
                del pool.free[bisect_left(pool.free, unit.standing)]
        request = heappop(queue.waiting)[3]
        request.queue = None
        self._consider(queue)
        self.start(request, units)
        return True

    def _consider(self, queue: Queue) -> None:
        """The queue has a new first step, or none."""
        waiting = queue.waiting
        while waiting and waiting[0][3].queue is not queue:
            heappop(waiting)
        queue.ticket = next(self._tickets)
        if waiting:
            heappush(self.agenda, (waiting[0], queue.ticket, queue, None))

    def _wake(self, pool: Pool) -> None:
        if pool.station:
            self.stations.append(pool)
        while pool.parked:
            entry, ticket, queue = heappop(pool.parked)
            if ticket == queue.ticket:
                queue.ticket = next(self._tickets)
                heappush(self.agenda, (entry, queue.ticket, queue, pool))
                return

    def _pass_over(self, queue: Queue) -> None:
        request = queue.waiting[0][3]
        request.passed_over += 1
        if request.passed_over >= PASSED_OVER + len(queue.pools):
            self.starved.add(request.step.name)


class StrictDispatcher(Dispatcher):
    """For `overtaking: false`: a step that cannot start keeps the units that could serve it."""

    def __init__(self, plans: Plans, start: Callable[[Request, list[Unit]], None]) -> None:
        super().__init__(plans, start)
        self._blocked: list[Queue] = []

    def grant(self) -> None:
        """Every blocked queue is tried anew, since any change can lift what an earlier one keeps."""
        for queue in self._blocked:
            self._consider(queue)
        self._blocked.clear()
        kept: set[Pool] = set()
        while self.agenda:
            entry, ticket, queue, _ = heappop(self.agenda)
            if ticket == queue.ticket and not (entry[3].ready and self._try(queue, kept)):
                kept.update(queue.pools)
                self._blocked.append(queue)


def _lacking(queue: Queue) -> Sequence[Pool]:
    """Pools of which one must gain a unit before this blocked queue can move."""
    for pool, needed in queue.counts:
        if len(pool.free) < needed:
            return (pool,)
    return [pool for pool, _ in queue.counts]


def _pick(queue: Queue, kept: Collection[Pool]) -> list[Unit] | None:
    """The best free unit for each need, leaving those that are in a kept pool."""
    for pool, needed in queue.counts:
        if len(pool.free) < needed:
            return None
    if not kept:
        units = [pool.free[0][2] for pool in queue.pools]
        if len(units) < 2 or len(set(units)) == len(units):
            return units
    options = {}
    for pool, _ in queue.counts:
        usable = (u for _, _, u in pool.free if not any(other in kept for other in u.pools))
        options[pool] = [] if pool in kept else list(islice(usable, len(queue.pools)))
    return choose([options[pool] for pool in queue.pools])
