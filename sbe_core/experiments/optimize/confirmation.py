"""The search's choice, tested on replications that had no part in choosing it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbe_core.analysis.diagnostics.doubts import RESTS_ON, Doubt, overruled
from sbe_core.analysis.inference.differences import paired
from sbe_core.analysis.inference.targets import targets_table
from sbe_core.experiments.checks.verdicts import VerdictCheck
from sbe_core.experiments.optimize.costs import Prices
from sbe_core.experiments.optimize.search import Search, Staffing
from sbe_core.experiments.optimize.trials import Trials

_FRESH = 20
"""The least number of replications in a confirmation."""
MOST_TESTS, _TESTS_OF_ONE_PLAN = 10, 3


@dataclass
class Test:
    """A plan's targets on these replications, with bounds of this confidence."""

    plan: Staffing
    numbers: range
    confidence: float
    targets: pd.DataFrame
    doubts: list[Doubt]

    @classmethod
    def of(cls, trials: Trials, plan: Staffing, numbers: range, confidence: float) -> "Test":
        baseline = trials.baseline(plan, numbers)
        table = targets_table(baseline.scenario.targets, baseline.pooled, confidence)
        doubts = VerdictCheck(baseline).doubts(table, confidence)
        return cls(plan, numbers, confidence, overruled(table, doubts), doubts)

    @property
    def is_passed(self) -> bool:
        return bool(self.targets.holds.all())


class Confirmation:
    """The k-th test may err with a chance of (1 - confidence) / 2^k, so all together keep the confidence.

    A plan passes only if every target does, which needs no allowance for their number (Berger's
    intersection-union test, 1982).
    """

    def __init__(self, search: Search, prices: Prices) -> None:
        self.search, self.prices, self.trials = search, prices, prices.trials
        self.present = self.trials.space.present
        self.tests: list[Test] = []
        self.no_better: Staffing | None = None
        """A plan that passed, but is dearer than the present one and was not shown to do better."""
        self._first = self.trials.full + 1

    def winner(self) -> Test | None:
        while len(self.tests) < MOST_TESTS and (plan := self._next()) is not None:
            if passed := self._confirm(plan):
                return self._against_present(passed)
            if plan in self.search.verdicts:
                self.search.reject(plan)
        # Cheaper plans near a target may have used up the tests.
        return self._confirm(self.present) if self._deserves_test() else None

    def _next(self) -> Staffing | None:
        """The present plan is tested before a dearer one, even if the search left it too close to call."""
        leader = self.search.cheapest()
        if leader is None or (
            self._may_stay() and self.prices.price(self.present) <= self.prices.price(leader)
        ):
            return self.present if self._deserves_test() else leader
        return leader

    def _deserves_test(self) -> bool:
        """Whether the present plan may well pass, and has had no test."""
        is_untested = self._may_stay() and all(test.plan != self.present for test in self.tests)
        return is_untested and self._is_promising(self.trials.targets(self.present))

    def _may_stay(self) -> bool:
        return self.trials.space.allows_present and not self.trials.tried[self.present].problem

    def _is_promising(self, targets: pd.DataFrame) -> bool:
        """Whether more replications are likely to show that they all hold."""
        pairs = zip(self.trials.space.most.targets, targets["mean"].tolist(), strict=True)
        return all(target.met_by(mean) for target, mean in pairs) and not targets.reason.isin(RESTS_ON).any()

    def _confirm(self, plan: Staffing) -> Test | None:
        trials, first = self.trials, self._first
        trials.replicator.execution.say("Confirming the best plan so far on fresh seeds.")
        for look in range(_TESTS_OF_ONE_PLAN):
            self._first = first + max(2 * trials.full, _FRESH) * 2**look
            test = self._test(plan, range(first, self._first))
            if test is not None and test.is_passed:
                return test
            if test is None or not self._is_promising(test.targets):
                break
        return None

    def _test(self, plan: Staffing, numbers: range) -> Test | None:
        trials, trial = self.trials, self.trials.tried[plan]
        trials.replicator.ensure([trial.point], numbers)
        if failure := trials.replicator.failure(trial.point):
            trial.problem = str(failure)
            return None
        confidence = 1 - (1 - trials.confidence) / 2 ** (len(self.tests) + 1)
        self.tests.append(Test.of(trials, plan, numbers, confidence))
        return self.tests[-1]

    def _against_present(self, passed: Test) -> Test | None:
        """A dearer plan must do better than the present one, on the same sessions."""
        if not self._may_stay() or self.prices.price(passed.plan) <= self.prices.price(self.present):
            return passed
        seen = [self.trials.targets(self.present), *(t.targets for t in self.tests if t.plan == self.present)]
        if any(map(_is_ruled_out, seen)) or (own := self._test(self.present, passed.numbers)) is None:
            return passed
        if own.is_passed:
            return own
        if _is_ruled_out(own.targets) or self._improves(passed, own):
            return passed
        self.no_better = passed.plan
        return None

    def _improves(self, dearer: Test, own: Test) -> bool:
        """Beyond chance, on a target that the present plan is not shown to meet."""
        before, after = (self.trials.baseline(each.plan, own.numbers).pooled for each in (own, dearer))
        for target, holds in zip(self.trials.space.most.targets, own.targets.holds, strict=True):
            measure = target.metric, target.of, target.each
            if not holds:
                change = paired(after.column(*measure), before.column(*measure))
                level = 1 - (1 - self.trials.confidence) / change.mean.size
                if np.any((-1 if target.at_most else 1) * change.mean > change.margin(level)):
                    return True
        return False


def _is_ruled_out(targets: pd.DataFrame) -> bool:
    return bool((targets.verdict == "fails").any() or targets.reason.isin(RESTS_ON).any())
