"""How many of a group's units were there, in a usual week."""

import numpy as np
import pandas as pd

from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.resources.working_hours import working_minutes
from sbe_core.mining.spans import LONG_AGO, StepFunction, count_by_minute, ints, minute_of_week, places_of
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK

_SEEN_ENOUGH = 20
"""Starts that a unit needs before it is given hours of its own."""
_SLOT = 30
"""Minutes: staffing that varies from week to week changes on multiples of this."""
_PRICE = 8
"""What a change of staffing must gain, in units of the noise between weeks."""
_TYPICAL = 0.6
"""The quantile, over weeks, of the units present that is taken as a time's staffing."""
_STEADY = 0.7
"""The share of its hours for which a unit must be there to count as always there."""
_NEARLY_ALL = 0.9
"""If steady units do this share of the work, the others are helpers and not part of the usual week."""
_ABSENCE, _POST_ABSENCE = 4 * HOUR, 5 * DAY
"""A shorter gap can be a lull for a person. A post that is seldom needed can stand idle for days."""
_SEVERAL = 3
"""Something seen fewer times than this may be chance."""
_CALM_EDGE, _BUSY_EDGE = 2 * HOUR, HOUR // 2
"""How long before their first task someone may have been there, with and without a queue in that time."""
_FAR_MORE = 10
"""A gap is an absence if the others began this many times as much in it as in a usual gap."""
_IN_TURNS = 0.98
"""Units take turns if this share of their gaps end before all the others have had one."""

Stints = tuple[Ints, Ints]


def usual_week(name: str, takes: pd.DataFrame, opened: Flags, work: PreparedLog) -> Roster:
    """The sum of their hours where steady units do nearly all the work; else a fit to those present."""
    team = _Team(takes, opened, work)
    stints, attendance = team.stints()
    steady = [unit for unit, share in attendance.items() if share >= _STEADY]
    if sum(len(team.places[unit]) for unit in steady) >= _NEARLY_ALL * len(takes):
        staffing = np.sum([team.hours.get(unit, opened) for unit in steady], axis=0)
        hours = {unit: team.hours[unit] for unit in steady if unit in team.hours}
        return Roster(name, np.maximum(staffing, opened), hours, regular=True)
    present = [
        StepFunction.of(*own) & StepFunction.weekly(team.hours[unit], work.weeks)
        if unit in team.hours
        else StepFunction.of(*own).at_least(1)
        for unit, own in stints.items()
    ]
    return Roster(name, typical_week(StepFunction.total(present), opened, work), team.hours, regular=False)


