"""Theil's inequality statistics, and Hovmand's (2003) test of a model over a family of smoothers."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from input_models.models.smoothers import Smoother, smoother_family
from input_models.observed import Floats, Observed, TraceLike


class Theil(NamedTuple):
    """Shares of the mean squared error. A good model has a small error, nearly all of it covariance."""

    rmse: float
    bias: float
    variance: float
    covariance: float
    score: float
    """The single index: the RMSE times the angle, in radians, from the shares to (0, 0, 1)."""


def theil(simulated: ArrayLike, observed: ArrayLike) -> Theil:
    """Split the error between two series (Theil 1966). With no error, the shares are (0, 0, 1)."""
    model, real = _series(simulated, "simulated"), _series(observed, "observed")
    if len(model) != len(real):
        raise ValueError(
            f"the simulated series has {len(model)} rows and the observed one {len(real)}; make them alike"
        )
    error = model - real
    squared = float(np.mean(error**2))
    if np.sqrt(squared) <= 1e-14 * np.abs(real).max():
        return Theil(0.0, 0.0, 0.0, 1.0, 0.0)
    bias, variance = float(error.mean() ** 2 / squared), float((model.std() - real.std()) ** 2 / squared)
    covariance = max(0.0, 1 - bias - variance)
    angle = float(np.arctan2(np.hypot(bias, variance), covariance))
    return Theil(squared**0.5, bias, variance, covariance, squared**0.5 * angle)


def family_test(
    simulate: Callable[[Floats], ArrayLike],
    observed_input: TraceLike,
    observed_output: ArrayLike,
    *,
    family: Sequence[Smoother] | None = None,
    smooth_simulated: bool = False,
) -> pd.DataFrame:
    """Drive a model with each smoothed input, and compare with the observed output smoothed the same way.

    `simulate` takes the input's rate curve, shaped as `observed_input`, and returns the output series.
    If that is a count of events and not a rate, `smooth_simulated` smooths it too. The result has a row
    for each member: `smoother`, `rmse`, `bias`, `variance`, `covariance` and `index`.
    """
    given = Observed.of(observed_input).values
    inputs = given[:, 0] if np.ndim(observed_input) == 1 else given
    output = _series(observed_output, "observed")
    rows = []
    for member in smoother_family(given) if family is None else family:
        simulated = _series(simulate(member(inputs)), "simulated")
        rows.append(
            (member.name, *theil(member(simulated) if smooth_simulated else simulated, member(output)))
        )
    return pd.DataFrame(rows, columns=["smoother", "rmse", "bias", "variance", "covariance", "index"])


def _series(values: ArrayLike, what: str) -> Floats:
    series = np.atleast_1d(np.asarray(values, dtype=float).squeeze())
    if series.ndim != 1 or not series.size or not np.isfinite(series).all():
        raise ValueError(f"the {what} series must be one column of finite numbers")
    return series
