import importlib.util
import sys

import pytest

from input_models import registry
from sbe_core.model.pathways.choice import PLUGGED_IN_RULES
from sbe_core.model.policy import PLUGGED_IN
from tests.released.folders import RELEASES


@pytest.fixture
def plugins(monkeypatch):
    """Users' modules, with input models, policies and routing rules that no other test gets to see."""
    for file in (file for release in RELEASES for file in release.glob("pinned/data/*.py")):
        spec = importlib.util.spec_from_file_location(file.stem, file)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, file.stem, module)
        spec.loader.exec_module(module)
    yield
    for kinds in (registry._MODELS, PLUGGED_IN, PLUGGED_IN_RULES):
        for kind in [kind for kind in kinds if kind.startswith("pinned_")]:
            del kinds[kind]
