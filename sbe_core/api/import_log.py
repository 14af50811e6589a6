"""`import_log`."""

from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from sbe_core.api.logs import read_log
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
    async_steps: Collection[str] = (),
    half_life: str | None = None,
    seed: int = 1,
    report: bool = True,
    limits: Mapping[str, int] | None = None,
) -> Result:
    """Make a scenario of an event log in the folder `out`. The result has it as `scenario`.

    `columns` names the log's columns for case, activity, resource, group, start, end, arrival and lifecycle,
    where their names are not usual. `read` has the keys of a scenario's `read`, such as `date_order`.
    Only the cases that begin from `since` on and before `until` are used. A case does not wait for the
    activities in `async_steps`. With a `half_life` such as `30d`, recent cases are drawn more often whether
    or not the log shows a drift.
    """
    guards = Limits.of(limits)
    rows = read_log(log, columns, read, guards).between(since, until)
    unawaited = [async_steps] if isinstance(async_steps, str) else async_steps
    results = import_event_log(
        rows, Path(out), arrivals=arrivals, async_steps=unawaited, half_life=half_life, seed=seed
    )
    result = Result(results, load_scenario(Path(out, SCENARIO), {}, guards))
    result.save(out, report=report)
    return result
