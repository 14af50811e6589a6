"""The charts of a sweep: each metric against the parameter, the tipping points, and a heat map."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.analysis.findings import amount, with_interval
from sbe_core.analysis.findings import figure as number
from sbe_core.model.metrics import METRICS
from sbe_core.model.results import Results
from sbe_core.report.chart import Chart, Draw, Json, drawn_from, views_by
from sbe_core.report.estimates import metric_axis, target_rules
from sbe_core.report.marks import band, dots, line, rule, whiskers
from sbe_core.report.style import COLORS, INK, PERCENT, SYMBOLS, axis, figure, rows_figure, text
from sbe_core.report.sweep_grid import Grid, at_first, cell_text, held_note, point_name
from sbe_core.report.words import measure_key, metric_name, target_name, with_unit

MOST_HEADLINES = 4
MOST_CELLS_LABELLED = 12
"""Along one side of a heat map."""
Measure = tuple[str, str]


@drawn_from("summary")
def sweeps(results: Results, summary: pd.DataFrame) -> Iterator[Chart]:
    grid = Grid(results)
    measures: dict[Any, pd.DataFrame] = dict(
        iter(summary.dropna(subset="mean").groupby(["metric", "of"], sort=False))
    )
    first = [each for each in grid.headline if each in measures]
    measures = {each: measures[each] for each in (*first, *measures)}
    views = {each: partial(_metric, results, grid, rows) for each, rows in measures.items()}
    marks = "bands" if grid.along.is_ordered else "whiskers"
    caption = f"Means over the replications; the {marks} are 95% intervals.{grid.left_out}"
    yield from _tipping(results, grid)
    paged = list(dict.fromkeys(metric for metric, _ in first))[:MOST_HEADLINES]
    for metric in dict.fromkeys(metric for metric, _ in measures):
        own = {of: draw for (name, of), draw in views.items() if name == metric}
        told = f"{METRICS[metric].meaning} {caption}"
        yield Chart(metric, metric_name(metric), told, own, on_page=metric in paged, is_wide=False)
    if grid.others:
        heat = {each: partial(_heat_map, results, grid, rows) for each, rows in measures.items()}
        told = "The mean at each pair of values; darker is higher." + held_note(grid.others[1:])
        told += " A cross marks a point that misses a target." if "targets" in results.tables else ""
        yield _of_measures("heat_map", "Two changes at once", told, heat)
    yield from _differences(results, grid)
    rest = {each: draw for each, draw in views.items() if each[0] not in paged}
    yield _of_measures("metrics", "The other metrics", caption, rest)


def _of_measures(name: str, title: str, caption: str, views: dict[Measure, Any]) -> Chart:
    """Views by measure, with the first of each metric ahead of the rest, which the page may not reach."""
    leading = {metric: (metric, of) for metric, of in reversed(views)}
    order = sorted(views, key=lambda each: each not in leading.values())
    keyed: dict[str, Draw] = {measure_key(*each): views[each] for each in order}
    labels = {measure_key(*each): metric_name(*each) for each in order}
    return Chart(name, title, caption, keyed, labels, is_wide=False)


def _plot(grid: Grid, rows: pd.DataFrame, scale: Json, shapes: Any) -> Json:
    """Rows have `mean`, `ci_low`, `ci_high`, `hover` and `is_open`. `shapes` gives those across an axis."""
    along, lines, traces = grid.along, grid.lines(rows), list[Json]()
    for k, (name, part) in enumerate(lines.items()):
        at, color, hover = along.positions(part), COLORS[k], list(part.hover)
        symbols = [SYMBOLS[k] + "-open" * is_open for is_open in part.is_open]
        if along.is_ordered:
            group = {"legendgroup": text(name), "showlegend": False}
            marker = {"symbol": symbols, "size": 8, "line": {"width": 1.5, "color": color}}
            traces.append(
                line(at, part["mean"], name, color, hover=hover, mode="lines+markers", marker=marker)
            )
            traces.append(band(at, part.ci_low, part.ci_high, "", color) | group)
        else:
            y = np.array(along.places(part)) + 0.7 * (k - (len(lines) - 1) / 2) / len(lines)
            trace = dots(part["mean"], y, name, color, hover=hover, symbol=symbols)
            traces.append(trace | {"error_x": whiskers(part["mean"], part.ci_low, part.ci_high, color)})
    if along.is_ordered:
        return figure(traces, along.scale(), scale, shapes=shapes("y"), showlegend=True)
    drawn = rows_figure(traces, scale, list(map(cell_text, along.cells)), shapes=shapes("x"), showlegend=True)
    drawn["layout"]["height"] += 8 * len(along.cells) * (len(lines) - 1) + 40
    return drawn


def _described(rows: pd.DataFrame, grid: Grid, notes: Any = "") -> pd.DataFrame:
    values = rows[["metric", "mean", "ci_low", "ci_high"]].itertuples()
    points = (text(point_name(row, grid.axes)) for _, row in rows.iterrows())
    hover = [f"{point}<br>{with_interval(row)}" for point, row in zip(points, values, strict=True)]
    return rows.assign(hover=pd.Series(hover, rows.index, dtype=str) + notes, is_open=False)


def _metric(results: Results, grid: Grid, rows: pd.DataFrame) -> Json:
    metric, of = rows.metric.iloc[0], rows.of.iloc[0]
    scale = metric_axis(metric, from_zero=metric != "makespan")
    return _plot(grid, _described(rows, grid), scale, partial(target_rules, results, metric, of))


def _differences(results: Results, grid: Grid) -> Iterator[Chart]:
    table = results.tables.get("differences", pd.DataFrame())
    if "real" not in table or table.empty:
        return
    parts: dict[Any, pd.DataFrame] = dict(
        iter(table.dropna(subset="mean").groupby(["metric", "of"], sort=False))
    )
    order = [each for each in (*grid.headline, *parts) if each in parts]
    caption = (
        f"The change from {point_name({a.path: a.cells[0] for a in grid.axes}, grid.axes)}, on the same sessions, "
        f"with its 95% interval. A hollow point may be chance.{grid.left_out}"
    )
    views = {each: partial(_difference, grid, parts[each]) for each in order}
    yield _of_measures("differences", "What changes, and by how much", caption, views)


def _difference(grid: Grid, rows: pd.DataFrame) -> Json:
    metric, real = rows.metric.iloc[0], rows.real.fillna(False).astype(bool)
    notes = real.map({True: "<br>a real difference", False: "<br>may be chance"})
    title = with_unit(metric).replace("(%)", "(percentage points)")
    scale = metric_axis(metric) | {"title": axis(f"Change: {title[0].lower()}{title[1:]}")["title"]}
    rows = _described(rows, grid, notes).assign(is_open=~real)
    return _plot(grid, rows, scale, lambda along: [rule(along, 0, dash="solid")])


def _tipping(results: Results, grid: Grid) -> Iterator[Chart]:
    targets = results.tables.get("targets", pd.DataFrame())
    if targets.empty:
        return
    tips = results.tables.get("tipping", pd.DataFrame())
    views = views_by(targets, "target", partial(_target, results, grid, tips))
    tipped = set(tips.target) if "target" in tips else set()
    views = dict(sorted(views.items(), key=lambda view: view[0] not in tipped))
    caption = (
        f"At a filled point the target holds with 95% confidence; at a hollow one it does not.{grid.left_out}"
    )
    title = "The tipping point" if tipped else "Where the targets hold"
    labels = {str(row.target): target_name(row) for row in targets.itertuples()}
    yield Chart("tipping", title, caption, views, labels, is_wide=False)
    if "chance_low" in targets:
        caption = f"The share of replications that meet the target, with its 95% interval.{grid.left_out}"
        chances = views_by(targets, "target", partial(_chance, grid))
        yield Chart("chance", "The chance of meeting a target", caption, chances, labels, is_wide=False)


def _target(results: Results, grid: Grid, tips: pd.DataFrame, rows: pd.DataFrame) -> Json:
    metric, of, target = rows.metric.iloc[0], rows.of.iloc[0], rows.target.iloc[0]
    paths = [each.path for each in grid.axes]
    intervals = results.tables["summary"][[*paths, "metric", "of", "ci_low", "ci_high"]]
    rows = rows.merge(intervals, on=[*paths, "metric", "of"])
    holds = rows.holds.astype(bool)
    rows = _described(rows, grid, holds.map({True: "<br>holds", False: "<br>does not hold"}))
    rules = partial(target_rules, results, metric, of)
    drawn = _plot(grid, rows.assign(is_open=~holds), metric_axis(metric), rules)
    if len(tips) and grid.along.is_ordered:
        tips = tips[tips.along == grid.along.path]
        colors = dict(zip(grid.lines(rows), COLORS, strict=False))
        found = [
            ("Tipping point", _tip_position(grid, tip), colors[name], "dot")
            for name, part in grid.lines(tips[tips.target == target]).items()
            for _, tip in part.iterrows()
        ]
        changes = at_first(tips[tips.change == "best plan"], [a for a in grid.fixed if not a.is_plan])
        found += [
            ("The best plan changes", _tip_position(grid, t), INK, "dashdot") for _, t in changes.iterrows()
        ]
        for k, (name, position, color, dash) in enumerate(found):
            is_first = all(name != other[0] for other in found[:k])
            drawn["layout"]["shapes"].append(rule("x", position, name if is_first else "", color, dash))
    return drawn


def _tip_position(grid: Grid, tip: Any) -> float:
    """The estimate, or else half-way between the two points."""
    along = grid.along
    if along.is_numeric:
        return float(tip.estimate if pd.notna(tip.estimate) else (float(tip.before) + float(tip.after)) / 2)
    return float(np.mean(along.places(pd.DataFrame({along.path: [tip.before, tip.after]}))))


def _chance(grid: Grid, rows: pd.DataFrame) -> Json:
    hover = [f"{text(point_name(row, grid.axes))}<br>{row.chance:.0%}" for _, row in rows.iterrows()]
    rows = rows.assign(mean=rows.chance, ci_low=rows.chance_low, ci_high=rows.chance_high)
    scale = axis("Replications that meet it", range=[-0.03, 1.03], **PERCENT)
    return _plot(grid, rows.assign(hover=hover, is_open=False), scale, lambda along: [])


def _heat_map(results: Results, grid: Grid, rows: pd.DataFrame) -> Json:
    across, up, metric = grid.along, grid.others[0], rows.metric.iloc[0]
    rows = _described(at_first(rows, grid.others[1:]), grid)
    shape, cells = (len(up.cells), len(across.cells)), (up.places(rows), across.places(rows))
    means, hover, labels = np.full(shape, np.nan), np.full(shape, "", object), np.full(shape, "", object)
    is_share = METRICS[metric].unit == "share"
    means[cells], hover[cells] = rows["mean"], rows.hover
    if max(shape) <= MOST_CELLS_LABELLED:
        labels[cells] = [amount(mean, metric) if is_share else number(mean) for mean in rows["mean"]]
    if "targets" in results.tables:
        targets = at_first(results.tables["targets"], grid.others[1:])
        missed = targets[~targets.holds.astype(bool)]
        for cell in set(zip(up.places(missed), across.places(missed), strict=True)):
            labels[cell] += "<br>✗" if labels[cell] else "✗"
    bar = {"orientation": "h", "thickness": 10, "y": 1.02, "yanchor": "bottom", "outlinewidth": 0}
    bar |= {
        "title": {"text": with_unit(metric), "side": "top"},
        **({"tickformat": ".0%"} if is_share else {}),
    }
    colors = {"colorscale": [[0, "#eef5fb"], [0.5, "#6aaed6"], [1, "#08467f"]], "colorbar": bar}
    words = {"text": labels, "texttemplate": "%{text}", "hovertext": hover, "hoverinfo": "text"}
    trace = {"type": "heatmap", "z": means, "xgap": 2, "ygap": 2, "hoverongaps": False, **colors, **words}
    height = min(max(170 + 36 * shape[0], 340), 620)
    return figure([trace], across.named(showgrid=False), up.named(showgrid=False), height=height)
