"""Run every point of a sweep on the same random numbers, and compare them."""

from collections import defaultdict
from contextlib import closing
from typing import Any

import pandas as pd

from sbe_core.analysis.inference.bad_times import BAD_TIMES
from sbe_core.analysis.inference.differences import differences_table, judge
from sbe_core.analysis.roster_cost import OWN_PERIOD, scheduled
from sbe_core.errors import SimulationError
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.checks.start import distortion
from sbe_core.experiments.checks.verdicts import VerdictCheck
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.execution.replicator import Replicator, precision_reached, replicate_enough
from sbe_core.experiments.execution.store import Store
from sbe_core.experiments.execution.worker import Point
from sbe_core.experiments.run import manifest_of, summarize
from sbe_core.experiments.sweep.findings import sweep_findings
from sbe_core.experiments.sweep.points import SweepPoints
from sbe_core.experiments.sweep.realism import realism_findings
from sbe_core.experiments.sweep.tipping import Outcome, best_table, tipping_table
from sbe_core.experiments.sweep.today import CHANGES, StoredSweep, changes_table, todays_cells
from sbe_core.model.clock import ticks
from sbe_core.model.findings import Finding
from sbe_core.model.metrics import ALL, STANDARD
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario
from sbe_core.scenario.axes import Cell, setting_terms
from sbe_core.scenario.measuring import forecast_period

_FAILED = "point_failed"


def run_sweep(sweep: SweepPoints, execution: Execution, store: Store | None = None) -> Results:
    """A point that cannot finish is reported in the results. If none can, the first one's error is raised."""
    points = list(sweep.points.values())
    with closing(Replicator(sweep.scenario, sweep.plugins, execution, store, sweep.log)) as replicator:
        numbers, warnings = replicate_enough(replicator, points, sweep.measures, sweep.precisions)
        finished = [point for point in points if not replicator.failure(point)]
        if not finished:
            failure = replicator.failure(points[0])
            raise SimulationError(f"no point can finish. At {points[0].name}: {failure}")
        results = _compare(sweep, replicator, numbers)
    results.warnings += warnings
    realism = realism_findings(sweep)
    results.findings += realism
    results.manifest["realistic"] = {each.values["of"]: each.values["realistic"] for each in realism}
    if sweep.precisions and not warnings:
        results.findings.append(precision_reached(numbers))
    if store is not None:
        store.is_needed = len(finished) < len(points)
        if sweep.log:
            results.manifest["logs"] = store.stage_logs(finished, len(numbers))
    return results


def _compare(sweep: SweepPoints, replicator: Replicator, numbers: range) -> Results:
    outcomes: list[Outcome] = []
    parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
    said: list[tuple[Point, Finding]] = []
    bad_times: list[tuple[Point, Finding]] = []
    until, periods = 0, set[str]()
    for index, point in sweep.points.items():
        if failure := replicator.failure(point):
            text = f"There are no results, since the model cannot finish. {failure}"
            said.append((point, Finding(_FAILED, text)))
            continue
        scenario = sweep.scenario.set(point.changes)
        baseline = Baseline(scenario, point, replicator, numbers)
        check = VerdictCheck(baseline)
        run = summarize(scenario, baseline.replications, check)
        if not (outcomes or scenario.targets or check.overloaded_roles):
            # With no verdict to doubt, the first point tells whether the figures need a warm-up.
            run.warnings += filter(None, [distortion(check)])
        sample = baseline.pooled.sample
        periods.add(run.manifest["cost_period"])
        until = scenario.spec.horizon or until or ticks(sample.mean("makespan"))
        targets = list(run.tables["targets"].itertuples()) if scenario.targets else []
        hours, _ = scheduled(scenario.rules, scenario.spec.warmup, until)
        outcomes.append(Outcome(sample.measures, sample.values, index, point.labels, targets, hours))
        for name, table in run.tables.items():
            parts[name].append(_labelled(table, point.labels))
        said += [(point, warning) for warning in run.warnings]
        bad_times += [(point, finding) for finding in run.findings if finding.kind == BAD_TIMES]
    headline = _headline(sweep.scenario, outcomes)
    tables = {name: pd.concat(each, ignore_index=True) for name, each in parts.items()}
    tables |= _comparisons(sweep, outcomes, headline) | {"points": _points(sweep, replicator, outcomes)}
    period = periods.pop() if len(periods) == 1 else OWN_PERIOD
    findings = sweep_findings(tables, sweep.axes, outcomes[0].labels, headline, period, sweep.scenario.words)
    manifest = _manifest(sweep, outcomes, headline)
    manifest |= {"replications": len(numbers), "cost_period": period}
    tables[CHANGES] = changes_table(outcomes, sweep.axes, manifest["today"], headline)
    results = Results("sweep", sweep.scenario.name, tables, findings, manifest=manifest)
    # What is said of several points is said in full of the one that the answer is about.
    shown = StoredSweep(results).shown()
    for sentences, found in ((results.findings, bad_times), (results.warnings, said)):
        sentences += _gathered(sorted(found, key=lambda each: each[0].labels != shown), len(outcomes))
    return results


