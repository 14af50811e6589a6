"""The keys of a scenario that change its examples."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from sbe_core.errors import InputError
from sbe_core.scenario.schema.fields import KeyFault, Name, Names, Number, Share, Spec, Timestamp, Whole
from sbe_core.scenario.schema.steps import StepSpec
from sbe_core.scenario.schema.unlogged import NeedWrapUp
from sbe_core.scenario.schema.values.amounts import AmountSpec

SomeNames = Annotated[Names, Field(min_length=1)]


class Between(Spec):
    """A range of numbers, with its ends."""

    min: float | None = None
    """The lowest."""
    max: float | None = None
    """The highest."""


def _test_kind(value: Any) -> str:
    return "<range>" if isinstance(value, dict) else "<values>"


ValueTest = Annotated[
    Annotated[Between, Tag("<range>")] | Annotated[SomeNames, Tag("<values>")], Discriminator(_test_kind)
]


class WhereSpec(Spec):
    """The examples that pass all of these tests. In a list, any one entry is enough."""

    type: SomeNames | None = None
    """Of this session type."""
    case: SomeNames | None = None
    """With this id."""
    has_step: SomeNames | None = None
    """With a step of this name."""
    lacks_step: SomeNames | None = None
    """With no step of these names."""
    since: Timestamp | None = Field(None, alias="from")
    """Recorded as arriving at this time or later."""
    until: Timestamp | None = Field(None, alias="to")
    """Recorded as arriving before this time."""
    columns: dict[str, ValueTest] = {}
    """By `priority` or a further column of the session file: a value, a list, or `{min, max}`."""


_ON_NEEDS = (
    "scale",
    "scale_delay",
    "patience",
    "scale_patience",
    "is_async",
    "give_to",
    "hold_until",
    "hold_for",
    "wrap_up",
)
_ALONE = ("filter", "weight", "drop", "insert")
_SELECTORS = ("step", "role", "occurrence", "before", "after", "share")
_TAKES = {
    "filter": (),
    "weight": (),
    "insert": ("before", "after", "occurrence", "share"),
    "others": ("step", "role", "occurrence", "share"),
}


class ChangeSpec(Spec):
    """One change to the examples."""

    enabled: bool = True
    """Whether it is made."""
    where: WhereSpec | None = None
    """The examples to change; by default all."""
    share: Share | None = None
    """Change only this share of them."""
    step: SomeNames | None = None
    """The steps to change, by name. `*` stands for any text."""
    role: SomeNames | None = None
    """The needs to change, by role; by default all that those steps have."""
    occurrence: Whole | None = None
    """Where a step's name repeats in a session: only the first (1), the second (2), the last (-1)..."""
    filter: Literal["keep", "drop"] | None = None
    """Keep only the examples under `where`, or drop them."""
    weight: Number | None = None
    """Draw the examples under `where` this many times as often. Recorded ones arrive that many times."""
    scale: Number | None = None
    """Multiplies the durations."""
    scale_delay: Number | None = None
    """Multiplies the delays before the steps."""
    patience: AmountSpec | None = None
    """The session gives up if one of these steps has not started this long after it was enabled."""
    scale_patience: Number | None = None
    """Multiplies the patience of the steps that have one."""
    drop: bool | None = None
    """Remove the steps, or with `role` only those needs."""
    insert: StepSpec | None = None
    """A new step, to go `before` or `after` others."""
    before: SomeNames | None = None
    """The steps that each get the new one before them."""
    after: SomeNames | None = None
    """The steps that each get the new one after them."""
    give_to: Name | None = None
    """The role that does this work instead."""
    is_async: bool | None = Field(None, alias="async")
    """Whether the session goes on without waiting for this work."""
    hold_until: SomeNames | None = None
    """The unit stays with the session through the next step of this name."""
    hold_for: AmountSpec | None = None
    """The unit stays taken this long after its last step, while the session goes on."""
    wrap_up: NeedWrapUp | None = None
    """The wrap-up of these needs, in place of their own or their group's."""

    def _given(self, keys: tuple[str, ...]) -> list[str]:
        return [key.removeprefix("is_") for key in keys if getattr(self, key) is not None]

    @model_validator(mode="after")
    def _one_job(self) -> Self:
        actions, alone = self._given((*_ALONE, *_ON_NEEDS)), self._given(_ALONE)
        if not actions:
            every = ", ".join(key.removeprefix("is_") for key in (*_ALONE, *_ON_NEEDS))
            raise InputError("this change does nothing", f"give it one of {every}.")
        if alone and len(actions) > 1:
            problem = f"{actions[0]} and {actions[1]} cannot be one change"
            raise KeyFault.of(actions[1], problem, "make two changes of them.")
        takes = _TAKES.get(actions[0], _TAKES["others"])
        if foreign := [key for key in self._given(_SELECTORS) if key not in takes]:
            fix = f"use {', '.join(('where', *takes))}, or leave it out."
            raise KeyFault.of(foreign[0], f"{foreign[0]} has no meaning for {actions[0]}", fix)
        self._check_target(actions[0])
        return self

    def _check_target(self, action: str) -> None:
        if self.occurrence == 0:
            raise KeyFault.of(
                "occurrence", "occurrences count from 1", "give 1 for the first, -1 for the last."
            )
        if self.insert:
            self._check_insert(self.insert)
        elif action in ("filter", "weight"):
            if self.where is None:
                raise InputError(
                    f"{action} does not say which examples", "add where: {has_step: NAME} or such."
                )
        elif self.step is None and self.role is None:
            raise InputError(f"{action} does not say of what", 'add step: NAME, role: NAME, or step: "*".')

    def _check_insert(self, step: StepSpec) -> None:
        if step.after is not None or (self.before is None) == (self.after is None):
            fix = "put either before: STEP or after: STEP beside insert, not inside it."
            raise KeyFault.of("insert", "the new step needs one place", fix)
        if step.next or any(way not in (None, "exit") for way in (step.on_abandon, step.on_balk)):
            fix = "write the step in the session, and sweep the chance that leads to it."
            raise KeyFault.of("insert", "a new step cannot have a route", fix)
        if any(need.hold_over == "release" for need in step.needs):
            fix = "use keep to work on the held unit, and a later change with hold_until for the release."
            raise KeyFault.of("insert", "a new step cannot release a unit", fix)


class ChangeKeys(Spec):
    changes: dict[str, ChangeSpec] = {}
    """Changes to the examples, by name. They are made in order."""
