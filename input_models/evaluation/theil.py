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
    """Split the error between two series into bias, variance and covariance (Theil 1966).

    A good model has a small error, nearly all of it covariance.

    Parameters
    ----------
    simulated, observed : array-like
        Two series of the same length.

    Returns
    -------
    Theil
        A named tuple. `rmse` is the root mean squared error. `bias`, `variance` and `covariance` are the
        shares of the squared error, and are (0, 0, 1) if there is none. `score` is `rmse` times the angle,
        in radians, from the shares to (0, 0, 1).

    Examples
    --------
    A series that is always 2 too high has nothing but bias.

    >>> from input_models import theil
    >>> error = theil([3, 5, 7], [1, 3, 5])
    >>> error.rmse, error.bias, error.variance, error.covariance
    (2.0, 1.0, 0.0, 0.0)
    """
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
    """Test a model on sparse data, over a family of smoothers (Hovmand 2003).

    The model is driven with each smoothed input, and compared with the observed output smoothed the same way.

    Parameters
    ----------
    simulate : callable
        Takes the input's rate curve, shaped as `observed_input`, and returns the output series.
    observed_input : DataFrame, Series or array
        What went into the real system, with a row for each period.
    observed_output : array-like
        What came out of it in the same periods.
    family : list of Smoother, optional
        By default, `smoother_family(observed_input)`.
    smooth_simulated : bool
        Smooth the simulated output too. Set this if it is a count of events, and not a rate.

    Returns
    -------
    DataFrame
        A row for each smoother: `smoother`, `rmse`, `bias`, `variance`, `covariance` and `index`, which is
        the `score` of `theil`.

    Examples
    --------
    Every referral leads to two visits, as the model says, so no smoother finds an error.

    >>> import numpy as np
    >>> from input_models import family_test
    >>> referrals = np.array([0, 1, 0, 0, 2, 0, 1, 0, 0, 0, 3, 1])
    >>> table = family_test(lambda rate: 2 * rate, referrals, 2 * referrals)
    >>> float(table["rmse"].max())
    0.0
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
