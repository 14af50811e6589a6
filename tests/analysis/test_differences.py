"""The statistics behind differences and the warm-up."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from input_models.evaluation.ranks import holm
from sbe_core.analysis.inference.differences import Sample, differences_table, judge
from sbe_core.analysis.inference.warmup import mser

WAIT = [("wait", "all")]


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
