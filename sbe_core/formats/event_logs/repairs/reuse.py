"""Ids that are used again for other cases, as call and ticket numbers are."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from sbe_core.formats.cells.values import parse_duration
from sbe_core.formats.event_logs.headers import says
from sbe_core.formats.event_logs.mapping.keys import EACH_ROW, NEVER
from sbe_core.formats.event_logs.rows import read_rows
from sbe_core.formats.event_logs.times import WorkTimes
from sbe_core.formats.tables.table import Table
from sbe_core.wording import counted

_PAUSE = "6h"
"""Longer than any wait within a visit, and shorter than a night."""
_FAR_LONGER = 20
"""The pauses between two uses of an id are this many times as long as the uses."""
_MANY, _NEARLY_ALL = 0.2, 0.9
_ALIKE = 0.15
"""The most that later uses may differ from first uses in how they begin (total variation distance)."""
_RECYCLED = re.compile(r"call|token|queue")


def read_cases(
    table: Table, found: Mapping[str, str], after: str | None
) -> tuple[Table, pd.DataFrame, WorkTimes, str | None]:
    """As `read_rows`, with reused ids told apart; also the table as it then is, and `new_case_after`."""
    column, trial = found["case"], table.without()
    frame, work = read_rows(trial, found)
    after = after or _find_reuse(trial, frame, column)
    if after in (None, NEVER):
        return trial, frame, work, after
    if "lifecycle" in found:
        _part_cases(trial, frame, column, after)
        return trial, frame, work, after
    # Whether a case gave up depends on its other rows, so the cases are parted before that is judged.
    ids, trial = table.text(column), table.without()
    trial.put(column, np.where(ids == "", "", table.lines.astype(str).astype(object)))
    frame, work = read_rows(trial, found)
    frame["case"] = ids[work.closers]
    _part_cases(table, frame, column, after)
    ids[work.closers] = frame["case"]
    table.put(column, ids)
    return table, *read_rows(table, found), after


def _find_reuse(table: Table, frame: pd.DataFrame, column: str) -> str | None:
    """The value for `new_case_after`, if the ids are clearly reused. Where they only may be, a note."""
    rows = _in_order(frame)
    again = rows["pause"] > pd.Timedelta(_PAUSE)
    if rows.loc[again, "case"].nunique() <= _MANY * rows["case"].nunique():
        return None
    first = rows["pause"].isna()
    uses = rows.groupby((first | again).cumsum()).agg(
        begins=("begins", "min"), ends=("end", "max"), size=("case", "size")
    )
    later = again[first | again].to_numpy()
    openers = [rows.loc[each, "activity"].value_counts(normalize=True) for each in (first, again)]
    sizes = uses["size"][later].mean() / uses["size"][~later].mean()
    if (
        openers[0].sub(openers[1], fill_value=0).abs().sum() / 2 > _ALIKE
        or not 1 - _MANY < sizes < 1 + _MANY
        or rows.loc[again, "pause"].median() < _FAR_LONGER * (uses["ends"] - uses["begins"]).median()
    ):
        return None
    arrives_anew = "arrival" in frame and rows.loc[again, "arrives"].mean() > 0.5
    if arrives_anew or says(column, _RECYCLED):
        return EACH_ROW if (uses["size"] == 1).mean() >= _NEARLY_ALL else _PAUSE
    table.note(
        f"Many ids in '{column}' come back on another day and begin again. Each id is read as one long case. "
        f"If those are separate visits, put `new_case_after: {_PAUSE}` in the mapping."
    )
    return None


def _part_cases(table: Table, frame: pd.DataFrame, column: str, after: str | None) -> None:
    """Give each later use of an id a name of its own, as in `700#2`."""
    rows = _in_order(frame)
    again = rows["pause"].notna()
    if after != EACH_ROW:
        again = rows["pause"] > np.timedelta64(parse_duration(after), "us")
    frame["case"] = numbered(frame["case"], again.astype(int).groupby(rows["case"]).cumsum()[frame.index])
    if again.any():
        rule = "Each row is a case" if after == EACH_ROW else f"After a pause of {after}, a new case begins"
        table.note(
            f"The ids in '{column}' are used again, {counted(again.sum(), 'time')}. {rule}, with a name such "
            f"as {frame['case'][again].iloc[0]}. If not, put `new_case_after: {NEVER}` in the mapping."
        )


def numbered(ids: "pd.Series[str]", earlier_uses: "pd.Series[int]") -> "pd.Series[str]":
    later = earlier_uses > 0
    names = ids.copy()
    names[later] = ids[later] + "#" + (earlier_uses[later] + 1).astype(str)
    return names


def _in_order(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows by time, each with the `pause` since its id was last seen, and whether it `arrives` after."""
    rows = frame.assign(case=pd.factorize(frame["case"])[0], begins=frame["start"].fillna(frame["end"]))
    rows = rows.sort_values(["case", "begins"], kind="stable")
    seen = rows.groupby("case")["end"].cummax().groupby(rows["case"]).shift()
    arrives = rows["arrival"] > seen + pd.Timedelta(_PAUSE) if "arrival" in rows else False
    if "arrival" in rows:
        arrives |= rows["arrival"].isna()
    return rows.assign(pause=rows["begins"] - seen, arrives=arrives)
