"""A chart: its words, and the figures that a reader can choose among."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.model.results import Results

Json = dict[str, Any]
"""A plotly figure, or a part of one. Plain data is far quicker to build than plotly's objects."""
DIGITS = 10
Draw = Callable[[], Json]


@dataclass(frozen=True)
class Chart:
    """Its text is plain; only that inside the figures is escaped."""

    name: str
    """As `Result.plot` takes it."""
    title: str
    caption: str
    views: Mapping[str, Draw]
    """By what each is of. The first is shown first."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """What a reader sees in place of a view's key."""
    on_page: bool = True
    is_wide: bool = True
    most_views: int = 60
    """On the page."""

    def opening_at(self, of: str | None) -> "Chart":
        """With this view first, if it has it."""
        return replace(self, views=dict(sorted(self.views.items(), key=lambda view: view[0] != of)))

    def figure(self, of: str) -> Json:
        figure: Json = _plain(self.views[of]())
        return figure


Drawer = Callable[[Results], Iterable[Chart]]


def drawn_from(*names: str) -> Callable[[Callable[..., Iterable[Chart]]], Drawer]:
    """Hand a function the results and these tables. Where one is missing or empty there is no chart."""

    def decorate(charts: Callable[..., Iterable[Chart]]) -> Drawer:
        def drawer(results: Results) -> Iterable[Chart]:
            tables = [results.tables.get(name, pd.DataFrame()) for name in names]
            return () if any(table.empty for table in tables) else charts(results, *tables)

        return drawer

    return decorate


def views_by(table: pd.DataFrame, column: str, draw: Callable[[pd.DataFrame], Json]) -> dict[str, Draw]:
    """A view of the rows of each value in a column, in the table's order."""
    return {str(value): partial(draw, rows) for value, rows in table.groupby(column, sort=False)}


def _plain(value: Any) -> Any:
    """As strict JSON, which has no NaN."""
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Series | pd.Index):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [_plain(each) for each in value]
    if value is pd.NA or value is pd.NaT or (isinstance(value, float) and not math.isfinite(value)):
        return None
    if isinstance(value, float):
        return float(f"{value:.{DIGITS}g}")
    return str(value) if isinstance(value, datetime) else value
