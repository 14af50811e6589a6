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
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sbe_core.engine import Engine
from sbe_core.errors import InputError, SimulationError
from sbe_core.formats.event_logs.file import EventLog
from sbe_core.mining.cases.examples import build_sessions, case_types
from sbe_core.mining.cases.leavers import explain_leaving, with_leavers
from sbe_core.mining.cases.outliers import cluster_cases, describe_cases
from sbe_core.mining.cases.weights import Weights, weigh_cases
from sbe_core.mining.control_flow.changeovers import absorb_changeovers, add_turnarounds
from sbe_core.mining.control_flow.holds import find_holds
from sbe_core.mining.control_flow.steps import find_async, order_steps
from sbe_core.mining.log.work import UNSTAFFED, PreparedLog, gather
from sbe_core.mining.resources.availability import Duty, measure_work
from sbe_core.mining.resources.groups import assign_groups
from sbe_core.mining.resources.roles import Roles, assign_roles, bind_returns
from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.resources.shift_discovery import find_rosters, without_shifts
from sbe_core.mining.resources.unusual_days import find_unusual_days
from sbe_core.mining.spans import ints
from sbe_core.mining.waiting.delays import split_waits
from sbe_core.mining.waiting.discipline import Order
from sbe_core.model.arrays import Flags, Floats
from sbe_core.model.clock import DAY, MINUTE
from sbe_core.model.precedence import pair_holds
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.rules import Rules
from sbe_core.model.session import Session
from sbe_core.model.timeline import ABANDONED, Timeline
from sbe_core.model.workload import Catalog, Workload

STAGES = 8
"""Reading, steps, rosters, roles, waits, examples, the replay, and writing."""
_NO_HOLDS = "With its hold-overs the model could not finish, so they are plain work."
_NO_SHIFTS = (
    "With the shifts that the log shows the model could not finish, so every group is always there, with as "
    "many as were ever at work. Give the real shifts before you trust a what-if."
)


@dataclass(frozen=True)
class Choices:
    """What the user has settled, beyond the log. `half_life` is in days."""

    async_steps: Collection[str] = ()
    half_life: float | None = None
    seed: int = 1
    progress: Callable[[int, int], None] = lambda done, stages: None
    """Is told how many stages are done, and how many there are."""


@dataclass(frozen=True)
class Model:
    """All that was found in a log."""

    work: PreparedLog
    steps: pd.DataFrame
    """What `order_steps` gives, the parts of each wait from `split_waits`, and `explain_leaving`'s."""
    cases: pd.DataFrame
    """What `describe_cases` gives, and the `cluster` and `reason` of `cluster_cases`."""
    clusters: pd.DataFrame
    rosters: dict[str, Roster]
    roles: Roles
    order: Order
    affinity: pd.DataFrame
    weights: Weights
    sessions: list[Session]

    @property
    def start(self) -> int:
        """The midnight before the first arrival."""
        return int(self.work.cases["arrival"].min()) // DAY * DAY

    def groups(self, dated: bool, ample: bool = False) -> tuple[ResourceGroup, ...]:
        """The groups as they were staffed, with their unusual days if `dated`, or with `ample` staff."""
        groups = []
        for name, roster in self.rosters.items():
            roles = frozenset(role for role, members in self.roles.items() if name in members)
            if ample:
                roster = replace(roster, staffing=(roster.staffing > 0) * (3 * roster.staffing.max() + 30))
            shifts = roster.shifts(roles, self.work.origin.date() if dated else None)
            always = 0 if shifts else int(roster.staffing.max())
            groups.append(ResourceGroup(name, roles, always, shifts, at_shift_end=roster.at_shift_end))
        return tuple(groups)


@dataclass
class Replay:
    """Each recorded case's response in minutes, as staffed and with ample staff."""

    staffed: Floats
    ample: Floats
    gave_up: Flags
    """Whether each case gave up, as staffed."""


def discover(log: EventLog, choices: Choices) -> tuple[Model, Replay]:
    """The model of a log, which is known to run: if it cannot with hold-overs or shifts, it has none."""

    def tried(holds: bool, shifts: bool, *warnings: str) -> tuple[Model, Replay]:
        model = _mine(log, choices, holds, shifts)
        model.work.warnings.extend(warnings)
        choices.progress(6, STAGES)
        return model, _replay(model)

    with suppress(SimulationError, InputError):
        return tried(True, True)
    with suppress(SimulationError, InputError):
        return tried(False, True, _NO_HOLDS)
    return tried(False, False, _NO_SHIFTS)


def _find_steps(log: EventLog, choices: Choices, holds: bool) -> tuple[PreparedLog, pd.DataFrame]:
    """Who did each piece of work, and the steps that the pieces make."""
    work = gather(log)
    work = work.with_needs(assign_groups(work))
    work = work.with_needs(find_holds(work, holds))
    work = work.with_needs(work.needs.assign(is_async=find_async(work, choices.async_steps)))
    steps = order_steps(work)
    work, steps = _revised(work, steps, add_turnarounds(work, steps))
    needs, steps = absorb_changeovers(work, steps)
    return work.with_needs(needs), steps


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
    rosters = find_rosters(work, steps) if shifts else without_shifts(work)
    work, steps = _revised(work, steps, measure_work(work, rosters))
    return work, steps, find_unusual_days(work, steps, rosters)


def _mine(log: EventLog, choices: Choices, holds: bool, shifts: bool) -> Model:
    work, steps, rosters = _find_staffing(log, choices, holds, shifts)
    choices.progress(3, STAGES)
    duty = Duty(work, rosters)

    roles, role = assign_roles(work, steps, duty)
    work = work.with_needs(work.needs.assign(role=role))
    same, affinity = bind_returns(work, roles, duty)
    work = work.with_needs(work.needs.assign(same=same))
    choices.progress(4, STAGES)

    rng = np.random.default_rng(choices.seed)
    waiting = split_waits(work, steps, roles, duty, rng)
    steps, order = steps.assign(**waiting.parts), waiting.order
    steps = explain_leaving(work, steps, case_types(work, order), rng)
    choices.progress(5, STAGES)

    cases = describe_cases(work, steps)
    clusters, placed = cluster_cases(steps, cases)
    weights = weigh_cases(work, steps, cases, choices.half_life)
    sessions = with_leavers(build_sessions(work, steps, order, weights.of_case), steps)
    return Model(
        work, steps, cases.join(placed), clusters, rosters, roles, order, affinity, weights, sessions
    )


def _replay(model: Model) -> Replay:
    names = dict.fromkeys(step.name for session in model.sessions for step in session.steps)
    catalog = Catalog(sorted({session.type for session in model.sessions}), list(names))
    examples = np.array([catalog.add(pair_holds(session)) for session in model.sessions])
    workload = Workload(catalog, examples, ints(model.work.cases["arrival"]))

    def run(ample: bool) -> Timeline:
        groups = model.groups(dated=True, ample=ample)
        rules = Rules(
            groups, model.work.origin, policy=model.order.policy, excluded_roles=frozenset([UNSTAFFED])
        )
        return Engine(rules).run(workload)

    staffed, ample = run(ample=False), run(ample=True)
    responses = ((each.departure - workload.arrival) / MINUTE for each in (staffed, ample))
    return Replay(next(responses), next(responses), staffed.outcome == ABANDONED)
