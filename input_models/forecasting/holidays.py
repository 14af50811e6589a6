"""Public holidays: when they are, and how much each changes a day's demand."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from input_models.observed import Floats

_NEARBY_DAYS = 29
_SPREAD = 0.05
"""How much holidays are taken to differ from each other, at the least."""


def holiday_names(calendar: str | Sequence[date] | None, days: pd.DatetimeIndex) -> np.ndarray:
    """The holiday on each of these days, or an empty text. Listed dates are all one holiday."""
    if isinstance(calendar, str):
        import holidays

        country, _, region = calendar.upper().partition("-")
        try:
            known = dict(holidays.country_holidays(country, region or None, years=set(days.year)))
        except NotImplementedError:
            raise ValueError(
                f"there are no public holidays of '{calendar}'; give the code of a country such as US, "
                "of a region such as GB-WLS, or a list of dates"
            ) from None
    else:
        known = dict.fromkeys(calendar or (), "holiday")
    return pd.Series(known, dtype=object).reindex(days.date).fillna("").to_numpy()


class HolidayEffects:
    """Each holiday's factor, by which it differs from the ordinary days around it.

    A holiday that was seen only a few times is drawn toward the average of all, as far as chance explains
    its difference. One that was never seen gets that average.
    """

    def __init__(self, names: np.ndarray, recorded: pd.DataFrame, usual: pd.DataFrame) -> None:
        """The tables have each day's totals: as recorded, and as usual for its weekday."""
        ordinary = (names == "")[:, None]
        nearby, of_usual = (
            (each * ordinary).rolling(_NEARBY_DAYS, center=True, min_periods=1).sum().to_numpy()
            for each in (recorded, usual)
        )
        expected = usual.to_numpy() * nearby / np.where(of_usual > 0, of_usual, np.inf)
        self.names = sorted(set(names) - {""})
        on_day = np.array([names == name for name in self.names]).reshape(-1, len(names))
        sizes = on_day @ expected
        ratios = np.divide(on_day @ recorded.to_numpy(), sizes, out=np.ones_like(sizes), where=sizes > 0)
        # The variance of a day's total is taken to be in proportion to its size.
        squares = ((recorded.to_numpy() - expected) ** 2 * ordinary).sum(axis=0)
        dispersion = (squares / (expected * ordinary).sum(axis=0).clip(min=1e-12)).clip(min=1e-12)
        errors = dispersion / sizes.clip(min=1e-18)
        self.factors, self.errors = _shrunk(ratios, errors)
        """With a row for each name, and a last one for a holiday that was not seen."""

    def rows(self, names: np.ndarray) -> np.ndarray:
        """For each day, its row of `factors`. An ordinary day has one past the last."""
        places = {name: place for place, name in enumerate(self.names)} | {"": len(self.names) + 1}
        return np.array([places.get(name, len(self.names)) for name in names])

    def on(self, rows: np.ndarray, rng: np.random.Generator | None = None) -> Floats:
        """The factors of these days, as days x columns. With `rng`, one draw of what they may really be."""
        factors = self.factors + (rng.standard_normal((len(self.errors), 1)) * self.errors if rng else 0)
        return np.asarray(np.vstack([factors.clip(min=0), np.ones(factors.shape[1])])[rows])


def _shrunk(ratios: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """The normal hierarchical model's means and standard errors, with DerSimonian and Laird's spread."""
    if not len(ratios):
        return np.ones((1, ratios.shape[1])), np.zeros((1, ratios.shape[1]))
    weights = 1 / (variances + _SPREAD**2)
    center = (weights * ratios).sum(axis=0) / weights.sum(axis=0)
    excess = (weights * (ratios - center) ** 2).sum(axis=0) - (len(ratios) - 1)
    between = _SPREAD**2 + excess.clip(min=0) / weights.sum(axis=0)
    trust = between / (between + variances)
    factors = np.vstack([center + trust * (ratios - center), center])
    return factors, np.sqrt(np.vstack([(1 - trust) * between, between]))
