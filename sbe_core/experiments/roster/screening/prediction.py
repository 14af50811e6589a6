"""A goal's misses under any roster: the queues' signals, corrected by all that the engine has shown so far.

The misses are a floor, which ample staff leave, and an excess. The excess is a weighted sum of a power of
each pool's signal, fitted to every trial. Each period then has a factor of its own, taken mostly from the
trials in which its signals were nearest.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from sbe_core.experiments.roster.goals import Goal, Seen
from sbe_core.experiments.roster.week import SLOT
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import MINUTE, SECOND
from sbe_core.model.metrics import METRICS

_PRIOR_SPREADS = (2.0, 0.25, 1.0)
"""Before any trial: of the logs of the common weight, of the power, and of each pool's weight."""
_MISFIT = 0.2
"""The fitted curve is taken to be off by this share, until the trials tell."""
_MOST_MISFIT = 10
"""Where the curve is near 0, a single miss would make it seem off by any factor."""
_INDEPENDENT = 4
"""The curve errs alike in many periods, so those of one trial count as no more than this many."""
_FEW_SPELLS = 10
"""The noise of a period is taken mostly from the others until it has had about this many bad spells."""
_HIGHEST_FLOOR = 0.8
"""As a share of the limit. One that seems higher in a few replications would leave no room to search in."""
_LEAST_WAIT = SECOND / SLOT
_NEGLIGIBLE = 1e-4
"""As a share of the limit."""


class Evidence(NamedTuple):
    signals: Floats
    seen: Seen


