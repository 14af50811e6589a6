"""When each step of each visit began and ended, by a mapping."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sbe_core.formats.cells.dates import NO_TIME, Stamps
from sbe_core.formats.event_logs.headers import LEAVES, says
from sbe_core.formats.event_logs.mapping.keys import LogMapping, StepMapping
from sbe_core.formats.event_logs.mapping.uses import is_moment
from sbe_core.formats.event_logs.repairs.units import lengths, stated_unit
from sbe_core.formats.event_logs.times import either, second_hour, without_open_ends
from sbe_core.formats.event_logs.visits.milestones import Milestones
from sbe_core.formats.tables.grid import name_lines
from sbe_core.model.arrays import Flags

_ZERO = np.timedelta64(0, "us")


@dataclass(eq=False)
class Span:
    """One step, on every row. A time is NaT where the row does not give it."""

    step: StepMapping
    start: Stamps
    end: Stamps
    left: Stamps
    """When the visit ended, if it gave up waiting for this step."""

    @property
    def done(self) -> Flags:
        return ~np.isnat(self.start.clock) & ~np.isnat(self.end.clock)


class Timetable:
    """The `arrival` and the `spans` of every row."""

    def __init__(self, times: Milestones, mapping: LogMapping) -> None:
        self.table, self.times, self.mapping = times.table, times, mapping
        self.none = Stamps.unzoned(np.full(len(self.table), NO_TIME))
        self.arrival = self._moment(mapping.arrival)
        self.spans: list[Span] = []
        ready = self.arrival
        for step in mapping.steps:
            span = self._span(step, ready)
            if step.start and step.wait and not self.spans and not mapping.arrival:
                self.arrival = _after(span.start, -self._length(step.wait))
            self.spans.append(span)
            ready = either(span.done & ~(span.end.clock < ready.clock), span.end, ready)
        self._pass_over_blanks()

    def _moment(self, column: str | None) -> Stamps:
        return self.times.required(column) if column else self.none

    def _length(self, column: str) -> NDArray[np.timedelta64]:
        if not column:
            return self.none.offset
        ticks = lengths(self.table, column, self.mapping.units.get(column) or stated_unit(column))
        return np.where(np.isnan(ticks), self.none.offset, np.nan_to_num(ticks).astype("m8[us]"))

    def _span(self, step: StepMapping, ready: Stamps) -> Span:
        work = self._length(step.duration[0]) if step.duration else self.none.offset
        for part in step.duration[1:]:
            work = work + _or_zero(self._length(part))
        wait = self._length(step.wait)
        start = self._moment(step.start)
        end = _after(self.arrival, self._length(step.total)) if step.total else self._moment(step.end)
        left = first_known(self._moment(step.left), end, self.none if step.start else _after(ready, wait))
        if not step.start:
            counts_back = step.duration and (step.end or step.total) and not step.wait
            start = _after(end, -work) if counts_back else _after(ready, _or_zero(wait))
            # Lengths are never blank by themselves: work of no length is a step that did not happen.
            happened = work > _ZERO if step.duration else end.clock > start.clock
            if not (step.duration or step.wait):
                happened = ~np.isnat(end.clock)
            start = either(happened, start, self.none)
            if step.wait:
                self._note(
                    ~np.isnat(start.clock) & np.isnat(wait), f"A blank '{step.wait}' was read as no wait"
                )
        elif step.end and step.staffed and not says(step.end, LEAVES):
            unstarted = np.isnat(start.clock) & ~np.isnat(end.clock)
            self._note(unstarted, f"{step.name} has an end but no start, so it was left out")
        if not (step.end or step.total):
            end = start if is_moment(step) else _after(start, work)
        end = second_hour(self.table, start, without_open_ends(self.table, start, end))
        return Span(step, start, _after(end, _or_zero(self._length(step.wrap_up))), left)

    def _note(self, rows: Flags, text: str) -> None:
        if rows.any():
            self.table.note(f"{text}, on {name_lines(self.table.lines[rows])}.")

    def _pass_over_blanks(self) -> None:
        """A step with a blank end lasts to the end of the next span, if that only runs on from it."""
        for span, following in zip(self.spans[-2::-1], self.spans[:0:-1], strict=True):
            if span.step.end and not (following.step.start or following.step.staffed):
                blank = ~np.isnat(span.start.clock) & np.isnat(span.end.clock)
                self._note(
                    blank & ~np.isnat(following.end.clock),
                    f"With no '{span.step.end}', {span.step.name} lasts until '{following.step.end}'",
                )
                span.end = either(blank, following.end, span.end)
                following.start = either(blank, self.none, following.start)


def _after(times: Stamps, length: NDArray[np.timedelta64]) -> Stamps:
    return Stamps(times.clock + length, times.offset)


def _or_zero(length: NDArray[np.timedelta64]) -> NDArray[np.timedelta64]:
    return np.where(np.isnat(length), _ZERO, length)


def first_known(first: Stamps, *others: Stamps) -> Stamps:
    """On each row, the first of these that is given."""
    for other in others:
        first = either(np.isnat(first.clock), other, first)
    return first
