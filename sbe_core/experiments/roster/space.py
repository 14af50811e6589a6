"""All the rosters that a scenario allows. A roster is the number who work each of the options."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from sbe_core.errors import suggest
from sbe_core.experiments.roster.staff import Option, Staff
from sbe_core.experiments.roster.week import (
    EVERY_DAY,
    HOURS,
    SLOT,
    SLOTS,
    SLOTS_IN_HOUR,
    Hours,
    Intervals,
    MeasuredTime,
    by_hour,
    day_names,
    hour_names,
)
from sbe_core.formats.cells.values import format_clock, format_duration, shown
from sbe_core.model.arrays import Flags, Floats
from sbe_core.model.clock import DAY, HOUR, WEEK
from sbe_core.scenario import Scenario
from sbe_core.wording import listed
from sbe_core.workload import WorkloadMaker

Roster = tuple[int, ...]
Worked = list[tuple[Option, int]]
"""Shifts, each with its units."""
_MIDDLES = np.arange(SLOTS) * SLOT + SLOT // 2
"""Of the slots of the week."""
_EXAMPLE = 'add roster: {%s: {lengths: [8h], starts: ["07:00", "15:00", "23:00"]}}.'


class Space:
    """Checked when it is made. A cover has a row for each of `staff`, and a column for each interval."""

    def __init__(self, scenario: Scenario) -> None:
        _check_groups(scenario)
        self.scenario, self.time = scenario, _measured_time(scenario)
        self.staff = {name: Staff(name, scenario, self.time) for name in scenario.spec.roster}
        self._lay_out([option for staff in self.staff.values() for option in staff.options])
        self._lay_out([each for each, fits in zip(self.options, self._fit_under_max(), strict=True) if fits])
        has_budget = any(staff.spec.budget is not None for staff in self.staff.values())
        self.budgets = np.array([staff.budget for staff in self.staff.values()]) if has_budget else None
        self._check_week()
        self._check_costs()
        for row, staff in enumerate(self.staff.values()):
            self._check_bounds(row, staff)
            self._check_budget(row, staff)

    def _lay_out(self, options: list[Option]) -> None:
        self.options = options
        limits = [hours for s in self.staff.values() for hours, _ in (*s.open, *s.least, *s.most)]
        self.intervals = Intervals(
            [*(o.hours for o in self.options), *(h for h in limits if h != Hours(0, DAY))]
        )
        self.covers = np.array([self._cover_of(option) for option in self.options], dtype=float)
        """The cover that one unit on each option gives."""
        self.prices = np.array([self.staff[o.group].price(o.hours) for o in self.options])
        self.hours = np.array(
            [[s.paid_hours(o.hours) * (o.group == n) for o in self.options] for n, s in self.staff.items()]
        )
        """By group and option."""
        self.is_staffable: Flags = np.asarray(self.covers.any(axis=0))
        self.least, self.most = map(np.array, zip(*map(self._bounds, self.staff.values()), strict=True))

    def _fit_under_max(self) -> Flags:
        """For each option, whether anyone can work it beside the shifts that must stay."""
        fits = (self.covers + self._kept_cover <= self.most) | (self.covers == 0)
        found = np.asarray(fits.all(axis=(1, 2)) | [option.least > 0 for option in self.options])
        for name, staff in self.staff.items():
            if not any(found[[option.group == name for option in self.options]]):
                raise staff.error("max", f"max leaves no room for any shift of {name}", "raise it.")
        return found

    @property
    def _kept_cover(self) -> Floats:
        return self.cover(tuple(option.least for option in self.options))

    def broken_today(self) -> list[str]:
        """In words, each of `min`, `max` and `keep` that today's shifts do not observe."""
        broken = []
        for row, staff in enumerate(self.staff.values()):
            cover = sum((n * hours.holds(_MIDDLES) for hours, n in staff.today), np.zeros(SLOTS))
            interval = self.intervals.in_slots.argmax(axis=1)
            excesses = {
                "fewer {} than min": self.least[row, interval] - cover,
                "more {} than max": cover - self.most[row, interval],
                "fewer {} than keep asks for": self._kept_cover[row, interval] - cover,
            }
            for problem, excess in excesses.items():
                # Today's cover is a mean over dates, so it is rounded.
                if (slots := (excess > 0.5) & (staff.is_measured > 0)).any():
                    hours = np.unique(np.flatnonzero(slots) // SLOTS_IN_HOUR)
                    broken.append(f"{problem.format(staff.name)} on {hour_names(hours.tolist())}")
        return broken

    def hourly(self) -> "Space":
        """As if each hour could be staffed on its own. The options go by group, and then by hour."""
        space, hours = copy(self), [Hours(hour % 24 * HOUR, HOUR).on(hour // 24) for hour in range(HOURS)]
        space._lay_out([Option(name, each) for name in self.staff for each in hours])
        return space

    def most_by_hour(self, cover: Floats) -> Floats:
        """For each group, the most that a cover has in each hour of the week."""
        return np.asarray((cover[:, None, :] * (by_hour(self.intervals.in_slots.T).T > 0)).max(axis=2))

    def _cover_of(self, option: Option) -> list[Any]:
        return [option.hours.holds(self.intervals.begins) * (name == option.group) for name in self.staff]

    def _bounds(self, staff: Staff) -> tuple[Floats, Floats]:
        """Where several of them overlap, the last one written counts."""
        times = self.intervals.begins
        least, most = np.zeros(len(times)), np.full(len(times), np.inf)
        for bounds, written in ((least, staff.least), (most, staff.most)):
            for hours, units in written:
                bounds[hours.holds(times) > 0] = units
        is_in_run = staff.is_measured @ self.intervals.in_slots > 0
        return least * staff.is_open(times) * is_in_run, most

    def cover(self, roster: Roster) -> Floats:
        return np.tensordot(roster, self.covers, 1)

    def price(self, roster: Roster) -> float:
        return float(self.prices @ roster)

    def worked(self, roster: Roster) -> Worked:
        return [(option, units) for option, units in zip(self.options, roster, strict=True) if units]

    def as_shifts(self, cover: Floats) -> Worked:
        """Any cover, whether the options can give it or not: each interval is a shift of its own."""
        return [
            (Option(name, self.intervals.hours(place)), int(units))
            for name, row in zip(self.staff, cover, strict=True)
            for place, units in enumerate(row)
            if units
        ]

    def changes(self, worked: Worked) -> dict[str, Any]:
        """What puts these shifts in the place of today's."""
        changes: dict[str, Any] = {}
        for name, staff in self.staff.items():
            own = [(option, units) for option, units in worked if option.group == name]
            own = merged(_relieved(own) if staff.written.at_shift_end == "extend" else own)
            shifts = [_written(*each) for each in own] or [{"start": "00:00", "end": "24:00", "quantity": 0}]
            keys = {"roles": sorted(staff.groups[0].listed), "shifts": shifts}
            stale = dict.fromkeys(staff.written.model_fields_set & {"quantity", "extra", "extra_shifts"})
            changes |= {
                f"resources.{name}.{key}": value
                for key, value in (keys | dict(sorted(stale.items()))).items()
            }
        return changes

    def hours_where(self, intervals: Flags) -> str:
        return hour_names(np.flatnonzero(by_hour(self.intervals.in_slots @ intervals)).tolist())

    def _check_week(self) -> None:
        """Nothing would tell the search that hours which lie only in the warm-up need anyone."""
        time = self.time
        if time.low and time.high - time.low < WEEK and not all(s.is_daily for s in self.staff.values()):
            problem = (
                f"only {format_duration(time.high - time.low)} of the week is measured after the warm-up"
            )
            fix = f"set horizon: {format_duration(time.low + WEEK)}, so that every hour's staffing is tested."
            raise self.scenario.document.error(("horizon",), problem, fix)

    def _check_costs(self) -> None:
        free = [name for name, staff in self.staff.items() if not staff.has_cost]
        if free and len(free) < len(self.staff) and self.budgets is None:
            problem = f"{listed(free)} would cost nothing beside the other groups, so any number would do"
            raise self.scenario.document.error(("resources", free[0]), problem, "give it a cost_per_hour.")
        for option, price in zip(self.options, self.prices, strict=True):
            staff = self.staff[option.group]
            if not price and staff.paid_hours(option.hours) and option.most > option.least:
                problem = (
                    f"the shift {option.name or option.hours.clock} of {option.group} would cost nothing"
                )
                raise staff.error("shifts", problem, "give it a cost, or give the group a cost_per_hour.")

    def _check_bounds(self, row: int, staff: Staff) -> None:
        least, most = self.least[row], self.most[row]
        if (crossed := least > most).any():
            problem = f"min is above max for {staff.name} on {self.hours_where(crossed)}"
            raise staff.error("min", problem, "lower min, or raise max.")
        if (bare := (least > 0) & ~self.is_staffable[row]).any():
            problem = f"min asks for {staff.name} on {self.hours_where(bare)}, which no allowed shift covers"
            raise staff.error("min", problem, f"{_more_shifts(staff)}, or give the opening hours with open.")
        if (over := self._kept_cover[row] > most).any():
            problem = f"the shifts that must stay put more {staff.name} than max on {self.hours_where(over)}"
            raise staff.error("keep", problem, "keep fewer, or raise max.")

    def _check_budget(self, row: int, staff: Staff) -> None:
        fewest = min((hours for hours in self.hours[row] if hours), default=0)
        if staff.spec.budget is not None and staff.budget < fewest:
            problem = (
                f"the budget is too small: it has {staff.budget:g} hours of {staff.name} {self.time.period}, "
                f"and the shortest allowed shift takes {fewest:g}"
            )
            raise staff.error("budget", problem, "raise it, or allow shorter shifts.")

    def check_covered(self, row: int, is_wanted: Flags) -> None:
        """`is_wanted` has the slots in which new sessions ask for this group. It is staffed in them today."""
        staff = list(self.staff.values())[row]
        is_bare = (self.intervals.in_slots @ self.is_staffable[row] == 0) & is_wanted
        is_bare &= staff.time.usual_cover(staff.groups[0]) > 0
        is_bare &= staff.is_open(_MIDDLES) > 0
        is_bare &= self.intervals.in_slots @ (self.most[row] > 0) > 0
        if is_bare.any():
            hours = hour_names(np.flatnonzero(by_hour(is_bare.astype(float))).tolist())
            problem = f"work arrives for {staff.name} on {hours}, and no allowed shift covers that time"
            fix = f"{_more_shifts(staff)}; or, if the work is to wait, give the opening hours with open."
            raise staff.error("starts", problem, fix)


def _more_shifts(staff: Staff) -> str:
    return "add a start or a length" + ", or raise max, which may leave no room for a shift" * bool(
        staff.most
    )


def merged(worked: Iterable[tuple[Option, int]]) -> Worked:
    """With one entry for all the days on which a shift has the same units, in the order of the day."""
    daily: dict[tuple[Option, int], int] = defaultdict(int)
    for option, units in worked:
        for day in option.hours.days:
            daily[replace(option, hours=option.hours.on(), least=0, most=0), day] += units
    days: dict[tuple[Option, int], list[int]] = defaultdict(list)
    for (option, day), units in daily.items():
        days[option, units].append(day)
    found = [(replace(option, hours=option.hours.on(*on)), units) for (option, units), on in days.items()]
    return sorted(found, key=lambda each: (*each[0].hours[:2], min(each[0].hours.days)))


def _relieved(worked: Worked) -> Iterator[tuple[Option, int]]:
    """With `extend`, only those stay on whose going would leave nobody on duty."""
    for option, units in worked:
        for day in option.hours.days:
            end = np.array([day * DAY + option.hours.start + option.hours.length])
            is_last = not any(other.hours.holds(end)[0] for other, _ in worked)
            yield replace(option, hours=option.hours.on(day), stays_on=is_last), units


def _written(option: Option, units: int) -> dict[str, Any]:
    hours = option.hours
    keys = {"name": option.name, "days": None if hours.days == EVERY_DAY else day_names(hours.days)}
    times = {"start": format_clock(hours.start), "end": format_clock(hours.end), "quantity": units}
    return (
        {k: value for k, value in keys.items() if value}
        | times
        | ({} if option.stays_on else {"stays_on": False})
    )


def _measured_time(scenario: Scenario) -> MeasuredTime:
    spec = scenario.spec
    high = spec.horizon
    if high is None or spec.max_sessions is not None:
        last = int(WorkloadMaker(scenario).make(1)[0].arrival.max(initial=0))
        high = min(max(last, spec.warmup) + HOUR, high or last + HOUR + spec.warmup)
    return MeasuredTime(scenario.rules.start, spec.warmup, high)


def _check_groups(scenario: Scenario) -> None:
    spec, document = scenario.spec, scenario.document
    if not spec.roster:
        fix = _EXAMPLE % next(iter(spec.resources), "Nurses")
        raise document.error(("roster",), "the scenario does not say which group to roster", fix)
    for name in spec.roster:
        if name not in spec.resources:
            raise document.error(
                ("roster", name), f"there is no group {shown(name)}", suggest(name, spec.resources)
            )
        if name in spec.exclude.groups:
            raise document.error(
                ("roster", name), f"{name} is excluded, so it has no work", "leave it out here."
            )
        if (kind := spec.resources[name].kind) in ("slots", "unlimited"):
            problem = f"{name} is {'a group of slots' if kind == 'slots' else kind}, so it works no shifts"
            raise document.error(("roster", name), problem, "use sbe optimize to find its number.")
