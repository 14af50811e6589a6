"""The pools of free units, and the queues that draw on them."""

from bisect import bisect_left, insort
from collections import Counter
from collections.abc import Callable, Collection
from itertools import islice

from sbe_core.engine.plan import Plans
from sbe_core.engine.state import Queue, Unit, UnitPool, standing
from sbe_core.model.matching import choose
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.rules import keys_served


class Pools:
    """`wake` is told of each pool that gains a unit by a change of duty."""

    def __init__(self, plans: Plans, wake: Callable[[UnitPool], None]) -> None:
        self.wake = wake
        self.by_key = {key: UnitPool() for keys in (*plans.queues, plans.further_keys) for key in keys}
        self.special: list[Queue] = []
        """The queues of steps with terms of their own."""
        self.by_pools: dict[tuple[UnitPool, ...], Queue] = {}
        self.queues = [self.queue_for(tuple(self.by_key[key] for key in keys)) for keys in plans.queues]
        """By the number in `StepPlan.queue`."""
        for key in plans.stations:
            pool = self.by_key[key]
            pool.station = self.by_pools[pool,]
            pool.station.station = pool
        self._shared: dict[tuple[str, frozenset[str]], tuple[UnitPool, ...]] = {}

    def queue_for(self, pools: tuple[UnitPool, ...]) -> Queue:
        if pools not in self.by_pools:
            self.by_pools[pools] = Queue(pools, list(Counter(pools).items()))
        return self.by_pools[pools]

    def shared(self, group: ResourceGroup, roles: frozenset[str]) -> tuple[UnitPool, ...]:
        """The pools that a group's units are in while they have these roles."""
        key = (group.name, roles)
        if key not in self._shared:
            keys = keys_served(group, roles)
            self._shared[key] = tuple(self.by_key[key] for key in keys if key in self.by_key)
        return self._shared[key]

    def own(self, unit: Unit, role: str) -> UnitPool:
        """The pool of this one unit in this role."""
        unit.own_pools = unit.own_pools or {}
        if role not in unit.own_pools:
            unit.own_pools[role] = UnitPool()
            self.assign_roles(unit, unit.roles)
        return unit.own_pools[role]

    def assign_roles(self, unit: Unit, roles: frozenset[str] | None) -> None:
        """Move a unit to the pools of these roles. It keeps its standing."""
        before = unit.pools
        unit.roles = roles
        roles = None if unit.is_down else roles
        unit.pools = self.shared(unit.group, roles) if roles else ()
        if roles and unit.own_pools:
            unit.pools += tuple(pool for role, pool in unit.own_pools.items() if role in roles)
        if not unit.seized:
            for pool in before:
                if pool not in unit.pools:
                    remove(pool, unit)
            for pool in unit.pools:
                if pool not in before:
                    insort(pool.free, unit, key=standing)
                    self.wake(pool)


def remove(pool: UnitPool, unit: Unit) -> None:
    """Take a unit out of a pool that it is in."""
    del pool.free[bisect_left(pool.free, standing(unit), key=standing)]


def match(queue: Queue, kept: Collection[UnitPool]) -> list[Unit] | None:
    """The best free unit for each need where they compete, leaving those that are in a kept pool."""
    options = {}
    for pool, _ in queue.counts:
        usable = (unit for unit in pool.free if not any(other in kept for other in unit.pools))
        options[pool] = [] if pool in kept else list(islice(usable, len(queue.pools)))
    return choose([options[pool] for pool in queue.pools])
