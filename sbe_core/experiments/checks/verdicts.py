"""Whether a point's verdicts can be taken at face value. Every job that judges targets asks this."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.analysis.diagnostics.doubts import (
    ARRIVALS_STOP,
    EMPTY_START,
    Doubt,
    is_against_queues,
    leavers_doubt,
)
from sbe_core.analysis.diagnostics.overload import Overload, growing_queues, overload_doubt, overloaded_roles
from sbe_core.analysis.diagnostics.run_warnings import queue_warnings
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.checks.edge_trial import EdgeTrial, Shift
from sbe_core.formats.cells.values import format_duration
from sbe_core.model.clock import MINUTE
from sbe_core.model.findings import SESSIONS, Finding
from sbe_core.model.metrics import METRICS
from sbe_core.scenario.targets import Target
from sbe_core.wording import amount, duration

BUSY = 0.8
"""A group that is less busy than this, in a run long enough to fill it, is not overloaded."""
GENEROUS = 4
"""How many times too high the guesses of `Edges` are for a single queue."""
SLIGHT = 0.05
"""A shift that cannot be tried is no ground for doubt if it is guessed to be under this share."""
A_REAL_PART = 0.25
"""Of the effect of both edges, the share from which one of them is named."""


class VerdictCheck:
    """Runs further replications only for a verdict that the edges of the run could overturn."""

    def __init__(self, baseline: Baseline) -> None:
        self.baseline, self.scenario, self.edges = baseline, baseline.scenario, baseline.edges
        self.trial = EdgeTrial(baseline)

    def doubts(self, targets: pd.DataFrame, confidence: float = 0.95) -> list[Doubt]:
        """On a table of the scenario's targets, judged on the baseline's replications."""
        doubts = []
        for target, row in zip(self.scenario.targets, targets.itertuples(), strict=True):
            verdict = str(row.verdict)
            if verdict == "holds" or row.reason == "close":
                doubts += self._plain_doubts(target) or self._edge_doubts(target, verdict, confidence)
            elif verdict == "fails" and not is_against_queues(target):
                doubts += self._edge_doubts(target, verdict, confidence)
        return doubts

    @cached_property
    def overloaded_roles(self) -> list[Overload]:
        edges = self.edges
        if edges.closes_doors or (edges.utilization < BUSY and edges.memory < edges.span):
            return []
        varies = len(set(self.baseline.pooled.column("response").tolist())) > 1
        return overloaded_roles(self.scenario, edges.span, self.baseline.means, varies)

    @cached_property
    def overloads(self) -> list[Overload]:
        """A list that grows from today is the forecast that was asked for, and casts no doubt on it."""
        if self.edges.closes_doors or self.scenario.spec.today:
            return []
        signs = [each.signs for each in self.baseline.replications]
        return self.overloaded_roles + growing_queues(queue_warnings(self.scenario, signs))

    def warnings(self, doubts: list[Doubt]) -> list[Finding]:
        """Of these doubts, and of any overload that they do not already name."""
        said = [doubt.warning() for doubt in doubts]
        return said + [
            each.warning()
            for each in self.overloaded_roles
            if not any(d.values.get("load") == each.load for d in doubts)
        ]

    def _plain_doubts(self, target: Target) -> list[Doubt]:
        """Those that take no trial."""
        found = (
            overload_doubt(target, self.scenario, self.overloads),
            leavers_doubt(target, self.scenario, self.baseline.means),
        )
        return [doubt for doubt in found if doubt]

    def _edge_doubts(self, target: Target, verdict: str, confidence: float) -> list[Doubt]:
        estimate = self.baseline.pooled.estimate(target.metric, target.of, target.each)
        # The way in which a shift would overturn the verdict, and the room that the verdict leaves for one.
        sign = 1 if target.at_most == (verdict != "fails") else -1
        bound = estimate.bounds(confidence)[sign > 0]
        margin = np.abs(bound - estimate.mean)
        room = margin if verdict == "unclear" else sign * (target.bound - bound)
        slack = 0 if target.each else _relative(float(room[0]), target, float(estimate.mean[0]))
        guesses = {
            EMPTY_START: self.edges.start_share(target.metric),
            ARRIVALS_STOP: self.edges.stop_share(target.metric),
        }
        if not (suspects := [reason for reason, guess in guesses.items() if guess > slack / 2]):
            return []
        if (shift := self._shift(target, suspects)) is None:
            likely = [reason for reason in suspects if guesses[reason] / GENEROUS > max(slack, SLIGHT)]
            return [self._doubt(target, reason, None) for reason in likely]
        change, unsure = shift.of_last(len(room))
        harm = sign * change
        if verdict == "unclear":  # More replications would not settle it, if the shift outweighs chance.
            is_overturned = (harm > np.maximum(margin, unsure)).any()
        else:
            reaches = (harm > 0) & (harm + np.hypot(margin, unsure) - margin > room)
            is_overturned = reaches.any() if verdict == "holds" else reaches[room >= 0].all()
        causes = self._causes(target, suspects, shift) if is_overturned else []
        return [self._doubt(target, reason, each) for reason, each in causes]

    def _shift(self, target: Target, reasons: list[str]) -> Shift | None:
        start, stop = EMPTY_START in reasons, ARRIVALS_STOP in reasons
        return self.trial.shift(target.metric, target.of, target.each, start=start, stop=stop)

    def _causes(self, target: Target, suspects: list[str], both: Shift) -> list[tuple[str, Shift]]:
        """The edges that have a real part in the shift, the greater first."""
        start = self._shift(target, [EMPTY_START]) if len(suspects) > 1 else None
        if start is None:
            return [(reason, both) for reason in suspects]
        parts = {
            EMPTY_START: np.abs(start.by_period).sum(),
            ARRIVALS_STOP: np.abs(both.by_period - start.by_period).sum(),
        }
        stop = replace(both, mean=both.mean - start.mean)
        causes = sorted(zip(parts, (start, stop), strict=True), key=lambda cause: -parts[cause[0]])
        return [cause for cause in causes if parts[cause[0]] >= A_REAL_PART * sum(parts.values())]

    def _doubt(self, target: Target, reason: str, shift: Shift | None) -> Doubt:
        mean = self.baseline.means[target.metric, target.of]
        values: dict[str, Any] = {"mean": mean, "shift": shift and shift.mean}
        if reason == EMPTY_START:
            why, other = (
                "The run starts empty.",
                f"had been open for {duration(self.trial.run_in / MINUTE)} before",
            )
            fix, values = self.start_fix(), values | {"key": "warmup"}
        else:
            why, other = (
                f"Arrivals stop at the horizon, which clears the way for the last {SESSIONS}.",
                "stayed open",
            )
            fix, values = self._stop_fix(), values | {"key": "cooldown"}
        if shift is None:
            why += " The stays are long enough for that to change the verdict."
        elif target.each:
            why += (
                f" In a trial in which the service {other}, some periods changed enough to alter the verdict."
            )
        else:
            why += f" {moved(target.metric, mean, shift, other)}, which could change the verdict."
        return Doubt(target.text, reason, why, fix, values)

    def start_fix(self) -> str:
        longer, edges = self.trial.run_in, self.edges
        keys = f"warmup: {format_duration(edges.warmup + longer)}"
        if edges.ends_by_count:
            keys += " and raise max_sessions to match"
        else:
            keys += f" and horizon: {format_duration(edges.span + longer)}"
        return f"Set {keys}. If the service really opens empty, say so with opens_empty: true."

    def _stop_fix(self) -> str:
        keys = f"cooldown: {format_duration(self.trial.run_out)}"
        keys += ", with a horizon in place of max_sessions" * self.edges.ends_by_count
        return f"Set {keys}. If the doors really close then, say so with closes_doors: true."


def moved(metric: str, mean: float, shift: Shift, service: str) -> str:
    most = 1 if METRICS[metric].unit == "share" else math.inf
    before, after = amount(mean, metric), amount(min(max(mean + shift.mean, 0), most), metric)
    return f"If the service {service}, a trial suggests about {after} in place of {before}"


def _relative(room: float, target: Target, mean: float) -> float:
    """As a share of the larger of the limit and the estimate. For a share within a limit, of the misses."""
    sizes = (1 - target.bound, 1 - mean) if METRICS[target.metric].form == "within" else (target.bound, mean)
    return room / max(sizes) if max(sizes) > 0 else 0
