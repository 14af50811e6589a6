"""The staffing plans within a scenario's bounds, and how each is judged."""

import math
from typing import Any

import numpy as np

from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.analysis.inference.targets import judge_target
from sbe_core.analysis.roster_cost import scheduled
from sbe_core.errors import InputError
from sbe_core.experiments.execution.fingerprint import Fingerprints
from sbe_core.experiments.execution.replicator import Replicator
from sbe_core.experiments.execution.worker import Point
from sbe_core.experiments.optimize.search import Staffing, Verdict
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import WEEK
from sbe_core.model.metrics import METRICS
from sbe_core.model.roster import last_dated
from sbe_core.scenario import Scenario
from sbe_core.scenario.targets import Target

FIRST_LOOK = 4
"""Replications. Each further look doubles them, up to the scenario's number."""
_PLAIN = 0.99
"""The confidence at which a verdict is given early."""
_FALL_WITH_UNITS = (
    "wait",
    "response",
    "step_wait",
    "queue",
    "utilization",
    "abandoned",
    "balked",
    "makespan",
    "time_to",
    "in_system",
    "full_share",
)
"""The beginnings of the names of the metrics that more units lower."""


class Space:
    """Made only of bounds that are sound: each path is a quantity that adds time on duty."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, bounds = scenario, scenario.spec.optimize
        if not bounds:
            fix = "add bounds, as in optimize: {resources.Nurses.quantity: {min: 2, max: 8}}."
            raise InputError("there is nothing to optimize", fix, scenario.document.file)
        if not scenario.targets:
            fix = 'say what a plan must meet, as in targets: ["wait_p90 <= 30"].'
            raise scenario.document.error(("optimize",), "there are no targets to meet", fix)
        self.quantities = {path: range(each.min, each.max + 1, each.step) for path, each in bounds.items()}
        self.top = tuple(len(each) - 1 for each in self.quantities.values())
        self.size = math.prod(level + 1 for level in self.top)
        self.most = self._most()
        rules = self.most.rules
        whole = rules.horizon or max((last_dated(g, rules.start) for g in rules.groups), default=0) + WEEK
        for path, (hours, _) in zip(bounds, self.slopes(whole), strict=True):
            if hours <= 0:
                fix = "name a quantity or extra of a group or shift that is in scope."
                raise scenario.document.error(("optimize", path), f"more of {path} adds no time on duty", fix)

    def changes(self, plan: Staffing) -> dict[str, Any]:
        return {path: each[level] for (path, each), level in zip(self.quantities.items(), plan, strict=True)}

    def _most(self) -> Scenario:
        changes = self.changes(self.top)
        try:
            return self.scenario.set(changes)
        except InputError as error:
            named = [path for path in changes if path in f"{error.file} {error.problem}"]
            raise self.scenario.document.error(("optimize", *named[:1]), error.problem, error.fix) from None

    def slopes(self, until: int) -> Floats:
        """For each quantity, the unit-hours and the cost of its last step."""
        warmup, rows = self.scenario.spec.warmup, []
        most = np.array(scheduled(self.most.rules, warmup, until))
        for path, each in self.quantities.items():
            try:
                other, sign = self.most.set({path: each[-1] - each.step}), -1
            except InputError:
                with self.scenario.document.at("optimize", path):
                    other, sign = self.most.set({path: each[-1] + each.step}), 1
            rows.append(sign * (np.array(scheduled(other.rules, warmup, until)) - most))
        return np.array(rows)


def _is_helped(target: Target) -> bool:
    if METRICS[target.metric].form == "within":
        return not target.at_most
    return target.metric.startswith(_FALL_WITH_UNITS) if target.at_most else target.metric == "completed"


class Trial:
    """One plan, and as much as has been seen of it."""

    def __init__(self, space: Space, plan: Staffing, fingerprints: Fingerprints) -> None:
        changes = space.changes(plan)
        self.point, self.problem, self.count = Point("", changes, changes), "", 0
        self.scenario: Scenario | None = None
        try:
            self.scenario = space.scenario.set(changes)
            self.point = Point(fingerprints.of(self.scenario, False), changes, changes)
        except InputError as error:
            self.problem = error.problem


class Trials:
    """Judges plans on common random numbers, and stops early where the verdict is plain."""

    def __init__(self, space: Space, replicator: Replicator, confidence: float) -> None:
        self.space, self.replicator, self.confidence = space, replicator, confidence
        self.tried: dict[Staffing, Trial] = {}
        self.full = space.scenario.spec.replications
        self._fingerprints = Fingerprints()

    def look(self, plans: list[Staffing], count: int) -> None:
        """Afterwards each has had at least this many replications, or has a problem."""
        self.tried |= {p: Trial(self.space, p, self._fingerprints) for p in plans if p not in self.tried}
        trials = [self.tried[plan] for plan in plans if not self.tried[plan].problem]
        self.replicator.ensure([trial.point for trial in trials], range(1, count + 1))
        for trial in trials:
            trial.count, trial.problem = (
                max(trial.count, count),
                str(self.replicator.failure(trial.point) or ""),
            )

    def pooled(self, plan: Staffing, count: int | None = None) -> Pooled:
        """Of a plan with no problem; by default all its replications."""
        trial = self.tried[plan]
        assert trial.scenario is not None
        numbers = range(1, (count or trial.count) + 1)
        return self.replicator.pooled(trial.point, numbers, trial.scenario)

    def verdicts(self, plans: list[Staffing], thorough: bool) -> list[Verdict]:
        found: dict[Staffing, Verdict | None] = dict.fromkeys(plans)
        count = self.full if thorough else FIRST_LOOK
        while undecided := [plan for plan, verdict in found.items() if verdict is None]:
            count = self.full if 1.25 * count >= self.full else count
            self.look(undecided, count)
            found |= {plan: self._verdict(plan, count) for plan in undecided}
            count *= 2
        return [verdict for verdict in found.values() if verdict]

    def _verdict(self, plan: Staffing, count: int) -> Verdict | None:
        """A plan that leaves a role unstaffed is short. A deadlock may well go away with fewer units."""
        trial = self.tried[plan]
        if trial.problem or trial.scenario is None:
            return Verdict.DOUBTFUL if trial.scenario else Verdict.SHORT
        pooled, is_last = self.pooled(plan, count), count == self.full
        unsure, missed = [], []
        for target in trial.scenario.targets:
            found = judge_target(target, pooled, self.confidence if is_last else max(_PLAIN, self.confidence))
            if found.verdict != "holds":
                unsure.append(target)
            if found.verdict == "fails" or (is_last and target.shortfall(found.mean) > 0):
                missed.append(target)
        if any(map(_is_helped, missed)):
            return Verdict.SHORT
        if not unsure:
            return Verdict.HOLDS
        if missed and not any(map(_is_helped, unsure)):
            return Verdict.MISSES
        return Verdict.DOUBTFUL if is_last else None
