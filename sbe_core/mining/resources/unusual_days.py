"""Days that were not like the usual week: holidays, absences and extra hands."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sbe_core.mining.log.seizures import queued_takes
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.presence import find_presence
from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.resources.staffing_levels import typical_week
from sbe_core.mining.spans import DAY_MINUTES, StepFunction, ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK
from sbe_core.wording import counted

_SETTLED_QUANTILE, _LONGEST_SETTLING = 0.95, 3 * HOUR
"""After a shift ends, nearly all of its tasks are done within the length of a long one."""
_CRISP, _SEVERAL = 0.8, 3
"""A day's strength is plain if this share of its queued starts, and several, found the same number busy."""
_OFTEN, _BUSY_QUANTILE = 0.15, 0.9
"""Otherwise extra hands count only if this share of the day's starts needed them."""
_BUSY_DAY = 10
"""A weekday that usually has this many starts does not go without any by chance."""
_LAST_WORK = 0.98
"""Past this quantile of the work, an empty day may just be the log running out."""
_NEARLY_ALL = 0.95
_LONG_TASK = 2 * HOUR
"""With longer tasks than this, a day has too few starts to show who was there."""
_NEAR_HOURS = HOUR
"""A start this near the usual hours is an early or a late one, and no opening of its own."""


def find_unusual_days(
    work: PreparedLog, steps: pd.DataFrame, rosters: dict[str, Roster]
) -> dict[str, Roster]:
    """The rosters, with who was there on each day of the log."""
    rosters, every = dict(rosters), queued_takes(work.needs, steps)
    for name, takes in every.groupby("group"):
        roster = rosters[str(name)]
        if roster.always_there:
            continue
        if _are_people(takes, roster, work):
            roster = _by_presence(takes, every, roster, work)
        else:
            roster = replace(roster, more=_by_strength(takes, roster, work))
        rosters[str(name)] = replace(
            roster, more=_completed(takes, roster, work), holidays=_holidays(takes, roster, work.observed)
        )
    if changed := [days for roster in rosters.values() if (days := roster.unusual_days)]:
        work.assumed.append(
            f"On {counted(len(set().union(*changed)), 'day')}, {counted(len(changed), 'group')} had a "
            "holiday, or more or fewer at work than usual. Recorded arrivals meet those days as they were; "
            "resampled ones meet the usual week."
        )
    return rosters


def uneven_groups(work: PreparedLog, rosters: dict[str, Roster]) -> dict[str, float]:
    """The groups that were often short of their usual week, with the share of their work begun then."""
    shares = {}
    for name, starts in work.needs[work.needs["unit"] >= 0].groupby("group")["start"]:
        if (more := rosters[str(name)].more) is not None:
            shares[str(name)] = float(np.mean(more.at(ints(starts)) < 0))
    return {name: share for name, share in shares.items() if share >= _OFTEN}


def _are_people(takes: pd.DataFrame, roster: Roster, work: PreparedLog) -> bool:
    """Whether the rows name people who do one short task at a time."""
    main_unit = takes["unit"] == takes.groupby("resource")["unit"].transform("min")
    plain = main_unit & (takes["resource"] != "") & (takes["hold"] < 0)
    brief = (takes["freed"] - takes["start"]).median() < _LONG_TASK and roster.at_shift_end != "pause"
    return bool(plain.mean() >= _NEARLY_ALL and brief and work.resolution < HOUR)


def _by_presence(takes: pd.DataFrame, every: pd.DataFrame, roster: Roster, work: PreparedLog) -> Roster:
    """Those who were seen, in place of the usual week, for as long as cases kept arriving.

    Where the people change from week to week, they also give a better usual week. The group is never
    empty in its usual hours, unless others mostly did its work.
    """
    named = takes[takes["resource"] != ""]
    units = named.groupby("resource")["unit"].min()
    # A rare overlap gives someone a second unit, which is no second person.
    most = max(len(units), takes.groupby("step").size().max())
    roster = replace(roster, staffing=np.minimum(roster.staffing, most))
    usual = roster.on_duty(work.weeks)
    hours = {str(person): roster.on_duty(work.weeks, unit) for person, unit in units.items()}
    alike = every[every["activity"].isin(takes["activity"].unique()) & (every["hold"] < 0)]
    alike = every.loc[every.index.isin(alike.index) | every.index.isin(takes.index)]
    present = find_presence(alike, (alike["group"] == roster.name).to_numpy(), hours, work.weeks * WEEK)
    seen = StepFunction.total(list(present.values()))
    if len(takes) >= len(alike) / 2:
        seen = StepFunction.total([seen, (usual.at_least(1) - seen).at_least(1)])
    if not roster.regular:
        roster = replace(roster, staffing=typical_week(seen, roster.staffing > 0, work, quantile=0.5))
        usual = roster.on_duty(work.weeks)
    people = named.groupby("unit")["resource"].first()
    by_unit = dict(zip(people.index.tolist(), (present[person] for person in people), strict=True))
    return replace(roster, more=(seen - usual).during(_in_use(work)), present=by_unit)


