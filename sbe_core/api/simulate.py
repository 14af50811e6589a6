"""`load` and `run`."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from sbe_core.errors import InputError
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.execution.store import Store, storing
from sbe_core.experiments.run import run_scenario, run_tables
from sbe_core.formats.files.text import FilePath
from sbe_core.limits import Limits
from sbe_core.model.results import Results
from sbe_core.result import Result
from sbe_core.scenario import Scenario, load_scenario

Precision = float | str | Mapping[str, float | str]


def load(path: FilePath, *, limits: Mapping[str, int] | None = None) -> Scenario:
    """Read and check a scenario, and the files that it names. Raises InputError where one is wrong."""
    return load_scenario(path, {}, Limits.of(limits))


def run(
    scenario: Scenario,
    *,
    replications: int | None = None,
    seed: int | None = None,
    precision: Precision | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
    log: bool = False,
) -> Result:
    """Replicate a scenario, on local `workers` or a Dask `scheduler`; by default on as many cores as pay.

    `replications`, `seed` and `precision` replace the scenario's. With `out` the results are stored there,
    and with `log` every session too; a call that was stopped then resumes when it is made again.
    """
    scenario = with_keys(scenario, replications=replications, seed=seed, precision=precision)
    job = partial(run_scenario, scenario, Execution(workers, scheduler), log=log)
    return carry_out(job, scenario, out, run_tables(scenario, log))


def with_keys(scenario: Scenario, **keys: Any) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise InputError(f"{scenario!r:.60} is not a scenario", "read one first, with sbe_core.load(path).")
    changes = {key: value for key, value in keys.items() if value is not None}
    return scenario.set(changes) if changes else scenario


def carry_out(
    job: Callable[[Store | None], Results], scenario: Scenario, out: FilePath | None, tables: Iterable[str]
) -> Result:
    """`tables` are those that the job writes."""
    if out is None:
        if "event_log" in tables:
            raise InputError("the logs are written to a folder", "give out= as well.")
        return Result(job(None), scenario)
    with storing(out, tables) as store:
        result = Result(job(store), scenario)
        result.save(out)
    return result
