"""Each held-out day's real wait, beside what the model makes of that day's cases and attendance."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.errors import InputError, SimulationError
from sbe_core.formats.event_logs.file import EventLog
from sbe_core.mining.discovery import find_staffing
from sbe_core.model.arrays import Flags, Floats
from sbe_core.model.clock import DAY
from sbe_core.scenario import Scenario
from sbe_core.validation.agreement import band
from sbe_core.validation.attendance import real_attendance
from sbe_core.validation.case_mix import CaseMix, real_case_mix
from sbe_core.validation.log_metrics import ObservationWindow, Profile, profile
from sbe_core.validation.real_log import RealLog
from sbe_core.wording import counted, listed

FEWEST_DAYS = 5
"""With fewer, even a perfect ranking of the days comes by chance one time in 24 or more."""
FEWEST_CASES = 10
"""A day with fewer is not counted, since its mean wait is that of a few cases."""
MOST_REPLICATIONS = 15
"""Their mean has a fifteenth of the chance variation that the one real day has, which is little enough."""
_AMPLE_TIMES, _AMPLE_MORE = 3, 10
"""With this many times its units again, and so many more, hardly anything queues for a group."""
_COLUMNS = ["day", "cases", "real", "simulated", "low", "high", "no_queues", "average"]

Simulate = Callable[[Scenario, CaseMix | None], list[Profile]]


@dataclass(frozen=True)
class Days:
    table: pd.DataFrame
    """Mean waits in minutes. It is empty where there are too few days."""
    count: int
    said: list[str]
    roster_differs: bool = False
    """Whether the real attendance was not that of the scenario."""


def predict_days(
    driven: Scenario, simulate: Simulate, events: EventLog, log: RealLog, window: ObservationWindow
) -> Days:
    """`simulate` runs a scenario on the real arrivals, with the same random numbers each time."""
    real = profile(log.rows(0), window)
    kept = (real.cases_by_day >= FEWEST_CASES) & np.isfinite(real.wait_by_day)
    if kept.sum() < FEWEST_DAYS:
        return Days(pd.DataFrame(columns=_COLUMNS), int(kept.sum()), [])
    work, rosters = find_staffing(events)
    case_mix = real_case_mix(work, window, driven.steps)
    found = real_attendance(driven, work, rosters, window.since)
    attended, runs, said = _as_attended(driven, found, lambda scenario: simulate(scenario, case_mix))
    if case_mix:
        said += " The model's work was shared among the days and hours as the work in the log was."
    waits, no_queues = (
        np.nan_to_num([each.wait_by_day[kept] for each in some])
        for some in (runs, simulate(_ample(attended), case_mix))
    )
    average, source = _plain_average(real, kept, log, window)
    days = np.datetime64(log.origin, "us") + (window.since // DAY + np.flatnonzero(kept)) * DAY
    table = band(real.wait_by_day[kept], waits).assign(
        day=days, cases=real.cases_by_day[kept], no_queues=no_queues.mean(axis=0), average=average
    )
    return Days(
        table[_COLUMNS],
        len(table),
        [f"In the test of causes, {said} The plain average is {source}."],
        attended is not driven,
    )


def _as_attended(
    driven: Scenario, found: dict[str, dict[str, Any]], simulate: Callable[[Scenario], list[Profile]]
) -> tuple[Scenario, list[Profile], str]:
    """The scenario with each day's real attendance, its runs, and a sentence on that."""
    changes = {path: value for each in found.values() for path, value in each.items()}
    try:
        attended = driven.set(changes) if changes else driven
        runs = simulate(attended)
    except (InputError, SimulationError):
        return (
            driven,
            simulate(driven),
            "the roster was used, since the model cannot run on the log's attendance.",
        )
    if not found:
        return (
            attended,
            runs,
            "the roster was used, since the log does not show who was at work in its groups.",
        )
    said = f"each day's attendance of {listed(found)} was that in the log"
    if others := len(driven.rules.groups) - len(found):
        said += f"; for {counted(others, 'other group')} the log does not show it, and the roster was used"
    return attended, runs, said + "."


def _ample(scenario: Scenario) -> Scenario:
    """The same hours, with so many units that what is left of a wait is outside delay and closed time."""
    changes = {}
    for name, group in scenario.spec.resources.items():
        most = max(
            group.quantity if isinstance(group.quantity, int) else 0,
            *(shift.quantity or 1 for shift in group.shifts),
            0,
        )
        changes[f"resources.{name}.extra"] = max(group.extra, 0) + _AMPLE_TIMES * most + _AMPLE_MORE
    return scenario.set(changes)


def _plain_average(real: Profile, kept: Flags, log: RealLog, window: ObservationWindow) -> tuple[Floats, str]:
    """The forecast that knows nothing of a day, and what it is made of."""
    first = int(log.arrival[0])
    if first < window.since:
        before = profile(log.rows(0), replace(window, since=first, until=window.since))
        known = np.isfinite(before.wait_by_day)
        if (before.cases_by_day[known] >= FEWEST_CASES).sum() >= FEWEST_DAYS:
            mean = np.average(before.wait_by_day[known], weights=before.cases_by_day[known])
            return np.full(kept.sum(), mean), "the mean wait before the held-out period"
    cases, totals = real.cases_by_day[kept], (real.wait_by_day * real.cases_by_day)[kept]
    return (totals.sum() - totals) / (cases.sum() - cases), "the mean wait of the other held-out days"
