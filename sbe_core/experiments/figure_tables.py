"""What the figures of a run need beyond its summary, from its first replications run again.

A replication hangs on the scenario and its number alone, so these are the very replications that were
summarized. The work and the size of the tables are bounded, however large the run.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.analysis.measures import Measurement
from sbe_core.analysis.profiles.gantt import unit_spells
from sbe_core.analysis.profiles.step_graph import step_graphs
from sbe_core.analysis.profiles.time_of_day import cycles, queue_profile, staff_profile
from sbe_core.analysis.profiles.time_spent import step_times, wait_shares
from sbe_core.analysis.profiles.worst_hours import WORST_QUEUES, worst_queues
from sbe_core.analysis.replay.table import MOST_GROUPS, REPLAY, replay_table
from sbe_core.analysis.vidigi import vidigi_log
from sbe_core.errors import InputError
from sbe_core.experiments.execution.simulator import Simulator
from sbe_core.experiments.sweep.today import StoredSweep
from sbe_core.model.clock import DAY
from sbe_core.model.metrics import ALL
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario
from sbe_core.scenario.axes import axes_of, changes_at

MOST_REPLICATIONS = 10
ENOUGH_STEPS = 40_000
"""No further replication is run past this many steps and shifts, and a longer one is cut short."""
MOST_POOLS = 24


def with_details(results: Results, scenario: Scenario) -> Results:
    """A copy with the tables `figure_*`, and under `figures` in its manifest what they are drawn from."""
    runs, is_cut = _runs_to_draw(scenario, results.tables["replications"])
    tables = _run_tables(runs, scenario, results.tables["summary"], is_cut)
    tables["figure_nodes"], tables["figure_links"] = step_graphs(scenario.arriving())
    facts: dict[str, Any] = {
        "replications": len(runs),
        "sessions": sum(run.last - run.first for run in runs),
        "cut_short": is_cut,
        "units": len(np.unique(runs[0].timeline.duty[:, 0])),
    }
    if replay := _replay(runs, scenario, results.tables["summary"], is_cut):
        tables[REPLAY], facts["replay"] = replay
    worst = worst_queues(runs, scenario.rules.start, scenario.spec.warmup)
    manifest = results.manifest | {"figures": facts, WORST_QUEUES: worst}
    return replace(results, tables=results.tables | tables, manifest=manifest)


def with_worst_queues(results: Results, scenario: Scenario) -> Results:
    """A copy of a sweep or an optimization that says when queues are worst in the plan that it shows."""
    values, changes = results.tables["replications"], dict[str, Any]()
    if results.kind == "sweep":
        sweep = StoredSweep(results)
        point = sweep.shown()
        values = sweep.at("replications", point)
        changes = changes_at((axis, axis.cells.index(point[axis.path])) for axis in axes_of(scenario))
    elif (plan := results.tables["plan"]).value.notna().all():
        changes = dict(zip(plan.path, plan.value.tolist(), strict=True))
    shown = scenario.set(changes)
    worst = worst_queues(_runs_to_draw(shown, values)[0], shown.rules.start, shown.spec.warmup)
    return replace(results, manifest=results.manifest | {WORST_QUEUES: worst})


def _runs_to_draw(scenario: Scenario, values: pd.DataFrame) -> tuple[list[Measurement], bool]:
    """From its table of replications. Also whether the first was so long that it is cut short."""
    most, counts = _most_sessions(scenario), values.value[(values.metric == "sessions") & (values.of == ALL)]
    if counts.iloc[0] > 2 * most:
        return [_beginning(scenario, most)], True
    # An optimization confirms a plan on more replications than it had first run.
    replications = len(counts) if values.replication.min() == 1 else scenario.spec.replications
    return _first_runs(scenario, replications), False


def vidigi_table(scenario: Scenario, replication: int) -> pd.DataFrame:
    """One replication, as the event log that vidigi animates."""
    if replication < 1:
        raise InputError(f"there is no replication {replication}", "they count from 1.")
    return vidigi_log(_measured(Simulator(scenario), replication).timeline, replication)


def _measured(simulator: Simulator, number: int) -> Measurement:
    spec = simulator.scenario.spec
    timeline = simulator.engine.run(simulator.maker.make(number)[0])
    return Measurement(timeline, spec.warmup, spec.horizon, spec.cooldown)


def _first_runs(scenario: Scenario, replications: int) -> list[Measurement]:
    simulator, runs, steps = Simulator(scenario), list[Measurement](), 0
    while len(runs) < min(replications, MOST_REPLICATIONS) and steps < ENOUGH_STEPS:
        runs.append(_measured(simulator, len(runs) + 1))
        steps += len(runs[-1].load.step_entry) + len(runs[-1].timeline.duty)
    return runs


def _most_sessions(scenario: Scenario) -> int:
    examples = scenario.arriving()
    return max(ENOUGH_STEPS * len(examples) // max(sum(len(each.steps) for each in examples), 1), 1)


def _beginning(scenario: Scenario, counted: int) -> Measurement:
    """Replication 1 up to this many sessions after the warm-up. It has more."""
    arrivals, missing = 0, counted
    while missing > 0:
        arrivals += max(missing, min(arrivals, counted))
        simulator = Simulator(scenario.set({"max_sessions": arrivals}))
        workload, _ = simulator.maker.make(1)
        missing = counted - int((workload.arrival >= scenario.spec.warmup).sum())
    return Measurement(simulator.engine.run(workload), scenario.spec.warmup, int(workload.arrival[-1]))


def _run_tables(
    runs: list[Measurement], scenario: Scenario, summary: pd.DataFrame, is_cut: bool
) -> dict[str, pd.DataFrame]:
    start, low, high = scenario.rules.start, scenario.spec.warmup, max(run.until for run in runs)
    if high <= low or all(run.first == run.last for run in runs):
        return {}
    tables = {"figure_steps": step_times(runs), "figure_waits": wait_shares(runs)}
    # A single day is shown to its very end, so that the overtime after the horizon is in view.
    last_end = max(run.timeline.last_end for run in runs)
    is_closing = high < last_end <= low + DAY and not (is_cut or scenario.spec.cooldown)
    folds = cycles(start, low, last_end if is_closing else high)
    tables["figure_queues"] = pd.concat((queue_profile(runs, each) for each in folds), ignore_index=True)
    if groups := scenario.rules.groups:
        busiest = _busiest_first(groups, summary)
        pools = _pools(groups, busiest)
        views = pools | {groups[place].name: [place] for place in busiest[:MOST_POOLS]}
        tables["figure_staff"] = pd.concat((staff_profile(runs, c, views) for c in folds), ignore_index=True)
        tables["figure_units"] = unit_spells(runs[0], start, pools)
    return tables


def _replay(
    runs: list[Measurement], scenario: Scenario, summary: pd.DataFrame, is_cut: bool
) -> tuple[pd.DataFrame, dict[str, Any]] | None:
    """Where the groups are too many to have a row each, those with the same roles share one."""
    groups = scenario.rules.groups
    busiest = _busiest_first(groups, summary)
    rows = _pools(groups, busiest) if len(groups) > MOST_GROUPS else {groups[k].name: [k] for k in busiest}
    return replay_table(runs, scenario.rules.start, rows, goes_on=is_cut or bool(scenario.spec.cooldown))


def _busiest_first(groups: tuple[ResourceGroup, ...], summary: pd.DataFrame) -> list[int]:
    rows = summary[(summary.metric == "utilization") & (summary.of != ALL)]
    utilization = dict(zip(rows.of, rows["mean"].fillna(0), strict=True))
    return sorted(range(len(groups)), key=lambda place: -utilization[groups[place].name])


def _pools(groups: tuple[ResourceGroup, ...], order: list[int]) -> dict[str, list[int]]:
    """The places of the groups that offer the same roles, under a name for them all."""
    alike: dict[frozenset[str], list[int]] = {}
    for place in order:
        alike.setdefault(groups[place].offered, []).append(place)

    def name(roles: frozenset[str], places: list[int]) -> str:
        return f"{', '.join(sorted(roles))} ({len(places)} groups)" if places[1:] else groups[places[0]].name

    return {name(*pool): pool[1] for pool in list(alike.items())[:MOST_POOLS]}
