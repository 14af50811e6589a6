"""A short cut for the whole of a run that is a network of stations. It may loop, block or pre-empt.

Each session goes one step at a time and has no patience, and each step takes one unit of a station. So no
two queues compete, and nothing has to know who holds what. `fast_paths.is_network` says when that is so.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from heapq import heapify, heappop, heappush
from typing import Any

from simpy.events import NORMAL

from sbe_core.engine.clock import Due, LeanProcess, Life
from sbe_core.engine.pathways.stops import Stop, Stops, TiledStops
from sbe_core.engine.pathways.visits import MOST_VISITS
from sbe_core.engine.plan import Plans
from sbe_core.engine.shifts import Rosters
from sbe_core.engine.state import REQUEST, Unit, UnitPool
from sbe_core.errors import SimulationError
from sbe_core.model.timeline import BALKED, COMPLETED, OFF, PREEMPTED, STARTED
from sbe_core.model.workload import SESSION_BITS, VISIT_BITS

_SESSION_MASK, _TILED_VISITS = (1 << SESSION_BITS) - 1, 1 << VISIT_BITS


class _Stay(Due):
    """One visit of a step, or the rest of one that was interrupted. It comes due when the work ends."""

    __slots__ = (
        "duration",
        "enabled",
        "end",
        "frees",
        "need",
        "rank",
        "reached",
        "row",
        "segment",
        "unit",
        "visit",
    )
    row: int
    need: int
    reached: int
    enabled: int
    rank: Any
    duration: int
    frees: "_Stay | None"
    """The session's stay before, if its unit is blocked until this one starts."""
    unit: Unit
    segment: int
    end: int
    visit: "_Stay | None"
    """Of the rest of a visit, the stay that its session made."""

    def __lt__(self, other: "_Stay") -> bool:
        """Two tie only if one is an earlier visit of the same session, which has started and is skipped."""
        return False


