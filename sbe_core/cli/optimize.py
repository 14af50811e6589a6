"""`sbe optimize`."""

import sys
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from sbe_core.cli.options import RUNNING, Loading, Output, ScenarioFile, Workers

if TYPE_CHECKING:
    import pandas as pd

    from sbe_core.model.results import Results


def optimize(
    scenario: ScenarioFile = None,
    /,
    *,
    confidence: Annotated[float, Parameter(group=RUNNING)] = 0.95,
    max_plans: Annotated[int, Parameter(group=RUNNING)] = 500,
    loading: Loading = Loading(),
    running: Workers = Workers(),
    output: Output = Output(),
) -> None:
    """Find the cheapest staffing that meets the targets, and confirm it on fresh seeds.

    Parameters
    ----------
    confidence
        How sure it must be that the plan meets every target.
    max_plans
        The most plans to try.
    """
    from sbe_core.api.what_if import optimize_job
    from sbe_core.cli.show import destination, progress_bar, show_results
    from sbe_core.report.readings import side_by_side

    loaded = loading.scenario(scenario)
    folder = output.folder(loaded.document.file, "optimize")
    with progress_bar("Replications", output) as progress:
        # The total grows as the search goes on, which only a bar can show.
        execution = running.execution(progress if sys.stderr.isatty() else None, output)
        results, _ = optimize_job(loaded, confidence, max_plans, execution, destination(folder, output))
    show_results(results, folder, output, _views(results) | side_by_side(results))


def _views(results: "Results") -> dict[str, "pd.DataFrame"]:
    from sbe_core.report.voice import Voice
    from sbe_core.wording import duration

    tables, manifest, voice = results.tables, results.manifest, Voice(results)
    # Of many quantities, most are the same in all these plans.
    paths = [path for path in manifest["paths"] if tables["tradeoff"][path].nunique(dropna=False) > 1]
    tradeoff = tables["tradeoff"][[*paths, manifest["objective"], "wait", "verdict"]].copy()
    tradeoff["wait"] = tradeoff.wait.map(duration)
    tradeoff["verdict"] = tradeoff.verdict.mask(tables["tradeoff"].chosen, "chosen")
    tradeoff = tradeoff.rename(columns=voice.names)
    title = "The plan" if manifest["confirmed"] else "The plan shown, which is not confirmed"
    plan = tables["plan"].astype(object).assign(path=tables["plan"].path.map(voice.names))
    plan = plan.rename(columns={"path": "quantity", "value": "plan", "current": "today"})
    return {title: plan.where(plan.notna(), ""), "The trade-off": tradeoff}
