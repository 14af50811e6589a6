"""The main numbers of a result: a few to read first, and the tables of its summary."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.charts.sweep_axes import SweepAxes, cell_text
from sbe_core.report.further import further_rows
from sbe_core.report.plotting.labels import metric_name, target_name
from sbe_core.report.readings import side_by_side
from sbe_core.report.tables import Cell, Table, plain_table, tone_of
from sbe_core.wording import time_unit, unit_for

MOST_ROWS = 200
MOST_MEASURES = 6
"""Columns in the tables of a sweep."""
INTERVALS = "From all replications, each above its 95% interval."
PARTS = {
    ("Sessions", "Type"): ["sessions", "wait", "wait_p90", "response", "abandoned", "balked"],
    ("Steps", "Step"): ["step_wait", "queue_length"],
    ("Groups", "Group"): ["utilization", "held_idle", "overtime", "cost"],
}
VERDICTS = {"holds": "holds", "unclear": "too close to call", "fails": "does not hold"}
REPLAYS = {"log": "A case in the log", "replayed": "Replayed by the model", "ample staff": "With ample staff"}
FEATURED = {"optimize": ["plan"], "import": ["groups"], "inputs": ["backtest", "ranking", "calibration"]}


@dataclass(frozen=True)
class Card:
    label: str
    cell: Cell


def estimate_cell(row: Any, sign: str = "") -> Cell:
    """A row of a summary. `sign` goes before a mean above 0."""
    unit = unit_for(row.metric, [row.mean or row.ci_high])
    interval = unit.between(row.ci_low, row.ci_high) * bool(row.ci_high > row.ci_low)
    data = {"metric": row.metric, "of": row.of, "mean": row.mean, "low": row.ci_low, "high": row.ci_high}
    return Cell(sign * bool(row.mean > 0) + unit.text(row.mean), interval, is_number=True, data=data)


def _by_measure(summary: pd.DataFrame) -> dict[tuple[Any, Any], Any]:
    return {(row.metric, row.of): row for row in summary.itertuples()}


def cards(results: Results) -> Iterator[Card]:
    if results.kind in ("run", "optimize") and "summary" in results.tables:
        yield from _summary_cards(results.tables["summary"], results.manifest.get("cost_period", ""))
    elif results.kind == "import" and "replay" in results.tables:
        means = results.tables["replay"].set_index("of")["mean"].dropna()
        unit = time_unit(means.max())
        for of, mean in means.items():
            label = REPLAYS.get(str(of), str(of))
            yield Card(label, Cell(unit.text(mean), "mean, from arrival to the end"))


def _summary_cards(summary: pd.DataFrame, cost_period: str) -> Iterator[Card]:
    rows = _by_measure(summary)
    for metric in ("wait", "wait_p90", "response", "sessions", "cost"):
        row = rows.get((metric, ALL))
        if row and row.replications and (row.mean or metric != "cost"):
            cell = estimate_cell(row)
            label = "9 in 10 wait at most" if metric == "wait_p90" else metric_name(metric)
            label += f" {cost_period}" * (metric == "cost" and bool(cost_period))
            yield Card(label, replace(cell, detail=cell.detail and f"95%: {cell.detail}"))


def verdicts(results: Results) -> Iterator[tuple[Cell, str]]:
    """Each target, or each aspect of a validation: how it came out, and what it is."""
    if results.kind == "validation" and "verdicts" in results.tables:
        for row in results.tables["verdicts"].itertuples():
            yield Cell(str(row.verdict), tone=tone_of(row.verdict)), str(row.aspect).capitalize()
        if verdict := results.manifest.get("causes", {}).get("verdict"):
            yield Cell(verdict, tone=tone_of(verdict)), "Causes of waiting"
    elif results.kind != "sweep" and "targets" in results.tables:
        for row in results.tables["targets"].itertuples():
            yield _verdict(row), f"Target: {target_name(row)}"


def _verdict(row: Any) -> Cell:
    verdict = getattr(row, "verdict", "holds" if row.holds else "fails")
    reason = getattr(row, "reason", "close")
    said = VERDICTS.get(verdict, verdict) if verdict != "unclear" or reason == "close" else "unclear"
    return Cell(said, tone=tone_of(verdict))


def main_tables(results: Results) -> Iterator[Table]:
    for title, view in side_by_side(results).items():
        yield replace(plain_table("readings", view), title=title)
    for name in FEATURED.get(results.kind, []):
        if name in results.tables:
            yield plain_table(name, results.tables[name])
    summary = results.tables.get("summary", pd.DataFrame())
    if not summary.empty:
        yield from _sweep_tables(results) if results.kind == "sweep" else _run_tables(summary)


def _run_tables(summary: pd.DataFrame) -> Iterator[Table]:
    """A column that is 0 throughout is left out, but for the first two."""
    rows, used = _by_measure(summary), set(summary.metric[summary["mean"] > 0])
    for (title, of), metrics in PARTS.items():
        lead = summary[summary.metric == metrics[0]]
        shown = [m for k, m in enumerate(metrics) if m in used or k < (1 if of == "Group" else 2)]
        names = list(lead.of if len(lead) <= MOST_ROWS else lead.nlargest(MOST_ROWS, "mean").of)
        names = names[:1] if of == "Type" and len(names) == 2 else names
        cells = [[Cell(str(name)), *(estimate_cell(rows[m, name]) for m in shown)] for name in names]
        total = len(lead) if len(lead) > MOST_ROWS else len(cells)
        if cells:
            yield Table(title, INTERVALS, [of, *map(metric_name, shown)], cells, "summary.csv", total)
    if len(further := further_rows(summary)):
        cells = [
            [Cell(metric_name(str(row.metric))), Cell(str(row.of)), estimate_cell(row)]
            for row in further.head(MOST_ROWS).itertuples()
        ]
        yield Table(
            "Further metrics", INTERVALS, ["Metric", "Of", "Value"], cells, "summary.csv", len(further)
        )


def _sweep_tables(results: Results) -> Iterator[Table]:
    grid = SweepAxes(results)
    paths, measures = [each.path for each in grid.axes], grid.headline[:MOST_MEASURES]
    head = [*(each.name for each in grid.axes), *(metric_name(*measure) for measure in measures)]
    points = _points(results.tables["summary"], paths, measures)
    targets = _points(results.tables.get("targets", pd.DataFrame()), paths)
    rows = [
        [*_cells(point, found, measures), *([_all_targets(targets.get(point, []))] if targets else [])]
        for point, found in list(points.items())[:MOST_ROWS]
    ]
    yield Table(
        "Every point", INTERVALS, head + ["Targets"] * bool(targets), rows, "summary.csv", len(points)
    )
    if changes := _points(results.tables.get("differences", pd.DataFrame()), paths, measures):
        rows = [_cells(point, found, measures) for point, found in list(changes.items())[:MOST_ROWS]]
        note = "With 95% intervals. Bold is real, allowing for how many were compared; gray may be chance."
        yield Table("Changes from the first point", note, head, rows, "differences.csv", len(changes))


def _points(table: pd.DataFrame, paths: list[str], measures: list[Any] | None = None) -> dict[Any, list[Any]]:
    """The rows at each point, of these measures or of all."""
    points: dict[Any, list[Any]] = {}
    if not table.empty:
        table = table[pd.MultiIndex.from_frame(table[["metric", "of"]]).isin(measures)] if measures else table
        cells = table[paths].itertuples(index=False, name=None)
        for point, row in zip(cells, table.drop(columns=paths).itertuples(), strict=True):
            points.setdefault(tuple(map(cell_text, point)), []).append(row)
    return points


def _cells(point: tuple[str, ...], rows: list[Any], measures: list[Any]) -> list[Cell]:
    found = {
        (row.metric, row.of): _change(row) if hasattr(row, "real") else estimate_cell(row) for row in rows
    }
    return [*map(Cell, point), *(found.get(measure, Cell("", is_number=True)) for measure in measures)]


def _change(row: Any) -> Cell:
    cell = estimate_cell(row, "+")
    return replace(
        cell, text=cell.text.replace("%", " points"), tone="real" if row.real else "chance", data={}
    )


def _all_targets(rows: list[Any]) -> Cell:
    """The worst verdict, with the targets that have it."""
    cells = [(_verdict(row), target_name(row)) for row in rows]
    for tone in ("bad", "unsure"):
        if worst := [(cell, target) for cell, target in cells if cell.tone == tone]:
            return replace(worst[0][0], detail=", ".join(target for _, target in worst))
    return Cell("hold", tone="good") if cells else Cell("")
