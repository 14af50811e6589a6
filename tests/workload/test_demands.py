import numpy as np
import pytest
from scipy import stats

MANY = {"max_sessions": 2000}


def durations(tables):
    return (tables["demands"].end - tables["demands"].start).to_numpy()


@pytest.mark.parametrize(
    ("written", "exact"),
    [
        ({"dist": "exponential", "mean": "1h"}, stats.expon(scale=60)),
        ({"dist": "normal", "mean": 50, "sd": 5}, stats.norm(50, 5)),
        ({"dist": "lognormal", "mean": 20, "cv": 0.75}, stats.lognorm(np.log(1.5625) ** 0.5, scale=16)),
        ({"dist": "gamma", "mean": 20, "sd": 10}, stats.gamma(4, scale=5)),
        ({"dist": "uniform", "min": 5, "max": "15m"}, stats.uniform(5, 10)),
        ({"dist": "triangular", "min": 30, "mode": 45, "max": "2h"}, stats.triang(1 / 6, 30, 90)),
        ({"dist": "weibull", "shape": 2, "scale": 10}, stats.weibull_min(2, scale=10)),
        ({"dist": "beta", "a": 2, "b": 5, "scale": "1h"}, stats.beta(2, 5, scale=60)),
    ],
    ids=lambda each: each["dist"] if isinstance(each, dict) else "",
)
def test_a_duration_follows_its_distribution(desk, logs, written, exact):
    assert stats.kstest(durations(logs(desk({"gaps": 1}, written, **MANY))), exact.cdf).pvalue > 0.001


@pytest.mark.parametrize("key", [("empirical", "values"), ("mixture", "components")])
def test_weights(desk, logs, key):
    written = {"dist": key[0], key[1]: [1, 3], "weights": [1, 4]}
    drawn = durations(logs(desk({"gaps": 1}, written, **MANY)))
    assert set(drawn) == {1, 3}
    assert stats.binomtest(int((drawn == 1).sum()), len(drawn), 0.2).pvalue > 0.001


def test_bounds_clip_and_nothing_is_below_zero(desk, logs):
    drawn = durations(logs(desk({"gaps": 1}, {"dist": "normal", "mean": 5, "sd": 5, "max": 10}, **MANY)))
    assert (drawn.min(), drawn.max()) == (0, 10)
    assert stats.binomtest(int((drawn == 10).sum()), len(drawn), stats.norm.sf(1)).pvalue > 0.001


def test_the_kth_session_of_a_type_takes_the_kth_row(desk, logs, trace):
    steps = [{"name": c, "needs": [{"role": "Clerk", "duration": {"input": "t", "column": c}}]} for c in "ab"]
    other = {"steps": [{"name": "c", "needs": [{"role": "Clerk", "duration": 1}]}]}
    scenario = desk(
        {"gaps": 1, "mix": {"visit": 1, "other": 1}},
        sessions={"visit": {"steps": steps}, "other": other},
        inputs=trace(start=None, a=np.arange(50) + 0.5, b=np.arange(50) * 2),
        max_sessions=40,
    )
    tables = logs(scenario)
    rows = durations(tables)[tables["demands"].step != "c"].reshape(-1, 2)
    assert 10 < len(rows) < 30
    assert rows.tolist() == [[k + 0.5, 2 * k] for k in range(len(rows))]


def test_scale_multiplies_by_the_value_at_arrival(desk, logs, trace):
    need = {"role": "Clerk", "duration": 10, "scale": {"input": "t"}}
    sessions = {"visit": {"steps": [{"name": "See", "delay": "1h", "needs": [need]}]}}
    scenario = desk({"at": [0, 59, 60, 130]}, sessions=sessions, inputs=trace(load=[1, 1.5, 0.5] * 56))
    assert durations(logs(scenario)).tolist() == [10, 10, 15, 5]


@pytest.mark.parametrize("model", ["flock_momentum", "block_bootstrap"])
def test_streams_of_one_input_see_the_same_future_and_each_replication_another(desk, logs, trace, model):
    counts = {"counts": {"input": "t"}}
    inputs = trace(model=model, n=np.random.default_rng(1).poisson(4, 168))
    scenario = desk(counts, inputs=inputs, horizon="7d")
    twice = scenario.set({"arrivals.second": counts})
    first, both, second = (
        np.bincount((logs(each, number)["sessions"].arrival // 60).astype(int), minlength=168)
        for each, number in ((scenario, 1), (twice, 1), (scenario, 2))
    )
    assert (both == 2 * first).all()
    assert (first != second).any()
