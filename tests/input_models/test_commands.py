import json

import numpy as np
import pandas as pd
import pytest
import yaml

from input_models import create


@pytest.fixture
def inputs(cli, tmp_path, hourly):
    """Run `sbe inputs JOB` on two weeks of counts, or on another table, into the folder `out`."""

    def run(job, *options, table=None, status=0):
        (hourly(2).reset_index() if table is None else table).to_csv(tmp_path / "trace.csv", index=False)
        finished = cli("inputs", job, "trace.csv", "--out", "out", "--no-report", *options)
        assert finished.status == status, finished.err
        return finished

    return run


def stored(name):
    return pd.read_csv(f"out/{name}.csv")


def test_list_shows_built_in_models_and_plug_ins(cli):
    cli("init", "custom_input_model", ".")
    assert "seasonal_bootstrap" in cli("inputs", "list").out
    assert "preserve_mean" in cli("inputs", "list", "flock").out
    listed = json.loads(cli("inputs", "list", "surge", "--plugin", "surge.py", "--json").out)
    assert listed["models"][0]["origin"] == "plug-in"
    assert {each["parameter"]: each["default"] for each in listed["parameters"]} == {
        "factor": "1.5",
        "chance": "0.2",
    }
    assert "did you mean 'flock'" in cli("inputs", "list", "flok").err


def test_sample_writes_what_python_gives(inputs, hourly):
    options = ("--model", "flock_momentum", "--set", "noise=0.2", "--replications", 5, "--seed", 3)
    inputs("sample", *options, "--length", "15d")
    expected = create("flock_momentum", noise=0.2).fit(hourly(2)).sample(5, 360, seed=3)
    futures, fan = stored("futures"), stored("fan").query("column == 'rare'")
    np.testing.assert_array_equal(futures[["busy", "rare"]], expected.reshape(-1, 2))
    assert futures.busy.dtype == int
    assert futures.iloc[-1, :3].tolist() == [5, 360, "2024-01-15 23:00:00"]
    np.testing.assert_array_equal(fan.p50, np.median(expected[:, :336, 1], axis=0))
    np.testing.assert_array_equal(fan.observed, hourly(2).rare)
    np.testing.assert_allclose(stored("means").generated, expected.mean(axis=(0, 1)))
    profile = stored("profile").set_index(["column", "label"]).observed
    assert profile["busy", "Tue 14:00"] == hourly(2).busy.iloc[[38, 206]].mean()


def test_a_future_of_working_hours_keeps_them_and_names_its_rows(inputs, hourly):
    trace = hourly(2).between_time("09:00", "16:00")
    trace = trace[trace.index.day_of_week < 5]
    inputs("sample", "--model", "seasonal_bootstrap", "--length", "28d", table=trace.reset_index())
    futures = stored("futures")
    times, source = pd.DatetimeIndex(futures.time), trace.iloc[futures.source_row - 1]
    assert times.nunique() == 4 * 40 and times[-1] == pd.Timestamp("2024-01-26 16:00")
    assert list(times.strftime("%a %H")) == list(source.index.strftime("%a %H"))
    assert list(futures.busy) == list(source.busy)


def test_raw_event_times_are_counted_by_kind(inputs):
    times = ["2024-05-06 08:10", "2024-05-06 08:50", "2024-05-06 10:05"]
    table = pd.DataFrame({"arrived": times, "kind": ["a", "b", "a"]})
    options = ("--events", "--period", "1h", "--columns", "kind", "--model", "replay", "--replications", 1)
    inputs("sample", *options, table=table)
    assert stored("futures")[["a", "b"]].to_numpy().tolist() == [[1, 1], [0, 0], [1, 0]]


def test_a_column_named_like_ours_is_kept(inputs):
    inputs("sample", "--model", "replay", "--replications", 1, table=pd.DataFrame({"row": [7, 9, 4]}))
    assert stored("futures")[["row", "row_"]].to_dict("list") == {"row": [1, 2, 3], "row_": [7, 9, 4]}