class Prediction:
    """`ample` is what was seen with ample staff, and `first` are the signals of some reasonable roster."""

    def __init__(self, goal: Goal, ample: Seen, first: Floats) -> None:
        self.goal, self.ample = goal, ample
        self.periods = len(ample.misses)
        self._evidence: list[Evidence] = []
        self._tiny = _NEGLIGIBLE * goal.limit
        self._unit = _unit_of(goal, first)
        """A signal of this size is expected to reach the limit."""
        self._fitted = np.zeros(2 + len(first))
        self.spread = _MISFIT
        """Of the periods' factors."""
        self.noise = self._noise()
        """By period, the variance of one replication's misses over their mean."""
        self.floor = self._floor()

    def fitted_to(self, seen: Seen) -> Seen:
        """With the periods of the first trial. Without a horizon, some trials reach more dates."""
        lacking = max(self.periods - len(seen.misses), 0)
        return Seen._make(np.pad(np.asarray(each)[: self.periods], (0, lacking)) for each in seen)

    def learn(self, signals: Floats, seen: Seen) -> None:
        self._evidence.append(Evidence(signals, self.fitted_to(seen)))
        self.noise = self._noise()
        self._fitted = least_squares(self._residuals, self._fitted, max_nfev=30).x
        ratios, variances = self._ratios()
        weights = 1 / (variances + _MISFIT**2)
        misfit = np.average((ratios - 1) ** 2 - variances, weights=weights**2) if weights.any() else 0
        self.spread = float(np.sqrt(np.clip(misfit, (_MISFIT / 4) ** 2, _MOST_MISFIT**2)))

    def curve(self, signals: Floats) -> Floats:
        """The excess by the fitted curve alone. The signals may have further axes after the periods."""
        return self._curve(signals, self._fitted)

    def excess(self, signals: Floats) -> tuple[Floats, Floats]:
        """With each period's factor; and its standard error, as a share."""
        curve = self.curve(signals)
        if not self._evidence:
            return curve, np.full(len(curve), self.spread)
        ratios, variances = self._ratios()
        apart = np.array([np.log(self.curve(each.signals) / curve) for each in self._evidence])
        weights = 1 / (variances + (self.spread * apart) ** 2 + 1e-6)
        total = weights.sum(axis=0) + self.spread**-2
        factor = ((weights * ratios).sum(axis=0) + self.spread**-2) / total
        return curve * np.maximum(factor, 0.1), np.asarray(total**-0.5)

    def misses(self, signals: Floats) -> Floats:
        return self.to_misses(self.excess(signals)[0])

    def to_misses(self, excess: Floats) -> Floats:
        """A share cannot pass 1, so its excess is a cumulative hazard."""
        return self.floor + ((1 - self.floor) * -np.expm1(-excess) if self.goal.is_share else excess)

    def to_excess(self, misses: Floats) -> Floats:
        above = misses - self.floor
        return -np.log1p(-np.minimum(above / (1 - self.floor), 0.999)) if self.goal.is_share else above

    def _curve(self, signals: Floats, fitted: Floats) -> Floats:
        weights, power = np.exp(fitted[0] + fitted[2:]), np.exp(fitted[1])
        return np.asarray(
            self.goal.limit * np.tensordot(weights, (signals / self._unit) ** power, 1) + self._tiny
        )

    def _residuals(self, fitted: Floats) -> Floats:
        """Of square roots, whose noise does not depend on the mean. Outliers count less."""
        parts = [fitted / np.append(_PRIOR_SPREADS[:2], [_PRIOR_SPREADS[2]] * (len(fitted) - 2))]
        weight = np.sqrt(min(_INDEPENDENT / self.periods, 1))
        for signals, seen in self._evidence:
            excess = self._curve(signals, fitted)
            noise = self.noise / np.maximum(seen.replications, 1)
            expected, found = (
                np.sqrt(self.to_misses(excess) + noise / 8),
                np.sqrt(seen.misses + 3 * noise / 8),
            )
            size = np.maximum(seen.misses - self.floor, self._tiny + 0.02 * (self.goal.limit - self.floor))
            misfit = _MISFIT * size * (1 + size / self.goal.limit) ** 0.25 / np.sqrt(size + self.floor)
            errors = 2 * (found - expected) / np.sqrt(noise + misfit**2) * (seen.replications > 0)
            parts.append(weight * errors / (1 + errors**2 / 4) ** 0.25)
        return np.concatenate(parts)

    def _ratios(self) -> tuple[Floats, Floats]:
        """By trial and period: the excess that was seen over that of the curve, and the variance of that."""
        curves = np.array([self.curve(each.signals) for each in self._evidence])
        misses, _, counts = map(np.array, zip(*(each.seen for each in self._evidence), strict=True))
        expected = np.maximum(self.to_misses(curves), misses / 3)
        variances = np.where(counts > 0, self.noise * expected / np.maximum(counts, 1) / curves**2, np.inf)
        return np.asarray(self.to_excess(misses) / curves), np.minimum(variances, 1e12)

    def _noise(self) -> Floats:
        """Trials far above the limit count less, since long queues vary more than in proportion."""
        misses, errors, counts = map(
            np.array, zip(self.ample, *(e.seen for e in self._evidence), strict=True)
        )
        nearness = np.minimum(self.goal.limit / np.maximum(misses, self._tiny), 1) ** 3
        variance, total = (
            (nearness * (counts * errors) ** 2).sum(axis=0),
            (nearness * counts * misses).sum(axis=0),
        )
        usual = variance.sum() / total.sum() if total.sum() else 0.0
        prior = _FEW_SPELLS * usual + self._tiny
        return np.asarray((variance + prior * usual) / (total + prior))

    def _floor(self) -> Floats:
        """Each period's is drawn toward the mean of all, as far as its noise could explain the difference."""
        misses, _, count = self.ample
        if self.goal.target.metric == "overtime" or not count.any():  # Ample staff are no way to avoid it.
            return np.zeros(self.periods)
        mean = np.average(misses, weights=count)
        noise = self.noise * mean / np.maximum(count, 1)
        spread = max(float(np.average((misses - mean) ** 2 - noise, weights=count)), 0)
        floor = mean + (misses - mean) * (spread + 1e-30) / (spread + noise + 1e-30)
        highest = np.maximum(_HIGHEST_FLOOR * self.goal.limit, floor - 2 * np.sqrt(noise))
        return np.asarray(np.minimum(np.minimum(floor, highest), 0.999 * self.goal.limit) * (count > 0))


def _unit_of(goal: Goal, first: Floats) -> float:
    """Where a signal is not in the goal's own terms, the first roster is taken to be near the limit."""
    if goal.time_limit is not None or goal.target.metric in ("utilization", "full_share"):
        return goal.limit
    if METRICS[goal.target.metric].unit == "minutes" and not goal.is_share:
        return goal.limit * MINUTE / SLOT
    return max(float(first.sum(axis=0).mean()), _LEAST_WAIT)
