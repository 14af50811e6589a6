"""The scenario: its schema, its YAML form and changes to it."""

from sbe_core.scenario.scenario import Scenario, load_scenario

__all__ = ["Scenario", "load_scenario"]
