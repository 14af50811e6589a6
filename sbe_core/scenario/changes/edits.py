"""What one change does to the steps of a session."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from sbe_core.errors import InputError
from sbe_core.model.clock import LONGEST
from sbe_core.model.pathways.graph import is_routed
from sbe_core.model.session import Amount, Distribution, Overflow, RoleInStep, Series, Session, Step, WrapUp
from sbe_core.scenario.changes.draft import Draft, Node, Use, join_hold, leave_holds, lengthen_holds
from sbe_core.scenario.changes.routed import RoutedDraft
from sbe_core.scenario.schema.changes import ChangeSpec

NO_STEPS = "No steps"
"""The one step of a session whose own were all dropped. It still arrives, so no other takes its place."""


def matcher(patterns: list[str] | None) -> Callable[[str], bool]:
    """A test for any of these names, in which `*` stands for any text. With none, every name passes."""
    spelled = "|".join(".*".join(map(re.escape, re.split(r"\*+", each))) for each in patterns or ["*"])
    return cache(lambda name: re.fullmatch(spelled, name, re.DOTALL) is not None)


@dataclass(frozen=True)
class Scaled:
    """Each draw of a distribution, times a factor."""

    distribution: Distribution
    factor: float

    def quantile(self, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.distribution.quantile(shares) * self.factor


def scaled(amount: Amount, factor: float) -> Amount:
    if isinstance(amount, Series):
        return replace(amount, factor=amount.factor * factor)
    if not isinstance(amount, int):
        return Scaled(amount, factor)
    if amount * factor > LONGEST:
        raise InputError(f"a factor of {factor:g} makes a duration centuries long", "give a smaller one.")
    return round(amount * factor)


class StepEditor:
    """In the model's terms: the `new` step to insert, the `extra` time to hold for, and so on."""

    def __init__(
        self,
        name: str,
        spec: ChangeSpec,
        new: Step | None,
        extra: Amount | None,
        patience: Amount | None = None,
        wrap_up: WrapUp | None = None,
    ) -> None:
        self.name, self.spec, self.new, self.extra, self.patience = name, spec, new, extra, patience
        self.wrap_up = wrap_up
        self.is_step, self.is_role = matcher(spec.step or spec.before or spec.after), matcher(spec.role)
        self.is_goal = matcher(spec.hold_until) if spec.hold_until else None
        self._scaled: dict[tuple[int, float], tuple[Amount, Amount]] = {}

    def edited(self, session: Session) -> Session | None:
        """The changed session, or None where the change finds nothing to work on."""
        if not any(self.is_step(step.name) for step in session.steps):
            return None
        draft = RoutedDraft(session) if is_routed(session) else Draft(session)
        nodes = self._nodes(draft)
        uses = [Use(n, k) for n in nodes for k, need in enumerate(n.needs) if self.is_role(need.role)]
        self._refuse_unclear(draft, uses)
        if self.new:
            self._insert(draft, nodes, self.new)
        elif self.spec.drop:
            _drop(draft, nodes, uses)
        elif nodes and self.spec.drop is None and not self._alter(draft, nodes, uses):
            return None
        return draft.session() if nodes else None

    def _refuse_unclear(self, draft: Draft, uses: list[Use]) -> None:
        lengthens = self.is_goal is not None or self.extra is not None
        for use in uses:
            need, step = use.need, use.node.step
            moves_hold = need.is_on_hold and (self.spec.drop or self.spec.give_to)
            if isinstance(draft, RoutedDraft) and (lengthens or moves_hold):
                problem = (
                    f"step '{step.name}' is in a session that has routes, so its holds depend on the path"
                )
                raise InputError(problem, "change the steps themselves, in the file or with --set.")
            keys = {"until_next": need.hold_over == "until_next", "batch": step.batch}
            keys["several roles"] = lengthens and bool(need.overflow)
            for key in (
                key for key, is_used in keys.items() if is_used and (lengthens or self.spec.is_async)
            ):
                problem = (
                    f"step '{step.name}' has {key}, so its {need.role} cannot be held longer or made async"
                )
                raise InputError(problem, "use wrap_up for time after the work.")

    def _nodes(self, draft: Draft) -> list[Node]:
        nodes = [
            node
            for node in draft.nodes
            if self.is_step(node.step.name)
            and (self.spec.role is None or any(self.is_role(need.role) for need in node.needs))
        ]
        if (turn := self.spec.occurrence) is None:
            return nodes
        by_name: dict[str, list[Node]] = {}
        for node in draft.in_order(nodes):
            by_name.setdefault(node.step.name, []).append(node)
        return [same[turn - (turn > 0)] for same in by_name.values() if abs(turn) <= len(same)]

    def _insert(self, draft: Draft, nodes: list[Node], step: Step) -> None:
        for turn, node in enumerate(nodes):
            # Its draws hang on the step beside it, so that they stay when another of that name is dropped.
            beside = node.step.source or (draft.original.type, turn)
            new = Node(replace(step, source=(beside[0], step.name, self.name, *beside[1:])), list(step.needs))
            (draft.insert_before if self.spec.before else draft.insert_after)(node, new)
            for place, need in enumerate(step.needs):
                if need.is_on_hold and not isinstance(draft, RoutedDraft):
                    join_hold(draft, Use(new, place))

    def _alter(self, draft: Draft, nodes: list[Node], uses: list[Use]) -> bool:
        """Says whether there was anything to alter."""
        spec, delayed = self.spec, [node for node in nodes if node.step.delay != 0]
        for node in delayed:
            node.step = replace(node.step, delay=self._times(node.step.delay, spec.scale_delay))
        for use in uses:
            is_async = use.need.is_async if spec.is_async is None else spec.is_async
            use.put(replace(use.need, duration=self._times(use.need.duration, spec.scale), is_async=is_async))
            if use.need.overflow and spec.scale is not None:
                use.put(replace(use.need, overflow=tuple(_slower(o, spec.scale) for o in use.need.overflow)))
            if self.wrap_up is not None:
                use.put(replace(use.need, wrap_up=self.wrap_up))
        holds = self.is_goal is not None or self.extra is not None
        if spec.give_to or holds or self.wrap_up is not None:
            self._refuse_several_roles(nodes)
        if spec.give_to:
            _give(draft, uses, spec.give_to)
        found = bool(uses) and any(
            each is not None for each in (spec.scale, spec.is_async, spec.give_to, self.wrap_up)
        )
        found |= bool(delayed) and spec.scale_delay is not None
        found |= self._set_patience(nodes)
        return (holds and lengthen_holds(draft, uses, self.is_goal, self.extra)) or found

    def _set_patience(self, nodes: list[Node]) -> bool:
        """Says whether any step's patience was set or scaled."""
        factor, changed = self.spec.scale_patience, False
        for node in nodes if (self.patience, factor) != (None, None) else ():
            patience = node.step.patience if self.patience is None else self.patience
            if patience is not None:
                node.step, changed = replace(node.step, patience=self._times(patience, factor)), True
        return changed

    def _times(self, amount: Amount, factor: float | None) -> Amount:
        """Examples that shared a distribution still do, so that it is drawn for all of them at once."""
        if factor is None or isinstance(amount, int):
            return amount if factor is None else scaled(amount, factor)
        return self._scaled.setdefault((id(amount), factor), (amount, scaled(amount, factor)))[1]

    def _refuse_several_roles(self, nodes: list[Node]) -> None:
        for node in nodes if self.spec.role is None else ():
            if len(roles := list(dict.fromkeys(need.role for need in node.needs))) > 1:
                problem = f"step '{node.step.name}' needs {' and '.join(roles)}, and it does not say which"
                raise InputError(problem, f"add role: {roles[0]}, or the one that is meant.")


