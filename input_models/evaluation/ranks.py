"""Rank tests that order methods over many variables, as in Murray (2011), section 6, after Conover (1999)."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from input_models.observed import Floats, Observed, TraceLike


@dataclass(frozen=True, eq=False)
class RankTest:
    statistic: float
    p_value: float
    ranks: pd.Series
    """The mean rank of each group or method, highest first. Larger values rank higher."""
    pairs: pd.DataFrame
    """`first`, `second`, `t`, `p_value` (two-sided) and `p_holm` (adjusted for the number of pairs)."""


def kruskal_wallis(groups: Mapping[Hashable, ArrayLike] | Sequence[ArrayLike]) -> RankTest:
    """Test whether independent groups differ, by their ranks.

    H is corrected for ties, and the pairs are compared as by Conover and Iman.

    Parameters
    ----------
    groups : dict or list of array-like
        The values of two or more groups, which may differ in size. A dict gives them names.

    Returns
    -------
    RankTest
        With `statistic` (H), `p_value`, `ranks` (the mean rank of each, highest first) and `pairs`, a table
        of each pair's `t`, two-sided `p_value`, and `p_holm`, which is adjusted for the number of pairs.

    Examples
    --------
    >>> from input_models import kruskal_wallis
    >>> test = kruskal_wallis({"day": [1, 2, 3], "night": [4, 5, 6]})
    >>> round(test.statistic, 3), test.ranks.to_dict()
    (3.857, {'night': 5.0, 'day': 2.0})
    """
    from scipy import stats

    named = dict(groups) if isinstance(groups, Mapping) else dict(enumerate(groups))
    samples = [np.asarray(sample, dtype=float).ravel() for sample in named.values()]
    sizes = np.array([len(sample) for sample in samples])
    if len(sizes) < 2 or not sizes.all() or sizes.sum() == len(sizes):
        raise ValueError(
            "the Kruskal-Wallis test needs two groups or more, none empty, and more values than groups"
        )
    pooled = np.concatenate(samples)
    if not np.isfinite(pooled).all():
        raise ValueError("the groups have missing or infinite values; drop them first")
    ranks, total = stats.rankdata(pooled), len(pooled)
    means = np.array([part.mean() for part in np.split(ranks, sizes.cumsum()[:-1])])
    spread, freedom = ranks.var(ddof=1), total - len(sizes)
    h = float(sizes @ (means - ranks.mean()) ** 2 / spread) if spread else 0.0
    variances = spread * max(total - 1 - h, 0) / freedom / sizes
    return _with_pairs(h, float(stats.chi2.sf(h, len(sizes) - 1)), list(named), means, variances, freedom)


def quade(table: TraceLike) -> RankTest:
    """Test whether methods differ on the same subjects, by Quade's weighted ranks.

    The ranks are centered, as in Conover (1999); Appendix C of Murray (2011) leaves that out.

    Parameters
    ----------
    table : DataFrame or array
        A row for each subject and a column for each method; two or more of both.

    Returns
    -------
    RankTest
        With `statistic` (F), `p_value`, `ranks` (the mean rank of each, highest first) and `pairs`, a table
        of each pair's `t`, two-sided `p_value`, and `p_holm`, which is adjusted for the number of pairs.

    Examples
    --------
    >>> import pandas as pd
    >>> from input_models import quade
    >>> test = quade(pd.DataFrame({"a": [2, 1, 1], "b": [1, 3, 4], "c": [3, 5, 9]}))
    >>> round(test.statistic, 2), list(test.ranks.index)
    (5.64, ['c', 'b', 'a'])
    """
    from scipy import stats

    observed = Observed.of(table)
    values, (subjects, methods) = observed.values, observed.values.shape
    if subjects < 2 or methods < 2:
        raise ValueError("the Quade test needs two rows (subjects) and two columns (methods) or more")
    weights = stats.rankdata(np.ptp(values, axis=1))
    scores = weights[:, None] * (stats.rankdata(values, axis=1) - (methods + 1) / 2)
    totals = scores.sum(axis=0)
    between = totals @ totals / subjects
    within, freedom = (scores**2).sum() - between, (subjects - 1) * (methods - 1)
    f = float((subjects - 1) * between / within) if within > 0 else np.inf if between else 0.0
    means = totals / weights.sum() + (methods + 1) / 2
    variances = np.full(methods, subjects * within / freedom / weights.sum() ** 2)
    return _with_pairs(
        f, float(stats.f.sf(f, methods - 1, freedom)), observed.columns, means, variances, freedom
    )


def holm(p_value: Floats) -> Floats:
    """Holm's (1979) step-down adjustment, which holds whatever the dependence between the tests."""
    order, adjusted = np.argsort(p_value, kind="stable"), np.empty_like(p_value)
    adjusted[order] = np.maximum.accumulate(p_value[order] * np.arange(len(p_value), 0, -1))
    return np.minimum(adjusted, 1)


def _with_pairs(
    statistic: float, p_value: float, names: list[Hashable], means: Floats, variances: Floats, freedom: int
) -> RankTest:
    from scipy import stats

    order = np.argsort(-means, kind="stable")
    first, second = (order[places] for places in np.triu_indices(len(names), 1))
    gap, error = means[first] - means[second], np.sqrt(variances[first] + variances[second])
    t = np.divide(gap, error, out=np.where(gap > 0, np.inf, 0.0), where=error > 0)
    p = 2 * stats.t.sf(t, freedom)
    pairs = pd.DataFrame(
        {
            "first": [names[i] for i in first],
            "second": [names[i] for i in second],
            "t": t,
            "p_value": p,
            "p_holm": holm(p),
        }
    )
    return RankTest(
        statistic, p_value, pd.Series(means[order], [names[i] for i in order], name="rank"), pairs
    )
