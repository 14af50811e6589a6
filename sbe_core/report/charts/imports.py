"""The charts of an import: why cases waited, and how near a replay comes to the log."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.charts.run import over_the_clock, stairs
from sbe_core.report.charts.summary import MOST_ROWS, shown_of
from sbe_core.report.plotting.chart import Chart, Json, drawn_from, views_by
from sbe_core.report.plotting.marks import bars, stacked_times
from sbe_core.report.plotting.style import (
    BLUE,
    INK,
    ORANGE,
    PALE,
    PERCENT,
    SKY,
    VERMILION,
    amount_axis,
    axis,
    figure,
    rows_figure,
    tint,
)
from sbe_core.wording import Words, time_unit

PARTS = {
    "work": ("Work", BLUE),
    "delay": ("Outside delay", PALE),
    "off_shift": ("Nobody on duty", ORANGE),
    "queueing": ("Queueing", VERMILION),
}
TIME_ON_DUTY = {
    "logged": ("Logged work", BLUE),
    "wrap_up": ("Wrap-up", SKY),
    "breaks": ("Breaks and other duties", ORANGE),
    "free": ("Free", PALE),
}
REPLAYS = {"log": ("The log", INK), "replayed": ("Replayed", BLUE), "ample staff": ("With ample staff", SKY)}


@drawn_from("waiting")
def waiting(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    def draw(rows: pd.DataFrame, names: list[str], each: str) -> Json:
        return stacked_times(names, {name: (rows[key], color) for key, (name, color) in PARTS.items()}, each)

    case, steps = table.iloc[:1], table.iloc[1:]
    words = Words.of_manifest(results.manifest)
    caption = "All its steps added up, parallel ones too. More staff on these shifts removes only queueing."
    yield Chart(
        "time",
        "Where the time goes",
        caption,
        {ALL: partial(draw, case, [f"All {words.cases}"], words.a_case)},
        on_page=False,
        is_wide=False,
    )
    parts, cases = list(PARTS), max(len(results.tables.get("cases", ())), 1)
    top = steps.loc[(steps.steps * steps[parts].sum(axis=1)).nlargest(MOST_ROWS).index]
    spread = top[parts].mul(top.steps / cases, axis=0)
    views = (
        {"case": partial(draw, spread, list(top.activity), words.a_case)} if "cases" in results.tables else {}
    )
    views["visit"] = partial(draw, top, list(top.activity), "each time")
    caption = "Each step, with the time that passes before it." + shown_of(
        len(steps), "steps that take most time"
    )
    labels = {"case": f"For the average {words.case}", "visit": "Each time that it is done"}
    yield Chart("steps", "Why each step waits", caption, views, labels, is_wide=False)


@drawn_from("replay")
def replay(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    statistics = {"mean": "Mean", "p50": "Median", "p90": "90th percentile"}
    values = table.set_index("of")[list(statistics)]
    size, unit, _ = time_unit(values.to_numpy().max())
    traces = [bars(values.loc[of] / size, *REPLAYS[of]) for of in REPLAYS if of in values.index]
    x = amount_axis(f"Time in the system ({unit})")
    views = {ALL: partial(rows_figure, traces, x, list(statistics.values()), hovermode="y")}
    caption = (
        "The log's own arrivals, run through the imported scenario as it stands and with nobody ever busy."
    )
    yield Chart("replay", "The log against its replay", caption, views, is_wide=False)


@drawn_from("unlogged")
def unlogged(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    rows = table[table.unlogged > 0].head(MOST_ROWS)
    if rows.empty:
        return
    rows = rows.assign(free=(1 - rows.logged - rows.unlogged).clip(lower=0))
    traces = [bars(rows[key], *look) for key, look in TIME_ON_DUTY.items() if rows[key].any()]
    x = amount_axis("Share of the time on duty", **PERCENT)
    layout = {"barmode": "stack", "showlegend": True, "hovermode": "y"}
    caption = "Only logged work is seen. The rest is estimated from gaps between tasks while cases waited."
    views = {ALL: partial(rows_figure, traces, x, list(rows.group), **layout)}
    yield Chart("unlogged", "Work that is not in the log", caption, views)


@drawn_from("staffing")
def staffing(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    def draw(rows: pd.DataFrame) -> Json:
        busy = stairs(rows.round(3), "busy", "Busy", BLUE, width=0, fill="tozeroy", fillcolor=tint(BLUE, 0.7))
        return over_the_clock([busy, stairs(rows.round(3), "on_duty", "On duty", INK)], "Mean number")

    table = table.iloc[(-table.groupby("group").busy.transform("sum")).argsort(kind="stable")]
    caption = (
        "The work in the log, against the shifts that were inferred from it. Check them against the roster."
    )
    yield Chart("staff", "Busy and on duty, by weekday", caption, views_by(table, "group", draw))


@drawn_from("cases")
def arrivals(results: Results, cases: pd.DataFrame) -> Iterator[Chart]:
    def draw() -> Json:
        days = (cases.arrival.max() - cases.arrival.min()).days
        period, name = ("h", "an hour") if days < 4 else ("D", "a day") if days < 200 else ("W", "a week")
        starts = cases.arrival.dt.to_period(period).dt.start_time
        counts = starts.value_counts().sort_index()
        trace = {
            "type": "bar",
            "x": counts.index,
            "y": counts,
            "marker": {"color": BLUE, "line": {"width": 0}},
        }
        return figure([trace], axis(type="date", hoverformat=""), amount_axis(f"Arrivals {name}"), height=280)

    yield Chart(
        "arrivals",
        f"When {Words.of_manifest(results.manifest).cases} arrived",
        "The arrivals in the log.",
        {ALL: draw},
    )
