"""The numbers and shifts that the user knows, in place of those that a log only suggests."""

from collections import defaultdict
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pandas as pd

from sbe_core.errors import InputError, suggest
from sbe_core.formats.event_logs.log import Staffing
from sbe_core.formats.files.shell import command
from sbe_core.formats.shifts import ShiftFile
from sbe_core.mining.log.seizures import seizures
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.spans import WEEK_MINUTES, StepFunction, ints
from sbe_core.model.clock import DAY, MINUTE, WEEK
from sbe_core.model.findings import Finding
from sbe_core.model.resources import Shift
from sbe_core.model.roster import beginnings
from sbe_core.wording import listed

_SLIPS = 0.05
"""Up to this share of work may begin with more at work than the user says there were, from bad times."""


def with_real_staffing(work: PreparedLog, rosters: dict[str, Roster], known: Staffing) -> dict[str, Roster]:
    """The rosters with what is `known`, and warnings on what the others rest on."""
    real = {}
    for name, shifts in _shifts_by_group(work, rosters, known.shifts).items():
        real[name] = _on_shifts(rosters[name], shifts, work)
        work.assumed.append(f"{name} works the shifts that you gave.")
        _warn_of_staying_on(work, real[name])
    for name, number in known.numbers.items():
        if name not in rosters:
            raise InputError(f"there is no group '{name}' to give a number for", suggest(name, rosters))
        if name in real:
            raise InputError(f"{name} has both a number and shifts", "give only one of them.")
        real[name] = _at_strength(rosters[name], number, work.weeks)
        hours = "at all hours" if rosters[name].always_there else "in the hours when the log shows work"
        work.assumed.append(f"{name} has the {number} that you gave, {hours}.")
    for roster in real.values():
        _compare(work, roster)
    guessed = {name: roster for name, roster in rosters.items() if name not in real}
    _warn(work, {name: guessed[name] for name in sorted(known.inferred & guessed.keys() - known.beds)}, False)
    _warn(work, {name: guessed[name] for name in sorted(known.beds & guessed.keys())}, True)
    return rosters | real


def _warn(work: PreparedLog, rosters: dict[str, Roster], beds: bool) -> None:
    if not rosters:
        return
    most = {name: int(roster.staffing.max()) for name, roster in rosters.items()}
    counts = listed(f"{number} for {name}" for name, number in most.items())
    flag = command("--staff", "{}={}".format(*next(iter(most.items()))))
    if beds:
        text = (
            f"The log does not say how many beds there are. The model has the most ever taken at once: "
            f"{counts}. Beds that were never needed are not seen, so a what-if with more demand may find a "
            f"shortage too soon. Give the real numbers, as in {flag}."
        )
        work.warnings.append(Finding("beds_inferred", text, groups=list(most)))
    else:
        text = (
            f"No column names the staff, so the model counts those in service at once: up to {counts}. "
            "What-ifs rest on those counts, and on each step having staff of its own. Someone who was there "
            "but never needed is not seen, and one who sees two cases at once counts as two. Give the real "
            f"numbers, as in {flag}, or a file of shifts with --shifts."
        )
        work.warnings.append(Finding("staff_inferred", text, groups=list(most)))


def _warn_of_staying_on(work: PreparedLog, roster: Roster) -> None:
    """`extend` holds for a whole group, so it also keeps those whose shift ends while others work on."""
    falls = (roster.staffing < np.roll(roster.staffing, 1)) & (roster.staffing > 0)
    if roster.at_shift_end == "extend" and falls.any():
        text = (
            f"In the log, {roster.name} never left work for the next day. So in the model all of them stay "
            "until no case is left, even those whose shift ends early, and waits may be too short. If those "
            "go home, set at_shift_end: finish, and let the last shift end when its work is really done."
        )
        work.warnings.append(Finding("early_shift_stays_on", text, of=roster.name))


