"""Stays, from a list of moves between wards that gives only the time of each move."""

import numpy as np
import pandas as pd

from sbe_core.formats.event_logs.times import recorded_times
from sbe_core.formats.tables.table import Table

NEXT_MOVE = "next move"
"""The column that is added."""


def add_ends(table: Table, case: str, start: str) -> str:
    """Add the column `NEXT_MOVE`. A case's last move, which is its discharge, has no end."""
    (moves,) = recorded_times(table, start)
    ends = pd.Series(moves.clock).sort_values(kind="stable")
    ends = ends.groupby(pd.Series(table.distinct(case)[0])).shift(-1).sort_index()
    table.put(NEXT_MOVE, np.array(ends.dt.strftime("%Y-%m-%d %H:%M:%S").fillna(""), object))
    table.note(f"Each stay ends at the next time in '{start}' of the same case.")
    return NEXT_MOVE
