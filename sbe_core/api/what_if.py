"""`sweep` and `optimize`."""

import warnings
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

from sbe_core.api.simulate import Precision, carry_out, with_keys
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.optimize.job import MOST_PLANS, Optimization
from sbe_core.experiments.sweep.job import run_sweep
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
    """Run every combination of `values`, by path, on the same random numbers, and compare with the first.

    `values` replaces the scenario's `sweep` and has its form; the options are those of `run`. A point that
    cannot finish gives a warning, and is marked in `result.points`.
    """
    scenario = with_keys(scenario, replications=replications, seed=seed, precision=precision)
    grid = SweepPoints(scenario if values is None else swept(scenario, values), log)
    result = carry_out(
        partial(run_sweep, grid, Execution(workers, scheduler)), grid.scenario, out, grid.tables
    )
    if failed := result.manifest["failed"]:
        warnings.warn(f"{failed} of {len(grid.points)} points cannot finish; see result.points", stacklevel=2)
    return result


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

    `bounds` replaces the scenario's `optimize`: by path, `(min, max)`. The answer is `result.plan`, and
    `result.manifest["best"]` has it as changes for `scenario.set`, or None if no plan was confirmed.
    """
    written = bounds and {
        path: dict(zip(("min", "max", "step"), each, strict=False))
        if isinstance(each, tuple | list)
        else each
        for path, each in bounds.items()
    }
    scenario = with_keys(scenario, replications=replications, seed=seed, optimize=written)
    job = Optimization(scenario, confidence, max_plans)
    return carry_out(partial(job.run, Execution(workers, scheduler)), scenario, out, job.tables)
