"""What the framework promises around every model, built in or plugged in."""

import threading

import numpy as np
import pandas as pd
import pytest

from input_models import InputModel, check_model, create, kinds, registry

BUILT_IN = [
    "replay",
    "flock",
    "flock_direction",
    "flock_momentum",
    "block_bootstrap",
    "seasonal_bootstrap",
    "nearest_neighbor",
    "poisson",
    "smoothed",
]


def define(generate, **members):
    return type(
        "Mine", (InputModel,), {"__module__": __name__, "kind": "mine", "generate": generate, **members}
    )


def repeat(self, trace, length, rng):
    return trace[np.arange(length) % len(trace)]


def test_the_built_in_kinds():
    assert sorted(kinds()) == sorted([*BUILT_IN, "forecast"])


@pytest.mark.parametrize("kind", BUILT_IN)
def test_built_in_models_keep_the_contract(hourly, kind):
    trace = hourly(1)[:48:4].assign(level=np.linspace(-1, 1, 12))
    check_model(kind, trace)
    model = create(kind).fit(trace)
    futures = model.sample(3, 30, seed=1)
    assert futures.shape == (3, 30, 3)
    assert (futures[..., :2] % 1 == 0).all() and futures[..., :2].min() >= 0 and (futures[..., 2] % 1).any()
    np.testing.assert_array_equal(futures, create(kind).fit(trace).sample(3, 30, seed=1))
    assert (futures != model.sample(3, 30, seed=2)).any() == (kind != "replay")


def test_a_class_defined_in_a_notebook_is_a_model():
    class Surge(InputModel):
        kind = "surge"
        factor: float = 1.5

        def generate(self, trace, length, rng):
            return trace[np.arange(length) % len(trace)] * self.factor

    check_model(Surge)
    futures = create("surge", factor="1.3").fit([1, 3]).sample(5000, seed=1).squeeze()
    assert set(futures[:, 0]) == {1, 2} and set(futures[:, 1]) == {3, 4}
    np.testing.assert_allclose(futures.mean(axis=0), [1.3, 3.9], atol=0.025)
    for parameters in ({"factor": "big"}, {"factr": 2}, {"factor": float("nan")}):
        with pytest.raises(ValueError, match="fact"):
            create("surge", **parameters)


def test_running_a_cell_again_replaces_the_model_but_never_a_built_in_one():
    define(repeat)
    later = define(repeat)
    assert kinds()["mine"] is later
    with pytest.raises(ValueError, match="'replay' is built in"):
        define(repeat, kind="replay")


def test_an_override_of_fit_sees_the_times_and_keeps_what_was_declared(hourly):
    class Halved(InputModel):
        kind = "halved"

        def fit(self, frame):
            super().fit(frame)
            self._period = self.observed.period
            return self

        def generate(self, trace, length, rng):
            return trace[:length] * (self._period / pd.Timedelta(hours=2))

    future = Halved().fitted(hourly(), counts=["busy"], amounts=["rare"]).sample(seed=1)[0]
    assert (future[:, 0] % 1 == 0).all()
    np.testing.assert_array_equal(future[:, 1], hourly().rare / 2)


def test_entry_points_are_found_and_a_broken_one_is_named(tmp_path, monkeypatch):
    (tmp_path / "packaged_model.py").write_text(
        "from input_models import InputModel\n"
        "class Twice(InputModel):\n"
        "    kind = 'twice'\n"
        "    def generate(self, trace, length, rng): return 2 * trace\n"
    )
    (info := tmp_path / "packaged_model-1.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: packaged-model\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[sbe.input_models]\nbroken = packaged_model:Missing\ntwice = packaged_model:Twice\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    registry._load_entry_points.cache_clear()
    with pytest.warns(UserWarning, match="'broken' failed to load"):
        assert create("twice").fit([1, 2]).sample().ravel().tolist() == [2, 4]


@pytest.mark.parametrize(
    ("generate", "message"),
    [
        (lambda self, trace, length, rng: trace, r"returned shape \(3, 2\).*\(5, 2\)"),
        (lambda self, trace, length, rng: np.ones((2, length)), r"returned shape \(2, 5\)"),
        (lambda self, trace, length, rng: None, r"returned shape \(\)"),
        (lambda self, trace, length, rng: np.full((length, 2), [1, np.nan]), "returned NaN.*column 'b'"),
        (lambda self, trace, length, rng: 1 / 0, r"failed at test_contract.py, line \d+: ZeroDivisionError"),
    ],
)
def test_bad_output_names_the_model(generate, message):
    with pytest.raises(ValueError, match=f"input model 'mine' {message}"):
        define(generate)().fit(pd.DataFrame({"a": [1, 2, 3], "b": 1})).sample(1, 5)


def changes_the_trace(self, trace, length, rng):
    trace += 1
    return repeat(self, trace, length, rng)


def keeps_a_lock(self, frame):
    InputModel.fit(self, frame)._lock = threading.Lock()
    return self


def forgets_to_return(self, frame):
    InputModel.fit(self, frame)


@pytest.mark.parametrize(
    ("generate", "members", "message"),
    [
        (lambda self, trace, length, rng: trace[:length], {}, "returned shape"),
        (
            lambda self, trace, length, rng: np.random.default_rng().random((length, trace.shape[1])),
            {},
            "rng",
        ),
        (lambda self, trace, length, rng: repeat(self, trace, length, rng)[:, 0], {}, "returned shape"),
        (changes_the_trace, {}, "changes the trace"),
        (repeat, {"fit": keeps_a_lock}, "cannot be sent to a worker"),
        (repeat, {"fit": forgets_to_return}, "fit must return self"),
        (repeat, {"fit": lambda self, frame: self}, r"must call super\(\).fit"),
    ],
)
def test_check_model_finds_each_breach(generate, members, message):
    with pytest.raises(ValueError, match=f"(?s)'mine' breaks the contract.*{message}"):
        check_model(define(generate, **members))


def test_check_model_warns_of_negative_counts():
    with pytest.warns(UserWarning, match="negative counts"):
        check_model(define(lambda self, trace, length, rng: repeat(self, trace, length, rng) - 1))


@pytest.mark.parametrize(
    ("trace", "message"),
    [
        ([], "empty"),
        ([1, np.nan], "missing or infinite in row 2"),
        (pd.DataFrame({"day": ["a", "b"], "n": 1}), "column 'day' of the trace does not hold numbers"),
        (pd.Series(pd.to_datetime(["2024-01-01"])), "count_events"),
        (pd.Series([1, 2], pd.to_datetime(["2024-01-02", "2024-01-01"])), "out of order"),
        (np.ones((2, 2, 2)), "rows x columns"),
    ],
)
def test_bad_traces(trace, message):
    with pytest.raises(ValueError, match=message):
        create("replay").fit(trace)


def test_misuse_gets_a_clear_error():
    with pytest.raises(ValueError, match="did you mean 'block_bootstrap'"):
        create("blockbootstrap")
    with pytest.raises(ValueError, match="not fitted"):
        create("flock").sample()
    model = create("flock").fit([0.5, 1, 3])
    with pytest.raises(ValueError, match="length must be a whole number above 0"):
        model.sample(1, 0)
    model.affinity = 0.1
    with pytest.raises(ValueError, match="changed after it was fitted"):
        model.sample()