def _compare(work: PreparedLog, roster: Roster) -> None:
    takes = seizures(work.needs).query("group == @roster.name")
    starts = ints(takes["start"])
    busy = StepFunction.of(starts, ints(takes["freed"])).at(starts)
    if (beyond := np.mean(busy > roster.on_duty(work.weeks).at(starts))) > _SLIPS:
        text = (
            f"{beyond:.0%} of the work of {roster.name} began with more in service than you say were there. "
            "The model will queue more than the log did. Check the numbers. Does one see several at once?"
        )
        work.warnings.append(Finding("more_than_stated", text, of=roster.name, share=float(beyond)))


def _at_strength(roster: Roster, number: int, weeks: int) -> Roster:
    """The same hours, day by day, with this many in all of them."""
    usual = replace(
        roster, staffing=(roster.staffing > 0) * number, hours={}, present={}, handovers=(), more=None
    )
    if roster.more is None:
        return usual
    opened = replace(roster, holidays=frozenset()).on_duty(weeks).spans()
    return _with_days(usual, StepFunction.of(*opened, number), weeks, weeks * WEEK)


def _on_shifts(roster: Roster, shifts: list[Shift], work: PreparedLog) -> Roster:
    """The usual week is that of the weekly shifts or, with only dated ones, the median of the log's weeks."""
    level, last = _level(shifts, work), int(work.cases["end"].max())
    minutes = np.arange(work.weeks * WEEK_MINUTES).reshape(-1, WEEK_MINUTES) * MINUTE
    if weekly := [replace(shift, dates=frozenset(), off=frozenset()) for shift in shifts if shift.repeats]:
        staffing = _level(weekly, work).at(minutes[1])
    else:
        logged = (minutes >= work.cases["arrival"].min() // DAY * DAY) & (minutes < (last // DAY + 1) * DAY)
        on_duty = pd.DataFrame(level.at(minutes.ravel()).reshape(minutes.shape)).where(logged)
        staffing = np.ceil(on_duty.median().fillna(0).to_numpy()).astype(np.int64)
    if not staffing.any():
        problem = f"the shifts of {roster.name} cover too little of the log's time"
        raise InputError(
            problem, f"give shifts for the weeks from {work.origin:%Y-%m-%d} on, or weekly ones."
        )
    usual = Roster(roster.name, staffing, {}, regular=True, at_shift_end=roster.at_shift_end)
    return _with_days(usual, level, work.weeks, (last // DAY + 1) * DAY)


def _level(shifts: list[Shift], work: PreparedLog) -> StepFunction:
    worked = [
        (begins, begins + shift.length, shift.quantity)
        for shift in shifts
        for begins in takewhile(lambda time: time < work.weeks * WEEK, beginnings(shift, work.origin))
    ]
    return StepFunction.of(*np.array(worked, np.int64).reshape(-1, 3).T)


def _with_days(usual: Roster, level: StepFunction, weeks: int, until: int) -> Roster:
    """The usual week, but with `level` on duty from the origin up to `until`."""
    more = level - StepFunction.of(*usual.usual_shifts(weeks))
    times = np.unique(np.clip(np.append(more.times, [0, until]), 0, until))
    differs = more.at(times[:-1]) != 0
    if not differs.any():
        return usual
    return replace(
        usual, more=StepFunction.of(times[:-1][differs], times[1:][differs], more.at(times[:-1])[differs])
    )


def _shifts_by_group(
    work: PreparedLog, rosters: dict[str, Roster], file: ShiftFile | None
) -> dict[str, list[Shift]]:
    """A row belongs to the group that it names, has as a role or names a member of; or to the only one."""
    found = defaultdict(list)
    members = (
        work.needs[work.needs["unit"] >= 0].groupby("resource")["group"].first().to_dict() if file else {}
    )
    for row in file.rows if file else ():
        names = (row.group, *sorted(row.shift.roles), members.get(row.group))
        group = next((name for name in names if name in rosters), None)
        if group is None and len(rosters) != 1:
            problem = f"line {row.line} of the shift file is for '{row.group}', which is no group of the log"
            raise InputError(problem, suggest(row.group, rosters))
        found[group or next(iter(rosters))].append(row.shift)
    work.assumed.extend(file.notes if file else ())
    return found
