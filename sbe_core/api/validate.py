"""`validate`."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from sbe_core.api.delivery import Delivered, Destination
from sbe_core.api.logs import LogFile
from sbe_core.api.simulate import with_keys
from sbe_core.experiments.execution.pool import Execution
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.results import claim_folder
from sbe_core.result import Result
from sbe_core.scenario import Scenario
from sbe_core.validation.job import TABLES, validate_scenario


def validate(
    scenario: Scenario,
    log: FilePath,
    *,
    since: str | date | None = None,
    tolerance: float = 0.15,
    columns: Mapping[str, str] | None = None,
    read: Mapping[str, Any] | None = None,
    mapping: FilePath | Mapping[str, Any] | None = None,
    skip_bad_rows: bool = False,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
) -> Result:
    """Set a scenario against the cases of a real log that it has not seen.

    Parameters
    ----------
    scenario : Scenario
        The model to test.
    log : str or path
        The real event log. It may be the one that the scenario was imported from.
    since : str or date, optional
        Hold out the cases that arrive from this date on. By default the split is found.
    tolerance : float
        The error that does not matter, as a share of the real value.
    columns, read, mapping, skip_bad_rows
        As in `import_log`.
    replications : int, optional
        How many times to simulate the held-out period; by default 30, and at least 5.
    seed, workers, scheduler, out
        As in `run`.

    Returns
    -------
    Result
        With the tables `verdicts` and `checks`. The first finding is the verdict.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> model = sbe.import_log("clinic_log/visits.csv", "tested", report=False).scenario
    >>> result = sbe.validate(model, "clinic_log/visits.csv", replications=5, workers=1)
    >>> result.verdicts.columns.tolist()
    ['aspect', 'verdict', 'finding']
    """
    scenario = with_keys(scenario, replications=replications, seed=seed)
    execution = Execution(workers, scheduler)
    file = LogFile(log, columns, read, mapping, {"skip_bad_rows": skip_bad_rows or None})
    return validate_job(scenario, file, since, tolerance, execution, Destination(out)).result


def validate_job(
    scenario: Scenario,
    log: LogFile,
    since: str | date | None,
    tolerance: float,
    execution: Execution,
    to: Destination,
) -> Delivered:
    events = log.read(scenario.limits)
    if to.folder is not None:
        claim_folder(to.folder, [f"{name}.csv" for name in TABLES])
    return to.deliver(validate_scenario(scenario, events, since, tolerance, execution))
