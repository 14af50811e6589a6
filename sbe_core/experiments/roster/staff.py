"""One entry of `roster`: the shifts that a group may work, their prices, and its bounds."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf

import numpy as np

from sbe_core.errors import InputError, suggest
from sbe_core.experiments.roster.week import EVERY_DAY, SLOT, SLOTS, Hours, MeasuredTime, slot_shares
from sbe_core.formats.cells.values import parse_clock, parse_days, shown
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR
from sbe_core.model.resources import Shift
from sbe_core.scenario import Scenario
from sbe_core.scenario.groups import group_names
from sbe_core.scenario.schema.shifts import when
from sbe_core.scenario.shifts.extras import resolved_shift

_NAMED_HOURS = {"night": "22:00-06:00", "nights": "22:00-06:00"}


@dataclass(frozen=True)
class Option:
    """A shift that may be worked. The same number work it on each of its days."""

    group: str
    hours: Hours
    name: str | None = None
    least: int = 0
    most: float = inf
    stays_on: bool = True


def hours_in(text: str) -> Hours:
    """From `Mon-Fri 08:00-18:00`. Either the days or the hours may be left out."""
    keys = when(_NAMED_HOURS.get(text.strip().lower(), text))
    if not keys or "dates" in keys:
        fix = "a roster repeats every week, so give days and hours, as Mon-Fri 08:00-18:00."
        raise InputError(f"{shown(text)} is not a time of the week", fix)
    start, end = (parse_clock(keys.get(key, "00:00")) for key in ("start", "end"))
    return _hours(start, end, keys.get("days"))


def _hours(start: int, end: int, days: object) -> Hours:
    length = Shift(start % DAY, end, 1, frozenset()).length
    return Hours(start % DAY, length, parse_days(days) if isinstance(days, str) else EVERY_DAY)


class Staff:
    """A group that is to be rostered. Where it has `copies`, each of them works the roster."""

    def __init__(self, name: str, scenario: Scenario, time: MeasuredTime) -> None:
        self.name, self.time, self.document = name, time, scenario.document
        self.spec, self.written = scenario.spec.roster[name], scenario.spec.resources[name]
        names = group_names(name, self.written.copies)
        self.groups = [group for group in scenario.rules.groups if group.name in names]
        self.open = self._times("open", dict.fromkeys(self.spec.open, 1))
        self.least, self.most = (self._times(key, getattr(self.spec, key)) for key in ("min", "max"))
        self.premiums = self._times("premiums", self.spec.premiums)
        self.named = {
            name: _hours(shift.start, shift.end, None).on(*shift.days or EVERY_DAY)
            for name, shift in self.spec.shifts.items()
        }

    def _times(self, key: str, written: float | dict[str, float] | None) -> list[tuple[Hours, float]]:
        with self.document.at("roster", self.name, key):
            if isinstance(written, dict):
                return [(hours_in(text), value) for text, value in written.items()]
            return [] if written is None else [(Hours(0, DAY), written)]

    def error(self, key: str, problem: str, fix: str) -> InputError:
        return self.document.error(("roster", self.name, key), problem, fix)

    @property
    def has_cost(self) -> bool:
        return bool(self.written.cost_per_hour or any(shift.cost for shift in self.spec.shifts.values()))

    @property
    def overtime_rate(self) -> float:
        return self.groups[0].overtime_cost_per_hour if self.has_cost else 1.0

    def paid_hours(self, hours: Hours) -> float:
        """Of one unit in each copy, on the days that are paid for."""
        return len(self._paid_days(hours)) * hours.length / HOUR * len(self.groups)

    def price(self, hours: Hours) -> float:
        """The same as a cost. A group that has no cost is priced at 1 an hour."""
        return sum(self._price_on(hours.on(day)) for day in self._paid_days(hours)) * len(self.groups)

    def _paid_days(self, hours: Hours) -> frozenset[int]:
        """A shift that has a part in the measured time is paid for in full, and any other not at all."""
        if self.time.is_one_day:
            return hours.days & self.time.days
        if self.is_measured.all():
            return hours.days
        return frozenset(day for day in hours.days if slot_shares(hours.on(day)) @ self.is_measured > 0)

    def _price_on(self, hours: Hours) -> float:
        for name, named in self.named.items():
            cost = self.spec.shifts[name].cost
            if cost is not None and named[:2] == hours[:2] and hours.days <= named.days:
                return cost
        return float(slot_shares(hours) @ self._rates) * SLOT / HOUR

    @cached_property
    def _rates(self) -> Floats:
        """The cost of an hour in each slot. Where premiums overlap, the highest is paid."""
        premium = np.max([np.zeros(SLOTS), *(share * slot_shares(h) for h, share in self.premiums)], axis=0)
        return np.asarray((self.written.cost_per_hour if self.has_cost else 1) * (1 + premium))

    def is_open(self, times: Ints) -> Ints:
        found = sum((hours.holds(times) for hours, _ in self.open), np.zeros(len(times), dtype=np.int64))
        return np.asarray(np.minimum(found + (not self.open), 1))

    @cached_property
    def options(self) -> list[Option]:
        """Those that may be chosen, with those that must stay."""
        options = {each.hours: each for each in self._free_options()}
        for kept in self._kept():
            free = options.get(kept.hours, replace(kept, least=0, most=0))
            least = free.least + kept.least
            options[kept.hours] = replace(
                free, name=kept.name or free.name, least=least, most=free.most + least
            )
        if not options:
            problem = f"none of the shifts of {self.name} lies within its opening hours, on a day of the run"
            raise self.error("open", problem, "check open, starts and lengths.")
        return list(options.values())

    def _free_options(self) -> Iterator[Option]:
        for name, hours in self._allowed():
            days = {day for day in hours.days if self._is_usable(hours.on(day))}
            for tied in self._ties:
                if days & tied:
                    yield Option(self.name, hours.on(*days & tied), name)

    def _allowed(self) -> list[tuple[str | None, Hours]]:
        """With no shifts listed, those that the group works today, on any day."""
        spec = self.spec
        starts = spec.starts or range(0, DAY, HOUR)
        listed = [(None, Hours(start % DAY, length)) for start in starts for length in spec.lengths]
        if listed or self.named:
            return [*listed, *self.named.items()]
        if not self.groups[0].shifts:
            fix = 'give them as {lengths: [8h], starts: ["07:00", "15:00", "23:00"]}.'
            raise self.error("lengths", f"no shifts are given for {self.name}, and it works none today", fix)
        # The odd hours of single dates, which an import finds, are no shifts to build a week from.
        usual = [shift for shift in self.groups[0].shifts if shift.repeats] or self.groups[0].shifts
        worked = sorted({Hours(shift.start, shift.length) for shift in usual})
        return [(self._name_today(hours), hours) for hours in worked]

    def _name_today(self, hours: Hours) -> str | None:
        """The name of today's shifts at these hours, if they share one."""
        names = {name for name, own, _ in self._weekly_today if own.on(*EVERY_DAY) == hours}
        return names.pop() if len(names) == 1 else None

    @cached_property
    def _weekly_today(self) -> list[tuple[str | None, Hours, int]]:
        """Today's shifts that repeat, each with its name and its units."""
        today = [(each.name, resolved_shift(each, self.written)) for each in self.written.shifts]
        return [(name, Hours.of(shift), shift.quantity) for name, shift in today if shift.repeats]

    def _is_usable(self, hours: Hours) -> bool:
        """Whether a shift on one day lies within the opening hours, and has a part in the run.

        A daily roster is worked on all days, so that the warm-up is staffed too.
        """
        is_open = sum((slot_shares(each) for each, _ in self.open), np.full(SLOTS, float(not self.open)))
        is_in_run = self.is_daily or bool(self._paid_days(hours))
        return is_in_run and bool((slot_shares(hours) <= is_open + 1e-9).all())

    @property
    def open_days(self) -> frozenset[int]:
        return frozenset().union(*(hours.days for hours, _ in self.open)) or EVERY_DAY

    @cached_property
    def is_measured(self) -> Floats:
        """For each slot. A single day stands for every day."""
        exposure = self.time.exposure
        hours = np.tile(exposure.reshape(7, -1).sum(axis=0), 7) if self.time.is_one_day else exposure
        return np.repeat(np.minimum(hours, 1), SLOTS // len(hours))

    @cached_property
    def _ties(self) -> list[frozenset[int]]:
        """The sets of days that have the same shifts."""
        ties = [EVERY_DAY] if self.time.is_one_day else list(self.spec.same_on)
        return ties + [frozenset([day]) for day in sorted(EVERY_DAY.difference(*ties))]

    @property
    def is_daily(self) -> bool:
        return self._ties == [EVERY_DAY]

    def _kept(self) -> Iterator[Option]:
        for text, units in self.spec.keep.items():
            with self.document.at("roster", self.name, "keep", text):
                found = self._shifts_called(text)
            for name, hours, today in found:
                for days in self._parts(hours):
                    yield Option(self.name, hours.on(*days), name, today if units is None else units)

    def _parts(self, hours: Hours) -> list[frozenset[int]]:
        in_run = hours.days if self.is_daily else self._paid_days(hours)
        return [in_run & tied for tied in self._ties if in_run & tied]

    def _shifts_called(self, text: str) -> list[tuple[str | None, Hours, int]]:
        """Today's shifts with this name or these hours, each with its units; or else a new one, with 1."""
        weekly = self._weekly_today
        if found := [each for each in weekly if each[0] == text]:
            return found
        if text in self.named:
            name, wanted = text, self.named[text]
        elif any(map(str.isdigit, text)):
            name, wanted = None, hours_in(text)
        else:
            names = [*self.named, *(name for name, _, _ in weekly if name)]
            fix = f"give its hours, as Mon-Fri 08:00-16:00; or its name: {suggest(text, names)}"
            raise InputError(f"{self.name} has no weekly shift {shown(text)}", fix)
        same = [
            (name or n, h.on(*h.days & wanted.days), units) for n, h, units in weekly if h[:2] == wanted[:2]
        ]
        has_units = self.spec.keep[text] is not None
        return [(name, wanted, 1)] if has_units or not same else same

    @cached_property
    def today(self) -> list[tuple[Hours, float]]:
        return list(self.time.usual_shifts(self.groups[0]))

    @property
    def budget(self) -> float:
        """The most hours that it may be given, where any group has a budget."""
        if isinstance(self.spec.budget, float):
            return self.spec.budget
        return sum(units * self.paid_hours(hours) for hours, units in self.today)
