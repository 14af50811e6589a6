"""The examples that one of today's sessions could be, and how likely each is."""

import numpy as np

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.arrays import Flags, Floats
from sbe_core.model.clock import LONGEST, MINUTE
from sbe_core.model.pathways.graph import expected_visits, first_steps, reachable
from sbe_core.model.session import Amount, Session, Step
from sbe_core.scenario.attributes.lookup import is_same
from sbe_core.scenario.schema.today import State
from sbe_core.scenario.today.people import Person
from sbe_core.scenario.today.remaining import LengthTables

_AFTER_GIVING_UP = 1e-9
"""The visits to a step that only those who give up come to. It counts where no other example has more."""


def amount_under_way(step: Step, state: State, lengths: LengthTables) -> Amount:
    """The time that is running in this state. Of several needs, that of the longest."""
    if state == "in_service":
        durations = [need.duration for need in step.needs]
        return durations[0] if len(durations) == 1 else max(durations, key=lengths.mean, default=0)
    if state == "in_delay":
        return step.delay
    return LONGEST if step.patience is None else step.patience


class Candidates:
    """Each pair of an example and a place in it at which a session could be in this state."""

    def __init__(
        self, sessions: list[Session], name: str | None, state: State, lengths: LengthTables
    ) -> None:
        self.state, self.lengths = state, lengths
        found = [
            (number, place, session.weight * visits)
            for number, session in enumerate(sessions)
            if session.weight
            for place, visits in _visits(session, name)
        ]
        self.example, self.place = [each[0] for each in found], [each[1] for each in found]
        self.sessions = [sessions[number] for number in self.example]
        self.steps = [session.steps[place] for session, place in zip(self.sessions, self.place, strict=True)]
        self._weights = np.array([each[2] for each in found])
        amounts = [amount_under_way(step, state, lengths) for step in self.steps]
        self._fixed = np.array([each if isinstance(each, int) else -1 for each in amounts])
        by_identity = {id(amount): amount for amount in amounts if not isinstance(amount, int)}
        identities = np.array([id(amount) for amount in amounts])
        self._tables = [(lengths(amount), identities == key) for key, amount in by_identity.items()]
        self._agreeing: dict[tuple[str, str], Flags] = {}

    def weights(self, person: Person, deciding: set[str]) -> tuple[Floats, bool]:
        """Their weights, and whether the time so far is longer than any of them can last."""
        weights = self._weights
        for name in sorted(deciding.intersection(person.attributes)):
            weights = weights * self._agree(name, person.attributes[name])
            if not weights.any():
                known = dict.fromkeys(session.attributes.get(name, "") for session in self.sessions)
                problem = (
                    f"no session that comes to this step has the {name} {shown(person.attributes[name])}"
                )
                raise InputError(
                    problem, suggest(person.attributes[name], filter(None, known)), *person.place
                )
        if person.so_far is not None and (lasting := weights * self._lasting(person.so_far)).any():
            return lasting, False
        is_overdue = person.so_far is not None and person.left is None
        if self.state == "waiting" or person.left is not None or not (weights @ self.means):
            return weights, is_overdue
        return weights * self.means, is_overdue

    @property
    def means(self) -> Floats:
        means: Floats = self._fixed / MINUTE
        for table, rows in self._tables:
            means[rows] = table.mean
        return means

    def _lasting(self, so_far: int) -> Floats:
        chances = (self._fixed >= so_far).astype(float)
        for table, rows in self._tables:
            chances[rows] = table.lasting(so_far / MINUTE)
        return chances

    def _agree(self, name: str, value: str) -> Flags:
        if (name, value) not in self._agreeing:
            cells = [session.attributes.get(name, "") for session in self.sessions]
            same = {cell for cell in set(cells) if is_same(value, cell)}
            self._agreeing[name, value] = np.array([cell in same for cell in cells])
        return self._agreeing[name, value]


def _visits(session: Session, name: str | None) -> list[tuple[int, float]]:
    """The places of the steps of this name that a session can come to, with its mean visits to each."""
    if name is None:
        return [(first_steps(session)[0], 1)]
    places = [place for place, step in enumerate(session.steps) if step.name == name]
    visits = expected_visits(session) if places else []
    return [(k, visits[k] or _AFTER_GIVING_UP) for k in places if visits[k] or k in reachable(session)]
