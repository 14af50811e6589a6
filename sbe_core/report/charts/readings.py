"""How far the answer moves with the reading of the log."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from sbe_core.experiments.readings.tables import TABLE, paths_of
from sbe_core.model.results import Results
from sbe_core.report.charts.summary import MOST_ROWS, shown_of
from sbe_core.report.paths import path_names
from sbe_core.report.plotting.chart import Chart, Draw, Json, drawn_from
from sbe_core.report.plotting.labels import measure_key, metric_name, uncapitalized
from sbe_core.report.plotting.marks import dots, line, rule, whiskers
from sbe_core.report.plotting.style import BLUE, GREEN, PALE, VERMILION, axis, rows_figure, text
from sbe_core.report.readings import NAMES, measures_of
from sbe_core.report.voice import Voice
from sbe_core.wording import listed, unit_for

_MARKS = {
    "least_queueing": (GREEN, "triangle-left", -0.2),
    "likely": (BLUE, "circle", 0),
    "most_queueing": (VERMILION, "triangle-right", 0.2),
}
"""Each reading's color, its symbol, and how far from the middle of the row it stands."""
_LEVEL, _CHANGE = ("mean", "ci_low", "ci_high"), ("change", "change_low", "change_high")


@drawn_from(TABLE)
def readings(results: Results, table: pd.DataFrame) -> Iterator[Chart]:
    """Targets are about levels. Without them, what a sweep is asked for is the change."""
    voice = Voice(results)
    paths, views, labels = paths_of(table), dict[str, Draw](), {}
    points = [", ".join(map(voice.value, paths, cells)) for cells in table[paths].itertuples(index=False)]
    kinds = [_LEVEL, _CHANGE] if "verdict" in table else [_CHANGE, _LEVEL]
    for columns in (each for each in kinds if each[0] in table):
        for metric, of in measures_of(results):
            rows = table.assign(point=points)[(table.metric == metric) & (table.of == of)]
            key, name = measure_key(metric, of), metric_name(metric, of)
            if columns == _CHANGE:
                key, name = f"change in {key}", f"Change in {uncapitalized(name)}"
            if len(rows := rows.dropna(subset=columns[0])):
                views[key], labels[key] = partial(_spread, results, rows, columns, name), name
    caption = (
        f"Rows are values of {listed(path_names(paths, results).values())}. Each mark is the answer on "
        "one reading, with the range of chance, and the gray bar is the range between them."
    ) + shown_of(len(set(points)), "first points")
    yield Chart("readings", "The answer on each reading of the log", caption, views, labels)


def _spread(results: Results, rows: pd.DataFrame, columns: tuple[str, str, str], title: str) -> Json:
    metric, of, points = rows.metric.iloc[0], rows.of.iloc[0], list(rows.point.unique()[:MOST_ROWS])
    rows, unit = rows[rows.point.isin(points)], unit_for(metric, rows[columns[0]])
    ends = (rows.groupby("point", sort=False)[columns[0]].agg(["min", "max"]) / unit.size).assign(gap=np.nan)
    places = np.repeat([points.index(point) for point in ends.index], 3)
    traces = [line(ends.to_numpy().ravel(), places, "", PALE, width=22, hoverinfo="skip", opacity=0.5)]
    for reading, own in rows.groupby("reading", sort=False):
        (color, symbol, offset), name = _MARKS[str(reading)], NAMES[str(reading)]
        mean, low, high = (own[column] / unit.size for column in columns)
        hover = [
            f"{text(p)}<br>{name}: {unit.text(v)}" for p, v in zip(own.point, own[columns[0]], strict=True)
        ]
        marks = dots(mean, own.point.map(points.index) + offset, name, color, hover=hover, symbol=symbol)
        traces.append(marks | {"error_x": whiskers(mean, low, high, color)})
    targets = results.tables.get("targets", pd.DataFrame(columns=["metric", "of", "limit"]))
    limits = targets.limit[(targets.metric == metric) & (targets.of == of) & (columns == _LEVEL)].unique()
    shapes = [rule("x", limit / unit.size, "Target") for limit in limits]
    x = axis(title + f" ({unit.name})" * bool(unit.name), rangemode="tozero")
    drawn = rows_figure(traces, x, points, shapes=shapes)
    drawn["layout"]["height"] += 16 * len(points)
    return drawn
