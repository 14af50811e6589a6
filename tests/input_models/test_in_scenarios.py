"""Every model drives arrivals and demands, and plug-ins reach the workers."""

import numpy as np
import pandas as pd
import pytest

import sbe_core
from input_models import InputModel

MODELS = [
    "replay",
    "flock",
    "flock_direction",
    {"kind": "flock_momentum", "noise": 0.2},
    {"kind": "block_bootstrap", "block": 6},
    {"kind": "seasonal_bootstrap", "cycle": 24},
    "nearest_neighbor",
    "poisson",
    "smoothed",
    {"kind": "poisson", "rate": {"kind": "flock_momentum"}},
]


@pytest.fixture
def clinic(load, tmp_path, hourly):
    """Three days of counts, and lognormal durations with a mean of 10 minutes."""
    trace = hourly()[:72].assign(minutes=np.random.default_rng(0).lognormal(2, 0.78, 72).round(2))
    trace.to_csv(tmp_path / "trace.csv")

    def make(model, arrivals, duration=1, **keys):
        return load(
            {
                "version": 1,
                "horizon": "3d",
                "resources": {"Desk": {"roles": ["Clerk"], "quantity": 50}},
                "sessions": {
                    "visit": {"steps": [{"name": "Ask", "needs": [{"role": "Clerk", "duration": duration}]}]}
                },
                "inputs": {"past": {"trace": "trace.csv", "model": model, **keys}},
                "arrivals": {"door": {"session": "visit", **arrivals}},
            }
        )

    make.trace = trace
    return make


def column(name):
    return {"input": "past", "column": name}


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_every_model_drives_arrivals(clinic, logs, model):
    scenario = clinic(model, {"counts": column("busy")}, columns=["busy"])
    first, second = (
        np.bincount(logs(scenario, n)["sessions"].arrival.astype(int) // 60, minlength=72) for n in (1, 2)
    )
    assert (first != second).any() == (model != "replay")
    assert (first + second).sum() / 2 == pytest.approx(clinic.trace.busy.sum(), rel=0.3)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_every_model_drives_demands(clinic, logs, model):
    demands = logs(clinic(model, {"gaps": 6}, column("minutes"), columns=["minutes"]))["demands"]
    durations = (demands.end - demands.start).to_numpy()
    assert durations.mean() == pytest.approx(clinic.trace.minutes.mean(), rel=0.15)
    assert np.allclose(durations[:72], clinic.trace.minutes) == (model == "replay")


def test_a_model_from_a_notebook_is_swept_in_workers(clinic):
    class Times(InputModel):
        kind = "times"
        factor: int = 1

        def fit(self, frame):
            self._rows = len(frame)
            return super().fit(frame)

        def generate(self, trace, length, rng):
            return trace[np.arange(length) % self._rows] * self.factor

    scenario = clinic("times", {"counts": column("busy")})
    summary = sbe_core.sweep(
        scenario, {"inputs.past.model.factor": [1, 3]}, replications=2, workers=2
    ).summary
    sessions = summary[summary.metric == "sessions"].drop_duplicates("inputs.past.model.factor")["mean"]
    assert list(sessions) == [clinic.trace.busy.sum() * factor for factor in (1, 3)]


def test_a_plug_ins_trend_runs_on_through_any_number_of_sessions(clinic, logs):
    class Slower(InputModel):
        kind = "slower"

        def generate(self, trace, length, rng):
            return 1 + np.arange(length) / 1000

    demands = logs(clinic("slower", {"gaps": 1}, column("minutes"), columns=["minutes"]))["demands"]
    assert (demands.end - demands.start).to_numpy() == pytest.approx(1 + np.arange(len(demands)) / 1000)
    assert len(demands) > 4000


def test_a_plug_in_that_keeps_a_public_attribute_is_told_the_fix(clinic):
    class Learns(InputModel):
        kind = "learns"

        def fit(self, frame):
            self.level = 1

    with pytest.raises(sbe_core.InputError, match=r"Fix: keep what it learns in self\._level"):
        sbe_core.run(clinic("learns", {"counts": column("busy")}), replications=1)


def test_a_plug_in_that_gives_nan_is_named_with_its_line_in_the_scenario(clinic):
    class Holes(InputModel):
        kind = "holes"

        def generate(self, trace, length, rng):
            return np.full((length, trace.shape[1]), np.nan)

    with pytest.raises(
        sbe_core.InputError, match=r"line \d+: input 'past': input model 'holes' returned NaN"
    ):
        sbe_core.run(clinic("holes", {"counts": column("busy")}), replications=1)


def test_the_shipped_plug_in(cli):
    assert cli("init", "custom_input_model", ".").status == 0
    missing = cli("check", "scenario.yaml")
    assert missing.status == 2 and "--plugin" in missing.err
    plugged = ("scenario.yaml", "--plugin", "surge.py", "--set")
    invalid = cli("check", *plugged, "inputs.demand.model.chance=2")
    assert invalid.status == 2 and "less than or equal to 1" in invalid.err
    doubled = "inputs.demand.model={kind: surge, chance: 1, factor: 2}"
    assert cli("run", *plugged, doubled, "--replications", 2, "--out", "out", "--no-report").status == 0
    summary = pd.read_csv("out/summary.csv")
    assert (
        summary["mean"][summary.metric == "sessions"].iloc[0]
        == 2 * pd.read_csv("arrivals.csv").arrivals.sum()
    )
