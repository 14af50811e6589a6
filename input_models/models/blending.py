"""Futures that follow a trace as closely as is asked, and vary as much as it does.

With m the average cycle, x the trace, e the rows of like days drawn at random and a the affinity, a future is
m + a (x - m) + sqrt(1 - a^2) (e - m). The two departures from m are independent and alike, and their squared
weights add up to 1, so every variance and covariance within a day is the trace's.
"""

import numpy as np

from input_models.cycles import Cycle, day_or_turn, like_rows
from input_models.observed import Floats, Ints, Observed

_PILOT_ROWS = 30_000
_PILOT_ROUNDS = 4
_GAINS = (0.7, 1.5)
"""The limits of a correction. The variance of a mostly empty column is set by its mean, whatever the gain."""


class Blend:
    """`trace` is that of `observed` with any shift added, and `affinity` has a value for each column."""

    def __init__(
        self, observed: Observed, trace: Floats, cycle: Cycle, affinity: Floats, variability: Floats
    ) -> None:
        self._observed, self._cycle = observed, cycle
        self._block = day_or_turn(observed, cycle) if cycle.size > 1 else round(len(trace) ** 0.5)
        self._usual = cycle.profile(trace)
        self._departures = (trace - self._usual[cycle.phases]) * variability
        self._own, self._other = affinity, np.sqrt(1 - affinity**2)
        self._gain, self._kept = np.ones(trace.shape[1]), np.ones_like(self._usual)
        self._correct()

    def futures(self, rows: Ints, replicates: int, rng: np.random.Generator) -> Floats:
        """Futures that follow these rows of the trace, before counts are rounded."""
        phases = self._cycle.phases[rows]
        values = self._usual[phases] + self._gain * self._mixed(rows, replicates, rng)
        return np.where(self._observed.non_negative, values.clip(min=0) * self._kept[phases], values)

    def _mixed(self, rows: Ints, replicates: int, rng: np.random.Generator) -> Floats:
        phases = self._cycle.phases
        others = like_rows(phases, phases[rows], self._block, replicates, rng)
        return np.asarray(self._own * self._departures[rows] + self._other * self._departures[others])

    def _correct(self) -> None:
        """Cutting at zero raises the mean and lowers the variance, and rounding raises the variance.

        A pilot with a seed of its own finds the share to keep of each phase, and the gain of each column,
        that undo this.
        """
        observed, cycle, rows = self._observed, self._cycle, len(self._departures)
        mixed = self._mixed(np.arange(rows), -(-_PILOT_ROWS // rows), np.random.default_rng(0x5BE))
        usual, wanted = self._usual[cycle.phases], (mixed**2).mean(axis=(0, 1))
        is_corrected = observed.non_negative & (wanted > 1e-18 * (usual**2).mean(axis=0))
        for rounds_left in reversed(range(_PILOT_ROUNDS)):
            values = usual + self._gain * mixed
            after_cut = self._usual - cycle.profile(values.clip(max=0).mean(axis=0))
            self._kept = np.divide(self._usual, after_cut, out=np.ones_like(after_cut), where=after_cut > 0)
            if rounds_left:
                values = values.clip(min=0) * self._kept[cycle.phases]
                rounding = values % 1 * (1 - values % 1) * observed.whole
                reached = ((values - usual) ** 2 + rounding).mean(axis=(0, 1))
                shortfall = np.divide(wanted, reached, out=np.ones_like(wanted), where=is_corrected)
                self._gain = (self._gain * np.sqrt(shortfall)).clip(*_GAINS)
