"""`sweep` and `optimize`."""

import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from sbe_core.api.delivery import Delivered, Destination
from sbe_core.api.simulate import Precision, with_keys
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.optimize.job import MOST_PLANS, Optimization
from sbe_core.experiments.readings.job import OptimizationOverReadings, SweepOverReadings
from sbe_core.experiments.sweep.points import SweepPoints, swept
from sbe_core.formats.files.text import FilePath
from sbe_core.result import Result
from sbe_core.scenario import Scenario


def sweep(
    scenario: Scenario,
    values: Mapping[str, Iterable[Any]] | None = None,
    *,
    replications: int | None = None,
    seed: int | None = None,
    precision: Precision | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
    log: bool = False,
) -> Result:
    """Run every combination of some values on the same random numbers, and compare each with the first.

    Parameters
    ----------
    scenario : Scenario
        What `load` or `Scenario.set` returned.
    values : dict, optional
        By dotted path, the values to try. It replaces the scenario's `sweep`, and has the same form.
    replications, seed, precision, workers, scheduler, out, log
        As in `run`.

    Returns
    -------
    Result
        With the tables `summary`, `differences`, `tipping` and `points`. A point that cannot finish gives
        a warning, and is marked in `points`. A scenario with `readings` adds the table `readings`.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> scenario = sbe.load("treatment_center/scenario.yaml")
    >>> result = sbe.sweep(scenario, {"resources.Triage.extra": [0, 1]}, replications=3, workers=1)
    >>> result.points["status"].tolist()
    ['finished', 'finished']
    """
    scenario = with_keys(scenario, replications=replications, seed=seed, precision=precision)
    result = sweep_job(scenario, values, Execution(workers, scheduler), Destination(out), log=log).result
    if failed := result.manifest["failed"]:
        warnings.warn(
            f"{failed} of {len(result.points)} points cannot finish; see result.points", stacklevel=2
        )
    return result


def sweep_job(
    scenario: Scenario, values: Mapping[str, Any] | None, execution: Execution, to: Destination, *, log: bool
) -> Delivered:
    points = SweepPoints(scenario if values is None else swept(scenario, values), log)
    job = SweepOverReadings(points)
    return to.carry_out(partial(job.run, execution), points.scenario, job.tables)


def optimize(
    scenario: Scenario,
    bounds: Mapping[str, Mapping[str, int] | tuple[int, int]] | None = None,
    *,
    confidence: float = 0.95,
    max_plans: int = MOST_PLANS,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
) -> Result:
    """Find the cheapest quantities that meet the scenario's `targets`, and confirm them on fresh seeds.

    Parameters
    ----------
    scenario : Scenario
        A scenario with `targets`.
    bounds : dict, optional
        By the path of a quantity, `(min, max)`. It replaces the scenario's `optimize`.
    confidence : float
        How sure it must be that the plan meets every target.
    max_plans : int
        The most plans to try.
    replications, seed, workers, scheduler, out
        As in `run`.

    Returns
    -------
    Result
        The answer is the table `plan`. `manifest["best"]` has it as changes for `Scenario.set`, or is None
        if no plan was confirmed. A scenario with `readings` adds the table `readings`.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> scenario = sbe.load("treatment_center/scenario.yaml").set({"targets": ["step_wait[triage] <= 10m"]})
    >>> result = sbe.optimize(scenario, {"resources.Triage.quantity": (1, 3)}, replications=5, workers=1)
    >>> result.manifest["best"]
    {'resources.Triage.quantity': 2}
    """
    written = bounds and {
        path: dict(zip(("min", "max", "step"), each, strict=False))
        if isinstance(each, tuple | list)
        else each
        for path, each in bounds.items()
    }
    scenario = with_keys(scenario, replications=replications, seed=seed, optimize=written)
    return optimize_job(
        scenario, confidence, max_plans, Execution(workers, scheduler), Destination(out)
    ).result


def optimize_job(
    scenario: Scenario, confidence: float, max_plans: int, execution: Execution, to: Destination
) -> Delivered:
    job = OptimizationOverReadings(Optimization(scenario, confidence, max_plans))
    return to.carry_out(partial(job.run, execution), scenario, job.tables)
