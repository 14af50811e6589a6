"""The replications of a job's points: those that are stored are read, and the rest are run."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import partial

from sbe_core.analysis.diagnostics.run_warnings import FEW_REPLICATIONS
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.analysis.tallies.packed import Spool
from sbe_core.errors import InputError, SimulationError
from sbe_core.experiments.execution.pool import Execution, WorkerPool
from sbe_core.experiments.execution.simulator import Replication
from sbe_core.experiments.execution.store import Store, replicate
from sbe_core.experiments.execution.worker import Point, Task
from sbe_core.model.findings import Finding, term
from sbe_core.scenario import Scenario
from sbe_core.scenario.axes import setting_terms
from sbe_core.scenario.plugins import Plugin
from sbe_core.scenario.precision import Precision
from sbe_core.scenario.targets import measure_name
from sbe_core.wording import amount

Measures = list[tuple[str, str]]


class Replicator:
    """Close it when the job ends."""

    def __init__(
        self, scenario: Scenario, plugins: list[Plugin], execution: Execution, store: Store | None, log: bool
    ) -> None:
        self.scenario, self.execution, self.store = scenario, execution, store
        self._pool = WorkerPool(scenario, partial(replicate, log), plugins, execution)
        self._done: dict[str, dict[int, Replication]] = defaultdict(dict)
        self._failures: dict[str, dict[int, SimulationError]] = defaultdict(dict)
        self._spool = Spool()
        self.runs = 0
        """How many replications it has, those read from the store included."""

    def close(self) -> None:
        self._pool.close()

    def ensure(self, points: Iterable[Point], numbers: range) -> None:
        """Afterwards each point has these replications, or has failed."""
        sound = {point.key: point for point in points if not self.failure(point)}.values()
        with self.scenario.document.at("replications"):
            size = len(sound) * float(numbers.stop - numbers.start)
            self.scenario.limits.check("sessions", size, "replications in all")
        self._resume(sound, numbers)
        tasks = [Task(point, [n for n in numbers if n not in self._done[point.key]]) for point in sound]
        total = self.runs + sum(len(task.numbers) for task in tasks)
        for point, number, value in self._pool.run(tasks):
            if isinstance(value, InputError):
                problem = f"at {point.name}: {value.problem}" if point.labels else value.problem
                raise InputError(problem, value.fix, value.file, value.line) from value.__cause__
            if isinstance(value, SimulationError):
                self._failures[point.key][number] = value
                continue
            if self.store is not None:
                self.store.add(point, value)
            self._keep(point, value.replication)
            self.runs += 1
            if self.execution.progress:
                self.execution.progress(self.runs, total)
        for point in sound:
            if self.failure(point):  # How many of its others had finished is a matter of timing.
                self.runs -= sum(self._done[point.key].pop(number, None) is not None for number in numbers)

    def _keep(self, point: Point, replication: Replication) -> None:
        if replication.number not in self._done[point.key]:
            self._spool.keep(replication.tallies)
            self._done[point.key][replication.number] = replication

    def _resume(self, points: Iterable[Point], numbers: range) -> None:
        if self.store is None or not self.store.found:
            return
        is_first = not self.runs
        for point in points:
            for each in self.store.stored(point, numbers):
                self.runs += each.number not in self._done[point.key]
                self._keep(point, each)
        if is_first and self.runs:
            self.execution.say(f"Resuming from the replications stored in {self.store.held.path}.")
        elif is_first:
            self.execution.say(
                "Starting afresh: the stored replications are of another scenario, trace, plug-in or version."
            )

    def failure(self, point: Point) -> SimulationError | None:
        """That of its first replication to fail. The others would be a biased sample, and are not used."""
        failures = self._failures.get(point.key)
        return failures[min(failures)] if failures else None

    def replications(self, point: Point, numbers: range) -> list[Replication]:
        return [self._done[point.key][number] for number in numbers]

    def pooled(self, point: Point, numbers: range, scenario: Scenario | None = None) -> Pooled:
        """`scenario` is the point's own, which saves making it again."""
        scenario = scenario or (self.scenario.set(point.changes) if point.changes else self.scenario)
        return Pooled(scenario.measuring, self.replications(point, numbers))


def replicate_enough(
    replicator: Replicator, points: list[Point], measures: Mapping[str, Measures], precisions: list[Precision]
) -> tuple[range, list[Finding]]:
    """The numbers of the replications, which all points share, and a warning if they are not enough.

    Each round goes as far as the intervals so far say is needed, but at most doubles the number: the
    sequential procedure in Law's Simulation Modeling and Analysis, taken in rounds for the workers' sake.
    """
    spec = replicator.scenario.spec
    count = max(spec.replications, min(FEW_REPLICATIONS, spec.max_replications) if precisions else 0)
    while True:
        numbers = range(1, count + 1)
        replicator.ensure(points, numbers)
        widths = []
        for point in points:
            asked = [precision for precision in precisions if precision.measure in measures[point.key]]
            if asked and not replicator.failure(point):
                pooled = replicator.pooled(point, numbers)
                widths += [_width(precision, pooled, point) for precision in asked]
        excess, warning = max(widths, default=(0, ""))
        if excess <= 1:
            return numbers, []
        if count >= spec.max_replications:
            text = f"After {count:,} replications, the most that max_replications allows, {warning}"
            return numbers, [Finding("precision_missed", text, replications=count)]
        growth = min(max(excess**2, 1.1), 2)
        count = min(math.ceil(count * growth), spec.max_replications)


def precision_reached(numbers: range) -> Finding:
    text = f"The precision asked for was reached with {len(numbers):,} replications."
    return Finding("precision_reached", text, replications=len(numbers))


def _width(precision: Precision, pooled: Pooled, point: Point) -> tuple[float, str]:
    """The half-width over the one asked for, and what to say if it stays so."""
    estimate = pooled.estimate(*precision.measure)
    (mean,), (low,), (high,) = estimate.mean, *estimate.bounds()
    margin, wanted = float(max(high - mean, mean - low)), precision.half_width(float(mean))
    name = term(measure_name(*precision.measure)) + (
        f" at {setting_terms(point.labels)}" if point.labels else ""
    )
    if not math.isfinite(margin):
        return math.inf, f"{name} has too few values for an interval."
    if margin and not wanted:
        # No number of replications gives a share of 0, so the first ones have to do.
        return 0, ""
    said, asked = (amount(each, precision.measure[0]) for each in (margin, wanted))
    return margin / wanted if margin else 0, f"{name} is known to +/- {said}, not the {asked} asked for."
