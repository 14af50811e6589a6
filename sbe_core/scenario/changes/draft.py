"""A session as a graph of steps that can be edited, and the edits of its holds that keep them valid."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

from sbe_core.model.pathways.graph import is_routed
from sbe_core.model.session import Amount, RoleInStep, Session, ShareOfTask, Step, WrapUp
from sbe_core.scenario.changes.draw_names import source_names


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
            uses[-1].put(replace(last, hold=number, hold_over="release") if uses[1:] else _unheld(last))
        places = {node: place for place, node in enumerate(self.nodes)}
        steps = (
            replace(node.step, needs=tuple(node.needs), after=tuple(sorted(places[e] for e in node.after)))
            for node in self.nodes
        )
        return replace(self.original, steps=tuple(steps))


def is_drawn(step: Step) -> bool:
    """Whether one of its times is settled anew for each session."""
    amounts = (step.delay, step.patience or 0, *(need.scale or need.duration for need in step.needs))
    return not all(isinstance(amount, int) for amount in amounts) or any(
        _varies(n.wrap_up) for n in step.needs
    )


def _varies(wrap_up: WrapUp | None) -> bool:
    return wrap_up.cv > 0 if isinstance(wrap_up, ShareOfTask) else not isinstance(wrap_up, int | None)


def leave_holds(draft: Draft, uses: Collection[Use], dropped: Collection[Node] = ()) -> None:
    """Take these needs out of their holds. Other steps in whose time a unit was held still have it.

    A step that takes no time releases the unit in place of the need that did, and takes it in place of
    a step that is to be `dropped`.
    """
    stand_ins: dict[tuple[Node, str], list[RoleInStep]] = {}
    for _, chain in sorted(draft.holds().items()):
        if not (staying := [use for use in chain if use not in uses]):
            continue
        first, last = chain[0], chain[-1]
        if first.node in dropped and set(draft.between(first.node, staying[0].node)) - set(dropped):
            taking = replace(first.need, duration=0, scale=None, wrap_up=None)
            stand_ins.setdefault((first.node, f"Take {taking.role}"), []).append(taking)
        if last in uses and set(draft.between(staying[-1].node, last.node)) - set(dropped):
            stand_ins.setdefault((last.node, f"Release {last.need.role}"), []).append(
                _releasing(last.need, 0)
            )
    for use in uses:
        use.put(_unheld(use.need))
    for (node, name), needs in stand_ins.items():
        draft.insert_before(node, Node(Step(name, line=node.step.line), needs))


def join_hold(draft: Draft, use: Use) -> None:
    """Have a need work on the unit of its role that the session holds at that point, if it holds one."""
    taken, earlier = {need.hold for need in use.node.needs}, draft.earlier
    for number, chain in sorted(draft.holds().items()):
        before = [each.node in earlier[use.node] for each in chain]
        after = [use.node in earlier[each.node] for each in chain]
        in_line = before[0] and after[-1] and sum(before) + sum(after) == len(chain)
        if in_line and number not in taken and _could_serve(chain, use.need):
            use.put(replace(use.need, hold=number))
            return
    use.put(_unheld(use.need))


def lengthen_holds(
    draft: Draft, uses: list[Use], is_goal: Callable[[str], bool] | None, extra: Amount | None
) -> bool:
    """Keep each need's unit through the next step that `is_goal`, and then for `extra`. Says if any is."""
    releases: dict[tuple[Node, str], dict[int | None, RoleInStep]] = {}
    longer = False
    for use in sorted(uses, key=lambda use: len(draft.earlier[use.node])):
        if use.need.hold is None:
            use.put(replace(use.need, hold=max(draft.holds(), default=-1) + 1))
        end = _chain(draft, use)[-1].node
        if is_goal:
            later = (n for n in draft.nodes if is_goal(n.step.name) and use.node in draft.earlier[n])
            goal = next(iter(draft.in_order(later)), None)
            if goal is None or not (goal is end or end in draft.earlier[goal]):
                continue
            end = _carry(draft, use, goal)
        longer = True
        if extra is not None or end is not _chain(draft, use)[-1].node:
            releases.setdefault((end, use.need.role), {})[use.need.hold] = _releasing(use.need, extra or 0)
    for (node, role), needs in releases.items():
        draft.insert_after(node, Node(Step(f"Release {role}", line=node.step.line), list(needs.values())))
    return longer


def _pinned(session: Session) -> Iterable[Step]:
    """The steps with the names of their draws fixed, so that no edit moves a draw."""
    if not any(map(is_drawn, session.steps)) and not is_routed(session):
        return session.steps
    return (
        replace(
            step,
            source=name,
            needs=tuple(replace(need, source=own) for need, own in zip(step.needs, names, strict=True)),
        )
        for step, name, names in source_names(session)
    )


def _unheld(need: RoleInStep) -> RoleInStep:
    return replace(need, hold=None, hold_over=None) if need.hold_over != "until_next" else need


def _carry(draft: Draft, use: Use, goal: Node) -> Node:
    """The held unit does the work of its role on the way to the goal. Gives the step where it ends."""
    for node in draft.in_order([*draft.between(use.node, goal), goal]):
        chain, holds = _chain(draft, use), draft.holds()
        if chain[-1].node not in draft.earlier[node]:
            continue
        for place, need in enumerate(node.needs):
            own = [Use(node, place)] if need.hold is None else holds[need.hold]
            if own[0].node is node and all(_could_serve(chain, each.need) for each in own):
                for each in own:
                    each.put(replace(each.need, hold=use.need.hold))
                break
    last = _chain(draft, use)[-1].node
    return goal if last in draft.earlier[goal] else last


def _chain(draft: Draft, use: Use) -> list[Use]:
    assert use.need.hold is not None
    return draft.holds()[use.need.hold]


def _could_serve(chain: list[Use], need: RoleInStep) -> bool:
    """Whether the unit is of the need's role, and not known to be of another group or department."""
    return all(
        asked == held or None in (asked, held)
        for each in chain
        for asked, held in zip(need.key, each.need.key, strict=True)
    )


def _releasing(need: RoleInStep, duration: Amount) -> RoleInStep:
    source = need.source and (*need.source, "release")
    return replace(
        need, duration=duration, scale=None, is_async=True, same=False, source=source, wrap_up=None
    )
