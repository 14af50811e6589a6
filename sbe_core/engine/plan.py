"""Sessions compiled once into the form that a run walks through."""

from collections import Counter
from itertools import accumulate

from sbe_core.engine import fast_paths
from sbe_core.engine.compiled import CompiledSession, NeedPlan, RoutePlan, StepPlan
from sbe_core.model.clock import NEVER
from sbe_core.model.pathways import graph
from sbe_core.model.pathways.choice import BUILT_IN_RULES
from sbe_core.model.pathways.routes import EXIT, Route, Way
from sbe_core.model.policy import Policy
from sbe_core.model.precedence import followers, in_order
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleInStep, RoleKey, Session, Step
from sbe_core.model.workload import Catalog

FEW_EXAMPLES = 20
"""With no more, a run of any length is likely to use each many times."""


class Plans:
    """The plans of a catalog's sessions, and what they ask of the dispatcher."""

    def __init__(self, rules: Rules, short_cuts: bool) -> None:
        self.rules = rules
        self.of: list[CompiledSession] = []
        """By the session's number in the catalog."""
        self.queues: dict[tuple[RoleKey, ...], int] = {}
        self.stations: set[RoleKey] = set()
        self.counted: set[str] = set()
        """The names of the steps whose queues some session looks at, to balk or to choose."""
        self.uses: set[str] = set()
        """Which of `patience`, `retries`, `choices`, `blocking` and `terms` some step has."""
        self._preempted = {k for k, groups in rules.serving.items() if any(g.preempt for g in groups)}
        self._special = self._preempted.union(
            key
            for key, groups in rules.serving.items()
            if any(g.kind in ("slots", "unlimited") for g in groups)
        )
        self.repairs = self._repairs()
        """By the name of a group, the need of its repairs."""
        self.further_keys = {need.key for need in self.repairs.values() if need.key}
        """Those that have a pool although no queue of `queues` may name them."""
        self.ordinary = short_cuts and fast_paths.has_ordinary_rules(rules)
        """Whether any fast path may be taken."""
        self._may_be_network = short_cuts and fast_paths.has_network_rules(rules)
        self.is_network = False
        """Whether the run takes the short cut of `pathways.network`."""
        self._plain_keys = fast_paths.plain_keys(rules)
        self._remembered: set[str] = set()
        self._catalog: Catalog | None = None

    def _repairs(self) -> dict[str, NeedPlan]:
        roles = {g.name: g.failures.role for g in self.rules.groups if g.failures and g.failures.role}
        needs = {name: self._need(RoleInStep(role, 0), 0, Counter(), False) for name, role in roles.items()}
        return {name: need for name, need in needs.items() if need.key}

    def catch_up(self, catalog: Catalog) -> None:
        """Compile the sessions that have entered the catalog since the last call."""
        if catalog is not self._catalog:
            self._catalog = catalog
            self.of = []
        new = catalog.sessions[len(self.of) :]
        counted = {name for session in new for name in _counted(session, catalog)}
        ordinary = self.ordinary and all(map(fast_paths.is_ordinary, new))
        if ordinary != self.ordinary or not counted <= self.counted:
            # Steps that were compiled as plain may be so no longer.
            self.ordinary = ordinary
            self.counted |= counted
            self.of = []
            new = catalog.sessions
        if new:
            self.of += [self._compile(each, number) for number, each in enumerate(new, len(self.of))]
            self.is_network = self._is_network(catalog.sessions)
            has_stations = self.is_network or (self.ordinary and self.rules.overtaking)
            self.stations = self._stations() if has_stations else set()

    def _is_network(self, sessions: list[Session]) -> bool:
        """It is set up for each example in each run. So with many, plain steps are faster if they apply."""
        is_plain = not (self._preempted or self.counted or "blocking" in self.uses)
        gains = len(sessions) <= FEW_EXAMPLES or not is_plain or any(plan.is_routed for plan in self.of)
        if not (self._may_be_network and gains and all(map(fast_paths.is_network, sessions))):
            return False
        keys = {need.key for session in sessions for step in session.steps for need in step.needs}
        is_alone = all(len(self.rules.serving[key]) == 1 for key in keys & self._preempted)
        return is_alone and keys <= self._stations() and self._limits_are_of_stations(sessions)

    def _limits_are_of_stations(self, sessions: list[Session]) -> bool:
        """Whether those who wait at a step with a `queue_limit` are just those in its station's queue."""
        if not self.counted:
            return True
        pairs = {(step.name, need.key) for each in sessions for step in each.steps for need in step.needs}
        names, keys = Counter(name for name, _ in pairs), Counter(key for _, key in pairs)
        limited = ((name, key) for name, key in pairs if name in self.counted)
        return all(names[name] == keys[key] == 1 and key not in self._preempted for name, key in limited)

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

    def _compile(self, session: Session, example: int) -> CompiledSession:
        rows = [0, *accumulate(len(step.needs) for step in session.steps)]
        turns: Counter[int] = Counter()
        is_routed = graph.is_routed(session)
        compiled = {
            place: self._step(session.steps[place], example, place, rows[place], turns, is_routed)
            for place in in_order(session)
        }
        steps = [compiled[place] for place in range(len(compiled))]
        for step_plan, later in zip(steps, followers(session), strict=True):
            step_plan.followers = [steps[place] for place in later]
            if len(later) == 1 and steps[later[0]].joins == 1:
                step_plan.then = steps[later[0]]
        needs = [need for step in steps for need in step.needs]
        remembers = frozenset(need.role for need in needs if need.same)
        self._remembered |= remembers
        roots = [steps[place] for place in graph.first_steps(session)]
        if is_routed:
            self._link_routes(session, steps)
        last_steps = roots[0].ends if is_routed else sum(not step.followers for step in steps)
        if any(need.until_next for need in needs):
            self.uses.add("blocking")
            for step_plan, beside in zip(steps, graph.parallel(session), strict=True):
                step_plan.beside = frozenset(beside)
        # Every step of the session must qualify, since giving up at one reaches into the others.
        elif self.ordinary and fast_paths.PLAIN_STEP.cover(session.steps):
            for step_plan, step in zip(steps, session.steps, strict=True):
                step_plan.plain = self._is_plain(step, remembers)
        ends = {need.hold: need for need in reversed(needs) if need.hold != NEVER and not need.keeps}
        releases = [ends[hold] for hold in range(len(ends))]
        priority = float(session.priority or 0)
        return CompiledSession(
            session.type, roots, last_steps, releases, remembers, priority, is_routed, steps
        )

    def _link_routes(self, session: Session, steps: list[StepPlan]) -> None:
        for stretch in graph.stretches(session):
            for place in stretch:
                steps[place].ends = sum(not steps[each].followers for each in stretch)
        for step_plan, step in zip(steps, session.steps, strict=True):
            step_plan.in_loop = graph.is_in_loop(session, step_plan.place)
            for way, route in graph.routes(step).items():
                setattr(step_plan, way, _route(way, route, steps))
                self.uses.update(["choices"] * bool(route.rule), ["retries"] * (way != "next"))

    def _step(
        self, step: Step, example: int, place: int, row: int, turns: Counter[int], is_routed: bool
    ) -> StepPlan:
        needs = [self._need(need, row + k, turns, is_routed) for k, need in enumerate(step.needs)]
        blocks = not all(need.is_async for need in needs)
        keys = tuple(need.key for need in needs if need.key)
        overflow = [key for need in needs for key in need.overflow]
        self.further_keys.update(overflow)
        waits = (step.lead_time, step.batch.max_wait if step.batch else 0, *(n.overflow_after for n in needs))
        has_terms = overflow or step.lead_time or step.batch or any(need.keep_free for need in needs)
        plan = StepPlan(
            example=example,
            place=place,
            name=step.name,
            needs=needs,
            first_need=row,
            queue=self.queues.setdefault(keys, len(self.queues)),
            delayed=step.delay != 0,
            blocks=blocks,
            awaited=sum(not need.is_async for need in needs),
            impatient=blocks and step.patience is not None,
            balk_at=step.balk_at if blocks else None,
            queue_limit=step.queue_limit if blocks else None,
            joins=len(step.after),
            on_held=[need for need in needs if need.turn],
            rebinds=any(need.same for need in needs),
            is_special=bool(has_terms) or not self._special.isdisjoint(keys),
            overflows=bool(overflow),
            lead_time=step.lead_time,
            batch=step.batch,
            reviews=tuple(sorted(set(waits) - {0})),
            under_way=step.under_way,
            is_ranked=bool(needs) and (step.under_way or isinstance(self.rules.policy, Policy)),
        )
        self.uses.update(["patience"] * plan.impatient, ["terms"] * plan.is_special)
        return plan

    def _need(self, need: RoleInStep, row: int, turns: Counter[int], is_routed: bool) -> NeedPlan:
        hold, turn = NEVER, 0
        if need.hold is not None:
            # With routes no keep is async, so the work before it on the hold has always ended.
            hold, turn = need.hold, int(need.is_held) if is_routed else turns[need.hold]
            turns[hold] += 1
        key = need.key
        takes_unit = not turn and not self.rules.excludes(key)
        same = need.same if takes_unit else False
        keeps = need.hold_over == "keep"
        plan = NeedPlan(row, need.role, key if takes_unit else None, need.is_async, same, hold, turn, keeps)
        if takes_unit:
            keys = need.keys
            plan.until_next = need.hold_over == "until_next"
            plan.overflow, plan.overflow_after = tuple(keys[1:]), need.overflow_after
            plan.keep_free, plan.may_preempt = need.keep_free, not self._preempted.isdisjoint(keys)
        return plan

    def _is_plain(self, step: Step, remembers: frozenset[str]) -> bool:
        if len(step.needs) != 1 or not fast_paths.PLAIN_NEED.cover(step.needs):
            return False
        key = step.needs[0].key
        is_watched = key.role in remembers or step.name in self.counted
        return key in self._plain_keys and not self.rules.excludes(key) and not is_watched


def _route(way: Way, route: Route, steps: list[StepPlan]) -> RoutePlan:
    targets = [None if place == EXIT else steps[place] for place in route.possible]
    names = tuple(target.name if target else "exit" for target in targets)
    return RoutePlan(way, targets, names, list(accumulate(filter(None, route.chances)))[:-1], route.rule)


def _counted(session: Session, catalog: Catalog) -> list[str]:
    """The names of the steps whose queues this session may look at. A plug-in sees them all."""
    names = [step.name for step in session.steps if step.may_balk]
    for step in session.steps if graph.is_routed(session) else ():
        for route in graph.routes(step).values():
            if route.rule in BUILT_IN_RULES:
                names += (session.steps[place].name for place in route.targets)
            elif route.rule:
                names += catalog.names
    return names
