"""Which columns of lengths give a step's wait, its work and its wrap-up, and in what unit."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from sbe_core.formats.event_logs import headers
from sbe_core.formats.event_logs.headers import says, stem
from sbe_core.formats.event_logs.mapping.keys import StepMapping, Unit
from sbe_core.formats.event_logs.mapping.uses import is_moment
from sbe_core.formats.event_logs.repairs.units import (
    is_bare,
    lengths,
    likely_unit,
    stated_unit,
    unit_by_spans,
)
from sbe_core.formats.event_logs.visits.milestones import Milestones
from sbe_core.formats.event_logs.visits.steps import Outline
from sbe_core.formats.tables.table import Table
from sbe_core.model.clock import MINUTE
from sbe_core.wording import listed

_NOT_THE_VISITS = (headers.BOOKED, headers.MENU, headers.CLERICAL, headers.OTHER_LENGTHS)
_ALWAYS, _NOT_BY_CHANCE = 0.99, 0.9
"""A length includes the wait if it is nearly always as long, and for other rows' waits it would not be."""
_ROUNDING = 1.5 * MINUTE
"""By this much a length in whole minutes can differ from the span between two times without seconds."""


@dataclass
class Lengths:
    """Columns of lengths by what their names say, each in the file's order."""

    order: list[str]
    waits: list[str] = field(default_factory=list)
    works: list[str] = field(default_factory=list)
    holds: list[str] = field(default_factory=list)
    wraps: list[str] = field(default_factory=list)
    totals: list[str] = field(default_factory=list)
    """Those that may include a wait."""

    @classmethod
    def of(cls, columns: list[str]) -> "Lengths":
        found = cls([column for column in columns if not says(column, *_NOT_THE_VISITS)])
        for column in found.order:
            if says(column, headers.WRAPS):
                found.wraps.append(column)
            elif headers.measures_to(column) == headers.END:
                found.totals.append(column)
            elif says(column, headers.WAITS) or headers.measures_to(column):
                found.waits.append(column)
            elif says(column, headers.HOLDS):
                found.holds.append(column)
            elif says(column, headers.TALKS):
                found.works.append(column)
            elif says(column, headers.TOTALS) or all(map(headers.WHOLE_VISIT.fullmatch, stem(column))):
                found.totals.append(column)
            else:
                found.works.append(column)
        return found


def find_units(table: Table, found: Lengths, times: Milestones, given: dict[str, Unit]) -> dict[str, Unit]:
    """A unit for each column of bare numbers. Those that state none share one."""
    bare = [column for column in found.order if is_bare(table, column)]
    units = {column: unit for column in bare if (unit := stated_unit(column))} | given
    if unknown := [column for column in bare if column not in units]:
        spans = [times.between(*pair) for pair in combinations(times.order[:8], 2)]
        work = next((c for c in found.works + found.totals if c in unknown), None)
        unit = unit_by_spans(table, unknown, spans) or (
            likely_unit(table, work) if work else next(iter(units.values()), None)
        )
        units |= dict.fromkeys(
            unknown, unit or ("seconds" if headers.about_calls(table.columns) else "minutes")
        )
    return units


def check_by_spans(table: Table, found: Lengths, times: Milestones, units: dict[str, Unit]) -> None:
    """A length is no work if it only repeats the time from the arrival to the start, or to the very end."""
    if len(times.order) < 2:
        return
    first, second, *later = times.order
    is_start = headers.role(second) == headers.START or (later and headers.role(second) is None)
    if not is_start or headers.role(first) == headers.START:
        return
    for column in [each for each in found.works + found.totals if not says(each, headers.TALKS)]:
        ticks = lengths(table, column, units.get(column), strict=False)
        is_wait = _repeats(ticks, times.between(first, second))
        if is_wait or (later and _repeats(ticks, times.between(first, later[-1]))):
            (found.works if column in found.works else found.totals).remove(column)
            found.waits += [column] * is_wait


def _repeats(ticks: NDArray[np.float64], span: NDArray[np.float64]) -> bool:
    apart = abs(ticks - span)[(span > 2 * _ROUNDING) & ~np.isnan(ticks)]
    return bool(len(apart) and np.mean(apart <= _ROUNDING) >= _NOT_BY_CHANCE)


def doubt_of_units(units: dict[str, Unit]) -> str:
    """What to say of units that were guessed."""
    column, unit = next(iter(units.items()))
    other = {"minutes": "seconds", "days": "hours"}.get(unit, "minutes")
    return (
        f"Nothing states the unit of {listed(repr(name) for name in units)}, so it was taken to be {unit}. "
        f"If it is not, correct `units` in the mapping, as in `units: {{{column}: {other}}}`."
    )


