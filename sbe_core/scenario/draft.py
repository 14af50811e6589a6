"""A session as a graph of steps that can be edited, with its order and its holds kept valid."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from sbe_core.model.session import RoleInStep, Session, Step
from sbe_core.model.sources import source_names


@dataclass(eq=False)
class Node:
    """`needs` and `after` take the place of the step's own."""

    step: Step
    needs: list[RoleInStep]
    after: list["Node"] = field(default_factory=list)


@dataclass(frozen=True)
class Use:
    """One need, where it stands."""

    node: Node
    place: int

    @property
    def need(self) -> RoleInStep:
        return self.node.needs[self.place]

    def put(self, need: RoleInStep) -> None:
        self.node.needs[self.place] = need


class Draft:
    """While it is edited, only `hold` says which needs share a unit. `session` works out the rest."""

    def __init__(self, session: Session) -> None:
        self.original = session
        self.nodes = [Node(step, list(step.needs)) for step in _pinned(session)]
        for node in self.nodes:
            node.after = [self.nodes[place] for place in node.step.after]

    @cached_property
    def earlier(self) -> dict[Node, set[Node]]:
        """For each step, all that it follows, directly or not."""
        earlier: dict[Node, set[Node]] = {}
        pending = self.nodes[::-1]
        while pending:
            if unknown := [node for node in pending[-1].after if node not in earlier]:
                pending += unknown
            else:
                node = pending.pop()
                earlier[node] = set(node.after).union(*(earlier[each] for each in node.after))
        return earlier

    def in_order(self, nodes: Iterable[Node]) -> list[Node]:
        """Each after those that it follows."""
        return sorted(nodes, key=lambda node: len(self.earlier[node]))

    def between(self, first: Node, last: Node) -> list[Node]:
        return [node for node in self.nodes if node in self.earlier[last] and first in self.earlier[node]]

    def insert_before(self, node: Node, new: Node) -> None:
        new.after, node.after = node.after, [new]
        self._enter(self.nodes.index(node), new)

    def insert_after(self, node: Node, new: Node) -> None:
        for later in self.nodes:
            later.after = [new if each is node else each for each in later.after]
        new.after = [node]
        self._enter(self.nodes.index(node) + 1, new)

    def _enter(self, place: int, new: Node) -> None:
        self.nodes.insert(place, new)
        vars(self).pop("earlier", None)

    def remove(self, node: Node) -> None:
        """What followed it now follows what it followed."""
        self.nodes.remove(node)
        for later in self.nodes:
            if node in later.after:
                later.after = list(dict.fromkeys(e for e in (*later.after, *node.after) if e is not node))
        vars(self).pop("earlier", None)

    def holds(self) -> dict[int, list[Use]]:
        """The needs that share each held unit, in the order in which it serves them."""
        holds: dict[int, list[Use]] = {}
        for node in self.nodes:
            for place, need in enumerate(node.needs):
                if need.hold is not None:
                    holds.setdefault(need.hold, []).append(Use(node, place))
        return {n: sorted(uses, key=lambda use: len(self.earlier[use.node])) for n, uses in holds.items()}

    def session(self) -> Session:
        chains = sorted(self.holds().values(), key=lambda uses: len(uses) == 1)
        for number, uses in enumerate(chains):
            for use in uses[:-1]:
                use.put(replace(use.need, hold=number, hold_over="keep"))
            last = uses[-1].need
            uses[-1].put(replace(last, hold=number, hold_over="release") if uses[1:] else unheld(last))
        places = {node: place for place, node in enumerate(self.nodes)}
        steps = (
            replace(node.step, needs=tuple(node.needs), after=tuple(sorted(places[e] for e in node.after)))
            for node in self.nodes
        )
        return replace(self.original, steps=tuple(steps))


def unheld(need: RoleInStep) -> RoleInStep:
    return replace(need, hold=None, hold_over=None)


def is_drawn(step: Step) -> bool:
    """Whether one of its times is settled anew for each session."""
    amounts = (step.delay, step.patience or 0, *(need.scale or need.duration for need in step.needs))
    return not all(isinstance(amount, int) for amount in amounts)


def _pinned(session: Session) -> Iterable[Step]:
    """The steps with the names of their draws fixed, so that no edit moves a draw."""
    if not any(map(is_drawn, session.steps)):
        return session.steps
    return (
        replace(
            step,
            source=name,
            needs=tuple(replace(need, source=own) for need, own in zip(step.needs, names, strict=True)),
        )
        for step, name, names in source_names(session)
    )
