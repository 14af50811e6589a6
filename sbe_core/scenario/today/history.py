"""What a session has done by the time that it is at a step, and which units it therefore has."""

from collections import deque
from itertools import pairwise

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.pathways.graph import first_steps, is_routed, stretches
from sbe_core.model.pathways.routes import EXIT
from sbe_core.model.precedence import in_order
from sbe_core.model.session import RoleInStep, Session, Step

Taken = list[tuple[Step, RoleInStep]]
"""Needs whose units a session has, each with its step."""


class History:
    """Parallel steps are taken one after the other, as listed, so each stretch between routes is a chain."""

    def __init__(self, session: Session, place: int) -> None:
        self.session, self.place = session, place
        order = in_order(session)
        chains = (
            [sorted(each, key=order.index) for each in stretches(session)] if is_routed(session) else [order]
        )
        self.ahead = next(chain[chain.index(place) :] for chain in chains if place in chain)
        """The step, and those that follow it before any route."""
        self._first = next(chain[0] for chain in chains if first_steps(session)[0] in chain)
        self._below = {one: other for chain in chains for one, other in pairwise(chain)}

    def kept(self) -> Taken:
        """The needs that took the units which it keeps."""
        holds: dict[int | None, tuple[Step, RoleInStep]] = {}
        for step in (self.session.steps[place] for place in self._served_before(self.place)):
            for need in step.needs:
                if need.hold_over == "keep":
                    holds.setdefault(need.hold, (step, need))
                elif need.hold_over == "release":
                    holds.pop(need.hold, None)
        return list(holds.values())

    def blocked(self, came_from: str | None) -> Taken:
        """The needs whose units it blocks until the step starts. Refuses to guess between two."""
        steps = self.session.steps
        sources = [place for place in range(len(steps)) if self.place in self._onward(place)]
        sources = sources or self._served_before(self.place)[-1:]
        names = list(dict.fromkeys(steps[place].name for place in sources))
        if came_from is not None and came_from not in names:
            problem = f"no step {shown(came_from)} leads to '{steps[self.place].name}'"
            raise InputError(problem, suggest(came_from, names) if names else "leave from out.")
        if came_from is None and self.place == self._first:
            return []
        ways = [self._blocking(place) for place in sources if came_from in (None, steps[place].name)]
        if len({tuple(need.key for _, need in way) for way in ways}) > 1:
            problem = (
                f"which unit is blocked on the way to '{steps[self.place].name}' depends on the step before"
            )
            raise InputError(problem, f"name it with from: one of {', '.join(names)}.")
        return ways[0] if ways else []

    def _blocking(self, place: int) -> Taken:
        """A wholly async step frees nothing, so the last step before it counts."""
        served = (self.session.steps[each] for each in [*self._served_before(place), place][::-1])
        step = next((s for s in served if not s.needs or not all(need.is_async for need in s.needs)), None)
        return [(step, need) for need in step.needs if need.hold_over == "until_next"] if step else []

    def _onward(self, place: int) -> list[int]:
        route = self.session.steps[place].next
        return route.possible if route else [self._below.get(place, EXIT)]

    def _served_before(self, goal: int) -> list[int]:
        """The steps that are served on the shortest way there."""
        ways: dict[int, list[int]] = {self._first: [], EXIT: []}
        pending = deque([self._first])
        while pending and goal not in ways:
            place = pending.popleft()
            step = self.session.steps[place]
            given_up = [k for route in (step.on_abandon, step.on_balk) if route for k in route.possible]
            for targets, way in ((self._onward(place), [*ways[place], place]), (given_up, ways[place])):
                for target in (each for each in targets if each not in ways):
                    ways[target] = way
                    pending.append(target)
        return ways.get(goal, [])
