import numpy as np
import pandas as pd
import pytest

from input_models import registry


@pytest.fixture(autouse=True)
def only_built_in_models(monkeypatch):
    """A test sees no other test's models, and leaves none behind."""
    built_in = {kind: model for kind, model in registry._MODELS.items() if registry.is_built_in(model)}
    monkeypatch.setattr(registry, "_MODELS", built_in)


@pytest.fixture
def autoregressive():
    """Independent AR(1) columns with unit shocks."""

    def make(rows, columns=1, memory=0.7, seed=0):
        trace = np.random.default_rng(seed).standard_normal((rows, columns))
        for row in range(1, rows):
            trace[row] += memory * trace[row - 1]
        return trace

    return make


@pytest.fixture
def hourly():
    """Poisson counts from a Monday: `busy` and `rare` peak at 14:00, and weekends are half as busy."""

    def make(weeks=4, seed=0):
        times = pd.date_range("2024-01-01", periods=round(168 * weeks), freq="h", name="time")
        rate = 6 + 5.5 * np.cos((times.hour.to_numpy() - 14) * np.pi / 12)
        rate *= np.where(times.day_of_week < 5, 1, 0.5)
        rng = np.random.default_rng(seed)
        return pd.DataFrame({"busy": rng.poisson(rate), "rare": rng.poisson(rate / 12)}, times)

    return make


@pytest.fixture
def series(shared_data):
    def read(name):
        timed = {} if name.startswith("plant") else {"index_col": 0, "parse_dates": True}
        return pd.read_csv(shared_data / "series" / f"{name}.csv", **timed)

    return read


@pytest.fixture
def desk(load, tmp_path):
    """A scenario in which the trace's only column arrives at one desk, for two weeks."""

    def make(trace, model, use="counts", clerks=50, **keys):
        trace.rename_axis("time").to_csv(tmp_path / "trace.csv")
        step = {"name": "Ask", "needs": [{"role": "Clerk", "duration": 25}]}
        scenario = {
            "version": 1,
            "horizon": "14d",
            "resources": {"Desk": {"roles": ["Clerk"], "quantity": clerks}},
            "sessions": {"visit": {"steps": [step]}},
            "inputs": {"past": {"trace": "trace.csv", "model": model}},
            "arrivals": {"door": {use: {"input": "past"}}},
        }
        return load(scenario | keys)

    return make
