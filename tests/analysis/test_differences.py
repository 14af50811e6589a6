"""The statistics behind intervals, targets, differences and the warm-up."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from input_models.evaluation.ranks import holm
from sbe_core.analysis.inference.differences import Sample, differences_table, judge
from sbe_core.analysis.inference.intervals import summary_table
from sbe_core.analysis.inference.targets import targets_table
from sbe_core.analysis.inference.warmup import mser
from sbe_core.scenario.targets import parse_target

WAIT = [("wait", "all")]


def test_an_interval_is_students_but_never_leaves_what_is_possible():
    values = np.array([[10, 0, 0.9], [12, 0, 1], [17, 9, 1], [np.nan, 0, 1]])
    table = summary_table([*WAIT, ("overtime", "A"), ("utilization", "A")], values)
    expected = stats.t.interval(0.95, 2, 13, stats.sem([10, 12, 17]))
    assert (table.ci_low[0], table.ci_high[0]) == pytest.approx(expected)
    assert (table.ci_low[1], table.ci_high[2]) == (0, 1)


@pytest.mark.parametrize(
    ("text", "verdict"),
    [("wait <= 5", "holds"), ("wait <= 4", "unclear"), ("wait <= 1", "fails"), ("wait >= 1", "holds")],
)
def test_a_target_is_judged_by_its_one_sided_bound(text, verdict):
    """The mean is 3 and its standard error 0.707, so the bounds are 1.49 and 4.51."""
    values, target = np.arange(1.0, 6)[:, None], parse_target(text, WAIT)
    row = targets_table([target], WAIT, values).iloc[0]
    met = sum(target.met_by(value) for value in range(1, 6))
    assert (row.verdict, row.chance) == (verdict, met / 5)
    assert (row.chance_low, row.chance_high) == pytest.approx(
        stats.binomtest(met, 5).proportion_ci(method="wilson")
    )


def test_a_difference_has_the_paired_t_test():
    one, other = np.random.default_rng(1).normal(size=(2, 12, 1))
    row = differences_table(Sample(WAIT, one), Sample(WAIT, other)).iloc[0]
    expected = stats.ttest_rel(one[:, 0], other[:, 0])
    assert (row.p_value, row.ci_low, row.ci_high) == pytest.approx(
        (expected.pvalue, *expected.confidence_interval())
    )


def test_counts_that_happen_to_differ_alike_are_not_a_certain_difference():
    measures, counts = [("abandoned", "all"), ("cost", "all")], np.array([[3.0, 7], [5, 7], [4, 7]])
    assert list(differences_table(Sample(measures, counts + 1), Sample(measures, counts)).p_value) == [
        0.25,
        0,
    ]


def test_holms_adjustment():
    assert holm(np.array([0.04, 0.01, 0.03, 0.005])) == pytest.approx([0.06, 0.03, 0.06, 0.02])


def test_few_tables_of_pure_chance_have_any_real_difference_and_a_true_one_is_found():
    rng, measures = np.random.default_rng(2), [*WAIT, *(("busy", str(k)) for k in range(30))]

    def real(shift):
        values = rng.normal(size=(3, 20, len(measures)))
        values[2, :, 0] += shift
        tables = [
            differences_table(Sample(measures, each), Sample(measures, values[0])) for each in values[1:]
        ]
        return judge(pd.concat(tables), WAIT)["real"].to_numpy()

    assert sum(real(0).any() for _ in range(100)) <= 10
    assert real(2)[len(measures)]


def test_mser_follows_its_definition():
    batches = np.random.default_rng(3).normal(size=100) + 8 * np.exp(-np.arange(100) / 6)
    assert mser(batches) == np.argmin([np.var(batches[d:]) / (100 - d) for d in range(51)]) > 5
    assert mser(np.ones(100)) == 0
    assert mser(np.arange(100.0)) is None
