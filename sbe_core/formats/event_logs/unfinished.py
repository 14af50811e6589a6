"""The rows of a log that have begun, or have joined a queue, and have not ended."""

import re

import numpy as np
import pandas as pd

from sbe_core.formats.cells.dates import Times
from sbe_core.formats.tables.grid import MISSING, Cells, key
from sbe_core.formats.tables.table import Table
from sbe_core.model.arrays import Flags, Ints

_STILL_OPEN = re.compile(
    r"(still|on)?(a?waiting\w*|waitlist\w*|pending|open|active|queued|inqueue|listed|booked|scheduled|"
    r"inprogress|ongoing|current|inpatient|admitted)"
)
"""Outcomes that are none yet, as `key` spells them."""


def has_no_outcome(table: Table, column: str | None) -> Flags:
    """For each row. A cancellation, say, has no start or end either, but is over."""
    if not column:
        return np.ones(len(table), bool)
    codes, cells = table.distinct(column)
    is_open = [str(cell).lower() in MISSING or bool(_STILL_OPEN.fullmatch(key(cell))) for cell in cells]
    return np.array(is_open)[codes]


def unfinished_rows(
    table: Table, rows: Ints, case: Cells, activity: Cells, arrival: Times, start: Times
) -> pd.DataFrame:
    """The arrays have an entry for each of `rows`. One that waits has no `start`; `cells` is its row."""
    known = ~(np.isnat(arrival) & np.isnat(start))
    texts = {column: table.text(column)[rows] for column in table.columns} if len(rows) else {}
    cells = pd.DataFrame(texts, range(len(rows))).to_dict("records") if texts else []
    columns = {
        "case": case,
        "activity": activity,
        "arrival": arrival,
        "start": start,
        "line": table.lines[rows],
    }
    return pd.DataFrame(columns | {"cells": pd.Series(cells, dtype=object)})[known]


def of_latest_uses(unfinished: pd.DataFrame, frame: pd.DataFrame) -> pd.DataFrame:
    """Where an id is used again, as in `A17#2`, unfinished work belongs to its latest use."""
    if unfinished.empty:
        return unfinished
    names = frame.sort_values("end")["case"]
    latest = names.groupby(names.str.replace(r"#\d+$", "", regex=True)).last()
    return unfinished.assign(case=unfinished["case"].map(latest).fillna(unfinished["case"]))
