"""Cases that should not be drawn like the rest: the cut off, the outdated and the odd."""

import numpy as np
import pandas as pd

from sbe_core.mining.steps import kinds_of
from sbe_core.mining.spans import Floats, ints
from sbe_core.mining.work import Work
from sbe_core.model.clock import DAY, MINUTE
from sbe_core.model.workload import Ints

_CLUSTERS = 12
_FAR = 5.0
"""Robust standard deviations from its cluster, on a log scale, past which a case is odd."""
_FEWEST_DRAWN = 30
"""The effective number of examples below which recency is not pushed."""


def describe_cases(work: Work, steps: pd.DataFrame) -> pd.DataFrame:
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


def cut_off(work: Work, steps: pd.DataFrame) -> "pd.Series[str]":
    """For each case, the end of the log that seems to cut it off: `start`, `end`, or none.

    It lies within a usual wait of that end, and begins or stops with an activity that seldom does so
    elsewhere in the log.
    """
    cut = pd.Series("", work.cases.index)
    reach = (steps["end"] - steps["ready"]).groupby(steps["case"]).max().quantile(0.95)
    sides = {
        "start": (work.cases["arrival"] - work.cases["arrival"].min(), "first"),
        "end": (work.cases["end"].max() - work.cases["end"], "last"),
    }
    for side, (distance, which) in sides.items():
        near, activity = distance <= reach, steps.groupby("case")["activity"].agg(which)
        elsewhere = steps.loc[~near.to_numpy()[ints(steps["case"])]].drop_duplicates(["case", "activity"])
        seen = elsewhere["activity"].value_counts()
        seldom = seen.index[
            (activity[~near].value_counts().reindex(seen.index, fill_value=0) < 0.05 * seen) & (seen >= 20)
        ]
        cut[near & activity.isin(seldom)] = side
    return cut


def recency(arrival: Ints, features: pd.DataFrame) -> tuple[Floats, float | None]:
    """A weight for each case, and its half-life in days; all 1, and None, where the cases do not drift.

    They drift if their size or delay trends with time (Spearman's test). The half-life is then the one
    under which earlier cases best foretell each following twentieth, by the Wasserstein distance.
    """
    even = np.ones(len(arrival))
    values = np.log1p(features[["steps", "work", "delay"]].to_numpy(dtype=float))
    values = values[:, values.std(axis=0) > 1e-9]
    if len(arrival) < 2 * _FEWEST_DRAWN or not values.size or np.ptp(arrival) < 7 * DAY:
        return even, None
    ranks = pd.DataFrame(values).rank().to_numpy()
    trend = np.abs(np.corrcoef(np.arange(len(arrival)), ranks.T)[0, 1:]).max()
    if trend < max(3.5 / np.sqrt(len(arrival)), 0.05):
        return even, None
    days, values = (arrival - arrival[-1]) / DAY, values / values.std(axis=0)
    lives = [
        life for life in -days[0] / 2 ** np.arange(0, 5.5, 0.5) if _effective(days, life) >= _FEWEST_DRAWN
    ]
    best = min([np.inf, *lives], key=lambda life: _forecast_error(days, values, life))
    return (even, None) if np.isinf(best) else (np.maximum(2 ** (days / best), 1e-6), float(best))


def _effective(days: Floats, half_life: float) -> float:
    """Kish's effective sample size."""
    weights = 2 ** (days / half_life)
    return float(weights.sum() ** 2 / (weights**2).sum())


def _forecast_error(days: Floats, values: Floats, half_life: float) -> float:
    error, cuts = 0.0, np.linspace(0, len(days), 21).astype(int)[10:]
    for column in values.T:
        edges = np.linspace(column.min(), column.max(), 101)
        for cut, stop in zip(cuts, cuts[1:], strict=False):
            past = np.histogram(column[:cut], edges, weights=2 ** ((days[:cut] - days[cut - 1]) / half_life))[
                0
            ]
            coming = np.histogram(column[cut:stop], edges)[0]
            error += np.abs(np.cumsum(past / past.sum() - coming / coming.sum())).sum() * (
                edges[1] - edges[0]
            )
    return error


def cluster_cases(steps: pd.DataFrame, features: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The clusters, and for each case its `cluster` and the `reason` why it is odd, if it is.

    The commonest sets of activities lead the clusters, and each case joins the nearest by Jaccard's index.
    """
    kinds = kinds_of(steps)
    often = kinds.value_counts()
    leaders = [
        set(str(kind).split("\n")) for kind in often.index[: max(1, min(_CLUSTERS, (often >= 10).sum()))]
    ]
    usage = steps.drop_duplicates(["case", "activity"])["activity"].value_counts()
    rare = set(usage.index[usage <= 0.005 * len(kinds)])
    placed = {kind: _place(set(str(kind).split("\n")), leaders, rare) for kind in often.index}
    cases = pd.DataFrame([placed[kind] for kind in kinds], columns=["cluster", "reason"])
    cases.loc[kinds.map(often) >= 10, "reason"] = ""
    for name, unit in (
        ("steps", "steps"),
        ("work", "minutes of work"),
        ("response", "minutes from start to end"),
    ):
        logs = np.log1p(features[name].clip(lower=0)).groupby(cases["cluster"])
        middle = logs.transform("median")
        spread = np.maximum((logs.transform("quantile", 0.9) - logs.transform("quantile", 0.1)) / 2.56, 0.2)
        for case in features.index[(logs.obj - middle).abs() > _FAR * spread]:
            reason = f"{features.at[case, name]:,.0f} {unit}, where {np.expm1(middle[case]):,.0f} is usual"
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
    return number, "" if max(likeness) >= 0.4 else "its activities are like no common case's"
