"""Flocks that preserve the variance, and the warning for models that do not."""

import re

import numpy as np
import pandas as pd
import pytest

import sbe_core
from input_models import calibrate, create

FLOCKS = ["flock", "flock_direction", "flock_momentum"]


def hospital(weeks=16, seed=0):
    """Whole days are busy or calm for all columns, nights are nearly empty, and one column is rare."""
    rng = np.random.default_rng(seed)
    times = pd.date_range("2024-01-03", periods=168 * weeks, freq="h", name="time")
    rate = (6 + 5.8 * np.cos((times.hour - 14) * np.pi / 12)) * np.where(times.day_of_week < 5, 1, 0.6)
    rate = rate.to_numpy() * np.repeat(rng.gamma(25, 1 / 25, 7 * weeks), 24)
    shares = {"minor": 1, "major": 0.5, "rare": 0.02}
    return pd.DataFrame({name: rng.poisson(rate * share) for name, share in shares.items()}, times)


def departures(values, trace):
    usual = trace.groupby([trace.index.day_of_week, trace.index.hour]).transform("mean").to_numpy()
    return values - usual


def by_day(values):
    return values.reshape(-1, 24, values.shape[-1]).sum(axis=1)


@pytest.mark.parametrize(("kind", "affinity"), [*zip(FLOCKS, [0, 0.4, 0.7], strict=True), ("flock", 0.95)])
def test_affinity_sets_the_likeness_and_not_the_spread(kind, affinity):
    trace = hospital()
    futures = create(kind, affinity=affinity, preserve_variance=True).fit(trace).sample(40, seed=1)
    made, real = departures(futures, trace), departures(trace.to_numpy(), trace)
    assert (futures >= 0).all() and (futures % 1 == 0).all()
    assert futures.mean(axis=(0, 1)) == pytest.approx(trace.mean().to_numpy(), rel=0.02, abs=0.004)
    assert made.std(axis=(0, 1)) == pytest.approx(real.std(axis=0), rel=0.03)
    assert by_day(made).std(axis=0) == pytest.approx(by_day(real).std(axis=0), rel=0.08)
    together = [np.corrcoef(by_day(each).T)[0, 1] for each in (made, real)]
    assert together[0] == pytest.approx(together[1], abs=0.04)
    likeness = np.corrcoef(made[..., 0].ravel(), np.tile(real[:, 0], 40))[0, 1]
    assert likeness == pytest.approx(affinity, abs=0.03)


def test_affinity_1_is_the_trace():
    trace = hospital(2)
    assert (create("flock", affinity=1, preserve_variance=True).fit(trace).sample(seed=1)[0] == trace).all(
        axis=None
    )


@pytest.mark.parametrize("variability", [0.7, 1.4])
def test_variability_scales_the_spread_and_keeps_the_mean(variability):
    trace = hospital()[["minor"]]
    model = create("flock_momentum", preserve_variance=True, variability=variability)
    futures = model.fit(trace).sample(30, seed=1)
    ratio = departures(futures, trace).std() / departures(trace.to_numpy(), trace).std()
    assert ratio == pytest.approx(variability, rel=0.03)
    assert futures.mean() == pytest.approx(trace.minor.mean(), rel=0.01)


def test_shift_delay_and_the_average_cycle_still_apply():
    trace = hospital(4)[["minor"]]

    def mean_week(**more):
        model = create("flock", preserve_variance=True, **more).fit(trace)
        return model.sample(400, 168, seed=1).mean(axis=0)[:, 0]

    usual = trace.minor.to_numpy().reshape(4, 168).mean(axis=0)
    assert mean_week(leader="cycle", shift=3) == pytest.approx(usual + 3, abs=0.9)
    assert mean_week(affinity=0, phase_shift=5) == pytest.approx(np.roll(usual, 5), abs=0.9)


def test_what_has_no_meaning_is_refused_or_told():
    trace = hospital(2)
    with pytest.raises(ValueError, match="from -1 to 1"):
        create("flock", preserve_variance=True, affinity=1.5).fit(trace)
    with pytest.raises(ValueError, match="variability needs preserve_variance"):
        create("flock", variability=2).fit(trace)
    assert "no effect of noise" in create("flock", preserve_variance=True, noise=0.2).fit(trace).warnings[0]
    assert "repeats no cycle" in create("flock", preserve_variance=True).fit(trace[:20]).warnings[0]


def test_calibration_finds_how_much_a_week_resembles_the_last(autoregressive):
    weeks = autoregressive(150, 7, memory=0.5) + np.array([9, 7, 7, 7, 8, 2, 1])
    found = calibrate(pd.Series(weeks.ravel(), pd.date_range("2024-01-01", periods=weeks.size)))
    assert found.model.preserve_variance
    assert found.model.affinity == pytest.approx(0.5, abs=0.08)
    assert found.table.row_generated[0] == pytest.approx(found.table.row_observed[0], rel=0.03)
    assert "only 3 cycles" in calibrate(hospital(3)).warnings[0]


@pytest.mark.parametrize(
    ("model", "use", "expected"),
    [
        ("replay", "counts", []),
        ("seasonal_bootstrap", "counts", []),
        ({"kind": "flock", "preserve_variance": True, "affinity": 0.5}, "counts", []),
        ({"kind": "flock_momentum", "noise": 0.15}, "counts", ["more"]),
        ({"kind": "poisson", "rate": "cycle"}, "counts", ["less"]),
        ("seasonal_bootstrap", "rate", ["more"]),
    ],
)
def test_a_run_warns_of_futures_that_vary_unlike_the_trace(desk, model, use, expected):
    result = sbe_core.run(desk(hospital(8)[["major"]], model, use), replications=8, workers=1)
    assert re.findall(r"are (more|less) variable", " ".join(result.warnings)) == expected
