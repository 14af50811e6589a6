"""Ends that were recorded badly. Left as they are, they would make one person look like two."""

import pandas as pd

from sbe_core.analysis.findings import counted
from sbe_core.formats.grid import name_lines
from sbe_core.model.clock import MINUTE, SECOND

_ROUNDINGS = (SECOND, 6 * SECOND, 30 * SECOND, MINUTE)
_WORKER = ["group", "resource"]
_RARE = 0.02
"""Up to this share of a group's rows, work that overlaps its resource's next is a slip and not a habit."""


def mend_ends(rows: pd.DataFrame, assumed: list[str]) -> "pd.Series[int]":
    """The rows' ends, without the overlaps that come of rounding or of a forgotten sign-off."""
    work = rows[rows["end"] > rows["start"]].sort_values(["start", "end"], kind="stable")
    if rounding := _rounding(work):
        work["end"] = _aligned(work, rounding)
        assumed.append(
            f"Work often overlaps the next by up to {rounding // SECOND} s, and seldom by more, so ends "
            "are taken to be rounded. One that close to the next start is moved to it."
        )
    if len(closed := _signed_off(work)):
        work.loc[closed.index, "end"] = closed
        assumed.append(
            f"Cut short {counted(len(closed), 'row')} left open far longer than usual, while the resource "
            f"went on to other work: {name_lines(work.loc[closed.index, 'line'])}."
        )
    ends = rows["end"].copy()
    ends.loc[work.index] = work["end"]
    return ends


def _next_start(work: pd.DataFrame, of: list[str]) -> "pd.Series[int]":
    """The next later start among the rows that share these columns; after the last, one far off."""
    starts = work[[*of, "start"]].drop_duplicates()
    starts["next"] = starts.groupby(of)["start"].shift(-1, fill_value=2**62)
    return work.merge(starts, "left", [*of, "start"])["next"].set_axis(work.index)


def _rounding(work: pd.DataFrame) -> int:
    """The length under which a resource's overlaps, or with none a case's, are heaped; 0 if they are not."""
    named = work[work["resource"] != ""]
    rows, of = (named, _WORKER) if len(named) else (work, ["case"])
    overlaps = rows["end"] - _next_start(rows, of)
    for length in _ROUNDINGS:
        short, longer = overlaps.between(1, length).sum(), overlaps.between(length + 1, 4 * length).sum()
        if short >= 5 and longer <= short / 5:
            return length
    return 0


def _aligned(work: pd.DataFrame, rounding: int) -> "pd.Series[int]":
    """Each end at the nearest later start of its resource, or else of its case, if one is that close."""
    ends = work["end"]
    by_end = work.sort_values("end", kind="stable")
    for of in (["case"], _WORKER):
        starts = work[of].assign(near=work["start"])
        found = pd.merge_asof(
            by_end, starts, left_on="end", right_on="near", by=of, direction="nearest", tolerance=rounding
        )
        near = found["near"].fillna(-1).astype("int64").set_axis(by_end.index)[work.index]
        ends = near.where(near > work["start"], ends)
    following = _next_start(work, ["case"])
    return following.where((ends - following).between(1, 2 * rounding), ends)


def _signed_off(work: pd.DataFrame) -> "pd.Series[int]":
    """New ends for the odd rows that last several times the usual, across their resource's next work."""
    named = work[work["resource"] != ""]
    following, length = _next_start(named, _WORKER), named["end"] - named["start"]
    by_activity, across = length.groupby(named["activity"]), named["end"] > following
    is_rare = across.groupby(named["group"]).transform("mean") <= _RARE
    left_open = across & is_rare & (length > 3 * by_activity.transform("quantile", 0.95))
    usual = by_activity.transform("median").astype("int64") // SECOND * SECOND
    goes_on = following.clip(upper=_next_start(work, ["case"])[named.index])
    return goes_on.where(goes_on - named["start"] <= 3 * usual, named["start"] + usual)[left_open].astype(
        "int64"
    )
