"""Search for the cheapest plan that meets the targets, and confirm it on fresh seeds."""

from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.analysis.inference.bad_times import BAD_TIMES
from sbe_core.analysis.inference.targets import targets_table
from sbe_core.errors import InputError, SimulationError
from sbe_core.experiments.execution.fingerprint import plugins_of
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.execution.replicator import Replicator
from sbe_core.experiments.execution.store import Store
from sbe_core.experiments.optimize.costs import Prices
from sbe_core.experiments.optimize.findings import optimize_findings
from sbe_core.experiments.optimize.plans import FIRST_LOOK, Space, Trials
from sbe_core.experiments.optimize.search import Search, Staffing
from sbe_core.experiments.run import manifest_of, run_tables, summarize
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario

MOST_PLANS = 500
_FRESH = 20
"""The least number of replications in a confirmation."""
_TESTS, _TESTS_OF_ONE_PLAN = 10, 3


@dataclass
class Test:
    """A plan's targets, on replications that had no part in choosing it."""

    plan: Staffing
    numbers: range
    targets: pd.DataFrame

    @property
    def is_passed(self) -> bool:
        return bool(self.targets.holds.all())


class Optimization:
    """Checked when it is made, before any work."""

    def __init__(self, scenario: Scenario, confidence: float = 0.95, most_plans: int = MOST_PLANS) -> None:
        if not 0.5 <= confidence < 1:
            raise InputError(f"the confidence cannot be {confidence}", "give a share from 0.5, such as 0.95.")
        if most_plans < 1:
            raise InputError(f"at most {most_plans} plans leaves none to try", "give a number above 0.")
        if scenario.spec.replications < 2:
            problem = "targets cannot be judged on one replication"
            raise scenario.document.error(("replications",), problem, "use 10 or more.")
        self.scenario, self.space = scenario, Space(scenario)
        self.confidence, self.most_plans = confidence, most_plans
        self.tables = [*run_tables(scenario), "plan", "plans", "tradeoff"]

    def run(self, execution: Execution, store: Store | None = None) -> Results:
        space = self.space
        with closing(
            Replicator(self.scenario, plugins_of(space.most), execution, store, False)
        ) as replicator:
            trials = Trials(space, replicator, self.confidence)
            trials.look([space.top], min(FIRST_LOOK, trials.full))
            self._check_runs(trials, space.top)
            prices = Prices(trials)
            execution.say(f"Searching among {space.size:,} plans.")
            search = Search(space.top, prices, self.most_plans)
            tests = self._confirm(search, trials)
            shown = tests[-1] if tests and tests[-1].is_passed else self._nearest(trials, tests)
            frontier = prices.frontier(shown.plan)
        return self._results(shown, tests, search, prices, frontier)

    def _check_runs(self, trials: Trials, plan: Staffing) -> None:
        if (trial := trials.tried[plan]).problem:
            raise SimulationError(f"even with {trial.point.name}, the model cannot finish. {trial.problem}")

    def _confirm(self, search: Search, trials: Trials) -> list[Test]:
        """The k-th test may err with a chance of (1 - confidence) / 2^k, so all together keep the confidence.

        A plan passes only if every target does, which needs no allowance for their number (Berger's
        intersection-union test, 1982). One whose means meet the targets gets more replications first.
        """
        tests: list[Test] = []
        first = trials.full + 1
        while len(tests) < _TESTS and (plan := search.cheapest()) is not None:
            trial, count = trials.tried[plan], max(2 * trials.full, _FRESH)
            trials.replicator.execution.say(f"Confirming {trial.point.name} on fresh seeds.")
            for look in range(_TESTS_OF_ONE_PLAN):
                numbers = range(first, first + count * 2**look)
                trials.replicator.ensure([trial.point], numbers)
                if failure := trials.replicator.failure(trial.point):
                    trial.problem = str(failure)
                    break
                tests.append(_test(trials, plan, numbers, 1 - (1 - self.confidence) / 2 ** (len(tests) + 1)))
                if tests[-1].is_passed:
                    return tests
                if not _means_meet(trials, tests[-1]):
                    break
            first = numbers.stop
            search.reject(plan)
        return tests

    def _nearest(self, trials: Trials, tests: list[Test]) -> Test:
        """What is shown where no plan is confirmed: the most units that the bounds allow."""
        top = self.space.top
        trials.look([top], trials.full)
        self._check_runs(trials, top)
        fresh = [test for test in tests if test.plan == top]
        return fresh[-1] if fresh else _test(trials, top, range(1, trials.full + 1), self.confidence)

    def _results(
        self, shown: Test, tests: list[Test], search: Search, prices: Prices, frontier: list[Staffing]
    ) -> Results:
        trials, is_confirmed = prices.trials, bool(tests) and tests[-1].is_passed
        trial, best = trials.tried[shown.plan], shown.plan if is_confirmed else None
        assert trial.scenario is not None
        run = summarize(trial.scenario, trials.replicator.replications(trial.point, shown.numbers))
        rejected = {test.plan: test.targets for test in tests if test.plan != best}
        tables = run.tables | {
            "targets": shown.targets,
            "plan": self._plan_table(shown.plan),
            "plans": prices.table(list(trials.tried), best, rejected),
            "tradeoff": prices.table(frontier, best, rejected),
        }
        manifest = manifest_of(self.scenario) | {
            "paths": list(self.space.quantities),
            "best": trial.point.changes if is_confirmed else None,
            "confirmed": is_confirmed,
            "confidence": self.confidence,
            "objective": prices.objective,
            "runs": trials.replicator.runs,
            "exhaustive_runs": self.space.size * trials.full,
            "proven": search.is_complete and len(tests) < _TESTS + is_confirmed,
        }
        findings, warnings = optimize_findings(tables, manifest)
        findings += [each for each in run.findings if each.kind == BAD_TIMES and is_confirmed]
        warnings += prices.warnings + run.warnings
        return Results("optimize", self.scenario.name, tables, findings, warnings, manifest)

    def _plan_table(self, plan: Staffing) -> pd.DataFrame:
        bounds = self.scenario.spec.optimize
        rows = [
            (path, value, _current(self.scenario, path), bounds[path].min, bounds[path].max)
            for path, value in self.space.changes(plan).items()
        ]
        return pd.DataFrame(rows, columns=["path", "value", "current", "min", "max"]).astype(
            {"current": "Int64"}
        )


def _test(trials: Trials, plan: Staffing, numbers: range, confidence: float) -> Test:
    trial = trials.tried[plan]
    assert trial.scenario is not None
    pooled = trials.replicator.pooled(trial.point, numbers, trial.scenario)
    return Test(plan, numbers, targets_table(trial.scenario.targets, pooled, confidence))


def _means_meet(trials: Trials, test: Test) -> bool:
    targets = trials.space.most.targets
    return all(
        target.met_by(mean) for target, mean in zip(targets, np.array(test.targets["mean"]), strict=True)
    )


def _current(scenario: Scenario, path: str) -> Any:
    """What the scenario has at this path now, where that is written out."""
    value: Any = scenario.document.data
    for key in path.replace("[", ".").replace("]", "").split("."):
        if isinstance(value, list) and key.isdecimal():
            value = dict(enumerate(value)).get(int(key))
        else:
            value = value.get(key, 0 if key == "extra" else None) if isinstance(value, dict) else None
    return value if isinstance(value, int) else None
