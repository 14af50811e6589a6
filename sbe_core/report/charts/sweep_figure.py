"""The figure that most charts of a sweep are: a mean at each point, with its interval."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from sbe_core.report.charts.sweep_axes import Axis, SweepAxes, cell_text, point_names
from sbe_core.report.plotting.chart import Json
from sbe_core.report.plotting.marks import band, dots, line, rule, whiskers
from sbe_core.report.plotting.style import GRAY, figure, rows_figure, text
from sbe_core.wording import with_interval

MOST_BANDS = 3
"""More would run together, and get whiskers instead."""
Rules = Callable[[str], list[Json]]
"""Given the axis that the means are on, `x` or `y`, the lines to draw across the figure."""


def described(rows: pd.DataFrame, grid: SweepAxes, notes: Sequence[str] = ()) -> pd.DataFrame:
    """Rows of a summary, with the column `hover`."""
    values = map(with_interval, rows[["metric", "mean", "ci_low", "ci_high"]].itertuples())
    texts = zip(map(text, point_names(rows, grid.axes)), values, *([notes] if notes else []), strict=True)
    return rows.assign(hover=["<br>".join(parts) for parts in texts])


def sweep_figure(grid: SweepAxes, rows: pd.DataFrame, scale: Json, rules: Rules) -> Json:
    """Lines in bands along an ordered axis, and otherwise a row of dots for each value.

    Rows have `mean`, `ci_low`, `ci_high` and `hover`, and may have `is_hollow`.
    """
    along, lines, traces = grid.along, grid.lines(rows), list[Json]()
    for place, (name, part) in enumerate(lines.items()):
        name += " (today)" * bool(name and _is_today(part, grid.lined) and any(a.is_plan for a in grid.lined))
        (color, symbol), hover, mean = grid.style(part), list(part.hover), part["mean"].to_numpy()
        unlisted = {"legendgroup": text(name), "showlegend": False, "hoverinfo": "skip"}
        if along.is_ordered:
            x, y = np.array(along.positions(part)), mean
            marked = {"mode": "lines+markers", "marker": {"symbol": symbol, "size": 9}, "cliponaxis": False}
            traces.append(line(x, y, name, color, hover=hover) | marked)
            if len(lines) <= MOST_BANDS:
                traces.append(band(x, part.ci_low, part.ci_high, "", color) | unlisted)
            else:
                traces[-1]["error_y"] = whiskers(mean, part.ci_low, part.ci_high, color)
        else:
            x, y = mean, np.array(along.places(part)) + 0.7 * (place - (len(lines) - 1) / 2) / len(lines)
            interval = {"error_x": whiskers(mean, part.ci_low, part.ci_high, color)}
            traces.append(dots(x, y, name, color, hover=hover, symbol=symbol) | interval)
        if "is_hollow" in part:
            hollow, rim = part.is_hollow.to_numpy(), {"color": color, "width": 1.5}
            traces.append(dots(x[hollow], y[hollow], "", "white", symbol=symbol, line=rim) | unlisted)
    if along.is_ordered:
        marks = [] if grid.realistic is None else [rule("x", grid.realistic, "Like your records", dash="dot")]
        today = pd.DataFrame({along.path: [c for c in along.cells if cell_text(c) == along.today]})
        marks += [rule("x", x, "Today", GRAY, "solid") for x in along.positions(today) if x != grid.realistic]
        return figure(traces, along.scale(), scale, shapes=rules("y") + marks, showlegend=True, height=360)
    names = [along.setting(cell) + " (today)" * (cell_text(cell) == along.today) for cell in along.cells]
    drawn = rows_figure(traces, scale, names, shapes=rules("x"), showlegend=True)
    drawn["layout"]["height"] += 8 * len(along.cells) * (len(lines) - 1) + 40
    return drawn


def _is_today(rows: pd.DataFrame, axes: list[Axis]) -> bool:
    return all(cell_text(rows[each.path].tolist()[0]) == each.today for each in axes)
