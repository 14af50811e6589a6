"""Each target as misses that more staff make fewer, and a limit on them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.analysis.inference.ratios import pooled_ratio
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.metrics import METRICS, TIMES
from sbe_core.scenario.measuring import Statistic
from sbe_core.scenario.targets import Target

_NOT_LOWERED = ("cost", "sessions", "completed", "busy", "delay")
"""An upper limit on one of these is no reason for more staff."""
_TINY = 1e-6
"""Stands for a limit of 0, whose log is needed."""


class Seen(NamedTuple):
    """By period. A period with nothing to measure has no replications."""

    misses: Floats
    error: Floats
    replications: Ints


@dataclass(frozen=True)
class Goal:
    """The misses are the share who are late, for a share or a percentile; or else the metric itself."""

    target: Target
    limit: float
    ceiling: float | None
    """What the metric is taken from, where a high value is good."""

    @classmethod
    def of(cls, target: Target, ample: Pooled) -> "Goal | None":
        """None for a target that more staff do not help. It is still judged."""
        metric, ceiling = METRICS[target.metric], None
        if metric.form == "within" or target.metric == "completed":
            ceiling = 1.0 if metric.form == "within" else ample.mean("sessions", target.of)
        if target.at_most != (ceiling is None) or (target.at_most and target.metric in _NOT_LOWERED):
            return None
        if target.metric == "completed" and target.each:
            return None
        limit = target.bound if ceiling is None else ceiling - target.bound
        if metric.form == "percentile":
            limit = 1 - Statistic.named(target.metric).argument
        return cls(target, max(limit, _TINY), ceiling)

    @property
    def is_share(self) -> bool:
        metric = METRICS[self.target.metric]
        return metric.form == "percentile" or metric.unit == "share"

    @property
    def time_limit(self) -> float | None:
        """The minutes after which a session is late, if that is what the misses are."""
        statistic = Statistic.named(self.target.metric)
        if statistic.quantity not in TIMES or statistic.form == "mean":
            return None
        return statistic.argument if statistic.form == "within" else self.target.bound

    def seen(self, pooled: Pooled) -> Seen:
        target = self.target
        if target.metric == "completed":
            return self._lost(pooled)
        if METRICS[target.metric].form == "percentile":
            distributions = pooled.distributions(
                pooled.measuring.split(target.metric, target.of, target.each)
            )
            limits = np.full(len(distributions.sketches), target.inclusive_bound)
            found = pooled_ratio(lambda: distributions.shares_above(limits))
        elif target.each:
            found = pooled.by_period(pooled.measuring.split(target.metric, target.of, target.each))
        else:
            found = pooled.ratios([pooled.measuring.places[target.metric, target.of]])
        misses = found.mean if self.ceiling is None else self.ceiling - found.mean
        return Seen(np.maximum(np.nan_to_num(misses), 0), np.nan_to_num(found.error), found.count)

    def _lost(self, pooled: Pooled) -> Seen:
        """Out of each replication's own arrivals, whose number varies whatever the staff."""
        lost = pooled.column("sessions", self.target.of) - pooled.column("completed", self.target.of)
        error = lost.std() / np.sqrt(max(len(lost) - 1, 1))
        return Seen(np.array([lost.mean()]), np.array([error]), np.array([len(lost)]))
