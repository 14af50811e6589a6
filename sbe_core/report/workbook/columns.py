"""A result table as columns with headings, units and number formats. The numbers stay those of the CSV."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.formats.spreadsheet import Column
from sbe_core.model.metrics import METRICS, is_metric
from sbe_core.report.plotting.labels import metric_name
from sbe_core.report.tables import SHARES
from sbe_core.wording import HOURS, Words, time_unit, unit_for

PERCENT, MINUTES, SINCE_START = "%", "minutes", "minutes from the start"
_OF_THE_METRIC = {
    *("mean", "ci_low", "ci_high", "value", "limit", "bound", "low", "high"),
    *("change", "change_low", "change_high", "readings_low", "readings_high"),
}
"""In a table with a column `metric`, these are in the unit of each row's metric."""
_HEADINGS = {
    "of": "For",
    "ci_low": "95% interval from",
    "ci_high": "95% interval to",
    "metric": "Key of the measure",
    "path": "Path in the scenario",
    "p_value": "p-value",
    "p_adjusted": "Adjusted p-value",
    "unit_hours": "Hours on duty",
    "erlang_c": "Erlang C",
    "full_time_equivalents": "Full-time equivalents",
}
_UNITS = {
    "waiting": dict.fromkeys(("work", "queueing", "off_shift"), MINUTES),
    "replay": dict.fromkeys(("mean", "p50", "p90"), MINUTES),
    "groups": {"queueing": MINUTES},
    "unlogged": dict.fromkeys(("wrap_up_length", "break_length"), MINUTES)
    | dict.fromkeys(("start", "end"), SINCE_START),
    "patience": dict.fromkeys(("seen_until", "p10", "p25", "p50", "p75", "p90"), MINUTES),
    "cases": {"replayed": MINUTES},
    "clusters": {"work": MINUTES},
    "responses": dict.fromkeys(("real", "simulated", "low", "high"), MINUTES),
    "days": dict.fromkeys(("real", "simulated", "low", "high", "no_queues", "average"), MINUTES),
    "sessions": {"busy": MINUTES, "arrival": SINCE_START, "departure": SINCE_START},
    "demands": dict.fromkeys(("enabled", "start", "end", "released"), SINCE_START),
    "vidigi": {"time": SINCE_START},
}
"""By table, the units that the name of a column does not give."""
_NOT_THE_METRIC = ("busy", "blocked")
"""A column of this name may as well count units."""


class Headings:
    """`names` are what the user calls the paths that were varied."""

    def __init__(self, words: Words, names: Mapping[str, str], cost_period: str) -> None:
        self.words, self.names = words, names
        self._money = " ".join(filter(None, (words.currency or "total", cost_period)))

    def columns(self, table: str, frame: pd.DataFrame) -> Iterator[Column]:
        metrics = _metrics(frame)
        for label, series in frame.items():
            name, values = str(label), series.tolist()
            if name == "metric" and metrics:
                yield Column("Measure", [metric_name(each) for each in metrics])
            elif name in _OF_THE_METRIC and metrics and series.dtype.kind in "fi":
                yield from self._of_metrics(table, name, metrics, frame)
            elif name in self.names:
                yield Column(self.names[name], values)
            else:
                if name == "path" and self.names:
                    yield Column("What", [self.names.get(each, each) for each in values])
                yield self._column(table, name, series)
        if metrics:
            yield Column(_HEADINGS["metric"], metrics)

    def of_metric(self, metric: str, of: str, series: "pd.Series[Any]") -> Column:
        unit = self._unit_of(metric)
        return Column(f"{metric_name(metric, of)} ({unit})", series.tolist(), _format_of(series, unit))

    def _of_metrics(self, table: str, name: str, metrics: list[str], frame: pd.DataFrame) -> Iterator[Column]:
        """The first of such columns has the unit before it, and a mean also has long times in words."""
        known = {metric: self._unit_of(metric) for metric in set(metrics)}
        units, values = [known[metric] for metric in metrics], frame[name].tolist()
        heading = "Change" if (table, name) == ("differences", "mean") else _heading(name)
        if name == next(each for each in frame if each in _OF_THE_METRIC):
            yield Column("Unit", units)
        yield Column(heading, values, list(map(_format, values, units)))
        if name == "mean" and any(said := list(map(_in_words, values, metrics))):
            yield Column(f"{heading} in hours or days", said)

    def _column(self, table: str, name: str, series: "pd.Series[Any]") -> Column:
        if series.dtype.kind == "M" and series.dropna().dt.normalize().equals(series.dropna()):
            return Column(_heading(name), series.dt.date.tolist())
        if series.dtype.kind not in "fiu":
            return Column(_heading(name), series.tolist())
        unit = self._unit_of_column(table, name)
        is_plain = unit in ("", PERCENT, self.words.cases, "units", "steps", "total")
        return Column(
            _heading(name) + f" ({unit})" * (not is_plain), series.tolist(), _format_of(series, unit)
        )

    def _unit_of_column(self, table: str, name: str) -> str:
        """By the table where it is known, and else by the name: that of a metric, or of a share."""
        if (table, name) == ("hours", "cost"):  # It is for the roster's week, however long the run is.
            return self.words.currency or ""
        stem = name.removesuffix("_low").removesuffix("_high")
        if name in _UNITS.get(table, ()):
            return _UNITS[table][name]
        if name in SHARES.get(table, ()) or stem.rpartition("_")[2] in ("share", "chance"):
            return PERCENT
        return self._unit_of(stem) if stem not in _NOT_THE_METRIC else ""

    def _unit_of(self, metric: str) -> str:
        unit = METRICS[metric].unit if is_metric(metric) else ""
        return {"share": PERCENT, "money": self._money, "sessions": self.words.cases}.get(unit, unit)


def _metrics(frame: pd.DataFrame) -> list[str]:
    is_there = list(frame.columns).count("metric") == 1
    return frame["metric"].fillna("").astype(str).tolist() if is_there else []


def _heading(name: str) -> str:
    if name in _HEADINGS or "." in name:
        return _HEADINGS.get(name, name)
    return name[:1].upper() + name[1:].replace("_", " ")


def _in_words(value: float, metric: str) -> str:
    is_time = is_metric(metric) and METRICS[metric].unit.endswith("minutes")
    is_long = math.isfinite(value) and time_unit(value).size >= HOURS.size
    return unit_for(metric, [value]).text(value) if is_time and is_long else ""


def _format(value: float, unit: str) -> str:
    """About three digits are shown. The cell keeps them all."""
    size = abs(value)
    if unit == PERCENT:
        return "0.00%" if 0 < size < 0.001 else "0.0%"
    if size >= 100 or size == 0:
        return "#,##0"
    return "#,##0.0" if size >= 10 else "#,##0.00" if size >= 0.1 else "#,##0.0000"


def _format_of(series: "pd.Series[Any]", unit: str) -> str:
    """One for a whole column, which suits its middle value."""
    sizes = np.abs(series.to_numpy(float, na_value=np.nan))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if unit != PERCENT and not (sizes % 1).any():
        return "#,##0" if unit else "0"
    return _format(float(np.median(sizes)) if len(sizes) else 0, unit)
