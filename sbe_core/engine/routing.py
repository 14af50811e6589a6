"""Where a session goes when one of its steps advances or is given up: forks, joins, routes and its end."""

from bisect import bisect_right
from collections.abc import Callable

from sbe_core.engine.compiled import RoutePlan, StepPlan
from sbe_core.engine.state import ActiveSession, Request
from sbe_core.engine.work import Service
from sbe_core.errors import SimulationError
from sbe_core.model.timeline import BALKED, COMPLETED

MOST_RETRIES = 1_000_000
"""With this many tries in a row, and nobody served, sessions are taken to be trying for ever."""


class Router:
    """`begin` starts a new branch of a session at a step."""

    on_choice: Callable[[Request, RoutePlan], None]
    """Set in a run that has choices by state."""

    def __init__(
        self, service: Service, begin: Callable[[ActiveSession, StepPlan], object], retries: bool
    ) -> None:
        self.service, self.begin = service, begin
        self.record, self.visits = service.record, service.visits
        self._retries = 0
        if retries:
            service.on_start.append(self._served)

    def advance(self, request: Request, step: StepPlan) -> StepPlan | None:
        """The step that this branch goes on with, if any. Each other that is reached gets a new branch."""
        session = request.session
        if session.left:
            return None
        if step.next:
            return self._follow(request, step.next)
        if not step.followers:
            session.open_ends -= 1
            if not session.open_ends:
                self._finish(session)
            return None
        reached = []
        for follower in step.followers:
            joined = session.joined.get(follower.place, 0) + 1
            session.joined[follower.place] = joined % follower.joins
            if joined == follower.joins:
                reached.append(follower)
        for follower in reached[1:]:
            self.begin(session, follower)
        return reached[0] if reached else None

    def _follow(self, request: Request, route: RoutePlan) -> StepPlan | None:
        """The step that a route leads to. None where the session has left, or has yet to choose."""
        if route.rule:
            self.on_choice(request, route)
            return None
        place = bisect_right(route.edges, self.visits.share(request, route.way)) if route.edges else 0
        return self.take(request.session, route, route.targets[place])

    def take(self, session: ActiveSession, route: RoutePlan, target: StepPlan | None) -> StepPlan | None:
        """The session takes one of a route's targets, which is handed back."""
        if target:
            session.open_ends = target.ends
        elif route.way == "next":
            self._finish(session)
        else:
            self.leave(session, session.outcome)
        return target

    def give_up(self, request: Request, outcome: int) -> None:
        """The session goes where the step says, or else leaves."""
        session, step = request.session, request.step
        route = step.on_balk if outcome == BALKED else step.on_abandon
        if route is None:
            self.leave(session, outcome)
            return
        self._retries += 1
        if self._retries == MOST_RETRIES:
            raise SimulationError(
                f"sessions keep giving up at step '{step.name}' and trying again, and none is served.\n"
                "  Fix: check that its units are still on duty, or give its route a chance of exit."
            )
        session.outcome = outcome
        self.service.withdraw(request, outcome)
        if target := self._follow(request, route):
            self.begin(session, target)

    def _served(self, request: Request) -> None:
        if request.step.blocks:
            request.session.outcome = COMPLETED
            self._retries = 0

    def leave(self, session: ActiveSession, outcome: int) -> None:
        """The session goes for good, with steps still ahead of it."""
        session.left = True
        self.record.depart(session.index, outcome)
        self.service.drop(session, outcome)

    def _finish(self, session: ActiveSession) -> None:
        self.record.depart(session.index, session.outcome)
        if session.blocked or (session.holds and session.plan.is_routed):
            self.service.vacate(session)
