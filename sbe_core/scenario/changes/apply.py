"""Make a scenario's changes to its examples, one after the other."""

from dataclasses import dataclass, replace
from hashlib import blake2b

from sbe_core.errors import InputError, suggest
from sbe_core.model.session import Session, Step
from sbe_core.scenario.changes.edits import NO_STEPS, StepEditor
from sbe_core.scenario.changes.where import Case, Test, case_test, check_names
from sbe_core.scenario.schema.changes import ChangeSpec
from sbe_core.scenario.source.document import Document
from sbe_core.scenario.steps import Writer


@dataclass(frozen=True)
class Made:
    """A change that was made."""

    name: str
    matched: int
    among: int
    inside: frozenset[str]
    """The names, as `session` or `mix` give them, that hold an example which it matched."""
    outside: frozenset[str]
    """Those that hold one which it did not."""
    new: Step | None
    """The step that it inserts."""


class Changer:
    def __init__(self, cases: list[Case], changes: dict[str, ChangeSpec], writer: Writer) -> None:
        self.cases = self.unchanged = cases
        self.changes, self.writer = changes, writer
        self.made: list[Made] = []
        self.notes: list[str] = []
        self._spared: list[ChangeSpec] = []

    def make_all(self, document: Document) -> None:
        for name, spec in self.changes.items():
            if not spec.enabled:
                self._spared.append(spec)
                continue
            try:
                self._make(name, spec)
            except InputError as error:
                if error.file is not None:
                    raise
                raise document.error(
                    ("changes", name), f"changes.{name}: {error.problem}", error.fix
                ) from None
        if emptied := sum(case.session.steps[0].name == NO_STEPS for case in self.cases if case.factor):
            self.notes.append(
                f"The changes leave {emptied:,} example(s) with no step. They still arrive and take no time, "
                "which lowers the means; filter them out if they should not count."
            )

    def _make(self, name: str, spec: ChangeSpec) -> None:
        names, roles = self._known()
        for patterns in (spec.step, spec.before, spec.after, spec.hold_until):
            check_names(patterns, names, "step")
        check_names(spec.role, roles, "role")
        picks, before, new = case_test(spec.where, self.unchanged, names), self.cases, None
        if spec.filter or spec.weight is not None:
            found = self._weigh(spec, picks)
            could = any(found) or any(map(picks, self.unchanged))
        else:
            editor = self._editor(name, spec)
            found, new = self._edit(editor, picks), editor.new
            could = any(found) or any(picks(c) and editor.edited(c.session) for c in self.unchanged)
        if not could and not self._waits_for_spared(spec):
            raise self._matches_nothing(spec, picks)
        inside, outside = (
            [case for case, is_found in zip(before, found, strict=True) if case.factor and is_found is side]
            for side in (True, False)
        )
        if not inside:
            self.notes.append(f"The change '{name}' matches nothing, given the changes before it.")
        self.made.append(Made(name, len(inside), len(inside + outside), _names(inside), _names(outside), new))

    def _known(self) -> tuple[list[str], list[str]]:
        """Names of steps and roles, with those that other changes have removed or would have added."""
        cases = self.cases if self.cases is self.unchanged else self.unchanged + self.cases
        steps = [step for case in cases for step in case.session.steps]
        names, roles = _added(self._spared)
        names += (step.name for step in steps)
        return names, roles + [need.role for step in steps for need in step.needs]

    def _waits_for_spared(self, spec: ChangeSpec) -> bool:
        """Whether it names what a change that is switched off would add, as happens in a sweep."""
        names, roles = _added(self._spared)
        lists = (spec.step, spec.before, spec.after, spec.hold_until, spec.where and spec.where.has_step)
        return bool({n for each in lists for n in each or ()} & {*names} or {*(spec.role or ())} & {*roles})

    def _weigh(self, spec: ChangeSpec, picks: Test) -> list[bool]:
        picked = [picks(case) for case in self.cases]
        inside, outside = {"keep": (1, 0), "drop": (0, 1), None: (spec.weight or 0, 1)}[spec.filter]
        self.cases = [
            replace(case, factor=case.factor * (inside if is_in else outside))
            for case, is_in in zip(self.cases, picked, strict=True)
        ]
        return picked

    def _editor(self, name: str, spec: ChangeSpec) -> StepEditor:
        keys = ("changes", name)
        new = self.writer.step(spec.insert, (), (*keys, "insert")) if spec.insert else None
        extra, patience = (
            None if amount is None else self.writer.amount(amount, (*keys, key))
            for key, amount in (("hold_for", spec.hold_for), ("patience", spec.patience))
        )
        wrap_up = None if spec.wrap_up is None else self.writer.wrap_up(spec.wrap_up, (*keys, "wrap_up"))
        return StepEditor(name, spec, new, extra, patience, wrap_up)

    def _edit(self, editor: StepEditor, picks: Test) -> list[bool]:
        edits = [editor.edited(c.session) if c.factor and picks(c) else None for c in self.cases]
        share = 1 if editor.spec.share is None else editor.spec.share
        self.cases = [
            part
            for case, new in zip(self.cases, edits, strict=True)
            for part in (_in_part(case, new, share, editor.name) if new else [case])
        ]
        return [new is not None for new in edits]

    def _matches_nothing(self, spec: ChangeSpec, picks: Test) -> InputError:
        sessions = [case.session for case in self.cases if picks(case)]
        if not sessions:
            return InputError("no example passes all the tests under where", "loosen or remove one of them.")
        editor = StepEditor("", spec, None, None)
        steps = [step for session in sessions for step in session.steps if editor.is_step(step.name)]
        roles = dict.fromkeys(need.role for step in steps for need in step.needs)
        if not steps:
            others = dict.fromkeys(step.name for session in sessions for step in session.steps)
            return InputError("the examples under where have no such step", suggest("", others))
        if spec.role and not any(map(editor.is_role, roles)):
            fix = suggest(spec.role[0], roles) if roles else "leave role out: that step has no needs."
            return InputError(f"step '{steps[0].name}' has no need of {spec.role[0]}", fix)
        return InputError(*_why_not(spec, steps[0].name, bool(roles)))


