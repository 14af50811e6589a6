"""The order of a session's steps, and which of its needs share a held unit."""

from collections import Counter
from dataclasses import dataclass, replace
from heapq import heappop, heappush

from sbe_core.errors import InputError
from sbe_core.model.pathways.checks import check_routes
from sbe_core.model.pathways.graph import is_routed, with_direct_links
from sbe_core.model.pathways.holds import pair_by_role
from sbe_core.model.session import RoleInStep, Session, Step


def followers(session: Session) -> list[list[int]]:
    """For each step, the places of the steps that come directly after it."""
    after: list[list[int]] = [[] for _ in session.steps]
    for place, step in enumerate(session.steps):
        for earlier in step.after:
            after[earlier].append(place)
    return after


def in_order(session: Session) -> list[int]:
    """The places of the steps: each after those it follows, and otherwise as listed. Refuses a cycle."""
    steps = session.steps
    if all(earlier < place for place, step in enumerate(steps) for earlier in step.after):
        return list(range(len(steps)))
    after, missing = followers(session), [len(step.after) for step in steps]
    ready = [place for place, count in enumerate(missing) if not count]
    order = []
    while ready:
        order.append(heappop(ready))
        for later in after[order[-1]]:
            missing[later] -= 1
            if not missing[later]:
                heappush(ready, later)
    if len(order) < len(steps):
        raise _cycle(session, {place for place, count in enumerate(missing) if count})
    return order


def _cycle(session: Session, stuck: set[int]) -> InputError:
    path = [min(stuck)]
    while path.count(path[-1]) < 2:
        path.append(min(stuck.intersection(session.steps[path[-1]].after)))
    cycle = [session.steps[place] for place in path[path.index(path[-1]) :]]
    problem = f"the steps of {describe(session)} form a cycle: " + " after ".join(s.name for s in cycle)
    return InputError(problem, "remove one of these links.", session.file, cycle[0].line)


def describe(session: Session) -> str:
    """How a message names a session."""
    return f"session '{session.name or session.type}'"


@dataclass
class _Hold:
    number: int
    group: str | None
    first: int
    last: int
    need: RoleInStep
    released: bool = False


def pair_holds(session: Session) -> Session:
    """The session with `hold` set on every keep and release. Refuses holds and routes that do not add up."""
    order = in_order(session)
    if is_routed(session):
        check_routes(session)
        return pair_by_role(with_direct_links(session))
    if not any(need.hold_over for step in session.steps for need in step.needs):
        return session
    pairing, steps = _Pairing(session), list(session.steps)
    for place in order:
        steps[place] = pairing.step(place)
    for hold in pairing.holds:
        if not hold.released:
            problem = (
                f"{describe(session)} keeps a {hold.need.role} at step "
                f"'{steps[hold.first].name}' and never releases it"
            )
            fix = f"give a later step a need of {hold.need.role} with hold_over: release (R in a file)."
            raise InputError(problem, fix, session.file, hold.need.line)
    return replace(session, steps=tuple(steps))


class _Pairing:
    """Walks the steps in order. Sets of steps are bit masks."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.holds: list[_Hold] = []
        self.before = [0] * len(session.steps)
        self.uses = Counter((need.role, need.hold_over) for step in session.steps for need in step.needs)

    def step(self, place: int) -> Step:
        step = self.session.steps[place]
        for earlier in step.after:
            self.before[place] |= self.before[earlier] | 1 << earlier
        needs = (replace(n, hold=self._hold(n, place).number) if n.is_on_hold else n for n in step.needs)
        return replace(step, needs=tuple(needs))

    def _hold(self, need: RoleInStep, place: int) -> _Hold:
        own_unit = (
            need.hold_over == "keep" and self.uses[need.role, "keep"] == self.uses[need.role, "release"]
        )
        hold = None if own_unit else self._open_hold(need, place)
        if hold is None:
            hold = _Hold(len(self.holds), need.group, place, place, need)
            self.holds.append(hold)
        hold.last, hold.group, hold.released = place, hold.group or need.group, need.hold_over == "release"
        return hold

    def _open_hold(self, need: RoleInStep, place: int) -> _Hold | None:
        before = self.before[place]
        taken = [
            hold
            for hold in self.holds
            if hold.need.role == need.role
            and before >> hold.first & 1
            and (hold.group == need.group or None in (hold.group, need.group))
        ]
        if usable := [hold for hold in taken if before >> hold.last & 1 and not hold.released]:
            return next((hold for hold in usable if hold.group == need.group), usable[0])
        self._refuse(need, place, [h.last for h in taken if h.last != place and not before >> h.last & 1])
        return None

    def _refuse(self, need: RoleInStep, place: int, parallel: list[int]) -> None:
        steps, where = self.session.steps, (self.session.file, need.line)
        step = f"step '{steps[place].name}' of {describe(self.session)}"
        if parallel:
            problem = f"{step} uses the held {need.role} in parallel with step '{steps[parallel[0]].name}'"
            raise InputError(
                problem, "a held unit does one thing at a time: put one after the other.", *where
            )
        if need.hold_over == "release":
            fix = "give an earlier step hold_over: keep (Y in a file) for that role and group."
            raise InputError(f"{step} releases a {need.role}, but none is held", fix, *where)
