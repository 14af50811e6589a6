"""Units on special terms: roles in order, reserves, pre-emption, batches, slots and unlimited groups.

Such steps wait in queues like any other. Steps share a queue only if all their terms are the same, so that
where the first cannot start, none can.
"""

from collections.abc import Collection, Iterable, Sequence
from itertools import islice
from typing import NamedTuple

from sbe_core.engine.compiled import NeedPlan
from sbe_core.engine.pathways.batches import Batches
from sbe_core.engine.pathways.errands import Errand
from sbe_core.engine.pathways.places import UNOPENED, Slots, Unlimited
from sbe_core.engine.pathways.preemption import Preemption
from sbe_core.engine.state import Queue, Request, Unit, UnitPool
from sbe_core.engine.work import Service
from sbe_core.model.matching import choose


class Want(NamedTuple):
    """What one need may take now."""

    pools: tuple[UnitPool, ...]
    """In order of preference."""
    keep_free: int
    preempts: bool


class Selection:
    def __init__(self, service: Service, preemption: Preemption, slots: Slots, unlimited: Unlimited) -> None:
        self.service, self.preemption, self.slots, self.unlimited = service, preemption, slots, unlimited
        self.record = service.record
        self.batches = Batches(service)
        self._wants: dict[Queue, tuple[Want, ...]] = {}
        self._by_terms: dict[object, Queue] = {}
        self._by_stage: dict[object, Queue] = {}
        self._restless: list[Queue] = []
        """Queues that may be able to move although no pool has gained a unit."""
        service.special_queue = self._queue
        service.send_errand = self._send

    def stir(self) -> None:
        """Before each grant."""
        for queue in self._restless:
            if queue.waiting:
                self.service.dispatcher.consider(queue)

    def _queue(self, request: Request) -> Queue | None:
        """Where a request belongs now: in no queue until its lead time is over."""
        step, waited = request.step, self.record.now - request.enabled
        if waited < step.lead_time:
            return None
        stage = (step, request.ready, sum(waited >= time for time in step.reviews) if step.reviews else 0)
        if step.rebinds or stage not in self._by_stage:
            wants = tuple(self._want(need, request, waited) for need in step.needs if need.key)
            needs = tuple(need.key for need in step.needs)
            batch = step.batch and (step.name, step.batch, needs)
            self._by_stage[stage] = self._queue_for(wants, batch, request.ready)
        return self._by_stage[stage]

    def _want(self, need: NeedPlan, request: Request, waited: int) -> Want:
        later = need.overflow if waited >= need.overflow_after else ()
        pools = (self.service.pool(need, request.session), *(self.service.pools.by_key[key] for key in later))
        preempts = need.may_preempt and not need.keep_free and not request.step.under_way
        return Want(pools, need.keep_free, preempts)

    def _send(self, errand: Errand, pool: UnitPool) -> None:
        queue = self._queue_for((Want((pool,), 0, errand.need.may_preempt),), None)
        self.service.dispatcher.move(errand, queue)

    def _queue_for(self, wants: tuple[Want, ...], batch: object, is_ready: bool = True) -> Queue:
        """Those that lack a held unit wait apart, so as not to hold up others at an unlimited group."""
        terms = (wants, batch, is_ready)
        if terms not in self._by_terms:
            pools = tuple(pool for want in wants for pool in want.pools)
            is_restless = bool(batch) or any(want.preempts for want in wants)
            # With a count of 0 it is parked on each of its pools. A restless queue needs no waking.
            counts = [] if is_restless else [(pool, 0) for pool in dict.fromkeys(pools)]
            queue = self._by_terms[terms] = Queue(pools, counts, attempt=self._attempt)
            self.service.pools.special.append(queue)
            self._wants[queue] = wants
            self._restless += [queue] * is_restless
        return self._by_terms[terms]

    def _attempt(self, request: Request, queue: Queue, kept: Collection[UnitPool]) -> bool:
        """Start the first of the queue, if its terms can be met."""
        wants = self._wants[queue]
        units = self._choose(request, wants, kept)
        if units is None:
            return False
        is_batch = not isinstance(request, Errand) and request.step.batch
        riders = self.batches.gather(request, queue) if is_batch else []
        if riders is None:
            return False
        request.queue = None
        for unit in units:
            if unit.seized:
                self.preemption.take(unit)
            else:
                self.service.dispatcher.seize(unit)
        if isinstance(request, Errand):
            request.begin(units[0])
        else:
            self._start(request, wants, units, riders)
        return True

    def _choose(
        self, request: Request, wants: tuple[Want, ...], kept: Collection[UnitPool]
    ) -> list[Unit] | None:
        if self.unlimited.spares:
            self.unlimited.top_up(len(wants) + max((want.keep_free for want in wants), default=0))
        if len(wants) == 1 and not kept and not wants[0].keep_free:
            return self._choose_one(request, wants[0])
        options = [_free(want, len(wants), kept) for want in wants]
        units = choose(options)
        if units is None and any(want.preempts for want in wants):
            for want, free in zip(wants, options, strict=True):
                free += self.preemption.victims(request, want.pools) if want.preempts else ()
            units = choose(options)
        if units is None or not all(_leaves_enough(want, units) for want in wants if want.keep_free):
            return None
        return units

    def _choose_one(self, request: Request, want: Want) -> list[Unit] | None:
        """The usual case, which needs no matching."""
        for pool in want.pools:
            if pool.free:
                return [pool.free[0]]
        return (self.preemption.victims(request, want.pools)[:1] or None) if want.preempts else None

    def _start(
        self, request: Request, wants: tuple[Want, ...], units: list[Unit], riders: list[Request]
    ) -> None:
        service = self.service
        options = _options(wants, units) if request.step.overflows else ()
        if any(options):
            request.step = request.step.served_in(options)
            service.visits.draw_durations(request)
        service.start(request, list(units))
        if riders:
            self.batches.board(request, riders, units)
        for unit in units if self.slots.began else ():
            if unit.group.kind == "slots":
                self.slots.use(unit)


def _free(want: Want, count: int, kept: Collection[UnitPool] = ()) -> list[Unit]:
    """The best free units: `count` of each pool, or all if there are fewer."""
    return list(dict.fromkeys(unit for pool in want.pools for unit in islice(_usable(pool, kept), count)))


def _usable(pool: UnitPool, kept: Collection[UnitPool]) -> Iterable[Unit]:
    """No step can keep the units that an unlimited group has yet to open."""
    if not kept:
        return pool.free
    return (u for u in pool.free if u.freed_at == UNOPENED or not any(other in kept for other in u.pools))


def _leaves_enough(want: Want, taken: Sequence[Unit]) -> bool:
    return len(set(_free(want, want.keep_free + len(taken))).difference(taken)) >= want.keep_free


def _options(wants: tuple[Want, ...], units: list[Unit]) -> tuple[int, ...]:
    """For each unit, the place of the first role that it serves in."""
    return tuple(
        next(k for k, pool in enumerate(want.pools) if pool in unit.pools)
        for want, unit in zip(wants, units, strict=True)
    )
