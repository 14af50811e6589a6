"""Simulation By Example: capacity planning from recorded cases and a YAML file."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sbe_core.former import keep_former_names

if TYPE_CHECKING:
    from sbe_core.api.import_log import import_log
    from sbe_core.api.rostering import roster
    from sbe_core.api.simulate import load, run
    from sbe_core.api.stored import load_result
    from sbe_core.api.validate import validate
    from sbe_core.api.what_if import optimize, sweep
    from sbe_core.errors import InputError, SimulationError
    from sbe_core.model.pathways.choice import RoutingRule
    from sbe_core.model.policy import Policy
    from sbe_core.result import Result
    from sbe_core.scenario import Scenario

__all__ = [
    "InputError",
    "Policy",
    "Result",
    "RoutingRule",
    "Scenario",
    "SimulationError",
    "import_log",
    "load",
    "load_result",
    "optimize",
    "roster",
    "run",
    "sweep",
    "validate",
]

_HOMES = {
    "InputError": "errors",
    "Policy": "model.policy",
    "Result": "result",
    "RoutingRule": "model.pathways.choice",
    "Scenario": "scenario",
    "SimulationError": "errors",
    "import_log": "api.import_log",
    "load": "api.simulate",
    "load_result": "api.stored",
    "optimize": "api.what_if",
    "roster": "api.rostering",
    "run": "api.simulate",
    "sweep": "api.what_if",
    "validate": "api.validate",
}

keep_former_names()


def __getattr__(name: str) -> Any:
    """Imported on first use, so that `sbe --help` loads no numerical library."""
    if name not in _HOMES:
        raise AttributeError(f"module 'sbe_core' has no attribute '{name}'")
    return getattr(import_module(f"sbe_core.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
