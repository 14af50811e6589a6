"""The other time of a row that has only one."""

import numpy as np
import pandas as pd

from sbe_core.model.clock import HOUR, SECOND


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
        low, usual = spans.transform("quantile", 0.1).clip(upper=HOUR), spans.transform("median")
        queued = room.where(since_resource < since_case).groupby(activity).transform("median")
        usual = usual.fillna(queued).clip(upper=queued).clip(upper=4 * HOUR)
        length = room.where(room <= 4 * usual, usual).where(named, np.minimum(room, low)).fillna(0)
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
