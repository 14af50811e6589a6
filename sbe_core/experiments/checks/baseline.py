"""A point that has been replicated, and the bounded means to try variations of it."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

from sbe_core.analysis.diagnostics.doubts import Means
from sbe_core.analysis.diagnostics.edges import Edges, edges_of
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.errors import InputError
from sbe_core.experiments.execution.fingerprint import plugins_of
from sbe_core.experiments.execution.replicator import Replicator
from sbe_core.experiments.execution.simulator import Replication
from sbe_core.experiments.execution.worker import Point
from sbe_core.model.metrics import ALL
from sbe_core.scenario import Scenario

TRIAL_SHARE, SMALL_TRIAL = 0.5, 30_000
"""A trial may simulate this share of the steps that the run did, or this many, which is a moment's work."""
SETTING_UP = 150
"""A replication with no sessions takes as long as this many steps."""


@dataclass
class Variation:
    point: Point
    scenario: Scenario


class _Means(Mapping[tuple[str, str], float]):
    """Each measure's pooled value, worked out when it is first asked for."""

    def __init__(self, pooled: Pooled) -> None:
        self._measures, self._mean = pooled.measuring.places, cache(pooled.mean)

    def __getitem__(self, measure: tuple[str, str]) -> float:
        if measure not in self._measures:
            raise KeyError(measure)
        return self._mean(*measure)

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._measures)

    def __len__(self) -> int:
        return len(self._measures)


@dataclass
class Baseline:
    """`scenario` is the point's own, and the replicator has these replications of it."""

    scenario: Scenario
    point: Point
    replicator: Replicator
    numbers: range

    @cached_property
    def replications(self) -> list[Replication]:
        return self.replicator.replications(self.point, self.numbers)

    @cached_property
    def pooled(self) -> Pooled:
        return self.replicator.pooled(self.point, self.numbers, self.scenario)

    @cached_property
    def means(self) -> Means:
        return _Means(self.pooled)

    @cached_property
    def edges(self) -> Edges:
        return edges_of(self.scenario, self.means, max(each.signs.last_arrival for each in self.replications))

    def detached(self, means: Means) -> Callable[[], "Baseline"]:
        """Makes this baseline again, with its means and edges but none of its replications in memory."""
        scenario, point, numbers, execution = (
            self.scenario,
            self.point,
            self.numbers,
            self.replicator.execution,
        )
        edges = self.edges

        def reopened() -> Baseline:
            replicator = Replicator(scenario, plugins_of(scenario), execution, None, log=False)
            again = Baseline(scenario, point, replicator, numbers)
            again.means, again.edges = means, edges
            return again

        return reopened

    def affordable(self, *spans: int) -> int:
        """How many times a trial may run one replication of each of these lengths."""
        examples, edges = self.scenario.arriving(), self.edges
        steps = (
            self.means["sessions", ALL] * sum(len(each.steps) for each in examples) / max(len(examples), 1)
        )

        def work(span: int) -> float:
            return SETTING_UP + steps * span / max(edges.span - edges.warmup, 1)

        allowed = max(TRIAL_SHARE * len(self.numbers) * work(edges.span + edges.cooldown), SMALL_TRIAL)
        return int(allowed / sum(map(work, spans)))

    def varied(self, changes: dict[str, Any], opens: int = 0) -> Variation | None:
        """With these changes, and no arrival before `opens`. None if the scenario does not allow them."""
        key = hashlib.sha256(repr((self.point.key, changes, opens)).encode()).hexdigest()
        point = Point(key, self.point.changes | changes, opens=opens, is_trial=True)
        try:
            return Variation(point, self.replicator.scenario.set(point.changes))
        except InputError:
            return None

    def tried(self, variations: list[Variation], numbers: range) -> list[Pooled | None]:
        """None for one that cannot run, which is no fault of the job."""
        try:
            self.replicator.ensure([each.point for each in variations], numbers)
        except InputError:
            return [None] * len(variations)
        return [
            None if self.replicator.failure(v.point) else self.replicator.pooled(v.point, numbers, v.scenario)
            for v in variations
        ]
