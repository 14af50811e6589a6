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
    from sbe_core.experiments.sweep.points import SweepPoints
    from sbe_core.scenario.precision import precisions_of

    loaded = loading.scenario(scenario)
    if loaded.document.data.get("sweep"):
        SweepPoints(loaded)
    else:
        precisions_of(loaded, loaded.measures)
    if loaded.spec.optimize:
        Space(loaded)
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
    from sbe_core.cli.show import deliver, progress_bar, summary_views
    from sbe_core.experiments.execution.store import storing
    from sbe_core.experiments.figure_tables import vidigi_table
    from sbe_core.experiments.run import run_scenario, run_tables

    loaded = loading.scenario(scenario, **running.keys())
    folder = output.folder(loaded.document.file, "run")
    with storing(folder, run_tables(loaded, running.log) + ["vidigi"] * vidigi) as store:
        with progress_bar("Replications", output) as progress:
            results = run_scenario(loaded, running.execution(progress, output), store, running.log)
        if vidigi:
            results.tables["vidigi"] = vidigi_table(loaded, 1)
        deliver(results, folder, output, summary_views(results.tables), loaded)
