"""Who was really at work on each day of a log, as shifts for the scenario's groups."""

from collections import defaultdict
from datetime import datetime
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.absences import ABSENCE
from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.spans import StepFunction, ints
from sbe_core.model.arrays import Ints
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.roster import beginnings
from sbe_core.scenario import Scenario
from sbe_core.scenario.groups import written_shift

_AS_ROSTERED = 0.95
"""A group keeps its own shifts, which may know more than a log, if they are right at this share of starts."""


def real_attendance(
    scenario: Scenario, work: PreparedLog, rosters: dict[str, Roster], since: int
) -> dict[str, dict[str, Any]]:
    """For each group whose people the log shows, the changes that put them on duty as they were.

    A group that worked to its roster from `since` on, in ticks from the log's origin, keeps its shifts.
    Absence at random is switched off, or it would count twice.
    """
    come_and_go = [name for name, roster in rosters.items() if not roster.always_there]
    rows = work.needs[(work.needs["resource"] != "") & work.needs["group"].isin(come_and_go)]
    groups, found = {group.name: group for group in scenario.rules.groups}, {}
    for name, teams in _matched(scenario, rows).items():
        group, starts = (
            groups[name],
            ints(rows["start"][rows["group"].isin(teams) & (rows["start"] >= since)]),
        )
        shifts = [each for team in teams for each in rosters[team].shifts(group.listed, work.origin.date())]
        real, rostered = (
            _on_duty(each, work.origin, starts) for each in (ResourceGroup(name, shifts=tuple(shifts)), group)
        )
        written = [written_shift(shift) for shift in shifts]
        keys = {"quantity": None, "extra": 0, "extra_shifts": None, "shifts": written}
        is_as_rostered = (real == rostered).sum() >= _AS_ROSTERED * len(starts)
        found[name] = {} if is_as_rostered else {f"resources.{name}.{key}": keys[key] for key in keys}
        if isinstance(breaks := scenario.spec.resources[name].breaks, dict) and breaks.get(ABSENCE):
            found[name][f"resources.{name}.breaks.{ABSENCE}"] = None
    return found


def _on_duty(group: ResourceGroup, origin: datetime, times: Ints) -> Ints:
    """The group's units on duty at these times."""
    units, last = np.full(len(times), group.quantity), times.max(initial=0)
    for shift in group.shifts:
        begins = np.fromiter(takewhile(lambda time: time <= last, beginnings(shift, origin)), np.int64)
        units += StepFunction.of(begins, begins + shift.length, shift.quantity).at(times)
    return units


def _matched(scenario: Scenario, rows: pd.DataFrame) -> dict[str, list[str]]:
    """By the scenario's group, the log's groups that it stands for.

    A group is left out where the log cannot tell its people from those of another with one of its roles,
    and where its shifts differ in their roles, since then a count of people does not describe it.
    """
    steps, teams = _steps_by_group(scenario), defaultdict(list)
    groups = [group for group in scenario.rules.groups if steps[group.name]]
    for team, own in rows.groupby("group"):
        scores = {group.name: _likeness(str(team), set(own["activity"]), group, steps) for group in groups}
        best = [name for name, score in scores.items() if score == max(scores.values()) > 0]
        if len(best) == 1:
            teams[best[0]].append(str(team))
    return {
        group.name: teams[group.name]
        for group in groups
        if all(teams.get(other.name) for other in groups if other.offered & group.offered)
        and group.name in scenario.spec.resources
        and len({shift.roles for shift in group.shifts}) <= 1
        and not _work_together(rows, teams[group.name])
    }


def _steps_by_group(scenario: Scenario) -> dict[str, set[str]]:
    """The names of the steps that each group has a role for."""
    sessions = scenario.arriving()
    needed = {(step.name, need.role) for each in sessions for step in each.steps for need in step.needs}
    return {g.name: {step for step, role in needed if role in g.offered} for g in scenario.rules.groups}


def _likeness(team: str, activities: set[str], group: ResourceGroup, steps: dict[str, set[str]]) -> float:
    """The share of their steps that they have in common. A common name counts for more than any of that."""
    shared = len(activities & steps[group.name]) / len(activities | steps[group.name])
    names = {name.casefold().removesuffix("s") for name in (group.name, *group.offered)}
    return shared and shared + (team.casefold().removesuffix("s") in names) + (team == group.name)


def _work_together(rows: pd.DataFrame, teams: list[str]) -> bool:
    """As nurses and rooms do, which are then not more hands for one job."""
    return bool(rows[rows["group"].isin(teams)].groupby("step")["group"].nunique().gt(1).any())
