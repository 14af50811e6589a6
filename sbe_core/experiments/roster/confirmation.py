"""The engine's last word on a roster, from replications that had no part in choosing it."""

from dataclasses import dataclass, replace

import pandas as pd

from sbe_core.analysis.diagnostics.doubts import LEAVERS, Doubt, overruled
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
    earlier_doubts: tuple[Doubt, ...] = ()
    """Those for which an earlier roster was set aside."""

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
    """The first roster to pass. If none does, the first whose figures met the targets; or else the last."""
    doubted: tuple[Roster, Test] | None = None
    while True:
        test = _tested(search, roster)
        search.effort.test += 1
        if test.has_passed:
            return roster, replace(test, earlier_doubts=tuple(doubted[1].doubts if doubted else ()))
        if test.doubts and doubted is None:
            doubted = roster, test
        if not _may_mend(search, test):
            return doubted or (roster, test)
        search.trials.replicator.execution.say("That roster could not be confirmed, so the search goes on.")
        if not test.doubts and "fails" not in set(test.targets.verdict):
            search.effort.raise_least(len(test.trial.numbers))
        search.learn(roster, test.trial)
        search.aim_below(roster, {doubt.target for doubt in test.doubts})
        roster = search.settle(search.proposal(roster), _LATER_ROUND)


def confirmed_too(search: Search, roster: Roster) -> Test | None:
    """The test that a further roster passes, if it does, and if there is time for one."""
    if search.trials.affordable < search.count:
        return None
    test = _tested(search, roster)
    search.effort.test += 1
    return test if test.has_passed else None


def _may_mend(search: Search, test: Test) -> bool:
    """Whether to try again with more staff. How many may leave unserved is for the user to say."""
    modelled = {each.goal.target.text for each in search.screen.predictions}
    if modelled.isdisjoint(test.targets.target[~test.targets.holds]):
        return False
    if search.space.budgets is not None or search.effort.test == len(RISKS) - 1:
        return False
    if any(doubt.reason == LEAVERS for doubt in test.doubts):
        return False
    has_time = search.trials.affordable >= 2 * len(test.trial.numbers)  # For more rounds, and another test.
    search.is_cut_short |= not has_time
    return has_time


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
