"""The marks that figures are made of. Names are plain text; hover texts are escaped already."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sbe_core.report.plotting.chart import Json
from sbe_core.report.plotting.style import INK, amount_axis, rows_figure, text, tint
from sbe_core.wording import format_number, time_unit


def _named(name: str, hover: Sequence[str] | None) -> Json:
    told = {} if hover is None else {"hovertext": list(hover), "hoverinfo": "text"}
    return {"name": text(name, 38), "legendgroup": text(name), "showlegend": bool(name), **told}


def line(
    x: Any, y: Any, name: str, color: str, *, hover: Sequence[str] | None = None, **options: Any
) -> Json:
    """`dash`, `width` and `shape` are options of the line, and the others of the trace."""
    stroke = {key: options.pop(key) for key in ("dash", "width", "shape") if key in options}
    trace: Json = {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "y": y,
        "line": {"color": color, "width": 2, **stroke},
    }
    return trace | _named(name, hover) | options


def dots(x: Any, y: Any, name: str, color: str, *, hover: Sequence[str] | None = None, **marker: Any) -> Json:
    trace: Json = {"type": "scatter", "mode": "markers", "x": x, "y": y, "cliponaxis": False}
    return trace | {"marker": {"color": color, "size": 9, **marker}} | _named(name, hover)


def band(x: Any, low: Any, high: Any, name: str, color: str, opacity: float = 0.18) -> Json:
    """The area between two lines, broken where either has no value."""
    at, below, above = list(x), np.asarray(low, dtype=float), np.asarray(high, dtype=float)
    known = np.flatnonzero(np.isfinite(below + above))
    xs, ys = list[Any](), list[float | None]()
    for run in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1):
        xs += [*(at[k] for k in (*run, *run[::-1])), None]
        ys += [*above[run], *below[run[::-1]], None]
    return line(xs, ys, name, color, width=0, fill="toself", fillcolor=tint(color, opacity), hoverinfo="skip")


def bars(values: Any, name: str, color: Any, *, hover: Sequence[str] | None = None, **options: Any) -> Json:
    """Level bars, one in each row of a `rows_figure`."""
    trace = {"type": "bar", "orientation": "h", "x": values, "y": range(len(values))}
    return trace | {"marker": {"color": color}} | _named(name, hover) | options


def whiskers(mean: Any, low: Any, high: Any, color: str = INK) -> Json:
    """An interval, as the `error_x` or `error_y` of a trace."""
    middle = np.asarray(mean, dtype=float)
    ends = {
        "array": np.asarray(high, dtype=float) - middle,
        "arrayminus": middle - np.asarray(low, dtype=float),
    }
    return {"type": "data", "color": color, "thickness": 1.2, "width": 3, **ends}


def rule(along: str, value: float, name: str = "", color: str = INK, dash: str = "dash") -> Json:
    """A shape: a line across the figure at a value of the axis `along`, with its name in the legend."""
    across = "y" if along == "x" else "x"
    place = {
        f"{along}0": value,
        f"{along}1": value,
        f"{across}0": 0,
        f"{across}1": 1,
        f"{across}ref": "paper",
    }
    stroke = {"color": color, "width": 1.5, "dash": dash}
    return {"type": "line", **place, "line": stroke, "name": text(name, 38), "showlegend": bool(name)}


def stacked_times(names: Sequence[object], parts: Mapping[str, tuple[ArrayLike, str]], each: str) -> Json:
    """A bar for each name. A part is its minutes and its color; one that is 0 throughout is left out."""
    minutes = {part: np.nan_to_num(np.asarray(values, dtype=float)) for part, (values, _) in parts.items()}
    size, unit, _ = time_unit(float(np.max(sum(minutes.values()))))
    traces = [
        bars(
            values / size,
            part,
            parts[part][1],
            hover=[
                f"{text(n)}<br>{part}: {format_number(v)} {unit}"
                for n, v in zip(names, values / size, strict=True)
            ],
        )
        for part, values in minutes.items()
        if values.any() or part == next(iter(parts))
    ]
    return rows_figure(traces, amount_axis(f"Mean {unit} {each}"), names, barmode="stack", showlegend=True)
