"""`sbe check` and `sbe run`."""

from typing import Annotated

from cyclopts import Parameter

from sbe_core.cli.options import OUTPUT, Loading, Output, Printing, Replicating, ScenarioFile


def check(
    scenario: ScenarioFile = None, /, *, loading: Loading = Loading(), output: Printing = Printing()
) -> None:
    """Validate a scenario, and show offered load against capacity for each role."""
    from sbe_core.analysis.diagnostics.offered_load import offered_load
    from sbe_core.cli.show import show_check
    from sbe_core.experiments.optimize.plans import Space
    from sbe_core.experiments.readings.job import other_readings
    from sbe_core.experiments.sweep.points import SweepPoints
    from sbe_core.scenario.precision import precisions_of

    loaded = loading.scenario(scenario)
    if loaded.document.data.get("sweep"):
        SweepPoints(loaded)
    else:
        precisions_of(loaded, loaded.measures)
    if loaded.spec.optimize:
        Space(loaded)
    other_readings(loaded)
    show_check(loaded.name, *offered_load(loaded), output)


def run(
    scenario: ScenarioFile = None,
    /,
    *,
    loading: Loading = Loading(),
    running: Replicating = Replicating(),
    output: Output = Output(),
    vidigi: Annotated[bool, Parameter(group=OUTPUT)] = False,
) -> None:
    """Replicate one scenario, and give its metrics with 95% intervals.

    Parameters
    ----------
    vidigi
        Also write vidigi.csv: the first replication, in the form that vidigi animates.
    """
    from sbe_core.api.simulate import run_job
    from sbe_core.cli.show import destination, progress_bar, show_results, summary_views

    loaded = loading.scenario(scenario, **running.keys())
    folder = output.folder(loaded.document.file, "run")
    with progress_bar("Replications", output) as progress:
        execution = running.execution(progress, output)
        results, _ = run_job(loaded, execution, destination(folder, output), log=running.log, vidigi=vidigi)
    show_results(results, folder, output, summary_views(results))
