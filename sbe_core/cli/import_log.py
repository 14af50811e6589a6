"""`sbe import`."""

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from sbe_core.cli.logs import Columns, Corrections
from sbe_core.cli.options import Guards, Output, Reading, Repeated
from sbe_core.formats.files.shell import command


def import_log(
    log: Path,
    /,
    *,
    arrivals: Literal["resampled", "recorded"] = "resampled",
    since: Annotated[str | None, Parameter(name="--from")] = None,
    until: Annotated[str | None, Parameter(name="--to")] = None,
    async_steps: Annotated[Repeated, Parameter(name="--async")] = [],  # noqa: B006
    queues: Annotated[Repeated, Parameter(name="--queue")] = [],  # noqa: B006
    delays: Annotated[Repeated, Parameter(name="--delay")] = [],  # noqa: B006
    half_life: str | None = None,
    today: bool = False,
    seed: int = 1,
    columns: Columns = Columns(),
    corrections: Corrections = Corrections(),
    reading: Reading = Reading(),
    guards: Guards = Guards(),
    output: Output = Output(),
) -> None:
    """Make a scenario of an event log: its cases as examples, with groups, shifts and arrivals.

    Parameters
    ----------
    log
        CSV, Excel, Parquet or XES, gzipped or not, with a row for each event, task or whole visit.
    arrivals
        Draw new futures from the log, or let each recorded case come at its own time.
    since
        Use only the cases that begin from this date on.
    until
        Use only the cases that begin before this date.
    async_steps
        An activity that a case does not wait for.
    queues
        An activity whose whole wait you know to be a queue for staff.
    delays
        An activity whose whole wait you know to be an outside delay, which no staffing shortens.
    half_life
        Draw a case half as often for each such time back, as in 30d. By default it is found from the drift.
    today
        Start the scenario when the log ends, with the cases that are open then.
    seed
        For the outside delays and unlogged work that the log only bounds.
    """
    import pandas as pd

    from sbe_core.api.import_log import import_job
    from sbe_core.cli.show import destination, progress_bar, show_results
    from sbe_core.formats.event_logs.log import ATTRIBUTE
    from sbe_core.formats.event_logs.mapping.text import MAPPING
    from sbe_core.mining.importing import SCENARIO

    folder = output.folder(log, "import")
    with progress_bar("Stages of the import", output) as progress:
        results, _ = import_job(
            corrections.log_file(log, columns, reading),
            (since, until),
            guards.limits(),
            destination(folder, output),
            arrivals=arrivals,
            async_steps=async_steps,
            queues=queues,
            delays=delays,
            half_life=half_life,
            today=today,
            seed=seed,
            progress=progress,
        )
    tables = results.tables
    attributes = tables["columns"]["use"] == ATTRIBUTE
    kept = {"column": [", ".join(tables["columns"]["column"][attributes])], "use": ["kept as attributes"]}
    views = {
        f"How the columns were used (to correct that, edit {MAPPING} and give --mapping)": pd.concat(
            [tables["columns"][~attributes], pd.DataFrame(kept).head(int(attributes.any()))]
        ),
        "Where the time goes (minutes a step; for all, a case)": tables["waiting"].round(2),
        "Groups (queueing in minutes a case)": tables["groups"].drop(columns=["roles", "members"]).round(2),
    }
    show_results(results, folder, output, views, {"Assumed or set aside": list(tables["notes"]["note"])})
    if not (output.json or output.quiet):
        print(f"\nNext:\n  {command('sbe', 'run' if today else 'sweep', folder / SCENARIO)}")
