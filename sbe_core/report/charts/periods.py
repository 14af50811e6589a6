"""The metrics that a scenario names, by period, and how the time divides among the levels of a count."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from sbe_core.model.clock import WEEKDAYS
from sbe_core.model.metrics import LEVELS, METRICS
from sbe_core.model.results import Results
from sbe_core.report.charts.run import clock_axis
from sbe_core.report.charts.summary import Scale, limits
from sbe_core.report.plotting.chart import Chart, Draw, Json, drawn_from
from sbe_core.report.plotting.labels import measure_key, metric_name
from sbe_core.report.plotting.marks import band, dots, line, whiskers
from sbe_core.report.plotting.style import BLUE, COLORS, PERCENT, amount_axis, axis, figure, text, ticks
from sbe_core.report.voice import Voice, capitalized
from sbe_core.wording import Words, with_interval

_TITLES = {
    "hour": "By hour of the day",
    "weekday": "By day of the week",
    "hour_of_week": "By hour of the week",
    "day": "Day by day",
    "week": "Week by week",
    "month": "Month by month",
}
_DAYS = [day.title() for day in WEEKDAYS]
_FINER = {"weekday": ["hour_of_week"], "week": ["day"], "month": ["day", "week"]}
_OVER_TIME = (*LEVELS, "backlog")
_FEWEST_FOR_A_LINE = 8
"""Fewer periods are drawn as dots with whiskers."""
_LEVEL_NAMES = {
    "occupancy": "Number in use",
    "queue_length": "Number waiting",
    "in_system": "Number in the system",
}


@drawn_from("periods")
def by_period(results: Results, periods: pd.DataFrame) -> Iterator[Chart]:
    """A chart for each kind of period, with a view for each measure. The page leaves out repeats."""
    words = Words.of_manifest(results.manifest)
    kinds = [by for by in _TITLES if (periods.by == by).any()]
    for by in kinds:
        rows = periods[periods.by == by]
        keys = [measure_key(*pair) for pair in zip(rows.metric, rows.of, strict=True)]
        measures = {str(key): some for key, some in rows.groupby(np.array(keys), sort=False)}
        views: dict[str, Draw] = {key: partial(_course, results, some) for key, some in measures.items()}
        labels = {key: metric_name(some.metric.iloc[0], some.of.iloc[0]) for key, some in measures.items()}
        caption = f"From all runs, with the range of chance.{_counting(set(rows.metric), words)}"
        if len(set(_point_names(results, rows))) > len(COLORS):
            caption += f" The first {len(COLORS)} points are drawn; periods.csv has them all."
        on_page = not _is_shown_finer(periods, by)
        yield Chart(f"by_{by}", _TITLES[by], caption, views, labels, on_page, by not in ("hour", "weekday"))


def _counting(metrics: set[str], words: Words) -> str:
    """A queue or a group is measured within a period, but a session's wait is put down to its arrival."""
    by_arrival = {
        each for each in metrics if METRICS[each].of != "group" and METRICS[each].quantity not in _OVER_TIME
    }
    if not by_arrival:
        return ""
    counts = f"{words.a_case} counts in the period of arrival."
    return f" {capitalized(counts)}" if by_arrival == metrics else f" For waits and outcomes, {counts}"


def _is_shown_finer(periods: pd.DataFrame, by: str) -> bool:
    """Whether every measure that is split this way is also split into shorter periods of the same time."""
    own = periods[periods.by == by]
    is_one_week = by == "day" and own.period.nunique() <= len(_DAYS)
    finer = periods[periods.by.isin(["hour_of_week"] if is_one_week else _FINER.get(by, []))]
    return set(zip(own.metric, own.of, strict=True)) <= set(zip(finer.metric, finer.of, strict=True))


