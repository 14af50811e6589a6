"""The model classes by kind. Built-in and custom ones enter the same way: by being defined.

`InputModel` registers its subclasses here, so this module cannot import it. `factory` adds the types.
"""

import warnings
from functools import cache
from importlib.metadata import entry_points
from typing import Any

ENTRY_POINT_GROUP = "sbe.input_models"

_MODELS: dict[str, type[Any]] = {}


def register(model: type[Any]) -> None:
    """A later definition of a kind replaces an earlier one, unless that is built in."""
    if not isinstance(model.kind, str) or not model.kind:
        raise ValueError(f'{model.__name__}.kind must be a name, as in kind = "surge"')
    earlier = _MODELS.get(model.kind)
    if earlier is not None and is_built_in(earlier) and not is_built_in(model):
        raise ValueError(f"the input model '{model.kind}' is built in; give {model.__name__} another kind")
    _MODELS[model.kind] = model


def is_built_in(model: type[Any]) -> bool:
    return model.__module__.startswith("input_models.")


def registered(*, installed: bool = True) -> dict[str, type[Any]]:
    """The classes defined so far, after importing the `installed` ones, which scans every package."""
    if installed:
        _load_entry_points()
    return dict(_MODELS)


@cache
def _load_entry_points() -> None:
    """Import what installed packages offer, all of it: no scenario chooses what is imported."""
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry.load()
        except Exception as error:
            warnings.warn(f"the input model plug-in '{entry.name}' failed to load: {error}", stacklevel=2)
