"""The charts of input models: the trace among its futures, and how alike they are."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.plotting.chart import Chart, Draw, Json, drawn_from
from sbe_core.report.plotting.labels import measure_key, metric_name
from sbe_core.report.plotting.marks import band, bars, dots, line, rule, whiskers
from sbe_core.report.plotting.style import (
    BLUE,
    INK,
    PALE,
    PERCENT,
    VERMILION,
    amount_axis,
    axis,
    figure,
    rows_figure,
    text,
    ticks,
)
from sbe_core.wording import format_number

FAN_ROWS = 168
"""More are a blur."""


def _views(results: Results, table: pd.DataFrame, draw: Callable[[pd.DataFrame], Json]) -> dict[str, Draw]:
    """As `MODEL: COLUMN`, with the recommended model and the largest column first."""
    size = table.observed.abs().groupby(table.column).transform("mean")
    order = np.lexsort((-size, pd.factorize(table.model)[0], table.model != results.manifest.get("model")))
    parts = table.iloc[order].groupby(["model", "column"], sort=False)
    return {f"{model}: {column}": partial(draw, rows) for (model, column), rows in parts}


def _per_row(results: Results, rows: pd.DataFrame) -> str:
    period = results.manifest.get("period")
    return f"{rows.column.iloc[0]}" + (f" (rows of {period})" if period else "")


@drawn_from("fan")
def fan(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    caption = "The start of your records, against the range of the futures that a model makes of them."
    title = "Your records among their futures"
    if table.observed.isna().all():
        title, caption = "The forecast", "The range of the futures, from their first row on."
    views = _views(results, table.groupby(["model", "column"]).head(FAN_ROWS), partial(_fan, results))
    yield Chart("fan", title, caption, views)


def _fan(results: Results, rows: pd.DataFrame) -> Json:
    """By row and not by time, since a trace of working hours has no nights."""
    x, scale = rows.row, axis("Row")
    traces = [
        band(x, rows.p05, rows.p95, "90% of futures", BLUE, 0.18),
        band(x, rows.p25, rows.p75, "50% of futures", BLUE, 0.35),
        line(x, rows.observed, "The trace", INK, width=1.4)
        if rows.observed.notna().any()
        else line(x, rows.p50, "The median", INK, width=1.4),
        line(x, rows.example, "One future", VERMILION, width=1, visible="legendonly"),
    ]
    if "time" in rows:
        marked = rows.iloc[:: -(-len(rows) // 7)]
        form = "%d<br>%b" if marked.time.dt.date.is_unique else "%H:%M"
        form = "%b<br>%Y" if marked.time.dt.to_period("M").is_unique else form
        scale = axis(zeroline=False, tickangle=0, **ticks(marked.row, marked.time.dt.strftime(form)))
        traces[2] |= {"hovertext": rows.time.dt.strftime("%a %d %b %H:%M"), "hoverinfo": "y+text"}
    return figure(traces, scale, axis(_per_row(results, rows)), height=360)


@drawn_from("ranking")
def ranking(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    caption = "How far each model's futures are from behaving as the trace does, over all the measures."
    views = {ALL: partial(_ranking, table.dropna(subset="score"))}
    yield Chart("ranking", "The models by looks, best first", caption, views, is_wide=False)


@drawn_from("backtest")
def backtest(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    def draw(rows: pd.DataFrame) -> Json:
        interval = {"error_x": whiskers(rows.bias, rows.bias_low, rows.bias_high, BLUE)}
        traces = [dots(rows.bias.to_numpy(), np.arange(len(rows)), "", BLUE) | interval]
        scale, real = axis("Bias", **PERCENT), [rule("x", 0, "The real arrivals")]
        return rows_figure(traces, scale, list(rows.model), shapes=real)

    parts = {
        (rows.metric.iloc[0], rows.of.iloc[0]): rows
        for _, rows in table.groupby(["metric", "of"], sort=False)
    }
    views: dict[str, Draw] = {measure_key(*each): partial(draw, rows) for each, rows in parts.items()}
    labels = {measure_key(*each): metric_name(*each) for each in parts}
    caption = "How far each model's results are from those under the real arrivals, with 95% intervals."
    yield Chart("backtest", "The backtest, best first", caption, views, labels)


def _ranking(table: pd.DataFrame) -> Json:
    kinds = table.note.fillna("").map(lambda note: "Unsound here" if note else "Sound")
    kinds = kinds.where(~table.recommended.astype(bool), "Recommended")
    hover = [
        f"{text(model)}: {format_number(score)}"
        for model, score in zip(table.model, table.score, strict=True)
    ]
    traces = [
        bars(table.score.where(kinds == kind), kind, color, hover=hover)
        for kind, color in (("Recommended", BLUE), ("Sound", PALE), ("Unsound here", VERMILION))
        if (kinds == kind).any()
    ]
    return rows_figure(traces, amount_axis("Score (lower is better)"), list(table.model), barmode="overlay")


def _against_futures(x: "pd.Series[float]", rows: pd.DataFrame) -> list[Json]:
    return [
        band(x, rows.low, rows.high, "90% of futures", BLUE),
        line(x, rows.generated, "Their mean", BLUE, dash="dash"),
        line(x, rows.observed, "The trace", INK, width=1.5),
    ]


@drawn_from("autocorrelation")
def autocorrelations(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    def draw(rows: pd.DataFrame) -> Json:
        period = results.manifest.get("period")
        x = axis(f"Lag (rows{f' of {period}' if period else ''})")
        return figure(_against_futures(rows.lag, rows), x, axis("Autocorrelation"), hovermode="x unified")

    caption = "How much a row resembles earlier rows. A good model keeps the trace inside the band."
    yield Chart("autocorrelation", "Autocorrelation", caption, _views(results, table, draw), is_wide=False)


@drawn_from("profile")
def profile(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    def draw(rows: pd.DataFrame) -> Json:
        marked = rows.iloc[:: len(rows) // 7 if len(rows) % 7 == 0 else -(-len(rows) // 6)]
        labels = ticks(marked.phase, (text(label).replace(" ", "<br>") for label in marked.label))
        x = axis("Place in the cycle", zeroline=False, **labels)
        return figure(_against_futures(rows.phase, rows), x, axis(_per_row(results, rows)))

    caption = (
        f"The mean at each place in {results.manifest.get('cycle') or 'the cycle'}: do the peaks stay put?"
    )
    yield Chart("profile", "The average cycle", caption, _views(results, table, draw), is_wide=False)


@drawn_from("blocks")
def blocks(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    columns = {str(name): rows for name, rows in table.groupby("column", sort=False)}
    mean = table.groupby("block", as_index=False).agg(q=("q", "mean"), best=("best", "any"))
    parts = ({ALL: mean} if len(columns) > 1 else {}) | columns
    caption = "The higher Q, the harder it is to tell a block bootstrap from the trace."
    if facts := results.manifest.get("block"):
        caption += f" The best length scales up to {facts['block']} rows for the whole trace."
    views = {name: partial(_blocks, rows) for name, rows in parts.items()}
    yield Chart(
        "blocks", "Q against block length", caption, views, {ALL: "Mean of the columns"}, is_wide=False
    )


def _blocks(rows: pd.DataFrame) -> Json:
    best = rows[rows.best.astype(bool)]
    traces = [
        line(rows.block, rows.q, "Q", BLUE, mode="lines+markers"),
        dots(best.block, best.q, "The best length", VERMILION, symbol="diamond", size=13),
    ]
    return figure(traces, axis("Block length (rows of a subseries)"), axis("Q (higher is better)"))


@drawn_from("calibration")
def calibration(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    is_realistic = results.manifest.get("preserve_variance")

    def draw(kind: str, title: str) -> Json:
        observed, generated = table[f"{kind}_observed"], table[f"{kind}_generated"]
        traces = [
            bars(observed, "Between the trace's cycles", PALE),
            bars(generated, "Between a future's cycles" if is_realistic else "Future from trace", BLUE),
        ]
        return rows_figure(traces, amount_axis(title), list(table.column), hovermode="y")

    labels = {"row": "Row by row", "total": f"Totals of {results.manifest.get('total_rows', 'several')} rows"}
    views = {kind: partial(draw, kind, "Root mean square difference") for kind in labels}
    caption = "The two bars of a column should be about as long."
    yield Chart("calibration", "How much futures differ", caption, views, labels, is_wide=False)


@drawn_from("coverage")
def coverage(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    traces = [bars(table.rows, "Rows", BLUE), bars(table.totals, "Totals", PALE)]
    x, aim = axis("Inside the 90% bands", range=[0, 1], **PERCENT), [rule("x", 0.9, "The aim: 90%")]
    views = {ALL: partial(rows_figure, traces, x, list(table.column), shapes=aim, hovermode="y")}
    caption = "The share of values, held out from the calibration, that the futures' bands cover."
    yield Chart("coverage", "Coverage of unseen data", caption, views, is_wide=False)
