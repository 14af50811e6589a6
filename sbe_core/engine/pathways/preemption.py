"""Work that loses its unit to a higher priority."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import groupby

from sbe_core.engine.interruptions import suspend
from sbe_core.engine.pathways.errands import Errand
from sbe_core.engine.state import ActiveSession, Request, Task, Unit, UnitPool
from sbe_core.engine.work import Service
from sbe_core.model.timeline import EVICTED, EVICTED_WORK, PREEMPTED


class Preemption:
    def __init__(
        self,
        service: Service,
        units: dict[int, Unit],
        lowest_priority: float,
        leave: Callable[[ActiveSession, int], None],
    ) -> None:
        self.service, self.leave = service, leave
        self.record = service.record
        self.lowest_priority = lowest_priority
        """Nobody who has it can interrupt anyone."""
        self.evicted: list[Task] = []
        """The work of the sessions that leave once this grant is over."""
        self._units = units
        self._known = 0
        self._exposed: list[Unit] = []

    def victims(self, request: Request, pools: tuple[UnitPool, ...]) -> list[Unit]:
        """The units that this request may take from their work, the best first."""
        priority, now = request.priority, self.record.now
        if priority >= self.lowest_priority:
            return []
        found = []
        for unit in self._exposed_units():
            task = unit.activity
            is_at_work = isinstance(task, Task) and not task.remaining and task.end > now
            if is_at_work and unit.holder and unit.holder.plan.priority > priority:
                found += [unit] * any(pool in unit.pools for pool in pools)
        return self._in_order(found, request) if len(found) > 1 else found

    def _exposed_units(self) -> list[Unit]:
        """Those of groups with `preempt`, in order. A unit comes into being with its first shift."""
        if self._known != len(self._units):
            self._known = len(self._units)
            self._exposed = [unit for _, unit in sorted(self._units.items()) if unit.group.preempt]
        return self._exposed

    def _in_order(self, units: list[Unit], request: Request) -> list[Unit]:
        victim, ordered = units[0].group.victim, list[Unit]()
        for _, same in groupby(sorted(units, key=_priority, reverse=True), key=_priority):
            ordered += self._among_equals(list(same), victim, request)
        return ordered

    def _among_equals(self, units: list[Unit], victim: str, request: Request) -> Iterable[Unit]:
        if victim != "random" or (isinstance(request, Errand) and request.is_repair):
            return sorted(units, key=self._began, reverse=victim != "oldest")
        first = int(self.service.visits.share(request, "victim") * len(units))
        return units[first:] + units[:first]

    def _began(self, unit: Unit) -> int:
        assert isinstance(unit.activity, Task)
        return self.record.segment_begin(unit.activity.segment)

    def take(self, unit: Unit) -> None:
        """Stop the unit's work. It stays seized, for the one who takes it."""
        task, service = unit.activity, self.service
        assert isinstance(task, Task)
        evicts = unit.group.preempt == "evict"
        suspend(service, task, EVICTED_WORK if evicts else PREEMPTED)
        unit.activity = unit.holder = None
        if evicts:
            self.evicted.append(task)
            return
        need, request = task.need, task.request
        assert need.key
        left = task.remaining if unit.group.preempt == "resume" else service.duration_of(request, need)
        pool = service.pools.own(unit, need.role) if need.same else service.pools.by_key[need.key]
        service.send_errand(Errand.rest_of(task, partial(service.take_up_again, task, left)), pool)

    def settle(self) -> bool:
        """The evicted leave. Says whether there were any."""
        if not self.evicted:
            return False
        for task in self.evicted:
            if not task.request.session.left:
                self.leave(task.request.session, EVICTED)
        for task in self.evicted:
            self.record.open -= 1
            request = task.request
            request.unfinished -= 1
            for wake in () if request.unfinished else request.callbacks:
                wake(request)
        self.evicted.clear()
        return True


def _priority(unit: Unit) -> float:
    assert unit.holder
    return unit.holder.plan.priority
