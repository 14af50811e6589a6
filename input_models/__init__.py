"""Input models: one observed trace in, as many plausible futures as are wanted out."""

from input_models import bootstraps, flocks  # noqa: F401  Defining a model registers it.
from input_models.base import InputModel
from input_models.observed import count_events
from input_models.registry import create, kinds

__all__ = ["InputModel", "count_events", "create", "kinds"]
