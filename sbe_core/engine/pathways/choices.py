"""Routes that are chosen by the state of the queues."""

from collections import Counter
from collections.abc import Callable
from heapq import heappop, heappush
from math import inf
from typing import Any

from sbe_core.engine.abandonment import Abandonment
from sbe_core.engine.compiled import RoutePlan, StepPlan
from sbe_core.engine.routing import Router
from sbe_core.engine.state import Request, Unit
from sbe_core.errors import InputError
from sbe_core.model.clock import MINUTE
from sbe_core.model.pathways.choice import PLUGGED_IN_RULES, Choice, RoutingRule
from sbe_core.model.rules import Rules


class Choices:
    """They are made once nothing else is left in the instant, one at a time."""

    def __init__(
        self, rules: Rules, router: Router, abandonment: Abandonment, units: dict[int, Unit]
    ) -> None:
        self.rules, self.router, self.abandonment, self.units = rules, router, abandonment, units
        self.record = router.record
        self.lines = abandonment.lines
        self.in_service: Counter[str] = Counter()
        """By name, the steps that have started and not advanced."""
        self.due: list[tuple[int, Request, RoutePlan]] = []
        """A heap by session. A session makes one choice at a time."""
        self._plugged_in: dict[str, RoutingRule] = {}
        router.on_choice = self._add
        router.service.on_start.append(self._started)

    def _add(self, request: Request, route: RoutePlan) -> None:
        heappush(self.due, (request.session.index, request, route))

    def _started(self, request: Request) -> None:
        name = request.step.name

        def advanced(_: Any) -> None:
            self.in_service[name] -= 1

        if name in self.lines and request.step.blocks:
            self.in_service[name] += 1
            request.callbacks.append(advanced)

    def settle(self) -> None:
        """The whole of a round: grants, giving up, and then choices."""
        self.abandonment.settle()
        while self.due and self.record.is_instant_over():
            _, request, route = heappop(self.due)
            if request.session.left:
                continue
            if target := self.router.take(request.session, route, self._choose(request, route)):
                self.router.begin(request.session, target)
            else:
                self.abandonment.grant()

    def _waiting(self, name: str) -> int:
        return len(self.lines[name])

    def _present(self, name: str) -> int:
        return len(self.lines[name]) + self.in_service[name]

    def _choose(self, request: Request, route: RoutePlan) -> StepPlan | None:
        counts: dict[str | None, Callable[[str], int]] = {
            "shortest_queue": self._waiting,
            "fewest_present": self._present,
        }
        if route.rule in counts:
            sizes = list(map(counts[route.rule], route.names))
            return route.targets[sizes.index(min(sizes))]
        return route.targets[self._ask(request, route)]

    def _ask(self, request: Request, route: RoutePlan) -> int:
        """The place of the option that a plug-in names."""
        assert route.rule
        try:
            if route.rule not in self._plugged_in:
                self._plugged_in[route.rule] = PLUGGED_IN_RULES[route.rule]()
            name = self._plugged_in[route.rule].choose(self._view(request, route))
            if name not in route.names:
                raise ValueError(f"{name!r} is not an option")
        except Exception as error:
            what = f"{type(error).__name__}: {error}"
            problem = f"the routing rule '{route.rule}' failed after step '{request.step.name}': {what}"
            raise InputError(problem, f"its choose must return one of {', '.join(route.names)}.") from error
        return route.names.index(name)

    def _view(self, request: Request, route: RoutePlan) -> Choice:
        session, load = request.session, self.record.workload
        return Choice(
            options=route.names,
            now=self.record.now / MINUTE,
            waiting={name: self._waiting(name) for name in self.lines},
            present={name: self._present(name) for name in self.lines},
            free=self._free_units(),
            chance=self.router.visits.share(request, route.way),
            session=session.index + 1,
            type=session.plan.type,
            priority=session.plan.priority,
            arrival=int(load.arrival[session.index]) / MINUTE,
            attributes=load.catalog.sessions[load.example[session.index]].attributes,
        )

    def _free_units(self) -> dict[str, float]:
        free: dict[str, float] = {role: 0 for group in self.rules.every_group for role in group.listed}
        for unit in self.units.values():
            for role in () if unit.seized or unit.is_down else unit.roles or ():
                free[role] += 1
        unlimited = (role for group in self.rules.groups if group.kind == "unlimited" for role in group.roles)
        return free | dict.fromkeys(unlimited, inf)
