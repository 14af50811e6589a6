"""Sessions compiled once into the form that a run walks through."""

from collections import Counter
from dataclasses import dataclass, field

from sbe_core.engine import fast_paths
from sbe_core.model.clock import NEVER
from sbe_core.model.precedence import followers, in_order
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleInStep, RoleKey, Session, Step
from sbe_core.model.workload import Catalog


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


@dataclass(slots=True)
class StepPlan:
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
    joins: int
    """How many steps it comes after."""
    on_held: list[NeedPlan]
    """Its needs that work on a unit which the session already holds."""
    rebinds: bool
    """Whether `same` can change its pools during the run."""
    plain: bool = False
    """One unit, taken and freed, and nothing can intervene. Such a step takes the short path."""
    then: "StepPlan | None" = None
    """The next step, where this one neither forks nor leads to a join."""
    followers: list["StepPlan"] = field(default_factory=list)


@dataclass(slots=True)
class CompiledSession:
    type: str
    roots: list[StepPlan]
    last_steps: int
    releases: list[NeedPlan]
    """For each of its holds, the need that ends it."""
    remembers: frozenset[str]
    """The roles for which `same` must know who served last."""


class Plans:
    """The plans of a catalog's sessions, and what they ask of the dispatcher."""

    def __init__(self, rules: Rules, short_cuts: bool) -> None:
        self.rules = rules
        self.of: list[CompiledSession] = []
        """By the session's number in the catalog."""
        self.queues: dict[tuple[RoleKey, ...], int] = {}
        self.stations: set[RoleKey] = set()
        self.balking: set[str] = set()
        """The names of the steps at which some session may balk."""
        self.impatient = False
        """Whether any step has patience."""
        self.ordinary = short_cuts and fast_paths.has_ordinary_rules(rules)
        """Whether any fast path may be taken."""
        self._plain_keys = fast_paths.plain_keys(rules)
        self._remembered: set[str] = set()
        self._catalog: Catalog | None = None

    def catch_up(self, catalog: Catalog) -> None:
        """Compile the sessions that have entered the catalog since the last call."""
        if catalog is not self._catalog:
            self._catalog = catalog
            self.of = []
        new = catalog.sessions[len(self.of) :]
        balking = {step.name for session in new for step in session.steps if step.balk_at is not None}
        ordinary = self.ordinary and all(map(fast_paths.is_ordinary, new))
        if ordinary != self.ordinary or not balking <= self.balking:
            # Steps that were compiled as plain may be so no longer.
            self.ordinary = ordinary
            self.balking |= balking
            self.of = []
            new = catalog.sessions
        if new:
            self.of += map(self._compile, new)
            self.stations = self._stations() if self.ordinary and self.rules.overtaking else set()

    def _stations(self) -> set[RoleKey]:
        """Role keys whose units serve one queue of single needs and nothing else."""
        uses = Counter(key for keys in self.queues for key in keys)
        serving = self.rules.serving
        keys_of_group = Counter(group.name for key in uses for group in serving.get(key, ()))
        return {
            key
            for key, count in uses.items()
            if count == 1
            and (key,) in self.queues
            and key.role not in self._remembered
            and all(keys_of_group[group.name] == 1 for group in serving.get(key, ()))
        }

    def _compile(self, session: Session) -> CompiledSession:
        rows = [0]
        for step in session.steps:
            rows.append(rows[-1] + len(step.needs))
        turns: Counter[int] = Counter()
        compiled = {place: self._step(session, place, rows[place], turns) for place in in_order(session)}
        steps = [compiled[place] for place in range(len(compiled))]
        for step_plan, later in zip(steps, followers(session), strict=True):
            step_plan.followers = [steps[place] for place in later]
            if len(later) == 1 and steps[later[0]].joins == 1:
                step_plan.then = steps[later[0]]
        remembers = frozenset(need.role for step in steps for need in step.needs if need.same)
        self._remembered |= remembers
        roots = [step for step in steps if not step.joins]
        self.impatient |= any(step.impatient for step in steps)
        ends = {need.hold: need for step in steps for need in step.needs if need.turn and not need.keeps}
        releases = [ends[hold] for hold in range(len(ends))]
        last_steps = sum(not step.followers for step in steps)
        # Every step of the session must qualify, since giving up at one reaches into the others.
        if self.ordinary and fast_paths.PLAIN_STEP.cover(session.steps):
            for step_plan, step in zip(steps, session.steps, strict=True):
                step_plan.plain = self._is_plain(step, remembers)
        return CompiledSession(session.type, roots, last_steps, releases, remembers)

    def _step(self, session: Session, place: int, row: int, turns: Counter[int]) -> StepPlan:
        step = session.steps[place]
        needs = [self._need(need, row + k, turns) for k, need in enumerate(step.needs)]
        blocks = not all(need.is_async for need in needs)
        balk_at = step.balk_at if blocks else None
        keys = tuple(need.key for need in needs if need.key)
        return StepPlan(
            place=place,
            name=step.name,
            needs=needs,
            first_need=row,
            queue=self.queues.setdefault(keys, len(self.queues)),
            delayed=step.delay != 0,
            blocks=blocks,
            awaited=sum(not need.is_async for need in needs),
            impatient=blocks and step.patience is not None,
            balk_at=balk_at,
            joins=len(step.after),
            on_held=[need for need in needs if need.turn],
            rebinds=any(need.same for need in needs),
        )

    def _need(self, need: RoleInStep, row: int, turns: Counter[int]) -> NeedPlan:
        hold, turn = NEVER, 0
        if need.hold is not None:
            hold, turn = need.hold, turns[need.hold]
            turns[hold] += 1
        key = need.key
        takes_unit = not turn and not self.rules.excludes(key)
        same = need.same if takes_unit else False
        keeps = need.hold_over == "keep"
        return NeedPlan(row, need.role, key if takes_unit else None, need.is_async, same, hold, turn, keeps)

    def _is_plain(self, step: Step, remembers: frozenset[str]) -> bool:
        if len(step.needs) != 1 or not fast_paths.PLAIN_NEED.cover(step.needs):
            return False
        key = step.needs[0].key
        is_watched = key.role in remembers or step.name in self.balking
        return key in self._plain_keys and not self.rules.excludes(key) and not is_watched
