"""`roster`."""

from collections.abc import Mapping
from typing import Any

from sbe_core.api.delivery import Delivered, Destination
from sbe_core.api.simulate import with_keys
from sbe_core.errors import InputError, suggest
from sbe_core.experiments.execution.pool import Execution
from sbe_core.experiments.execution.store import storing
from sbe_core.experiments.roster.job import RosterJob
from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.cells.values import parse_duration, shown
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.results import ROSTERED, claim_folder
from sbe_core.model.clock import SECOND
from sbe_core.result import Result
from sbe_core.scenario import Scenario

Budget = float | str | Mapping[str, float | str]


def roster(
    scenario: Scenario,
    groups: Mapping[str, Mapping[str, Any]] | None = None,
    *,
    budget: Budget | None = None,
    confidence: float = 0.95,
    max_time: float | str | None = None,
    replications: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: FilePath | None = None,
) -> Result:
    """Find the cheapest weekly shifts that meet the scenario's `targets`, and confirm them on fresh seeds.

    Parameters
    ----------
    scenario : Scenario
        A scenario with `targets`.
    groups : dict, optional
        By group, the shifts that it may work. It replaces the scenario's `roster`, and has the same form.
    budget : float, str or dict, optional
        Find the best service that these hours a week can buy: a number, `"today"`, or either by group.
    confidence : float
        How sure it must be that the roster meets every target.
    max_time : float or str, optional
        Give the best so far after about this long: seconds, or a time such as `"5min"`.
    replications : int, optional
        The least number to confirm the roster on. With more, it needs a smaller margin to pass.
    seed, workers, scheduler, out
        As in `run`.

    Returns
    -------
    Result
        The answer is the table `shifts`, and `result.scenario` has those shifts. `hours`, `comparison`,
        `need` and `service` set it beside today's and Erlang C's. `manifest["confirmed"]` says whether it
        meets the targets. Where no roster can, there are no shifts and no scenario.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> scenario = sbe.load("treatment_center/scenario.yaml").set({"targets": ["step_wait[triage] <= 10m"]})
    >>> shifts = {"Triage": {"lengths": ["24h"], "starts": ["06:00"]}}
    >>> result = sbe.roster(scenario, shifts, max_time="10s", workers=1)
    >>> result.shifts[["start", "end", "quantity"]].values.tolist()
    [['06:00', '06:00', 2]]
    """
    scenario = with_keys(scenario, replications=replications, seed=seed, roster=groups)
    return roster_job(
        scenario, budget, confidence, max_time, Execution(workers, scheduler), Destination(out)
    ).result


def roster_job(
    scenario: Scenario,
    budget: Budget | None,
    confidence: float,
    max_time: float | str | None,
    execution: Execution,
    to: Destination,
) -> Delivered:
    job = RosterJob(_with_budget(scenario, budget), confidence, _seconds(max_time))
    if to.folder is None:
        return to.deliver(job.run(execution), job.rostered)
    with storing(to.folder, job.tables) as store:
        claim_folder(to.folder, [ROSTERED])
        return to.deliver(job.run(execution, store), job.rostered)


def _with_budget(scenario: Scenario, budget: Budget | None) -> Scenario:
    groups = list(scenario.spec.roster)
    if budget is None or not groups:
        return scenario
    if not isinstance(budget, Mapping):
        if budget != "today" and len(groups) > 1:
            fix = f"give each group its hours, as {groups[0]}={budget}. One that is left out keeps today's."
            raise InputError(f"it is not clear which group the budget of {budget} is for", fix)
        budget = dict.fromkeys(groups, budget)
    for name in budget.keys() - groups:
        raise InputError(
            f"there is a budget for {shown(name)}, which is not under roster", suggest(name, groups)
        )
    return scenario.set({f"roster.{name}.budget": hours for name, hours in budget.items()})


def _seconds(limit: float | str | None) -> float | None:
    if limit is None:
        return None
    try:
        seconds = parse_duration(f"{limit}s" if is_number(limit) else limit) / SECOND
    except InputError:
        seconds = 0
    if not seconds:
        raise InputError(f"{shown(limit)} is not a limit on time", "give one such as 90s or 5min.")
    return seconds
