"""Comparison and calibration, on worlds whose truth is known."""

import numpy as np
import pandas as pd
import pytest
import yaml

from input_models import InputModel, calibrate, compare
from input_models.factory import from_spec
from input_models.observed import Observed
from input_models.patterns import Patterns


def notes(found):
    return dict(zip(found.ranking.model, found.ranking.note, strict=True))


def test_a_seasonal_trace_gets_a_model_that_keeps_the_cycle(hourly):
    found = compare(hourly(3)[["busy"]], replicates=10)
    assert found.ranking.model[0] in ("poisson (cycle)", "seasonal_bootstrap")
    assert found.findings[0].startswith(f"Use {found.ranking.model[0]}")
    assert any("a cycle of a week" in each for each in found.findings)
    assert "loses the cycle" in notes(found)["block_bootstrap"]
    assert notes(found)["replay"] == "has no variety"
    for row in found.ranking.itertuples():
        assert from_spec(yaml.safe_load(row.spec)).spec() == found.models[row.model].spec()


def test_busy_days_count_against_poisson():
    times, rng = pd.date_range("2024-01-01", periods=8 * 168, freq="h"), np.random.default_rng(0)
    rate = (6 + 4 * np.sin(times.hour.to_numpy() * np.pi / 12)) * rng.gamma(25, 0.04, 56).repeat(24)
    models = ["seasonal_bootstrap", {"kind": "poisson", "rate": "cycle"}]
    ranking = compare(pd.Series(rng.poisson(rate), times), models, replicates=10).ranking
    assert list(ranking.model) == ["seasonal_bootstrap", "poisson"]
    assert ranking.total_spread[1] < 0.7 < 0.9 < ranking.total_spread[0]


def test_a_stationary_trace_gets_a_bootstrap(autoregressive):
    found = compare(autoregressive(400, 3), replicates=10)
    assert found.recommended.kind in ("block_bootstrap", "nearest_neighbor")
    assert "No trend or seasonality was found." in found.findings
    assert found.quade.p_value < 0.01 and found.quade.ranks.index[-1] == "replay"


def test_a_trend_is_noticed_and_kept():
    found = compare(np.random.default_rng(0).poisson(np.linspace(2, 12, 120)), replicates=10)
    assert found.patterns.trend_change[0] == pytest.approx(10, abs=2)
    assert "loses the trend" in notes(found)["block_bootstrap"]
    assert found.recommended.kind == "poisson"
    assert "too short for the Turing test" in found.warnings[0]


def test_chance_is_seldom_taken_for_a_trend_or_a_cycle(autoregressive):
    found = [Patterns.of(Observed.of(autoregressive(300, seed=seed))) for seed in range(100)]
    assert sum(bool(each.cycle or each.trend_share.any()) for each in found) <= 3


def test_what_q_cannot_see_is_measured(autoregressive):
    class Shrunk(InputModel):
        kind = "shrunk"

        def generate(self, trace, length, rng):
            return autoregressive(length, 2, seed=rng) / 2

    shared = autoregressive(900, 3, seed=9) @ [[1, 1], [1, 0], [0, 1]] / np.sqrt(2)
    row = compare(shared, "shrunk", replicates=10).ranking.iloc[0]
    assert row.q > 2 and row.autocorrelation < 0.1
    assert row.spread == pytest.approx(0.5, abs=0.05)
    assert row.cross_correlation == pytest.approx(0.5, abs=0.1)
    assert row.marginal == pytest.approx(0.16, abs=0.05)  # The gap between N(0, 1) and N(0, 1/4).


def test_a_failing_plug_in_is_left_out_unless_it_was_asked_for(autoregressive):
    class Broken(InputModel):
        kind = "broken"

        def generate(self, trace, length, rng):
            return trace * np.nan

    assert any("broken was left out" in each for each in compare(autoregressive(40), replicates=2).warnings)
    with pytest.raises(ValueError, match="'broken' returned NaN"):
        compare(autoregressive(40), ["replay", "broken"])


def weeks_with_ar1_noise(autoregressive, weeks, memory):
    times = pd.date_range("2024-01-01", periods=weeks * 168, freq="h")
    return pd.Series(
        20 * np.sin(times.hour * np.pi / 12) + 3 * autoregressive(len(times), 1, memory)[:, 0], times
    )


@pytest.mark.parametrize(("leader", "noise"), [("trace", 3 * np.sqrt(2)), ("cycle", 3)])
def test_calibration_finds_the_process_that_made_the_weeks_differ(autoregressive, leader, noise):
    """Two weeks differ by twice the variance. Around the average week, the trace gives half of that."""
    flock = {"kind": "flock_momentum", "mapping": "none", "leader": leader}
    found = calibrate(weeks_with_ar1_noise(autoregressive, 52, 0.6), flock, holdout=26)
    assert found.model.affinity == pytest.approx(0.4, abs=0.08)
    assert found.model.noise == pytest.approx(noise, rel=0.1)
    assert found.coverage.rows[0] == pytest.approx(0.9, abs=0.025)
    assert found.coverage.totals[0] == pytest.approx(0.9, abs=0.1)  # Of only 182 days.


@pytest.mark.parametrize("kind", ["flock", "flock_direction", "flock_momentum"])
def test_calibrated_futures_differ_as_the_weeks_do(kind):
    weeks = np.random.default_rng(0).poisson(20 + 4 * np.sin(np.arange(7)), (12, 7))
    trace = pd.Series(weeks.ravel(), pd.date_range("2024-01-01", periods=weeks.size))
    between = np.mean([(weeks[i] - weeks[j]) ** 2 for i in range(12) for j in range(i)])
    futures = calibrate(trace, {"kind": kind, "mapping": "linear"}).model.sample(300, seed=5).squeeze()
    assert np.sqrt(np.mean((futures - weeks.ravel()) ** 2) / between) == pytest.approx(1, abs=0.05)


def test_a_target_out_of_reach_is_reported():
    """Within the trace's range and around its own mean, a future cannot differ as two cycles do."""
    found = calibrate(
        np.random.default_rng(0).poisson(20, 24), {"kind": "flock", "mapping": "empirical"}, cycle=4
    )
    assert "No affinity and noise match 0" in found.warnings[0]


def test_the_held_out_weeks_have_no_part_in_the_choice(hourly):
    assert calibrate(hourly(4), holdout=1).model.spec() == calibrate(hourly(4)[:504]).model.spec()


def test_what_cannot_be_calibrated(hourly):
    with pytest.raises(ValueError, match="needs two cycles"):
        calibrate(hourly(3), holdout=2)
    with pytest.raises(ValueError, match="replay has no affinity"):
        calibrate(hourly(), "replay")
    with pytest.raises(ValueError, match="nothing to match"):
        calibrate([1, 5, 2] * 9, cycle=3)
