"""A result folder: a CSV file for each table, and `manifest.json` for the rest."""

import json
import platform
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from sbe_core.errors import InputError
from sbe_core.formats.files.folder import JOURNAL, WORK, HeldFolder, holding
from sbe_core.formats.files.output import csv_bytes
from sbe_core.formats.files.ownership import is_unedited
from sbe_core.formats.files.text import FilePath, read_text
from sbe_core.formats.result_tables import column_type, load_table
from sbe_core.model.findings import Finding, as_finding, as_findings
from sbe_core.model.results import Results

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
REPORT = "report.html"
ROSTERED = "scenario.yaml"
"""The scenario with a roster's shifts. Later jobs may run it, so only a search in vain removes it."""
WORKBOOK = "results.xlsx"
_RECEIPT = f".{WORKBOOK}.sbe"
"""The hash of a workbook that `sbe report` made, since that leaves the manifest as it is."""
UNFINISHED = "README.txt"
"""In the folder of a job's work, from when that begins until its results are saved."""
_REPORT_MARK = b'<meta name="generator" content="Simulation By Example'
_MOVING = "moving.json"
"""The hashes that release 1.0 left if it was stopped while its files moved in."""
_PACKAGES = ("simulation-by-example", "simpy", "numpy", "scipy", "pandas", "pydantic")
_OWN_KEYS = ("format_version", "kind", "title", "findings", "warnings", "table_types", "files_written")
_RECORDS = "records"
"""The kind and the values of each finding and warning. Release 1.0 stored none."""

MakePage = Callable[[bytes], str]
"""From the manifest."""
MakeWorkbook = Callable[[dict[str, Path]], bytes]
"""From the job's logs, by name."""


def claim_folder(folder: FilePath, names: Iterable[str] = ("summary.csv", "replications.csv")) -> Path:
    """Make the folder. Refuse it if in use, or if the manifest, report or one of `names` is not ours."""
    with holding(folder) as held:
        ours = _files_written(held.path)
        for name in (MANIFEST, REPORT, *names):
            file = held.path / name
            if not file.exists() or (name == REPORT and _is_our_report(file)):
                continue
            if name not in ours:
                problem = "this file would be overwritten, and it is not an earlier result"
            elif name != MANIFEST and not is_unedited(file, ours[name]):
                problem = "this file would be overwritten, and it was edited after the last job"
            else:
                continue
            raise InputError(problem, "choose another folder with --out, or move or delete the file.", file)
    return held.path


def _files_written(folder: Path) -> dict[str, str]:
    """The SHA-256 of each file of the last job here."""
    written: dict[str, str] = {}
    with suppress(OSError, ValueError, TypeError):
        written |= json.loads((folder / WORK / _MOVING).read_bytes())
    with suppress(ValueError, TypeError):
        written |= {MANIFEST: "", **_read_manifest(folder)["files_written"]}
    with suppress(OSError, ValueError, TypeError):
        written |= json.loads((folder / _RECEIPT).read_bytes())
    return {name: sha for name, sha in written.items() if Path(name).name == name}


def _is_our_report(file: Path) -> bool:
    with suppress(OSError), file.open("rb") as stream:
        return _REPORT_MARK in stream.read(2048)
    return False


def save_results(
    folder: FilePath, results: Results, report: MakePage | None = None, workbook: MakeWorkbook | None = None
) -> str | None:
    """Replace the folder's earlier results, wholly or not at all. Gives the name of the workbook.

    Files that were staged in the held folder move in too. An earlier result that is not replaced is removed,
    unless it has been edited since, or the manifest has its hash as an input or a log of this job.
    """
    with holding(folder) as held:
        # An imported model is the user's to keep: it is no result, which a later job here would remove.
        model = results.manifest.get("model_files", {})
        logs = [name for name in held.staged if name not in model]
        claim_folder(folder, [*logs, *(f"{name}.csv" for name in results.tables)])
        for name, frame in results.tables.items():
            with held.stage(f"{name}.csv") as stream:
                stream.write(csv_bytes(frame))
        earlier = _files_written(held.path)
        book = _stage_workbook(held, results, workbook) if workbook else None
        needed = {sha for key in ("files", "logs") for sha in results.manifest.get(key, {}).values()}
        files = {name: sha for name, sha in earlier.items() if sha in needed}
        files |= {name: sha for name, sha in held.staged.items() if name not in model}
        manifest = _manifest(results, files)
        if report:
            _stage_page(held, report(manifest))
        with held.stage(MANIFEST) as stream:
            stream.write(manifest)
        stale = [name for name in earlier if name not in files | held.staged]
        stale = [name for name in stale if is_unedited(held.path / name, earlier[name])]
        if results.kind != "roster" or "shifts" in results.tables:
            stale = [name for name in stale if name != ROSTERED]
        held.move_in([*([] if report else [REPORT]), *stale, _RECEIPT])
        for name in (_MOVING, UNFINISHED):
            with suppress(OSError):
                (held.work / name).unlink()
    return book


