"""The charts of a sweep: each metric against the parameter, its change, and a heat map."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.model.results import Results
from sbe_core.report.charts.summary import Scale, limits
from sbe_core.report.charts.sweep_axes import SweepAxes, at_first, held_note, point_name
from sbe_core.report.charts.sweep_figure import described, sweep_figure
from sbe_core.report.plotting.chart import Chart, Draw, Json, drawn_from
from sbe_core.report.plotting.labels import meaning, measure_key, metric_name, uncapitalized, with_unit
from sbe_core.report.plotting.marks import rule
from sbe_core.report.plotting.style import COLORS, axis, figure
from sbe_core.report.voice import Voice

MOST_CELLS_LABELLED = 12
"""Along one side of a heat map."""
Measure = tuple[str, str]


@drawn_from("summary")
def sweeps(results: Results, summary: pd.DataFrame) -> Iterator[Chart]:
    grid = SweepAxes(results)
    measures: dict[Any, pd.DataFrame] = dict(
        iter(summary.dropna(subset="mean").groupby(["metric", "of"], sort=False))
    )
    first = [each for each in grid.headline if each in measures]
    measures = {each: measures[each] for each in (*first, *measures)}
    views = {each: partial(_metric, results, grid, rows) for each, rows in measures.items()}
    caption, voice = f"Bands and thin lines show the range of chance.{grid.left_out}", Voice(results)
    # The page has a chart of the targets already, and one list of all the other metrics.
    paged = [metric for metric, of in first[:1] if not limits(results, metric, of)]
    for metric in dict.fromkeys(metric for metric, _ in measures):
        own = {of: draw for (name, of), draw in views.items() if name == metric}
        told = f"{meaning(metric, voice.words)} {caption}"
        yield Chart(metric, metric_name(metric), told, own, on_page=metric in paged, is_wide=False)
    if grid.others:
        heat = {each: partial(_heat_map, results, grid, rows) for each, rows in measures.items()}
        told = "The mean at each pair of values; darker is higher." + held_note(grid.others[1:])
        told += (
            " A cross marks a point where a target is not shown to hold."
            if "targets" in results.tables
            else ""
        )
        # It says more than the lines only where those leave some values out.
        is_thinned = any(len(each.cells) > len(COLORS) for each in grid.lined)
        yield replace(_of_measures("heat_map", "Two changes at once", told, heat), on_page=is_thinned)
    yield from _differences(results, grid)
    targeted_last = sorted(views, key=lambda each: each in first and bool(limits(results, *each)))
    rest = {each: views[each] for each in targeted_last if each[0] not in paged}
    yield _of_measures("metrics", "The other metrics", caption, rest)


def _of_measures(name: str, title: str, caption: str, views: dict[Measure, Any]) -> Chart:
    """Views by measure, with the first of each metric ahead of the rest, which the page may not reach."""
    leading = {metric: (metric, of) for metric, of in reversed(views)}
    order = sorted(views, key=lambda each: each not in leading.values())
    keyed: dict[str, Draw] = {measure_key(*each): views[each] for each in order}
    labels = {measure_key(*each): metric_name(*each) for each in order}
    return Chart(name, title, caption, keyed, labels, is_wide=False, most_views=len(leading) + 12)


def _metric(results: Results, grid: SweepAxes, rows: pd.DataFrame) -> Json:
    metric, of = rows.metric.iloc[0], rows.of.iloc[0]
    scale = Scale.of(metric, rows["mean"])
    rows, rules = scale.placed(described(rows, grid)), partial(scale.target_rules, results, of)
    upward = scale.axis(from_zero=metric != "makespan")
    if metric == "cost":
        upward |= {"title": axis(Voice(results).priced("Cost"))["title"]}
    return sweep_figure(grid, rows, upward, rules)


def _differences(results: Results, grid: SweepAxes) -> Iterator[Chart]:
    table = results.tables.get("differences", pd.DataFrame())
    if "real" not in table or table.empty:
        return
    parts: dict[Any, pd.DataFrame] = dict(
        iter(table.dropna(subset="mean").groupby(["metric", "of"], sort=False))
    )
    order = [each for each in (*grid.headline, *parts) if each in parts]
    baseline = results.manifest.get("baseline") or {a.path: a.cells[0] for a in grid.axes}
    caption = (
        f"The change from {point_name(baseline, grid.axes)}, on the "
        f"same {Voice(results).words.cases}, with its 95% interval. A hollow point may be "
        f"chance.{grid.left_out}"
    )
    views = {each: partial(_difference, grid, parts[each]) for each in order}
    yield replace(_of_measures("differences", "What changes", caption, views), on_page=False)


def _difference(grid: SweepAxes, rows: pd.DataFrame) -> Json:
    metric, real = rows.metric.iloc[0], rows.real.fillna(False).astype(bool)
    notes = ["a real difference" if each else "may be chance" for each in real]
    scale = Scale.of(metric, rows["mean"])
    title = with_unit(metric, scale.unit).replace("(%)", "(percentage points)")
    change = scale.axis() | {"title": axis(f"Change: {uncapitalized(title)}")["title"]}
    rows = scale.placed(described(rows, grid, notes)).assign(is_hollow=~real)
    return sweep_figure(grid, rows, change, lambda along: [rule(along, 0, dash="solid")])


def _heat_map(results: Results, grid: SweepAxes, rows: pd.DataFrame) -> Json:
    across, up, metric = grid.along.ascending(), grid.others[0].ascending(), rows.metric.iloc[0]
    rows = described(at_first(rows, grid.others[1:]), grid)
    shape, cells = (len(up.cells), len(across.cells)), (up.places(rows), across.places(rows))
    means, hover, labels = np.full(shape, np.nan), np.full(shape, "", object), np.full(shape, "", object)
    scale = Scale.of(metric, rows["mean"])
    means[cells], hover[cells] = rows["mean"] / scale.size, rows.hover
    if max(shape) <= MOST_CELLS_LABELLED:
        labels[cells] = [scale.unit.number(mean) + "%" * scale.is_share for mean in rows["mean"]]
    if "targets" in results.tables:
        targets = at_first(results.tables["targets"], grid.others[1:])
        missed = targets[~targets.holds.astype(bool)]
        for cell in set(zip(up.places(missed), across.places(missed), strict=True)):
            labels[cell] += "<br>✗" if labels[cell] else "✗"
    bar = {"orientation": "h", "thickness": 10, "y": 1.02, "yanchor": "bottom", "outlinewidth": 0}
    bar |= {
        "title": {"text": with_unit(metric, scale.unit), "side": "top"},
        **({"tickformat": ".0%"} if scale.is_share else {}),
    }
    colors = {"colorscale": [[0, "#eef5fb"], [0.5, "#6aaed6"], [1, "#08467f"]], "colorbar": bar}
    words = {"text": labels, "texttemplate": "%{text}", "hovertext": hover, "hoverinfo": "text"}
    trace = {"type": "heatmap", "z": means, "xgap": 2, "ygap": 2, "hoverongaps": False, **colors, **words}
    height = min(max(170 + 36 * shape[0], 340), 620)
    return figure([trace], across.named(showgrid=False), up.named(showgrid=False), height=height)
