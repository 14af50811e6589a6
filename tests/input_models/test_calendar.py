"""Long cycles, futures that outlast their trace, and trends and seasons that a model would ignore."""

import numpy as np
import pandas as pd
import pytest

import sbe_core
from input_models import InputModel, create
from input_models.cycles import hidden_cycle
from sbe_core.workload import WorkloadMaker


@pytest.mark.parametrize(("size", "turns"), [(365, 3), (52, 3), (52, 5), (91, 4), (30, 4)])
@pytest.mark.parametrize("begin", [0, 0.25, 0.6])
def test_a_long_cycle_is_found_exactly(size, turns, begin):
    rate = 50 + 25 * np.cos(2 * np.pi * (np.arange(size * turns) / size + begin))
    for values in (rate, np.random.default_rng(1).poisson(rate * (1 if size == 365 else 20))):
        assert hidden_cycle(values[:, None].astype(float)).size == size


def january():
    days = pd.date_range("2024-01-01", periods=31)
    return pd.Series(np.where(days.day_of_week < 5, 100, 0), days)


@pytest.mark.parametrize(
    "model",
    ["replay", "flock", "flock_momentum", "poisson", "seasonal_bootstrap", {"preserve_variance": True}],
)
def test_weekends_stay_weekends_past_the_end_of_the_trace(model):
    model = create(model) if isinstance(model, str) else create("flock", **model)
    future = model.fit(january()).sample(length=120, seed=1)[0, :, 0]
    assert ((future == 0) == (pd.date_range("2024-01-01", periods=120).day_of_week >= 5)).all()


def test_a_plug_in_that_may_lose_the_weekday_is_warned_of():
    class Again(InputModel):
        kind = "again"

        def generate(self, trace, length, rng):
            return trace[np.arange(length) % len(trace)]

    with pytest.warns(UserWarning, match="3 rows into a week"):
        Again().fit(january()).sample(length=60)


def daily(rate):
    counts = np.random.default_rng(0).poisson(rate)
    return pd.DataFrame({"visits": counts}, pd.date_range("2021-01-01", periods=len(rate)))


def ignored(scenario):
    return {note.kind: note for note in WorkloadMaker(scenario).notes if note.kind.endswith("_ignored")}


RISING, FLAT = np.linspace(100, 160, 180), np.full(1100, 100)
SEASONAL = 50 + 25 * np.cos(2 * np.pi * (np.arange(1095) - 14) / 365)


def test_a_flock_of_a_rising_trace_says_that_it_uses_the_oldest_weeks(desk):
    (note,) = ignored(desk(daily(RISING), "flock")).values()
    assert note.kind == "trend_ignored"
    assert "higher in its last 8 weeks" in note and "from 2021-01-04" in note


def test_a_start_in_another_year_is_told_that_the_season_is_ignored(desk):
    (note,) = ignored(desk(daily(SEASONAL), "seasonal_bootstrap", start="2025-07-07")).values()
    assert note.kind == "season_ignored"
    assert "January is above July" in note


def test_nothing_is_said_of_a_flat_trace_or_of_a_replay_of_the_very_dates(desk):
    assert not ignored(desk(daily(FLAT), "flock"))
    assert not ignored(desk(daily(SEASONAL), "replay", start="2022-07-04"))


def test_a_plug_in_can_declare_that_it_shifts_the_level(desk):
    class Doubled(InputModel):
        kind = "doubled"
        shifts_level = True

        def generate(self, trace, length, rng):
            return 2 * trace[np.arange(length) % len(trace)]

    result = sbe_core.run(desk(daily(RISING), "doubled", horizon="2d"), replications=2, workers=1)
    assert not [each for each in result.warnings if "'past'" in each]
