"""The Turing test and the rank tests, against exact values and the figures of Murray (2011)."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from input_models import InputModel, best_block, delta, kruskal_wallis, quade, turing_test
from input_models.crossings import higher_order_crossings, quality

ORACLES = Path(__file__).parent / "oracles"
CASES = json.loads((ORACLES / "delta_cases.json").read_text())["cases"]
MURRAY = pd.read_csv(ORACLES / "murray_q_tables.csv")
METHODS = ["vmb1", "vmbopt", "vnn"]


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_crossings_and_delta_are_exact_whatever_the_rounding(case, standardize):
    a, b = (stats.zscore(case[name]) if standardize else case[name] for name in "ab")
    assert higher_order_crossings(a).tolist() == case["hoc_a"]
    assert higher_order_crossings(b).tolist() == case["hoc_b"]
    assert delta(a, b) == pytest.approx(case["delta"], rel=1e-12)


def test_delta_takes_each_column_apart():
    first, second = (np.column_stack([CASES[0][name], CASES[2][name]]) for name in "ab")
    assert delta(first, second) == pytest.approx([CASES[0]["delta"], CASES[2]["delta"]])


def test_q_is_the_bounded_log_odds_of_the_kolmogorov_smirnov_distance():
    rng = np.random.default_rng(0)
    true, generated = rng.integers(9, size=60).astype(float), rng.integers(2, 12, size=90).astype(float)
    distance = stats.ks_2samp(true, generated).statistic
    assert quality(true, generated) == pytest.approx(np.log((1 - distance) / distance))
    assert (quality(true, true), quality(true, true + 99)) == pytest.approx((4, -4), abs=1e-3)


def test_the_true_process_passes_and_the_others_rank_as_in_the_report(autoregressive):
    class Truth(InputModel):
        kind = "truth"

        def generate(self, trace, length, rng):
            return autoregressive(length, 4, seed=rng)

    trace = autoregressive(1000, 4)
    choice = best_block(trace)
    assert turing_test(trace, "truth").mean() == pytest.approx(2.8, abs=0.4)
    assert turing_test(trace, "replay").mean() == pytest.approx(-4, abs=1e-3)
    assert choice.q.mean() > turing_test(trace, {"kind": "block_bootstrap", "block": 1}).mean() + 0.5
    assert choice.q.mean() > choice.curve.iloc[-1].mean() + 0.5


def test_a_constant_column_has_no_q(autoregressive):
    trace = pd.DataFrame({"moves": autoregressive(144).ravel(), "still": 3.0})
    assert turing_test(trace, "nearest_neighbor").isna().tolist() == [False, True]


def test_series_too_short_for_the_test(autoregressive):
    with pytest.raises(ValueError, match="it has 131 rows and needs 132"):
        turing_test(autoregressive(131), "replay")
    with pytest.raises(ValueError, match="12 rows or more, not 11"):
        delta(range(11), range(11))
    assert best_block(autoregressive(132)).subseries_rows == 12


@pytest.mark.parametrize(("method", "h"), list(zip(METHODS, [5.87, 0.56, 0.79], strict=True)))
def test_kruskal_wallis_on_the_reports_tables(method, h):
    """H is in the report's Table 6. The Q values here are rounded as it prints them, so H is a little off."""
    groups = {size: rows[method] for size, rows in MURRAY.groupby("n_variables")}
    test = kruskal_wallis(groups)
    assert test.statistic == pytest.approx(h, abs=0.05)
    assert (test.statistic, test.p_value) == pytest.approx(tuple(stats.kruskal(*groups.values())))


def test_quade_on_the_reports_tables():
    """F and p are in the report's section 6.2. The Q values here are rounded as it prints them."""
    test = quade(MURRAY[METHODS])
    assert test.statistic == pytest.approx(88.6, abs=0.2)
    assert test.p_value < 2.2e-16
    assert list(test.ranks.index) == ["vmbopt", "vnn", "vmb1"]
    assert (test.pairs.p_holm < 0.05).all()


def test_quades_pairs_on_a_worked_case():
    """The ranges rank 1, 2, 3. Centered scores sum to -5, -1, 6; A = 28 and B = 62/3."""
    test = quade(pd.DataFrame([[2, 1, 3], [1, 3, 5], [1, 4, 9]], columns=list("abc")))
    error = np.sqrt(2 * 3 * (28 - 62 / 3) / 4)
    assert test.statistic == pytest.approx(2 * (62 / 3) / (28 - 62 / 3))
    assert list(test.pairs["first"] + test.pairs["second"]) == ["cb", "ca", "ba"]
    assert list(test.pairs.t) == pytest.approx(np.array([7, 11, 4]) / error)
    p = 2 * stats.t.sf(np.array([7, 11, 4]) / error, 4)
    assert list(test.pairs.p_holm) == pytest.approx([2 * p[0], 3 * p[1], p[2]])


def test_two_groups_compare_as_a_t_test_on_their_ranks():
    first, second = [1, 4, 4, 9, 12], [2, 4, 15, 16, 20, 21]
    ranks = stats.rankdata(first + second)
    expected = stats.ttest_ind(ranks[5:], ranks[:5])
    (pair,) = kruskal_wallis([first, second]).pairs.itertuples()
    assert (pair.first, pair.t, pair.p_value) == pytest.approx((1, expected.statistic, expected.pvalue))


def test_equal_values_show_no_difference():
    assert quade(np.ones((4, 3))).p_value == kruskal_wallis([[1, 1], [1, 1]]).p_value == 1
