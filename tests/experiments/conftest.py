import sys

import pytest

from input_models import registry
from sbe_core.model.policy import PLUGGED_IN

PLUGIN = """
import os
import signal
from pathlib import Path

import numpy as np
import surge_helper
from input_models import InputModel
from sbe_core import Policy

CALLS = []


class Surge(InputModel):
    kind = "test_surge"
    factor: float = 1.5
    _level: float = 0.0

    def fit(self, frame, **options):
        super().fit(frame, **options)
        self._level = float(self.observed.values.mean())
        return self

    def generate(self, trace, length, rng):
        CALLS.append(1)
        mishap()
        return surge_helper.noisy(np.full((length, 1), self._level * self.factor), rng)


class Shortest(Policy):
    kind = "test_shortest"

    def key(self, step):
        return step.duration


def mishap():
    if os.environ.get("KILL_AT") == str(len(CALLS)):
        os.kill(os.getpid(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
    if os.environ.get("INTERRUPT_AT") == str(len(CALLS)):
        raise KeyboardInterrupt
    if len(CALLS) == 3 and "DIE_ONCE" in os.environ:
        try:
            Path(os.environ["DIE_ONCE"]).unlink()
        except FileNotFoundError:
            return
        os._exit(1)
"""
SCENARIO = """
horizon: 4h
replications: 6
policy: test_shortest
resources:
  Staff: {roles: [Clerk], quantity: 2, cost_per_hour: 30}
sessions:
  visit: {steps: [{name: Serve, needs: [{role: Clerk, duration: {dist: exponential, mean: 10}}]}]}
inputs:
  demand: {trace: trace.csv, period: 1h, model: {kind: test_surge}}
arrivals:
  door: {session: visit, counts: {input: demand, column: count}}
targets: [wait <= 15]
sweep:
  resources.Staff.quantity: [2, 3]
  inputs.demand.model.factor: [1, 2]
"""


@pytest.fixture
def own_plugins(monkeypatch):
    """What a test registers is forgotten after it."""
    monkeypatch.setattr(registry, "_MODELS", registry.registered())
    policies = dict(PLUGGED_IN)
    yield
    PLUGGED_IN.clear()
    PLUGGED_IN.update(policies)
    sys.modules.pop("surge_helper", None)


@pytest.fixture
def project(tmp_path, own_plugins, monkeypatch):
    """A folder with a scenario, its trace, and a plug-in that imports a module beside it."""
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    folder = tmp_path / "project"
    folder.mkdir()
    (folder / "scenario.yaml").write_text(SCENARIO)
    (folder / "trace.csv").write_text("count\n5\n9\n7\n6\n")
    (folder / "surge.py").write_text(PLUGIN)
    (folder / "surge_helper.py").write_text("def noisy(rows, rng):\n    return rng.poisson(rows)\n")
    return folder


@pytest.fixture
def tables():
    return lambda folder: {file.name: file.read_bytes() for file in sorted(folder.glob("*.csv"))}


@pytest.fixture
def queue():
    """An M/M/c queue with 12 arrivals an hour and a mean service of 10 minutes."""

    def written(servers=3, **keys):
        need = {"role": "Server", "duration": {"dist": "exponential", "mean": 10}}
        return {
            "horizon": "8h",
            "replications": 10,
            "resources": {"Servers": {"roles": ["Server"], "quantity": servers, "cost_per_hour": 10}},
            "sessions": {"call": {"steps": [{"name": "Serve", "needs": [need]}]}},
            "arrivals": {"calls": {"session": "call", "rate": "12/h"}},
        } | keys

    return written


@pytest.fixture
def crossing():
    """Two sessions that each hold what the other needs, unless there is a second unit of A."""

    def steps(first, second):
        needs = [(first, "keep"), (second, None), (first, "release")]
        return [
            {"name": f"{role} {hold}", "needs": [{"role": role, "duration": 5, "hold_over": hold}]}
            for role, hold in needs
        ]

    return {
        "replications": 3,
        "resources": {role: {"roles": [role], "quantity": 1} for role in "AB"},
        "sessions": {"ab": {"steps": steps("A", "B")}, "ba": {"steps": steps("B", "A")}},
        "arrivals": {name: {"session": name, "at": [0]} for name in ("ab", "ba")},
    }
