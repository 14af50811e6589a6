"""How far the empty start and the stop of arrivals move a run's figures, found by trying.

The measured period is put in the middle of a longer run. The same sessions are then simulated with and
without those who come before and after them, so that the difference is the effect of the edges alone.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbe_core.analysis.diagnostics.edges import MOST_RUN_IN, RUN_OUT, cycle_of, rounded_up
from sbe_core.analysis.inference.differences import paired
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.formats.cells.values import format_duration
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import HOUR

FEWEST_PAIRS, ENOUGH_PAIRS, MOST_PAIRS = 2, 30, 150


@dataclass(frozen=True)
class Shift:
    """What a metric gains where the run has no such edge."""

    mean: float
    margin: float
    """To its one-sided 95% bound."""
    by_period: Floats
    margins: Floats

    def of_last(self, count: int) -> tuple[Floats, Floats]:
        """The shifts and margins of the measured periods. Split by date, those of the run-in come first."""
        if len(self.by_period) < count:
            return np.full(count, self.mean), np.full(count, self.margin)
        return self.by_period[-count:], self.margins[-count:]


class EdgeTrial:
    """Nothing is run until a shift is asked for."""

    def __init__(self, baseline: Baseline) -> None:
        self.baseline, edges = baseline, baseline.edges
        self._cycle = cycle_of(baseline.scenario)
        # A run that ends before it has filled understates the utilization, and with it the memory.
        longest = MOST_RUN_IN * edges.stay
        reach = longest if edges.memory > edges.span else min(edges.memory, longest)
        self.run_in = rounded_up(reach, self._cycle or HOUR)
        self.run_out = rounded_up(RUN_OUT * edges.stay)
        self._runs: dict[tuple[bool, bool], Pooled | None] = {}

    @cached_property
    def pairs(self) -> int:
        span = self.baseline.edges.span
        affordable = self.baseline.affordable(span, self.run_in + span + self.run_out)
        return min(affordable, max(len(self.baseline.numbers), ENOUGH_PAIRS), MOST_PAIRS)

    def shift(self, metric: str, of: str, by: str = "", *, start: bool, stop: bool) -> Shift | None:
        """Without the empty start, the stop of arrivals, or both. None where that cannot be tried."""
        if self._cycle is None or self.pairs < FEWEST_PAIRS:
            return None
        bare, full = self._run(False, False), self._run(start, stop)
        if bare is None or full is None:
            return None
        mean = full.mean(metric, of) - bare.mean(metric, of)
        if math.isnan(mean):
            return None
        difference = paired(full.column(metric, of), bare.column(metric, of))
        if by == "month":  # The trial's months are cut elsewhere, so only the overall shift carries over.
            by = ""
        by_period = full.estimate(metric, of, by).mean - bare.estimate(metric, of, by).mean
        margins = paired(full.column(metric, of, by), bare.column(metric, of, by)).margin(0.95)
        margin = float(np.nan_to_num(difference.margin(0.95)))
        return Shift(mean, margin, np.nan_to_num(by_period), np.nan_to_num(np.atleast_1d(margins)))

    def _run(self, goes_before: bool, goes_on: bool) -> Pooled | None:
        if (goes_before, goes_on) not in self._runs:
            edges = self.baseline.edges
            times = {
                "warmup": self.run_in + edges.warmup,
                "horizon": self.run_in + edges.span,
                "cooldown": max(self.run_out * goes_on, edges.cooldown),
            }
            changes = {key: format_duration(time) for key, time in times.items()} | {"max_sessions": None}
            variation = self.baseline.varied(changes, opens=0 if goes_before else self.run_in)
            found = self.baseline.tried([variation], range(1, self.pairs + 1))[0] if variation else None
            self._runs[goes_before, goes_on] = found
        return self._runs[goes_before, goes_on]
