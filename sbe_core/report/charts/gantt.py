"""A row for each unit, with its shifts, work, hold-overs and overtime."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.plotting.chart import Chart, Json, drawn_from
from sbe_core.report.plotting.marks import bars
from sbe_core.report.plotting.style import (
    BLUE,
    GRAY,
    GREEN,
    ORANGE,
    PURPLE,
    VERMILION,
    axis,
    figure,
    name_axis,
    text,
    tint,
)
from sbe_core.wording import Words

MOST_ROWS = 48
HALF_DAY = 43_200_000
"""Milliseconds."""
HOVER = "%{hovertext}<br>from %{base|%H:%M}<extra></extra>"
STATES = {
    "on_duty": ("On duty", "#dfe5eb", 0.88),
    "overtime": ("Overtime", tint(VERMILION, 0.9), 0.88),
    "held": ("Occupied between steps", ORANGE, 0.3),
    "working": ("Busy", BLUE, 0.56),
    "wrap_up": ("Wrap-up", GREEN, 0.56),
    "break": ("Break or other duty", PURPLE, 0.56),
    "down": ("Down", GRAY, 0.56),
}
"""Each with its name, its color and the height of its bars, from the back to the front."""


@drawn_from("figure_units")
def units(results: Results, spells: pd.DataFrame) -> Iterator[Chart]:
    origin = pd.Timestamp(results.manifest.get("start", "2001-01-01"))
    spells = spells.assign(row=spells.groupby(["group", "unit"], sort=False).ngroup())
    parts = {ALL: spells} if spells.row.max() < MOST_ROWS else dict(_pages(spells))
    span = [(origin + pd.Timedelta(minutes=m)).round("s") for m in (spells.start.min(), spells.end.max())]
    views = {name: partial(_timeline, rows, origin, span) for name, rows in parts.items()}
    caption = Words.of_manifest(results.manifest).spoken(
        f"A busy stretch of the first run, from {span[0]:%a %H:%M} to {span[1]:%a %H:%M}. A unit is one "
        "post, such as a nurse or a bed. A session may keep one between two steps."
    )
    if spells.state.isin(["wrap_up", "break"]).any():
        caption += " Wrap-up and breaks are work that no event log shows."
    if (shown := spells.row.max() + 1) < (total := results.manifest.get("figures", {}).get("units", 0)):
        caption += f" It covers {shown} of the {total:,} units."
    yield Chart("timeline", "What each unit does", caption, views)


def _pages(spells: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    for pool, rows in spells.groupby("pool", sort=False):
        first = rows.row.min()
        for page in range((rows.row.max() - first) // MOST_ROWS + 1):
            yield str(pool) + f", part {page + 1}" * bool(page), rows[(rows.row - first) // MOST_ROWS == page]


def _timeline(spells: pd.DataFrame, origin: pd.Timestamp, span: list[pd.Timestamp]) -> Json:
    posts = spells.drop_duplicates("row")
    alone = posts.groupby("group").unit.transform("max") == 1
    names = [g if one else f"{g} {u}" for g, u, one in zip(posts.group, posts.unit, alone, strict=True)]
    spells = spells.assign(row=spells.row - spells.row.min())
    traces = [_state(spells[spells.state == s], s, origin) for s in STATES if (spells.state == s).any()]
    formats = [
        {"dtickrange": [None, HALF_DAY], "value": "%H:%M"},
        {"dtickrange": [HALF_DAY + 1, None], "value": "%a %d"},
    ]
    x = axis("Time", type="date", range=span, tickformatstops=formats, hoverformat="%a %H:%M")
    height = 160 + 20 * len(names)  # On a phone the legend takes a line for each state.
    return figure(traces, x, name_axis(names, lines=1), height=height, barmode="overlay", showlegend=True)


def _state(spells: pd.DataFrame, state: str, origin: pd.Timestamp) -> Json:
    name, color, height = STATES[state]
    begins = (origin + pd.to_timedelta(spells.start, unit="min")).dt.round("ms")
    milliseconds = ((spells.end - spells.start) * 60_000).round().astype(int)
    trace = bars(milliseconds, name, color, y=spells.row, base=begins.astype(str), width=height)
    if state in ("break", "down"):
        hover = [text(each) for each in spells.step]
        return trace | {
            "hovertext": hover,
            "hovertemplate": HOVER,
            "marker": {"color": color, "line": {"width": 0}},
        }
    if state != "working":
        return trace | {"hoverinfo": "skip", "marker": {"color": color, "line": {"width": 0}}}
    hover = [f"{text(step)}, no. {n}" for step, n in zip(spells.step, spells.session, strict=True)]
    # Neighbors alternate in shade, which tells them apart at any width, as an outline would not.
    shades = [(color, "#3d95c9")[place % 2] for place in spells.groupby("row").cumcount()]
    return trace | {
        "hovertext": hover,
        "hovertemplate": HOVER,
        "marker": {"color": shades, "line": {"width": 0}},
    }
