"""What runs a job's tasks, in the job's own process or in another."""

import pickle
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

from sbe_core.errors import InputError, SimulationError
from sbe_core.experiments.execution.fingerprint import package_hash
from sbe_core.experiments.execution.simulator import Simulator
from sbe_core.scenario import Scenario
from sbe_core.scenario.axes import Cell, setting
from sbe_core.scenario.plugins import Plugin, plug_in

_KEPT_SIMULATORS = 8


@dataclass(frozen=True)
class Point:
    """One setting of the scenario."""

    key: str
    """Points with one key give the same results."""
    changes: dict[str, Any] = field(default_factory=dict)
    labels: dict[str, Cell] = field(default_factory=dict)
    """The columns with which its tables begin."""
    opens: int = 0
    """Sessions that would arrive before this time do not."""
    is_trial: bool = False
    """Whether it only tests another point's results, and so writes no log."""

    @property
    def name(self) -> str:
        return setting(self.labels)


TaskFunction = Callable[[Simulator, int, Point], Any]
"""What is done for one replication of a point."""


@dataclass(frozen=True)
class Task:
    point: Point
    numbers: Sequence[int]


@dataclass
class Done:
    """The values of a task's first replications: of all, unless one of them ended in the error."""

    values: list[Any]
    seconds: float
    error: InputError | SimulationError | None = None


class Worker:
    def __init__(self, scenario: Scenario, work: TaskFunction, plugins: list[Plugin]) -> None:
        self.scenario, self.work, self.plugins = scenario, work, plugins
        self._simulators: dict[str, Simulator] = {}

    def run(self, task: Task) -> Done:
        began, done = time.perf_counter(), Done([], 0)
        try:
            simulator = self._simulator(task.point)
            for number in task.numbers:
                done.values.append(self.work(simulator, number, task.point))
        except (InputError, SimulationError) as error:
            done.error = error
        done.seconds = time.perf_counter() - began
        return done

    def _simulator(self, point: Point) -> Simulator:
        """With plug-ins the scenario is always made anew, as a notebook may have redefined them."""
        if point.key not in self._simulators:
            if len(self._simulators) == _KEPT_SIMULATORS:
                del self._simulators[next(iter(self._simulators))]
            is_as_loaded = not (point.changes or self.plugins)
            scenario = self.scenario if is_as_loaded else self.scenario.set(point.changes)
            self._simulators[point.key] = Simulator(scenario, point.opens)
        return self._simulators[point.key]


@dataclass(frozen=True)
class PackedJob:
    """A packed scenario, work and plug-ins."""

    name: str
    code_hash: str
    content: bytes


CODE_HASH = package_hash()
"""Taken as the code is loaded: a worker that outlives an upgrade goes on running the old code."""

_unpacked: dict[str, Worker] = {}
_one_at_a_time = threading.Lock()


def _other_code(job: PackedJob) -> InputError:
    problem = (
        "a worker runs other code of simulation-by-example than this machine, so its results could differ "
        f"(the hash of its code begins {CODE_HASH[:8]}, and this machine's {job.code_hash[:8]})"
    )
    return InputError(
        problem, "install the same wheel or commit everywhere, and restart the workers and Python."
    )


def run_task(job: PackedJob, task: Task) -> Done:
    """In a worker process. Its threads take turns, since plug-ins are registered for the whole process."""
    if job.code_hash != CODE_HASH:
        return Done([], 0, _other_code(job))
    with _one_at_a_time:
        if job.name not in _unpacked:
            _unpacked.clear()
            try:
                _unpacked[job.name] = Worker(*pickle.loads(job.content))
            except ImportError as error:
                return Done([], 0, InputError(f"a worker lacks a library: {error}", "install it there too."))
        worker = _unpacked[job.name]
        plug_in(worker.plugins)
        return worker.run(task)
