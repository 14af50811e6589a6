"""The first rows of the logs that `--log` writes. A whole log may not fit in memory."""

from pathlib import Path

import pandas as pd

from sbe_core.formats.files.output import unguard

_NUMBERS = {
    *("replication", "session", "case_id", "unit", "priority"),
    *("arrival", "departure", "busy", "delay", "wait", "enabled", "start", "end", "released"),
}
_TIMESTAMPS = {"start_time", "end_time", "arrival_time"}


def log_beginning(file: Path, rows: int) -> pd.DataFrame:
    """Every other column holds names, which stay text even where they look like numbers."""
    cells = pd.read_csv(file, dtype=object, na_filter=False, nrows=rows)
    return pd.DataFrame({unguard(str(name)): _typed(str(name), column) for name, column in cells.items()})


def _typed(name: str, cells: "pd.Series[str]") -> "pd.Series":
    if name in _NUMBERS:
        return pd.to_numeric(cells.where(cells != ""))
    if name in _TIMESTAMPS:
        return pd.to_datetime(cells.where(cells != ""), format="ISO8601")
    return cells.map(unguard)
