"""Steps as the scenario writes them, turned into the model's."""

from sbe_core.errors import suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.session import Amount, RoleInStep, Session, ShareOfTask, Step, WrapUp
from sbe_core.scenario.inputs import Inputs
from sbe_core.scenario.schema.distributions import Column, Dist
from sbe_core.scenario.schema.root import SessionSpec
from sbe_core.scenario.schema.steps import NeedSpec, StepSpec
from sbe_core.scenario.schema.unlogged import ShareSpec
from sbe_core.scenario.source.document import Document, Keys


class Writer:
    def __init__(self, document: Document, inputs: Inputs) -> None:
        self.document, self.inputs = document, inputs

    def session(self, name: str, written: SessionSpec) -> Session:
        keys, steps = ("sessions", name, "steps"), written.steps or []
        built = (
            self.step(each, self._after(steps, k, (*keys, k)), (*keys, k)) for k, each in enumerate(steps)
        )
        return Session(name, tuple(built), written.priority, file=self.document.file)

    def step(self, step: StepSpec, after: tuple[int, ...], keys: Keys) -> Step:
        needs = [self.need(need, (*keys, "needs", k)) for k, need in enumerate(step.needs)]
        return Step(
            name=step.name,
            needs=tuple(
                need for need, each in zip(needs, step.needs, strict=True) for _ in range(each.count)
            ),
            after=after,
            delay=self.amount(step.delay, (*keys, "delay")),
            patience=None if step.patience is None else self.amount(step.patience, (*keys, "patience")),
            balk_at=step.balk_at,
            line=self.document.place(*keys)[1],
        )

    def need(self, need: NeedSpec, keys: Keys) -> RoleInStep:
        return RoleInStep(
            role=need.role,
            duration=self.amount(need.duration, (*keys, "duration")),
            group=need.group,
            department=need.department,
            is_async=need.is_async,
            hold_over=need.hold_over,
            same=need.same,
            scale=self.inputs.series(need.scale, "scale", (*keys, "scale")) if need.scale else None,
            line=self.document.place(*keys)[1],
            wrap_up=None if need.wrap_up is None else self.wrap_up(need.wrap_up, (*keys, "wrap_up")),
        )

    def wrap_up(self, written: int | Column | Dist | ShareSpec, keys: Keys) -> WrapUp:
        if isinstance(written, ShareSpec):
            return ShareOfTask(written.share, written.cv)
        return self.amount(written, keys)

    def amount(self, amount: int | Column | Dist, keys: Keys) -> Amount:
        return self.inputs.series(amount, "duration", keys) if isinstance(amount, Column) else amount

    def _after(self, steps: list[StepSpec], place: int, keys: Keys) -> tuple[int, ...]:
        names = steps[place].after
        if steps[place].id and [step.id for step in steps].index(steps[place].id) < place:
            raise self.document.error(
                (*keys, "id"), f"two steps have the id '{steps[place].id}'", "rename one."
            )
        if names is None:
            return (place - 1,) if place else ()
        return tuple(dict.fromkeys(self._named(steps, name, (*keys, "after")) for name in names))

    def _named(self, steps: list[StepSpec], name: str, keys: Keys) -> int:
        places = [k for k, step in enumerate(steps) if (step.id or step.name) == name]
        places = places or [k for k, step in enumerate(steps) if step.name == name]
        if not places:
            fix = suggest(name, [step.id or step.name for step in steps])
            raise self.document.error(keys, f"there is no step {shown(name)} to come after", fix)
        if len(places) > 1:
            fix = "give the one that is meant an id, and name that."
            raise self.document.error(keys, f"{len(places)} steps are named {shown(name)}", fix)
        return places[0]
