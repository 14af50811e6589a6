"""Offered load against capacity, from the scenario alone, with no run."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf

import pandas as pd

from sbe_core.analysis.diagnostics.scenario_warnings import notes_before_running
from sbe_core.analysis.roster_cost import on_duty
from sbe_core.model.clock import DAY, HOUR
from sbe_core.model.findings import NOTE, Finding
from sbe_core.model.pathways.graph import chooses
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleKey, mean_ticks
from sbe_core.scenario import Scenario
from sbe_core.wording import listed
from sbe_core.workload import WorkloadMaker
from sbe_core.workload.breaks import time_on_breaks
from sbe_core.workload.expected import ExpectedWork, Part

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
    parts = list(ExpectedWork(scenario, span).parts())
    found = loads(parts, scenario.rules, span)
    table = pd.DataFrame(
        [(each.name, each.work_hours, each.duty_hours, each.ratio) for each in found],
        columns=["role", "work_hours", "duty_hours", "load"],
    )
    sure = loads((part for part in parts if not chooses(part.session)), scenario.rules, span)
    warnings = [_too_much(each) for each in sure if each.ratio > 1 + ROUNDING]
    assumed = [Finding(NOTE, text) for text in _assumptions(scenario)]
    return table, warnings + assumed + notes_before_running(maker)


def _assumptions(scenario: Scenario) -> Iterator[str]:
    """What the table takes for granted, where only a run can tell."""
    sessions, groups = scenario.arriving(), scenario.rules.groups
    steps = [step for session in sessions for step in session.steps]
    if any(map(chooses, sessions)):
        yield "The load takes a choice of queue to split evenly. In a run, more go where the queue is short."
    if any(step.on_abandon or step.on_balk for step in steps):
        yield "The load assumes that nobody gives up, and leaves out where on_abandon and on_balk lead."
    if any(step.batch for step in steps):
        yield "The load takes every batch to be full."
    if any(need.hold_over == "until_next" for step in steps for need in step.needs):
        yield "The load leaves out the time that units are blocked by until_next, which can be much of it."
    if any(group.failures and group.failures.role for group in groups):
        yield "The load leaves out the repairers' work, and the time that a failed unit waits for them."
    if any(group.kind == "slots" for group in groups):
        yield "A slot counts as the hours of its shift, so its load is the starts asked for over the slots."


def _too_much(load: Load) -> Finding:
    text = (
        f"More work arrives for {load.name} than its units have time on duty for: expect queues, overtime or "
        "sessions that leave."
    )
    return Finding("overloaded_role", text, of=load.name, load=load.ratio)


def loads(parts: Iterable[Part], rules: Rules, span: int) -> list[Load]:
    """Of each role or list of roles; and where higher, of bound work and of roles that share units."""
    work: dict[tuple[RoleKey, ...], float] = defaultdict(float)
    for _, keys, ticks in parts:
        if not rules.excludes(keys[0]):
            work[keys] += ticks
    asked = dict.fromkeys(key for keys in work for key in keys)
    away_shares = {group.name: _share_away(group, rules, span) for group in rules.groups}

    def load(name: str, wants: set[RoleKey], served: Iterable[RoleKey]) -> Load:
        groups = list({g.name: g for key in served for g in rules.serving.get(key, [])}.values())
        duties = [on_duty(group, rules, 0, span, {key.role for key in wants}) for group in groups]
        away = sum(duty * away_shares[group.name] for duty, group in zip(duties, groups, strict=True))
        duty = inf if any(group.kind == "unlimited" for group in groups) else sum(duties)
        theirs = sum(ticks for keys, ticks in work.items() if wants.issuperset(keys))
        return Load(name, wants, groups, (theirs + away) / HOUR, duty / HOUR)

    def together(name: str, roles: Iterable[str]) -> Load:
        return load(name, {key for key in asked if key.role in roles}, map(RoleKey, roles))

    by_role = {role: together(role, [role]) for role in dict.fromkeys(key.role for key in asked)}
    lists = dict.fromkeys(tuple(key.role for key in keys) for keys in work)
    shown = [together(" or ".join(roles), roles) for roles in lists]
    bound = [key for key in asked if key.group or key.department]
    further = [load(f"{key.role} in {key.group or key.department}", {key}, [key]) for key in bound]
    further += (together(f"{listed(roles)} together", roles) for roles in _sharing(by_role, lists))
    return [*shown, *(each for each in further if _says_more(each, shown))]


def _share_away(group: ResourceGroup, rules: Rules, span: int) -> float:
    """Of its time on duty, what goes on breaks, and on failures that come whether it works or not."""
    share = 0.0
    if group.breaks:
        share += sum(time_on_breaks(group, rules.start, span)) / max(on_duty(group, rules, 0, span), 1)
    if group.failures and group.failures.clock == "up":
        up, down = mean_ticks(group.failures.every), mean_ticks(group.failures.repair)
        share += down / max(up + down, 1)
    return share


def _says_more(load: Load, shown: list[Load]) -> bool:
    highest = max((each.ratio for each in shown if not each.wants.isdisjoint(load.wants)), default=0)
    return load.ratio > highest + WELL_ABOVE or load.ratio > 1 - ROUNDING > highest


def _sharing(by_role: dict[str, Load], lists: Iterable[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Sets of roles that draw on the same units: those within one role's groups, and all that are linked."""
    groups = {role: frozenset(group.name for group in load.groups) for role, load in by_role.items()}
    linked = joined(frozenset[str]().union(*map(groups.__getitem__, roles)) for roles in lists)
    within = (
        tuple(role for role, names in groups.items() if names and names <= pool)
        for pool in (*groups.values(), *linked)
    )
    return [roles for roles in dict.fromkeys(within) if len(roles) > 1]


def joined(sets: Iterable[frozenset[str]]) -> list[frozenset[str]]:
    """The same sets of groups, with those that share a group made one."""
    unions: list[frozenset[str]] = []
    for names in sets:
        touching = [each for each in unions if each & names]
        unions = [each for each in unions if not each & names] + [names.union(*touching)]
    return unions


def _span(maker: WorkloadMaker) -> int:
    """The horizon; or up to the last arrival, in whole days where all are listed."""
    spec, (workload, _) = maker.scenario.spec, maker.make(1)
    last = int(workload.arrival.max(initial=0))
    if spec.max_sessions == len(workload) and last:
        return last + 1
    return spec.horizon or (last // DAY + 1) * DAY