def _slower(overflow: Overflow, factor: float) -> Overflow:
    duration = None if overflow.duration is None else scaled(overflow.duration, factor)
    assert not isinstance(duration, Series)
    return replace(overflow, duration=duration)


def _drop(draft: Draft, nodes: list[Node], uses: list[Use]) -> None:
    chosen = set(uses)
    left = {n: [k for k in range(len(n.needs)) if Use(n, k) not in chosen] for n in nodes}
    leave_holds(draft, chosen, [node for node in nodes if not left[node]])
    for node in nodes:
        node.needs = [node.needs[place] for place in left[node]]
        if not node.needs:
            draft.remove(node)
    if not draft.nodes:
        draft.nodes.append(Node(Step(NO_STEPS), []))


def _give(draft: Draft, uses: list[Use], role: str) -> None:
    """A hold goes along where all its work does. A binding to a group or a unit was the old role's."""
    moving = {use for use in uses if use.need.role != role}
    whole = {use for chain in draft.holds().values() if moving.issuperset(chain) for use in chain}
    leave_holds(draft, moving - whole)
    for use in moving:
        use.put(_as_role(use.need, role))


def _as_role(need: RoleInStep, role: str) -> RoleInStep:
    return replace(need, role=role, group=None, department=None, same=False, overflow=(), overflow_after=0)
