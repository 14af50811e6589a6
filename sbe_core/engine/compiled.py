"""The form of a session that a run walks through."""

from dataclasses import dataclass, field, replace

from sbe_core.model.pathways.routes import Way
from sbe_core.model.session import Batch, RoleKey


@dataclass(slots=True)
class NeedPlan:
    row: int
    """Its place among all the needs of the session."""
    role: str
    key: RoleKey | None
    """None where it takes no new unit: it is out of scope, or works on a held one."""
    is_async: bool
    same: bool | str
    hold: int
    """NEVER where it is on none."""
    turn: int
    """How many needs work on its hold before it."""
    keeps: bool
    until_next: bool = False
    overflow: tuple[RoleKey, ...] = ()
    overflow_after: int = 0
    option: int = 0
    """Above 0 once a later role has taken it on. `role` and `key` are then that role's."""
    keep_free: int = 0
    may_preempt: bool = False

    def served_in(self, option: int) -> "NeedPlan":
        """This need, once the role at that place in its list has taken it on."""
        key = self.overflow[option - 1] if option else None
        return replace(self, role=key.role, key=key, option=option) if key else self


@dataclass(slots=True)
class RoutePlan:
    way: Way
    targets: list["StepPlan | None"]
    """None is the exit."""
    names: tuple[str, ...]
    edges: list[float]
    """The sums of the chances, between one target and the next."""
    rule: str | None


@dataclass(slots=True, eq=False)
class StepPlan:
    example: int
    """Its session's number in the catalog."""
    place: int
    name: str
    needs: list[NeedPlan]
    first_need: int
    queue: int
    """The number of its role keys in `Plans.queues`."""
    delayed: bool
    blocks: bool
    """Whether the session waits for it."""
    awaited: int
    """How many of its needs are not async."""
    impatient: bool
    balk_at: int | None
    queue_limit: int | None
    joins: int
    """How many steps it comes after."""
    on_held: list[NeedPlan]
    """Its needs that work on a unit which the session already holds."""
    rebinds: bool
    """Whether `same` can change its pools during the run."""
    is_special: bool
    """Whether its units are chosen on terms of their own, in `pathways.selection`."""
    overflows: bool
    lead_time: int
    batch: Batch | None
    reviews: tuple[int, ...]
    """The waits after which more is allowed to it."""
    under_way: bool
    is_ranked: bool
    """Whether its place in line is other than its session's."""
    in_loop: bool = False
    ends: int = 0
    """How many last steps lie ahead of it, before any route."""
    beside: frozenset[int] = frozenset()
    """The places of the steps in parallel with it, where its session blocks units."""
    next: RoutePlan | None = None
    on_abandon: RoutePlan | None = None
    on_balk: RoutePlan | None = None
    plain: bool = False
    """One unit, taken and freed, and nothing can intervene. Such a step takes the short path."""
    then: "StepPlan | None" = None
    """The next step, where this one neither forks nor leads to a join."""
    followers: list["StepPlan"] = field(default_factory=list)
    variants: dict[tuple[int, ...], "StepPlan"] | None = None

    def served_in(self, options: tuple[int, ...]) -> "StepPlan":
        """This step, once roles have taken it on. There is an option for each need that takes a new unit."""
        self.variants = self.variants or {}
        if options not in self.variants:
            chosen = iter(options)
            needs = [need.served_in(next(chosen)) if need.key else need for need in self.needs]
            self.variants[options] = replace(self, needs=needs)
        return self.variants[options]


@dataclass(slots=True)
class CompiledSession:
    type: str
    roots: list[StepPlan]
    last_steps: int
    releases: list[NeedPlan]
    """For each of its holds, the need that ends it."""
    remembers: frozenset[str]
    """The roles for which `same` must know who served last."""
    priority: float
    is_routed: bool
    steps: list[StepPlan]
