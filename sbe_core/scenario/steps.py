"""Steps as the scenario writes them, turned into the model's."""

from dataclasses import replace

from sbe_core.errors import suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.pathways.choice import BUILT_IN_RULES, PLUGGED_IN_RULES
from sbe_core.model.pathways.routes import EXIT, WAYS, Route, Way
from sbe_core.model.session import Amount, Batch, Overflow, RoleInStep, Session, ShareOfTask, Step, WrapUp
from sbe_core.scenario.inputs import Inputs
from sbe_core.scenario.schema.pathways import ChoiceSpec
from sbe_core.scenario.schema.root import SessionSpec
from sbe_core.scenario.schema.steps import NeedSpec, StepSpec
from sbe_core.scenario.schema.unlogged import ShareSpec
from sbe_core.scenario.schema.values.amounts import Column
from sbe_core.scenario.schema.values.distributions import Dist
from sbe_core.scenario.source.document import Document, Keys


class Writer:
    def __init__(self, document: Document, inputs: Inputs) -> None:
        self.document, self.inputs = document, inputs

    def session(self, name: str, written: SessionSpec) -> Session:
        keys, steps = ("sessions", name, "steps"), written.steps or []
        built = (self._linked(steps, k, (*keys, k)) for k in range(len(steps)))
        return Session(name, tuple(built), written.priority, file=self.document.file)

    def _linked(self, steps: list[StepSpec], place: int, keys: Keys) -> Step:
        """A step with its links to the others."""
        step = self.step(steps[place], self._after(steps, place, keys), keys)
        next_, on_abandon, on_balk = (self._route(steps, place, way, (*keys, way)) for way in WAYS)
        by_route = place > 0 and steps[place].after is None and not step.after
        return replace(step, next=next_, on_abandon=on_abandon, on_balk=on_balk, by_route=by_route)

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
            queue_limit=step.queue_limit,
            lead_time=step.lead_time,
            batch=Batch(step.batch.size, step.batch.max_wait) if step.batch else None,
            line=self.document.place(*keys)[1],
        )

    def need(self, need: NeedSpec, keys: Keys) -> RoleInStep:
        return RoleInStep(
            role=need.roles[0],
            duration=self.amount(need.duration, (*keys, "duration")),
            group=need.group,
            department=need.department,
            is_async=need.is_async,
            hold_over=need.hold_over,
            same=need.same,
            scale=self.inputs.series(need.scale, "scale", (*keys, "scale")) if need.scale else None,
            line=self.document.place(*keys)[1],
            wrap_up=None if need.wrap_up is None else self.wrap_up(need.wrap_up, (*keys, "wrap_up")),
            overflow=tuple(Overflow(role, need.duration_with.get(role)) for role in need.roles[1:]),
            overflow_after=need.overflow_after,
            keep_free=need.keep_free,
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
            return (place - 1,) if place and steps[place - 1].next is None else ()
        return tuple(
            dict.fromkeys(self._named(steps, name, (*keys, "after"), "come after") for name in names)
        )

    def _route(self, steps: list[StepSpec], place: int, way: Way, keys: Keys) -> Route | None:
        written = getattr(steps[place], way)
        if written is None:
            return None
        rule = None
        if isinstance(written, ChoiceSpec):
            rule, chances = (
                self._rule(written, keys),
                dict.fromkeys(written.among, 1 / len(set(written.among))),
            )
        else:
            chances = {written: 1.0} if isinstance(written, str) else written
        targets = tuple(self._target(steps, name, (*keys, name)) for name in chances)
        is_default = way != "next" and targets == (EXIT,)
        return None if is_default else Route(targets, tuple(chances.values()), rule)

    def _rule(self, choice: ChoiceSpec, keys: Keys) -> str:
        known = [*BUILT_IN_RULES, *PLUGGED_IN_RULES]
        if choice.choose not in known:
            problem = f"there is no routing rule {shown(choice.choose)}"
            raise self.document.error((*keys, "choose"), problem, suggest(choice.choose, known))
        if choice.choose in BUILT_IN_RULES and "exit" in choice.among:
            fix = "leave it out, and give the steps a queue_limit."
            raise self.document.error((*keys, "among"), "exit has no queue to compare with the others", fix)
        return choice.choose

    def _target(self, steps: list[StepSpec], name: str, keys: Keys) -> int:
        if name != "exit":
            return self._named(steps, name, keys, "go to")
        if any(name == (step.id or step.name) for step in steps):
            problem = "a step is named 'exit', which in a route means leaving"
            raise self.document.error(keys, problem, "rename that step, or give it an id.")
        return EXIT

    def _named(self, steps: list[StepSpec], name: str, keys: Keys, purpose: str) -> int:
        places = [k for k, step in enumerate(steps) if (step.id or step.name) == name]
        places = places or [k for k, step in enumerate(steps) if step.name == name]
        if not places:
            fix = suggest(name, [step.id or step.name for step in steps] + ["exit"] * (purpose == "go to"))
            raise self.document.error(keys, f"there is no step {shown(name)} to {purpose}", fix)
        if len(places) > 1:
            fix = "give the one that is meant an id, and name that."
            raise self.document.error(keys, f"{len(places)} steps are named {shown(name)}", fix)
        return places[0]
