"""The charts of an optimization: what each plan costs against how long it keeps sessions waiting."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.charts.summary import Scale
from sbe_core.report.plotting.chart import Chart, Json, drawn_from
from sbe_core.report.plotting.labels import path_names
from sbe_core.report.plotting.marks import bars, dots, whiskers
from sbe_core.report.plotting.style import (
    BLUE,
    GRAY,
    INK,
    PALE,
    VERMILION,
    amount_axis,
    axis,
    figure,
    rows_figure,
    text,
)
from sbe_core.wording import duration, format_number

VERDICTS = {
    "holds": ("Meets the targets", BLUE, "circle"),
    "unclear": ("Unclear", GRAY, "diamond-open"),
    "fails": ("Misses a target", VERMILION, "x"),
}
MOST_PLANS = 1500


@drawn_from("tradeoff")
def tradeoff(results: Results, plans: pd.DataFrame) -> Iterator[Chart]:
    caption = "The best buys near the chosen plan, with 95% intervals from the replications of the search."
    views = {ALL: partial(_cost_against_wait, results, plans, True)}
    yield Chart("tradeoff", "Cost against wait", caption, views, is_wide=False)


@drawn_from("plan")
def staffing(results: Results, plan: pd.DataFrame) -> Iterator[Chart]:
    caption = "The quantities of the plan, beside those in the scenario."
    yield Chart("plan", "The plan", caption, {ALL: partial(_quantities, results, plan)}, is_wide=False)


@drawn_from("plans")
def search(results: Results, plans: pd.DataFrame) -> Iterator[Chart]:
    caption = "Plans that clearly missed were dropped after few replications, so their waits are rough."
    views = {ALL: partial(_cost_against_wait, results, plans.tail(MOST_PLANS), False)}
    yield Chart("plans", "The plans that were tried", caption, views, is_wide=False)


def _quantities(results: Results, plan: pd.DataFrame) -> Json:
    traces = [
        bars(values, name, color, text=values, textposition="outside", cliponaxis=False, hoverinfo="skip")
        for name, values, color in (("In the scenario", plan.current, PALE), ("The plan", plan.value, BLUE))
    ]
    drawn = rows_figure(traces, amount_axis("Units"), list(path_names(list(plan.path), results).values()))
    drawn["layout"]["height"] += 16 * len(plan)
    return drawn


def _cost_against_wait(results: Results, plans: pd.DataFrame, has_intervals: bool) -> Json:
    objective, paths = results.manifest.get("objective", "cost"), results.manifest.get("paths", [])
    title = "Cost" if objective == "cost" else "Unit-hours on duty"
    hover = [
        "".join(f"{text(name)}: {text(row[path])}<br>" for path, name in path_names(paths, results).items())
        + f"{title}: {format_number(row[objective])}<br>Mean wait: {duration(row.wait)}"
        for _, row in plans.iterrows()
    ]
    scale, traces = Scale.of("wait", plans.wait), []
    plans = scale.placed(plans, ("wait", "wait_low", "wait_high")).assign(hover=hover)
    for verdict, (name, color, symbol) in VERDICTS.items():
        rows = plans[plans.verdict == verdict]
        trace = dots(rows[objective], rows.wait, name, color, hover=list(rows.hover), symbol=symbol)
        interval = {"error_y": whiskers(rows.wait, rows.wait_low, rows.wait_high, color)}
        traces += [trace | interval if has_intervals else trace] * bool(len(rows))
    chosen = plans[plans.chosen.astype(bool)]
    name = "Chosen" if results.manifest.get("best") else "Nearest"
    ring = {"symbol": "circle-open", "size": 20, "line": {"width": 2}}
    traces.append(dots(chosen[objective], chosen.wait, name, INK, hover=list(chosen.hover), **ring))
    shapes = scale.target_rules(results, ALL, "y")
    return figure(traces, axis(title, zeroline=False), scale.axis(), shapes=shapes)
