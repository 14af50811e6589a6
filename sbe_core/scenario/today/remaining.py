"""What is left of a duration that is under way."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sbe_core.model.arrays import Floats
from sbe_core.model.clock import MINUTE
from sbe_core.model.session import Amount, Distribution, Series
from sbe_core.scenario.inputs import Inputs
from sbe_core.scenario.schema.today import PartOfStay
from sbe_core.scenario.schema.values.distributions import Empirical, Mixture

_SCORES = np.linspace(-7, 7, 20_001)
"""A distribution is tabulated at these normal scores: finely, and far enough into the tail for any stay."""


class Lengths:
    """A distribution as a table: minutes in rising order, each with its chance."""

    def __init__(self, minutes: Floats, chances: Floats) -> None:
        order = np.argsort(minutes, kind="stable")
        order = order[chances[order] > 0]
        self.minutes, self.chances = np.maximum(minutes[order], 0), chances[order] / chances.sum()
        # Summed from the top, so that the far tail is not lost in rounding.
        self.from_here = np.append(np.cumsum(self.chances[::-1])[::-1], 0)
        self.mean = float(self.minutes @ self.chances)

    def lasting(self, minutes: float) -> float:
        """The chance of lasting at least this long."""
        return float(self.from_here[np.searchsorted(self.minutes, minutes)])

    def quantile(self, shares: Floats, at_least: float = 0) -> Floats:
        """Among those that last at least so long."""
        tail = (1 - shares) * self.lasting(at_least)
        return self.minutes[np.maximum(np.searchsorted(-self.from_here, -tail, side="right") - 1, 0)]

    @cached_property
    def found_under_way(self) -> tuple[Floats, Floats]:
        """Shares and minutes of renewal theory's equilibrium distribution, of density P(X > t) / E[X]."""
        minutes = np.append(0, self.minutes)
        shares = np.append(0, np.cumsum(np.diff(minutes) * self.from_here[:-1]))
        return shares / (shares[-1] or 1), minutes


class LengthTables:
    """Tabulates each amount once."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs
        self._tables: dict[int, tuple[Amount, Lengths]] = {}

    def __reduce__(self) -> tuple[type["LengthTables"], tuple[Inputs]]:
        """The tables stay behind: in another process, an `id` among their keys may be another amount's."""
        return LengthTables, (self.inputs,)

    def __call__(self, amount: Amount) -> Lengths:
        if isinstance(amount, int):
            return Lengths(np.array([amount / MINUTE]), np.ones(1))
        if id(amount) not in self._tables:
            self._tables[id(amount)] = amount, self._tabulated(amount)
        return self._tables[id(amount)][1]

    def mean(self, amount: Amount) -> float:
        """In minutes."""
        return amount / MINUTE if isinstance(amount, int) else self(amount).mean

    def _tabulated(self, amount: Distribution | Series) -> Lengths:
        if isinstance(amount, Series):
            minutes = (
                self.inputs.named[amount.input].trace.frame[amount.column].to_numpy(float) * amount.factor
            )
            return Lengths(minutes, np.ones(len(minutes)))
        if isinstance(amount, Empirical | Mixture):
            return self._mixed(amount)
        from scipy.special import ndtr

        return Lengths(amount.quantile(ndtr(_SCORES)), np.exp(-(_SCORES**2) / 2))

    def _mixed(self, amount: Empirical | Mixture) -> Lengths:
        """Part by part, since each has a tail of its own."""
        parts = [
            self(each) for each in (amount.values if isinstance(amount, Empirical) else amount.components)
        ]
        weights = amount.weights or [1.0] * len(parts)
        ticks = np.concatenate([part.minutes for part in parts]) * MINUTE
        chances = np.concatenate([part.chances * weight for part, weight in zip(parts, weights, strict=True)])
        return Lengths(np.clip(ticks, amount.min or 0, amount.max) / MINUTE, chances)


@dataclass(frozen=True, eq=False)
class Rest:
    """What is left, given that it has lasted `so_far` minutes; with None, of one that is found under way."""

    lengths: Lengths
    so_far: float | None

    def quantile(self, shares: Floats) -> Floats:
        if self.so_far is None or not self.lengths.lasting(self.so_far):
            return np.asarray(np.interp(shares, *self.lengths.found_under_way))
        return self.lengths.quantile(shares, self.so_far) - self.so_far


@dataclass(frozen=True, eq=False)
class Shortened:
    """A fresh draw less `so_far` minutes, which may leave nothing."""

    lengths: Lengths
    so_far: float

    def quantile(self, shares: Floats) -> Floats:
        return np.maximum(self.lengths.quantile(shares) - self.so_far, 0)


def part_of(lengths: Lengths, part: PartOfStay) -> Distribution:
    """Uniform between `min` and a fresh draw X, or `min` where X is shorter.

    Past `min` that is a uniform part of X - min, which is the equilibrium distribution once each length's
    chance is divided by that length.
    """
    least = part.min / MINUTE
    beyond = np.maximum(lengths.minutes - least, 1 / MINUTE)
    return _Plus(Rest(Lengths(beyond, lengths.chances / beyond), None), least)


@dataclass(frozen=True, eq=False)
class _Plus:
    amount: Distribution
    minutes: float

    def quantile(self, shares: Floats) -> Floats:
        return self.amount.quantile(shares) + self.minutes
