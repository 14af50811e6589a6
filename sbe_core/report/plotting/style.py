"""Colors, axes and text in figures.

The colors are those of Okabe and Ito, "Color Universal Design", which the color-blind can tell apart, and
lines differ in their dashes or markers too.
"""

import textwrap
from collections.abc import Iterable, Sequence
from typing import Any

from sbe_core.report.plotting.chart import Json

BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY = COLORS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
)
INK, GRAY, PALE, GRID = "#1c2733", "#5d6b79", "#b9c3cd", "#e6eaee"
SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "hexagon")
FONT = "system-ui, -apple-system, Segoe UI, Roboto, Helvetica, Arial, sans-serif"
PERCENT = {"tickformat": ".1~%", "hoverformat": ".1~%"}
ROW = 30
"""Pixels for each name on a vertical axis."""

# plotly reads some HTML tags in any text, and a notebook reads $...$ as mathematics.
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "$": "&#36;", "%": "&#37;"})


def text(name: object, width: int | None = None) -> str:
    """A name as plotly shows it literally; if it is wider than `width`, without its middle."""
    shown = str(name)
    if width and len(shown) > width:
        tail = width // 3
        shown = f"{shown[: width - tail - 1]}…{shown[-tail:]}"
    return shown.translate(_ENTITIES)


def wrapped(name: object, width: int, lines: int = 2) -> str:
    """As `text`, on a few short lines."""
    if len(str(name)) <= width:
        return text(name)
    parts = textwrap.wrap(str(name).replace("_", "_ "), width)  # A line may also end after an underscore.
    if len(parts) > lines:
        parts[lines - 1 :] = [" ".join(parts[lines - 1 :])]
    return "<br>".join(text(part.replace("_ ", "_"), width) for part in parts)


def tint(color: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(color[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def axis(title: str = "", **options: Any) -> Json:
    """An axis of numbers. The title is plain text."""
    return {
        "title": {"text": wrapped(title, 42), "standoff": 12, "font": {"size": 12, "color": GRAY}},
        "ticklabelstandoff": 4,
        "gridcolor": GRID,
        "zerolinecolor": PALE,
        "exponentformat": "none",
        "separatethousands": True,
        "hoverformat": ",.4~r",
        **options,
    }


def amount_axis(title: str, **options: Any) -> Json:
    """One that begins at 0."""
    return axis(title, rangemode="tozero", **options)


def ticks(values: Iterable[float], labels: Iterable[str]) -> Json:
    """Options for an axis. The labels are escaped already."""
    return {"tickmode": "array", "tickvals": list(values), "ticktext": list(labels)}


def name_axis(names: Sequence[object], lines: int = 2) -> Json:
    """A vertical axis with the first name on top, at 0. Names that look like numbers or dates stay names."""
    labels = (wrapped(name, 18 if lines > 1 else 22, lines) for name in names)
    options: Json = ticks(range(len(names)), labels) | {"range": [len(names) - 0.5, -0.5], "fixedrange": True}
    return axis(showgrid=False, zeroline=False, tickfont={"size": 11}, **options)


def figure(traces: Iterable[Json], x: Json, y: Json, *, height: int = 340, **layout: Any) -> Json:
    legend = {"orientation": "h", "traceorder": "normal", "x": 0, "y": 1, "yanchor": "top"}
    legend |= {"xref": "container", "yref": "container"}
    return {
        "data": list(traces),
        "layout": {
            "height": height,
            "font": {"family": FONT, "size": 12, "color": INK},
            # Room enough for most ticks, since margins that follow the ticks can swing to and fro.
            "margin": {"l": 58, "r": 22, "t": 12, "b": 48},
            "paper_bgcolor": "white",
            "plot_bgcolor": "white",
            "legend": legend,
            "hoverlabel": {"namelength": -1, "align": "left"},
            "xaxis": x | {"automargin": "bottom"},
            "yaxis": y | {"automargin": "left"},
            **layout,
        },
    }


def rows_figure(traces: Iterable[Json], x: Json, names: Sequence[object], **layout: Any) -> Json:
    """A figure with a row for each name."""
    return figure(traces, x, name_axis(names), height=110 + ROW * len(names), **layout)
