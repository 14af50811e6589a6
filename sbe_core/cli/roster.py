"""`sbe roster`."""

import sys
from typing import Annotated

from cyclopts import Parameter

from sbe_core.cli.options import INPUT, RUNNING, Loading, Output, Repeated, ScenarioFile, Workers, pairs


def roster(
    scenario: ScenarioFile = None,
    /,
    *,
    budget: Annotated[Repeated, Parameter(group=INPUT)] = [],  # noqa: B006
    confidence: Annotated[float, Parameter(group=RUNNING)] = 0.95,
    max_time: Annotated[str | None, Parameter(group=RUNNING)] = None,
    loading: Loading = Loading(),
    running: Workers = Workers(),
    output: Output = Output(),
) -> None:
    """Find the cheapest weekly shifts that meet the targets, and confirm them on fresh seeds.

    Parameters
    ----------
    budget
        Find the best service that these hours a week can buy: today, a number, or GROUP=HOURS.
    confidence
        How sure it must be that the roster meets every target.
    max_time
        Give the best so far after about this long, as 90s or 5min. A bare number is seconds.
    """
    from sbe_core.api.rostering import roster_job
    from sbe_core.cli.show import destination, progress_bar, show_results
    from sbe_core.report.roster import roster_views

    loaded = loading.scenario(scenario)
    is_single = len(budget) == 1 and "=" not in budget[0]
    hours = budget[0] if is_single else pairs(budget, "--budget", "Doctors=800") or None
    folder = output.folder(loaded.document.file, "roster")
    with progress_bar("Replications", output) as progress:
        # The total grows as the search goes on, which only a bar can show.
        execution = running.execution(progress if sys.stderr.isatty() else None, output)
        results, _ = roster_job(loaded, hours, confidence, max_time, execution, destination(folder, output))
    show_results(results, folder, output, roster_views(results))
