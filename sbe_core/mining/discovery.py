"""From a log's rows to a model, stage by stage, and the replay that checks it.

A stage returns what it found and changes no table that it was given. The rows of work gain these columns:

| column | from | meaning |
|---|---|---|
| `unit` | `assign_groups` | What did the work, and does one thing at a time |
| `step`, `hold` | `find_holds` | Its row in `steps`; a number shared by the rows that use one held unit |
| `is_async` | `find_async` | The case goes on without waiting for it |
| `work` | `measure_work` | Its time, less the time off inside it |
| `role` | `assign_roles` | Who may do it |
| `same` | `bind_returns` | It waits for the person who saw the case before |
"""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field

import pandas as pd

from sbe_core.errors import InputError, SimulationError
from sbe_core.formats.event_logs.file import EventLog
from sbe_core.mining.cases.examples import build_sessions
from sbe_core.mining.cases.leavers import with_leavers
from sbe_core.mining.cases.outliers import cluster_cases, describe_cases
from sbe_core.mining.cases.weights import weigh_cases
from sbe_core.mining.control_flow.changeovers import add_turnarounds
from sbe_core.mining.control_flow.holds import find_holds
from sbe_core.mining.control_flow.steps import find_async, order_steps
from sbe_core.mining.log.work import PreparedLog, gather
from sbe_core.mining.model import Model
from sbe_core.mining.replay import Replay, replay
from sbe_core.mining.resources.availability import Duty, measure_work
from sbe_core.mining.resources.groups import assign_groups
from sbe_core.mining.resources.real_staffing import with_real_staffing
from sbe_core.mining.resources.roles import assign_roles, bind_returns
from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.resources.shift_discovery import find_rosters, without_shifts
from sbe_core.mining.resources.unusual_days import find_unusual_days
from sbe_core.mining.unlogged.readings import LIKELY, Explanation, find_readings
from sbe_core.mining.waiting.queues import Known
from sbe_core.model.findings import Finding
from sbe_core.model.session import Session

STAGES = 8
"""Reading, steps, rosters, roles, waits, examples, the replay, and writing."""
_NO_HOLDS = Finding(
    "holds_dropped", "With its hold-overs the model could not finish, so they are plain work."
)
_NO_SHIFTS = Finding(
    "shifts_dropped",
    "With the shifts that the log shows the model could not finish, so every group is always there, with as "
    "many as were ever at work. Give the real shifts before you trust a what-if.",
)


@dataclass(frozen=True)
class Choices:
    """What the user has settled, beyond the log. `half_life` is in days."""

    async_steps: Collection[str] = ()
    half_life: float | None = None
    seed: int = 1
    known: Known = field(default_factory=Known)
    progress: Callable[[int, int], None] = lambda done, stages: None
    """Is told how many stages are done, and how many there are."""


def discover(log: EventLog, choices: Choices) -> tuple[Model, Replay]:
    """The model of a log, which is known to run: if it cannot with hold-overs or shifts, it has none."""

    def tried(holds: bool, shifts: bool, *warnings: str) -> tuple[Model, Replay]:
        model = _mine(log, choices, holds, shifts)
        model.work.warnings.extend(warnings)
        choices.progress(6, STAGES)
        return model, replay(model, choices.seed)

    with suppress(SimulationError, InputError):
        return tried(True, True)
    with suppress(SimulationError, InputError):
        return tried(False, True, _NO_HOLDS)
    return tried(False, False, _NO_SHIFTS)


def _find_steps(log: EventLog, choices: Choices, holds: bool) -> tuple[PreparedLog, pd.DataFrame]:
    """Who did each piece of work, and the steps that the pieces make."""
    work = gather(log)
    work = work.with_needs(assign_groups(work))
    choices.known.check(work.needs)
    work = work.with_needs(find_holds(work, holds))
    work = work.with_needs(work.needs.assign(is_async=find_async(work, choices.async_steps)))
    steps = order_steps(work)
    return _revised(work, steps, add_turnarounds(work, steps))


def _revised(work: PreparedLog, steps: pd.DataFrame, needs: pd.DataFrame) -> tuple[PreparedLog, pd.DataFrame]:
    """The log with these rows, and its steps, which are put in order again only if an end has changed."""
    revised = work.with_needs(needs)
    return revised, steps if needs["end"].equals(work.needs["end"]) else order_steps(revised)


def find_staffing(log: EventLog) -> tuple[PreparedLog, dict[str, Roster]]:
    """Only the first stages, for a validation: who did the work, and who was there on each day."""
    work, _, rosters = _find_staffing(log, Choices(), holds=True)
    return work, rosters


def _find_staffing(
    log: EventLog, choices: Choices, holds: bool, shifts: bool = True
) -> tuple[PreparedLog, pd.DataFrame, dict[str, Roster]]:
    work, steps = _find_steps(log, choices, holds)
    choices.progress(2, STAGES)
    rosters = find_rosters(work, steps, log.staffing.beds) if shifts else without_shifts(work)
    work, steps = _revised(work, steps, measure_work(work, rosters))
    return work, steps, with_real_staffing(work, find_unusual_days(work, steps, rosters), log.staffing)


def _mine(log: EventLog, choices: Choices, holds: bool, shifts: bool) -> Model:
    work, steps, rosters = _find_staffing(log, choices, holds, shifts)
    choices.progress(3, STAGES)
    duty = Duty(work, rosters)

    roles, role = assign_roles(work, steps, duty)
    work = work.with_needs(work.needs.assign(role=role))
    same, affinity = bind_returns(work, roles, duty)
    work = work.with_needs(work.needs.assign(same=same))
    choices.progress(4, STAGES)

    readings = find_readings(work, steps, roles, duty, choices.known, choices.seed)
    likely = readings[LIKELY].waits
    work.assumed.extend(likely.notes.assumed)
    work.warnings.extend(likely.notes.warnings)
    choices.progress(5, STAGES)

    cases = describe_cases(work, likely.steps)
    clusters, placed = cluster_cases(likely.steps, cases)
    weights = weigh_cases(work, likely.steps, cases, choices.half_life)

    def sessions(waits: Explanation) -> list[Session]:
        return with_leavers(build_sessions(work, waits.steps, waits.order, weights.of_case), waits.steps)

    others = {name: sessions(each.waits) for name, each in readings.items() if each.waits is not likely}
    cases = cases.join(placed)
    return Model(work, readings, cases, clusters, rosters, roles, affinity, weights, sessions(likely), others)
