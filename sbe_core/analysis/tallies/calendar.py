"""The periods of the calendar: which one a time falls in, and what each is called."""

from datetime import datetime, time, timedelta

import numpy as np

from sbe_core.model.arrays import Ints
from sbe_core.model.clock import DAY, HOUR, WEEKDAYS
from sbe_core.model.roster import since

CYCLES = {"": 1, "hour": 24, "weekday": 7, "hour_of_week": 168}
"""The number of periods of each kind that comes round again. The rest are dated, and count from the start."""


class Calendar:
    """Hours count from the Monday, at 00:00, of the week in which the run starts."""

    def __init__(self, start: datetime) -> None:
        self._first_day = start.date()
        self._monday = self._first_day - timedelta(days=start.weekday())
        self._offset = -since(start, datetime.combine(self._monday, time()))

    def hours(self, times: Ints) -> Ints:
        """The hour that each time falls in."""
        return (times + self._offset) // HOUR

    def edges(self, low: int, high: int) -> Ints:
        """`low`, and each time after it and before `high` at which an hour begins."""
        return np.maximum(np.arange(low - (low + self._offset) % HOUR, high, HOUR), low)

    def periods(self, hours: Ints, by: str) -> Ints:
        """The period of this kind that each hour falls in."""
        if by in ("hour", "hour_of_week"):
            return hours % CYCLES[by]
        days = hours // (DAY // HOUR)
        if by == "weekday":
            return days % 7
        if by == "week":
            return days // 7
        if by == "day":
            return days - self._first_day.weekday()
        dates = np.datetime64(self._monday) + np.arange(days.max(initial=0) + 1)
        months = dates.astype("datetime64[M]") - np.datetime64(self._first_day, "M")
        return np.asarray(months.astype(np.int64)[days])

    def labels(self, by: str, count: int) -> list[str]:
        """The names of the first periods. A week goes by the date of its Monday."""
        clock, days = [f"{hour:02}:00" for hour in range(24)], [day.title() for day in WEEKDAYS]
        if by in CYCLES:
            week = [f"{day} {hour}" for day in days for hour in clock]
            return {"": [""], "hour": clock, "weekday": days, "hour_of_week": week}[by]
        first = np.datetime64(self._monday if by == "week" else self._first_day)
        first = first.astype("datetime64[M]") if by == "month" else first
        return [str(each) for each in first + np.arange(count) * (7 if by == "week" else 1)]
