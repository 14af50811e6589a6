"""The weekly level of a series, as a Gaussian process (Rasmussen and Williams 2006, chapters 2 and 5).

The log of the level is the sum of a constant, a trend, a yearly season, a random walk, spells of some weeks,
and each week's own chance. How large each part is, is the most probable choice given the weeks. One
conditional normal distribution then holds the forecast and the uncertainty of all its parts.

Time is in weeks, and 0 is the end of the trace.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from input_models.observed import Floats

YEAR = 365.2425 / 7
WEEKS_FOR_SEASON = 100
"""Nearly two years. With fewer, a season cannot be told from a change of level."""
WEEKS_FOR_TREND = 8
_FADE = 2.0
"""A trend goes on, ever more slowly, for this many times the span in which it was seen."""
_WIDER = 1.1
"""The sizes of the parts are estimates too, and real levels jump, so the spread is a little short."""
_HARMONICS = np.arange(1, 25)


class Sizes(NamedTuple):
    """Standard deviations of the log level, and two shapes."""

    trend: float
    """A year."""
    walk: float
    """After a year."""
    season: float
    smoothness: float
    """The power by which the variance of the season's harmonics falls."""
    spell: float
    spell_weeks: float
    chance: float


_USUAL = Sizes(trend=0.02, walk=0.03, season=0.03, smoothness=1.5, spell=0.025, spell_weeks=4, chance=0.02)
"""What is expected of a service's demand before its trace is seen. A long trace overrules it."""
_DOUBT = Sizes(trend=1.0, walk=0.7, season=1.0, smoothness=0.5, spell=0.8, spell_weeks=0.6, chance=1.0)
"""The scale of the log of each. The tails are Student's, so a steep trend or a wide season is believed."""


@dataclass(frozen=True, eq=False)
class _Process:
    sizes: Sizes
    has_trend: bool
    has_season: bool
    span: float

    def carried(self, times: Floats) -> Floats:
        """The years of trend that lie between the end of the trace and these times."""
        reach = _FADE * self.span
        return np.where(times > 0, -reach * np.expm1(-times.clip(min=0) / reach), times) / YEAR

    def waves(self, times: Floats) -> Floats:
        """The season's terms, scaled so that their weights are standard normal."""
        shares = _HARMONICS ** -float(self.sizes.smoothness)
        angles = np.outer(times, _HARMONICS) * (2 * np.pi / YEAR)
        scales = self.sizes.season * np.sqrt(shares / shares.sum())
        return np.hstack([np.sin(angles) * scales, np.cos(angles) * scales])

    def covariance(self, first: Floats, second: Floats) -> Floats:
        """Of all but the weeks' own chance. The constant has a variance of 1, which is next to no opinion."""
        sizes, apart = self.sizes, np.abs(first[:, None] - second)
        walked = (np.abs(first)[:, None] + np.abs(second) - apart) / (2 * YEAR)
        total = 1 + sizes.walk**2 * walked + sizes.spell**2 * np.exp(-apart / sizes.spell_weeks)
        if self.has_trend:
            total += sizes.trend**2 * np.outer(self.carried(first), self.carried(second))
        if self.has_season:
            return np.asarray(total + self.waves(first) @ self.waves(second).T)
        # A season that cannot be learned still moves the level, in a way that does not repeat.
        return np.asarray(total + sizes.season**2 * np.exp(-((apart / (YEAR / 5)) ** 2) / 2))


class Level:
    """`logs` has the log level of the weeks at `times`, and `counting` the least variance of each."""

    def __init__(self, times: Floats, logs: Floats, counting: Floats) -> None:
        from scipy.linalg import cho_factor, cho_solve

        self._times, self._center = times, logs.mean()
        self._process = _most_probable(*(each.tobytes() for each in (times, logs - self._center, counting)))
        self._factor = cho_factor(_with_chance(self._process, times, counting))
        self._weights = cho_solve(self._factor, logs - self._center)
        self.has_trend, self.has_season = self._process.has_trend, self._process.has_season
        self.chance = float(self._process.sizes.chance**2 + np.median(counting))
        """The variance of a week's own chance."""

    def mean(self, times: Floats) -> Floats:
        return np.asarray(self._center + self._process.covariance(times, self._times) @ self._weights)

    def covariance(self, times: Floats) -> Floats:
        """What stays unknown of the level at these times."""
        from scipy.linalg import cho_solve

        shared = self._process.covariance(self._times, times)
        unknown = self._process.covariance(times, times) - shared.T @ cho_solve(self._factor, shared)
        return np.asarray(_WIDER**2 * unknown)

    def trend(self) -> tuple[float, float]:
        """The rise of the log level in a year, and its standard error."""
        from scipy.linalg import cho_solve

        prior = self._process.sizes.trend**2
        shared = prior * self._process.carried(self._times)
        return float(shared @ self._weights), float(np.sqrt(prior - shared @ cho_solve(self._factor, shared)))

    def season(self, times: Floats) -> Floats:
        return np.asarray(self._process.waves(times) @ (self._process.waves(self._times).T @ self._weights))


def _with_chance(process: _Process, times: Floats, counting: Floats) -> Floats:
    return process.covariance(times, times) + np.diag(process.sizes.chance**2 + counting + 1e-9)


@lru_cache(maxsize=64)
def _most_probable(*weeks: bytes) -> _Process:
    """Cached, since every plan of a sweep or a search fits the same trace again."""
    from scipy.linalg import cho_factor, cho_solve
    from scipy.optimize import minimize

    times, logs, counting = map(np.frombuffer, weeks)
    span = float(np.ptp(times)) + 1

    def process(scores: Floats) -> _Process:
        sizes = Sizes(*(np.array(_USUAL) * np.exp(scores * _DOUBT)))
        return _Process(sizes, len(times) >= WEEKS_FOR_TREND, span >= WEEKS_FOR_SEASON, span)

    def surprise(scores: Floats) -> float:
        factor = cho_factor(_with_chance(process(scores), times, counting), check_finite=False)
        misfit = logs @ cho_solve(factor, logs, check_finite=False) / 2 + np.log(np.diag(factor[0])).sum()
        return float(misfit + 2.5 * np.log1p(scores**2 / 4).sum())

    # A trend and a wide walk can each explain a rising trace, so the search begins from the better of two.
    steep = np.log(max(abs(np.polyfit(times / YEAR, logs, 1)[0]) / _USUAL.trend, 1)) if len(times) > 2 else 0
    starts = [np.zeros(len(_USUAL)), np.eye(len(_USUAL))[0] * min(steep / _DOUBT.trend, 6)]
    bounds = [(-4, 6)] * len(_USUAL)
    options = {"ftol": 1e-5, "eps": 1e-4}
    return process(minimize(surprise, min(starts, key=surprise), bounds=bounds, options=options).x)  # type: ignore[call-overload]
