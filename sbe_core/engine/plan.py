"""Sessions compiled once into the form that a run walks through."""

from collections import Counter
from dataclasses import dataclass, field

from sbe_core.model.clock import NEVER
from sbe_core.model.precedence import followers, in_order
from sbe_core.model.rules import Rules, wants_served
from sbe_core.model.session import RoleInStep, RoleKey, Session
from sbe_core.model.workload import Catalog


@dataclass(slots=True)
class NeedPlan:
    row: int
    """Its place among all the needs of the session."""
    role: str
    want: RoleKey | None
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
    """The number of its wants in `Plans.queues`."""
    delayed: bool
    blocks: bool
    """Whether the session waits for it."""
    awaited: int
    """How many of its needs are not async."""
    impatient: bool
    balk_at: int | None
    joins: int
    on_held: list[NeedPlan]
    rebinds: bool
    """Whether `same` can change its wants during the run."""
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
    holds: int
    remembers: frozenset[str]
    """The roles for which `same` must know who served last."""


class Plans:
    """The plans of a catalog's sessions, and what they ask of the dispatcher."""

    def __init__(self, rules: Rules) -> None:
        self.rules = rules
        self.of: list[CompiledSession] = []
        self.queues: dict[tuple[RoleKey, ...], int] = {}
        self.stations: set[RoleKey] = set()
        self.balking: set[str] = set()
        self._remembered: set[str] = set()
        self._catalog: Catalog | None = None
        pausing = (g for g in rules.groups if g.shifts and g.at_shift_end == "pause")
        self._pausing = {want for group in pausing for want in wants_served(group, group.offered)}

    def catch_up(self, catalog: Catalog) -> None:
        """Compile the sessions that have entered the catalog since the last call."""
        if catalog is not self._catalog:
            self._catalog, self.of = catalog, []
        new = catalog.sessions[len(self.of) :]
        balking = {step.name for session in new for step in session.steps if step.balk_at is not None}
        if not balking <= self.balking:
            # Steps of these names are now counted as they wait, so none of them is plain any more.
            self.balking |= balking
            self.of, new = [], catalog.sessions
        if new:
            self.of += map(self._compile, new)
            self.stations = self._stations() if self.rules.overtaking else set()

    def _stations(self) -> set[RoleKey]:
        """Wants whose units serve one queue of single needs and nothing else."""
        uses = Counter(want for wants in self.queues for want in wants)
        serving = self.rules.serving
        shared = Counter(group.name for want in uses for group in serving.get(want, ()))
        return {
            want
            for want, count in uses.items()
            if count == 1
            and (want,) in self.queues
            and want[0] not in self._remembered
            and all(shared[group.name] == 1 for group in serving.get(want, ()))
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
        plan = CompiledSession(
            session.type, roots, sum(not step.followers for step in steps), len(turns), remembers
        )
        self._mark_plain(steps, plan)
        return plan

    def _step(self, session: Session, place: int, row: int, turns: Counter[int]) -> StepPlan:
        step = session.steps[place]
        needs = [self._need(need, row + k, turns) for k, need in enumerate(step.needs)]
        blocks = not all(need.is_async for need in needs)
        balk_at = step.balk_at if blocks else None
        wants = tuple(need.want for need in needs if need.want)
        return StepPlan(
            place=place,
            name=step.name,
            needs=needs,
            first_need=row,
            queue=self.queues.setdefault(wants, len(self.queues)),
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
        want = need.want
        takes_unit = not turn and not self.rules.excludes(want)
        same = need.same if takes_unit else False
        keeps = need.hold_over == "keep"
        return NeedPlan(row, need.role, want if takes_unit else None, need.is_async, same, hold, turn, keeps)

    def _mark_plain(self, steps: list[StepPlan], plan: CompiledSession) -> None:
        if any(step.impatient or step.balk_at is not None for step in steps):
            return
        for step in steps:
            if step.blocks and len(step.needs) == 1:
                need = step.needs[0]
                simple = need.want is not None and need.hold == NEVER and need.role not in plan.remembers
                step.plain = simple and need.want not in self._pausing and step.name not in self.balking
