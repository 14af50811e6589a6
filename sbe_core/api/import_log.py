"""`import_log`."""

from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from sbe_core.api.delivery import Delivered, Destination
from sbe_core.api.logs import LogFile
from sbe_core.errors import InputError
from sbe_core.formats.files.folder import holding
from sbe_core.formats.files.text import FilePath
from sbe_core.limits import Limits
from sbe_core.mining.importing import SCENARIO, Arrivals, import_event_log
from sbe_core.result import Result
from sbe_core.scenario import load_scenario


def import_log(
    log: FilePath,
    out: FilePath,
    *,
    arrivals: Arrivals = "resampled",
    since: str | date | None = None,
    until: str | date | None = None,
    columns: Mapping[str, str] | None = None,
    read: Mapping[str, Any] | None = None,
    mapping: FilePath | Mapping[str, Any] | None = None,
    skip_bad_rows: bool = False,
    staff: Mapping[str, int] | None = None,
    shifts: FilePath | None = None,
    async_steps: Collection[str] = (),
    queues: Collection[str] = (),
    delays: Collection[str] = (),
    half_life: str | None = None,
    today: bool = False,
    seed: int = 1,
    report: bool = True,
    limits: Mapping[str, int] | None = None,
) -> Result:
    """Make a scenario of an event log: its cases as examples, with groups, shifts and arrivals.

    Parameters
    ----------
    log : str or path
        CSV, Excel, Parquet or XES, gzipped or not, with a row for each event, task or whole visit.
    out : str or path
        The folder for the scenario, its files and the results.
    arrivals : {"resampled", "recorded"}
        Draw new futures from the log, or let each recorded case come at its own time.
    since, until : str or date, optional
        Use only the cases that begin from `since` on, and before `until`.
    columns : dict, optional
        The log's columns for case, activity, resource, group, start, end, duration, arrival, lifecycle and
        outcome, where their names are not usual.
    read : dict, optional
        The keys of a scenario's `read`, such as `date_order`.
    mapping : str, path or dict, optional
        A file that says how each column is used, or its keys. An import writes one to edit, as
        `mapping.yaml`.
    skip_bad_rows : bool
        Set aside the rows that cannot be read, or that end before they start. The table `set_aside` lists
        them.
    staff : dict, optional
        By the name of a group, the real number of its staff, rooms or beds.
    shifts : str or path, optional
        A file of the real shifts, in place of those that the log suggests.
    async_steps : list of str
        Activities that a case does not wait for.
    queues : list of str
        Activities whose whole wait you know to be a queue for staff.
    delays : list of str
        Activities whose whole wait you know to be an outside delay, which no staffing shortens.
    half_life : str, optional
        Draw a case half as often for each such time back, as in `"30d"`. By default it is found from the
        drift.
    today : bool
        Start the scenario when the log ends, with the cases that are open then.
    seed : int
        For the outside delays and unlogged work that the log only bounds.
    report : bool
        Whether to write `report.html`.
    limits : dict, optional
        As in `load`.

    Returns
    -------
    Result
        What was found in the log. Its `scenario` is the model.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> result = sbe.import_log("clinic_log/visits.csv", "model", report=False)
    >>> isinstance(result.scenario, sbe.Scenario)
    True
    """
    guards = Limits.of(limits)
    keys = {"skip_bad_rows": skip_bad_rows or None, "staff": staff, "shifts": shifts}
    result = import_job(
        LogFile(log, columns, read, mapping, keys),
        (since, until),
        guards,
        Destination(out, report),
        arrivals=arrivals,
        async_steps=_names(async_steps),
        queues=_names(queues),
        delays=_names(delays),
        half_life=half_life,
        today=today,
        seed=seed,
    ).result
    result.scenario = load_scenario(Path(out, SCENARIO), {}, guards)
    return result


def _names(activities: Collection[str]) -> Collection[str]:
    return [activities] if isinstance(activities, str) else activities


def import_job(
    log: LogFile,
    period: tuple[str | date | None, str | date | None],
    limits: Limits,
    to: Destination,
    **choices: Any,
) -> Delivered:
    """`choices` are the options of `import_event_log`."""
    assert to.folder is not None
    if choices.get("today") and period[1] is not None:
        problem = "today is when the log ends, so its last cases cannot be left out"
        raise InputError(problem, "leave out --to, or export the log as it stood on that date.")
    cases = log.read(limits).between(*period)
    with holding(to.folder):
        return to.deliver(import_event_log(cases, Path(to.folder), mapping=log.mapping_file, **choices))
