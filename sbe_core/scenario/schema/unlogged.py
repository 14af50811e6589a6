"""The keys of unlogged work: wrap-ups and breaks."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Tag, model_validator

from sbe_core.errors import InputError
from sbe_core.formats.cells.numerals import parse_percentage
from sbe_core.scenario.schema.fields import (
    Clock,
    Days,
    Duration,
    KeyFault,
    Name,
    Number,
    Positive,
    Share,
    Spec,
)
from sbe_core.scenario.schema.values.amounts import AmountSpec, TimeSpec


def _is_percentage(value: Any) -> bool:
    return isinstance(value, str) and value.rstrip().endswith("%")


class ShareSpec(Spec):
    """A wrap-up in proportion to its task. `60%` is short for `{share: 60%}`."""

    share: Annotated[
        Number, BeforeValidator(lambda v: parse_percentage(v) if _is_percentage(v) else v, float | str)
    ]
    """Of the task's duration. It may be over 100%."""
    cv: Number = 0
    """Above 0, the wrap-up is drawn from a gamma distribution with that mean and this spread."""


def _wrap_up_kind(value: Any) -> str:
    is_share = _is_percentage(value) or (isinstance(value, dict) and "share" in value)
    return "<share>" if is_share else "<time>"


_OfTask = Annotated[
    ShareSpec,
    BeforeValidator(
        lambda v: {"share": v} if isinstance(v, str) else v, json_schema_input_type=ShareSpec | str
    ),
    Tag("<share>"),
]
NeedWrapUp = Annotated[_OfTask | Annotated[AmountSpec, Tag("<time>")], Discriminator(_wrap_up_kind)]
GroupWrapUp = Annotated[_OfTask | Annotated[TimeSpec, Tag("<time>")], Discriminator(_wrap_up_kind)]


class BreakSpec(Spec):
    """One kind of break, or of other duty. Give one of `at`, `every` and `share`."""

    name: Name | None = None
    """In a list of breaks, what to call it. Its draws depend on its name, and otherwise on its place."""
    duration: TimeSpec
    """A duration or a distribution."""
    at: Clock | None = None
    """It falls due at this time of day, for the units that are on duty then."""
    days: Days | None = None
    """With `at`: only on these days."""
    every: TimeSpec | None = None
    """The time on duty from one falling due to the next: a duration or a distribution."""
    share: Share | None = None
    """They fall due at random, often enough to take this share of the time on duty."""
    stagger: Duration = 0
    """With `at` or `every`: each unit's falls due this long after that of the unit before it."""
    sittings: Positive | None = None
    """With `stagger`: after this many units, the next goes with the first again."""

    @model_validator(mode="after")
    def _one_timing(self) -> Self:
        given = [key for key in ("at", "every", "share") if getattr(self, key) is not None]
        if not given:
            raise InputError("a break must say when it falls due", "give it at, every or share.")
        if len(given) > 1:
            problem = f"a break cannot have both {given[0]} and {given[1]}"
            raise KeyFault.of(given[1], problem, "keep one of them, or make two breaks.")
        if self.days is not None and self.at is None:
            raise KeyFault.of("days", "days has no meaning without at", "use at, or leave days out.")
        if self.stagger and self.share is not None:
            raise KeyFault.of("stagger", "breaks at random cannot be staggered", "leave stagger out.")
        if self.sittings and "stagger" not in self.model_fields_set:
            raise KeyFault.of("sittings", "sittings has no meaning without stagger", "add stagger: 30m.")
        return self


def _breaks_kind(value: Any) -> str:
    if not isinstance(value, dict):
        return "<list>"
    is_one = "duration" in value or any(not isinstance(each, dict | None) for each in value.values())
    return "<one>" if is_one else "<named>"


Breaks = Annotated[
    Annotated[dict[Name, BreakSpec | None], Tag("<named>")]
    | Annotated[list[BreakSpec], Tag("<list>")]
    | Annotated[BreakSpec, Tag("<one>")],
    Discriminator(_breaks_kind),
]
