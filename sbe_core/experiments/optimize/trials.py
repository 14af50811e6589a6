"""How each plan is judged."""

import pandas as pd

from sbe_core.analysis.diagnostics.doubts import Doubt, leavers_doubt, overruled
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.analysis.inference.targets import judge_target, targets_table
from sbe_core.errors import InputError
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.checks.verdicts import VerdictCheck
from sbe_core.experiments.execution.fingerprint import Fingerprints
from sbe_core.experiments.execution.replicator import Replicator
from sbe_core.experiments.execution.worker import Point
from sbe_core.experiments.optimize.plans import Space
from sbe_core.experiments.optimize.search import Staffing, Verdict
from sbe_core.scenario import Scenario

FIRST_LOOK = 4
"""Replications. Each further look doubles them, up to the scenario's number."""
_PLAIN = 0.99
"""The confidence at which a verdict is given early."""


class Trial:
    """One plan, and as much as has been seen of it."""

    def __init__(self, space: Space, plan: Staffing, fingerprints: Fingerprints) -> None:
        changes, values = space.changes(plan), space.values(plan)
        self.point, self.problem, self.count = Point("", changes, values), "", 0
        self.scenario: Scenario | None = None
        self.doubts: list[Doubt] = []
        """Why targets that its figures meet were not taken to hold."""
        self.is_checked = False
        """Whether those are all its doubts, and not only those that take no trial."""
        try:
            self.scenario = space.scenario.set(changes)
            self.point = Point(fingerprints.of(self.scenario, False), changes, values)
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
            trial.count = max(trial.count, count)
            trial.problem = str(self.replicator.failure(trial.point) or "")

    def baseline(self, plan: Staffing, numbers: range | None = None) -> Baseline:
        """Of a plan with no problem; by default all its replications in the search."""
        trial = self.tried[plan]
        assert trial.scenario is not None
        return Baseline(trial.scenario, trial.point, self.replicator, numbers or range(1, trial.count + 1))

    def pooled(self, plan: Staffing, count: int | None = None) -> Pooled:
        return self.baseline(plan, range(1, (count or 0) + 1)).pooled

    def targets(self, plan: Staffing) -> pd.DataFrame:
        """Its targets table, as the search saw it."""
        baseline = self.baseline(plan)
        table = targets_table(baseline.scenario.targets, baseline.pooled, self.confidence)
        held = set(table.target[table.holds])
        return overruled(table, (doubt for doubt in self.tried[plan].doubts if doubt.target in held))

    def verdicts(self, plans: list[Staffing], thorough: bool) -> list[Verdict]:
        found: dict[Staffing, Verdict | None] = dict.fromkeys(plans)
        count = self.full if thorough else FIRST_LOOK
        while undecided := [plan for plan, verdict in found.items() if verdict is None]:
            count = self.full if 1.25 * count >= self.full else count
            self.look(undecided, count)
            found |= {plan: self._verdict(plan, count, thorough) for plan in undecided}
            count *= 2
        return [verdict for verdict in found.values() if verdict]

    def _verdict(self, plan: Staffing, count: int, thorough: bool) -> Verdict | None:
        """A plan that leaves a role unstaffed is short. A deadlock may well go away with fewer units."""
        trial, is_helped = self.tried[plan], self.space.is_helped
        if trial.problem or trial.scenario is None:
            return Verdict.DOUBTFUL if trial.scenario else Verdict.SHORT
        baseline, is_last = self.baseline(plan, range(1, count + 1)), count == self.full
        unsure, missed = [], []
        for target in trial.scenario.targets:
            confidence = self.confidence if is_last else max(_PLAIN, self.confidence)
            found = judge_target(target, baseline.pooled, confidence)
            if found.verdict != "holds":
                unsure.append(target)
            if found.verdict == "fails" or (is_last and target.shortfall(found.mean) > 0):
                missed.append(target)
        if not unsure and (thorough or is_last or trial.is_checked):
            if not trial.is_checked:
                trial.doubts, trial.is_checked = self._doubts(baseline, thorough), thorough
            doubted = {doubt.target for doubt in trial.doubts}
            unsure = missed = [target for target in trial.scenario.targets if target.text in doubted]
        elif not unsure and self._doubts(baseline, thorough):
            return None
        if any(map(is_helped, missed)):
            return Verdict.SHORT
        if not unsure:
            return Verdict.HOLDS
        if (missed or is_last) and not any(map(is_helped, unsure)):
            return Verdict.MISSES
        return Verdict.DOUBTFUL if is_last else None

    def _doubts(self, baseline: Baseline, thorough: bool) -> list[Doubt]:
        """On targets that all hold. Only a plan that may be the answer is worth further replications."""
        scenario = baseline.scenario
        if thorough:
            table = targets_table(scenario.targets, baseline.pooled, self.confidence)
            return VerdictCheck(baseline).doubts(table, self.confidence)
        return [doubt for t in scenario.targets if (doubt := leavers_doubt(t, scenario, baseline.means))]
