"""How a result table gets back from CSV the types that it had."""

from pathlib import Path
from typing import Any

import pandas as pd

from sbe_core.errors import InputError
from sbe_core.formats.files.output import unguard


def column_type(column: "pd.Series[Any]") -> str | dict[str, Any]:
    """The dtype's name, with what CSV cannot say: which cells are not text, and the order of categories."""
    if column.dtype.kind != "O":
        return str(column.dtype)
    extras: dict[str, Any] = {}
    values = {"": None} if column.isna().any() else {}
    if isinstance(column.dtype, pd.CategoricalDtype):
        extras = {"categories": column.cat.categories.tolist(), "ordered": column.cat.ordered}
    if not isinstance(column.dtype, pd.StringDtype):
        cells = extras.get("categories", column.dropna())
        values |= {str(cell): cell for cell in cells if not isinstance(cell, str)}
    return {"dtype": str(column.dtype), "values": values, **extras} if values or extras else str(column.dtype)


def load_table(file: Path, types: list[str | dict[str, Any]]) -> pd.DataFrame:
    if not types:
        return pd.DataFrame()
    try:
        cells = pd.read_csv(file, dtype=object, na_filter=False, skip_blank_lines=False, header=None)
        columns = [_restore(cells[place][1:], kind) for place, kind in zip(cells, types, strict=True)]
    except (OSError, ValueError, TypeError, KeyError) as error:
        problem = f"this result table is missing, or was changed after it was written ({error})"
        raise InputError(problem, "run the job again.", file) from None
    names = [unguard(name) for name in cells.iloc[0]]
    return pd.concat(columns, axis=1).set_axis(names, axis=1).reset_index(drop=True)


def _restore(cells: "pd.Series[Any]", kind: str | dict[str, Any]) -> "pd.Series[Any]":
    spec: dict[str, Any] = {"dtype": kind, "values": {}} if isinstance(kind, str) else kind
    dtype = pd.api.types.pandas_dtype(spec["dtype"])
    if dtype.kind == "O":
        values = [spec["values"].get(cell, unguard(cell)) for cell in cells]
        if "categories" in spec:
            dtype = pd.CategoricalDtype(spec["categories"], spec["ordered"])
        return pd.Series(values, cells.index, dtype=object).astype(dtype)
    filled = cells.where(cells != "")
    if dtype.kind == "b":
        return filled.map({"True": True, "False": False}).astype(dtype)
    if dtype.kind == "M":
        return pd.to_datetime(filled, format="ISO8601").astype(dtype)
    return filled.astype(dtype)
