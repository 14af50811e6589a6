"""The tables that a run appends to, each row stamped with the time of its clock."""

from array import array
from collections import Counter
from itertools import count
from struct import Struct
from typing import Any, Protocol

import numpy as np
import simpy
from numpy.typing import NDArray

from sbe_core.engine.clock import Clock
from sbe_core.engine.state import Request
from sbe_core.model.arrays import Ints
from sbe_core.model.clock import NEVER
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.timeline import (
    FINISHED,
    OFF,
    REPAIR,
    STARTED,
    WRAP_UP,
    Overflows,
    Releases,
    Segments,
    Spells,
    Timeline,
    Visits,
)
from sbe_core.model.workload import Workload


def _layout(**columns: str) -> tuple[Struct, "np.dtype[np.void]"]:
    """One row of a table: as Python packs it, and as numpy reads it."""
    return Struct("".join(columns.values())), np.dtype(list(columns.items()), align=True)


# Packed bytes take a fifth of the memory of tuples, and are quicker to append than an array for each column.
_VISIT, _VISIT_TYPE = _layout(step="i", outcome="b", reached="q", enabled="q", dequeued="q")
_SEGMENT, _SEGMENT_TYPE = _layout(visit="i", need="i", unit="q", begin="q", end="q")
_pack_visit, _pack_segment = _VISIT.pack, _SEGMENT.pack
_UNLOGGED_WIDTH, _END, _KIND = 4, 2, 3
_TIME = Struct("q")
_BEGIN_AT, _END_AT = (_SEGMENT.size - fields * _TIME.size for fields in (2, 1))
"""Where in a segment's bytes its two times are."""


def _ints(values: "array[int]") -> Ints:
    return np.frombuffer(values, dtype=np.int64)


def _columns(values: "array[int]", width: int) -> Ints:
    return _ints(values).reshape(-1, width).T


def _inverse(order: Ints) -> NDArray[np.int32]:
    """For each row, its place once the rows are put in this order."""
    places = np.empty(len(order), dtype=np.int32)
    places[order] = np.arange(len(order), dtype=np.int32)
    return places


def _pairs(values: dict[int, int]) -> Ints:
    return np.array(list(values.items()), dtype=np.int64).reshape(-1, 2).T


class Waited(Protocol):
    """A visit, as far as the record reads it."""

    row: int
    reached: int
    enabled: int


class OpenSpells:
    """Spells of one state, whose ends are not known when they begin. A unit is in one at a time."""

    def __init__(self) -> None:
        self._rows = array("q")
        self._open: dict[int, int] = {}

    def begin(self, unit: int, time: int) -> None:
        self._open[unit] = time

    def end(self, unit: int, time: int) -> None:
        self._rows.extend((unit, self._open.pop(unit), time))

    def closed(self, until: int) -> Spells:
        for unit in list(self._open):
            self.end(unit, until)
        return Spells(*_columns(self._rows, 3))


