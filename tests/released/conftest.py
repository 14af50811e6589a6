import importlib.util
import sys
from pathlib import Path

import pytest

from input_models import registry
from sbe_core.model.policy import PLUGGED_IN


@pytest.fixture
def plugin(monkeypatch):
    """A user's module `plugin`, with an input model and a policy that no other test gets to see."""
    file = Path(__file__).parent / "v1" / "pinned" / "data" / "plugin.py"
    spec = importlib.util.spec_from_file_location("plugin", file)
    module = importlib.util.module_from_spec(spec)
    monkeypatch.setitem(sys.modules, "plugin", module)
    spec.loader.exec_module(module)
    yield module
    del registry._MODELS[module.PinnedSurge.kind], PLUGGED_IN[module.PinnedShortest.kind]
