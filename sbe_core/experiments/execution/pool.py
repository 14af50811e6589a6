"""Share replications out among workers. What each gives never depends on where it ran."""

import threading
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeVar

from sbe_core.errors import InputError, SimulationError
from sbe_core.experiments.execution.executors import Cluster, Executor, Processes, WorkerDiedError, cores
from sbe_core.experiments.execution.fingerprint import plugins_of
from sbe_core.experiments.execution.pickling import pack
from sbe_core.experiments.execution.simulator import Simulator
from sbe_core.experiments.execution.worker import (
    CODE_HASH,
    Done,
    PackedJob,
    Point,
    Task,
    TaskFunction,
    Worker,
)
from sbe_core.scenario import Scenario
from sbe_core.scenario.plugins import Plugin

T = TypeVar("T")
WORTH_WORKERS = 3.0
"""Seconds of work that pay for starting processes, which takes about one."""
_TASK_SECONDS = 0.25
"""Long enough to hide the cost of sending a task, and short enough to lose."""
_DEATHS = 3
"""A replication that was running at this many deaths of a worker, at the last one alone, is given up."""


@dataclass(frozen=True)
class Execution:
    """Where a job runs, and whom it tells."""

    workers: int | None = None
    """By default all cores, once the job has shown that it is big enough."""
    scheduler: str | None = None
    progress: Callable[[int, int], None] | None = None
    """Told how much is done, and of how much."""
    notify: Callable[[str], None] | None = None

    def __post_init__(self) -> None:
        if self.workers is not None and (not isinstance(self.workers, int) or self.workers < 1):
            raise InputError(f"there cannot be {self.workers!r} workers", "give a whole number above 0.")
        if self.workers is not None and self.scheduler is not None:
            raise InputError("a scheduler has workers of its own", "give --workers or --scheduler, not both.")

    def say(self, text: str) -> None:
        if self.notify:
            self.notify(text)


