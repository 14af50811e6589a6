"""Replicate one scenario."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from sbe_core.analysis.findings import run_findings
from sbe_core.analysis.intervals import replications_table, summary_table
from sbe_core.analysis.logs import LOGS
from sbe_core.analysis.signs import inputs_table, used_series, warnings_of
from sbe_core.analysis.targets import targets_table
from sbe_core.experiments.simulator import Replication, Simulator
from sbe_core.formats.output import csv_bytes, writing
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario

Progress = Callable[[int, int], None]
"""Told how much is done, and of how much."""


def run_scenario(scenario: Scenario, log_to: Path | None = None, progress: Progress | None = None) -> Results:
    """The logs are written replication by replication, so that memory does not grow with their number."""
    simulator, count, done = Simulator(scenario), scenario.spec.replications, []
    with ExitStack() as stack:
        logs = {name: stack.enter_context(writing(log_to / f"{name}.csv")) for name in LOGS if log_to}
        for number in range(1, count + 1):
            done.append(simulator.replicate(number, log=bool(logs)))
            for name, stream in logs.items():
                stream.write(csv_bytes(done[-1].logs.pop(name), header=number == 1))
            if progress:
                progress(number, count)
    return summarize(scenario, done)


def summarize(scenario: Scenario, replications: list[Replication]) -> Results:
    values, signs = np.array([each.values for each in replications]), [each.signs for each in replications]
    summary = summary_table(scenario.measures, values)
    tables = {"summary": summary, "replications": replications_table(scenario.measures, values)}
    if scenario.targets:
        tables["targets"] = targets_table(scenario.targets, scenario.measures, values)
    if used_series(scenario):
        tables["inputs"] = inputs_table(scenario, signs)
    warnings = warnings_of(scenario, signs, dict(zip(scenario.measures, summary["mean"], strict=True)))
    findings = run_findings(summary, tables.get("targets"))
    return Results(
        "run", scenario.name, tables, findings, warnings + replications[0].notes, manifest_of(scenario)
    )


def manifest_of(scenario: Scenario) -> dict[str, Any]:
    return {
        "scenario": scenario.document.data,
        "start": str(scenario.rules.start),
        "seed": scenario.spec.seed,
        "replications": scenario.spec.replications,
        "files": scenario.files.hashes,
    }
