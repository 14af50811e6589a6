"""A roster through the week: its cover against the work, and the service that it gives."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from sbe_core.experiments.roster.output.tables import ERLANG, FOUND, MOST, TODAY
from sbe_core.model.arrays import Ints
from sbe_core.model.metrics import METRICS
from sbe_core.model.results import Results
from sbe_core.report.charts.periods import hour_of_week
from sbe_core.report.charts.run import clock_axis
from sbe_core.report.charts.summary import Scale, limits
from sbe_core.report.plotting.chart import Chart, Draw, Json, drawn_from, views_by
from sbe_core.report.plotting.labels import measure_key, metric_name
from sbe_core.report.plotting.marks import band, line
from sbe_core.report.plotting.style import (
    BLUE,
    GRAY,
    INK,
    ORANGE,
    PALE,
    VERMILION,
    amount_axis,
    axis,
    figure,
    text,
    ticks,
    tint,
)
from sbe_core.report.roster import NAMES
from sbe_core.wording import format_number, with_interval

_STROKES: dict[str, tuple[str, Json]] = {
    TODAY: (VERMILION, {"dash": "dash", "width": 1.5}),
    ERLANG: (ORANGE, {"dash": "dot", "width": 1.5}),
    MOST: (BLUE, {"width": 2}),
    FOUND: (BLUE, {"width": 2}),
}
"""In the order of drawing, so that the new roster lies on top."""


def _hours(periods: "pd.Series[str]") -> Ints:
    return np.array([hour_of_week(label) for label in periods], dtype=np.int64)


def _time_axis(hours: Ints) -> Json:
    return clock_axis(float(hours.min()), float(hours.max() + 1))


@drawn_from("need")
def cover(results: Results, need: pd.DataFrame) -> Iterator[Chart]:
    caption = (
        "The gray area is the work that arrives in each hour, as the number that it would keep busy. "
        "More than that must be on duty to keep waits short."
    )
    yield Chart("cover", "On duty, against the work", caption, views_by(need, "group", _cover))


def _cover(rows: pd.DataFrame) -> Json:
    hours = _hours(rows.period)

    def steps(column: str, name: str, color: str, **stroke: object) -> Json:
        values = rows[column].to_numpy()
        hover = [
            f"{text(at)}<br>{name}: {format_number(each)}"
            for at, each in zip(rows.period, values, strict=True)
        ]
        x, y = [*hours, hours[-1] + 1], [*values, values[-1]]
        return line(x, y, name, color, hover=[*hover, ""], shape="hv", **stroke)

    traces = [steps("work", "Work that arrives", PALE, width=0, fill="tozeroy", fillcolor=tint(GRAY, 0.25))]
    traces += [
        steps(key, NAMES[key], color, **stroke) for key, (color, stroke) in _STROKES.items() if key in rows
    ]
    return figure(traces, _time_axis(hours), amount_axis("On duty"), showlegend=True)


@drawn_from("service")
def service(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    measures = {
        measure_key(str(metric), str(of)): rows
        for (metric, of), rows in table.groupby(["metric", "of"], sort=False)
    }
    views: dict[str, Draw] = {key: partial(_service, results, rows) for key, rows in measures.items()}
    labels = {key: metric_name(rows.metric.iloc[0], rows.of.iloc[0]) for key, rows in measures.items()}
    caption = "The band is the 95% interval. All the rosters were simulated on the same arrivals."
    yield Chart("service", "Service in each hour", caption, views, labels)


def _service(results: Results, rows: pd.DataFrame) -> Json:
    metric, of = rows.iloc[0][["metric", "of"]]
    scale, hours = Scale.of(metric, [*rows["mean"], *limits(results, metric, of)]), _hours(rows.period)
    hover = [
        f"{NAMES[str(row.roster)]}, {text(row.period)}: {with_interval(row)}" for row in rows.itertuples()
    ]
    rows, traces = scale.placed(rows).assign(hover=hover).set_axis(hours), []
    for key, (color, stroke) in _STROKES.items():
        if len(own := rows[rows.roster == key]):
            own = own.reindex(np.arange(hours.min(), hours.max() + 1)).fillna({"hover": ""})
            middles = list(own.index + 0.5)
            traces += [band(middles, own.ci_low, own.ci_high, "", color)] * (key in (FOUND, MOST))
            traces.append(line(middles, own["mean"], NAMES[key], color, hover=list(own.hover), **stroke))
    upward, rules = (
        scale.axis(from_zero=METRICS[metric].form != "within"),
        scale.target_rules(results, of, "y"),
    )
    return figure(traces, _time_axis(hours), upward, shapes=rules, showlegend=True)


@drawn_from("need")
def week(results: Results, need: pd.DataFrame) -> Iterator[Chart]:
    if FOUND in need:
        caption = "The number on duty in each hour. A pale hour has more than it would need on its own."
        span = "day" if results.manifest["roster_period"] == "a day" else "week"
        yield Chart("week", f"The {span}, hour by hour", caption, views_by(need, "group", _week))


def _week(rows: pd.DataFrame) -> Json:
    """Hours run down and days across, which fits a phone."""
    days = list(dict.fromkeys(label[:3] for label in rows.period))
    on_duty, need = (rows[column].to_numpy().reshape(len(days), 24).T for column in (FOUND, "need"))
    hover = [
        [
            f"{day} {hour:02}:00<br>On duty: {format_number(a)}<br>Needed: {format_number(b)}"
            for day, a, b in zip(days, *row, strict=True)
        ]
        for hour, row in enumerate(zip(on_duty, need, strict=True))
    ]
    cells = {
        "type": "heatmap",
        "z": np.where(on_duty > 0, (need >= on_duty).astype(float), np.nan),
        "text": [[f"{each:.3g}" * bool(each) for each in row] for row in on_duty],
        "texttemplate": "%{text}",
        "textfont": {"color": INK, "size": 11},
        "colorscale": [[0, tint(BLUE, 0.1)], [1, tint(BLUE, 0.4)]],
        **{
            "zmin": 0,
            "zmax": 1,
            "xgap": 2,
            "ygap": 1,
            "showscale": False,
            "hovertext": hover,
            "hoverinfo": "text",
        },
    }
    plain: Json = {"showgrid": False, "zeroline": False, "fixedrange": True}
    down = axis(
        range=[23.5, -0.5], **plain, **ticks(range(0, 24, 2), (f"{hour:02}:00" for hour in range(0, 24, 2)))
    )
    across = axis(side="top", **plain, **ticks(range(len(days)), days))
    return figure([cells], across, down, height=480, margin={"l": 58, "r": 22, "t": 30, "b": 10})
