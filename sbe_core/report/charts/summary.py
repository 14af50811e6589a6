"""Charts of one summary: each metric with its interval, and how a stay splits."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import pandas as pd

from sbe_core.model.metrics import ALL, METRICS
from sbe_core.model.results import Results
from sbe_core.report.plotting.chart import Chart, Draw, Json, drawn_from, views_by
from sbe_core.report.plotting.labels import meaning, metric_name, with_unit
from sbe_core.report.plotting.marks import bars, rule, stacked_times, whiskers
from sbe_core.report.plotting.style import (
    BLUE,
    PALE,
    PERCENT,
    VERMILION,
    amount_axis,
    axis,
    rows_figure,
    text,
)
from sbe_core.wording import Unit, Words, amount, unit_for, with_interval

MOST_ROWS = 20


@dataclass(frozen=True)
class Scale:
    """The axis of one metric, in the unit that suits the values drawn on it."""

    metric: str
    unit: Unit

    @classmethod
    def of(cls, metric: str, values: Iterable[float]) -> "Scale":
        return cls(metric, unit_for(metric, values))

    @property
    def is_share(self) -> bool:
        return METRICS[self.metric].unit == "share"

    @property
    def size(self) -> float:
        """plotly itself turns a share into a percentage."""
        return 1 if self.is_share else self.unit.size

    def axis(self, *, from_zero: bool = True) -> Json:
        options = PERCENT if self.is_share else {}
        title = metric_name(self.metric) if options else with_unit(self.metric, self.unit)
        return amount_axis(title, **options) if from_zero else axis(title, **options)

    def placed(
        self, rows: pd.DataFrame, columns: Iterable[str] = ("mean", "ci_low", "ci_high")
    ) -> pd.DataFrame:
        """The rows with these columns as they lie on the axis."""
        return rows.assign(**{name: rows[name] / self.size for name in columns})

    def target_rules(self, results: Results, of: str, along: str) -> list[Json]:
        return [
            rule(along, limit / self.size, f"Target: {amount(limit, self.metric)}")
            for limit in limits(results, self.metric, of)
        ]


def limits(results: Results, metric: str, of: str) -> list[float]:
    """The bounds that targets set on a measure."""
    targets = results.tables.get("targets", pd.DataFrame(columns=["metric", "of", "limit"]))
    return list(targets.limit[(targets.metric == metric) & (targets.of == of)].unique())


def shown_of(count: int, what: str, most: int = MOST_ROWS) -> str:
    """The end of a caption, where not all rows are drawn."""
    return f" Of {count:,}, the {most} {what} are shown." if count > most else ""


@drawn_from("summary")
def stays(results: Results, summary: pd.DataFrame) -> Iterator[Chart]:
    rows = summary[summary.metric.isin(["sessions", "busy", "delay", "wait"])]
    means = rows.pivot(index="of", columns="metric", values="mean").reindex(rows.of.unique())
    means = means[means.sessions > 0]
    if means.empty:
        return
    top = means.iloc[:1] if len(means) == 2 else means.nlargest(MOST_ROWS + 1, "sessions")
    parts = {"Being served": (top.busy, BLUE), "Outside delay": (top.delay, PALE)}
    words = Words.of_manifest(results.manifest)
    names = [f"All {words.cases}" if name == ALL else name for name in top.index]
    draw = partial(stacked_times, names, parts | {"Waiting": (top.wait, VERMILION)}, words.a_case)
    caption = (
        f"The time from arrival to departure, by type of {words.case}. More staff can shorten only the "
        "waiting."
    )
    caption += shown_of(len(means) - 1, "commonest types")
    yield Chart("time", "Where the time goes", caption, {ALL: draw}, is_wide=False)


@drawn_from("summary")
def metrics(results: Results, summary: pd.DataFrame) -> Iterator[Chart]:
    """Every metric can be plotted; the page shows utilization."""
    words = Words.of_manifest(results.manifest)
    for metric, rows in summary.dropna(subset="mean").groupby("metric", sort=False):
        name = str(metric)
        caption = f"{meaning(name, words)} Thin lines show the range of chance." + shown_of(
            len(rows), "highest"
        )
        draw = partial(_intervals, results, name)
        singly = {} if name == "utilization" else views_by(rows[rows["of"] != ALL], "of", draw)
        views: dict[str, Draw] = {ALL: partial(draw, rows.nlargest(MOST_ROWS, "mean")), **singly}
        title = "How busy each group is" if name == "utilization" else metric_name(name)
        yield Chart(name, title, caption, views, on_page=name == "utilization", is_wide=False)


def _intervals(results: Results, metric: str, rows: pd.DataFrame) -> Json:
    hover = [f"{text(row.of)}: {with_interval(row)}" for row in rows.itertuples()]
    scale = Scale.of(metric, rows["mean"])
    rows = scale.placed(rows)
    interval = whiskers(rows["mean"], rows.ci_low, rows.ci_high)
    shapes = [
        each | {"yref": "y", "y0": place - 0.5, "y1": place + 0.5, "name": "Target", "showlegend": False}
        for place, of in enumerate(rows.of)
        for each in scale.target_rules(results, of, "x")
    ]
    shapes[:1] = [shape | {"showlegend": True} for shape in shapes[:1]]
    across = scale.axis() | ({"range": [0, 1.02]} if scale.is_share else {})
    trace = bars(rows["mean"], "", BLUE, hover=hover, error_x=interval)
    return rows_figure([trace], across, list(rows.of), shapes=shapes, showlegend=bool(shapes))
