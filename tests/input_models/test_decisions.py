"""Growth and how long a plan holds, backtests, and sweeps that explain their input."""

import re
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
import yaml

import sbe_core
from input_models import InputModel
from sbe_core.workload import WorkloadMaker

DAY = 86_400_000_000


def days(values):
    return pd.DataFrame({"visits": values}, pd.date_range("2024-01-01", periods=len(values)))


@pytest.mark.parametrize(
    "stream",
    [
        {"rate": "40/d"},
        {"rate": {"input": "past"}},
        {"counts": {"input": "past"}},
        {"gaps": "36m"},
        {"appointments": {"first": "08:00", "every": "10m", "slots": 40}},
    ],
)
@pytest.mark.parametrize("growth", [100, -50])
def test_every_kind_of_stream_grows(desk, stream, growth):
    arrivals = {"door": stream | {"growth": f"{growth}%/y"}}
    workload, _ = WorkloadMaker(desk(days([40] * 14), "replay", horizon="730d", arrivals=arrivals)).make(1)
    factor = 1 + growth / 100
    expected = 40 * 365 * (factor - 1) / np.log(factor) * np.array([1, factor])
    assert np.bincount(workload.arrival // (365 * DAY)) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("growth", ["4%", 0.04, "-100%/y", "50%/d"])
def test_a_growth_without_a_clear_meaning_is_refused(desk, growth):
    with pytest.raises(sbe_core.InputError, match="growth"):
        desk(days([1] * 7), "replay", arrivals={"door": {"rate": "1/h", "growth": growth}})


def outlook(desk, limit):
    keys = {
        "start": "2026-01-01",
        "horizon": "3d",
        "opens_empty": True,
        "closes_doors": True,
        "targets": [f"utilization[Desk] <= {limit}"],
    }
    scenario = desk(
        days([1] * 7), "replay", clerks=5, arrivals={"a": {"rate": "6/h", "growth": "10%/y"}}, **keys
    )
    return " ".join(sbe_core.run(scenario, replications=10, workers=1).findings)


def test_a_plan_holds_until_the_load_reaches_its_limit(desk):
    """The utilization is 0.5, and 0.605 two years on."""
    said = re.search(
        r"until about (\w+ \d+) \(at the earliest (\w+ \d+), at the latest (\w+ \d+)", outlook(desk, 0.605)
    )
    about, earliest, latest = (pd.Timestamp(each) for each in said.groups())
    assert earliest < about < latest
    assert abs((about - pd.Timestamp("2028-01-01")).days) < 150
    assert "already misses" in outlook(desk, 0.4)


def test_a_sweep_says_how_bad_a_bad_day_is_and_marks_the_realistic_value(desk):
    trace = days(np.random.default_rng(0).normal(100, 10, 700).round().astype(int))
    scenario = desk(trace, {"kind": "flock", "preserve_variance": True}, horizon="1d")
    result = sbe_core.sweep(scenario, {"inputs.past.model.variability": [2, 1]}, replications=2, workers=1)
    said = re.search(
        r"has (\d+)% more arrivals than usual; in your records it had (\d+)%", " ".join(result.findings)
    )
    usual = 10 * NormalDist().inv_cdf(0.9)
    assert [int(each) for each in said.groups()] == pytest.approx([2 * usual, usual], rel=0.15)
    assert [shape.x0 for shape in result.plot("wait").layout.shapes if shape.name == "Like your records"] == [
        1
    ]
    noisy = desk(trace, "flock_momentum", horizon="1d")
    result = sbe_core.sweep(noisy, {"inputs.past.model.noise": [0.2, 0.3]}, replications=2, workers=1)
    assert "None of these values is realistic" in " ".join(result.findings)


def test_the_backtest_overrules_the_ranking_by_looks(cli, desk, tmp_path):
    """Demand has doubled, so the model that looks least like the whole trace predicts best."""

    class Recent(InputModel):
        kind = "recent"

        def generate(self, trace, length, rng):
            return rng.poisson(trace[-7:].mean(axis=0), (length, 1))

    trace = days(np.random.default_rng(0).poisson(np.repeat([30, 60], [42, 70])))
    scenario = desk(trace, "replay", clerks=2, horizon="3d", targets=["utilization[Desk] <= 0.9"])
    (tmp_path / "desk.yaml").write_text(yaml.safe_dump(scenario.written.data))
    models = ["--model", "recent", "--model", "flock_momentum"]
    options = ["--replications", 8, "--workers", 1, "--out", "out"]
    finished = cli("inputs", "compare", "--scenario", tmp_path / "desk.yaml", *models, *options)
    assert finished.status == 0, finished.err
    table = pd.read_csv("out/backtest.csv").set_index("model")
    assert table.real.to_numpy() == pytest.approx(60 * 25 / 1440 / 2, rel=0.1)
    assert table.bias.to_dict() == pytest.approx({"recent": 0, "flock_momentum": -0.5}, abs=0.15)
    assert re.findall(r"write model: (.*)", finished.out) == ["{kind: recent}"]
    assert "By looks alone, flock_momentum" in finished.out
    trace[:15].to_csv(tmp_path / "trace.csv")
    assert "too short" in cli("inputs", "compare", "--scenario", tmp_path / "desk.yaml").err
