"""Distributions of durations. Each is given by its quantiles, so one uniform draw settles one value."""

import math
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import parse_duration, shown
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import MINUTE
from sbe_core.scenario.schema.fields import Duration, KeyFault, Number, Signed, Spec, Unit


class Dist(Spec):
    min: Signed | None = None
    """Shorter draws become this."""
    max: Signed | None = None
    """Longer draws become this."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min is not None and self.max is not None and self.min > self.max:
            raise KeyFault.of("max", "max is below min", "swap them, or check their units.")
        return self

    def quantile(self, shares: Floats) -> Floats:
        ticks = self._ticks(shares)
        if self.min is not None or self.max is not None:
            ticks = np.clip(ticks, self.min, self.max)
        return ticks / MINUTE

    def _ticks(self, shares: Floats) -> Floats:
        raise NotImplementedError

    def negative_key(self) -> str | None:
        """A key whose value only an offset may have."""
        keys = ("mean", "mode", "min", "max")
        return next((key for key in keys if (getattr(self, key, None) or 0) < 0), None)


class Exponential(Dist):
    dist: Literal["exponential"]
    mean: Duration

    def _ticks(self, shares: Floats) -> Floats:
        return np.log1p(-shares) * -self.mean


class ByMoments(Dist):
    """The mean and spread are those of the duration itself, before clipping."""

    dist: Literal["normal", "lognormal", "gamma"]
    mean: Signed
    sd: Duration | None = None
    """The standard deviation."""
    cv: Number | None = None
    """The standard deviation over the mean."""

    @model_validator(mode="after")
    def _one_spread(self) -> Self:
        if (self.sd is None) == (self.cv is None):
            raise InputError(f"a {self.dist} distribution needs either sd or cv", "give one of them.")
        if self.dist != "normal" and (self.mean < 0 or (self.mean == 0 and self.sd)):
            raise KeyFault.of("mean", f"the mean of a {self.dist} must be above 0", "raise it.")
        return self

    def _ticks(self, shares: Floats) -> Floats:
        from scipy.special import gammaincinv, ndtri

        sd = abs(self.mean) * (self.cv or 0) if self.sd is None else self.sd
        if self.dist == "normal" or sd < 1:
            return self.mean + sd * ndtri(shares)
        cv2 = (sd / self.mean) * (sd / self.mean)
        if self.dist == "gamma":
            return np.asarray(gammaincinv(1 / cv2, shares) * (self.mean * cv2))
        variance = math.log1p(cv2)
        return self.mean * np.exp(math.sqrt(variance) * ndtri(shares) - variance / 2)


class ByLogarithm(Dist):
    """A lognormal, by the mean and standard deviation of its natural logarithm."""

    dist: Literal["lognormal"]
    mu: Annotated[float, Field(ge=-50, le=50)]
    sigma: Annotated[Number, Field(le=20)]
    unit: Unit = MINUTE
    """The unit that the durations had when their logarithm was taken, such as `days`; by default minutes."""

    def _ticks(self, shares: Floats) -> Floats:
        from scipy.special import ndtri

        return np.asarray(self.unit * np.exp(self.mu + self.sigma * ndtri(shares)))


class Uniform(Dist):
    dist: Literal["uniform"]
    min: Signed
    max: Signed

    def _ticks(self, shares: Floats) -> Floats:
        return self.min + shares * (self.max - self.min)


class Triangular(Dist):
    dist: Literal["triangular"]
    min: Signed
    mode: Signed
    max: Signed

    @model_validator(mode="after")
    def _mode_inside(self) -> Self:
        if not self.min <= self.mode <= self.max:
            raise KeyFault.of("mode", "the mode is not between min and max", "check their order and units.")
        return self

    def _ticks(self, shares: Floats) -> Floats:
        width, rise = float(self.max - self.min), float(self.mode - self.min)
        rising = self.min + np.sqrt(shares * width * rise)
        return np.where(
            shares * width < rise, rising, self.max - np.sqrt((1 - shares) * width * (width - rise))
        )


class ByShape(Dist):
    dist: str
    shape: Annotated[float, Field(ge=0.05)]
    scale: Duration | None = None
    mean: Duration | None = None
    """In place of `scale`."""

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if (self.scale is None) == (self.mean is None):
            raise InputError(f"a {self.dist} distribution needs either scale or mean", "give one of them.")
        return self


class Gamma(ByShape):
    dist: Literal["gamma"]

    def _ticks(self, shares: Floats) -> Floats:
        from scipy.special import gammaincinv

        return np.asarray(gammaincinv(self.shape, shares) * (self.scale or (self.mean or 0) / self.shape))


class Weibull(ByShape):
    dist: Literal["weibull"]

    def _ticks(self, shares: Floats) -> Floats:
        scale = self.scale or (self.mean or 0) / math.gamma(1 + 1 / self.shape)
        return np.asarray(scale * (-np.log1p(-shares)) ** (1 / self.shape))


def _edges(weights: list[float] | None, count: int) -> Floats:
    """The shares at which each of `count` choices begins, and then 1."""
    if weights is not None and (len(weights) != count or not 0 < sum(weights) < math.inf):
        raise KeyFault.of("weights", "the weights do not fit", f"give {count} of them, not all 0.")
    edges = np.cumsum([0.0, *(weights or [1.0] * count)])
    return np.asarray(edges / edges[-1])


class Empirical(Dist):
    """One of the listed values."""

    dist: Literal["empirical"]
    values: Annotated[list[Signed], Field(min_length=1)]
    weights: list[Number] | None = None
    """By default all equal."""

    @model_validator(mode="after")
    def _weighted(self) -> Self:
        _edges(self.weights, len(self.values))
        return self

    def _ticks(self, shares: Floats) -> Floats:
        chosen = np.searchsorted(_edges(self.weights, len(self.values)), shares, side="right") - 1
        return np.array(self.values, dtype=float)[chosen]

    def negative_key(self) -> str | None:
        return "values" if min(self.values) < 0 else super().negative_key()


class Mixture(Dist):
    """One of several distributions or durations."""

    dist: Literal["mixture"]
    components: Annotated[list["Offset"], Field(min_length=1)]
    weights: list[Number] | None = None
    """By default all equal."""

    @model_validator(mode="after")
    def _weighted(self) -> Self:
        _edges(self.weights, len(self.components))
        return self

    def _ticks(self, shares: Floats) -> Floats:
        edges, ticks = _edges(self.weights, len(self.components)), np.empty(len(shares))
        for part, low, high in zip(self.components, edges, edges[1:], strict=False):
            inside = (low <= shares) & (shares < high)
            within = np.clip((shares[inside] - low) / (high - low), 1e-16, 1 - 1e-16)
            ticks[inside] = part if isinstance(part, int) else part.quantile(within) * MINUTE
        return ticks

    def negative_key(self) -> str | None:
        negative = any(part < 0 if isinstance(part, int) else part.negative_key() for part in self.components)
        return "components" if negative else super().negative_key()


class FromScipy(Dist):
    """Any continuous one of `scipy.stats`, with its own parameters. `loc` and `scale` are durations."""

    model_config = ConfigDict(extra="allow")
    dist: str

    @model_validator(mode="after")
    def _exists(self) -> Self:
        if np.isnan(self._frozen().support()).any():
            fix = f"see scipy.stats.{self.dist} for their ranges."
            raise InputError(f"these parameters do not make a {self.dist} distribution", fix)
        return self

    def _frozen(self) -> Any:
        from scipy import stats

        families = {name: each for name, each in vars(stats).items() if isinstance(each, stats.rv_continuous)}
        if self.dist not in families:
            problem = f"there is no distribution {shown(self.dist)}"
            raise KeyFault.of("dist", problem, suggest(self.dist, [*_KINDS, *families]))
        family = families[self.dist]
        shapes = (family.shapes or "").replace(",", " ").split()
        given = {key: self._parameter(key, value, shapes) for key, value in (self.model_extra or {}).items()}
        if missing := [shape for shape in shapes if shape not in given]:
            raise InputError(f"the distribution {self.dist} needs {', '.join(missing)}", "add that.")
        return family(**given)

    def _parameter(self, key: str, value: Any, shapes: list[str]) -> float:
        if key in ("loc", "scale"):
            return parse_duration(value, signed=True) / MINUTE
        if key not in shapes:
            fix = suggest(key, [*shapes, "loc", "scale"])
            raise KeyFault.of(key, f"scipy.stats.{self.dist} has no parameter {shown(key)}", fix)
        if not isinstance(value, int | float):
            raise KeyFault.of(key, f"{shown(value)} is not a number", "give a number.")
        return value

    def _ticks(self, shares: Floats) -> Floats:
        return np.asarray(self._frozen().ppf(shares) * MINUTE)


_KINDS = {
    **dict.fromkeys(("normal", "lognormal", "gamma"), "moments"),
    **{name: name for name in ("exponential", "uniform", "triangular", "weibull", "empirical", "mixture")},
}


def kind_of(value: Any) -> str:
    """Tags are in brackets so that no key of the user's can be mistaken for one in an error's path."""
    if not isinstance(value, dict):
        return "<fixed>"
    if "dist" not in value and ("input" in value or "column" in value):
        return "<column>"
    if value.get("dist") == "lognormal" and ("mu" in value or "sigma" in value):
        return "<logarithm>"
    if value.get("dist") == "gamma" and "shape" in value:
        return "<shape>"
    in_scipy_terms = value.get("dist") in ("gamma", "uniform") and not {"a", "loc", "scale"}.isdisjoint(value)
    return "<scipy>" if in_scipy_terms else f"<{_KINDS.get(str(value.get('dist')), 'scipy')}>"


Distribution = (
    Annotated[Exponential, Tag("<exponential>")]
    | Annotated[ByMoments, Tag("<moments>")]
    | Annotated[Uniform, Tag("<uniform>")]
    | Annotated[Triangular, Tag("<triangular>")]
    | Annotated[ByLogarithm, Tag("<logarithm>")]
    | Annotated[Gamma, Tag("<shape>")]
    | Annotated[Weibull, Tag("<weibull>")]
    | Annotated[Empirical, Tag("<empirical>")]
    | Annotated[Mixture, Tag("<mixture>")]
    | Annotated[FromScipy, Tag("<scipy>")]
)


Offset = Annotated[Annotated[Signed, Tag("<fixed>")] | Distribution, Discriminator(kind_of)]
"""A fixed or drawn time that may be negative."""
