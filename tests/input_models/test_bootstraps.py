import numpy as np
import pandas as pd
import pytest
from scipy import stats

from input_models import best_block, create
from input_models.models.neighbors import NeighborSearch

VARIANTS = ["circular", "moving", "stationary", "non_overlapping"]


def test_replay_repeats_the_trace():
    assert create("replay").fit([4, 0, 7]).sample(2, 5).squeeze().tolist() == [[4, 0, 7, 4, 0]] * 2


@pytest.mark.parametrize(
    ("variant", "starts"), [("circular", range(10)), ("moving", range(7)), ("non_overlapping", [0, 4])]
)
def test_blocks_begin_evenly_where_their_variant_allows(variant, starts):
    model = create("block_bootstrap", block=4, variant=variant).fit(np.arange(10))
    blocks = model.sample(500, 12, seed=1).reshape(-1, 4)
    assert ((blocks - blocks[:, :1]) % 10 == np.arange(4)).all()
    found, often = np.unique(blocks[:, 0], return_counts=True)
    assert list(found) == list(starts)
    assert stats.chisquare(often).pvalue > 1e-3


def test_stationary_blocks_end_with_a_constant_chance():
    model = create("block_bootstrap", block=5, variant="stationary").fit(np.arange(1000))
    breaks = np.diff(model.sample(4000, 20, seed=1).squeeze()) % 1000 != 1
    np.testing.assert_allclose(breaks.mean(axis=0), 1 / 5, atol=0.03)


def test_block_1_keeps_cross_correlation_and_loses_autocorrelation(autoregressive):
    trace = autoregressive(500, 2) @ [[1, 1], [0, 1]]
    future = create("block_bootstrap", block=1).fit(trace).sample(1, 20_000, seed=1)[0]
    assert np.corrcoef(future.T)[0, 1] == pytest.approx(np.corrcoef(trace.T)[0, 1], abs=0.02)
    assert abs(np.corrcoef(future[1:, 0], future[:-1, 0])[0, 1]) < 0.03


@pytest.mark.parametrize("length", [1, 6, 7, 30, 95])
@pytest.mark.parametrize(
    "spec",
    [
        *({"kind": "block_bootstrap", "block": 7, "variant": variant} for variant in VARIANTS),
        {"kind": "block_bootstrap", "block": 30},
        {"kind": "seasonal_bootstrap", "cycle": 4},
        {"kind": "nearest_neighbor"},
    ],
)
def test_bootstraps_return_the_rows_that_they_drew(autoregressive, spec, length):
    trace, parameters = autoregressive(30, 3), dict(spec)
    model = create(parameters.pop("kind"), **parameters).fit(trace)
    rows = model.sample_rows(4, length, seed=1)
    np.testing.assert_array_equal(model.sample(4, length, seed=1), trace[rows])
    assert rows.shape == (4, length)


def test_auto_is_the_best_block_scaled_up(autoregressive):
    trace = autoregressive(400, 2)
    choice = best_block(trace)
    assert choice.subseries_rows == 20 and list(choice.curve.index) == list(range(1, 21))
    assert choice.subseries_block == choice.curve.mean(axis=1).idxmax()
    assert choice.block == round(choice.subseries_block * np.sqrt(400 / 20))
    assert create("block_bootstrap", block="auto").fit(trace).block_length == choice.block
    assert not np.allclose(choice.q, choice.curve.loc[choice.subseries_block]), "scored on the same draws"


def test_a_short_trace_gets_a_clear_message(autoregressive):
    with pytest.raises(ValueError, match=r"too short for the Turing test.*set block to a number"):
        create("block_bootstrap", block="auto").fit(autoregressive(64))
    assert "The block is 4" in create("block_bootstrap").fit(autoregressive(64)).warnings[0]
    with pytest.raises(ValueError, match="the trace has only 64"):
        create("block_bootstrap", block=65).fit(autoregressive(64))


@pytest.mark.parametrize(
    ("kind", "parameters"), [("block_bootstrap", {"block": 24}), ("nearest_neighbor", {})]
)
def test_losing_the_time_of_day_gets_a_warning(hourly, kind, parameters):
    assert "ignores the time of day" in create(kind, **parameters).fit(hourly()).warnings[0]


