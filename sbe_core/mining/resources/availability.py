"""When units were on duty, when they were free, and how much of a row's time was work."""

from functools import cache

import numpy as np
import pandas as pd

from sbe_core.mining.log.seizures import seizures
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.spans import StepFunction, ints, places_of
from sbe_core.model.arrays import Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE
from sbe_core.wording import counted

_SHARED = -1
"""Stands for the units that keep their group's hours."""
_NIGHT = 6 * HOUR
"""Time off inside a row that is too long to be a break."""
_ODD, _SHORT_TASK = 0.05, 2 * HOUR
"""Rows across a night were left open if they are this rare, in a group whose tasks are this short."""


def measure_work(work: PreparedLog, rosters: dict[str, Roster]) -> pd.DataFrame:
    """The rows, each with its `work`: its time less the time off inside it.

    In a group that finishes its work, the odd row that lies across a whole night was left open. It is
    ended when its time on duty is used up.
    """
    needs = work.needs.assign(work=work.needs["end"] - work.needs["start"])
    left_open = 0
    for name, rows in needs[needs["unit"] >= 0].groupby("group"):
        roster = rosters[str(name)]
        if roster.at_shift_end == "pause":
            for unit, own in rows.groupby(_keeper(rows, roster)):
                duty = roster.on_duty(work.weeks, int(own["unit"].iloc[0]) if unit != _SHARED else None)
                needs.loc[own.index, "work"] = duty.time_above(ints(own["start"]), ints(own["end"]))
            continue
        duty, start, end = roster.on_duty(work.weeks), ints(rows["start"]), ints(rows["end"])
        worked = duty.time_above(start, end)
        across = (end - start - worked >= _NIGHT) & (duty.at(end) > 0) & (rows["hold"] < 0)
        if across.mean() < _ODD and np.median(end - start) < _SHORT_TASK:
            needs.loc[rows.index[across], ["work", "end"]] = np.column_stack((worked, start + worked))[across]
            left_open += across.sum()
    if left_open:
        work.assumed.append(f"Only time on duty is work in {counted(left_open, 'row')} left open overnight.")
    return needs


def _keeper(rows: pd.DataFrame, roster: Roster) -> "pd.Series[int]":
    return rows["unit"].where(rows["unit"].isin(list(roster.hours)) & roster.regular, _SHARED)


def _relieved(start: Ints, roster: Roster) -> Ints:
    """The next handover after each start, from which work that is being finished takes up nobody on duty."""
    if not roster.handovers or roster.at_shift_end == "pause":
        return np.full(len(start), np.iinfo(np.int64).max)
    times = np.array([*roster.handovers, roster.handovers[0] + DAY // MINUTE]) * MINUTE
    return np.asarray(start // DAY * DAY + times[np.searchsorted(times, start % DAY, "right")])


class Duty:
    """The model's staffing, set against the work in the log."""

    def __init__(self, work: PreparedLog, rosters: dict[str, Roster]) -> None:
        self.rosters, self.weeks, self.takes = rosters, work.weeks, seizures(work.needs)
        self._of_group = places_of(self.takes["group"])
        self._of_unit = places_of(self.takes["unit"])
        self._starts, self._freed = ints(self.takes["start"]), ints(self.takes["freed"])
        self.on_duty, self.free = cache(self._on_duty), cache(self._free)
        self.unit_on_duty, self.unit_free = cache(self._unit_on_duty), cache(self._unit_free)

    def _on_duty(self, groups: tuple[str, ...]) -> StepFunction:
        return StepFunction.total([self.rosters[name].on_duty(self.weeks) for name in groups])

    def _free(self, groups: tuple[str, ...]) -> StepFunction:
        """How many units of these groups were on duty with nothing to do. Overtime takes up none of them."""
        if len(groups) > 1:
            return StepFunction.total([self.free((name,)) for name in groups])
        roster, rows = self.rosters[groups[0]], self.takes.iloc[self._of_group[groups[0]]]
        busy = []
        for unit, own in rows.groupby(_keeper(rows, roster)):
            start = ints(own["start"])
            seized = StepFunction.of(start, np.minimum(ints(own["freed"]), _relieved(start, roster)))
            busy.append(
                seized if unit == _SHARED else seized & roster.on_duty(self.weeks, int(own["unit"].iloc[0]))
            )
        free = self.on_duty(groups) - StepFunction.total(busy)
        return StepFunction(free.times, np.maximum(free.values, 0))

    def takers(self, of: tuple[str, ...] | int) -> Ints:
        """The step of each take of these groups, or of this unit."""
        rows = self._of_unit[of] if isinstance(of, int) else np.concatenate([self._of_group[g] for g in of])
        return np.asarray(ints(self.takes["step"])[rows])

    def _unit_on_duty(self, unit: int) -> StepFunction:
        return self.rosters[self.takes["group"].iloc[self._of_unit[unit][0]]].on_duty(self.weeks, unit)

    def _unit_free(self, unit: int) -> StepFunction:
        own = self._of_unit[unit]
        return (self.unit_on_duty(unit) - StepFunction.of(self._starts[own], self._freed[own])).at_least(1)
