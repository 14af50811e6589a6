"""Each group's weekly roster: how many units are on duty when, and what they do when a shift ends."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Literal

import numpy as np
import pandas as pd

from sbe_core.mining.hours import DAY_MINUTES, working_minutes
from sbe_core.mining.spans import (
    WEEK_MINUTES,
    Flags,
    Floats,
    Level,
    count_by_minute,
    cover_by_minute,
    ints,
    minute_of_week,
    runs,
)
from sbe_core.mining.work import Work
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK
from sbe_core.model.resources import Shift
from sbe_core.model.workload import Ints

_SLOT = 30
"""Minutes: staffing that varies from week to week changes on multiples of this."""
_PRICE = 8
"""What a change of staffing must gain, in units of the noise between weeks."""
_SEEN_ENOUGH = 20
"""Starts that a unit needs before it is given hours of its own."""
_STAY_ON = 180
"""Minutes past its last start that a group is taken to stay, if it never left work waiting."""
_TYPICAL = 0.6
"""The quantile, over weeks, of the units present that is taken as a time's staffing."""


@dataclass
class Roster:
    name: str
    staffing: Ints
    """Units on duty in each minute of the week."""
    hours: dict[int, Flags]
    """The minutes of the week of each unit that has hours of its own."""
    regular: bool
    """Whether the same units were there in every week."""
    at_shift_end: Literal["finish", "pause", "extend"] = "finish"
    closed_days: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """Working days, counted from the origin, on which the group did nothing."""

    def on_duty(self, weeks: int, unit: int | None = None) -> Level:
        """The group's units on duty, or whether one unit is."""
        week = self.staffing if unit is None else self.hours.get(unit, True) & (self.staffing > 0)
        level = Level.weekly(week, weeks)
        if not len(self.closed_days):
            return level
        closed = Level.of(self.closed_days * DAY, (self.closed_days + 1) * DAY, int(week.max()))
        lowered = level - closed
        return Level(lowered.times, np.maximum(lowered.values, 0))

    def shifts(self, roles: frozenset[str], origin: date | None) -> tuple[Shift, ...]:
        """Shifts that never overlap, so that `extra: n` is n more at all hours. With an origin, days off."""
        days: dict[tuple[int, int, int], set[int]] = {}
        for first, stop in runs(self.staffing):
            midnights = range(first - first % DAY_MINUTES + DAY_MINUTES, stop, DAY_MINUTES)
            cuts = [first, *(midnights if stop - first > DAY_MINUTES else ()), stop]
            for start, end in zip(cuts, cuts[1:], strict=False):
                key = (start % DAY_MINUTES, end % DAY_MINUTES, int(self.staffing[first]))
                days.setdefault(key, set()).add(start // DAY_MINUTES % 7)
        closed = [origin + timedelta(days=int(day)) for day in self.closed_days] if origin else []
        return tuple(
            Shift(
                start * MINUTE,
                end * MINUTE,
                quantity,
                roles,
                frozenset(on),
                off=frozenset(day for day in closed if day.weekday() in on),
            )
            for (start, end, quantity), on in sorted(days.items(), key=lambda item: (min(item[1]), item[0]))
            if quantity
        )


def seizures(needs: pd.DataFrame) -> pd.DataFrame:
    """The rows that take a unit, by start, each with the time at which it is `freed`."""
    staffed = needs[needs["unit"] >= 0]
    held = staffed["hold"] >= 0
    freed = staffed["end"].where(~held, staffed.groupby("hold")["end"].transform("max"))
    takes = staffed.assign(freed=freed)[~held | ~staffed.duplicated("hold")]
    return takes.sort_values(["start", "end"], kind="stable")


def find_rosters(work: Work, steps: pd.DataFrame) -> dict[str, Roster]:
    """The roster of each group, by name."""
    takes = seizures(work.needs)
    takes["ready"] = ints(steps["ready"])[ints(takes["step"])]
    chances = cover_by_minute(*work.observed.spans()) * (work.resolution < DAY)
    stays = Level.of(ints(work.cases["arrival"]), ints(work.cases["end"]))
    rosters = {}
    for name, own in takes.groupby("group"):
        opened = _opening_hours(own, chances)
        unproven = _unproven_closings(opened, own)
        lengthened = opened.copy()
        for first, stop in unproven:
            lengthened[np.arange(first, min(stop, first + _STAY_ON)) % WEEK_MINUTES] = True
        roster = _roster(str(name), own, lengthened, work)
        if _stays_until_done(roster, opened, unproven, stays, work.weeks):
            roster = replace(roster, staffing=roster.staffing * opened, at_shift_end="extend")
        elif _pauses(roster, own, work.weeks):
            staffing = roster.staffing if roster.regular else _flat(roster.staffing)
            roster = replace(roster, staffing=staffing, at_shift_end="pause")
        rosters[roster.name] = replace(roster, closed_days=_closed_days(own, roster.staffing, work.observed))
    return rosters


def _opening_hours(takes: pd.DataFrame, chances: Floats) -> Flags:
    """When the group works. If nothing waits for it to open, it is taken to open on the hour before."""
    start, always = ints(takes["start"]), np.ones(WEEK_MINUTES, dtype=bool)
    pending = cover_by_minute(ints(takes["ready"]), start)
    opened = working_minutes(count_by_minute(start), chances, always, pending)
    for opening in np.flatnonzero(opened & ~np.roll(opened, 1)):
        if pending[opening - 1] < 3:
            opened[opening // 60 * 60 : opening] = True
    return opened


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
        at_once = (start >= opening) & (start < opening + 5 * MINUTE)
        left[first % DAY_MINUTES] += at_once.sum() + 100 * np.mean(end >= opening)
    return [(first, stop) for first, stop in closed if left[first % DAY_MINUTES] < 1]


def _stays_until_done(
    roster: Roster, opened: Flags, unproven: list[tuple[int, int]], stays: Level, weeks: int
) -> bool:
    """Whether the group, at one strength all day, closes only when every case has left."""
    if not unproven or 2 * len(unproven) < len(runs(opened)) or np.ptp(roster.staffing[opened]):
        return False
    middles = np.array([(first + stop) * MINUTE // 2 for first, stop in unproven])
    return not stays.at((np.arange(weeks)[:, None] * WEEK + middles).ravel()).any()


def _roster(name: str, takes: pd.DataFrame, opened: Flags, work: Work) -> Roster:
    starts, freed = ints(takes["start"]), ints(takes["freed"])
    places: dict[int, Ints] = takes.groupby("unit").indices  # type: ignore[assignment]
    hours = {}
    for unit, own in places.items():
        if len(places) > 1 and len(own) >= _SEEN_ENOUGH and work.resolution < DAY:
            free = Level.of(starts[own] + 1, np.maximum(freed[own], starts[own] + 1)).at(starts) == 0
            hours[unit] = working_minutes(count_by_minute(starts[own]), count_by_minute(starts[free]), opened)
    stints = _stints(starts, freed, places, hours, work.weeks * WEEK)
    if all(
        len(first) == 1 and first[0] == 0 and last[0] == work.weeks * WEEK for first, last in stints.values()
    ):
        staffing = sum((hours.get(unit, opened) for unit in places), np.zeros(WEEK_MINUTES, dtype=np.int64))
        return Roster(name, np.maximum(staffing, opened), hours, regular=True)
    present = [
        Level.of(*stint) & Level.weekly(hours[unit], work.weeks)
        if unit in hours
        else Level.of(*stint).at_least(1)
        for unit, stint in stints.items()
    ]
    return Roster(name, _typical(Level.total(present), opened, work), hours, regular=False)


def _stints(
    starts: Ints, freed: Ints, places: dict[int, Ints], hours: dict[int, Flags], until: int
) -> dict[int, tuple[Ints, Ints]]:
    """When each unit was there: always, but for long gaps in its hours in which the others did far more.

    Where all units were seen at work at once they are posts, and only an absence of days counts.
    """
    posts = Level.of(starts, freed).values.max() >= len(places)
    minutes, gaps = minute_of_week(starts), {}
    for unit, own in places.items():
        since, to = np.append(0, freed[own]), np.append(starts[own], until)
        others = starts[hours[unit][minutes]] if unit in hours else starts
        gaps[unit] = since, to, np.searchsorted(others, to) - np.searchsorted(others, since, "right")
    many = _many_starts(list(gaps.values()))
    stints = {}
    for unit, (since, to, passed) in gaps.items():
        away = (to - since >= (5 * DAY if posts else 4 * HOUR)) & (passed > many)
        brief = (to - since)[1:-1][(to - since)[1:-1] < 4 * HOUR]
        margin = int(brief.mean() / 2) if len(brief) else 0
        last_task = np.append(0, freed[places[unit]] - starts[places[unit]])
        leaves = np.where(since > 0, since - np.minimum(last_task // 2, HOUR) + margin, 0)
        first, last = np.append(0, to[away] - margin), np.append(leaves[away], until)
        stints[unit] = first[first < last], last[first < last]
    return stints


def _many_starts(gaps: list[tuple[Ints, Ints, Ints]]) -> float:
    """More starts by others than pass between two tasks of a unit that is there, even if all take turns."""
    since, to, passed = (np.concatenate([each[part][1:-1] for each in gaps]) for part in range(3))
    brief = passed[to - since < 4 * HOUR]
    in_turns = len(passed) >= 3 * len(gaps) and np.mean(passed < len(gaps)) >= 0.98
    return max(10 * (max(float(np.median(brief)), 0) + 1 if len(brief) else 1), in_turns * len(gaps))


def _typical(present: Level, opened: Flags, work: Work) -> Ints:
    """The staffing nearest to all weeks at once, with a price on each change (a Potts fit, by Viterbi)."""
    weeks = np.unique(ints(work.needs["start"]) // WEEK)
    slots = weeks[:, None] * WEEK + np.arange(0, WEEK, _SLOT * MINUTE) + _SLOT * MINUTE // 2
    is_open = opened.reshape(-1, _SLOT).any(axis=1)
    counts, counted = present.at(slots), (work.observed.at(slots) > 0) & is_open
    levels = np.unique(np.maximum(counts, 1))
    misses = ((counts - level) * counted for level in levels)
    costs = np.array([np.maximum(_TYPICAL * miss, (_TYPICAL - 1) * miss).sum(axis=0) for miss in misses]).T
    noise = costs.min(axis=1) / np.sqrt(np.maximum(counted.sum(axis=0), 1))
    prices = (1e-3 + _PRICE * noise[is_open].mean()) * is_open
    totals = np.zeros_like(costs)
    for slot, cost in enumerate(costs):
        totals[slot] = cost + np.minimum(totals[slot - 1], totals[slot - 1].min() + prices[slot])
    chosen = np.full(len(costs), totals[-1].argmin())
    for slot in range(len(costs) - 2, -1, -1):
        stays = totals[slot, chosen[slot + 1]] <= totals[slot].min() + prices[slot + 1]
        chosen[slot] = chosen[slot + 1] if stays else totals[slot].argmin()
    return np.asarray(np.repeat(levels[chosen], _SLOT) * opened)


def _flat(staffing: Ints) -> Ints:
    """One strength for all open hours, so that no work pauses for a dip that is only noise."""
    return (staffing > 0) * int(np.ceil(staffing[staffing > 0].mean() - 0.25))


def _pauses(roster: Roster, takes: pd.DataFrame, weeks: int) -> bool:
    """Whether work that is under way when a unit's hours end nearly always ends in its later hours."""
    crossed = ended_off = 0
    for unit, own in takes.groupby(takes["unit"].where(takes["unit"].isin(list(roster.hours)), -1)):
        duty, start, end = roster.on_duty(weeks, int(unit)), ints(own["start"]), ints(own["end"])  # type: ignore[call-overload]
        crossing = end - start - duty.time_above(start, end) > MINUTE
        crossed, ended_off = crossed + crossing.sum(), ended_off + (duty.at(end[crossing] - 1) == 0).sum()
    return bool(crossed >= 3 and ended_off <= 0.15 * crossed)


def _closed_days(takes: pd.DataFrame, staffing: Ints, observed: Level) -> Ints:
    """Holidays: days with no start, between busy ones, of a group that is never on duty at midnight."""
    if staffing[::DAY_MINUTES].any() and staffing[-1::-DAY_MINUTES].any():
        return np.zeros(0, dtype=np.int64)
    day = ints(takes["start"]) // DAY
    counts = np.bincount(day, minlength=(day.max() // 7 + 1) * 7).reshape(-1, 7)
    days = np.flatnonzero((counts == 0) & (np.median(counts, axis=0) >= 10))
    return days[(days > day.min()) & (days < day.max()) & (observed.at(days * DAY) > 0)]


def staff_together(rosters: dict[str, Roster], needs: pd.DataFrame) -> None:
    """Raise staffing, in the hours when a step was done, wherever its needs would never be on duty together."""
    takes = seizures(needs)
    several = takes[takes.duplicated("step", keep=False)]
    crews: dict[tuple[str, ...], list[int]] = {}
    for _, step in (
        several.sort_values("group").groupby("step").agg({"group": tuple, "start": "first"}).iterrows()
    ):
        crews.setdefault(step["group"], []).append(step["start"])
    for crew, starts in crews.items():
        enough = np.all([rosters[name].staffing >= crew.count(name) for name in crew], axis=0)
        minutes = minute_of_week(np.array(starts))
        if enough[minutes].mean() < 0.5:
            days = np.isin(np.arange(WEEK_MINUTES) // DAY_MINUTES, minutes // DAY_MINUTES)
            hours = np.isin(np.arange(WEEK_MINUTES) // 60, minutes // 60)
            for name in set(crew):
                roster = rosters[name]
                raised = hours | (days & (roster.staffing > 0))
                roster.staffing = np.maximum(roster.staffing, raised * crew.count(name))
