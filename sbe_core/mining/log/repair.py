"""Repairs to times that were recorded badly, or not at all."""

import numpy as np
import pandas as pd

from sbe_core.formats.tables.grid import name_lines
from sbe_core.model.clock import HOUR, MINUTE, SECOND
from sbe_core.wording import counted

_ROUNDINGS = (SECOND, 6 * SECOND, 30 * SECOND, MINUTE)
_WORKER = ["group", "resource"]
_RARE = 0.02
"""Up to this share of a group's rows, work that overlaps its resource's next is a slip and not a habit."""
_HEAP = 5
"""Overlaps are a heap if there are this many, and this many times as many as of somewhat longer ones."""
_SOMEWHAT_LONGER = 4
_LONG_QUANTILE, _LEFT_OPEN = 0.95, 3
"""A row was left open if it is this many times as long as its activity's long ones, which work seldom is."""
_HOLDS_A_WAIT = 4
"""A span this many times its activity's usual one cannot be all work."""
_LONGEST_USUAL = 4 * HOUR
"""No estimated task usually takes more than half a shift."""
_SHORT_QUANTILE = 0.1
"""With no resource to say when work began, only an activity's shortest spans are likely to hold no wait."""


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
        short = overlaps.between(1, length).sum()
        longer = overlaps.between(length + 1, _SOMEWHAT_LONGER * length).sum()
        if short >= _HEAP and longer <= short / _HEAP:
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
    left_open = across & is_rare & (length > _LEFT_OPEN * by_activity.transform("quantile", _LONG_QUANTILE))
    usual = by_activity.transform("median").astype("int64") // SECOND * SECOND
    goes_on = following.clip(upper=_next_start(work, ["case"])[named.index])
    ends = goes_on.where(goes_on - named["start"] <= _LEFT_OPEN * usual, named["start"] + usual)
    return ends[left_open].astype("int64")


def estimated_starts(rows: pd.DataFrame) -> "pd.Series[int]":
    """The starts, estimated where the log has only a completion.

    Work began once its case and its resource were both free (Fracca and others, "Estimating activity
    start timestamps in the presence of waiting times"). A span far above the activity's usual one holds
    a wait, and gets the usual length.
    """
    if rows["timed"].all():
        return rows["start"]
    ordered = rows.sort_values(["end", "line"], kind="stable")
    activity, named = ordered["activity"], ordered["resource"] != ""
    since_case = ordered.groupby("case")["end"].diff()
    since_resource = ordered.groupby(["group", "resource"])["end"].diff().where(named)
    room = since_case.clip(upper=since_resource).fillna(0)
    if rows["timed"].any():
        usual = (
            (ordered["end"] - ordered["start"]).where(ordered["timed"]).groupby(activity).transform("median")
        )
        length = np.minimum(room, usual.fillna(0))
    else:
        spans = room.where(room > 0).groupby(activity)
        low = spans.transform("quantile", _SHORT_QUANTILE).clip(upper=HOUR)
        queued = room.where(since_resource < since_case).groupby(activity).transform("median")
        usual = spans.transform("median").fillna(queued).clip(upper=queued).clip(upper=_LONGEST_USUAL)
        length = room.where(room <= _HOLDS_A_WAIT * usual, usual)
        length = length.where(named, np.minimum(room, low)).fillna(0)
    estimated = ordered["end"] - (length // SECOND * SECOND).astype("int64")
    return rows["start"].where(rows["timed"], estimated)


def estimated_ends(rows: pd.DataFrame) -> "pd.Series[int]":
    """Where the one time is a start: the same, with time running backward."""
    return -estimated_starts(rows.assign(start=-rows["end"], end=-rows["start"], line=-rows["line"]))


def assumption(rows: pd.DataFrame, starts_only: bool) -> str:
    untimed = f"{(~rows['timed']).sum():,} of {len(rows):,} rows have only a"
    if rows["timed"].any():
        how = "Each takes its activity's usual time, or none where the activity never has a start."
        return f"{untimed} completion time. {how}"
    if starts_only:
        how = "start time. Their ends are estimated: work went on until its case or resource was next busy"
    else:
        how = "completion time. Their starts are estimated: work began when its case and resource were free"
    return f"{untimed} {how}, unless that would make it far longer than usual."