class Record(Clock):
    """Shared by the parts of one run. Rows are numbered as they are appended, and sorted at the end."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        super().__init__()
        self.open = self.aside = len(workload)
        """Sessions that have not ended or have yet to come, needs that may outlast them, and wrap-ups."""
        self.duration = workload.duration.data
        self._departure = array("q", [NEVER]) * len(workload)
        self._outcome = array("q", [0]) * len(workload)
        self._visits = bytearray()
        self._visit_numbers = count()
        self._segments = bytearray()
        self._segment_numbers = count()
        self._endings: dict[int, int] = {}
        """Why each segment that did not finish its need was cut."""
        self._held = array("q")
        self._late_releases: dict[int, int] = {}
        self._unlogged = array("q")
        """Rows of unit, from, to, kind."""
        self._duty = array("q")
        self._last_timer = 0
        self.overflows: dict[int, int] = {}
        """The code of the role, for each segment that a later one in the need's list did."""
        self._riders: dict[int, list[tuple[int, int]]] = {}
        """By a batch's first visit, each other visit, and how far its needs' rows are from the first's."""
        self.used_slots, self.down = OpenSpells(), OpenSpells()
        self.can_fail = Counter[str]()
        """By the name of a group, how many of its units."""

    def add_visit(self, request: Waited, outcome: int) -> int:
        """A step's wait is over. Gives the visit's number."""
        self._visits += _pack_visit(request.row, outcome, request.reached, request.enabled, self.now)
        return next(self._visit_numbers)

    def add_segment(self, visit: int, need: int, unit: int, end: int) -> int:
        """Work begins, and will end as planned unless it is cut. Gives the segment's number."""
        self._segments += _pack_segment(visit, need, unit, self.now, end)
        return next(self._segment_numbers)

    def add_plain(self, request: Waited, need: int, unit: int, end: int) -> int:
        """`add_visit` and `add_segment` in one call, for a plain step that starts. Gives the segment."""
        now = self.now
        self._visits += _pack_visit(request.row, STARTED, request.reached, request.enabled, now)
        self._segments += _pack_segment(next(self._visit_numbers), need, unit, now, end)
        return next(self._segment_numbers)

    def cut_segment(self, segment: int, ending: int) -> None:
        """Work stops now, before its planned end."""
        _TIME.pack_into(self._segments, segment * _SEGMENT.size + _END_AT, self.now)
        self._endings[segment] = ending

    def segment_begin(self, segment: int) -> int:
        return int(_TIME.unpack_from(self._segments, segment * _SEGMENT.size + _BEGIN_AT)[0])

    def segment_visit(self, segment: int) -> int:
        return int(_SEGMENT.unpack_from(self._segments, segment * _SEGMENT.size)[0])

    def add_blocked(self, unit: int, segment: int, since: int) -> None:
        """A unit is freed that was held since this segment ended."""
        self._held.extend((unit, since, self.now))
        self._late_releases[segment] = self.now

    def add_rider(self, rider: Request, first: Request) -> None:
        """A visit has started in another's batch, and will have the same segments."""
        own, others = (each.session.first_need + each.step.first_need for each in (rider, first))
        self._riders.setdefault(first.visit, []).append((rider.visit, own - others))

    def add_held(self, unit: int, since: int) -> None:
        self._held.extend((unit, since, self.now))

    def set_release(self, segment: int, time: int) -> None:
        """When the unit is freed, where that is not at the end of its last segment of work."""
        self._late_releases[segment] = time

    def add_unlogged(self, unit: int, kind: int, end: int) -> int:
        """A wrap-up, a break or a repair begins. Gives its row, for `stop_unlogged`."""
        self._unlogged.extend((unit, self.now, end, kind))
        if kind == WRAP_UP:
            self.open += 1
            self.aside += 1
            self._last_timer = max(self._last_timer, end)
        return len(self._unlogged) // _UNLOGGED_WIDTH - 1

    def stop_unlogged(self, row: int) -> None:
        """It ends now, as planned or not. The run does not wait for a wrap-up that is paused."""
        first = row * _UNLOGGED_WIDTH
        self._unlogged[first + _END] = self.now
        if self._unlogged[first + _KIND] == WRAP_UP:
            self.open -= 1
            self.aside -= 1

    def add_duty(self, unit: int, duty: int) -> None:
        self._duty.extend((unit, self.now, duty))

    def depart(self, session: int, outcome: int) -> None:
        self._departure[session] = self.now
        self._outcome[session] = outcome
        self.open -= 1

    def timer(self, ticks: int, value: Any = None) -> simpy.Timeout:
        """A timeout of a session's. The run is not stuck while one is pending."""
        self._last_timer = max(self._last_timer, self.now + ticks)
        return simpy.Timeout(self.env, ticks, value)

    def last_due(self) -> int:
        """The latest time for which any session has scheduled anything."""
        ends = np.frombuffer(self._segments, _SEGMENT_TYPE)["end"]
        return max(self._last_timer, int(ends.max(initial=0)), int(self.workload.arrival.max(initial=0)))

    def timeline(
        self, groups: tuple[ResourceGroup, ...], last_end: int, until: int, starved: set[str]
    ) -> Timeline:
        """Hand the tables over. The record is spent after this."""
        riding = self._copy_for_riders()
        visits, visit_places = self._sorted_visits()
        segments, order = self._sorted_segments(visit_places)
        released, time = _pairs(self._late_releases)
        time[time > last_end] = NEVER
        overflowed, role = _pairs(self.overflows)
        if len(released) or len(overflowed) or len(riding):
            places = _inverse(order).astype(np.int64)
            released, overflowed, riding = places[released], places[overflowed], places[riding]
        chores = self._unlogged_spells(until)
        is_repair = chores[:, _KIND] == REPAIR
        return Timeline(
            workload=self.workload,
            groups=groups,
            departure=_ints(self._departure),
            outcome=_ints(self._outcome),
            visits=visits,
            segments=segments,
            held=Spells(*_columns(self._held, 3)),
            late_releases=Releases(released, time),
            unlogged=chores[~is_repair],
            duty=self._duty_spells(until),
            last_end=last_end,
            starved=frozenset(starved),
            overflows=Overflows(overflowed, role),
            riding=riding,
            used_slots=self.used_slots.closed(until),
            repairing=Spells(*chores[is_repair, :_KIND].T),
            down=self.down.closed(until),
            unit_counts=[self.can_fail[group.name] for group in groups],
        )

    def _copy_for_riders(self) -> Ints:
        """Gives the numbers of the new segments."""
        copies = []
        rows = _SEGMENT.iter_unpack(bytes(self._segments) if self._riders else b"")
        for segment, (visit, need, *rest) in enumerate(rows):
            for rider, offset in self._riders.get(visit, ()):
                self._segments += _pack_segment(rider, need + offset, *rest)
                copies.append(next(self._segment_numbers))
                for table in (self._endings, self._late_releases, self.overflows):
                    if segment in table:
                        table[copies[-1]] = table[segment]
        return np.array(copies, dtype=np.int64)

    def _sorted_visits(self) -> tuple[Visits, NDArray[np.int32]]:
        """The visits, and the place that each number has among them."""
        rows = np.frombuffer(self._visits, _VISIT_TYPE)
        del self._visits  # Its memory goes with `rows`, before the segments are copied.
        order = np.argsort(rows["step"], kind="stable")
        columns = {name: rows[name].take(order) for name in _VISIT_TYPE.names or ()}
        return Visits(**columns), _inverse(order)

    def _sorted_segments(self, visit_places: NDArray[np.int32]) -> tuple[Segments, Ints]:
        """The segments, and the number of each."""
        rows = np.frombuffer(self._segments, _SEGMENT_TYPE)
        del self._segments
        rows["visit"] = visit_places.take(rows["visit"])
        order = np.argsort(rows["visit"].astype(np.int64) << 32 | rows["need"], kind="stable")
        ending = np.full(len(rows), FINISHED, dtype=np.int8)
        if self._endings:
            ending[list(self._endings)] = list(self._endings.values())
        columns = {name: rows[name].take(order) for name in _SEGMENT_TYPE.names or ()}
        return Segments(ending=ending[order], **columns), order

    def _unlogged_spells(self, until: int) -> Ints:
        spells = _ints(self._unlogged).reshape(-1, _UNLOGGED_WIDTH)
        if not len(spells):
            return spells
        np.minimum(spells[:, _END], until, out=spells[:, _END])
        unit, begin, end, _ = spells.T
        order = np.lexsort((unit, begin))
        return np.asarray(spells[order[(end > begin)[order]]])

    def _duty_spells(self, until: int) -> Ints:
        changes = _columns(self._duty, 3)
        unit, begin, duty = changes[:, np.argsort(changes[0], kind="stable")]
        # A spell lasts until the same unit's next change.
        end = np.full(len(unit), until)
        end[:-1] = np.where(unit[1:] == unit[:-1], begin[1:], until)
        spells: Ints = np.column_stack((unit, begin, end, duty))[(duty != OFF) & (end > begin)]
        return spells
