import numpy as np
import pytest

from sbe_core.validation.agreement import RESPONSES, WAITS, Check, band, judge, pattern_check
from sbe_core.validation.verdict import limits_of_trust, overall, verdicts_table

STEADY, NOISY = np.linspace(99, 101, 30), np.linspace(40, 160, 30)


def check(real, simulated, count=100, aspect=RESPONSES, allowance=15):
    return Check(aspect, "response", "all", "minutes", count, real, simulated, allowance)


@pytest.mark.parametrize(
    ("real", "simulated", "count", "verdict", "word"),
    [
        (110, STEADY, 100, "agrees", "trusted"),
        (120, STEADY, 100, "differs", "not trusted"),
        (80, np.full(30, 100.0), 100, "differs", "not trusted"),
        (120, NOISY, 100, "unclear", "inconclusive"),
        (100, NOISY, 100, "unclear", "inconclusive"),
        (200, STEADY, 5, "untested", "inconclusive"),
    ],
)
def test_a_gap_must_be_beyond_both_the_allowance_and_chance(real, simulated, count, verdict, word):
    table = judge([check(real, simulated, count)])
    assert table.verdict[0] == verdict
    assert overall(verdicts_table(table, {}), count, 0.15)[0] == word


def test_the_range_of_chance_holds_a_right_models_value_95_times_in_100():
    draws = np.random.default_rng(1).lognormal(4, 0.3, (2000, 11))
    table = judge([check(row[0], row[1:], aspect=WAITS, allowance=1) for row in draws])
    assert table.real.between(table.low, table.high).mean() == pytest.approx(0.95, abs=0.02)
    assert "differs" not in set(table.verdict)
    curve = band(draws[:, 0], draws[:, 1:].T)
    assert curve.real.between(curve.low, curve.high).mean() == pytest.approx(0.95, abs=0.03)


def test_a_pattern_is_judged_by_the_share_that_would_have_to_move():
    day = np.array([0] * 8 + [100.0] * 10 + [0] * 6)
    late = pattern_check("daily pattern", "starts_by_hour", 1000, np.roll(day, 2), np.tile(day, (5, 1)), 0.15)
    assert late.real == pytest.approx(0.2)
    assert judge([late]).verdict[0] == "differs"


def test_trust_is_limited_where_many_cases_outlast_the_log():
    assert "outlast" not in limits_of_trust("agrees", cut_off=0.02)
    assert "30% of cases outlast" in limits_of_trust("agrees", cut_off=0.3)
