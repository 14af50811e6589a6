"""Offered load against capacity, from the sessions alone, with no run."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sbe_core.analysis.diagnostics.scenario_warnings import notes_before_running
from sbe_core.analysis.roster_cost import on_duty
from sbe_core.model.clock import DAY, HOUR
from sbe_core.model.findings import Finding
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleKey
from sbe_core.model.workload import Workload
from sbe_core.scenario import Scenario
from sbe_core.workload import WorkloadMaker

_ENOUGH = 5000
"""Sessions to draw, over as many as 20 replications."""


def offered_load(scenario: Scenario) -> tuple[pd.DataFrame, list[Finding]]:
    """For each role, the hours of work that arrive and the unit-hours on duty; and any warnings.

    Work that is bound to a group or a department has a row too, where its load is well above the role's.
    A unit with several roles counts for each, and time held between two needs is not known before a run,
    so a load below 1 is necessary but not enough.
    """
    maker, rules = WorkloadMaker(scenario), scenario.rules
    work: dict[RoleKey, float] = defaultdict(float)
    drawn, spans = 0, list[int]()
    while drawn < _ENOUGH and len(spans) < 20:
        workload, _ = maker.make(len(spans) + 1)
        drawn += len(workload)
        spans.append(_span(scenario, workload))
        for want, ticks in _work(workload, rules):
            for each in dict.fromkeys([(want[0], None, None), want]):
                work[each] += ticks / HOUR
    span = round(np.mean(spans))
    table = pd.DataFrame(
        {"role": list(map(_name, work)), "work_hours": np.array(list(work.values())) / len(spans)}
    )
    table["duty_hours"] = [
        sum(on_duty(g, rules, 0, span, want[0]) for g in rules.serving.get(want, [])) / HOUR for want in work
    ]
    table["load"] = table.work_hours / table.duty_hours
    roles = np.array([role for role, _, _ in work], str)
    table = table[(table.role == roles) | (table.load > table.load.groupby(roles).transform("first") + 0.1)]
    warnings = [
        Finding(
            "overloaded_role",
            f"More work arrives for {row.role} than its units have time on duty for: expect queues or "
            "overtime.",
            of=row.role,
            load=row.load,
        )
        for row in table[table.load > 1].itertuples()
    ]
    return table, warnings + notes_before_running(maker)


def _name(want: RoleKey) -> str:
    role, group, department = want
    return f"{role} in {group or department}" if group or department else role


def _span(scenario: Scenario, workload: Workload) -> int:
    """The horizon; or up to the last arrival, in whole days where all are listed."""
    last = int(workload.arrival.max(initial=0))
    if scenario.spec.max_sessions == len(workload) and last:
        return last
    return scenario.spec.horizon or (last // DAY + 1) * DAY


def _work(workload: Workload, rules: Rules) -> Iterator[tuple[RoleKey, float]]:
    needs = [need for session in workload.catalog.sessions for step in session.steps for need in step.needs]
    for need, ticks in zip(
        needs, np.bincount(workload.need_entry, workload.duration, len(needs)), strict=True
    ):
        if not rules.excludes(need.want):
            yield need.want, ticks
