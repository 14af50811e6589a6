"""`load` and `run`."""

from collections.abc import Mapping
from typing import Any

from sbe_core.api.delivery import Delivered, Destination
from sbe_core.errors import InputError
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.execution.store import Store
from sbe_core.experiments.figure_tables import vidigi_table
from sbe_core.experiments.run import run_scenario, run_tables
from sbe_core.formats.files.text import FilePath
from sbe_core.limits import Limits
from sbe_core.model.results import Results
from sbe_core.result import Result
from sbe_core.scenario import Scenario, load_scenario

Precision = float | str | Mapping[str, float | str]


def load(path: FilePath, *, limits: Mapping[str, int] | None = None) -> Scenario:
    """Read and check a scenario, and the files that it names.

    Parameters
    ----------
    path : str or path
        The scenario's YAML file.
    limits : dict, optional
        Higher limits on the size of the input, by name, as `{"sessions": 10_000_000}`.

    Returns
    -------
    Scenario
        Ready for `run`, `sweep`, `optimize` and `validate`.

    Raises
    ------
    InputError
        If a file is wrong. The message gives the file, the line and the fix.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> scenario = sbe.load("treatment_center/scenario.yaml")
    >>> isinstance(scenario, sbe.Scenario)
    True
    """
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
    """Replicate a scenario, and give its metrics with 95% intervals.

    Parameters
    ----------
    scenario : Scenario
        What `load` or `Scenario.set` returned.
    replications, seed : int, optional
        These replace the scenario's.
    precision : float, str or dict, optional
        Replicate until the interval of the mean wait is this narrow on each side, as `"5%"` or `"2min"`;
        or by metric, as `{"wait_p90": "5%"}`.
    workers : int, optional
        How many local processes to use. By default, all cores if the job is long enough to gain from them.
    scheduler : str, optional
        The address of a Dask scheduler to run on, as `tcp://HOST:8786`.
    out : str or path, optional
        A folder for the results and the report. A call that was stopped resumes when it is made again.
    log : bool
        Also write every session, every demand and an event log. This needs `out`.

    Returns
    -------
    Result
        With the tables `summary` and `replications`, and `targets` if the scenario has any.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> result = sbe.run(sbe.load("treatment_center/scenario.yaml"), replications=3, workers=1)
    >>> summary = result.summary.set_index(["metric", "of"])
    >>> int(summary.loc[("wait", "all"), "replications"])
    3
    """
    scenario = with_keys(scenario, replications=replications, seed=seed, precision=precision)
    return run_job(scenario, Execution(workers, scheduler), Destination(out), log=log).result


def run_job(
    scenario: Scenario, execution: Execution, to: Destination, *, log: bool, vidigi: bool = False
) -> Delivered:
    def job(store: Store | None) -> Results:
        results = run_scenario(scenario, execution, store, log)
        if vidigi:
            results.tables["vidigi"] = vidigi_table(scenario, 1)
        return results

    return to.carry_out(job, scenario, run_tables(scenario, log) + ["vidigi"] * vidigi)


def with_keys(scenario: Scenario, **keys: Any) -> Scenario:
    if not isinstance(scenario, Scenario):
        raise InputError(f"{scenario!r:.60} is not a scenario", "read one first, with sbe_core.load(path).")
    changes = {key: value for key, value in keys.items() if value is not None}
    return scenario.set(changes) if changes else scenario
