"""Replicate one scenario."""

from contextlib import closing
from itertools import repeat
from typing import Any

import numpy as np

from sbe_core.analysis.diagnostics.doubts import EMPTY_START, overruled
from sbe_core.analysis.diagnostics.run_warnings import inputs_table, used_series, warnings_of
from sbe_core.analysis.findings import run_findings
from sbe_core.analysis.forecast import forecast_findings
from sbe_core.analysis.inference.bad_times import bad_times
from sbe_core.analysis.inference.intervals import replications_table
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.analysis.inference.tables import levels_table, periods_table, summary_table
from sbe_core.analysis.inference.targets import targets_table
from sbe_core.analysis.inference.warmup import suggested_warmup
from sbe_core.analysis.logs import LOGS
from sbe_core.analysis.roster_cost import cost_period
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.checks.bottleneck import bottleneck_findings
from sbe_core.experiments.checks.outlook import outlook_findings
from sbe_core.experiments.checks.start import start_findings
from sbe_core.experiments.checks.verdicts import VerdictCheck
from sbe_core.experiments.execution.fingerprint import Fingerprints, files_of, plugins_of
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.execution.replicator import Replicator, precision_reached, replicate_enough
from sbe_core.experiments.execution.simulator import Replication
from sbe_core.experiments.execution.store import Store
from sbe_core.experiments.execution.worker import Point
from sbe_core.model.clock import MINUTE
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario
from sbe_core.scenario.precision import precisions_of


def run_scenario(
    scenario: Scenario, execution: Execution | None = None, store: Store | None = None, log: bool = False
) -> Results:
    """The logs are staged in the store's folder, to move in when the results are saved there."""
    point = Point("" if store is None else Fingerprints().of(scenario, log))
    precisions = precisions_of(scenario, scenario.measures)
    replicator = Replicator(scenario, plugins_of(scenario), execution or Execution(), store, log)
    with closing(replicator):
        numbers, warnings = replicate_enough(replicator, [point], {point.key: scenario.measures}, precisions)
        if failure := replicator.failure(point):
            raise failure
        check = VerdictCheck(Baseline(scenario, point, replicator, numbers))
        results = summarize(scenario, check.baseline.replications, check)
        results.findings += outlook_findings(check.baseline, results.tables.get("targets"))
        _add_bottleneck(results, check.baseline)
        results.warnings += warnings
        if precisions and not warnings:
            results.findings.append(precision_reached(numbers))
        _suggest_warmup(results, check)
    if store is not None and log:
        results.manifest["logs"] = store.stage_logs([point], len(numbers))
    return results


def run_tables(scenario: Scenario, log: bool = False) -> list[str]:
    """The names of the tables that a run writes."""
    optional = {"targets": scenario.targets, "inputs": used_series(scenario), **dict.fromkeys(LOGS, log)}
    optional |= {"periods": scenario.measuring.periods, "levels": scenario.measuring.levels}
    optional["unlogged"] = log and scenario.has_unlogged_work
    return ["summary", "replications", *(name for name, is_written in optional.items() if is_written)]


def summarize(
    scenario: Scenario, replications: list[Replication], check: VerdictCheck | None = None
) -> Results:
    """With `check`, a verdict that rests on how the run was cut is unclear."""
    pooled, signs = Pooled(scenario.measuring, replications), [each.signs for each in replications]
    summary = summary_table(pooled)
    tables = {"summary": summary, "replications": replications_table(scenario.measures, pooled.own)}
    tables["replications"]["replication"] += replications[0].number - 1
    manifest, doubts = manifest_of(scenario) | {"replications": len(replications)}, []
    if scenario.targets:
        judged = targets_table(scenario.targets, pooled)
        doubts = check.doubts(judged) if check else []
        tables["targets"] = overruled(judged, doubts)
    if scenario.measuring.periods:
        tables["periods"] = periods_table(pooled)
    if scenario.measuring.levels:
        tables["levels"] = levels_table(pooled)
    if used_series(scenario):
        tables["inputs"] = inputs_table(scenario, signs)
    warnings = check.warnings(doubts) if check else []
    warnings += warnings_of(scenario, signs, dict(zip(scenario.measures, summary["mean"], strict=True)))
    findings = forecast_findings(scenario, tables.get("periods"))
    findings += run_findings(summary, tables.get("targets"), str(manifest["cost_period"]), scenario.words)
    if scenario.targets:
        found = map(bad_times, scenario.targets, tables["targets"].verdict, repeat(pooled))
        findings += filter(None, found)
    return Results("run", scenario.name, tables, findings, warnings + replications[0].notes, manifest)


def _add_bottleneck(results: Results, baseline: Baseline) -> None:
    """A run that is kept in memory, and needs no cluster, tries it only when its findings are first read."""
    place, execution = len(results.findings), baseline.replicator.execution
    if baseline.replicator.store is not None or execution.scheduler is not None:
        results.findings += bottleneck_findings(baseline)
        return
    means = dict(zip(baseline.scenario.measures, results.tables["summary"]["mean"], strict=True))
    reopened = baseline.detached(means)

    def add() -> None:
        again = reopened()
        with closing(again.replicator):
            results.findings[place:place] = bottleneck_findings(again)

    results.pending = add


def _suggest_warmup(results: Results, check: VerdictCheck) -> None:
    """Listed arrivals, such as a day's appointments, have no steady state to warm up to."""
    suggested, occupancies = None, np.array([each.occupancy for each in check.baseline.replications])
    if occupancies[:, 1:].any() and not check.baseline.scenario.spec.today:
        suggested = suggested_warmup(occupancies)
        if all(warning.kind != EMPTY_START for warning in results.warnings):
            results.findings += start_findings(check, suggested)
    results.manifest["suggested_warmup"] = None if suggested is None else suggested / MINUTE


def manifest_of(scenario: Scenario) -> dict[str, Any]:
    return {
        "scenario": scenario.document.data,
        "start": str(scenario.rules.start),
        "cost_period": cost_period(scenario.rules, scenario.spec.warmup),
        "seed": scenario.spec.seed,
        "replications": scenario.spec.replications,
        "files": files_of(scenario),
        "plugins": [plugin.kind for plugin in plugins_of(scenario)],
    }