def _labelled(table: pd.DataFrame, labels: dict[str, Cell]) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(labels, table.index), table], axis=1)


def _headline(scenario: Scenario, outcomes: list[Outcome]) -> list[tuple[str, str]]:
    """The measures that a decision is likely to rest on, chosen without a look at any difference."""
    measures = [("wait", ALL), *((row.metric, row.of) for each in outcomes for row in each.targets)]
    # Of each further metric, its first subject: that of all sessions, where it has one.
    further = outcomes[0].measures[::-1]
    measures += reversed({metric: (metric, of) for metric, of in further if metric not in STANDARD}.values())
    if scenario.is_listed:
        measures.append(("makespan", ALL))
    if not outcomes[0].targets:
        measures.append(("response", ALL))
    measures += [(m, ALL) for m in ("abandoned", "balked", "cost") if any(each.mean(m) for each in outcomes)]
    return list(dict.fromkeys(measures))


def _comparisons(
    sweep: SweepPoints, outcomes: list[Outcome], headline: list[tuple[str, str]]
) -> dict[str, pd.DataFrame]:
    each = [_labelled(differences_table(outcome, outcomes[0]), outcome.labels) for outcome in outcomes]
    differences = pd.concat([each[0].head(0), *each[1:]], ignore_index=True)
    tables = {"differences": judge(differences, headline), "tipping": tipping_table(outcomes, sweep.axes)}
    return tables | ({"best": best_table(outcomes, sweep.axes)} if "best" in sweep.tables else {})


def _points(sweep: SweepPoints, replicator: Replicator, outcomes: list[Outcome]) -> pd.DataFrame:
    meets = {outcome.index: outcome.meets for outcome in outcomes if outcome.targets}
    rows = []
    for index, point in sweep.points.items():
        failure = replicator.failure(point)
        facts = {"status": "failed" if failure else "finished", "problem": str(failure or "")}
        rows.append({**point.labels, **facts, "meets_targets": meets.get(index)})
    return pd.DataFrame(rows).astype({"meets_targets": "boolean"})


def _gathered(said: list[tuple[Point, Finding]], finished: int) -> list[Finding]:
    """Warnings on one topic are given once, with the points that they are about."""
    alike: dict[tuple[str, ...], list[tuple[Point, Finding]]] = defaultdict(list)
    for point, warning in said:
        alike[warning.topic].append((point, warning))
    warnings = []
    for (point, warning), *others in alike.values():
        is_general = len(others) + 1 == finished > 1 and all(each == warning for _, each in others)
        if warning.kind == _FAILED or not is_general:
            more = f" (and likewise at {len(others):,} more)" * bool(others)
            opening = f"At {setting_terms(point.labels)}{more}: "
            warning = warning.prefixed(opening, point=point.labels, points=len(others) + 1)
        warnings.append(warning)
    return warnings


def _manifest(sweep: SweepPoints, outcomes: list[Outcome], headline: list[tuple[str, str]]) -> dict[str, Any]:
    return manifest_of(sweep.scenario) | {
        "files": sweep.files,
        "plugins": [plugin.kind for plugin in sweep.plugins],
        "axes": [
            {"path": axis.path, "values": axis.cells, "ordered": bool(axis.places), "is_plan": axis.is_plan}
            for axis in sweep.axes
        ],
        "baseline": outcomes[0].labels,
        "today": todays_cells(sweep.scenario, sweep.axes),
        "forecast_period": forecast_period(sweep.scenario.spec) if sweep.scenario.spec.today else None,
        "failed": len(sweep.points) - len(outcomes),
        "headline": [list(measure) for measure in headline],
    }