class WorkerPool:
    """Starts in this process, and moves to workers as `execution` asks. Close it when the job ends."""

    def __init__(
        self, scenario: Scenario, work: TaskFunction, plugins: list[Plugin], execution: Execution
    ) -> None:
        self.execution, self._here = execution, Worker(scenario, work, plugins)
        self._executor: Executor | None = None
        self._may_start = execution.workers != 1
        self._queue: deque[Task] = deque()
        self._running: dict[Future[Done], Task] = {}
        self._probe: Future[Done] | None = None
        self._deaths: Counter[tuple[str, int]] = Counter()
        self._waiting = 0
        self._pace, self._spent = 0.0, 0.0
        """Seconds: for a replication in the last task, and for all tasks so far."""

    def run(self, tasks: Iterable[Task]) -> Iterator[tuple[Point, int, Any]]:
        """Each replication's value, or the error that it ended in, in the order in which they finish.

        After an error the point's later replications are dropped and its earlier ones are not, so that the
        first to fail is always found.
        """
        self._queue.extend(task for task in tasks if task.numbers)
        self._waiting = sum(len(task.numbers) for task in self._queue)
        while self._queue or self._running:
            for task, done in self._step():
                self._spent += done.seconds
                self._pace = done.seconds / max(len(done.values), 1)
                yield from zip([task.point] * len(done.values), task.numbers, done.values, strict=False)
                if done.error:
                    self._drop(task.point, task.numbers[len(done.values)])
                    yield task.point, task.numbers[len(done.values)], done.error

    def close(self) -> None:
        if self._executor:
            self._executor.close()

    def _step(self) -> list[tuple[Task, Done]]:
        if self._may_start and self._queue:
            self._consider_workers()
        if self._executor:
            self._fill(self._executor)
        elif not self._running:
            task = self._take(1)
            if not self._may_start or self._spent or not self._queue:
                return [(task, self._here.run(task))]
            self._probe = _in_thread(partial(self._here.run, task))
            self._running[self._probe] = task
        ended, _ = wait(self._running, timeout=WORTH_WORKERS, return_when=FIRST_COMPLETED)
        return [pair for future in ended for pair in self._collect(future)]

    def _consider_workers(self) -> None:
        """The very first replication runs in a thread, so that a long one does not keep the rest waiting."""
        workers, scheduler = self.execution.workers, self.execution.scheduler
        if scheduler is not None:
            self._executor = Cluster(self._packed_job(), scheduler)
            if not self._executor.size():
                self.execution.say(f"Waiting for workers to join {scheduler}.")
        elif workers is not None:
            self._executor = Processes(self._packed_job(), workers)
        elif not (self._running or self._is_big()):
            return
        elif cores() > 1:
            try:
                self._executor = Processes(self._packed_job(), min(cores(), max(self._waiting, 8)))
            except InputError as error:
                self.execution.say(f"Using one core, since {error.problem}.")
        self._may_start = False

    def _is_big(self) -> bool:
        """The first replication also pays for imports and for fitting, so it alone does not tell."""
        ahead = self._pace * self._waiting
        has_settled = self._spent > self._pace and self._waiting > 1
        is_long = self._spent > 2 * WORTH_WORKERS and ahead > 2 * _TASK_SECONDS
        return has_settled and (ahead > WORTH_WORKERS or is_long)

    def _packed_job(self) -> PackedJob:
        here = self._here
        return PackedJob(
            uuid.uuid4().hex, CODE_HASH, pack((here.scenario, here.work, here.plugins), here.plugins)
        )

    def _fill(self, executor: Executor) -> None:
        """Two tasks for each worker, so that none waits. A suspect in several deaths runs alone."""
        size = max(executor.size(), 1)
        while self._queue and len(self._running) < 2 * size:
            if self._running and any(map(self._is_suspect, (self._queue[0], *self._running.values()))):
                return
            count = min(int(_TASK_SECONDS / self._pace) if self._pace else 1, self._waiting // (2 * size))
            task = self._take(max(count, 1))
            self._running[executor.submit(task)] = task

    def _take(self, count: int) -> Task:
        task = self._queue.popleft()
        if len(task.numbers) > count:
            self._queue.appendleft(replace(task, numbers=task.numbers[count:]))
        self._waiting -= len(task.numbers[:count])
        return replace(task, numbers=task.numbers[:count])

    def _is_suspect(self, task: Task) -> bool:
        return self._deaths[task.point.key, task.numbers[0]] >= _DEATHS - 1

    def _collect(self, future: Future[Done]) -> list[tuple[Task, Done]]:
        task = self._running.pop(future)
        try:
            is_here = self._executor is None or future is self._probe
            return [
                (task, self._executor.result(future) if self._executor and not is_here else future.result())
            ]
        except WorkerDiedError:
            if self._is_suspect(task):
                problem = f"replication {task.numbers[0]} ends the worker that runs it, again and again"
                return [(task, Done([], 0, SimulationError(f"{problem}: it may run out of memory.")))]
        self.execution.say("A worker died; its share is run again.")
        self._deaths.update((task.point.key, number) for number in task.numbers)
        self._queue.extendleft(replace(task, numbers=(number,)) for number in reversed(task.numbers))
        self._waiting += len(task.numbers)
        return []

    def _drop(self, point: Point, failed: int) -> None:
        tasks = (
            replace(task, numbers=[n for n in task.numbers if n < failed]) if task.point is point else task
            for task in self._queue
        )
        self._queue = deque(task for task in tasks if task.numbers)
        self._waiting = sum(len(task.numbers) for task in self._queue)


def _in_thread(call: Callable[[], Done]) -> Future[Done]:
    """The thread does not keep the process from ending."""
    future: Future[Done] = Future()

    def run() -> None:
        try:
            future.set_result(call())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def map_replications(
    scenario: Scenario, work: Callable[[Simulator, int], T], count: int, execution: Execution
) -> list[T]:
    """`work(simulator, number)` for each number from 1 to `count`. The first error among them is raised."""
    values: dict[int, Any] = {}
    with closing(WorkerPool(scenario, partial(_at_any_point, work), plugins_of(scenario), execution)) as pool:
        for _, number, value in pool.run([Task(Point(""), range(1, count + 1))]):
            values[number] = value
            if execution.progress:
                execution.progress(len(values), count)
    ordered: Sequence[Any] = [values[number] for number in sorted(values)]
    for value in ordered:
        if isinstance(value, Exception):
            raise value
    return list(ordered)


def _at_any_point(work: Callable[[Simulator, int], T], simulator: Simulator, number: int, _: Point) -> T:
    return work(simulator, number)
