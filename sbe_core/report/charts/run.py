"""The charts of a run that are drawn from its first replications."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd

from sbe_core.analysis.profiles.time_of_day import OTHERS
from sbe_core.model.clock import WEEKDAYS
from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.charts.summary import MOST_ROWS, shown_of
from sbe_core.report.plotting.chart import Chart, Json, drawn_from, views_by
from sbe_core.report.plotting.marks import line, stacked_times
from sbe_core.report.plotting.style import (
    BLUE,
    COLORS,
    GREEN,
    INK,
    ORANGE,
    PALE,
    PERCENT,
    PURPLE,
    VERMILION,
    amount_axis,
    axis,
    figure,
    text,
    ticks,
    tint,
)
from sbe_core.wording import Words

RARE = 0.05
"""Visits a session."""


def _words(results: Results) -> Words:
    return Words.of_manifest(results.manifest)


def source(results: Results) -> str:
    """What the tables `figure_*` are drawn from."""
    facts = results.manifest.get("figures", {})
    count, sessions = facts.get("replications", 1), _words(results).counted(facts.get("sessions", 0))
    if facts.get("cut_short"):
        return f"the first {sessions} of the first run"
    return f"{'the first run' if count == 1 else f'the first {count} runs'} ({sessions})"


@drawn_from("figure_steps", "summary")
def steps(results: Results, times: pd.DataFrame, summary: pd.DataFrame) -> Iterator[Chart]:
    waits = summary[summary.metric == "step_wait"].set_index("of")["mean"]
    times = times.assign(wait=times.step.map(waits).astype(float))
    weight = times.visits * times[["work", "delay", "wait"]].sum(axis=1)
    top = times.loc[weight.nlargest(MOST_ROWS).index].sort_index()

    def draw(each: str, factor: Any) -> Json:
        parts = {
            "Being served": (top.work, BLUE),
            "Outside delay": (top.delay, PALE),
            "Waiting": (top.wait, VERMILION),
        }
        scaled = {name: (minutes * factor, color) for name, (minutes, color) in parts.items()}
        return stacked_times(list(top.step), scaled, each)

    # A long visit to a rare step would dwarf the rest.
    order = ["visit", "session"] if top.visits.min() >= RARE else ["session", "visit"]
    words = _words(results)
    draws = {"visit": partial(draw, "each time", 1), "session": partial(draw, words.a_case, top.visits)}
    views = {key: draws[key] for key in order}
    labels = {"visit": "Each time that it is done", "session": f"For the average {words.case}"}
    caption = (
        "Each step, with the delay and the wait that come before it. Waits are from all runs, the "
        f"rest from {source(results)}." + shown_of(len(times), "steps that take most time")
    )
    yield Chart("steps", "Time by step", caption, views, labels, is_wide=False)


@drawn_from("figure_waits")
def waits(results: Results, shares: pd.DataFrame) -> Iterator[Chart]:
    words = _words(results)
    caption = f"All the waiting of {words.a_case}, added up. From {source(results)}."
    views, labels = views_by(shares, "of", partial(_histogram, words.cases)), {ALL: f"All {words.cases}"}
    yield Chart("waits", f"How long {words.cases} wait", caption, views, labels, is_wide=False)


def _histogram(cases: str, bins: pd.DataFrame) -> Json:
    width = bins.high.iloc[1] if len(bins) > 1 else 1
    size, unit = (1440, "days") if width >= 1440 else (60, "hours") if width >= 60 else (1, "minutes")
    labels = [
        "none" if not high else f"over {low:g}" if math.isinf(high) else f"{low:g} to {high:g}"
        for low, high in zip(bins.low / size, bins.high / size, strict=True)
    ]
    within = bins.share.cumsum()
    hover = [
        f"Wait: {label}<br>{share:.1%} of {text(cases)}<br>{total:.1%} wait this long or less"
        for label, share, total in zip(labels, bins.share, within, strict=True)
    ]
    colors = [BLUE] + [VERMILION] * (len(bins) - 1)
    trace = {"type": "bar", "x": labels, "y": bins.share, "marker": {"color": colors}}
    x = axis(f"Wait ({unit})", type="category", autotickangles=[0, -45])
    return figure(
        [trace | {"hovertext": hover, "hoverinfo": "text"}], x, amount_axis(f"Share of {cases}", **PERCENT)
    )


def clock_axis(first: float, last: float) -> Json:
    """For hours since a midnight; over two days, since Monday's."""
    if last - first > 48:
        names = ticks(range(12, 168, 24), (day.title() for day in WEEKDAYS))
        days = {"tickvals": list(range(0, 169, 24)), "showgrid": True, "gridcolor": PALE}
        return axis(
            "Day of the week",
            range=[first, last],
            tickangle=0,
            showgrid=False,
            zeroline=False,
            minor=days,
            **names,
        )
    step = next(n for n in (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720) if (last - first) * 60 <= 5 * n)
    minutes = range(math.ceil(first * 60 / step) * step, round(last * 60) + 1, step)
    names = ticks((m / 60 for m in minutes), (f"{m // 60 % 24:02}:{m % 60:02}" for m in minutes))
    return axis("Time of day", range=[first, last], zeroline=False, tickangle=0, **names)


