"""What plans cost, and the trade-off between that and the wait."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.analysis.diagnostics.doubts import RESTS_ON
from sbe_core.analysis.roster_cost import scheduled
from sbe_core.experiments.optimize.findings import NO_BETTER, UNCONFIRMED
from sbe_core.experiments.optimize.plans import AS_WRITTEN
from sbe_core.experiments.optimize.search import Staffing, Verdict
from sbe_core.experiments.optimize.trials import FIRST_LOOK, Trials
from sbe_core.model.clock import ticks
from sbe_core.model.findings import Finding, term
from sbe_core.model.metrics import ALL

_BESIDE = 1
"""How many cheaper plans, and how many dearer ones, the trade-off shows."""


class Prices:
    """A price is the mean `cost`, overtime included, with unit-hours to break ties; or without costs, those.

    The roster's own cost is a floor for it, known without a run. Without a horizon, that is taken up to the
    earliest end seen with the most units.
    """

    def __init__(self, trials: Trials) -> None:
        self.trials, space = trials, trials.space
        rules, self._warmup = space.most.rules, space.scenario.spec.warmup
        self._until = rules.horizon or ticks(trials.pooled(space.top).column("makespan").min())
        hours, costs = space.slopes(self._until).T
        self.objective = "cost" if costs.any() else "unit_hours"
        self._weights = np.array([1e-7 * costs.max() / hours.max(), 1] if costs.any() else [1, 0])
        self.slopes = np.maximum(np.column_stack((hours, costs)) @ self._weights, 1e-9)
        self.base = float(
            self._weights @ scheduled(rules, self._warmup, self._until) - self.slopes @ space.top
        )
        caps = [t.bound for t in space.most.targets if (t.metric, t.of, t.at_most) == ("cost", ALL, True)]
        self.budget = min(caps) * (1 + 1e-5) if caps and costs.any() else math.inf
        free = [path for path, cost in zip(space.quantities, costs, strict=True) if costs.any() and not cost]
        self.warnings = [
            Finding(
                "free_units", f"More of {term(path)} costs nothing: give its group a cost_per_hour.", of=path
            )
            for path in free
        ]

    def verdicts(self, plans: list[Staffing], thorough: bool) -> list[Verdict]:
        return self.trials.verdicts(plans, thorough)

    def _hours(self, plan: Staffing) -> float:
        scenario = self.trials.tried[plan].scenario
        return math.nan if scenario is None else scheduled(scenario.rules, self._warmup, self._until)[0]

    def price(self, plan: Staffing, count: int | None = None) -> float:
        return float(self._weights @ (self._hours(plan), self.trials.pooled(plan, count).mean("cost")))

    def frontier(self, chosen: Staffing) -> list[Staffing]:
        """By price, the chosen plan with the nearest on each side that no other beats on both price and wait.

        They are picked on the first look, which all plans share, and then given all the replications.
        """
        trials, count = self.trials, min(FIRST_LOOK, self.trials.full)
        more = [(*chosen[:k], chosen[k] + 1, *chosen[k + 1 :]) for k in range(len(chosen))]
        trials.look([plan for plan in more if np.all(np.less_equal(plan, trials.space.top))], count)
        allowed = (plan for plan in trials.tried if plan != AS_WRITTEN or trials.space.allows_present)
        sound = [plan for plan in allowed if not trials.tried[plan].problem]
        facts = {plan: (self.price(plan, count), trials.pooled(plan, count).mean("wait")) for plan in sound}
        steps: list[Staffing] = []
        for plan in sorted(sound, key=lambda each: facts[each]):
            if plan == chosen or not steps or facts[plan][1] < 0.95 * facts[steps[-1]][1]:
                steps.append(plan)
        place = steps.index(chosen)
        near = steps[max(place - _BESIDE, 0) : place + _BESIDE + 1]
        trials.verdicts(near, thorough=True)
        return sorted((plan for plan in near if not trials.tried[plan].problem), key=self.price)

    def table(
        self, plans: list[Staffing], best: Staffing | None, tested: Mapping[Staffing, pd.DataFrame]
    ) -> pd.DataFrame:
        """`tested` has the last targets table of each plan that was run on fresh seeds."""
        present = self.trials.space.present
        rows = [
            self._row(plan, tested.get(plan), plan == best) | {"present": plan == present} for plan in plans
        ]
        return pd.DataFrame(rows)

    def _row(self, plan: Staffing, fresh: pd.DataFrame | None, is_best: bool) -> dict[str, Any]:
        trial = self.trials.tried[plan]
        cost = wait = low = high = math.nan
        verdict, reason, problem = "cannot run", "", trial.problem
        if trial.scenario is not None and not trial.problem:
            pooled = self.trials.pooled(plan)
            estimate = pooled.estimate("wait")
            cost, (wait,), ((low,), (high,)) = pooled.mean("cost"), estimate.mean, estimate.bounds()
            own = self.trials.targets(plan)
            judged = own if fresh is None else fresh
            verdict = next(each for each in ("fails", "unclear", "holds") if each in set(judged.verdict))
            if verdict == "unclear":
                reason = max(judged.reason[~judged.holds], key=lambda each: each in RESTS_ON)
            if fresh is not None and not is_best:
                problem = NO_BETTER if verdict == "holds" else UNCONFIRMED * bool(own.holds.all())
        return trial.point.labels | {
            "replications": 0 if trial.problem else trial.count,
            "cost": cost,
            "unit_hours": self._hours(plan),
            "wait": wait,
            "wait_low": low,
            "wait_high": high,
            "verdict": verdict,
            "reason": reason,
            "problem": problem,
            "chosen": is_best,
        }