class Timing:
    """Completes an outline's steps with the columns of lengths."""

    def __init__(self, table: Table, outline: Outline, found: Lengths, units: dict[str, Unit]) -> None:
        self.table, self.outline, self.found, self.units = table, outline, found, units
        self.calls = headers.about_calls(table.columns)

    def complete(self) -> None:
        outline, found = self.outline, self.found
        timed = [step for step in outline.steps if step.group]
        if not outline.steps and outline.arrival:
            outline.steps = self._from_the_arrival()
        elif timed and is_moment(timed[-1]) and len(outline.steps) == 1 and self._is_arrival(timed[0].start):
            outline.arrival = timed[0].start
            outline.steps = self._from_the_arrival()
        elif len(timed) == 1 and not is_moment(timed[0]):
            self._look_inside(timed[0])
        else:
            self._give_lengths()
        if len(timed := [step for step in outline.steps if step.group]) == 1:
            timed[0].wrap_up = next(iter(found.wraps), "")
            timed[0].duration += (
                found.holds if timed[0].duration and timed[0].duration[0] in found.works else []
            )

    def _ticks(self, column: str) -> NDArray[np.float64]:
        return lengths(self.table, column, self.units.get(column), strict=False)

    def _is_arrival(self, start: str) -> bool:
        """Whether a plain `Start time` is when the wait began."""
        plain = all(map(headers.WHOLE_VISIT.fullmatch, stem(start)))
        return (
            plain and not self.outline.arrival and bool(self.found.waits or (self.found.works and self.calls))
        )

    def _from_the_arrival(self) -> list[StepMapping]:
        """Steps one after another, in the order of their columns, each after the wait that precedes it."""
        found, steps, wait = self.found, list[StepMapping](), ""
        for column in found.order:
            if column in found.waits:
                wait = wait or column
            elif column in found.works and not (steps and self.calls):
                name = self.outline.name(column)
                steps.append(StepMapping(name=name, wait=wait, duration=[column], group=name))
                wait = ""
        total = next(iter(found.totals), "")
        if len(steps) == 1:
            steps[0].wait = self._longest_wait()
            if (
                total
                and not found.waits
                and not says(total, headers.HANDLING)
                and not found.holds + found.wraps
            ):
                steps[0].total = total
        elif total and not steps:
            name, wait = self.outline.plain_name, self._longest_wait()
            whole = bool(wait) and self._includes(self._ticks(total), self._ticks(wait))
            times = {"total": total} if whole else {"duration": [total]}
            steps.append(StepMapping.model_validate({"name": name, "wait": wait, "group": name, **times}))
            found.wraps = [] if says(total, headers.HANDLING) else found.wraps
        return steps

    def _longest_wait(self) -> str:
        """The time in the queue, and not the shorter ringing."""
        return max(self.found.waits, key=lambda column: np.nansum(self._ticks(column)), default="")

    def _includes(self, whole: NDArray[np.float64], waits: NDArray[np.float64]) -> bool:
        both = (whole > 0) & (waits > 0)
        whole, waits = whole[both], waits[both]
        if not both.any() or np.mean(whole >= waits) < _ALWAYS:
            return False
        return bool(np.mean(whole >= np.roll(waits, len(waits) // 2)) < _NOT_BY_CHANCE)

    def _look_inside(self, step: StepMapping) -> None:
        """With only a start and an end, a wait lies either before the start or within the span."""
        outline, wait, work = self.outline, self._longest_wait(), next(iter(self.found.works), "")
        if outline.arrival not in ("", step.start):
            return
        span = outline.times.between(step.start, step.end)
        if wait and work:
            beyond_work = span - self._ticks(work)
            within = bool(np.nansum(abs(beyond_work - self._ticks(wait))) < np.nansum(abs(beyond_work)))
        elif wait:
            within = self._includes(span, self._ticks(wait))
        else:
            within = bool(work and self.calls and np.nansum(span - self._ticks(work)) > 0)
        if within or (outline.arrival and (wait or work)):
            outline.arrival, step.start = step.start, ""
            step.duration = [] if wait else [work]
        step.wait = wait

    def _runs_from_arrival(self, length: str, start: str) -> bool:
        """As a length of stay does. Taken for the work, it would count the wait twice."""
        if not self.outline.arrival or says(length, headers.TALKS):
            return False
        return self._includes(self._ticks(length), self.outline.times.between(self.outline.arrival, start))

    def _give_lengths(self) -> None:
        """A start with no end takes the length of its own name, or else the one that is left."""
        found, steps = self.found, self.outline.steps
        spare = found.works + found.totals
        for step in filter(is_moment, steps):
            own = [column for column in spare if stem(column) == stem(step.start) != ()]
            if chosen := own or (spare if step.group else []):
                step.group = step.name
                if not own and self._runs_from_arrival(chosen[0], step.start):
                    step.total = chosen[0]
                else:
                    step.duration = chosen[:1]
                spare.remove(chosen[0])
        if steps and not self.outline.arrival and not self.outline.booked:
            steps[0].wait = next(iter(found.waits), "")
