"""The charts of an optimization: what each plan costs against how long it keeps sessions waiting."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.charts.summary import Scale
from sbe_core.report.paths import path_names
from sbe_core.report.plotting.chart import Chart, Json, drawn_from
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
from sbe_core.report.voice import Voice
from sbe_core.wording import duration, format_number

VERDICTS = {
    "holds": ("Meets the targets", BLUE, "circle"),
    "unclear": ("Unclear", GRAY, "diamond-open"),
    "fails": ("Misses a target", VERMILION, "x"),
}
MOST_PLANS = 1500
MOST_BARS = 12
"""Of a plan with more quantities, only those that change are drawn."""


@drawn_from("tradeoff")
def tradeoff(results: Results, plans: pd.DataFrame) -> Iterator[Chart]:
    caption = "The plan beside today's, and the best buys near it. Thin lines show the range of chance."
    tried = results.tables.get("plans", plans)
    if "present" in tried and not plans.present.any():
        plans = pd.concat([plans, tried[tried.present]], ignore_index=True)
    views = {ALL: partial(_cost_against_wait, results, plans, True)}
    # These are among all the plans, which the page shows in their place if none was chosen.
    on_page = bool(results.manifest.get("confirmed"))
    yield Chart("tradeoff", f"{_price(results)} against wait", caption, views, on_page=on_page, is_wide=False)


def _price(results: Results) -> str:
    return "Cost" if results.manifest.get("objective", "cost") == "cost" else "Hours on duty"


@drawn_from("plan")
def staffing(results: Results, plan: pd.DataFrame) -> Iterator[Chart]:
    caption = "The quantities that the search could change."
    title = (
        "The plan against today's" if results.manifest.get("confirmed") else "The plan shown, against today's"
    )
    changed = plan[(plan.value != plan.current).fillna(True)]
    differs = bool(len(changed))
    if len(plan) > MOST_BARS and differs:
        caption, plan = f"The {len(changed)} of its {len(plan)} quantities that change.", changed
    yield Chart(
        "plan", title, caption, {ALL: partial(_quantities, results, plan)}, on_page=differs, is_wide=False
    )


@drawn_from("plans")
def search(results: Results, plans: pd.DataFrame) -> Iterator[Chart]:
    caption = "Plans that clearly missed were dropped after few runs, so their waits are rough."
    views = {ALL: partial(_cost_against_wait, results, plans.tail(MOST_PLANS), False)}
    yield Chart(
        "plans",
        "The plans that were tried",
        caption,
        views,
        on_page=not results.manifest.get("confirmed"),
        is_wide=False,
    )


def _quantities(results: Results, plan: pd.DataFrame) -> Json:
    traces = [
        bars(values, name, color, text=values, textposition="outside", cliponaxis=False, hoverinfo="skip")
        for name, values, color in (("Today", plan.current, PALE), ("The plan", plan.value, BLUE))
    ]
    drawn = rows_figure(traces, amount_axis("Number"), list(map(Voice(results).names.get, plan.path)))
    drawn["layout"]["height"] += 16 * len(plan)
    return drawn


def _cost_against_wait(results: Results, plans: pd.DataFrame, has_intervals: bool) -> Json:
    objective, paths = results.manifest.get("objective", "cost"), results.manifest.get("paths", [])
    voice, title = Voice(results), _price(results)
    price = voice.words.money if objective == "cost" else format_number
    hover = [
        "".join(f"{text(name)}: {text(row[path])}<br>" for path, name in path_names(paths, results).items())
        + f"{title}: {text(price(row[objective]))}<br>Mean wait: {duration(row.wait)}"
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
    if len(today := plans[plans.get("present", plans.chosen & False).astype(bool)]):
        square = ring | {"symbol": "square-open", "size": 24, "line": {"width": 1}}
        traces.append(dots(today[objective], today.wait, "Today", GRAY, hover=list(today.hover), **square))
    shapes = scale.target_rules(results, ALL, "y")
    across = voice.priced(title) if objective == "cost" else f"{title} {voice.period}"
    return figure(traces, axis(across, zeroline=False), scale.axis(), shapes=shapes)
