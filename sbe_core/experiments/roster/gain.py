"""Whether one roster's worst result is better than another's, on the sessions that both had."""

from typing import NamedTuple

import numpy as np

from sbe_core.analysis.inference.differences import paired
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.roster.goals import Goal
from sbe_core.model.arrays import Floats
from sbe_core.scenario.targets import Target


class Gain(NamedTuple):
    """As a share of what the target allows."""

    mean: float
    margin: float
    """Of its 95% interval."""
    target: str
    """The one on which the earlier roster does worst."""


def gain_over(before: Baseline, after: Baseline, goals: list[Goal]) -> Gain:
    (earlier, target), (later, _) = _worst(before, goals), _worst(after, goals)
    count = min(len(earlier), len(later))
    margin = np.nan_to_num(paired(earlier[:count], later[:count]).margin())
    return Gain(float(earlier.mean() - later.mean()), float(margin), target)


def _worst(trial: Baseline, goals: list[Goal]) -> tuple[Floats, str]:
    return max(
        ((_shortfalls(trial, goal), goal.target.text) for goal in goals), key=lambda pair: pair[0].mean()
    )


def _shortfalls(trial: Baseline, goal: Goal) -> Floats:
    """For each replication, in the goal's worst period."""
    target = goal.target
    values = trial.pooled.column(target.metric, target.of, target.each)
    values = values[:, worst_period(target, trial)] if target.each else values
    allowed = target.bound if goal.ceiling is None and target.bound else goal.limit
    return np.asarray(np.nan_to_num(target.shortfall(values)) / allowed)


def worst_period(target: Target, trial: Baseline) -> int:
    estimate = trial.pooled.estimate(target.metric, target.of, target.each)
    return int(np.argmax(np.nan_to_num(target.shortfall(estimate.mean), nan=-np.inf)))
