"""Keep the module paths of release 1.0.0 importable, since a pickle names a class by its module."""

import sys
from importlib import import_module

_MODULES = {
    "blocks": "models.blocks",
    "bootstraps": "models.bootstraps",
    "calibration": "evaluation.calibration",
    "comparison": "evaluation.comparison",
    "fidelity": "evaluation.fidelity",
    "flocking": "models.flocks",
    "flocks": "models.flocks",
    "inequality": "evaluation.theil",
    "mappings": "models.mappings",
    "neighbors": "models.neighbors",
    "poisson": "models.poisson",
    "ranks": "evaluation.ranks",
    "smoothers": "models.smoothers",
    "turing": "evaluation.turing",
}
_NAMES = {
    "base.BatchModel": "batch.BatchModel",
    "registry.create": "factory.create",
    "registry.kinds": "factory.kinds",
}
"""A class or function that was renamed, or that moved without its module."""


def keep_former_names() -> None:
    """The package loads all these modules anyway, so each simply gets a second name."""
    for former, present in _MODULES.items():
        module = sys.modules[f"input_models.{former}"] = import_module(f"input_models.{present}")
        setattr(sys.modules["input_models"], former, module)
    for former, present in _NAMES.items():
        old_home, _, old_name = f"input_models.{former}".rpartition(".")
        home, _, name = f"input_models.{present}".rpartition(".")
        setattr(import_module(old_home), old_name, getattr(import_module(home), name))
