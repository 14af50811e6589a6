"""Trend and seasonality in a trace: what a model for stationary series would lose."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from input_models.cycles import STRONG, Cycle, calendar_cycles, detrended, find_cycle, hidden_cycle, slope
from input_models.observed import Flags, Floats, Observed
from input_models.parameters import CycleName

_BATCHES = 12
_TREND_T = 4.0
_TREND_CHANGE = 0.1


@dataclass(frozen=True, eq=False)
class Patterns:
    """Each array has a value for each column, and 0 where chance would explain what is seen."""

    observed: Observed
    cycle: Cycle | None
    seasonal_share: Floats
    """Of the variance around the trend."""
    trend_share: Floats
    """Of the variance around the average cycle."""
    trend_change: Floats
    """From the first row to the last, in the column's units."""

    @classmethod
    def of(cls, observed: Observed, wanted: CycleName = "auto") -> "Patterns":
        trace, nothing = observed.values, np.zeros(len(observed.columns))
        cycles = calendar_cycles(observed) if wanted == "auto" else []
        strengths = [(each, each.strength(detrended(trace))) for each in cycles]
        if not any(strength.any() for _, strength in strengths):
            found = find_cycle(observed, wanted) if wanted != "auto" else hidden_cycle(trace)
            strengths = [(found, found.strength(detrended(trace)))] if found else []
        cycle, share = next(((each, share) for each, share in strengths if share.any()), (None, nothing))
        level = trace - cycle.profile(trace)[cycle.phases] if cycle else trace
        is_real = has_trend(level) & (level.std(axis=0) > 1e-9 * np.abs(trace).max(axis=0))
        explained = 1 - detrended(level).var(axis=0) / np.where(is_real, level.var(axis=0), 1)
        change = slope(level) * (len(trace) - 1)
        is_large = (trace >= 0).all(axis=0) & (np.abs(change) >= _TREND_CHANGE * trace.mean(axis=0))
        is_real &= is_large | (explained >= STRONG)
        return cls(observed, cycle, share, np.where(is_real, explained, 0), np.where(is_real, change, 0))

    @property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(
            {
                "column": [str(name) for name in self.observed.columns],
                "cycle": self.cycle.name if self.cycle else "",
                "seasonal_share": self.seasonal_share,
                "trend_share": self.trend_share,
                "trend_change": self.trend_change,
            }
        )

    def sentences(self) -> list[str]:
        said, columns = [], self.observed.columns
        if self.cycle:
            most = int(self.seasonal_share.argmax())
            said.append(
                f"The trace is seasonal: a cycle of {self.cycle.length} explains "
                f"{self.seasonal_share[most]:.0%} of the variance of {columns[most]}."
            )
        if self.trend_share.any():
            most = int(self.trend_share.argmax())
            change, others = self.trend_change[most], np.count_nonzero(self.trend_share) - 1
            said.append(
                f"The trace has a trend: {columns[most]} {'rises' if change > 0 else 'falls'} by "
                f"{abs(change):.3g} from start to end, around a "
                f"mean of {self.observed.values[:, most].mean():.3g}"
                + (f" (other columns with a trend: {others})" if others else "")
                + ". Only forecast extends a trend; other models need the recent part of the trace."
            )
        return said or ["No trend or seasonality was found."]


def has_trend(level: Floats, batches: int = _BATCHES) -> Flags:
    """Whether a line through batch means is steep for their scatter. Batching allows for autocorrelation."""
    if len(level) < batches:
        return np.zeros(level.shape[1], dtype=bool)
    means = np.array([batch.mean(axis=0) for batch in np.array_split(level, batches)])
    scatter = detrended(means).var(axis=0)
    return np.asarray((means.var(axis=0) - scatter) * (batches - 2) > _TREND_T**2 * scatter)
