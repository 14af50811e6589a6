"""How many replications a roster is confirmed on, and the margin that it then needs to pass."""

import math

import numpy as np
from scipy.special import ndtri

from sbe_core.experiments.roster.screening.prediction import Prediction
from sbe_core.experiments.roster.trials import FEWEST
from sbe_core.model.arrays import Floats

RISKS = (0.6, 0.25, 0.1, 0.03, 0.02)
"""The shares of the risk of a false confirmation that the first test may take, the second, and so on.

The last is kept for Erlang C's roster.
"""
WORK = 6_000_000
"""The steps that a confirmation may simulate: about half a minute on two cores."""
MOST = 4_000
"""The replications that it may have, however short they are."""
_FINE, _COARSE, _WIDEST = 0.05, 0.3, 0.6
"""Margins, as shares of what a target allows. A finer one than the first is not worth its time. To avoid a
coarser one than the second, `_OVERRUN` times the work is allowed. None is wider than the third."""
_OVERRUN, _FEWEST_OF_COUNT = 3, 4
_LUCK_OF_ONE, _LUCK_OF_MANY = 1.0, 1.3
"""Standard errors of bad luck that a roster is to survive: in one period, and in the worst of many."""
_SKEW = 4
"""A bound on rare misses lies about this many bad spells further out than a normal one."""


class Effort:
    """`steps` is the work of one replication, and `least` the number that the scenario asks for."""

    def __init__(self, steps: int, least: int, confidence: float) -> None:
        self.least, self.confidence = max(least, FEWEST), confidence
        self.all_of_the_work = WORK // steps
        """In replications."""
        self.usual = max(min(self.all_of_the_work, MOST), self.least)
        self.test = 0
        """How many tests there have been."""
        self.most = math.inf
        """What there is time for."""

    @property
    def test_confidence(self) -> float:
        """Of the next test. The risks of all of them add up to no more than was allowed."""
        return 1 - (1 - self.confidence) * RISKS[min(self.test, len(RISKS) - 1)]

    def raise_least(self, count: int) -> None:
        """After a test on this many was unclear. With few misses, a bound is wider than the noise says."""
        self.least = max(self.least, min(_FEWEST_OF_COUNT * count, self.usual))

    def count(self, predictions: list[Prediction]) -> int:
        """As many as the thinnest period needs."""
        fine, coarse = (
            max(self._count_for(each, share) for each in predictions) for share in (_FINE, _COARSE)
        )
        wanted = max(min(fine, self.usual), min(coarse, _OVERRUN * self.usual), self.least)
        return max(int(min(wanted, self.most)), FEWEST)

    def enough(self, predictions: list[Prediction], expected: list[Floats]) -> int:
        """For a roster with these misses. One with room to spare needs fewer than `count`."""
        needs = []
        for each, misses in zip(predictions, expected, strict=True):
            room, errors = np.maximum(each.goal.limit - misses, 1e-12), self._errors(each) + _LUCK_OF_ONE
            needs.append(
                (errors**2 * each.noise * each.goal.limit / room**2 + _SKEW * each.noise / room).max()
            )
        count = self.count(predictions)
        return int(min(max(*needs, self.least, count / _FEWEST_OF_COUNT), count))

    def highest(self, prediction: Prediction, count: int) -> Floats:
        """By period, the most misses with which a roster is likely to be confirmed on this many."""
        limit, noise = prediction.goal.limit, prediction.noise
        margin = self._errors(prediction) * np.sqrt(noise * limit / count) + _SKEW * noise / count
        return np.asarray(limit - np.minimum(margin, _WIDEST * (limit - prediction.floor)))

    def _errors(self, prediction: Prediction) -> float:
        return float(ndtri(self.test_confidence)) + (
            _LUCK_OF_ONE if prediction.periods == 1 else _LUCK_OF_MANY
        )

    def _count_for(self, prediction: Prediction, share: float) -> float:
        margin = share * (prediction.goal.limit - prediction.floor)
        return float(
            (self._errors(prediction) ** 2 * prediction.noise * prediction.goal.limit / margin**2).max()
        )
