"""The charts of each kind of result, in the order of the page."""

from typing import TYPE_CHECKING

from sbe_core.errors import InputError, suggest
from sbe_core.model.results import Results
from sbe_core.report import (
    decision_charts,
    estimates,
    import_charts,
    input_charts,
    plan_charts,
    run_charts,
    validation_charts,
)
from sbe_core.report.chart import Chart, Drawer
from sbe_core.report.flow_chart import flows
from sbe_core.report.style import text
from sbe_core.report.sweep_charts import sweeps
from sbe_core.report.unit_chart import units

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

DRAWERS: dict[str, tuple[Drawer, ...]] = {
    "run": (
        estimates.stays,
        run_charts.waits,
        run_charts.steps,
        estimates.metrics,
        run_charts.queues,
        run_charts.staff,
        flows,
        units,
    ),
    "sweep": (decision_charts.targets, decision_charts.best_plans, sweeps),
    "optimize": (plan_charts.tradeoff, plan_charts.search, plan_charts.staffing, estimates.metrics),
    "import": (
        import_charts.replay,
        import_charts.waiting,
        flows,
        import_charts.staffing,
        import_charts.arrivals,
    ),
    "validation": (
        validation_charts.responses,
        validation_charts.daily,
        validation_charts.steps,
        validation_charts.work_in_progress,
        validation_charts.smoothers,
    ),
    "inputs": (
        input_charts.fan,
        input_charts.ranking,
        input_charts.calibration,
        input_charts.coverage,
        input_charts.autocorrelations,
        input_charts.profile,
        input_charts.blocks,
    ),
}


def charts_of(results: Results) -> dict[str, Chart]:
    charts = (chart for drawer in DRAWERS[results.kind] for chart in drawer(results))
    return {chart.name: chart for chart in sorted(charts, key=lambda chart: not chart.on_page) if chart.views}


def plot(results: Results, name: str | None, of: str | None) -> "Figure":
    """One view of one chart, with its title. By default the first of each."""
    from plotly.graph_objects import Figure

    charts = charts_of(results)
    if not charts:
        raise InputError("this result has nothing to draw", "see its findings and warnings.")
    name = next(iter(charts)) if name is None else name
    if name.endswith("]") and of is None:
        name, _, of = name[:-1].partition("[")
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
