"""What happened in one replication. Times are ticks; `step` and `need` are rows of the workload."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sbe_core.model.arrays import Flags, Ints
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.workload import Workload

OUTCOMES = ("completed", "abandoned", "balked", "evicted")
COMPLETED, ABANDONED, BALKED, EVICTED = range(4)

STARTED = 0
"""The outcome of a visit whose wait ended in service. Any other says why the session gave the step up."""

FINISHED, SHIFT_ENDED, PREEMPTED, FAILED, EVICTED_WORK = range(5)
"""Why a segment of work ended."""

WRAP_UP, FIRST_BREAK = range(2)
"""The kinds of unlogged work. A group's breaks are numbered on from the first, in its order."""
WRAP_UP_NAME = "wrap_up"
REPAIR = -1
"""Like unlogged work to the engine, but with a table of its own in the timeline."""

OFF, ON, OVERTIME, PAUSED = range(4)
"""PAUSED is off duty, yet still with a session."""

UNIT_BITS = 32
"""A unit's id is its group's place shifted by these bits, plus its number."""
UNIT_NUMBER = (1 << UNIT_BITS) - 1

Rows = NDArray[np.int32]
Codes = NDArray[np.int8]


@dataclass
class Visits:
    """A row for each time that a session came to a step, in order of step and then of time.

    A step may have any number of visits. In each, `reached <= enabled <= dequeued`.
    """

    step: Rows
    outcome: Codes
    reached: Ints
    """When the step's delay began."""
    enabled: Ints
    dequeued: Ints
    """When it started, or was given up."""

    def __len__(self) -> int:
        return len(self.step)

    @cached_property
    def started(self) -> Flags:
        return np.asarray(self.outcome == STARTED)


@dataclass
class Segments:
    """A row for each unbroken spell of work on a need, in order of visit, then of need, then of time.

    An interrupted need has several, and the last of them is FINISHED or EVICTED_WORK.
    """

    visit: Rows
    need: Rows
    ending: Codes
    unit: Ints
    """NEVER where the need is out of scope."""
    begin: Ints
    end: Ints

    @property
    def is_last(self) -> Flags:
        """Whether each is the last of its need."""
        return np.asarray((self.ending == FINISHED) | (self.ending == EVICTED_WORK))


class Spells(NamedTuple):
    """Stretches of time that units spent in one state."""

    unit: Ints
    begin: Ints
    end: Ints


class Releases(NamedTuple):
    """Units that were freed later than the end of their last segment of work."""

    segment: Ints
    time: Ints
    """NEVER where the run ended with the unit's wrap-up paused."""


class Overflows(NamedTuple):
    """Work that a later role in the need's list did."""

    segment: Ints
    role: Ints
    """Its code in the catalog."""


