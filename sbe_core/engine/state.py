"""The things that change during a run: units, sessions under way, their requests and their work."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from operator import attrgetter
from typing import Any, Final, Protocol

from sbe_core.engine.clock import Due
from sbe_core.engine.compiled import CompiledSession, NeedPlan, StepPlan
from sbe_core.model.clock import NEVER
from sbe_core.model.resources import DueBreak, ResourceGroup
from sbe_core.model.timeline import COMPLETED, OFF

Entry = tuple[Any, int, int, "Request"]
"""A waiting step's place in line: its rank under the policy, when it was enabled, its row, and itself.

One is made for every visit, so it is a bare tuple: a NamedTuple takes eight times as long to make.
"""
REQUEST: Final = 3
"""The only field of an Entry that is ever read. The others are there to sort by."""

standing = attrgetter("freed_at", "id")
"""A free unit's place in line: the one freed longest ago is first, and a never-used one before that."""


class Wearing(Protocol):
    """Is told of a unit's work, where that is what brings on its failures."""

    def work_begins(self, duration: int) -> None: ...
    def work_stops(self, remaining: int) -> None: ...


class Unit:
    """One person, room or machine."""

    __slots__ = (
        "activity",
        "breaks_due",
        "duty",
        "freed_at",
        "group",
        "holder",
        "id",
        "is_down",
        "own_pools",
        "pools",
        "roles",
        "seized",
        "wear",
    )

    def __init__(self, group: ResourceGroup, unit_id: int) -> None:
        self.group = group
        self.id = unit_id
        self.duty = OFF
        self.roles: frozenset[str] | None = None
        """None while it takes nothing new."""
        self.pools: tuple[UnitPool, ...] = ()
        """The pools that it is in whenever it is not seized."""
        self.own_pools: dict[str, UnitPool] | None = None
        """By role, pools of this unit alone, for needs with `same`."""
        self.freed_at = NEVER
        """It changes only while the unit is in no pool, so the pools stay sorted."""
        self.seized = False
        self.holder: ActiveSession | None = None
        self.activity: Activity | None = None
        """Under way or suspended. A plain step sets neither this nor `holder`."""
        self.breaks_due: list[DueBreak] | None = None
        """Those that wait for it to be free, oldest first. There are none unless its duty is ON."""
        self.is_down = False
        """While it is, it is in no pool and any activity is suspended."""
        self.wear: Wearing | None = None


@dataclass(slots=True, eq=False)
class UnitPool:
    """The free units that can serve one role key."""

    free: list[Unit] = field(default_factory=list)
    """Sorted by `standing`."""
    parked: list[tuple[Entry, int, "Queue"]] = field(default_factory=list)
    """A heap of the queues that cannot move until this pool gains a unit: first entry, ticket, queue."""
    station: "Queue | None" = None
    """The one queue that this pool's units serve, if they serve no other."""


@dataclass(slots=True, eq=False)
class Queue:
    """Waiting steps that need the same pools: where the first cannot start, none can."""

    pools: tuple[UnitPool, ...]
    """One for each need that takes a new unit."""
    counts: list[tuple[UnitPool, int]]
    """Each distinct pool, with the number of units needed from it."""
    station: UnitPool | None = None
    waiting: list[Entry] = field(default_factory=list)
    """A heap. An entry whose request has left this queue is skipped when it comes up."""
    ticket: int = 0
    """Mentions of this queue under an older ticket, on the agenda or parked, are void."""
    attempt: "Callable[[Request, Queue, Collection[UnitPool]], bool] | None" = None
    """Starts its first step, where that has terms of its own. `pools` then has all that it may draw on."""


@dataclass(slots=True)
class Hold:
    """A unit that stays with a session from one need to the next."""

    unit: Unit | None = None
    ended: int = 0
    """How many of its needs have ended."""
    segment: int = NEVER
    """The work that last ended on it."""
    idle_since: int = NEVER
    """NEVER unless the unit is held and between two needs."""
    owed: int = 0
    """The wrap-up that its needs have added so far."""


