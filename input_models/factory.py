"""From a kind or a scenario's spec to a model."""

from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, TypeAlias

from input_models.base import InputModel
from input_models.registry import registered

Spec: TypeAlias = InputModel | str | Mapping[str, Any]
"""A model, its kind, or its kind and parameters as a scenario gives them."""


def kinds() -> dict[str, type[InputModel]]:
    """List the input models: built in, defined so far, or installed as an entry point.

    Returns
    -------
    dict
        Each model's class, by its kind.

    Examples
    --------
    >>> from input_models import kinds
    >>> list(kinds()["nearest_neighbor"].model_fields)
    ['neighbors']
    """
    return registered()


def create(kind: str, /, **parameters: Any) -> InputModel:
    """Make an input model by its kind.

    Parameters
    ----------
    kind : str
        One of `kinds()`, such as "seasonal_bootstrap".
    **parameters
        The model's parameters, which `sbe inputs list KIND` describes.

    Returns
    -------
    InputModel
        Not yet fitted.

    Raises
    ------
    ValueError
        If the kind is unknown, or a parameter is wrong.

    Examples
    --------
    >>> import pandas as pd
    >>> from input_models import create
    >>> trace = pd.read_csv("emergency_department/arrivals.csv", index_col="time", parse_dates=True)
    >>> model = create("flock_momentum", affinity=0.3).fit(trace)
    >>> model.sample(10, length=168, seed=1).shape
    (10, 168, 3)
    """
    known: dict[str, type[InputModel]] = registered(installed=False)
    if isinstance(kind, str) and kind not in known:
        known = kinds()
    if not isinstance(kind, str) or kind not in known:
        nearest = get_close_matches(str(kind), known, n=1)
        fix = f"did you mean '{nearest[0]}'?" if nearest else f"use one of {', '.join(known)}."
        raise ValueError(
            f"there is no input model '{kind}'; {fix} Load a custom model with --plugin FILE, or import it."
        )
    return known[kind](**parameters)


def chain(model: InputModel) -> list[InputModel]:
    """A model, and those that it draws on through its parameters."""
    inner = (value for value in vars(model).values() if isinstance(value, InputModel))
    return [model, *(each for value in inner for each in chain(value))]


def shifts_level(model: InputModel) -> bool:
    """Whether a model, or one that it draws on, means to leave the trace's level."""
    return any(each.shifts_level for each in chain(model))


def from_spec(spec: Spec) -> InputModel:
    """The model that `spec` stands for."""
    if isinstance(spec, str):
        return create(spec)
    if hasattr(spec, "generate"):
        return spec  # type: ignore[return-value]
    if not isinstance(spec, Mapping) or "kind" not in spec:
        raise ValueError("a model needs a kind, as in {kind: smoothed}")
    return create(spec["kind"], **{str(key): value for key, value in spec.items() if key != "kind"})
