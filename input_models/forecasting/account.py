"""What a forecast used, and what its trace was too short to show, in sentences."""

import numpy as np
import pandas as pd

from input_models.forecasting.history import WEEK, History
from input_models.forecasting.level import WEEKS_FOR_TREND, YEAR

_Z90 = 1.645


def account(history: History, column: int, name: str, start: pd.Timestamp) -> str:
    """The parts are given for one column, which is called `name`."""
    level, weeks = history.levels[column], (history.end - history.times[0]) / WEEK
    said = [f"The forecast begins on {start:%Y-%m-%d}, from {weeks:.0f} weeks of records{name}."]
    if history.times[0] <= start < history.end - history.period:
        said.append("That is within the trace, so it takes the level that was recorded then.")
    if level.has_trend:
        rise, error = level.trend()
        # A few weeks' rise, compounded over a year, is a figure that the forecast never reaches.
        unit, years = ("year", 1) if weeks >= YEAR else ("month", 1 / 12)
        low, middle, high = np.expm1(years * (rise + _Z90 * error * np.array([-1, 0, 1])))
        doubt = "" if level.has_season else ", which may be part of a season"
        said.append(f"The trend is {middle:+.1%} a {unit} (90%: {low:+.1%} to {high:+.1%}){doubt}.")
    else:
        said.append(f"It has no trend, which takes {WEEKS_FOR_TREND} weeks to show.")
    said.append(_season(history, column))
    said.append(_holidays(history, column))
    if (start - history.end) / WEEK > max(weeks, YEAR / 4):
        said.append("The start is further from the trace than the trace is long, so the level is a guess.")
    return " ".join(said)


def _season(history: History, column: int) -> str:
    if not history.levels[column].has_season:
        return "It has no yearly season, which takes two years to show."
    days = pd.date_range(history.end, periods=365)
    factors = np.expm1(history.levels[column].season(history.weeks_after(days)))
    months = pd.Series(factors).groupby(days.month_name()).mean()
    return (
        f"The season runs from {months.min():+.0%} in {months.idxmin()} to {months.max():+.0%} in "
        f"{months.idxmax()}."
    )


def _holidays(history: History, column: int) -> str:
    if history.period > pd.Timedelta(days=1):
        return "Rows longer than a day cannot show public holidays."
    if history.calendar is None:
        return "Public holidays count as ordinary days; to learn them, name the country, as in holidays: US."
    if not history.holidays.names:
        return "The trace has no public holiday to learn from, so they count as ordinary days."
    change = history.holidays.factors[-1, column] - 1
    return f"Public holidays differ from ordinary days by {change:+.0%} on average."
