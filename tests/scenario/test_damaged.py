"""A damaged scenario loads or gives an `InputError`. Set SBE_DAMAGE_ROUNDS to run these for longer."""

import pytest

import sbe_core
from sbe_core.errors import InputError
from sbe_core.limits import Limits
from sbe_core.scenario.source.yaml_text import read_value
from tests.damage import attempts, damaged

pytestmark = pytest.mark.filterwarnings("error")

SCENARIO = """\
version: 1
start: 2025-03-03 00:00
horizon: 1d
warmup: 1h
policy: priority
parameters: {a: 0.4}
read: {decimal: point, timezone: UTC}
resources:
  Beds: &a {roles: [Bed], quantity: 2, cost_per_hour: 5}
  Chairs: {<<: *a, extra: 1}
  Doctor:
    copies: 2
    roles: [Doctor]
    shifts:
      - {start: 8:00, end: 16:30, quantity: 2, days: Mon-Fri, except: [2025-03-04]}
sessions:
  major:
    priority: 1
    steps:
      - name: Assess
        patience: {dist: mixture, components: [5, {dist: weibull, shape: 2, mean: 9}], weights: [1, 2]}
        needs:
          - {role: Bed, duration: {input: demand, column: n}, hold_over: keep, count: 1}
          - {role: Doctor, duration: {dist: lognormal, mean: 20, cv: "${a}"}}
      - name: Review
        after: [Assess]
        delay: {dist: triangular, min: 30, mode: 45, max: 2h}
        needs:
          - {role: Bed, duration: {dist: empirical, values: [1, 2]}, hold_over: release}
          - {role: Doctor, duration: {dist: beta, a: 2, b: 3, scale: 10}, same: on_duty}
inputs:
  demand: {trace: trace.csv, period: 1h, model: {kind: flock_momentum, affinity: 0.5}}
arrivals:
  walk_in: {mix: {major: 1}, counts: {input: demand}, assign: {Doctor: round_robin}, scale: 1.5}
  calls: {session: major, rate: 2/h}
  listed: {at: [5, 08:00, 2025-03-03 09:00]}
  booked: {appointments: {first: 8:00, every: 20, slots: 2, offset: -5, no_show: 10%}}
affinity: {Doctor: 0.5}
targets: ["wait_p90 <= 4h", "utilization[Beds] <= 0.85"]
sweep:
  affinity.Doctor: {from: 0, to: 1, step: 0.25}
optimize:
  resources.Beds.quantity: {min: 1, max: 3}
"""
CHANGES = [
    "resources.Doctor_1.shifts.0.start=9:00",
    "sessions.major.steps.Assess.needs[1].duration={dist: gamma, mean: 5, sd: 2}",
    "inputs.demand.model.kind=block_bootstrap",
    "arrivals.calls.rate={per_hour: [1, 2], period: 30m}",
    "parameters.a=0.2",
    "arrivals.listed=null",
]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "trace.csv").write_text("n\n1\n3\n2\n")
    (tmp_path / "scenario.yaml").write_text(SCENARIO)
    return tmp_path / "scenario.yaml"


def test_damaged_scenarios(path):
    assert sbe_core.load(path).steps == ["Assess", "Review"]
    for chance in attempts(150):
        path.write_text(damaged(SCENARIO, chance), encoding="utf-8")
        try:
            assert sbe_core.load(path).types
        except InputError as error:
            assert error.file and error.fix


def test_damaged_changes(path):
    scenario = sbe_core.load(path)
    for chance in attempts(80):
        key, _, value = damaged(chance.choice(CHANGES), chance).partition("=")
        try:
            assert scenario.set({key: read_value(value, "--set", Limits())}).types
        except InputError as error:
            assert error.file and error.fix