class Network:
    """Takes the place of the sessions' processes and of the dispatcher's `grant`."""

    def __init__(self, plans: Plans, rosters: Rosters, ranks: Iterable[Any]) -> None:
        self.plans, self.service, self.record = plans, rosters.service, rosters.record
        self.stations = self.service.dispatcher.stations
        self.newcomers: list[tuple[Any, Stop, int]] = []
        """A heap of the entries whose `queue_limit` is yet to be settled, each with its stop and session."""
        self.unsettled: defaultdict[UnitPool | None, set[_Stay]] = defaultdict(set)
        """By station, those of them that still wait."""
        self.vacated: list[_Stay] = []
        self.serving: dict[UnitPool, dict[Unit, _Stay]] = {}
        """For each station with `preempt`, what each of its units last began."""
        for unit in rosters.units.values():
            if unit.group.preempt and unit.pools and plans.rules.policy == "priority":
                self.serving[unit.pools[0]] = {}
        self.lowest_priority = max((session.priority for session in plans.of), default=0)
        self._stops = Stops(plans, self.service)
        self._tiles = TiledStops(self._stops)
        self.record.start(self._arrivals(iter(ranks)))

    def _arrivals(self, ranks: Iterator[Any]) -> Life:
        record, load = self.record, self.record.workload
        rows = zip(
            load.arrival.data, load.example.data, load.first_step.data, load.first_need.data, strict=False
        )
        for index, (arrival, example, first_step, first_need) in enumerate(rows):
            if arrival > record.now:
                yield record.at(arrival)
            record.aside -= 1
            LeanProcess(self._session(index, example, first_step, first_need, next(ranks)))

    def _session(self, index: int, example: int, first_step: int, first_need: int, rank: Any) -> Life:
        record, plan = self.record, self.plans.of[example]
        stops = self._stops[example]
        stop: Stop | None = stops[plan.roots[0].place]
        is_routed, free = plan.is_routed, self.service.dispatcher.free
        if is_routed:
            block, corner = index >> SESSION_BITS, (index & _SESSION_MASK) << VISIT_BITS
            tiles = self._tiles[example, block]
            counts = [0] * len(stops)
        blocked, repeat, durations, shares = None, 0, None, None
        while stop:
            step, pool = stop.plan, stop.pool
            if is_routed:
                repeat = counts[stop.place]
                counts[stop.place] = repeat + 1
                durations, shares = tiles[stop.place] if repeat < _TILED_VISITS else _untiled(repeat)
            stay = _Stay()
            stay.row, stay.reached = first_step + stop.place, record.now
            if step.delayed:
                yield record.timer(self._delay(stop, stay, index, repeat))
            stay.enabled = record.now
            if pool:
                stay.callbacks, stay.rank = [], rank
                stay.frees, stay.visit = blocked, None
                stay.need = first_need + step.first_need
                if repeat and stop.durations:
                    stay.duration = durations[corner + repeat] if durations else stop.durations(index, repeat)
                else:
                    stay.duration = record.duration[stay.need]
                entry = (rank, stay.enabled, stay.row, stay)
                heappush(stop.waiting, entry)
                if step.queue_limit is not None:
                    self.unsettled[pool].add(stay)
                    heappush(self.newcomers, (entry, stop, index))
                if pool.free or (rank < self.lowest_priority and pool in self.serving):
                    self.stations.append(pool)
                yield stay
                blocked = stay if stop.blocks else None
                if not blocked:
                    # Service.release, less its call.
                    free(stay.unit, record.now)
                    if stay.unit.roles is None:
                        self.service.set_duty(stay.unit, OFF)
            else:
                record.add_visit(stay, STARTED)
                self._unblock(blocked)
                blocked = None
            share = shares[corner + repeat] if shares else stop.shares(index, repeat) if stop.shares else 0
            stop = stop.targets[bisect_right(stop.edges, share) if share else 0]
        if blocked:
            self._unblock(blocked)
        record.depart(index, COMPLETED)

    def _delay(self, stop: Stop, stay: _Stay, index: int, repeat: int) -> int:
        return int(stop.delays(index, repeat) if stop.delays else self.record.workload.delay[stay.row])

    def _unblock(self, stay: _Stay | None) -> None:
        record = self.record
        if stay is None:
            return
        if stay.end < record.now:
            record.add_blocked(stay.unit.id, stay.segment, stay.end)
        self.service.release(stay.unit)

    def grant(self) -> None:
        """One round. The units that its starts vacate are freed together, and granted in turn."""
        stations, record, vacated = self.stations, self.record, self.vacated
        while stations:
            pool = stations.pop()
            assert pool.station
            waiting: list[Any] = pool.station.waiting
            serving = self.serving.get(pool) if self.serving else None
            while waiting:
                if pool.free:
                    unit = pool.free.pop(0)
                    unit.seized = True
                elif (
                    serving
                    and waiting[0][REQUEST].rank < self.lowest_priority
                    and (taken := self._preempt(serving, waiting))
                ):
                    unit = taken
                else:
                    break
                stay = heappop(waiting)[REQUEST]
                if self.newcomers:
                    self.unsettled[pool].discard(stay)
                stay.unit = unit
                stay.end = end = record.now + stay.duration
                if stay.visit:
                    self._resume(stay, stay.visit)
                else:
                    stay.segment = record.add_plain(stay, stay.need, unit.id, end)
                    if stay.frees:
                        vacated.append(stay.frees)
                heappush(record.schedule, (end, NORMAL, next(record.serials), stay))
                if serving is not None:
                    serving[unit] = stay
            if vacated and not stations:
                while vacated:
                    self._unblock(vacated.pop())

    def settle(self) -> None:
        """The whole of a round, where there are limits on queues."""
        self.grant()
        while self.newcomers and self.record.is_instant_over():
            entry, stop, index = heappop(self.newcomers)
            unsettled = self.unsettled[stop.pool]
            if entry[REQUEST] in unsettled:
                assert stop.plan.queue_limit is not None
                is_full = len(stop.waiting) - len(unsettled) >= stop.plan.queue_limit
                unsettled.remove(entry[REQUEST])
                if is_full:
                    self._turn_away(entry, stop, index)
                    self.grant()

    def _turn_away(self, entry: Any, stop: Stop, index: int) -> None:
        """Its process is never woken, and so ends here."""
        stay = entry[REQUEST]
        stop.waiting.remove(entry)
        heapify(stop.waiting)
        self.record.add_visit(stay, BALKED)
        self.record.depart(index, BALKED)
        self._unblock(stay.frees)

    def _preempt(self, serving: dict[Unit, _Stay], waiting: list[Any]) -> Unit | None:
        """The unit that the first in line takes, if any. The rest of its work joins the line."""
        record, priority = self.record, waiting[0][REQUEST].rank
        victims = [stay for stay in serving.values() if stay.rank > priority and stay.end > record.now]
        if not victims:
            return None
        victim = min(victims, key=self._standing) if len(victims) > 1 else victims[0]
        rest = _Stay()
        rest.callbacks, victim.callbacks = victim.callbacks, []
        rest.visit, rest.rank = victim.visit or victim, victim.rank
        rest.duration = victim.end - record.now if victim.unit.group.preempt == "resume" else victim.duration
        record.cut_segment(victim.segment, PREEMPTED)
        heappush(waiting, (rest.rank, rest.visit.enabled, rest.visit.row, rest))
        return victim.unit

    def _standing(self, stay: _Stay) -> tuple[float, int, int]:
        began = stay.end - stay.duration
        return (-stay.rank, -began if stay.unit.group.victim == "newest" else began, stay.unit.id)

    def _resume(self, rest: _Stay, visit: _Stay) -> None:
        """Its session knows only the stay that it made, and so that is kept up to date."""
        record = self.record
        rest.segment = record.add_segment(
            record.segment_visit(visit.segment), visit.need, rest.unit.id, rest.end
        )
        visit.unit, visit.segment, visit.end = rest.unit, rest.segment, rest.end


def _untiled(repeat: int) -> tuple[None, None]:
    if repeat == MOST_VISITS:
        raise SimulationError("a session is going round for ever.")
    return None, None