def test_sample_warns_of_invented_demand_negative_amounts_and_a_broken_cycle(inputs, hourly):
    flock = ("--model", "{kind: flock_momentum, affinity: 0.08, noise: 0.12}")
    assert inputs("sample", *flock).err == ""
    assert "moves the mean of rare" in inputs("sample", *flock, "--set", "preserve_mean=false").err
    assert (
        "ends 28 rows into a cycle"
        in inputs("sample", *flock, "--length", 500, table=hourly(3)[:364].reset_index()).err
    )
    durations = pd.DataFrame({"minutes": np.random.default_rng(0).exponential(5, 50)})
    assert "--amounts minutes" in inputs("sample", *flock, table=durations).err
    inputs("sample", *flock, "--amounts", "minutes", table=durations)
    assert stored("futures").minutes.min() >= 0


def test_compare_recommends_what_sample_then_uses(inputs, hourly):
    table = hourly(1).reset_index()
    printed = json.loads(inputs("compare", "--json", table=table).out)
    best = printed["ranking"][0]
    assert printed["findings"][0].startswith(f"Use {best['model']}")
    assert stored("q").groupby("model").q.mean()[best["model"]] == pytest.approx(best["q"])
    blocks = stored("blocks")
    assert set(blocks.block[blocks.best]) == {blocks.groupby("block").q.mean().idxmax()}
    assert list(stored("rank_tests").test) == ["quade", "kruskal_wallis"]
    assert best["spec"] in inputs("sample", table=table).out


def test_compare_takes_several_models_of_one_kind(inputs, autoregressive):
    specs = ["{kind: block_bootstrap, block: 1}", "{kind: block_bootstrap, block: 20}"]
    table = pd.DataFrame({"level": autoregressive(400, memory=0.9).ravel()})
    inputs("compare", "--model", specs[0], "--model", specs[1], table=table)
    assert list(stored("ranking").model) == specs[::-1]
    first = stored("autocorrelation").query("lag == 1").set_index("model")
    assert first.generated[specs[0]] == pytest.approx(0, abs=0.04)
    assert first.observed[specs[0]] == pytest.approx(table.level.autocorr(), abs=0.02)


def test_calibrate_gives_a_model_to_paste(inputs, hourly):
    growing = hourly(6).mul(np.repeat([1, 2], [672, 336]), axis=0)
    finished = inputs(
        "calibrate", "--stress-test", "--holdout", 2, "--columns", "busy", table=growing.reset_index()
    )
    spec = yaml.safe_load(finished.out.split("write model: ")[1].splitlines()[0])
    (row,) = stored("calibration").itertuples()
    assert (spec["affinity"], spec["noise"]) == (row.affinity, row.noise)
    assert row.row_observed == pytest.approx(np.sqrt(2 * hourly(4).busy.mean()), rel=0.1)  # Poisson weeks.
    assert f"cover {stored('coverage').rows[0]:.1%} of the rows" in finished.out
    assert f"changed by {growing.busy[672:].mean() / growing.busy[:672].mean() - 1:+.1%}" in finished.out
    assert "they are a stress test" in finished.err
    assert "preserve_variance: true" in inputs("calibrate").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sample", "--model", "flok"], "did you mean 'flock'"),
        (["sample", "--model", "flock", "--set", "afinity=1"], "did you mean 'affinity'"),
        (["sample", "--model", "flock", "--set", "noise=-1"], "a number of 0 or more"),
        (["sample", "--model", "poisson", "--set", "rate=flock", "--set", "rate.noise=-1"], "0 or more"),
        (["sample", "--model", "{noise: 1}"], "needs a kind"),
        (["sample", "--model", "{kind: block_bootstrap, block: 999}"], "trace.csv: block is 999 rows"),
        (["sample", "--set", "noise=1"], "add --model"),
        (["sample", "--length", "0"], "--length cannot be"),
        (["sample", "--length", "1000000000"], "--limit file_mb"),
        (["sample", "--amounts", "bussy"], "did you mean 'busy'"),
        (["compare", "--cycle", "month"], "--cycle cannot be"),
        (["compare", "--replications", "1"], "2 replicates or more"),
        (["calibrate", "--model", "poisson"], "has no affinity"),
        (["calibrate", "--holdout", "1"], "needs two cycles"),
    ],
)
def test_bad_input(inputs, arguments, message):
    assert message in inputs(*arguments, status=2).err
