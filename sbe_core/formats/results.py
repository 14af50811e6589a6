"""A result folder: a CSV file for each table, and `manifest.json` for the rest."""

import json
import platform
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.errors import InputError
from sbe_core.formats.output import unguard, write_csv, write_whole
from sbe_core.formats.text import FilePath, read_text
from sbe_core.model.results import Results

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
REPORT = "report.html"
_PACKAGES = ("simulation-by-example", "simpy", "numpy", "scipy", "pandas", "pydantic")
_OWN_KEYS = ("format_version", "kind", "title", "findings", "warnings", "table_types", "files_written")


def claim_folder(folder: FilePath, names: Iterable[str] = ("summary.csv", "replications.csv")) -> Path:
    """Make the folder, and refuse it if the manifest, the report or one of `names` there is not ours."""
    path = Path(folder)
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        problem = f"the folder cannot be made: {error.strerror}"
        raise InputError(problem, "choose another with --out.", path) from None
    ours = _files_written(path)
    for name in (MANIFEST, REPORT, *names):
        if (path / name).exists() and name not in ours and not _is_run_log(path / name):
            problem = "this file would be overwritten, and it is not an earlier result"
            raise InputError(problem, "choose another folder with --out, or move the file.", path / name)
    return path


def _files_written(folder: Path) -> set[str]:
    try:
        return {MANIFEST, REPORT, *map(str, _read_manifest(folder)["files_written"])}
    except (InputError, TypeError):
        return set()


def _is_run_log(file: Path) -> bool:
    """The logs of a run are streamed past the manifest, so they are known by their columns."""
    columns = {
        "sessions.csv": b"replication,session,type,arrival,",
        "demands.csv": b"replication,session,step,",
        "event_log.csv": b"replication,case_id,activity,",
    }
    if file.name not in columns or not file.is_file():
        return False
    with file.open("rb") as stream:
        return columns[file.name] in stream.readline(65536)


def save_results(folder: FilePath, results: Results) -> None:
    """Write the tables, and then the manifest."""
    files = {f"{name}.csv": frame for name, frame in results.tables.items()}
    path = claim_folder(folder, files)
    manifest = {
        "format_version": FORMAT_VERSION,
        "kind": results.kind,
        "title": results.title,
        "findings": results.findings,
        "warnings": results.warnings,
        "versions": _versions(),
        **{key: value for key, value in results.manifest.items() if key not in _OWN_KEYS},
        "table_types": {
            name: [_column_type(column) for _, column in frame.items()]
            for name, frame in results.tables.items()
        },
        "files_written": sorted({*files, *_files_written(path)} - {MANIFEST, REPORT}),
    }
    text = json.dumps(_plain(manifest), indent=2, ensure_ascii=False)
    for name, frame in files.items():
        write_csv(path / name, frame)
    write_whole(path / MANIFEST, text + "\n")


def _versions() -> dict[str, str]:
    found = {name: each.version for name in _PACKAGES for each in metadata.distributions(name=name)}
    return {"python": platform.python_version(), **found}


def _plain(value: Any) -> Any:
    """The value as strict JSON, which has no NaN."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, dict):
        return {str(key): _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, float):
        return value if np.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def _column_type(column: "pd.Series[Any]") -> str | dict[str, Any]:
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


def load_results(folder: FilePath) -> Results:
    """What `save_results` stored, with the same dtypes. The manifest gains `versions`."""
    path = Path(folder)
    manifest = _read_manifest(path)
    if manifest["format_version"] != FORMAT_VERSION:
        problem = f"these results have format version {manifest['format_version']}, not {FORMAT_VERSION}"
        raise InputError(problem, "upgrade simulation-by-example, or run the job again.", path / MANIFEST)
    return Results(
        kind=manifest["kind"],
        title=manifest["title"],
        tables={
            name: _load_table(path / f"{Path(name).name}.csv", types)
            for name, types in manifest["table_types"].items()
        },
        findings=manifest["findings"],
        warnings=manifest["warnings"],
        manifest={key: value for key, value in manifest.items() if key not in _OWN_KEYS},
    )


def _read_manifest(folder: Path) -> dict[str, Any]:
    fix = "name a folder that sbe wrote, or run the job again."
    if not (folder / MANIFEST).is_file():
        raise InputError(f"there are no results here: {MANIFEST} is missing", fix, folder)
    try:
        manifest = json.loads(read_text(folder / MANIFEST))
    except (ValueError, RecursionError):
        manifest = None
    if isinstance(manifest, dict) and "format_version" in manifest and "kind" in manifest:
        whole = all(key in manifest for key in _OWN_KEYS) and isinstance(manifest["table_types"], dict)
        if whole or manifest["format_version"] != FORMAT_VERSION:
            return {"files_written": [], **manifest}
    raise InputError("this is not the manifest of a result, or it is damaged", fix, folder / MANIFEST)


def _load_table(file: Path, types: list[str | dict[str, Any]]) -> pd.DataFrame:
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