class ActiveSession:
    """A session under way."""

    __slots__ = (
        "blocked",
        "delayed",
        "first_need",
        "first_step",
        "holds",
        "index",
        "joined",
        "last_unit",
        "left",
        "open_ends",
        "outcome",
        "plan",
        "rank",
        "waiting",
    )

    def __init__(
        self, index: int, plan: CompiledSession, first_step: int, first_need: int, rank: float
    ) -> None:
        self.index = index
        self.plan = plan
        self.rank = rank
        self.first_step = first_step
        self.first_need = first_need
        self.open_ends = plan.last_steps
        """The last steps that have yet to advance. It is complete when there are none."""
        self.left = False
        """Whether it has given up for good, or been evicted."""
        self.outcome = COMPLETED
        """What it has if it ends now: that of giving up, until it is served elsewhere."""
        self.blocked: tuple[Task, ...] = ()
        """The work that has ended on each unit which it takes up until its next step."""
        self.holds = [Hold() for _ in plan.releases] if plan.releases else []
        self.delayed: list[Request] = []
        """Its steps whose delay is running."""
        self.waiting: list[Request] = []
        """Its steps that are enabled and have not started, but for plain ones."""
        self.joined: dict[int, int] = {}
        """By the place of a step, how many of the steps before it have advanced."""
        self.last_unit: dict[str, Unit] = {}
        """By role, the unit that last started work for it."""


class Request(Due):
    """One visit of a step. Its session waits on it, and is woken when the step advances."""

    __slots__ = (
        "durations",
        "enabled",
        "own_rank",
        "passed_over",
        "queue",
        "rank",
        "reached",
        "ready",
        "repeat",
        "row",
        "session",
        "step",
        "unfinished",
        "unit",
        "visit",
    )
    unit: Unit
    """The unit of a plain step, once it has started."""
    visit: int
    """Of any other step that has started, its number in the record."""
    unfinished: int
    """Of any other step that has started, the needs under way that its session waits for."""
    own_rank: Any
    """Of a step under way, the rank that it would otherwise have."""

    def __init__(self, session: ActiveSession, step: StepPlan, now: int) -> None:
        self.callbacks = []
        self.session = session
        self.step = step
        self.row = session.first_step + step.place
        self.rank: Any = session.rank
        self.reached = self.enabled = now
        self.queue: Queue | None = None
        self.ready = True
        """False while a held unit that it works on is not at hand."""
        self.passed_over = 0
        self.repeat = 0
        """How many times the session has come to this step before."""
        self.durations: list[int] | None = None
        """Of its needs, where they are not those in the workload's array."""

    @property
    def entry(self) -> Entry:
        return (self.rank, self.enabled, self.row, self)

    @property
    def priority(self) -> float:
        return self.session.plan.priority

    @property
    def tie_breaker(self) -> tuple[int, int]:
        return (self.repeat, 0)

    def __lt__(self, other: "Request") -> bool:
        """Two entries come to this only if they are for the same step of one session, in one instant."""
        return self.tie_breaker < other.tie_breaker


class Activity(Due):
    """One unbroken spell of something that takes time. It comes due when that is done."""

    __slots__ = ("end", "remaining")
    end: int
    remaining: int
    """The time that was left when it was suspended. It is above 0 if and only if it was."""


class Chore(Activity):
    """A wrap-up, a break or a repair: the unit is seized, and with no session."""

    __slots__ = ("after", "kind", "row", "unit")

    def __init__(self, unit: Unit, kind: int, row: int, end: int, after: int) -> None:
        self.callbacks = []
        self.unit = unit
        self.kind = kind
        self.row = row
        self.end = end
        self.remaining = 0
        self.after = after
        """The segment of work that a wrap-up follows."""


class Task(Activity):
    """Work on a need."""

    __slots__ = ("need", "request", "segment", "unit")

    def __init__(
        self,
        request: Request,
        need: NeedPlan,
        unit: Unit | None,
        segment: int,
        end: int,
        on_end: Callable[[Any], None],
    ) -> None:
        self.callbacks = [on_end]
        self.request = request
        self.need = need
        self.unit = unit
        self.segment = segment
        self.end = end
        self.remaining = 0
