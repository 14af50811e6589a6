"""Each group's usual week, from when it was seen to work."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from sbe_core.mining.log.seizures import queued_takes, seizures
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.opening_hours import opening_hours
from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.resources.staffing_levels import usual_week
from sbe_core.mining.spans import (
    DAY_MINUTES,
    WEEK_MINUTES,
    StepFunction,
    cover_by_minute,
    ints,
    minute_of_week,
    runs,
)
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK
from sbe_core.model.findings import Finding
from sbe_core.wording import counted

_STAY_ON, _LONG_CASES, _LONG = (30, 180), 3, 0.95
"""A group that never left work waiting is taken to stay past its last start, within these minutes, for as
long as this many cases of this quantile take."""
_QUARTER = 15
_CASELOAD = 8
"""Nobody works on this many things at once. So many open rows show what they have, not what they do."""
_SEVERAL = 3
"""Something seen fewer times than this may be chance."""
_NEARLY_ALL = 0.9
_ONE_STINT = 4 * HOUR
"""Two starts of a unit that are closer than this belong to one spell at work."""
_HANDOVERS_APART = 120
"""Minutes: no shift is shorter."""
_SEEN_AT_WORK, _HARDLY_ANYONE = 10, 0.15
"""A handover needs this many stints an hour before and after it, and at most this share going through it."""
_AT_OPENING = 5 * MINUTE
"""Work that starts this soon after opening was waiting for it."""
_ROUND_UP_FROM = 0.25
"""A unit that is there for more than this share of the open hours counts as there for all of them."""
_ENDED_OFF_DUTY = 0.15
"""If more of the work that crosses a shift's end is finished off duty, the group does not pause."""
_SHIFT_ENDS = {
    "extend": "no work was ever left for the next day, so they are taken to stay until all is done",
    "pause": "work stops when a shift ends and goes on in the next, and the time between is not work",
}


def find_rosters(work: PreparedLog, steps: pd.DataFrame, beds: Collection[str] = ()) -> dict[str, Roster]:
    """The roster of each group, by name. `beds` are the groups that are known to keep no hours."""
    takes = queued_takes(work.needs, steps)
    takes["beside"] = (takes["hold"] >= 0) & takes.groupby("step")["hold"].transform("min").lt(0)
    chances = cover_by_minute(*work.observed.spans()) * (work.resolution < DAY)
    stays = StepFunction.of(ints(work.cases["arrival"]), ints(work.cases["end"]))
    rosters = {
        str(name): _always(str(name), own) if name in beds else _roster(str(name), own, chances, stays, work)
        for name, own in takes.groupby("group")
    }
    for rule, why in _SHIFT_ENDS.items():
        if names := [name for name, roster in rosters.items() if roster.at_shift_end == rule]:
            work.assumed.append(f"{', '.join(names)}: {why} (at_shift_end: {rule}).")
    if names := [name for name, roster in rosters.items() if roster.always_there and name not in beds]:
        text = (
            f"In {counted(len(names), 'group')}, such as {names[0]}, one resource has many rows open at "
            "once, for days. A unit there is room for one open case, at all hours, with as many as were ever "
            "open. That suits the beds of a ward. For people the log does not show the work itself, so the "
            "model cannot say what more or fewer of them would do."
        )
        work.warnings.append(Finding("units_are_open_cases", text, groups=names))
    return _staffed_together(rosters, work.needs)


def without_shifts(work: PreparedLog) -> dict[str, Roster]:
    """Rosters under which any case of the log can be served at any time."""
    return {str(name): _always(str(name), own) for name, own in seizures(work.needs).groupby("group")}


def _always(name: str, takes: pd.DataFrame) -> Roster:
    return Roster(name, np.full(WEEK_MINUTES, _most_at_once(takes)), {}, regular=True, always_there=True)


def _most_at_once(takes: pd.DataFrame) -> int:
    busy = StepFunction.of(ints(takes["start"]), ints(takes["freed"]))
    return int(max(busy.values.max(), takes.groupby("step").size().max()))


def _roster(
    name: str, takes: pd.DataFrame, chances: Floats, stays: StepFunction, work: PreparedLog
) -> Roster:
    if _is_caseload(takes):
        return _always(name, takes)
    opened = opening_hours(takes, chances)
    if _are_rooms(takes):
        hours = opened | (takes["beside"].mean() > _NEARLY_ALL)
        return Roster(name, hours * _most_at_once(takes), {}, regular=True)
    roster, unproven = usual_week(name, takes, opened, work), _unproven_closings(opened, takes)
    if _stays_until_done(roster, opened, unproven, stays, work.weeks):
        return replace(roster, at_shift_end="extend")
    long_case = (work.cases["end"] - work.cases["arrival"]).quantile(_LONG)
    stay_on = int(np.clip(_LONG_CASES * long_case / MINUTE, *_STAY_ON)) // _QUARTER * _QUARTER
    for first, stop in unproven:
        later = np.arange(first, min(stop, first + stay_on)) % WEEK_MINUTES
        for week in (roster.staffing, *roster.hours.values()):
            week[later] = week[first - 1]
    if _pauses(roster, takes, work.weeks):
        staffing = roster.staffing if roster.regular else _flat(roster.staffing)
        roster = replace(roster, staffing=staffing, at_shift_end="pause")
    if roster.at_shift_end == "finish" or not opened.reshape(7, -1).any(axis=0).all():
        roster = replace(roster, handovers=_handovers(takes, roster.staffing))
    return roster


def _are_rooms(takes: pd.DataFrame) -> bool:
    """Units that are always held, mostly with nothing to do at first, keep no hours of their own."""
    return bool((takes["hold"] >= 0).mean() > _NEARLY_ALL and (takes["end"] == takes["start"]).mean() > 0.5)


