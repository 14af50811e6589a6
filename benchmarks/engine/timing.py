"""What the benchmarks of the engine share."""

import gc
import statistics
import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import sbe_core
from sbe_core.model.clock import MINUTE
from sbe_core.workload import WorkloadMaker


@dataclass
class Row:
    """One line of the results. `target` is a least value, or with `at_most` a greatest."""

    work: str
    measured: float
    target: float
    unit: str = "times"
    at_most: bool = False

    @property
    def holds(self) -> bool:
        return self.measured <= self.target if self.at_most else self.measured >= self.target

    def __str__(self) -> str:
        bound = f"{'at most' if self.at_most else 'at least'} {self.target:g}"
        return f"{self.work:<62}{self.measured:7.2f} {self.unit:<6}{bound}{'' if self.holds else '  MISSED'}"


Timed = Callable[[], tuple[float, float]]
"""A side of a race: it does the work, and gives its CPU time and its answer."""


def timed(work: Callable[[], float]) -> Timed:
    def side() -> tuple[float, float]:
        gc.collect()
        began = time.process_time()
        answer = work()
        return time.process_time() - began, answer

    return side


def race(ours: Timed, theirs: Timed, rounds: int) -> tuple[float, float, float]:
    """Their time over ours, our answer and theirs.

    A machine's speed drifts, so each of their runs is set against ours just before and after it, and the
    median of those ratios is taken.
    """
    ratios, (before, our_answer) = [], ours()
    for _ in range(rounds):
        (seconds, their_answer), (after, _) = theirs(), ours()
        ratios.append(2 * seconds / (before + after))
        before = after
    return statistics.median(ratios), our_answer, their_answer


def agree(name: str, found: float, expected: float, tolerance: float = 1e-6) -> None:
    if not abs(found - expected) <= tolerance * abs(expected):
        raise SystemExit(f"{name} answers {found}, not {expected}: the sides are not doing the same work.")


def load(scenario: Mapping[str, Any]) -> sbe_core.Scenario:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "scenario.yaml")
        path.write_text(yaml.safe_dump(scenario, sort_keys=False), encoding="utf-8")
        return sbe_core.load(path)


def means(scenario: sbe_core.Scenario) -> dict[str, float]:
    """Our side: from the loaded scenario to the summary, in this process. Gives the metrics of `all`."""
    summary = sbe_core.run(scenario, workers=1).summary
    return dict(summary.loc[summary.of == "all", ["metric", "mean"]].to_numpy())


def drawn(scenario: sbe_core.Scenario) -> list[list[tuple[float, list[float], Any]]]:
    """For each replication, each session's arrival, the minutes of its needs, and its example.

    The peers are given these free of charge, so their answers must equal ours.
    """
    maker, days = WorkloadMaker(scenario), []
    for replication in range(1, scenario.spec.replications + 1):
        load, _ = maker.make(replication)
        minutes = np.reshape(load.duration / MINUTE, (len(load), -1)).tolist()
        examples = [load.catalog.sessions[number] for number in load.example]
        days.append(list(zip((load.arrival / MINUTE).tolist(), minutes, examples, strict=True)))
    return days
