"""The charts of a sweep that carry its decision: where targets hold, and which plan is best."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.charts.summary import Scale
from sbe_core.report.charts.sweep_axes import SweepAxes, at_first, held_note, point_names
from sbe_core.report.charts.sweep_figure import described, sweep_figure
from sbe_core.report.plotting.chart import Chart, Json, drawn_from, views_by
from sbe_core.report.plotting.marks import dots, rule
from sbe_core.report.plotting.style import BLUE, PERCENT, VERMILION, axis, rows_figure, text
from sbe_core.report.voice import Voice


@drawn_from("targets", "summary")
def targets(results: Results, table: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Chart]:
    grid = SweepAxes(results)
    keys = [*(each.path for each in grid.axes), "metric", "of"]
    table = table.merge(summary[[*keys, "ci_low", "ci_high"]], on=keys)
    tips = results.tables.get("tipping", pd.DataFrame(columns=[*keys, "along", "target"]))
    tips = tips[(tips.along == grid.along.path) & tips.target.isin(table.target)]
    table = table.sort_values("target", key=lambda target: ~target.isin(tips.target), kind="stable")
    # The summary's interval is of the whole run, and the value of such a target is of one period.
    is_of_period = table.get("period", table.target.str[:0]).fillna("") != ""
    table.loc[is_of_period, ["ci_low", "ci_high"]] = np.nan
    voice = Voice(results)
    labels = {str(row.target): voice.target(row) for row in table.drop_duplicates("target").itertuples()}
    caption = (
        f"The target is met at the filled points, and is not shown to be at the hollow ones.{grid.left_out}"
    )
    caption += " A target for each period is drawn at the one that decides it." * bool(is_of_period.any())
    if len(tips):
        caption += " A tipping point lies somewhere between its two neighbors."
    title = "Where the target is met"
    views = views_by(table, "target", partial(_target, results, grid, tips))
    yield Chart("tipping", title, caption, views, labels, is_wide=False)
    caption = f"The share of replications that meet the target, with its 95% interval.{grid.left_out}"
    views = views_by(table, "target", partial(_chance, grid))
    yield Chart("chance", "The chance of meeting it", caption, views, labels, on_page=False, is_wide=False)


def _target(results: Results, grid: SweepAxes, tips: pd.DataFrame, rows: pd.DataFrame) -> Json:
    metric, of, holds = rows.metric.iloc[0], rows.of.iloc[0], rows.holds.astype(bool)
    rows = described(rows, grid, ["holds" if each else "is not shown to hold" for each in holds])
    scale = Scale.of(metric, rows["mean"])
    rules = partial(scale.target_rules, results, of)
    drawn = sweep_figure(grid, scale.placed(rows).assign(is_hollow=~holds), scale.axis(), rules)
    found = [
        (_position(grid, tip), grid.style(part)[0])
        for part in grid.lines(tips[tips.target == rows.target.iloc[0]]).values()
        for _, tip in part.iterrows()
    ]
    for place, (position, color) in enumerate(found):
        drawn["layout"]["shapes"].append(rule("x", position, "" if place else "Tipping point", color, "dot"))
    return drawn


def _position(grid: SweepAxes, tip: Any) -> float:
    """The estimate, or else half-way between the two points."""
    along = grid.along
    if along.is_numeric:
        return float(tip.estimate if pd.notna(tip.estimate) else (float(tip.before) + float(tip.after)) / 2)
    return float(np.mean(along.places(pd.DataFrame({along.path: [tip.before, tip.after]}))))


def _chance(grid: SweepAxes, rows: pd.DataFrame) -> Json:
    points = zip(point_names(rows, grid.axes), rows.chance, strict=True)
    hover = [f"{text(point)}<br>{chance:.0%}" for point, chance in points]
    rows = rows.assign(mean=rows.chance, ci_low=rows.chance_low, ci_high=rows.chance_high, hover=hover)
    return sweep_figure(
        grid, rows, axis("Replications that meet it", range=[0, 1.03], **PERCENT), lambda _: []
    )


@drawn_from("best", "summary")
def best_plans(results: Results, best: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Chart]:
    grid = SweepAxes(results)
    fixed = [each for each in grid.others if not each.is_plan]
    best = at_first(best, fixed)
    if len(best) > 1 and not grid.along.is_plan:
        caption = f"The best of the plans, as {grid.along.name} changes.{held_note(fixed)}"
        yield Chart("best", "The best plan", caption, {ALL: partial(_best, grid, best)}, is_wide=False)


def _best(grid: SweepAxes, best: pd.DataFrame) -> Json:
    plans = point_names(best, [each for each in grid.axes if each.is_plan])
    names = list(dict.fromkeys(plans))
    x, y = np.array(grid.along.positions(best)), np.array([names.index(plan) for plan in plans])
    is_met = best.meets_targets.astype("boolean").fillna(True).to_numpy(dtype=bool)
    is_clear = best["clear"].to_numpy(dtype=bool)
    kinds = {
        ("Clearly best", BLUE, "circle"): is_met & is_clear,
        ("Best, but not clearly", BLUE, "circle-open"): is_met & ~is_clear,
        ("Nearest: none is shown to meet them", VERMILION, "x"): ~is_met,
    }
    traces = [
        dots(x[rows], y[rows], name, color, symbol=symbol, size=12) | {"hoverinfo": "x+name"}
        for (name, color, symbol), rows in kinds.items()
        if rows.any()
    ]
    drawn = rows_figure(traces, grid.along.scale(), names, showlegend=True)
    drawn["layout"]["yaxis"]["showgrid"] = True
    drawn["layout"]["height"] += 100
    return drawn
