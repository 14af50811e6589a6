"""Run every point of a sweep on the same random numbers, and compare them."""

import re
from collections import defaultdict
from contextlib import closing
from typing import Any

import pandas as pd

from sbe_core.analysis.inference.differences import Sample, differences_table, judge
from sbe_core.analysis.roster_cost import scheduled
from sbe_core.errors import SimulationError
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.execution.replicator import Replicator, replicate_enough
from sbe_core.experiments.execution.store import Store
from sbe_core.experiments.execution.worker import Point
from sbe_core.experiments.run import manifest_of, summarize
from sbe_core.experiments.sweep.findings import sweep_findings
from sbe_core.experiments.sweep.points import SweepPoints
from sbe_core.experiments.sweep.tipping import Outcome, best_table, tipping_table
from sbe_core.model.clock import ticks
from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario
from sbe_core.scenario.axes import Cell, setting

_FIGURES = re.compile(r"(?<![\w'])\d[\d,.]*")


def run_sweep(grid: SweepPoints, execution: Execution, store: Store | None = None) -> Results:
    """A point that cannot finish is reported in the results. If none can, the first one's error is raised."""
    points = list(grid.points.values())
    with closing(Replicator(grid.scenario, grid.plugins, execution, store, grid.log)) as replicator:
        numbers, warnings = replicate_enough(replicator, points, grid.measures, grid.precisions)
    finished = [point for point in points if not replicator.failure(point)]
    if not finished:
        raise SimulationError(f"no point can finish. At {points[0].name}: {replicator.failure(points[0])}")
    results = _compare(grid, replicator, numbers)
    results.warnings += warnings
    if grid.precisions and not warnings:
        results.findings.append(f"The precision asked for was reached with {len(numbers):,} replications.")
    if store is not None:
        store.is_needed = len(finished) < len(points)
        if grid.log:
            results.manifest["logs"] = store.stage_logs(finished, len(numbers))
    return results


def _compare(grid: SweepPoints, replicator: Replicator, numbers: range) -> Results:
    outcomes: list[Outcome] = []
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    said: list[tuple[Point, str]] = []
    until = 0
    for index, point in grid.points.items():
        if failure := replicator.failure(point):
            said.append((point, f"There are no results, since the model cannot finish. {failure}"))
            continue
        scenario = grid.scenario.set(point.changes)
        run = summarize(scenario, replicator.replications(point, numbers))
        sample = Sample(grid.measures[point.key], replicator.values(point, numbers))
        until = scenario.spec.horizon or until or ticks(sample.mean("makespan"))
        targets = list(run.tables["targets"].itertuples()) if scenario.targets else []
        hours, _ = scheduled(scenario.rules, scenario.spec.warmup, until)
        outcomes.append(Outcome(sample.measures, sample.values, index, point.labels, targets, hours))
        for name, table in run.tables.items():
            parts[name].append(_labelled(table, point.labels))
        said += [(point, warning) for warning in run.warnings]
    headline = _headline(grid.scenario, outcomes)
    tables = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
    tables |= _comparisons(grid, outcomes, headline) | {"points": _points(grid, replicator, outcomes)}
    findings = sweep_findings(tables, grid.axes, setting(outcomes[0].labels), headline)
    manifest = _manifest(grid, outcomes, headline) | {"replications": len(numbers)}
    return Results("sweep", grid.scenario.name, tables, findings, _gathered(said, len(outcomes)), manifest)


def _labelled(table: pd.DataFrame, labels: dict[str, Cell]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(labels, table.index), table], axis=1)


def _headline(scenario: Scenario, outcomes: list[Outcome]) -> list[tuple[str, str]]:
    """The measures that a decision is likely to rest on, chosen without a look at any difference."""
    measures = [("wait", ALL), *((row.metric, row.of) for each in outcomes for row in each.targets)]
    if scenario.is_listed:
        measures.append(("makespan", ALL))
    if not outcomes[0].targets:
        measures.append(("response", ALL))
    measures += [(m, ALL) for m in ("abandoned", "balked", "cost") if any(each.mean(m) for each in outcomes)]
    return list(dict.fromkeys(measures))


def _comparisons(
    grid: SweepPoints, outcomes: list[Outcome], headline: list[tuple[str, str]]
) -> dict[str, pd.DataFrame]:
    each = [_labelled(differences_table(outcome, outcomes[0]), outcome.labels) for outcome in outcomes]
    differences = pd.concat([each[0].head(0), *each[1:]], ignore_index=True)
    tables = {"differences": judge(differences, headline), "tipping": tipping_table(outcomes, grid.axes)}
    return tables | ({"best": best_table(outcomes, grid.axes)} if "best" in grid.tables else {})


def _points(grid: SweepPoints, replicator: Replicator, outcomes: list[Outcome]) -> pd.DataFrame:
    meets = {outcome.index: outcome.meets for outcome in outcomes if outcome.targets}
    rows = []
    for index, point in grid.points.items():
        failure = replicator.failure(point)
        facts = {"status": "failed" if failure else "finished", "problem": str(failure or "")}
        rows.append({**point.labels, **facts, "meets_targets": meets.get(index)})
    return pd.DataFrame(rows).astype({"meets_targets": "boolean"})


def _gathered(said: list[tuple[Point, str]], finished: int) -> list[str]:
    """Warnings that differ only in their figures are given once, with the points that they are about."""
    alike: dict[str, list[tuple[Point, str]]] = defaultdict(list)
    for point, warning in said:
        alike[_FIGURES.sub("", warning)].append((point, warning))
    warnings = []
    for (point, warning), *others in alike.values():
        is_general = len(others) + 1 == finished > 1 and all(text == warning for _, text in others)
        more = f" (and likewise at {len(others):,} more)" * bool(others)
        is_failure = warning.startswith("There are no results")
        warnings.append(warning if is_general and not is_failure else f"At {point.name}{more}: {warning}")
    return warnings


def _manifest(grid: SweepPoints, outcomes: list[Outcome], headline: list[tuple[str, str]]) -> dict[str, Any]:
    return manifest_of(grid.scenario) | {
        "files": grid.files,
        "plugins": [plugin.kind for plugin in grid.plugins],
        "axes": [
            {"path": axis.path, "values": axis.cells, "ordered": bool(axis.places), "is_plan": axis.is_plan}
            for axis in grid.axes
        ],
        "baseline": outcomes[0].labels,
        "failed": len(grid.points) - len(outcomes),
        "headline": [list(measure) for measure in headline],
    }
