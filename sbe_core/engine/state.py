"""The things that change during a run: units, sessions under way, and their requests."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from simpy import Event

from sbe_core.engine.plan import CompiledSession, NeedPlan, StepPlan
from sbe_core.model.clock import NEVER
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.timeline import OFF

Standing = tuple[int, int, "Unit"]
"""A free unit's place in line: when it was released, and its id."""
Entry = tuple[Any, int, int, "Request"]
"""A waiting step's place in line: its rank under the policy, when it was enabled, and its row."""


class Unit:
    __slots__ = ("duty", "group", "holder", "id", "own_pools", "pools", "roles", "seized", "standing", "work")

    def __init__(self, group: ResourceGroup, unit_id: int) -> None:
        self.group, self.id = group, unit_id
        self.duty = OFF
        self.roles: frozenset[str] | None = None
        """None while it takes nothing new."""
        self.pools: tuple[UnitPool, ...] = ()
        """The pools that it is in whenever it is not seized."""
        self.own_pools: dict[str, UnitPool] | None = None
        """By role, pools of this unit alone, for needs with `same`."""
        self.standing: Standing = (NEVER, unit_id, self)
        self.seized = False
        self.holder: ActiveSession | None = None
        self.work: Activity | None = None


@dataclass(slots=True, eq=False)
class UnitPool:
    """The free units that can serve one want, best first."""

    free: list[Standing] = field(default_factory=list)
    parked: list[tuple[Entry, int, "Queue"]] = field(default_factory=list)
    """A heap of the queues that cannot move until this pool gains a unit."""
    station: "Queue | None" = None
    """The one queue that this pool's units serve, if they serve no other."""


@dataclass(slots=True, eq=False)
class Queue:
    """Waiting steps that need the same pools: where the first cannot start, none can."""

    pools: tuple[UnitPool, ...]
    counts: list[tuple[UnitPool, int]]
    station: UnitPool | None = None
    waiting: list[Entry] = field(default_factory=list)
    """A heap. An entry whose request has left this queue is skipped when it comes up."""
    ticket: int = 0
    """Mentions of this queue under an older ticket, on the agenda or parked, are void."""


@dataclass(slots=True)
class Hold:
    unit: Unit | None = None
    ended: int = 0
    """How many of its needs have ended."""
    row: int = NEVER
    """The need that last began on it."""
    idle_since: int = NEVER
    """NEVER unless the unit is held and between two needs."""


class ActiveSession:
    """A session under way."""

    __slots__ = (
        "ends",
        "first_need",
        "first_step",
        "holds",
        "index",
        "joined",
        "last",
        "left",
        "plan",
        "rank",
        "waiting",
    )

    def __init__(
        self, index: int, plan: CompiledSession, first_step: int, first_need: int, rank: float
    ) -> None:
        self.index, self.plan, self.rank = index, plan, rank
        self.first_step, self.first_need = first_step, first_need
        self.ends = plan.last_steps
        self.left = False
        self.holds = [Hold() for _ in range(plan.holds)] if plan.holds else []
        self.waiting: list[Request] = []
        self.joined: dict[int, int] = {}
        self.last: dict[str, Unit] = {}


class Due(Event):
    """An event that is scheduled for a later time with `env.schedule`. Like a Timeout, it cannot fail."""

    _ok = True
    _value = None


class Request(Due):
    """An enabled step. Its session waits on it, and is woken when the step advances."""

    __slots__ = (
        "callbacks",
        "enabled",
        "queue",
        "rank",
        "ready",
        "row",
        "step",
        "unfinished",
        "unit",
        "visit",
    )
    unit: Unit
    """The unit of a plain step."""
    unfinished: int
    """Of any other step, the needs under way that its session waits for."""
    passed_over = 0

    def __init__(self, visit: ActiveSession, step: StepPlan, rank: Any, enabled: int, row: int) -> None:
        self.callbacks, self.visit, self.step = [], visit, step
        self.rank, self.enabled, self.row = rank, enabled, row
        self.queue: Queue | None = None
        self.ready = True
        """False while a held unit that it works on is not at hand."""

    @property
    def entry(self) -> Entry:
        return (self.rank, self.enabled, self.row, self)


class Activity(Due):
    """A need being worked on. It comes due when the need ends."""

    __slots__ = ("callbacks", "end", "need", "request", "unit")
    paused_at = NEVER

    def __init__(
        self, request: Request, need: NeedPlan, unit: Unit | None, end: int, on_end: Callable[[Any], None]
    ) -> None:
        self.callbacks, self.end = [on_end], end
        self.request, self.need, self.unit = request, need, unit
