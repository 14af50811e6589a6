"""How far a series strays from the trace's average cycle: row by row, and in the totals of a day."""

import numpy as np
import pandas as pd

from input_models.cycles import Cycle, calendar_cycle, find_cycle, totals
from input_models.observed import Floats, Observed

BAD = 0.9
"""A bad day is the busiest in ten."""
_DAY = pd.Timedelta(days=1)
_FEWEST_TOTALS = 4


class Swings:
    """Measures series that begin where the trace does. The trace's columns are added up."""

    def __init__(self, observed: Observed) -> None:
        self.trace: Floats = observed.values.sum(axis=1)
        rows, day = len(self.trace), calendar_cycle(observed, "day")
        self.cycle = find_cycle(observed) or Cycle.of_rows(1, rows)
        self._usual = self.cycle.profile(self.trace[:, None])[:, 0]
        self.span = day.size if day and rows >= _FEWEST_TOTALS * day.size else 1
        """The rows of a total: a day where the trace has several days of several rows, else one."""
        self.unit = "day" if self.span > 1 or observed.period == _DAY else "period"
        """What a total is of."""

    def usual(self, length: int) -> Floats:
        return self._usual[self.cycle.ahead(length)]

    def variances(self, series: Floats, poisson: Floats | None = None) -> Floats:
        """The mean squared departure of rows and of totals. It is NaN where no total is complete.

        `poisson` is the part of each row that is a rate, around which the count will vary further.
        """
        departures = (series - self.usual(len(series)))[:, None]
        further = 0.0 if poisson is None else poisson.mean()
        return np.array(
            [
                (totals(departures, span) ** 2).mean() + span * further if len(series) >= span else np.nan
                for span in (1, self.span)
            ]
        )

    def bad_total(self, series: Floats) -> float:
        """By what share a bad day exceeds what is usual on such a day, in series given as (..., rows)."""
        usual = totals(self.usual(series.shape[-1])[:, None], self.span)[:, 0]
        found = totals(series[..., None], self.span)[..., 0]
        return float(np.quantile(found[..., usual > 0] / usual[usual > 0], BAD) - 1)


def resemblance(values: Floats, cycle: Cycle) -> float:
    """How far a cycle's departures from the average cycle recur in the next: a correlation, from 0 to 1.

    Departures from an average of n cycles are correlated by -1 / (n - 1) through that average alone.
    """
    departures = values - cycle.profile(values)[cycle.phases]
    earlier, later = departures[: -cycle.size], departures[cycle.size :]
    scale = np.sqrt((earlier**2).sum() * (later**2).sum())
    if not scale:
        return 0.0
    by_average = -1 / max(len(values) / cycle.size - 1, 1)
    return round(float(np.clip((earlier * later).sum() / scale - by_average, 0, 1)), 2)