@pytest.mark.parametrize("block", [None, 1, 50, 168])
@pytest.mark.parametrize("working_hours", [False, True])
def test_a_monday_morning_comes_from_a_monday_morning(hourly, block, working_hours):
    def opened(times):
        return (
            times[(times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 17)] if working_hours else times
        )

    calendar = opened(hourly(9).index[37:])
    trace = hourly(9).loc[calendar[calendar < "2024-01-26 11:00"]]
    rows = create("seasonal_bootstrap", block=block).fit(trace).sample_rows(20, len(calendar), seed=1)
    for future in rows:
        assert list(trace.index[future].strftime("%a %H")) == list(calendar.strftime("%a %H"))
    assert len(set(rows[:, 0])) == 4


def test_seasonal_blocks_are_whole_days(hourly):
    days = create("seasonal_bootstrap").fit(hourly()).sample_rows(5, seed=1).reshape(-1, 24)
    assert (np.diff(days) == 1).all()


def test_a_cycle_is_found_in_an_untimed_trace():
    trace = np.tile([0, 5, 9, 3, 1, 0, 7], 30) + np.random.default_rng(0).normal(0, 0.5, 210)
    model = create("seasonal_bootstrap").fit(trace)
    assert (model.sample_rows(3, 500, seed=1) % 7 == np.arange(500) % 7).all()
    assert "A cycle of 7 rows was found" in model.warnings[0]


def murray_distance(trace, row):
    """Section 2.5 of the report, step by step."""
    weights = [abs(stats.spearmanr(column[1:], column[:-1]).statistic) for column in trace.T]
    return stats.rankdata(np.abs(trace[:-1] - trace[row]).round(10), axis=0) @ weights


@pytest.mark.parametrize("digits", [0, 1, 8])
def test_neighbors_are_ordered_by_ranked_weighted_city_block_distance(autoregressive, digits):
    trace = (autoregressive(150, 3) * [1, 2, 30]).round(digits)
    search = NeighborSearch(trace, 12)
    for row in [*range(0, 150, 7), 149]:
        distance = murray_distance(trace, row)
        found = [search.neighbor(row, rank, 0.5) for rank in range(12)]
        np.testing.assert_allclose(distance[found], np.sort(distance)[:12])


def test_the_shortlist_of_a_long_trace_finds_nearly_all_the_neighbors(autoregressive):
    trace = autoregressive(6400, 4)
    trace[:, 0] = np.exp(trace[:, 0])
    search, shares = NeighborSearch(trace, 80), []
    for row in range(0, 6400, 400):
        found = {search.neighbor(row, rank, 0.5) for rank in range(80)}
        shares.append(len(found & set(np.argsort(murray_distance(trace, row))[:80])) / 80)
    assert np.mean(shares) > 0.95


def test_the_next_row_is_a_neighbors_successor_with_lall_and_sharmas_weights():
    """The nearest to row 0 are rows 0, 2 and 4. The last row is nearer than 2, but has no successor."""
    trace = [0.0, 50, 1, 60, 2, 70, 80, 90, 0.5]
    rows = create("nearest_neighbor").fit(trace).sample_rows(4000, 3, seed=1)
    rows = np.concatenate([rows[:, :2], rows[:, 1:]])
    following, often = np.unique(rows[rows[:, 0] == 0, 1], return_counts=True)
    assert list(following) == [1, 3, 5]
    assert stats.chisquare(often, often.sum() * np.array([6, 3, 2]) / 11).pvalue > 1e-3


def test_tied_neighbors_are_equally_likely():
    trace = pd.Series([0, 1, 0, 2, 0, 3, 0, 4, 0, 5, 0])
    future = create("nearest_neighbor", neighbors=1).fit(trace).sample(1, 4000, seed=1).ravel()
    following, often = np.unique(future[1:][future[:-1] == 0], return_counts=True)
    assert list(following) == [1, 2, 3, 4, 5]
    assert stats.chisquare(often).pvalue > 1e-3