def replace_report(folder: Path, results: Results, report: MakePage, workbook: MakeWorkbook) -> str:
    """Replace the page and the workbook of stored results, both or neither. Gives the workbook's name."""
    with holding(folder) as held:
        claim_folder(folder, ())
        book = _stage_workbook(held, results, workbook)
        _stage_page(held, report((folder / MANIFEST).read_bytes()))
        if _files_written(folder).get(book) != held.staged[book]:
            with held.stage(_RECEIPT) as stream:
                stream.write(json.dumps({book: held.staged[book]}).encode())
    return book


def _stage_page(held: HeldFolder, page: str) -> None:
    with held.stage(REPORT) as stream:
        stream.write(page.encode(errors="backslashreplace"))


def _stage_workbook(held: HeldFolder, results: Results, workbook: MakeWorkbook) -> str:
    """A workbook that the user made or edited stays, and ours takes the next free name.

    Refusing the job, as for a table, would break a program that keeps a results.xlsx of its own here.
    """
    ours = _files_written(held.path)
    names = (WORKBOOK if number == 1 else f"results-{number}.xlsx" for number in count(1))
    name = next(n for n in names if not (held.path / n).exists() or is_unedited(held.path / n, ours.get(n)))
    logs = {log: held.latest(Path(log).name) for log in results.manifest.get("logs", {})}
    hashes = results.manifest.get("logs", {})
    content = workbook({log: file for log, file in logs.items() if is_unedited(file, hashes[log])})
    with held.stage(name) as stream:
        stream.write(content)
    return name


def folder_warnings(folder: FilePath, book: str | None) -> list[Finding]:
    """Where the workbook is, if that is not where the user will look. `book` is its name."""
    path, found = Path(folder), []
    if path.suffix.lower() in (".xlsx", ".xlsm", ".xls"):
        where = f"The workbook is {path / book}." if book else f"With a report, it also gets {WORKBOOK}."
        text = f"{path} is a folder and not a workbook, since a job writes several files. {where}"
        found.append(Finding("folder_named_as_workbook", text))
    if book not in (None, WORKBOOK):
        text = (
            f"{path / WORKBOOK} is your own or was edited, so it was left as it is. "
            f"The workbook of these results is {book}."
        )
        found.append(Finding("workbook_renamed", text))
    return found


def _manifest(results: Results, files: dict[str, str]) -> bytes:
    manifest = {
        "format_version": FORMAT_VERSION,
        "kind": results.kind,
        "title": results.title,
        "findings": results.findings,
        "warnings": results.warnings,
        _RECORDS: {
            "findings": [as_finding(each).record() for each in results.findings],
            "warnings": [as_finding(each).record() for each in results.warnings],
        },
        "versions": versions(),
        **{key: value for key, value in results.manifest.items() if key not in _OWN_KEYS},
        "table_types": {
            name: [column_type(column) for _, column in frame.items()]
            for name, frame in results.tables.items()
        },
        "files_written": dict(sorted(files.items())),
    }
    text = json.dumps(_plain(manifest), indent=2, ensure_ascii=False) + "\n"
    return text.encode(errors="backslashreplace")


@cache
def versions() -> dict[str, str]:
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


def load_results(folder: FilePath) -> Results:
    """What `save_results` stored, with the same dtypes. The manifest gains `versions`."""
    path = Path(folder)
    if (path / WORK / JOURNAL).exists():
        with holding(path):
            pass  # Taking hold of the folder undoes a move that was killed.
    manifest = _read_manifest(path)
    if manifest["format_version"] != FORMAT_VERSION:
        problem = f"these results have format version {manifest['format_version']}, not {FORMAT_VERSION}"
        raise InputError(problem, "upgrade simulation-by-example, or run the job again.", path / MANIFEST)
    findings, warnings = _sentences(manifest, "findings"), _sentences(manifest, "warnings")
    if (path / WORK / UNFINISHED).exists():
        text = "A later job in this folder has not finished; these results are older."
        warnings.append(Finding("later_job_unfinished", text))
    return Results(
        kind=manifest["kind"],
        title=manifest["title"],
        tables={
            name: load_table(path / f"{Path(name).name}.csv", types)
            for name, types in manifest["table_types"].items()
        },
        findings=findings,
        warnings=warnings,
        manifest={key: value for key, value in manifest.items() if key not in (*_OWN_KEYS, _RECORDS)},
    )


def _sentences(manifest: dict[str, Any], key: str) -> list[Finding]:
    """Where the records are missing or no longer match the sentences, those are bare text."""
    try:
        return [Finding.restored(*pair) for pair in zip(manifest[key], manifest[_RECORDS][key], strict=True)]
    except (LookupError, TypeError, ValueError):
        return as_findings(map(str, manifest[key]))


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
            return {"files_written": {}, **manifest}
    raise InputError("this is not the manifest of a result, or it is damaged", fix, folder / MANIFEST)
