"""The charts of each kind of result, in the order of the page."""

from typing import TYPE_CHECKING

from sbe_core.errors import InputError, suggest
from sbe_core.model.results import Results
from sbe_core.report.charts import (
    decisions,
    imports,
    inputs,
    optimize,
    periods,
    roster,
    run,
    summary,
    validation,
)
from sbe_core.report.charts.flow import flows
from sbe_core.report.charts.gantt import units
from sbe_core.report.charts.readings import readings
from sbe_core.report.charts.sweep import sweeps
from sbe_core.report.plotting.chart import Chart, Drawer
from sbe_core.report.plotting.style import text

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

DRAWERS: dict[str, tuple[Drawer, ...]] = {
    "run": (
        summary.stays,
        run.waits,
        run.steps,
        summary.metrics,
        periods.by_period,
        periods.levels,
        run.queues,
        run.staff,
        flows,
        units,
    ),
    "sweep": (readings, decisions.targets, decisions.best_plans, sweeps, periods.by_period),
    "optimize": (
        readings,
        optimize.tradeoff,
        optimize.search,
        optimize.staffing,
        summary.metrics,
        periods.by_period,
        periods.levels,
    ),
    "roster": (roster.cover, roster.service, roster.week),
    "import": (
        imports.replay,
        imports.waiting,
        flows,
        imports.unlogged,
        imports.staffing,
        imports.arrivals,
    ),
    "validation": (
        validation.responses,
        validation.daily,
        validation.steps,
        validation.days,
        validation.causes,
        validation.work_in_progress,
        validation.smoothers,
    ),
    "inputs": (
        inputs.backtest,
        inputs.fan,
        inputs.ranking,
        inputs.calibration,
        inputs.coverage,
        inputs.autocorrelations,
        inputs.profile,
        inputs.blocks,
    ),
}


def charts_of(results: Results) -> dict[str, Chart]:
    charts = (chart for drawer in DRAWERS[results.kind] for chart in drawer(results))
    return {chart.name: chart for chart in sorted(charts, key=lambda chart: not chart.on_page) if chart.views}


def chart_and_view(key: str) -> tuple[str, str | None]:
    """Of `name` or `name[of]`."""
    name, _, of = key[:-1].partition("[")
    return (name, of) if key.endswith("]") else (key, None)


def plot(results: Results, name: str | None, of: str | None) -> "Figure":
    """One view of one chart, with its title. By default the first of each."""
    from plotly.graph_objects import Figure

    charts = charts_of(results)
    if not charts:
        raise InputError("this result has nothing to draw", "see its findings and warnings.")
    name = next(iter(charts)) if name is None else name
    if of is None:
        name, of = chart_and_view(name)
    if name not in charts:
        raise InputError(f"this result has no figure '{name}'", suggest(name, charts))
    chart = charts[name]
    of = next(iter(chart.views)) if of is None else of
    if of not in chart.views:
        raise InputError(f"the figure '{name}' is not drawn of '{of}'", suggest(of, chart.views))
    drawn = chart.figure(of)
    title = chart.title if of == "all" else f"{chart.title}: {chart.labels.get(of, of)}"
    layout = drawn["layout"]
    layout["legend"] |= {"xref": "paper", "yref": "paper", "y": 1.02, "yanchor": "bottom"}
    layout["title"] = {"text": text(title), "x": 0.01, "y": 1, "yanchor": "top", "pad": {"t": 10}}
    layout |= {"template": "none", "height": layout["height"] + 70, "margin": layout["margin"] | {"t": 80}}
    return Figure(drawn)