def _in_use(work: PreparedLog) -> StepFunction:
    """The whole days on which the log was kept, to its last arrival. Later, too little happens to judge."""
    kept = work.cases.groupby("replication")["arrival"].agg(["min", "max"])
    first, last = work.observed.spans()
    whole_days = StepFunction.of(first // DAY * DAY, -(-last // DAY) * DAY)
    return whole_days & StepFunction.of(ints(kept["min"]) // DAY * DAY, (ints(kept["max"]) // DAY + 1) * DAY)


def _by_strength(takes: pd.DataFrame, roster: Roster, work: PreparedLog) -> StepFunction:
    """The same number more or fewer on all shifts of a day, but never nobody."""
    by_day = _other_strengths(takes, roster, work)
    begins, ends, usual = roster.usual_shifts(work.weeks)
    more = ints(pd.Series(begins // DAY).map(by_day).fillna(0))
    return StepFunction.of(begins, ends, np.maximum(usual + more, 1) - usual)


def _completed(takes: pd.DataFrame, roster: Roster, work: PreparedLog) -> StepFunction:
    """The units more than usual, with the work that was begun well outside the usual hours.

    Where work pauses there are never more than at the week's peak. A unit beyond that would keep its
    unfinished work until another such day, which may never come.
    """
    assert roster.more is not None
    usual = StepFunction.of(*roster.usual_shifts(work.weeks))
    start, freed = ints(takes["start"]), ints(takes["freed"])
    odd = usual.time_above(start - _NEAR_HOURS, start + _NEAR_HOURS) == 0
    more = roster.more
    if odd.any():
        at_once = StepFunction.of(start[odd], freed[odd]).at(start[odd]).clip(1)
        days = pd.DataFrame({"start": start[odd], "units": at_once}).groupby(start[odd] // DAY)
        first, last = ints(days["start"].min()) // MINUTE, ints(days["start"].max()) // MINUTE + 1
        opened = StepFunction.of(first * MINUTE, last * MINUTE, ints(days["units"].max()))
        more = StepFunction.total([more, opened - opened.during(usual)])
    if roster.at_shift_end != "pause":
        return more
    level = StepFunction.total([usual, more])
    return StepFunction(level.times, np.minimum(level.values, roster.staffing.max())) - usual


def _other_strengths(takes: pd.DataFrame, roster: Roster, work: PreparedLog) -> dict[int, int]:
    """Whenever work queues, all who are there are busy; and never are more busy than are there.

    Starts soon after a shift has ended say nothing, since those who left may still be finishing.
    """
    start, freed = ints(takes["start"]), ints(takes["freed"])
    begins, ends, usual = roster.usual_shifts(work.weeks)
    shift = np.searchsorted(begins, start, "right") - 1
    relieves = (begins - np.roll(ends, 1) < HOUR) & ((usual < np.roll(usual, 1)) | bool(roster.handovers))
    settling = min(np.quantile(freed - start, _SETTLED_QUANTILE), _LONGEST_SETTLING)
    telling = (start < ends[shift]) & ~(relieves[shift] & (start - begins[shift] < settling))
    if roster.at_shift_end == "pause" and np.ptp(usual):
        telling &= usual[shift] == usual.max()
    excess = StepFunction.of(start, freed).at(start) - usual[shift]
    starts = pd.DataFrame(
        {"excess": excess, "queued": takes["queued"].to_numpy(), "day": begins[shift] // DAY}
    )
    starts = starts[telling & (begins[shift] >= 0)]
    by_day, queued = starts.groupby("day")["excess"], starts[starts["queued"]].groupby("day")["excess"]
    most = by_day.max()
    full = starts["excess"] == starts["day"].map(most)
    queues = queued.size().reindex(most.index, fill_value=0)
    at_most = (full & starts["queued"]).groupby(starts["day"]).sum()
    crisp = at_most >= _CRISP * queues
    often = (starts["excess"] > 0).groupby(starts["day"]).mean() >= _OFTEN
    extra_hands = (by_day.quantile(_BUSY_QUANTILE).round() * often).clip(lower=0)
    more = most.where(crisp & ((most > 0) | (queues >= _SEVERAL)), extra_hands)
    more = more[more != 0]
    return dict(zip(more.index.tolist(), ints(more).tolist(), strict=True))


def _holidays(takes: pd.DataFrame, roster: Roster, observed: StepFunction) -> frozenset[int]:
    """Days with no start, between busy ones, of a group that is never on duty at midnight."""
    if roster.staffing[::DAY_MINUTES].any() and roster.staffing[-1::-DAY_MINUTES].any():
        return frozenset()
    day = ints(takes["start"]) // DAY
    counts = np.bincount(day, minlength=(day.max() // 7 + 1) * 7).reshape(-1, 7)
    days = np.flatnonzero((counts == 0) & (np.median(counts, axis=0) >= _BUSY_DAY))
    inside = (
        (days > day.min())
        & (days < takes["ready"].quantile(_LAST_WORK) // DAY)
        & (observed.at(days * DAY) > 0)
    )
    return frozenset(days[inside].tolist())
