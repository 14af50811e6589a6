"""The engine's last word on a roster, from replications that had no part in choosing it."""

from dataclasses import dataclass

import pandas as pd

from sbe_core.analysis.diagnostics.doubts import Doubt, overruled
from sbe_core.analysis.inference.targets import targets_table
from sbe_core.errors import SimulationError
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.checks.verdicts import VerdictCheck
from sbe_core.experiments.roster.effort import RISKS
from sbe_core.experiments.roster.search import Search
from sbe_core.experiments.roster.space import Roster

_LATER_ROUND = 4
"""After a failed test, the search goes on with its long rounds."""


@dataclass
class Test:
    trial: Baseline
    confidence: float
    targets: pd.DataFrame
    doubts: list[Doubt]
    """Why targets that its figures meet are not taken to hold."""

    @classmethod
    def of(cls, trial: Baseline, confidence: float, is_checked: bool = True) -> "Test":
        """The check takes further replications, so it is made only where all the targets hold."""
        table = targets_table(trial.scenario.targets, trial.pooled, confidence)
        doubts = VerdictCheck(trial).doubts(table, confidence) if is_checked and table.holds.all() else []
        return cls(trial, confidence, overruled(table, doubts), doubts)

    @property
    def has_passed(self) -> bool:
        return bool(self.targets.holds.all())


def confirmed(search: Search, roster: Roster) -> tuple[Roster, Test]:
    """The first roster to pass; or else the last one to be tested."""
    effort, trials = search.effort, search.trials
    modelled = {each.goal.target.text for each in search.screen.predictions}
    while True:
        test = _tested(search, roster)
        is_mendable = (
            not set(test.targets.target[~test.targets.holds]).isdisjoint(modelled) and not test.doubts
        )
        effort.test += 1
        if search.space.budgets is not None or not is_mendable or effort.test == len(RISKS):
            return roster, test
        if trials.affordable < len(test.trial.numbers) / 2:
            search.is_cut_short = True
            return roster, test
        trials.replicator.execution.say("That roster was too near a target to be confirmed.")
        search.learn(roster, test.trial)
        roster = search.settle(search.proposal(roster), _LATER_ROUND)


def _tested(search: Search, roster: Roster) -> Test:
    trials, effort = search.trials, search.effort
    search.aim()
    count, screen = search.count, search.screen
    if search.space.budgets is None and not effort.test:
        count = effort.enough(screen.predictions, screen.expected(roster))
    trials.replicator.execution.say(f"Testing the best roster on {count:,} fresh replications.")
    trial = trials.of_shifts(search.space.worked(roster), trials.fresh(count))
    if trial is None:
        raise SimulationError(f"no roster was found with which the model can finish. {trials.problem}")
    return Test.of(trial, effort.test_confidence if search.space.budgets is None else effort.confidence)
