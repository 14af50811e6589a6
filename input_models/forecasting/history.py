"""A timed trace, taken apart into its usual week, its holidays and its level."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from input_models.cycles import Cycle, calendar_cycle
from input_models.forecasting.holidays import HolidayEffects, holiday_names
from input_models.forecasting.level import Level
from input_models.observed import Floats, Observed

WEEK = pd.Timedelta(days=7)
_MOST_WEEKS = 313
"""Six years. Older weeks add little, and the work grows as their cube."""


class History:
    """The rows are the trace's last six years."""

    def __init__(self, observed: Observed, calendar: str | Sequence[date] | None) -> None:
        whole, period = observed.times, observed.period
        if whole is None or period is None or WEEK % period:
            raise ValueError(
                "forecast needs a trace with dates, whose period divides a week; give the trace its time "
                "column, with a row for each hour, day or week"
            )
        if negative := observed.names(observed.values.min(axis=0) < 0):
            raise ValueError(
                f"forecast is for counts and amounts, and {negative[0]} is negative; leave it out"
            )
        self.period, self.end = period, whole[-1] + period
        recent = Observed.of(observed.frame.loc[whole >= self.end - _MOST_WEEKS * WEEK])
        self.times, self.values = whole[-len(recent.values) :], recent.values
        cycle = Cycle.of_rows(1, len(self.times)) if period == WEEK else calendar_cycle(recent, "week")
        if cycle is None or len(self.times) < 2:
            raise ValueError("forecast needs a trace of two weeks or more; give a longer one, or use a flock")
        self.cycle = cycle
        self.calendar = calendar if period <= pd.Timedelta(days=1) else None
        self._find_holidays()
        self.levels = [self._level(column, observed) for column in range(self.values.shape[1])]

    def weeks_after(self, times: pd.DatetimeIndex) -> Floats:
        """From the end of the trace to these times."""
        return np.asarray((times - self.end) / WEEK, dtype=float)

    def log_level(self, times: pd.DatetimeIndex) -> Floats:
        """For the rows that begin at these times, as rows x columns. It is the same all day."""
        day, days = pd.factorize((times + self.period / 2).normalize())
        middles = self.weeks_after(pd.DatetimeIndex(days) + pd.Timedelta(hours=12))
        return np.column_stack([level.mean(middles) for level in self.levels])[day]

    def holiday_rows(self, times: pd.DatetimeIndex) -> np.ndarray:
        day, days = pd.factorize(times.normalize())
        return np.asarray(self.holidays.rows(holiday_names(self.calendar, pd.DatetimeIndex(days)))[day])

    def times_from(self, start: pd.Timestamp, length: int) -> pd.DatetimeIndex:
        """The times of the rows from the one under way at `start`: the trace's own hours, week after week."""
        firsts = self.times[np.unique(self.cycle.phases, return_index=True)[1]]
        before = self.period - pd.Timedelta(1, "us")
        slots = ((firsts - start + before) % WEEK - before).sort_values()
        weeks, places = np.divmod(np.arange(length), len(slots))
        return pd.DatetimeIndex(start + slots[places] + pd.to_timedelta(7 * weeks, unit="D"))

    def _find_holidays(self) -> None:
        day, days = pd.factorize(self.times.normalize())
        names = holiday_names(self.calendar, pd.DatetimeIndex(days))
        ordinary, cycle = (names == "")[day, None], self.cycle
        shares = cycle.profile(ordinary.astype(float))
        of_ordinary = cycle.profile(self.values * ordinary) / shares.clip(min=1e-12)
        self.usual: Floats = np.where(shares > 0, of_ordinary, cycle.profile(self.values))[cycle.phases]
        """For each row, the mean at that time of the week, on days that are no holiday."""
        by_day = (pd.DataFrame(each).groupby(day).sum() for each in (self.values, self.usual))
        self.holidays = HolidayEffects(names, *by_day)
        self.holiday_factors = self.holidays.on(self.holidays.rows(names))[day]

    def weekly(self, column: int) -> tuple[Floats, Floats, Floats]:
        """The weeks, counted back from the end: their middles, their totals, and their usual totals."""
        week = np.floor(-self.weeks_after(self.times + self.period / 2)).astype(np.intp)
        usual = self.usual[:, column] * self.holiday_factors[:, column]
        totals, expected = (np.bincount(week, each).astype(float) for each in (self.values[:, column], usual))
        is_whole = np.bincount(week) > self.cycle.size / 2
        return -0.5 - np.flatnonzero(is_whole).astype(float), totals[is_whole], expected[is_whole]

    def _level(self, column: int, observed: Observed) -> Level:
        middles, totals, expected = self.weekly(column)
        if not totals.any():
            return Level(middles, np.zeros(len(middles)), np.zeros(len(middles)))
        # The log of a week's total is taken to first order around that of its neighbors, as in a Poisson
        # regression. An empty week then needs no special case, and small counts give no bias.
        around = pd.DataFrame({"totals": totals, "expected": expected}).rolling(9, center=True, min_periods=1)
        floor = 1.0 if observed.counts[column] else 0.01 * expected.mean()
        near = ((around.sum()["totals"] + floor) / (around.sum()["expected"] + floor)).to_numpy()
        size = (near * expected).clip(min=1e-3 * floor)
        counting = 1 / size if observed.counts[column] else np.zeros(len(size))
        return Level(middles, np.log(near) + totals / size - 1, counting)
