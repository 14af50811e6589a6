"""The models by kind. Built-in and custom ones enter the same way: by being defined."""

import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cache
from importlib.metadata import entry_points
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from input_models.base import InputModel

ENTRY_POINT_GROUP = "sbe.input_models"

Spec: TypeAlias = "InputModel | str | Mapping[str, Any]"
"""A model, its kind, or its kind and parameters as a scenario gives them."""

_MODELS: dict[str, "type[InputModel]"] = {}


def register(model: "type[InputModel]") -> None:
    """A later definition of a kind replaces an earlier one, unless that is built in."""
    if not isinstance(model.kind, str) or not model.kind:
        raise ValueError(f'{model.__name__}.kind must be a name, as in kind = "surge"')
    earlier = _MODELS.get(model.kind)
    if earlier is not None and is_built_in(earlier) and not is_built_in(model):
        raise ValueError(f"the input model '{model.kind}' is built in; give {model.__name__} another kind")
    _MODELS[model.kind] = model


def is_built_in(model: "type[InputModel]") -> bool:
    return model.__module__.startswith("input_models.")


def kinds() -> dict[str, "type[InputModel]"]:
    """Every model class by its kind: built in, defined so far, or installed as an entry point."""
    _load_entry_points()
    return dict(_MODELS)


def create(kind: str, /, **parameters: Any) -> "InputModel":
    """A model of that kind, not yet fitted. A bad kind or parameter raises a `ValueError`."""
    if not isinstance(kind, str) or (kind not in _MODELS and kind not in kinds()):
        nearest = get_close_matches(str(kind), _MODELS, n=1)
        fix = f"did you mean '{nearest[0]}'?" if nearest else f"use one of {', '.join(_MODELS)}."
        raise ValueError(
            f"there is no input model '{kind}'; {fix} Load a custom model with --plugin FILE, or import it."
        )
    return _MODELS[kind](**parameters)


def from_spec(spec: Spec) -> "InputModel":
    """The model that `spec` stands for."""
    if isinstance(spec, str):
        return create(spec)
    if hasattr(spec, "generate"):
        return spec  # type: ignore[return-value]
    if not isinstance(spec, Mapping) or "kind" not in spec:
        raise ValueError("a model needs a kind, as in {kind: smoothed}")
    return create(spec["kind"], **{str(key): value for key, value in spec.items() if key != "kind"})


@cache
def _load_entry_points() -> None:
    """Import what installed packages offer, all of it: no scenario chooses what is imported."""
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry.load()
        except Exception as error:
            warnings.warn(f"the input model plug-in '{entry.name}' failed to load: {error}", stacklevel=2)
