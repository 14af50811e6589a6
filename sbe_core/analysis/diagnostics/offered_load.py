"""Offered load against capacity, from the scenario alone, with no run."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from sbe_core.analysis.diagnostics.scenario_warnings import notes_before_running
from sbe_core.analysis.roster_cost import on_duty
from sbe_core.model.clock import DAY, HOUR
from sbe_core.model.findings import Finding
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleKey, Session
from sbe_core.scenario import Scenario
from sbe_core.wording import listed
from sbe_core.workload import WorkloadMaker
from sbe_core.workload.breaks import time_on_breaks
from sbe_core.workload.expected import ExpectedWork

WELL_ABOVE = 0.1
"""A part of a role's work, or several roles together, get a row where their load is this much higher."""
ROUNDING = 0.001
"""Loads that are this close to 1 are 1."""


@dataclass
class Load:
    """The work that only these groups can do, with their wrap-ups and breaks, against their time on duty."""

    name: str
    wants: set[RoleKey]
    groups: list[ResourceGroup]
    work_hours: float
    duty_hours: float

    @property
    def ratio(self) -> float:
        if not self.duty_hours:
            return float("inf") if self.work_hours else 0.0
        return self.work_hours / self.duty_hours


def offered_load(scenario: Scenario) -> tuple[pd.DataFrame, list[Finding]]:
    """For each role, the hours of work that arrive and the unit-hours on duty; and any warnings.

    Time held between two needs is not known before a run, so a load below 1 is necessary but not enough.
    """
    maker = WorkloadMaker(scenario)
    span = _span(maker)
    found = loads(ExpectedWork(scenario, span).parts(), scenario.rules, span)
    table = pd.DataFrame(
        [(each.name, each.work_hours, each.duty_hours, each.ratio) for each in found],
        columns=["role", "work_hours", "duty_hours", "load"],
    )
    warnings = [_too_much(each) for each in found if each.ratio > 1 + ROUNDING]
    return table, warnings + notes_before_running(maker)


def _too_much(load: Load) -> Finding:
    text = (
        f"More work arrives for {load.name} than its units have time on duty for: expect queues, overtime or "
        "sessions that leave."
    )
    return Finding("overloaded_role", text, of=load.name, load=load.ratio)


def loads(parts: Iterable[tuple[Session, RoleKey, float]], rules: Rules, span: int) -> list[Load]:
    """Of each role; and where it is higher, of work bound to a group and of roles that share units."""
    work: dict[RoleKey, float] = defaultdict(float)
    for _, key, ticks in parts:
        if not rules.excludes(key):
            work[key] += ticks

    on_break = {
        group.name: sum(time_on_breaks(group, rules.start, span)) / max(on_duty(group, rules, 0, span), 1)
        for group in rules.groups
        if group.breaks
    }

    def load(name: str, wants: set[RoleKey], served: Iterable[RoleKey]) -> Load:
        groups = list({g.name: g for key in served for g in rules.serving.get(key, [])}.values())
        roles = {key.role for key in wants}
        duty = sum(on_duty(group, rules, 0, span, roles) for group in groups)
        away = sum(on_duty(g, rules, 0, span, roles) * on_break[g.name] for g in groups if g.breaks)
        return Load(name, wants, groups, (sum(work[key] for key in wants) + away) / HOUR, duty / HOUR)

    by_role = {
        role: load(role, {key for key in work if key.role == role}, [RoleKey(role)])
        for role in dict.fromkeys(role for role, _, _ in work)
    }
    bound = [key for key in work if key.group or key.department]
    further = [load(f"{key.role} in {key.group or key.department}", {key}, [key]) for key in bound]
    for roles in _sharing(by_role):
        wants = {key for role in roles for key in by_role[role].wants}
        further.append(load(f"{listed(roles)} together", wants, [RoleKey(role) for role in roles]))
    return [*by_role.values(), *(each for each in further if _says_more(each, by_role))]


def _says_more(load: Load, by_role: dict[str, Load]) -> bool:
    highest = max(by_role[role].ratio for role, _, _ in load.wants)
    return load.ratio > highest + WELL_ABOVE or load.ratio > 1 - ROUNDING > highest


def _sharing(by_role: dict[str, Load]) -> list[tuple[str, ...]]:
    """Sets of roles that draw on the same units: those within one role's groups, and all that are linked."""
    groups = {role: frozenset(group.name for group in load.groups) for role, load in by_role.items()}
    linked: list[frozenset[str]] = []
    for names in groups.values():
        touching = [each for each in linked if each & names]
        linked = [each for each in linked if not each & names] + [names.union(*touching)]
    within = (
        tuple(role for role, names in groups.items() if names and names <= pool)
        for pool in (*groups.values(), *linked)
    )
    return [roles for roles in dict.fromkeys(within) if len(roles) > 1]


def _span(maker: WorkloadMaker) -> int:
    """The horizon; or up to the last arrival, in whole days where all are listed."""
    spec, (workload, _) = maker.scenario.spec, maker.make(1)
    last = int(workload.arrival.max(initial=0))
    if spec.max_sessions == len(workload) and last:
        return last + 1
    return spec.horizon or (last // DAY + 1) * DAY