def stairs(rows: pd.DataFrame, column: str, name: str, color: str, **options: Any) -> Json:
    """A value for each bin of the clock, level from the bin's `hour` to the next."""
    hours, values = list(rows.hour), list(rows[column])
    width = hours[1] - hours[0] if len(hours) > 1 else 1 / 60
    template = {"hovertemplate": "%{y:,.3~r}"}
    return line(
        [*hours, hours[-1] + width], values + values[-1:], name, color, shape="hv", **template | options
    )


def over_the_clock(traces: list[Json], title: str) -> Json:
    """The axis leaves out the times that the run never saw, such as a day of warm-up."""
    hours = [hour for hour, value in zip(traces[0]["x"], traces[0]["y"], strict=True) if pd.notna(value)]
    x = clock_axis(hours[0], hours[-1]) | {"unifiedhovertitle": {"text": " "}}
    return figure(traces, x, amount_axis(title), hovermode="x unified", showlegend=True, height=320)


def _mean_of(cycle: str, results: Results) -> str:
    return f"Averages at each time of the {cycle}, from {source(results)}."


@drawn_from("figure_queues")
def queues(results: Results, waiting: pd.DataFrame) -> Iterator[Chart]:
    views = views_by(waiting, "cycle", _queues)
    caption = f"The number waiting for each step, stacked. {_mean_of(' or '.join(views), results)}"
    labels = {cycle: f"Through the {cycle}" for cycle in views}
    yield Chart("queues", "When queues build up", caption, views, labels, is_wide=False)


def _area(rows: pd.DataFrame, column: str, name: str, color: str) -> Json:
    """On top of the areas before it."""
    return stairs(rows, column, name, color, width=0, stackgroup="all", fillcolor=tint(color, 0.85))


def _queues(waiting: pd.DataFrame) -> Json:
    traces = [
        _area(rows, "waiting", *(("Other steps", PALE) if step == OTHERS else (str(step), color)))
        for (step, rows), color in zip(waiting.groupby("step", sort=False), COLORS, strict=False)
    ]
    return over_the_clock(traces, "Average number waiting")


@drawn_from("figure_staff")
def staff(results: Results, units: pd.DataFrame) -> Iterator[Chart]:
    for cycle, rows in units.groupby("cycle", sort=False):
        caption = f"Where the filled area nears the line, few are free. {_mean_of(str(cycle), results)}"
        caption += " Days off are averaged in." * bool(cycle == "day" and _has_days_off(units))
        name, views = "staff" if cycle == "day" else "staff_week", views_by(rows, "group", _staff)
        yield Chart(
            name,
            f"Busy and on duty, by {'time of day' if cycle == 'day' else 'weekday'}",
            caption,
            views,
            # The week repeats the day, unless its days differ so much that their average misleads.
            on_page=(cycle == "week") == _has_days_off(units),
            is_wide=False,
        )


def _has_days_off(units: pd.DataFrame) -> bool:
    week = units[units.cycle == "week"]
    return bool((week.groupby([week.group, week.hour // 24]).on_duty.max() == 0).any())


def _staff(rows: pd.DataFrame) -> Json:
    rows = rows.assign(at_work=rows.on_duty + rows.overtime)
    areas = {
        "working": ("Busy", BLUE),
        "held": ("Occupied between steps", ORANGE),
        "wrap_up": ("Wrap-up", GREEN),
        "breaks": ("Break or other duty", PURPLE),
    }
    traces = [
        _area(rows, column, name, color)
        for column, (name, color) in areas.items()
        if column == "working" or (column in rows and rows[column].max() > 0)
    ]
    if rows.overtime.max() > 0:
        traces.append(stairs(rows, "at_work", "With overtime", VERMILION, dash="dot"))
    return over_the_clock([*traces, stairs(rows, "on_duty", "On duty or open", INK)], "Mean number")
