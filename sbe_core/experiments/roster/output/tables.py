"""The tables of a roster. Hours and costs are for its period, which is a week unless the run is shorter."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.analysis.tallies.calendar import Calendar
from sbe_core.experiments.roster.confirmation import Test
from sbe_core.experiments.roster.gain import worst_period
from sbe_core.experiments.roster.space import Roster, Space, merged
from sbe_core.experiments.roster.start import Start
from sbe_core.experiments.roster.trials import overtime_costs, overtime_hours
from sbe_core.experiments.roster.week import HOURS, SLOTS, Hours, by_hour, day_names, slot_shares
from sbe_core.formats.cells.values import format_clock
from sbe_core.formats.shifts import join_roles
from sbe_core.model.arrays import Floats
from sbe_core.scenario.targets import NOT_BY_PERIOD, Target

FOUND, TODAY, ERLANG, MOST = "found", "today", "erlang_c", "most"
"""The rosters that are compared. The last stands in for the first where no roster can meet the targets."""
BY = "hour_of_week"
_WORKING_DAYS = 5
"""A shorter run gives no head count, unless it has all the days on which the group is open."""
Shifts = dict[str, list[tuple[Hours, float]]]
"""By group, each shift with its units."""


@dataclass
class Compared:
    """One roster on one reading. It has no test if the model cannot finish with it."""

    name: str
    shifts: Shifts
    test: Test | None
    reading: str = ""
    """Empty for the scenario's own."""


def shifts_of(space: Space, roster: Roster) -> Shifts:
    worked = space.worked(roster)
    return {name: [(o.hours, units) for o, units in worked if o.group == name] for name in space.staff}


def shifts_table(space: Space, roster: Roster) -> pd.DataFrame:
    """In the format of a shift file."""
    rows = [
        {
            "group": name,
            "shift": option.name or "",
            "roles": join_roles(staff.groups[0].listed),
            "days": day_names(option.hours.days),
            "start": format_clock(option.hours.start),
            "end": format_clock(option.hours.end),
            "quantity": units,
        }
        for name, staff in space.staff.items()
        for option, units in merged(each for each in space.worked(roster) if each[0].group == name)
    ]
    table = pd.DataFrame(rows, columns=["group", "shift", "roles", "days", "start", "end", "quantity"])
    return table if table["shift"].any() else table.drop(columns="shift")


def hours_table(space: Space, rosters: list[Compared]) -> pd.DataFrame:
    """A row for each roster and group. Without a cost, a group's cost is empty."""
    return pd.DataFrame(
        [row for each in rosters if each.shifts and not each.reading for row in _hours(space, each)]
    )


def _hours(space: Space, roster: Compared) -> Iterator[dict[str, Any]]:
    overtime, paid = np.full((2, len(space.staff)), np.nan)
    if roster.test:
        overtime, paid = (
            each(space, roster.test.trial).mean(axis=0) for each in (overtime_hours, overtime_costs)
        )
    for row, (name, staff) in enumerate(space.staff.items()):
        hours = sum(units * staff.paid_hours(each) for each, units in roster.shifts[name])
        price = sum(units * staff.price(each) for each, units in roster.shifts[name])
        is_a_week = (
            len(space.time.days) >= min(len(staff.open_days), _WORKING_DAYS) and not space.time.is_one_day
        )
        people = hours / staff.spec.full_time / (1 - staff.spec.leave)
        yield {
            "roster": roster.name,
            "group": name,
            "hours": float(hours),
            "overtime_hours": overtime[row],
            "cost": price + np.nan_to_num(paid[row]) if staff.has_cost else np.nan,
            "full_time_equivalents": people if staff.written.kind == "people" and is_a_week else np.nan,
        }


def comparison_table(rosters: list[Compared]) -> pd.DataFrame:
    """A row for each roster and target. With `each`, the figures are those of the worst period."""
    rows = [
        {"roster": each.name, "reading": each.reading, **_worst(target, each.test), "verdict": verdict}
        for each in rosters
        if each.test
        for target, verdict in zip(each.test.trial.scenario.targets, each.test.targets.verdict, strict=True)
    ]
    table = pd.DataFrame(rows)
    return table if table.reading.any() else table.drop(columns="reading")


def own_reading(comparison: pd.DataFrame) -> pd.DataFrame:
    """Its rows for the reading that the scenario itself has."""
    return comparison[comparison.reading.fillna("") == ""] if "reading" in comparison else comparison


def _worst(target: Target, test: Test) -> dict[str, Any]:
    pooled, worst = test.trial.pooled, worst_period(target, test.trial)
    estimate = pooled.estimate(target.metric, target.of, target.each)
    low, high = estimate.bounds()
    return {
        "target": target.text,
        "metric": target.metric,
        "of": target.of,
        "limit": target.bound,
        "period": pooled.labels(target.each, len(low))[worst],
        "mean": estimate.mean[worst],
        "ci_low": low[worst],
        "ci_high": high[worst],
        "periods": int((estimate.count > 0).sum()),
        "periods_missed": int(target.missed_by(estimate.mean).sum()),
        "replications": len(test.trial.numbers),
    }


def by_the_hour(targets: list[Target]) -> list[tuple[str, str]]:
    """The measures whose service is shown for each hour."""
    return list(dict.fromkeys((t.metric, t.of) for t in targets if t.metric not in NOT_BY_PERIOD))


def service_table(space: Space, rosters: list[Compared]) -> pd.DataFrame:
    """Each target's measure in each hour of the week that has something to measure."""
    parts = []
    for each in rosters:
        for metric, of in by_the_hour(space.scenario.targets) if each.test and not each.reading else ():
            assert each.test is not None
            estimate = each.test.trial.pooled.estimate(metric, of, BY)
            low, high = estimate.bounds()
            values = {"period": _labels(space), "mean": estimate.mean, "ci_low": low, "ci_high": high}
            part = pd.DataFrame({"roster": each.name, "metric": metric, "of": of, **values})
            parts.append(part[estimate.count > 0])
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def need_table(start: Start, need: Floats | None, rosters: list[Compared]) -> pd.DataFrame:
    """By group and hour: the work, the need, and the mean number that each roster has on duty."""
    space, parts = start.space, []
    for row, (name, staff) in enumerate(space.staff.items()):
        columns: dict[str, Any] = {"group": name, "period": _labels(space)}
        columns["work"] = by_hour(start.demand.work_of({g.name for g in staff.groups})) / len(staff.groups)
        columns["need"] = np.full(HOURS, np.nan) if need is None else need[row]
        for each in (each for each in rosters if each.shifts and not each.reading):
            cover = sum((units * slot_shares(hours) for hours, units in each.shifts[name]), np.zeros(SLOTS))
            columns[each.name] = by_hour(cover)
        parts.append(pd.DataFrame(columns)[_is_shown(space)])
    return pd.concat(parts, ignore_index=True)


def _is_shown(space: Space) -> list[bool]:
    days = {day.weekday() for day in space.time.dates}
    return [hour // 24 in days for hour in range(HOURS)]


def _labels(space: Space) -> list[str]:
    return Calendar(space.time.start).labels(BY, HOURS)
