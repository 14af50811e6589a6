"""Search for the cheapest plan that meets the targets, and confirm it on fresh seeds."""

from contextlib import closing

import pandas as pd

from sbe_core.analysis.inference.bad_times import BAD_TIMES
from sbe_core.analysis.inference.targets import check_confidence
from sbe_core.errors import InputError, SimulationError
from sbe_core.experiments.checks.start import distortion
from sbe_core.experiments.checks.verdicts import VerdictCheck
from sbe_core.experiments.execution.fingerprint import plugins_of
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.execution.replicator import Replicator
from sbe_core.experiments.execution.store import Store
from sbe_core.experiments.optimize.confirmation import MOST_TESTS, Confirmation, Test
from sbe_core.experiments.optimize.costs import Prices
from sbe_core.experiments.optimize.findings import (
    CONFIRMED,
    MOST_NAMED,
    NONE_CONFIRMED,
    NONE_EXISTS,
    NONE_FOUND,
    UNCONFIRMED,
    Conclusions,
)
from sbe_core.experiments.optimize.plans import Space
from sbe_core.experiments.optimize.search import Search, Staffing
from sbe_core.experiments.optimize.trials import FIRST_LOOK, Trials
from sbe_core.experiments.run import manifest_of, run_tables, summarize
from sbe_core.model.findings import Finding
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario
from sbe_core.scenario.axes import setting_terms

MOST_PLANS = 500


class Optimization:
    """Checked when it is made, before any work."""

    def __init__(self, scenario: Scenario, confidence: float = 0.95, most_plans: int = MOST_PLANS) -> None:
        check_confidence(confidence)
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
            size = f"{space.size:,}" if space.size < 10**9 else "over a billion"
            execution.say(f"Searching among {size} plans.")
            trials.verdicts([space.present], thorough=True)
            search = Search(space.top, prices, self.most_plans, space.present or None)
            confirmation = Confirmation(search, prices)
            winner = confirmation.winner()
            return self._results(winner or self._nearest(confirmation), winner is not None, confirmation)

    def _check_runs(self, trials: Trials, plan: Staffing) -> None:
        if (trial := trials.tried[plan]).problem:
            raise SimulationError(f"even with {trial.point.name}, the model cannot finish. {trial.problem}")

    def _nearest(self, confirmation: Confirmation) -> Test:
        """What is shown where no plan is confirmed: the most units, unless they would do no better."""
        trials = confirmation.trials
        plan = self.space.top if confirmation.no_better is None else self.space.present
        trials.look([plan], trials.full)
        self._check_runs(trials, plan)
        fresh = [test for test in confirmation.tests if test.plan == plan]
        return fresh[-1] if fresh else Test.of(trials, plan, range(1, trials.full + 1), self.confidence)

    def _results(self, shown: Test, is_confirmed: bool, confirmation: Confirmation) -> Results:
        trials, prices, best = confirmation.trials, confirmation.prices, shown.plan if is_confirmed else None
        baseline, frontier = trials.baseline(shown.plan, shown.numbers), prices.frontier(shown.plan)
        run = summarize(baseline.scenario, baseline.replications)
        tested = {test.plan: test.targets for test in confirmation.tests}
        tables = run.tables | {
            "targets": shown.targets,
            "plan": self._plan_table(shown.plan),
            "plans": prices.table(list(trials.tried), best, tested),
            "tradeoff": prices.table(frontier, best, tested),
        }
        is_complete = confirmation.search.is_complete and len(confirmation.tests) < MOST_TESTS + is_confirmed
        outcome = CONFIRMED if is_confirmed else self._why_none(tables["plans"], is_complete)
        manifest = manifest_of(self.scenario) | {
            "paths": list(self.space.quantities),
            "best": self.space.values(shown.plan) if is_confirmed else None,
            "confirmed": is_confirmed,
            "outcome": outcome,
            "allows_present": self.space.allows_present,
            "confidence": self.confidence,
            "bound_confidence": shown.confidence,
            "objective": prices.objective,
            "runs": trials.replicator.runs,
            "exhaustive_runs": self.space.size * trials.full,
            "proven": is_complete and outcome in (CONFIRMED, NONE_EXISTS),
        }
        answer = Conclusions(tables, manifest)
        findings = answer.findings() + [
            each for each in run.findings if each.kind == BAD_TIMES and is_confirmed
        ]
        check = VerdictCheck(baseline)
        warnings = answer.warnings() + check.warnings(shown.doubts)
        named = {doubt.reason for doubt in shown.doubts}
        warnings += [each for each in _cheaper_doubts(confirmation, shown.plan) if each.kind not in named]
        if not (shown.doubts or check.overloaded_roles) and (distorted := distortion(check)):
            warnings.append(distorted)
        warnings += prices.warnings + run.warnings
        return Results("optimize", self.scenario.name, tables, findings, warnings, manifest)

    def _why_none(self, plans: pd.DataFrame, is_complete: bool) -> str:
        allowed = plans if self.space.allows_present else plans[~plans.present]
        if (allowed.verdict.isin(["unclear", "holds"]) | (allowed.problem == UNCONFIRMED)).any():
            return NONE_CONFIRMED
        return NONE_EXISTS if is_complete else NONE_FOUND

    def _plan_table(self, plan: Staffing) -> pd.DataFrame:
        bounds, current = self.scenario.spec.optimize, self.space.current
        rows = [
            (path, value, current[path], bounds[path].min, bounds[path].max)
            for path, value in self.space.values(plan).items()
        ]
        table = pd.DataFrame(rows, columns=["path", "value", "current", "min", "max"])
        return table.astype({"current": "Int64"})


def _cheaper_doubts(confirmation: Confirmation, shown: Staffing) -> list[Finding]:
    """For each reason, a warning on the dearest of the cheaper plans that were passed over for it."""
    trials, price = confirmation.trials, confirmation.prices.price
    doubts = {plan: trial.doubts for plan, trial in trials.tried.items()}
    doubts |= {test.plan: test.doubts for test in confirmation.tests}
    doubted = (plan for plan, found in doubts.items() if found and not trials.tried[plan].problem)
    warnings: dict[str, Finding] = {}
    for plan in sorted(doubted, key=price):
        values = trials.space.values(plan)
        opening = f"With {setting_terms(values)}: " if len(values) <= MOST_NAMED else "With another plan: "
        if price(plan) < price(shown):
            warnings |= {each.reason: each.warning().prefixed(opening, plan=values) for each in doubts[plan]}
    return list(warnings.values())