def _course(results: Results, rows: pd.DataFrame) -> Json:
    """In a sweep, each of the first points has a color."""
    metric, of, by = rows.iloc[0][["metric", "of", "by"]]
    hover = [f"{text(row.period)}: {with_interval(row)}" for row in rows.itertuples()]
    scale = Scale.of(metric, [*rows["mean"], *limits(results, metric, of)])
    x, across = _places(list(rows.period), by)
    rows = scale.placed(rows).assign(hover=hover, point=_point_names(results, rows)).set_axis(x)
    points = zip(rows.groupby("point", sort=False), COLORS, strict=False)
    traces = [trace for (name, own), color in points for trace in _traces(own, str(name), color)]
    shapes = scale.target_rules(results, of, "y")
    upward = scale.axis(from_zero=METRICS[metric].form != "within")
    return figure(traces, across, upward, shapes=shapes, showlegend=bool(shapes) or results.kind == "sweep")


def _point_names(results: Results, rows: pd.DataFrame) -> list[str]:
    voice, paths = Voice(results), [each["path"] for each in results.manifest.get("axes", [])]
    return [voice.setting(row, paths) for row in rows.to_dict("records")]


def _traces(rows: pd.DataFrame, name: str, color: str) -> list[Json]:
    if len(rows) < _FEWEST_FOR_A_LINE:
        trace = dots(list(rows.index), rows["mean"], name, color, hover=list(rows.hover))
        return [trace | {"error_y": whiskers(rows["mean"], rows.ci_low, rows.ci_high, color)}]
    if rows.by.iloc[0] in ("hour", "hour_of_week"):
        # The line breaks where the service is closed.
        rows = rows.reindex(np.arange(rows.index[0], rows.index[-1] + 1)).fillna({"hover": ""})
    at, marks = list(rows.index), {"mode": "lines+markers", "marker": {"size": 3 if len(rows) > 48 else 5}}
    return [
        band(at, rows.ci_low, rows.ci_high, "", color),
        line(at, rows["mean"], name, color, hover=list(rows.hover), width=1.5, **marks),
    ]


def hour_of_week(label: str) -> int:
    """Since Monday's midnight, from a period such as `Tue 08:00`."""
    return 24 * _DAYS.index(label[:3]) + int(label[4:6])


def _places(labels: list[str], by: str) -> tuple[list[float] | list[str], Json]:
    """Where each period lies, and the axis. An hour is drawn at its middle."""
    if by == "hour":
        hours = [int(label[:2]) + 0.5 for label in labels]
        return hours, clock_axis(min(hours) - 0.5, max(hours) + 0.5)
    if by == "hour_of_week":
        return [hour_of_week(label) + 0.5 for label in labels], clock_axis(0, 168)
    if by == "weekday":
        days = [float(_DAYS.index(label)) for label in labels]
        return days, axis("Day of the week", showgrid=False, zeroline=False, **ticks(days, labels))
    if len(set(labels)) < _FEWEST_FOR_A_LINE:
        return labels, axis(by.title(), type="category", showgrid=False)
    return labels, axis(by.title(), type="date", hoverformat="%Y-%m-%d")


@drawn_from("levels")
def levels(results: Results, shares: pd.DataFrame) -> Iterator[Chart]:
    """A chart for each count, with a view for each group, step or type."""
    for quantity in reversed(LEVELS):
        rows = shares[shares.metric == quantity]
        views: dict[str, Draw] = {
            str(of): partial(_histogram, some) for of, some in rows.groupby("of", sort=False)
        }
        title = f"{_LEVEL_NAMES[quantity]}: how often each number occurs"
        caption = "The share of the time, over all runs."
        yield Chart(
            f"{quantity}_distribution",
            title,
            caption,
            views,
            {"all": f"All {Words.of_manifest(results.manifest).cases}"},
            is_wide=False,
        )


def _histogram(rows: pd.DataFrame) -> Json:
    at_least = rows.share[::-1].cumsum()[::-1]
    hover = [
        f"{level:,}: {share:.1%} of the time<br>{level:,} or more: {more:.1%}"
        for level, share, more in zip(rows.level, rows.share, at_least, strict=True)
    ]
    trace = {"type": "bar", "x": rows.level, "y": rows.share, "marker": {"color": BLUE}}
    whole = {"dtick": 1} if rows.level.max() - rows.level.min() <= 12 else {}
    across = axis(_LEVEL_NAMES[rows.metric.iloc[0]], showgrid=False, zeroline=False, **whole)
    return figure([trace | {"hovertext": hover, "hoverinfo": "text"}], across, amount_axis("Time", **PERCENT))
