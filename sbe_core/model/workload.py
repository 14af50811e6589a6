"""The sessions of one replication, as flat arrays: a row for each session, step and need."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from sbe_core.model.arrays import Flags, Ints
from sbe_core.model.clock import NEVER
from sbe_core.model.resources import DueBreak, ResourceGroup
from sbe_core.model.session import Amount, Session, Subset


def _code(codes: dict[str, int], name: str) -> int:
    return codes.setdefault(name, len(codes))


def _fixed(amount: Amount | None) -> int:
    return amount if isinstance(amount, int) else NEVER


def _table(rows: list[tuple[int, ...]], width: int) -> Ints:
    return np.array(rows, dtype=np.int64).reshape(-1, width).T.copy()


class Columns:
    """The catalog as arrays. An amount that is drawn, or absent, is NEVER."""

    def __init__(self, catalog: "Catalog") -> None:
        self.type, self.steps, self.needs = _table(catalog.session_rows, 3)
        self.name, self.delay, self.patience, self.step_needs = _table(catalog.step_rows, 4)
        self.role, self.duration, self.is_async, self.keeps = _table(catalog.need_rows, 4)
        self.priority = np.array([session.priority or 0 for session in catalog.sessions], dtype=float)
        self.in_subset = {
            str(subset): np.array([subset.holds(session) for session in catalog.sessions], dtype=bool)
            for subset in catalog.subsets
        }


class Catalog:
    """Every distinct session drawn so far. It only grows, so what is worked out from it can be kept."""

    def __init__(self, types: list[str], names: list[str], subsets: Sequence[Subset] = ()) -> None:
        self.subsets = subsets
        self.sessions: list[Session] = []
        self.types = {name: code for code, name in enumerate(types)}
        self.names = {name: code for code, name in enumerate(names)}
        self.roles: dict[str, int] = {}
        self.session_rows: list[tuple[int, ...]] = []
        self.step_rows: list[tuple[int, ...]] = []
        self.need_rows: list[tuple[int, ...]] = []
        self._columns: Columns | None = None

    def add(self, session: Session) -> int:
        """Enter a session whose holds are paired, and return its number here."""
        needs = [need for step in session.steps for need in step.needs]
        self.session_rows.append((self.types[session.type], len(session.steps), len(needs)))
        self.step_rows += [
            (self.names[s.name], _fixed(s.delay), _fixed(s.patience), len(s.needs)) for s in session.steps
        ]
        self.need_rows += [
            (_code(self.roles, n.role), _fixed(n.duration), n.is_async, n.hold_over == "keep") for n in needs
        ]
        for later in (each for need in needs for each in need.overflow):
            _code(self.roles, later.role)
        self.sessions.append(session)
        self._columns = None
        return len(self.sessions) - 1

    @property
    def columns(self) -> Columns:
        self._columns = self._columns or Columns(self)
        return self._columns


def firsts(counts: Ints) -> Ints:
    """Where each run begins when runs of these lengths are laid end to end, and then the total."""
    return np.concatenate(([0], np.cumsum(counts)))


def _rows(counts: Ints, example: Ints) -> tuple[Ints, NDArray[np.int32]]:
    first = firsts(counts[example])
    rows = np.repeat((firsts(counts)[example] - first[:-1]).astype(np.int32), counts[example])
    rows += np.arange(len(rows), dtype=np.int32)
    return first, rows


@dataclass
class UnloggedWork:
    """A wrap-up may depend on the group that serves a need, so there is a layer of them for each way."""

    wrap_ups: list[Ints]
    """By layer, the ticks that each need adds to its unit's wrap-up."""
    is_share: list[Flags]
    """By layer, whether those are for the work done, and so not owed where it never is."""
    layer_of: dict[tuple[str, str], int]
    """By a group's name and a role."""
    breaks: Callable[[ResourceGroup], Iterator[tuple[int, list[DueBreak]]]]
    """A group's breaks in batches, each with a time before which none of it falls due."""


Draw = Callable[[int, int], Any]
"""Takes the index of a session and the number of its visit, both from 0."""


SESSION_BITS, VISIT_BITS = 8, 3
"""Draws are made 256 sessions by 8 visits at a time, since numpy takes as long for one as for a thousand."""


class TiledDraw(ABC):
    """A Draw that can also hand over many of its values at once."""

    @abstractmethod
    def __call__(self, session: int, visit: int) -> Any: ...

    @abstractmethod
    def tile(self, row: int, column: int) -> Any:
        """Those of one block of sessions and one of visits; by session, and then by visit."""


class Draws(Protocol):
    """What only a run can know it needs. `example` and `place` give a step in the catalog.

    For visit 0, times and durations are those in the workload's arrays.
    """

    def shares(self, example: int, place: int, what: str) -> Draw:
        """Between 0 and 1, for one of the step's routes or for a `victim`."""

    def times(self, example: int, place: int, what: str) -> Draw:
        """Of the step's `delay` or `patience`."""

    def durations(self, example: int, place: int, number: int, option: int = 0) -> Draw:
        """Of the need with this number in the step, where the role at `option` in its list serves."""

    def wrap_ups(
        self, example: int, place: int, number: int, group: ResourceGroup
    ) -> Callable[[int, int, int], int]:
        """After that need, on a unit of this group. It takes the need's duration as well."""

    def failure(self, group: ResourceGroup, what: str, unit: int, number: int) -> int:
        """The `every` or the `repair` of a unit's failure with this number, from 0."""


@dataclass
class Workload:
    """Sessions in order of arrival. The amounts start as the catalog's fixed ones; the rest are filled in."""

    catalog: Catalog
    example: Ints
    """Each session's number in the catalog."""
    arrival: Ints
    unlogged: UnloggedWork | None = None
    """None where no wrap-up or break is stated."""
    draws: Draws | None = None
    waited: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    """The first sessions were there before the start. How long each has waited, or NEVER if it does not."""

    def __post_init__(self) -> None:
        self.columns = columns = self.catalog.columns
        self.first_step, self.step_entry = _rows(columns.steps, self.example)
        self.first_need, self.need_entry = _rows(columns.needs, self.example)
        self.duration = columns.duration[self.need_entry]
        self.delay = columns.delay[self.step_entry]
        self.patience = columns.patience[self.step_entry]

    def __len__(self) -> int:
        return len(self.arrival)

    @cached_property
    def session_of_step(self) -> NDArray[np.int32]:
        return np.repeat(np.arange(len(self), dtype=np.int32), np.diff(self.first_step))

    @cached_property
    def step_of_need(self) -> NDArray[np.int32]:
        steps = np.arange(len(self.step_entry), dtype=np.int32)
        return np.repeat(steps, self.columns.step_needs[self.step_entry])
