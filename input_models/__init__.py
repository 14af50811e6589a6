"""Input models: one observed trace in, as many plausible futures as are wanted out."""

from input_models.base import InputModel
from input_models.checking import check_model
from input_models.crossings import delta
from input_models.evaluation.calibration import calibrate
from input_models.evaluation.comparison import compare
from input_models.evaluation.ranks import kruskal_wallis, quade
from input_models.evaluation.theil import family_test, theil
from input_models.evaluation.turing import turing_test
from input_models.factory import create, kinds
from input_models.former import keep_former_names
from input_models.models import bootstraps, flocks, forecast, neighbors, poisson  # noqa: F401  This registers them.
from input_models.models.blocks import best_block
from input_models.models.smoothers import smoother_family
from input_models.observed import count_events

__all__ = [
    "InputModel",
    "best_block",
    "calibrate",
    "check_model",
    "compare",
    "count_events",
    "create",
    "delta",
    "family_test",
    "kinds",
    "kruskal_wallis",
    "quade",
    "smoother_family",
    "theil",
    "turing_test",
]

keep_former_names()