def _names(cases: list[Case]) -> frozenset[str]:
    return frozenset(name for case in cases for name in (case.source, case.session.type))


def _why_not(spec: ChangeSpec, step: str, has_needs: bool) -> tuple[str, str]:
    if spec.occurrence and abs(spec.occurrence) > 1:
        return f"step '{step}' never has such an occurrence {abs(spec.occurrence)}", "give a lower one."
    if spec.scale_patience is not None:
        return f"step '{step}' has no patience", "give it one with patience."
    if spec.scale_delay is not None:
        return f"step '{step}' has no delay", "use scale for its durations."
    if not has_needs:
        return f"step '{step}' has no needs, only a delay", "use scale_delay, or name another step."
    goal = (spec.hold_until or [""])[0]
    return f"step '{goal}' never comes after the unit of step '{step}' is freed", "name a later step."


def _added(specs: list[ChangeSpec]) -> tuple[list[str], list[str]]:
    steps = [spec.insert for spec in specs if spec.insert]
    roles = [role for step in steps for need in step.needs for role in need.roles]
    return [step.name for step in steps], roles + [spec.give_to for spec in specs if spec.give_to]


def _in_part(case: Case, new: Session, share: float, name: str) -> list[Case]:
    """What is changed at one share is changed at every larger one, and no arrival gets another example.

    A recorded case is changed or not, by its id. Any other becomes two, which split its weight.
    """
    old = case.session
    if 0 < share < 1 and old.arrival is None:
        parts = (replace(new, weight=old.weight * share), replace(old, weight=old.weight * (1 - share)))
        return [replace(case, session=part) for part in parts]
    lot = int.from_bytes(blake2b(repr((name, old.name)).encode(), digest_size=6).digest()) / 2**48
    return [replace(case, session=new) if lot < share else case]
