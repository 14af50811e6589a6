"""`validate`."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from sbe_core.api.logs import read_log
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
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
) -> Result:
    """Set a scenario against the cases of a real log that it has not seen. The first finding is the verdict.

    The cases that arrive from `since` on are held out; by default the split is found. An error within
    `tolerance`, a share of the real value, does not matter. `columns` and `read` are as in `import_log`.
    """
    scenario = with_keys(scenario, replications=replications, seed=seed)
    events = read_log(log, columns, read, scenario.limits)
    if out is not None:
        claim_folder(out, [f"{name}.csv" for name in TABLES])
    result = Result(validate_scenario(scenario, events, since, tolerance, Execution(workers, scheduler)))
    if out is not None:
        result.save(out)
    return result
