"""Rosters as the engine runs them. Each trial has replications that no earlier one had."""

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sbe_core.errors import InputError
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.execution.fingerprint import Fingerprints
from sbe_core.experiments.execution.pool import WORTH_WORKERS
from sbe_core.experiments.execution.replicator import Replicator
from sbe_core.experiments.execution.worker import Point
from sbe_core.experiments.roster.space import Space, Worked
from sbe_core.model.arrays import Floats

FEWEST = 2
"""Replications; an interval takes two."""
_PART_SECONDS = 2 * WORTH_WORKERS
"""Long enough for workers to be started."""


@dataclass
class Deadline:
    """With no limit, nothing that the search does depends on the clock."""

    seconds: float | None = None

    def __post_init__(self) -> None:
        self._began = time.monotonic()

    @property
    def is_half_gone(self) -> bool:
        return self.seconds is not None and self.left < self.seconds / 2

    @property
    def left(self) -> float:
        return math.inf if self.seconds is None else self.seconds - (time.monotonic() - self._began)


class Trials:
    def __init__(self, space: Space, replicator: Replicator, deadline: Deadline) -> None:
        self.space, self.replicator, self.deadline = space, replicator, deadline
        self.problem = ""
        """Why the latest trial that could not run did not."""
        self._fingerprints, self._next = Fingerprints(), 1
        self._pace = 0.0
        """Replications a second, in the quickest batch. The others are small, or start the workers."""

    @property
    def affordable(self) -> float:
        """How many more replications there is time for."""
        if self.deadline.seconds is None or not self._pace:
            return math.inf
        return max(self.deadline.left, 0) * self._pace

    def fresh(self, count: int) -> range:
        """Numbers that have not been used."""
        self._next += count
        return range(self._next - count, self._next)

    def of_shifts(self, worked: Worked, numbers: range) -> Baseline | None:
        return self.run(self.space.changes(worked), numbers)

    def run(self, changes: dict[str, Any], numbers: range) -> Baseline | None:
        """None where the changed scenario is refused or cannot finish. Time may cut the numbers short."""
        try:
            scenario = self.replicator.scenario.set(changes)
        except InputError as error:
            self.problem = error.problem
            return None
        point = Point(self._fingerprints.of(scenario, False), changes, is_trial=True)
        numbers = self._replicate(point, numbers)
        if failure := self.replicator.failure(point):
            self.problem = str(failure)
            return None
        return Baseline(scenario, point, self.replicator, numbers)

    def extended(self, trial: Baseline, numbers: range) -> Baseline | None:
        """The same trial, with these of its replications."""
        numbers = self._replicate(trial.point, numbers)
        return None if self.replicator.failure(trial.point) else replace(trial, numbers=numbers)

    def _replicate(self, point: Point, numbers: range) -> range:
        done = 0
        while done < len(numbers) and (not done or self.deadline.left > 0):
            began, runs, part = time.monotonic(), self.replicator.runs, self._part(len(numbers))
            self.replicator.ensure([point], numbers[done : done + part])
            self._note_pace((self.replicator.runs - runs) / (time.monotonic() - began + 1e-3))
            done += part
        return numbers[:done]

    def _note_pace(self, pace: float) -> None:
        """A job that resumes reads some batches from its store, so there only the latest tells."""
        store = self.replicator.store
        is_resuming = store is not None and store.found > 0
        self._pace = pace if is_resuming and pace else max(self._pace, pace)

    def _part(self, count: int) -> int:
        """Under a limit on time, a batch is run in parts, so that it can be cut short."""
        if self.deadline.seconds is None:
            return count
        return max(int(self._pace * min(_PART_SECONDS, self.deadline.left)), 2 * FEWEST)


def overtime_hours(space: Space, trial: Baseline) -> Floats:
    """By replication and group, for the period of the roster."""
    pooled = trial.pooled
    places = [[pooled.measuring.places["overtime", g.name] for g in s.groups] for s in space.staff.values()]
    minutes: Floats = np.column_stack([pooled.own[:, own].sum(axis=1) for own in places])
    return np.asarray(minutes / 60 / space.time.turns)


def overtime_costs(space: Space, trial: Baseline) -> Floats:
    return np.asarray(overtime_hours(space, trial) * [staff.overtime_rate for staff in space.staff.values()])
