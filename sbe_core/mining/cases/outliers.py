"""Clusters of cases, and the odd ones among them."""

import numpy as np
import pandas as pd

from sbe_core.mining.control_flow.steps import kinds_of
from sbe_core.mining.log.work import PreparedLog
from sbe_core.model.clock import MINUTE

_CLUSTERS = 12
"""As many as a reader will look through."""
_COMMON = 10
"""A set of activities that this many cases share is not odd, and may lead a cluster."""
_RARE = 0.005
"""An activity is rare if at most this share of the cases have it."""
_ALIKE = 0.4
"""The Jaccard index under which a case is like no leader."""
_DECILES_APART, _LEAST_SPREAD = 2.56, 0.2
"""The normal's first and last deciles, in standard deviations; and a floor, for clusters with no spread."""
_FAR = 5.0
"""Robust standard deviations from its cluster, on a log scale, past which a case is odd."""


def describe_cases(work: PreparedLog, steps: pd.DataFrame) -> pd.DataFrame:
    """For each case: its `steps`, and its minutes of `work`, of `delay` and of `response`."""
    by_case = steps.groupby("case")
    departure = steps["end"].where(~steps["is_async"], steps["ready"]).groupby(steps["case"]).max()
    return pd.DataFrame(
        {
            "steps": by_case.size(),
            "work": work.needs.groupby("case")["work"].sum() / MINUTE,
            "delay": by_case["delay"].sum() / MINUTE,
            "response": (departure - work.cases["arrival"]) / MINUTE,
        }
    )


def cluster_cases(steps: pd.DataFrame, features: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The clusters, and for each case its `cluster` and the `reason` why it is odd, if it is.

    The commonest sets of activities lead the clusters, and each case joins the nearest by Jaccard's index.
    """
    kinds = kinds_of(steps)
    often = kinds.value_counts()
    leaders = [
        set(str(kind).split("\n")) for kind in often.index[: max(1, min(_CLUSTERS, (often >= _COMMON).sum()))]
    ]
    usage = steps.drop_duplicates(["case", "activity"])["activity"].value_counts()
    rare = set(usage.index[usage <= _RARE * len(kinds)])
    placed = {kind: _place(set(str(kind).split("\n")), leaders, rare) for kind in often.index}
    cases = pd.DataFrame([placed[kind] for kind in kinds], columns=["cluster", "reason"])
    cases.loc[kinds.map(often) >= _COMMON, "reason"] = ""
    for name, unit in (
        ("steps", "steps"),
        ("work", "minutes of work"),
        ("response", "minutes from start to end"),
    ):
        logs = np.log1p(features[name].clip(lower=0)).groupby(cases["cluster"])
        middle = logs.transform("median")
        deciles = logs.transform("quantile", 0.9) - logs.transform("quantile", 0.1)
        spread = np.maximum(deciles / _DECILES_APART, _LEAST_SPREAD)
        for case in features.index[(logs.obj - middle).abs() > _FAR * spread]:
            reason = f"{features[name][case]:,.0f} {unit}, where {np.expm1(middle[case]):,.0f} is usual"
            cases.at[case, "reason"] = "; ".join(filter(None, (str(cases.at[case, "reason"]), reason)))
    clusters = features.groupby(cases["cluster"]).mean()
    clusters.insert(0, "cases", cases["cluster"].value_counts())
    clusters["activities"] = [", ".join(sorted(leaders[number - 1])) for number in clusters.index]
    return clusters.reset_index(), cases


def _place(kind: set[str], leaders: list[set[str]], rare: set[str]) -> tuple[int, str]:
    likeness = [len(kind & leader) / len(kind | leader) for leader in leaders]
    number = int(np.argmax(likeness)) + 1
    if kind & rare:
        return number, "has the rare activity " + ", ".join(f"'{name}'" for name in sorted(kind & rare))
    return number, "" if max(likeness) >= _ALIKE else "its activities are like no common case's"
