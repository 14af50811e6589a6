"""The keys of routes, batches, failures and slots."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Discriminator, Field, Tag, model_validator

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import parse_days
from sbe_core.scenario.schema.fields import Count, Duration, KeyFault, Name, Names, Positive, Spec
from sbe_core.scenario.schema.values.amounts import TimeSpec
from sbe_core.scenario.schema.values.chances import Chance, chances_of


class ChoiceSpec(Spec):
    """A route that is chosen by the state of the queues."""

    choose: Name
    """`shortest_queue`, `fewest_present`, or the kind of a plug-in."""
    among: Annotated[Names, Field(min_length=1)]
    """The steps to choose from. Ties go to the first."""


def _route_kind(value: Any) -> str:
    if not isinstance(value, dict):
        return "<step>"
    return "<choice>" if "among" in value or "choose" in value else "<chances>"


def _no_list(value: Any) -> Any:
    if isinstance(value, list):
        fix = "give chances, as {A: 0.4, B: rest}, or a rule, as {choose: shortest_queue, among: [A, B]}."
        raise InputError("a list does not say which step is taken", fix)
    return value


_Chances = Annotated[dict[str, Chance], AfterValidator(chances_of)]
RouteSpec = Annotated[
    Annotated[Name, Tag("<step>")]
    | Annotated[_Chances, Tag("<chances>")]
    | Annotated[ChoiceSpec, Tag("<choice>")],
    Discriminator(_route_kind),
    BeforeValidator(_no_list),
]


class BatchSpec(Spec):
    """Sessions that are served together."""

    size: Positive
    """The most in one batch."""
    max_wait: Duration = 0
    """How long a session waits for its batch to fill. By default the batch takes whoever is there."""

    @model_validator(mode="before")
    @classmethod
    def _has_keys(cls, data: Any) -> Any:
        if isinstance(data, int):
            fix = f"write {{size: {data}, max_wait: 30m}}. Without max_wait, it takes whoever is there."
            raise InputError("a number alone does not say how long a batch waits to fill", fix)
        return data


class FailuresSpec(Spec):
    """How each unit of a group fails."""

    every: TimeSpec
    """The time from one repair to the next failure."""
    repair: TimeSpec
    """How long a repair takes."""
    role: Name | None = None
    """The repair needs a unit of this role. Without it, the repair begins at once."""
    clock: Literal["up", "worked"] = "up"
    """Whether `every` counts all the time that the unit is up, or only its time at work."""


def _each_day_once(slots: dict[str, int]) -> dict[str, int]:
    seen: set[int] = set()
    for days in slots:
        try:
            named = parse_days(days)
        except InputError as error:
            raise KeyFault.of(days, error.problem, error.fix or "") from None
        if seen & named:
            raise KeyFault.of(days, "a day is given slots twice", "name each day once.")
        seen |= named
    return slots


def _slots_kind(value: Any) -> str:
    return "<days>" if isinstance(value, dict) else "<shifts>" if isinstance(value, bool) else "<daily>"


SlotsSpec = Annotated[
    Annotated[bool, Tag("<shifts>")]
    | Annotated[Count, Tag("<daily>")]
    | Annotated[dict[str, Count], Field(min_length=1), AfterValidator(_each_day_once), Tag("<days>")],
    Discriminator(_slots_kind),
]
Quantity = Annotated[
    Annotated[Count, Tag("<count>")] | Annotated[Literal["unlimited"], Tag("<unlimited>")],
    Discriminator(lambda value: "<unlimited>" if isinstance(value, str) and value.isalpha() else "<count>"),
]
