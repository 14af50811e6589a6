"""Which sheets the workbook has, in which order, and how long each may be."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from sbe_core.formats.logs import log_beginning
from sbe_core.formats.spreadsheet import MOST_COLUMNS, Column, Sheet, Workbook
from sbe_core.model.results import Results
from sbe_core.report.paths import path_names, varied_paths
from sbe_core.report.tables import DESCRIBED
from sbe_core.report.workbook.columns import Headings
from sbe_core.report.workbook.front import Entry, write_front
from sbe_core.wording import Words

MOST_CELLS = 300_000
"""On one sheet. They take about three seconds to write; a sheet's million rows would take minutes."""
MOST_RAW_ROWS = 5_000
"""Of raw data, which few will read in a workbook."""
_FIRST = ("plan", "verdicts", "ranking", "backtest", "groups", "best", "targets", "summary", "differences")
_FIRST_OF_ROSTER = ("shifts", "hours", "comparison", "need", "service", *_FIRST)
_RAW = ("replications", "cases", "futures", "vidigi", "fan", "autocorrelation", "profile")
_ADDED_COLUMNS = 4
"""For units and names."""
_ABOUT = {
    "summary": "Each measure over all replications, with its 95% interval.",
    "differences": "Each measure's change from the first point. A real one is more than chance.",
    "replications": "Each measure in each replication, which is one simulated run of the whole period.",
    "periods": "Measures by hour, day or other period, with their 95% intervals.",
    "levels": "The share of the time spent at each number.",
}


class _Table(NamedTuple):
    name: str
    frame: pd.DataFrame
    is_whole: bool = True
    """False where only the beginning of its file was read."""


def workbook(results: Results, logs: Mapping[str, Path]) -> bytes:
    """`logs` are the files of `--log`, by name. Only their first rows are read."""
    book = Workbook(results.title)
    front = book.add_sheet("Answer")
    facts = results.manifest
    paths = varied_paths(results)
    headings = Headings(Words.of_manifest(facts), path_names(paths, results), facts.get("cost_period", ""))
    entries = []
    if comparison := _comparison(results, headings):
        entries.append(Entry(book.add_sheet("Comparison"), "The main measures of everything that was tried."))
        entries[-1].sheet.write_table(comparison)
    for table in _tables(results, logs):
        entries.append(_write(book.add_sheet(table.name.replace("_", " ").capitalize()), table, headings))
    write_front(front, results, entries)
    return book.finished()


def _tables(results: Results, logs: Mapping[str, Path]) -> Iterator[_Table]:
    """Those that answer the question come first, and raw data last."""
    names = [name for name, frame in results.tables.items() if not frame.empty]
    first = _FIRST_OF_ROSTER if results.kind == "roster" else _FIRST
    names.sort(key=lambda name: (name in _RAW, first.index(name) if name in first else len(first)))
    yield from (_Table(name, results.tables[name]) for name in names if not name.startswith("figure_"))
    for name, file in logs.items():
        frame = log_beginning(file, MOST_RAW_ROWS + 1)
        if not frame.empty:
            yield _Table(Path(name).stem, frame[:MOST_RAW_ROWS], len(frame) <= MOST_RAW_ROWS)


def _write(sheet: Sheet, table: _Table, headings: Headings) -> Entry:
    name, frame = table.name, table.frame
    shown = frame.iloc[:, : MOST_COLUMNS - _ADDED_COLUMNS]
    shown = shown.iloc[: min(MOST_CELLS // shown.shape[1], MOST_RAW_ROWS if name in _RAW else MOST_CELLS)]
    notice = ""
    if shown.shape != frame.shape or not table.is_whole:
        rows = f"{len(shown):,} of its {len(frame):,} rows" if table.is_whole else f"{len(shown):,} rows"
        columns = f", and {shown.shape[1]:,} of its columns" * (shown.shape[1] < frame.shape[1])
        notice = f"This table is too long for the sheet, which has the first {rows}{columns}. "
        notice += f"All are in {name}.csv."
    sheet.write_table(list(headings.columns(name, shown)), notice)
    title, note = DESCRIBED.get(name, ("", ""))
    title = "" if title == sheet.name else title
    about = _ABOUT.get(name) or f"{title}{'.' * title[-1:].isalpha()} {note}"
    return Entry(sheet, f"{about} {notice or f'It is also in {name}.csv.'}".strip())


def _comparison(results: Results, headings: Headings) -> list[Column]:
    """For a sweep, a row for each point and a column for each headline measure."""
    if results.kind != "sweep" or "points" not in results.tables or "summary" not in results.tables:
        return []
    points, summary = results.tables["points"], results.tables["summary"]
    paths = [path for path in points if path in headings.names]
    columns = list(
        headings.columns("points", points[[*paths, *points.columns.intersection(["meets_targets"])]])
    )
    for metric, of in results.manifest.get("headline", []):
        rows = summary[(summary.metric == metric) & (summary.of == of)]
        means = points[paths].merge(rows, "left", on=paths)["mean"]
        columns.append(headings.of_metric(metric, of, means))
    return columns
