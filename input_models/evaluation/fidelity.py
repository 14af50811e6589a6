"""How like the trace a set of futures is, in the ways that Q does not see."""

from math import isqrt

import numpy as np

from input_models.crossings import ks_distance
from input_models.cycles import STRONG, autocorrelation, day_or_turn, detrended, slope, totals
from input_models.observed import Floats
from input_models.patterns import Patterns

_LAGS = 24
_FEWEST_TOTALS = 7


class Fidelity:
    """Measures futures (replicates x rows x columns, as long as the trace) over the columns that vary."""

    def __init__(self, patterns: Patterns) -> None:
        self._varies = varies = np.ptp(patterns.observed.values, axis=0) > 0
        self._trace, self._cycle = patterns.observed.values[:, varies], patterns.cycle
        self._seasonal, self._trending = patterns.seasonal_share[varies], patterns.trend_share[varies]
        self._spread = self._trace.std(axis=0)
        self._span = day_or_turn(patterns.observed, self._cycle) if self._cycle else isqrt(len(self._trace))

    def measure(self, futures: Floats) -> dict[str, float]:
        """The spreads, `variety` and `mean_ratio` are best at 1, and the rest at 0. NaN does not apply."""
        futures, trace = futures[..., self._varies], self._trace
        lags = max(1, min(_LAGS, len(trace) // 4))
        is_amount = (trace >= 0).all(axis=0)
        ratios = futures.mean(axis=(0, 1))[is_amount] / trace.mean(axis=0)[is_amount]
        return {
            "marginal": _mean([ks_distance(column, futures[..., at]) for at, column in enumerate(trace.T)]),
            "spread": _mean(futures.std(axis=1) / self._spread),
            "total_spread": self._total_spread(futures),
            "autocorrelation": _mean(
                abs(autocorrelation(futures, lags).mean(axis=0) - autocorrelation(trace, lags))
            ),
            "cross_correlation": _mean(abs(_correlations(futures).mean(axis=0) - _correlations(trace))),
            "seasonal": _mean((self._profile_error(futures) / self._spread)[self._seasonal > 0]),
            "trend": _mean((self._trend_error(futures) / self._spread)[self._trending > 0]),
            "variety": self._variety(futures),
            "mean_ratio": float(ratios[np.abs(ratios - 1).argmax()]) if len(ratios) else np.nan,
        }

    def losses(self, futures: Floats) -> list[str]:
        """The trace's strong patterns of which the futures lose more than half."""
        futures, flat = (
            futures[..., self._varies],
            np.broadcast_to(self._trace.mean(axis=0), self._trace.shape),
        )
        checks = [
            ("cycle", self._profile_error, self._seasonal),
            ("trend", self._trend_error, self._trending),
        ]
        return [
            name
            for name, error, share in checks
            if (error(futures) > error(flat[None]) / 2)[share >= STRONG].any()
        ]

    def _profile_error(self, futures: Floats) -> Floats:
        if self._cycle is None:
            return np.zeros(len(self._spread))
        return np.asarray(self._cycle.profile(futures.mean(axis=0) - self._trace).std(axis=0))

    def _trend_error(self, futures: Floats) -> Floats:
        return np.abs(slope(futures.mean(axis=0) - self._trace)) * float(np.arange(len(self._trace)).std())

    def _total_spread(self, futures: Floats) -> float:
        """How much the totals of a day (or another stretch) vary, against the trace's: its busy days."""
        if len(self._trace) < _FEWEST_TOTALS * self._span:
            return np.nan
        observed, generated = (totals(each, self._span).std(axis=-2) for each in (self._trace, futures))
        varies = observed > 1e-9 * self._spread
        return _mean(generated[:, varies] / observed[varies])

    def _variety(self, futures: Floats) -> float:
        """The spread between futures, against the trace's own around its cycle and trend."""
        rest, free = np.where(self._trending > 0, detrended(self._trace), self._trace), 1
        if self._cycle:
            rest, free = rest - self._cycle.profile(rest)[self._cycle.phases], self._cycle.size
        natural = rest.std(axis=0, ddof=free)
        is_noisy = natural > 1e-9 * self._spread
        between = np.sqrt((futures - futures[0]).var(axis=0, ddof=1).mean(axis=0))
        return _mean(between[is_noisy] / natural[is_noisy])


def _correlations(values: Floats) -> Floats:
    """Of each pair of columns of (..., rows, columns)."""
    spread = values.std(axis=-2, keepdims=True)
    scores = (values - values.mean(axis=-2, keepdims=True)) / np.where(spread > 0, spread, 1)
    first, second = np.triu_indices(values.shape[-1], 1)
    return np.asarray((scores.swapaxes(-1, -2) @ scores)[..., first, second] / values.shape[-2])


def _mean(values: Floats | list[float]) -> float:
    return float(np.mean(values)) if np.size(values) else np.nan
