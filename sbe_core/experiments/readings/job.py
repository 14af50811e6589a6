"""Ask a scenario's other readings the same question."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any, Generic, TypeVar

import pandas as pd

from sbe_core.errors import InputError, SimulationError
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.checks.verdicts import VerdictCheck
from sbe_core.experiments.execution.fingerprint import Fingerprints, plugins_of
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.execution.replicator import Replicator
from sbe_core.experiments.execution.store import Store
from sbe_core.experiments.execution.worker import Point
from sbe_core.experiments.optimize.job import Optimization
from sbe_core.experiments.readings.decisions import optimize_answer, sweep_answer
from sbe_core.experiments.readings.findings import add_answer, left_out
from sbe_core.experiments.readings.tables import ORDER, TABLE, plan_rows, sweep_table, with_ranges
from sbe_core.experiments.run import summarize
from sbe_core.experiments.sweep.job import run_sweep
from sbe_core.experiments.sweep.points import SweepPoints
from sbe_core.model.findings import Finding
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario
from sbe_core.scenario.schema.readings import EXTREMES, LIKELY

Job = TypeVar("Job")


def other_readings(scenario: Scenario) -> dict[str, Scenario]:
    """The scenario on each reading that differs from its own. Making them checks them."""
    spec = scenario.spec
    distinct = [LIKELY, *(name for name in EXTREMES if getattr(spec.readings, name))]
    own = spec.reading if spec.reading in distinct else LIKELY
    return {name: scenario.set({"reading": name}) for name in distinct if name != own}


class _Others(Generic[Job]):
    """A job on each of the other readings. One that the question does not fit is left out, with a warning."""

    def __init__(self, scenarios: dict[str, Scenario], make: Callable[[Scenario], Job]) -> None:
        self.jobs: dict[str, Job] = {}
        self.warnings: list[Finding] = []
        self._done = self._before = 0
        for name, scenario in scenarios.items():
            try:
                self.jobs[name] = make(scenario)
            except InputError as error:
                self.warnings.append(left_out(name, error.problem))

    def part_of(self, execution: Execution, to_come: int) -> Execution:
        """For one of several jobs that share a progress bar; `to_come` more of its size follow it."""
        self._before, report = self._done, execution.progress

        def progress(done: int, total: int) -> None:
            self._done = self._before + done
            if report:
                report(self._done, self._before + total * (1 + to_come))

        return replace(execution, progress=progress)

    def run(self, run: Callable[[Job, Execution], Results], execution: Execution) -> dict[str, Results]:
        """They run unannounced, or a resumed job would say of each that it starts afresh."""
        found = {}
        for place, (name, job) in enumerate(self.jobs.items(), 1):
            execution.say(f"The same on reading: {name}.")
            try:
                found[name] = run(job, self.part_of(replace(execution, notify=None), len(self.jobs) - place))
            except SimulationError as error:
                self.warnings.append(left_out(name, str(error)))
        return found


def _in_order(found: dict[str, Results]) -> dict[str, Results]:
    return {name: found[name] for name in ORDER if name in found}


class SweepOverReadings:
    """A sweep that varies `reading` itself, or of a scenario with no other readings, is run just once."""

    def __init__(self, points: SweepPoints) -> None:
        is_swept = any("reading" in point.changes for point in points.points.values())
        self.points = points
        self._others = _Others({} if is_swept else other_readings(points.scenario), SweepPoints)
        self.tables = sorted(points.tables) + [TABLE] * bool(self._others.jobs)

    def run(self, execution: Execution, store: Store | None = None) -> Results:
        others, spec = self._others, self.points.scenario.spec
        results = run_sweep(self.points, others.part_of(execution, len(others.jobs)), store)
        is_store_needed = store is not None and store.is_needed
        found = others.run(lambda points, part: run_sweep(points, part, store), execution)
        if store is not None:
            store.is_needed = is_store_needed
        results.warnings[:0] = others.warnings
        if found:
            found = _in_order({spec.reading: results, **found})
            table = results.tables[TABLE] = sweep_table(found, results)
            results.tables |= with_ranges(found, results)
            add_answer(results, found, sweep_answer(table, found, spec.reading), spec)
        return results


class OptimizationOverReadings:
    """Each reading has a search of its own, and each plan that wins one is then run on the others."""

    def __init__(self, job: Optimization) -> None:
        self.job, self._scenarios = job, other_readings(job.scenario)
        self._others = _Others(
            self._scenarios, lambda each: Optimization(each, job.confidence, job.most_plans)
        )
        self.tables = job.tables + [TABLE] * bool(self._others.jobs)

    def run(self, execution: Execution, store: Store | None = None) -> Results:
        others, spec = self._others, self.job.scenario.spec
        results = self.job.run(others.part_of(execution, len(others.jobs)), store)
        found = others.run(lambda job, part: job.run(part, store), execution)
        results.warnings[:0] = others.warnings
        if found:
            found = _in_order({spec.reading: results, **found})
            quiet = replace(execution, notify=None, progress=None)
            parts = [part for name in found for part in self._plans_on(name, found, quiet, store)]
            table = results.tables[TABLE] = pd.concat(parts, ignore_index=True)
            add_answer(results, found, optimize_answer(table, found, spec.reading), spec)
        return results

    def _plans_on(
        self, name: str, found: dict[str, Results], execution: Execution, store: Store | None
    ) -> list[pd.DataFrame]:
        """Every reading's plan on this one. Its own is not run again, so no figure is given in two ways."""
        scenario, own = self._scenarios.get(name, self.job.scenario), found[name]
        used = own.tables["replications"]["replication"]
        numbers, parts = range(used.min(), used.max() + 1), []
        with closing(Replicator(scenario, plugins_of(scenario), execution, store, False)) as replicator:
            for plan in {str(plan): plan for plan in map(_plan, found.values())}.values():
                is_own = plan == _plan(own)
                tables = own.tables if is_own else self._tried(plan, replicator, numbers)
                parts.append(plan_rows(plan, name, tables, own, is_own and own.manifest["confirmed"]))
        return parts

    def _tried(self, plan: dict[str, Any], replicator: Replicator, numbers: range) -> dict[str, pd.DataFrame]:
        """The plan's summary and targets; nothing if it cannot run."""
        try:
            scenario = replicator.scenario.set(plan)
        except InputError:
            return {}
        point = Point(Fingerprints().of(scenario, False), plan, plan)
        replicator.ensure([point], numbers)
        if replicator.failure(point):
            return {}
        baseline = Baseline(scenario, point, replicator, numbers)
        return summarize(scenario, baseline.replications, VerdictCheck(baseline)).tables


def _plan(results: Results) -> dict[str, Any]:
    """The one that an optimization shows: its answer, or else the most units."""
    plan = results.tables["plan"]
    return dict(zip(plan.path, plan.value.tolist(), strict=True))
