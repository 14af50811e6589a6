"""`sbe check` and `sbe run`."""

from sbe_core.cli.options import Loading, Output, Printing, ScenarioFile


def check(
    scenario: ScenarioFile = None, /, *, loading: Loading = Loading(), output: Printing = Printing()
) -> None:
    """Validate a scenario, and show offered load against capacity for each role."""
    from sbe_core.analysis.load import offered_load
    from sbe_core.cli.show import show_check

    loaded = loading.scenario(scenario)
    show_check(loaded.name, *offered_load(loaded), output)


def run(
    scenario: ScenarioFile = None,
    /,
    *,
    log: bool = False,
    loading: Loading = Loading(),
    output: Output = Output(),
) -> None:
    """Replicate one scenario, and give its metrics with 95% intervals.

    Parameters
    ----------
    log
        Also write every session, every demand and an event log.
    """
    from sbe_core.analysis.logs import LOGS
    from sbe_core.cli.show import deliver, progress_bar, summary_views
    from sbe_core.experiments.run import run_scenario
    from sbe_core.formats.results import claim_folder

    loaded = loading.scenario(scenario)
    names = ["summary", "replications", *(LOGS if log else ())]
    folder = claim_folder(output.folder(loaded.document.file, "run"), [f"{name}.csv" for name in names])
    with progress_bar("Replications", output) as progress:
        results = run_scenario(loaded, folder if log else None, progress)
    deliver(results, folder, output, summary_views(results.tables), loaded)
