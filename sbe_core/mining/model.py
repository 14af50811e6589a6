"""What an import finds in a log."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from sbe_core.mining.cases.weights import Weights
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.absences import Absence, find_absences
from sbe_core.mining.resources.roles import Roles
from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.unlogged.readings import LIKELY, Reading
from sbe_core.mining.waiting.discipline import Order
from sbe_core.model.clock import DAY
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.session import Session


@dataclass(frozen=True)
class Model:
    """All that was found in a log."""

    work: PreparedLog
    readings: dict[str, Reading]
    cases: pd.DataFrame
    """What `describe_cases` gives, and the `cluster` and `reason` of `cluster_cases`."""
    clusters: pd.DataFrame
    rosters: dict[str, Roster]
    roles: Roles
    affinity: pd.DataFrame
    weights: Weights
    sessions: list[Session]
    other_sessions: dict[str, list[Session]]
    """By name, those of the readings whose outside delays are not the likely ones."""

    @property
    def steps(self) -> pd.DataFrame:
        """What `order_steps` gives, with the likely explanation of each wait."""
        return self.readings[LIKELY].waits.steps

    @property
    def order(self) -> Order:
        return self.readings[LIKELY].waits.order

    @property
    def is_random(self) -> bool:
        """Whether two replays of the recorded cases can differ."""
        return any(habits.is_random for each in self.readings.values() for habits in each.habits.values())

    @cached_property
    def absences(self) -> dict[str, Absence]:
        """By group. They stand in for the unusual days, where the arrivals are resampled."""
        return find_absences(self.work, self.rosters)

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
