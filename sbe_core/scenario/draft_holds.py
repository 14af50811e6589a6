"""Edits to the holds of a draft: a need leaves one or joins one, or a hold is made longer."""

from collections.abc import Callable, Collection
from dataclasses import replace

from sbe_core.model.session import Amount, RoleInStep, Step
from sbe_core.scenario.draft import Draft, Node, Use, unheld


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
            taking = replace(first.need, duration=0, scale=None)
            stand_ins.setdefault((first.node, f"Take {taking.role}"), []).append(taking)
        if last in uses and set(draft.between(staying[-1].node, last.node)) - set(dropped):
            stand_ins.setdefault((last.node, f"Release {last.need.role}"), []).append(
                _releasing(last.need, 0)
            )
    for use in uses:
        use.put(unheld(use.need))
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
    use.put(unheld(use.need))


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
        for asked, held in zip(need.want, each.need.want, strict=True)
    )


def _releasing(need: RoleInStep, duration: Amount) -> RoleInStep:
    source = need.source and (*need.source, "release")
    return replace(need, duration=duration, scale=None, is_async=True, same=False, source=source)
