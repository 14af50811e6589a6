"""Which of a sweep's axes runs along a figure, which tells its lines apart, and which are held fixed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.paths import path_names
from sbe_core.report.plotting.chart import Json
from sbe_core.report.plotting.style import COLORS, SYMBOLS, axis, ticks, wrapped
from sbe_core.report.voice import Voice, capitalized


def cell_text(cell: object) -> str:
    return (
        str(cell).lower()
        if isinstance(cell, bool | np.bool_)
        else f"{cell:.10g}"
        if isinstance(cell, float)
        else str(cell)
    )


@dataclass(frozen=True)
class Axis:
    path: str
    name: str
    cells: list[Any]
    is_ordered: bool
    is_plan: bool
    words: Mapping[str, str]
    """The scenario's own, by the text of a cell."""
    today: str | None
    """The text of today's cell, if it is among them."""

    def label(self, cell: object) -> str:
        """A value, for a place where the axis is named."""
        return self.words.get(cell_text(cell), cell_text(cell))

    def setting(self, cell: object) -> str:
        """A value, for a place where it is not."""
        return self.words.get(cell_text(cell)) or f"{self.name} = " * (self.path != "variant") + cell_text(
            cell
        )

    @property
    def is_numeric(self) -> bool:
        return all(isinstance(cell, Real) and not isinstance(cell, bool) for cell in self.cells)

    def ascending(self) -> "Axis":
        return replace(self, cells=sorted(self.cells)) if self.is_numeric else self

    def places(self, rows: pd.DataFrame) -> list[int]:
        known = {cell_text(cell): place for place, cell in enumerate(self.cells)}
        return [known[cell_text(cell)] for cell in rows[self.path]]

    def positions(self, rows: pd.DataFrame) -> list[float]:
        return [float(cell) for cell in (rows[self.path] if self.is_numeric else self.places(rows))]

    def named(self, **options: Any) -> Json:
        """A plotly axis with the cells at 0, 1, 2 and so on. Of many, only some are labelled."""
        places = range(0, len(self.cells), -(-len(self.cells) // 12))
        labels = ticks(places, (wrapped(self.label(self.cells[place]), 16) for place in places))
        return axis(capitalized(self.name), zeroline=False, ticks="", **labels, **options)

    def scale(self) -> Json:
        """A plotly axis for `positions`."""
        if not self.is_numeric:
            return self.named()
        is_count = all(float(cell).is_integer() for cell in self.cells) and np.ptp(self.cells) < 10
        return axis(capitalized(self.name), zeroline=False, **({"dtick": 1} if is_count else {}))


class SweepAxes:
    """Conditions run along a figure and plans are its lines, unless only the plans are in an order."""

    def __init__(self, results: Results) -> None:
        summary = results.tables["summary"]
        points = results.tables.get("points", summary)
        facts = {each["path"]: each for each in results.manifest.get("axes", [])}
        self.axes, words, today = [], Voice(results).words, results.manifest.get("today", {})
        for path, name in path_names(
            list(summary.columns[: list(summary.columns).index("metric")]), results
        ).items():
            told = facts.get(path, {})
            cells = list({cell_text(cell): cell for cell in points[path].tolist()}.values())
            named = {cell_text(cell): said for cell in cells if (said := words.value(path, cell))}
            kinds = told.get("ordered", False), told.get("is_plan", False)
            self.axes.append(
                Axis(path, name, cells, *kinds, named, cell_text(today[path]) if path in today else None)
            )
        ranked = sorted(
            self.axes,
            key=lambda a: (len(a.cells) > 1, a.is_ordered, len(a.cells) > 2, not a.is_plan, len(a.cells)),
            reverse=True,
        )
        self.along, self.others = ranked[0], [each for each in ranked[1:] if len(each.cells) > 1]
        self.realistic: float | None = results.manifest.get("realistic", {}).get(self.along.path)
        """The value along the figure at which the futures are like the records, if that has a meaning."""
        self.headline = [tuple(each) for each in results.manifest.get("headline") or [("wait", ALL)]]
        fit = int((np.cumprod([len(each.cells) for each in self.others]) <= len(COLORS)).sum())
        self.lined, self.fixed = self.others[: max(fit, 1)], self.others[max(fit, 1) :]

    def lines(self, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """By name, the rows of each line, in order along the figure. Too many are thinned evenly."""
        rows = at_first(rows, self.fixed)
        shown = np.ones(len(rows), dtype=bool)
        for each in self.lined:
            kept = np.linspace(0, len(each.cells) - 1, min(len(each.cells), len(COLORS))).round()
            shown &= np.isin(each.places(rows), kept)
        names, order = np.array(point_names(rows, self.lined)), np.argsort(self.along.positions(rows))
        lines = {str(name): rows.iloc[order[names[order] == name]] for name in dict.fromkeys(names[shown])}
        return dict(sorted(lines.items(), key=lambda line: COLORS.index(self.style(line[1])[0])))

    def style(self, rows: pd.DataFrame) -> tuple[str, str]:
        """The color and the marker of the line that these rows are on, the same in every figure."""
        place = 0
        for each in self.lined:
            count = min(len(each.cells), len(COLORS))
            place = place * count + round(each.places(rows)[0] * (count - 1) / (len(each.cells) - 1))
        return COLORS[place], SYMBOLS[place]

    @property
    def left_out(self) -> str:
        """The end of a caption."""
        thinned = (a for a in self.lined if len(a.cells) > len(COLORS))
        notes = [f" Of the {len(a.cells)} values of {a.name}, {len(COLORS)} are drawn." for a in thinned]
        return "".join(notes) + held_note(self.fixed)


def at_first(rows: pd.DataFrame, axes: list[Axis]) -> pd.DataFrame:
    for each in axes:
        rows = rows[np.equal(each.places(rows), 0)]
    return rows


def held_note(axes: list[Axis]) -> str:
    held = ", ".join(each.setting(each.cells[0]) for each in axes)
    return f" Drawn at {held}." if held else ""


def point_name(row: Any, axes: list[Axis]) -> str:
    """The values of a row on these axes."""
    return ", ".join(a.setting(row[a.path]) for a in axes)


def point_names(rows: pd.DataFrame, axes: list[Axis]) -> list[str]:
    cells = {each.path: rows[each.path].tolist() for each in axes}
    return [point_name({path: cells[path][k] for path in cells}, axes) for k in range(len(rows))]
