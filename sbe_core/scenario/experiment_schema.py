"""The keys of a scenario that describe experiments on it."""

from typing import Any

from sbe_core.scenario.fields import Spec


class ExperimentKeys(Spec):
    sweep: dict[str, Any] = {}
    """For `sbe sweep`: by path, a list of values or `{from, to, step}`."""
    optimize: dict[str, Any] = {}
    """For `sbe optimize`: by path, `{min, max}`."""
