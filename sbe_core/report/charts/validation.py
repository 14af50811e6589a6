"""The charts of a validation: what really happened, over the range that the model allows."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.charts.run import clock_axis
from sbe_core.report.charts.summary import MOST_ROWS, shown_of
from sbe_core.report.plotting.chart import Chart, Json, drawn_from, views_by
from sbe_core.report.plotting.marks import band, bars, dots, line, whiskers
from sbe_core.report.plotting.style import (
    BLUE,
    GRAY,
    INK,
    PALE,
    PERCENT,
    amount_axis,
    axis,
    figure,
    rows_figure,
    text,
)
from sbe_core.wording import Words, format_number, time_unit

VALUES = ["real", "simulated", "low", "high"]
RANGE = "If the model is right, the real value falls in the blue range 95 times in 100."
DAILY = {"starts": "Steps started", "arrivals": "Arrivals", "work_in_progress": "Cases under way"}


def _real_over_simulated(x: Any, rows: pd.DataFrame, x_axis: Json, y_axis: Json) -> Json:
    traces = [
        band(x, rows.low, rows.high, "Range by chance", BLUE),
        line(x, rows.simulated, "Simulated", BLUE, dash="dash"),
        line(x, rows.real, "Real", INK, width=1.6),
    ]
    return figure(traces, x_axis, y_axis, hovermode="x unified")


def _in_time_unit(rows: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    size, unit, _ = time_unit(rows[VALUES].max().max())
    return rows.assign(**{column: rows[column] / size for column in VALUES}), unit


@drawn_from("responses")
def responses(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    (rows, unit), cases = _in_time_unit(table), Words.of_manifest(results.manifest).cases
    x, y = axis(f"Share of {cases}", range=[0, 1], **PERCENT), amount_axis(f"Done within ({unit})")
    caption = f"The time within which each share of the {cases} is done. {RANGE}"
    views = {ALL: partial(_real_over_simulated, rows.share, rows, x, y)}
    yield Chart(
        "response", "From arrival to departure, in the log and in the model", caption, views, is_wide=False
    )


@drawn_from("checks")
def steps(results: Results, checks: pd.DataFrame) -> Iterator[Chart]:
    titles = {"step_wait": ("waits", "Waits by step"), "step_time": ("work", "Work by step")}
    for measure, (name, title) in titles.items():
        rows = checks[checks.measure == measure]
        caption = f"The mean for each step. {RANGE}" + shown_of(len(rows), "commonest steps")
        views = {ALL: partial(_by_step, rows.nlargest(MOST_ROWS, "count").sort_index())} if len(rows) else {}
        yield Chart(name, title, caption, views, is_wide=False)


def _by_step(table: pd.DataFrame) -> Json:
    rows, unit = _in_time_unit(table)
    hover = [
        f"{text(step)}<br>real: {format_number(real)} {unit}<br>simulated: {format_number(simulated)} {unit}"
        for step, real, simulated in zip(rows.of, rows.real, rows.simulated, strict=True)
    ]
    interval = whiskers(rows.simulated, rows.low, rows.high, BLUE) | {"thickness": 2}
    traces = [
        dots(rows.simulated, range(len(rows)), "Simulated", BLUE, hover=hover) | {"error_x": interval},
        dots(rows.real, range(len(rows)), "Real", INK, hover=hover, symbol="diamond-open", line={"width": 2}),
    ]
    return rows_figure(traces, amount_axis(f"Mean {unit}"), list(rows.of))


@drawn_from("daily")
def daily(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    def draw(rows: pd.DataFrame) -> Json:
        measure = rows.measure.iloc[0]
        is_share = measure != "work_in_progress"
        y = amount_axis("Share of the day's total", **PERCENT) if is_share else amount_axis(DAILY[measure])
        drawn = _real_over_simulated(rows.hour + 0.5, rows, clock_axis(0, 24), y)
        drawn["layout"]["xaxis"]["unifiedhovertitle"] = {"text": " "}
        return drawn

    views = views_by(table, "measure", draw)
    yield Chart("daily", "The daily pattern", f"Hour by hour. {RANGE}", views, DAILY, is_wide=False)


@drawn_from("work_in_progress")
def work_in_progress(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    x, y = axis(type="date", hoverformat=""), amount_axis(DAILY["work_in_progress"])
    views = {ALL: partial(_real_over_simulated, table.time, table, x, y)}
    yield Chart(
        "work_in_progress", "Work in progress", f"Those that have arrived and not left. {RANGE}", views
    )


@drawn_from("days")
def days(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    unit = time_unit(table[["real", "simulated"]].max().max())
    rows = table.set_index("day").drop(columns="cases") / unit.size
    interval = {"error_y": whiskers(rows.simulated, rows.low, rows.high, BLUE)}
    traces = [
        line(rows.index, rows.average, "Plain average", GRAY, dash="dot"),
        dots(rows.index, rows.simulated, "Simulated", BLUE) | interval,
        dots(rows.index, rows.real, "Real", INK, symbol="diamond-open", line={"width": 2}),
    ]
    x, y = axis(type="date", hoverformat="%a %d %b %Y"), amount_axis(f"Mean wait ({unit.name})")
    caption = f"The model is given each day's real arrivals and attendance. {RANGE}"
    views = {ALL: partial(figure, traces, x, y, hovermode="x unified")}
    yield Chart("days", "The wait on each day", caption, views, is_wide=False)


@drawn_from("days")
def causes(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    most = table[["real", "simulated"]].max().max()
    unit = time_unit(most)
    hover = [
        f"{day:%a %d %b %Y}<br>real: {unit.text(real)}<br>simulated: {unit.text(simulated)}"
        for day, real, simulated in zip(table.day, table.real, table.simulated, strict=True)
    ]
    traces = [
        line([0, most / unit.size], [0, most / unit.size], "A perfect forecast", PALE, hoverinfo="skip"),
        dots(table.simulated / unit.size, table.real / unit.size, "A day", BLUE, hover=hover),
    ]
    x, y = (amount_axis(f"{side} mean wait ({unit.name})") for side in ("Simulated", "Real"))
    caption = (
        "If the model has the causes of waiting right, the days lie along the line. If it cannot tell "
        "them apart, they stand in a column."
    )
    views = {ALL: partial(figure, traces, x, y)}
    yield Chart("causes", "Does the model know the bad days?", caption, views, on_page=False, is_wide=False)


@drawn_from("smoothers")
def smoothers(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    rows = table.iloc[:: -(-len(table) // MOST_ROWS)]
    traces = [
        bars(rows["index"], "Real against simulated", BLUE),
        bars(rows.index_by_chance, "By chance", PALE),
    ]
    x = amount_axis("Theil-based index (lower is closer)")
    caption = "The log is sparse, so it is compared after smoothing in several ways."
    caption += shown_of(len(table), "evenly spread smoothers", len(rows))
    views = {ALL: partial(rows_figure, traces, x, list(rows.smoother), hovermode="y")}
    yield Chart("smoothers", "The test over a family of smoothers", caption, views)
