"""The Turing test of Murray (2011), 4.1: do futures differ from the trace as its parts do from each other?"""

import numpy as np
import pandas as pd

from input_models.base import InputModel
from input_models.crossings import Subseries
from input_models.factory import Spec, from_spec
from input_models.models.blocks import score_block
from input_models.models.bootstraps import BlockBootstrap
from input_models.models.neighbors import NearestNeighbor
from input_models.observed import Floats, Seed, TraceLike


def turing_test(trace: TraceLike, model: Spec, *, seed: Seed = 0) -> pd.Series:
    """Score whether futures differ from the trace as its own parts differ from each other (Murray 2011).

    A model that ignores time is fitted to each subseries, as in that report, with its block scaled to match.
    One that keeps time needs the whole trace, so its futures are cut where the subseries are.

    Parameters
    ----------
    trace : DataFrame, Series or array
        The observed rows, in order of time, with a column for each quantity. It needs 132 rows or more.
    model : InputModel, str or dict
        A model, its kind, or its kind and parameters, as `{"kind": "flock", "noise": 0.1}`.
    seed : int or numpy.random.Generator
        The same number gives the same result.

    Returns
    -------
    Series
        Q of each column, from -4 to 4. The true process scores about 2.8. A constant column has NaN.

    Examples
    --------
    A replay has no variety, so it gets the lowest score.

    >>> import pandas as pd
    >>> from input_models import turing_test
    >>> trace = pd.read_csv("emergency_department/arrivals.csv", index_col="time", parse_dates=True)
    >>> turing_test(trace, "replay").round().to_dict()
    {'critical': -4.0, 'urgent': -4.0, 'minor': -4.0}
    """
    fitted = from_spec(model).fitted(trace)
    return score(fitted, Subseries(fitted.observed.values), np.random.default_rng(seed))


def score(model: InputModel, subseries: Subseries, rng: np.random.Generator) -> pd.Series:
    """`turing_test` for a fitted model."""
    observed = model.observed
    if type(model) is BlockBootstrap:
        scaled = round(model.block_length * (subseries.length / len(observed.values)) ** 0.5)
        block = model.choice.subseries_block if model.choice else min(max(scaled, 1), subseries.length)
        q = score_block(subseries, model.variant, block, rng)
    elif model.keeps_time:
        q = subseries.score(model.sample(subseries.copies, seed=rng)[:, subseries.rows].swapaxes(0, 1))
    else:
        q = subseries.score(_from_each_piece(model, subseries, rng))
    return pd.Series(np.where(np.ptp(observed.values, axis=0) > 0, q, np.nan), observed.columns, name="q")


def _from_each_piece(model: InputModel, subseries: Subseries, rng: np.random.Generator) -> Floats:
    frame = model.observed.frame
    if isinstance(model, NearestNeighbor) and model.neighbors:
        scaled = round(model.neighbors * (subseries.length / len(frame)) ** 0.5)
        model = model.model_copy(update={"neighbors": min(max(scaled, 1), subseries.length - 1)})
    return np.array(
        [model.fitted(frame.iloc[rows]).sample(subseries.copies, seed=rng) for rows in subseries.rows]
    )
