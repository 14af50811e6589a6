"""Edits of a session with routes. Its routes follow their steps, and its holds are paired anew by role."""

from collections import defaultdict
from dataclasses import replace

from sbe_core.errors import InputError
from sbe_core.model.pathways.graph import routes
from sbe_core.model.pathways.routes import EXIT, Route
from sbe_core.model.precedence import pair_holds
from sbe_core.model.session import Session
from sbe_core.scenario.changes.draft import Draft, Node


class RoutedDraft(Draft):
    """While it is edited, a route's targets are places in `_ever`, which only grows."""

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._ever = list(self.nodes)
        for node in self.nodes:
            node.needs = [replace(need, hold=None, is_held=False) for need in node.needs]
            if route := node.step.next:
                # It keeps its draws, even if it passes to another step.
                node.step = replace(node.step, next=replace(route, source=route.source or node.step.source))

    def insert_before(self, node: Node, new: Node) -> None:
        """Whatever led to the step leads to the new one."""
        self._ever.append(new)
        self._redirect(node, Route((len(self._ever) - 1,)))
        new.step = replace(new.step, by_route=node.step.by_route)
        node.step = replace(node.step, by_route=False)
        super().insert_before(node, new)

    def insert_after(self, node: Node, new: Node) -> None:
        """The new step takes over its `next`."""
        self._ever.append(new)
        new.step, node.step = replace(new.step, next=node.step.next), replace(node.step, next=None)
        super().insert_after(node, new)

    def remove(self, node: Node) -> None:
        """Whatever led to the step leads to where it led."""
        later = [each for each in self.nodes if node in each.after]
        own = self._ever.index(node)
        onward = _without(node.step.next, own) or Route((self._ever.index(later[0]) if later else EXIT,))
        is_target = any(own in route.targets for each in self.nodes for route in routes(each.step).values())
        is_first = not node.after and not node.step.by_route
        if (node.step.next and (is_first or len(node.after) > 1)) or (is_target and len(later) > 1):
            raise _needed(node)
        self._redirect(node, onward)
        for earlier in node.after if node.step.next else ():
            earlier.step = replace(earlier.step, next=onward)
        for each in later:
            each.step = replace(each.step, by_route=node.step.by_route)
        super().remove(node)

    def _redirect(self, node: Node, onward: Route) -> None:
        own = self._ever.index(node)
        for each in self.nodes:
            for way, route in routes(each.step).items():
                if own not in route.targets:
                    continue
                if onward.rule or (route.rule and (len(onward.targets) > 1 or EXIT in onward.targets)):
                    raise _needed(node)
                each.step = each.step.with_route(way, _through(route, own, onward))

    def session(self) -> Session:
        places = {old: self.nodes.index(node) for old, node in enumerate(self._ever) if node in self.nodes}
        for node in self.nodes:
            for way, route in routes(node.step).items():
                node.step = node.step.with_route(way, route.moved(places))
        return pair_holds(super().session())


def _needed(node: Node) -> InputError:
    problem = f"step '{node.step.name}' is where paths part or meet, so it cannot be dropped"
    return InputError(problem, "use scale: 0, or set the routes around it with --set.")


def _without(route: Route | None, own: int) -> Route | None:
    """A step's route, given that it does not lead back to the step."""
    if route is None or own not in route.targets:
        return route
    others = {
        target: chance for target, chance in zip(route.targets, route.chances, strict=True) if target != own
    }
    total = sum(others.values())
    return replace(route, targets=tuple(others), chances=tuple(each / total for each in others.values()))


def _through(route: Route, gone: int, onward: Route) -> Route:
    """With the targets of `onward` in place of one of its own."""
    chances: dict[int, float] = defaultdict(float)
    for target, chance in zip(route.targets, route.chances, strict=True):
        further = zip(onward.targets, onward.chances, strict=True) if target == gone else [(target, 1.0)]
        for end, share in further:
            chances[end] += chance * share
    return replace(route, targets=tuple(chances), chances=tuple(chances.values()))