@dataclass
class Timeline:
    workload: Workload
    groups: tuple[ResourceGroup, ...]
    departure: Ints
    outcome: Ints
    visits: Visits
    segments: Segments
    held: Spells
    """Held by a session between two needs, even while PAUSED."""
    late_releases: Releases
    unlogged: Ints
    """Rows of unit, from, to, kind: unbroken spells of wrap-up and of breaks."""
    duty: Ints
    """Rows of unit, from, to, duty."""
    last_end: int
    starved: frozenset[str]
    """Names of steps that need several units and were passed over again and again."""

    overflows: Overflows
    riding: Ints
    """The segments of those who share the first session's units in a batch."""
    used_slots: Spells
    """From the beginning of the slot's shift to its end."""
    repairing: Spells
    """By the unit that does the repair."""
    down: Spells
    """From a unit's failure to the end of its repair."""
    unit_counts: list[int]
    """By group, how many units can fail."""

    @cached_property
    def takes_unit(self) -> Flags | slice:
        """Picks the segments that count as a unit's time: not those that ride in a batch, or use a slot."""
        if not len(self.riding) and not len(self.used_slots.unit):
            return slice(None)
        slots = [place for place, group in enumerate(self.groups) if group.kind == "slots"]
        counts = ~np.isin(self.segments.unit >> UNIT_BITS, slots)
        counts[self.riding] = False
        return counts

    @property
    def working(self) -> Spells:
        """Work as the units see it. Whatever counts units' time reads this, and not the segments."""
        segments, own = self.segments, self.takes_unit
        tasks = Spells(segments.unit[own], segments.begin[own], segments.end[own])
        if not len(self.used_slots.unit) and not len(self.repairing.unit):
            return tasks
        return Spells(*map(np.concatenate, zip(tasks, self.used_slots, self.repairing, strict=True)))

    @cached_property
    def paused_work(self) -> Spells:
        """The spells PAUSED that fell in the middle of work. Any other lies within a spell of `held`."""
        paused, held = self.in_duty(PAUSED), self.held
        if not len(paused.unit) or not len(held.unit):
            return paused
        # In this order, the last hold before a pause is the only one that can hold it.
        order = np.lexsort((np.append(held.begin, paused.begin), np.append(held.unit, paused.unit)))
        is_hold = order < len(held.unit)
        latest = np.maximum.accumulate(np.where(is_hold, np.arange(len(order)), np.argmax(is_hold)))
        hold, pause = order[latest[~is_hold]], order[~is_hold] - len(held.unit)
        begin = paused.begin[pause]
        is_held = (
            (held.unit[hold] == paused.unit[pause]) & (held.begin[hold] <= begin) & (begin < held.end[hold])
        )
        return Spells(*(column[pause[~is_held]] for column in paused))

    @property
    def serving_roles(self) -> Ints:
        """For each segment, the code of the role that did it."""
        load = self.workload
        roles: Ints = load.columns.role[load.need_entry[self.segments.need]]
        roles[self.overflows.segment] = self.overflows.role
        return roles

    @property
    def wrapping_up(self) -> Spells:
        unit, begin, end, kind = self.unlogged.T
        chosen = kind == WRAP_UP
        return Spells(unit[chosen], begin[chosen], end[chosen])

    @property
    def on_break(self) -> Spells:
        unit, begin, end, kind = self.unlogged.T
        chosen = kind >= FIRST_BREAK
        return Spells(unit[chosen], begin[chosen], end[chosen])

    def unlogged_names(self) -> list[str]:
        """For each row of `unlogged`, the name of its break, or WRAP_UP_NAME."""
        names = [[WRAP_UP_NAME, *(each.name for each in group.breaks)] for group in self.groups]
        return [names[unit >> UNIT_BITS][kind] for unit, _, _, kind in self.unlogged.tolist()]

    def in_duty(self, duty: int) -> Spells:
        """The spells that units spent ON, in OVERTIME or PAUSED."""
        unit, begin, end, state = self.duty.T
        chosen = state == duty
        return Spells(unit[chosen], begin[chosen], end[chosen])

    def sessions_of(self, visits: Ints | Rows) -> Rows:
        """The session that made each of these visits."""
        return self.workload.session_of_step[self.visits.step[visits]]

    def names_of(self, visits: Ints | Rows) -> Ints:
        """For each of these visits, the code of its step's name in the catalog."""
        load = self.workload
        return np.asarray(load.columns.name[load.step_entry[self.visits.step[visits]]])

    def first_visit(self, session: int) -> int:
        """Where the visits of this session, and of those after it, begin."""
        # Of the column's own type, or numpy would convert the whole column to compare them.
        first_step = np.int32(self.workload.first_step[session])
        return int(np.searchsorted(self.visits.step, first_step))

    def is_awaited(self, segments: Ints | slice) -> Flags:
        """Whether each of these segments is work that its session stays for, and not async."""
        load = self.workload
        return np.asarray(load.columns.is_async[load.need_entry[self.segments.need[segments]]] == 0)
