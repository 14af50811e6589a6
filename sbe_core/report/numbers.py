"""The main tables of a result."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.charts.sweep_axes import SweepAxes, cell_text
from sbe_core.report.further import further_rows
from sbe_core.report.plotting.labels import metric_name
from sbe_core.report.readings import side_by_side
from sbe_core.report.roster import GRID, roster_views
from sbe_core.report.tables import Cell, Table, plain_table, tone_of
from sbe_core.report.voice import Voice, capitalized
from sbe_core.wording import Words, unit_for

MOST_ROWS = 200
MOST_MEASURES = 6
"""Columns in the tables of a sweep."""
INTERVALS = "From all runs, each above its range of chance (a 95% interval)."
PARTS = {
    ("Sessions", "Type"): ["sessions", "wait", "wait_p90", "response", "abandoned", "balked"],
    ("Steps", "Step"): ["step_wait", "queue_length"],
    ("Groups", "Group"): ["utilization", "held_idle", "overtime", "cost"],
}
VERDICTS = {"holds": "met", "unclear": "too close to call", "fails": "missed"}
FEATURED = {"optimize": ["plan"], "import": ["groups"], "inputs": ["backtest", "ranking", "calibration"]}


def estimate_cell(row: Any, words: Words, sign: str = "") -> Cell:
    """A row of a summary. `sign` goes before a mean above 0."""
    unit = unit_for(row.metric, [row.mean or row.ci_high])
    interval = unit.between(row.ci_low, row.ci_high) * bool(row.ci_high > row.ci_low)
    data = {"metric": row.metric, "of": row.of, "mean": row.mean, "low": row.ci_low, "high": row.ci_high}
    text = words.money(row.mean) if row.metric == "cost" else unit.text(row.mean)
    return Cell(sign * bool(row.mean > 0) + text, interval, is_number=True, data=data)


def _by_measure(summary: pd.DataFrame) -> dict[tuple[Any, Any], Any]:
    return {(row.metric, row.of): row for row in summary.itertuples()}


def _verdict(row: Any) -> Cell:
    verdict = getattr(row, "verdict", "holds" if row.holds else "fails")
    reason = getattr(row, "reason", "close")
    said = VERDICTS.get(verdict, verdict) if verdict != "unclear" or reason == "close" else "unclear"
    return Cell(said, tone=tone_of(verdict))


def main_tables(results: Results) -> Iterator[Table]:
    voice = Voice(results)
    for title, view in roster_views(results).items() if results.kind == "roster" else ():
        yield replace(plain_table("shifts" if title == GRID else "comparison", view, voice), title=title)
    for title, view in side_by_side(results).items():
        yield replace(plain_table("readings", view, voice), title=title)
    for name in FEATURED.get(results.kind, []):
        if name in results.tables:
            yield plain_table(name, results.tables[name], voice)
    summary = results.tables.get("summary", pd.DataFrame())
    if not summary.empty:
        yield from _sweep_tables(results, voice) if results.kind == "sweep" else _run_tables(summary, voice)


def _run_tables(summary: pd.DataFrame, voice: Voice) -> Iterator[Table]:
    """A column that is 0 throughout is left out, but for the first two."""
    rows, used = _by_measure(summary), set(summary.metric[summary["mean"] > 0])
    for (title, of), metrics in PARTS.items():
        lead = summary[summary.metric == metrics[0]]
        shown = [m for k, m in enumerate(metrics) if m in used or k < (1 if of == "Group" else 2)]
        names = list(lead.of if len(lead) <= MOST_ROWS else lead.nlargest(MOST_ROWS, "mean").of)
        names = names[:1] if of == "Type" and len(names) == 2 else names
        cells = [
            [Cell(str(name)), *(estimate_cell(rows[m, name], voice.words) for m in shown)] for name in names
        ]
        total = len(lead) if len(lead) > MOST_ROWS else len(cells)
        if cells:
            note = INTERVALS + f" Costs are {voice.period}." * ("cost" in shown)
            yield Table(
                voice.words.spoken(title), note, [of, *map(metric_name, shown)], cells, "summary.csv", total
            )
    if len(further := further_rows(summary)):
        cells = [
            [Cell(metric_name(str(row.metric))), Cell(str(row.of)), estimate_cell(row, voice.words)]
            for row in further.head(MOST_ROWS).itertuples()
        ]
        yield Table(
            "Further metrics", INTERVALS, ["Metric", "Of", "Value"], cells, "summary.csv", len(further)
        )


def _sweep_tables(results: Results, voice: Voice) -> Iterator[Table]:
    grid = SweepAxes(results)
    paths, measures = [each.path for each in grid.axes], grid.headline[:MOST_MEASURES]
    head = [*(capitalized(each.name) for each in grid.axes), *(metric_name(*measure) for measure in measures)]
    points = _points(results.tables["summary"], paths, measures)
    targets = _points(results.tables.get("targets", pd.DataFrame()), paths)
    rows = [
        [
            *_cells(grid, point, found, voice),
            *([_all_targets(targets.get(point, []), voice)] if targets else []),
        ]
        for point, found in list(points.items())[:MOST_ROWS]
    ]
    note = INTERVALS + f" Costs are {voice.period}." * (("cost", ALL) in measures)
    yield Table(
        "Everything that was tried",
        note,
        head + ["Targets"] * bool(targets),
        rows,
        "summary.csv",
        len(points),
    )
    if changes := _points(results.tables.get("differences", pd.DataFrame()), paths, measures):
        rows = [_cells(grid, point, found, voice) for point, found in list(changes.items())[:MOST_ROWS]]
        note = "With 95% intervals. Bold is real, allowing for how many were compared; gray may be chance."
        title = f"Changes from {voice.setting(dict(zip(paths, next(iter(points)), strict=True)))}"
        yield Table(title, note, head, rows, "differences.csv", len(changes))


def _points(table: pd.DataFrame, paths: list[str], measures: list[Any] | None = None) -> dict[Any, list[Any]]:
    """The rows at each point, of these measures or of all."""
    points: dict[Any, list[Any]] = {}
    if not table.empty:
        table = table[pd.MultiIndex.from_frame(table[["metric", "of"]]).isin(measures)] if measures else table
        cells = table[paths].itertuples(index=False, name=None)
        for point, row in zip(cells, table.drop(columns=paths).itertuples(), strict=True):
            points.setdefault(tuple(map(cell_text, point)), []).append(row)
    return points


def _cells(grid: SweepAxes, point: tuple[str, ...], rows: list[Any], voice: Voice) -> list[Cell]:
    found = {
        (row.metric, row.of): (_change if hasattr(row, "real") else estimate_cell)(row, voice.words)
        for row in rows
    }
    pairs = list(zip(grid.axes, point, strict=True))
    names = [Cell(axis.label(cell)) for axis, cell in pairs]
    if all(cell == axis.today for axis, cell in pairs):
        names[0] = replace(names[0], detail="today")
    return [*names, *(found.get(each, Cell("", is_number=True)) for each in grid.headline[:MOST_MEASURES])]


def _change(row: Any, words: Words) -> Cell:
    cell = estimate_cell(row, words, "+")
    return replace(
        cell, text=cell.text.replace("%", " points"), tone="real" if row.real else "chance", data={}
    )


def _all_targets(rows: list[Any], voice: Voice) -> Cell:
    """The worst verdict, with the targets that have it."""
    cells = [(_verdict(row), voice.target(row)) for row in rows]
    for tone in ("bad", "unsure"):
        if worst := [(cell, target) for cell, target in cells if cell.tone == tone]:
            return replace(worst[0][0], detail=", ".join(target for _, target in worst))
    return Cell("met", tone="good") if cells else Cell("")