class _Team:
    def __init__(self, takes: pd.DataFrame, opened: Flags, work: PreparedLog) -> None:
        self.starts, self.freed, self.places = (
            ints(takes["start"]),
            ints(takes["freed"]),
            places_of(takes["unit"]),
        )
        self.queued = takes["queued"].to_numpy(dtype=bool)
        self.open, self.until = StepFunction.weekly(opened, work.weeks), work.weeks * WEEK
        told = len(self.places) > 1 and work.resolution < DAY
        self.hours = {
            unit: self._hours(own, opened)
            for unit, own in self.places.items()
            if told and len(own) >= _SEEN_ENOUGH
        }

    def _hours(self, own: Ints, opened: Flags) -> Flags:
        """A unit's chances to work are the others' starts while it was free."""
        starts, mine = self.starts, self.starts[own]
        free = StepFunction.of(mine + 1, np.maximum(self.freed[own], mine + 1)).at(starts) == 0
        missed = free & self.queued & ~np.isin(starts, mine) & np.isin(starts // DAY, mine // DAY)
        seen, chances, waited = map(count_by_minute, (mine, starts[free], starts[missed]))
        return working_minutes(seen, chances, opened, waited)

    def stints(self) -> tuple[dict[int, Stints], dict[int, float]]:
        """When each unit was there, and for what share of the work in its hours.

        It always was, but for long gaps in which the others did far more. Where all units were seen at work
        at once they are posts, and only an absence of days counts.
        """
        posts = StepFunction.of(self.starts, self.freed).values.max() >= len(self.places)
        minutes, gaps = minute_of_week(self.starts), {}
        for unit, own in self.places.items():
            since, to = np.append(0, self.freed[own]), np.append(self.starts[own], self.until)
            others = self.starts[self.hours[unit][minutes]] if unit in self.hours else self.starts
            passed = np.maximum(np.searchsorted(others, to) - np.searchsorted(others, since, "right"), 0)
            gaps[unit] = since, to, passed, len(others)
        many = _many_starts([each[:3] for each in gaps.values()])
        stints, attendance, queued = {}, {}, self.starts[self.queued]
        for unit, (since, to, passed, in_all) in gaps.items():
            away = (to - since >= (_POST_ABSENCE if posts else _ABSENCE)) & (passed > many)
            if posts:
                away &= np.searchsorted(queued, to) - np.searchsorted(queued, since, "right") >= _SEVERAL
            stints[unit] = self._between(since, to, away, self.places[unit])
            attendance[unit] = 1 - passed[away].sum() / max(in_all, 1)
        return self._rounded_out(stints, queued), attendance

    def _between(self, since: Ints, to: Ints, away: Flags, own: Ints) -> Stints:
        """The times between the gaps in which the unit was away, with half a usual gap at each end."""
        brief = (to - since)[1:-1][(to - since)[1:-1] < _ABSENCE]
        margin = int(brief.mean() / 2) if len(brief) else 0
        last_task = np.append(0, self.freed[own] - self.starts[own])
        leaves = np.where(since > 0, since - np.minimum(last_task // 2, HOUR) + margin, 0)
        first, last = np.append(0, to[away] - margin), np.append(leaves[away], self.until)
        return first[first < last], last[first < last]

    def _rounded_out(self, stints: dict[int, Stints], queued: Ints) -> dict[int, Stints]:
        """A stint reaches an opening or a closing nearby, unless work had to queue in between."""
        opens, closes = self.open.spans()
        opens, closes = np.append(LONG_AGO, opens), np.append(closes, -LONG_AGO)

        def reaches(since: Ints, to: Ints) -> Flags:
            calm = np.searchsorted(queued, to) == np.searchsorted(queued, since)
            return np.asarray(to - since <= np.where(calm, _CALM_EDGE, _BUSY_EDGE))

        rounded = {}
        for unit, (first, last) in stints.items():
            opening, closing = (
                opens[np.searchsorted(opens, first, "right") - 1],
                closes[np.searchsorted(closes, last)],
            )
            rounded[unit] = (
                np.where(reaches(opening, first), opening, first),
                np.where(reaches(last, closing), closing, last),
            )
        return rounded


def _many_starts(gaps: list[tuple[Ints, Ints, Ints]]) -> float:
    """More starts by others than pass between two tasks of a unit that is there, even if all take turns."""
    since, to, passed = (np.concatenate([each[part][1:-1] for each in gaps]) for part in range(3))
    brief = passed[to - since < _ABSENCE]
    in_turns = len(passed) >= _SEVERAL * len(gaps) and np.mean(passed < len(gaps)) >= _IN_TURNS
    return max(_FAR_MORE * (float(np.median(brief)) + 1 if len(brief) else 1), len(gaps) if in_turns else 0)


def typical_week(present: StepFunction, opened: Flags, work: PreparedLog, quantile: float = _TYPICAL) -> Ints:
    """The staffing nearest to all weeks at once. Each working day leans a little toward the others."""
    weeks = np.unique(ints(work.needs["start"]) // WEEK)
    slots = weeks[:, None] * WEEK + np.arange(0, WEEK, _SLOT * MINUTE) + _SLOT * MINUTE // 2
    is_open = np.asarray(opened.reshape(-1, _SLOT).any(axis=1))
    counts, counted = present.at(slots), (work.observed.at(slots) > 0) & is_open
    levels = np.unique(np.maximum(counts, 1))
    misses = ((counts - level) * counted for level in levels)
    costs = np.array([np.maximum(quantile * miss, (quantile - 1) * miss).sum(axis=0) for miss in misses]).T
    noise = costs.min(axis=1) / np.sqrt(np.maximum(counted.sum(axis=0), 1))
    by_day = costs.reshape(7, -1, len(levels)).copy()
    by_day[:5] += by_day[:5].mean(axis=0) / 2
    prices = (1e-3 + _PRICE * noise[is_open].mean()) * is_open
    chosen = _cheapest_path(by_day.reshape(costs.shape) * is_open[:, None], prices)
    return np.asarray(np.repeat(levels[chosen], _SLOT) * opened)


def _cheapest_path(costs: Floats, prices: Floats) -> Ints:
    """A level for each slot, with a price on each change: a Potts fit, by Viterbi's algorithm."""
    totals = np.zeros_like(costs)
    for slot, cost in enumerate(costs):
        totals[slot] = cost + np.minimum(totals[slot - 1], totals[slot - 1].min() + prices[slot])
    chosen = np.full(len(costs), totals[-1].argmin())
    for slot in range(len(costs) - 2, -1, -1):
        stays = totals[slot, chosen[slot + 1]] <= totals[slot].min() + prices[slot + 1]
        chosen[slot] = chosen[slot + 1] if stays else totals[slot].argmin()
    return chosen
