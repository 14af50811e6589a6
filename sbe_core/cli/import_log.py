"""`sbe import`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Group, Parameter

from sbe_core.cli.options import Guards, Output, Reading, Repeated
from sbe_core.formats.files.shell import command


@Parameter(name="*", group=Group.create_ordered("Columns of the log, where their names are not usual"))
@dataclass(frozen=True, kw_only=True)
class Columns:
    case: str | None = None
    """The case's id."""
    activity: str | None = None
    """What was done."""
    resource: str | None = None
    """Who or what did it; "" for no such column."""
    group: str | None = None
    """The resource's team or role; "" for no such column."""
    start: str | None = None
    """When the work began."""
    end: str | None = None
    """When it ended, or the only time that a row has."""
    arrival: str | None = None
    """When the case arrived, before any work on it; "" for no such column."""
    lifecycle: str | None = None
    """Whether a row is a start or a completion."""
    outcome: str | None = None
    """Whether the case gave up, in words such as abandoned or LWBS; "" for no such column."""

    def given(self) -> dict[str, str]:
        return {name: header for name, header in vars(self).items() if header is not None}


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
    seed: int = 1,
    columns: Columns = Columns(),
    reading: Reading = Reading(),
    guards: Guards = Guards(),
    output: Output = Output(),
) -> None:
    """Make a scenario of an event log: its cases as examples, with groups, shifts and arrivals.

    Parameters
    ----------
    log
        CSV, Excel, Parquet or XES, gzipped or not.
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
    seed
        For the outside delays and unlogged work that the log only bounds.
    """
    from sbe_core.api.import_log import import_job
    from sbe_core.api.logs import LogFile
    from sbe_core.cli.show import destination, progress_bar, show_results
    from sbe_core.mining.importing import SCENARIO

    folder = output.folder(log, "import")
    with progress_bar("Stages of the import", output) as progress:
        results, _ = import_job(
            LogFile(log, columns.given(), vars(reading)),
            (since, until),
            guards.limits(),
            destination(folder, output),
            arrivals=arrivals,
            async_steps=async_steps,
            queues=queues,
            delays=delays,
            half_life=half_life,
            seed=seed,
            progress=progress,
        )
    tables = results.tables
    views = {
        "Where the time goes (minutes a step; for all, a case)": tables["waiting"].round(2),
        "Groups (queueing in minutes a case)": tables["groups"].drop(columns=["roles", "members"]).round(2),
    }
    show_results(results, folder, output, views)
    if not (output.json or output.quiet):
        print("\nAssumed or set aside:", *tables["notes"]["note"], sep="\n- ")
        print(f"\nNext:\n  {command('sbe', 'sweep', folder / SCENARIO)}")