def _is_caseload(takes: pd.DataFrame) -> bool:
    """Whether a resource has many rows open at once, for days: files on a desk, or patients on a ward."""
    named = takes[takes["resource"] != ""]
    if len(named) < len(takes) / 2 or (named["freed"] - named["start"]).mean() < DAY:
        return False
    open_at_once = [
        StepFunction.of(ints(own["start"]), ints(own["freed"])).at(ints(own["start"]))
        for _, own in named.groupby("resource")
    ]
    return bool(np.concatenate(open_at_once).mean() >= _CASELOAD)


def _handovers(takes: pd.DataFrame, staffing: Ints) -> tuple[int, ...]:
    """The times of day that hardly anyone works on both sides of, though the group does."""
    before = takes.groupby("unit")["start"].shift(fill_value=-DAY)
    close = takes["start"] - before < _ONE_STINT
    across = (
        cover_by_minute(ints(before[close]) + 1, ints(takes["start"][close]) + 1).reshape(7, -1).sum(axis=0)
    )
    staffed, found = np.asarray(staffing.reshape(7, -1).any(axis=0)), list[int]()
    sides = np.minimum(np.roll(across, 60), np.roll(across, -60))
    for minute in sorted(range(0, DAY_MINUTES, 15), key=lambda minute: (across[minute], minute % 60)):
        apart = all(
            _HANDOVERS_APART < abs(minute - other) < DAY_MINUTES - _HANDOVERS_APART for other in found
        )
        unbroken = staffed[np.arange(minute - 60, minute + 60) % DAY_MINUTES].all()
        relieved = sides[minute] >= _SEEN_AT_WORK and across[minute] <= _HARDLY_ANYONE * sides[minute]
        if apart and unbroken and relieved:
            found.append(minute)
    return tuple(sorted(found)) if len(found) > staffed.all() else ()


def _unproven_closings(opened: Flags, takes: pd.DataFrame) -> list[tuple[int, int]]:
    """The closed stretches after a time of day at which no work was ever left for later.

    The group may well have been there, with nothing to do.
    """
    ready, start, end = (ints(takes[name]) for name in ("ready", "start", "end"))
    closed = [(first, stop) for first, stop in runs(opened) if not opened[first]]
    left = dict.fromkeys((first % DAY_MINUTES for first, _ in closed), 0.0)
    for first, stop in closed:
        middle = (first + stop) * MINUTE // 2
        opening = stop * MINUTE + -((middle - ready) // WEEK) * WEEK
        at_once = (start >= opening) & (start < opening + _AT_OPENING)
        percent_unfinished = 100 * np.mean(end >= opening)
        left[first % DAY_MINUTES] += at_once.sum() + percent_unfinished
    return [(first, stop) for first, stop in closed if left[first % DAY_MINUTES] < 1]


def _stays_until_done(
    roster: Roster, opened: Flags, unproven: list[tuple[int, int]], stays: StepFunction, weeks: int
) -> bool:
    """Whether the group, at one strength all day, closes only when every case has left."""
    if not unproven or 2 * len(unproven) < len(runs(opened)) or np.ptp(roster.staffing[opened]):
        return False
    middles = np.array([(first + stop) * MINUTE // 2 for first, stop in unproven])
    return not stays.at((np.arange(weeks)[:, None] * WEEK + middles).ravel()).any()


def _flat(staffing: Ints) -> Ints:
    """One strength for all open hours, so that no work pauses for a dip that is only noise."""
    return (staffing > 0) * int(np.ceil(staffing[staffing > 0].mean() - _ROUND_UP_FROM))


def _pauses(roster: Roster, takes: pd.DataFrame, weeks: int) -> bool:
    """Whether work that is under way when a unit's hours end nearly always ends in its later hours."""
    crossed = ended_off = 0
    for unit, own in takes.groupby(takes["unit"].where(takes["unit"].isin(list(roster.hours)), -1)):
        duty, start, end = roster.on_duty(weeks, int(unit)), ints(own["start"]), ints(own["end"])
        crossing = end - start - duty.time_above(start, end) > MINUTE
        crossed, ended_off = crossed + crossing.sum(), ended_off + (duty.at(end[crossing] - 1) == 0).sum()
    return bool(crossed >= _SEVERAL and ended_off <= _ENDED_OFF_DUTY * crossed)


def _staffed_together(rosters: dict[str, Roster], needs: pd.DataFrame) -> dict[str, Roster]:
    """Raise staffing, in the hours when a step was done, where its needs are never on duty together."""
    takes, rosters = seizures(needs), dict(rosters)
    several = takes[takes.duplicated("step", keep=False)]
    members: dict[tuple[int, int], list[str]] = {}
    for step, start, group in several[["step", "start", "group"]].itertuples(index=False):
        members.setdefault((step, start), []).append(group)
    crews: dict[tuple[str, ...], list[int]] = {}
    for (_, start), groups in members.items():
        crews.setdefault(tuple(sorted(groups)), []).append(start)
    for crew, starts in crews.items():
        enough = np.all([rosters[name].staffing >= crew.count(name) for name in crew], axis=0)
        minutes = minute_of_week(np.array(starts))
        if enough[minutes].mean() < 0.5:
            days = np.isin(np.arange(WEEK_MINUTES) // DAY_MINUTES, minutes // DAY_MINUTES)
            hours = np.isin(np.arange(WEEK_MINUTES) // 60, minutes // 60)
            for name in set(crew):
                roster = rosters[name]
                raised = hours | (days & (roster.staffing > 0))
                staffing = np.maximum(roster.staffing, raised * crew.count(name))
                rosters[name] = replace(roster, staffing=staffing)
    return rosters
