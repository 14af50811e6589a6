"""The keys under `today`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from sbe_core.errors import InputError
from sbe_core.scenario.schema.fields import Count, Duration, KeyFault, Name, Spec
from sbe_core.scenario.schema.inputs import ReadSpec
from sbe_core.scenario.schema.values.amounts import Drawn

State = Literal["in_service", "waiting", "in_delay"]
STATES: tuple[State, ...] = ("in_service", "waiting", "in_delay")


class PartOfStay(Spec):
    """Anything from `min` to the whole of a fresh draw."""

    dist: Literal["uniform"]
    min: Duration = 0
    max: Literal["stay"]


def _who_kind(value: Any) -> str:
    return "<file>" if isinstance(value, str) and not value.strip().isdigit() else "<count>"


def _time_kind(value: Any) -> str:
    if not isinstance(value, dict):
        return "<plain>"
    return "<part>" if value.get("max") == "stay" else "<drawn>"


_Who = Annotated[Annotated[Count, Tag("<count>")] | Annotated[Name, Tag("<file>")], Discriminator(_who_kind)]
_Since = Annotated[
    Annotated[Name, Tag("<plain>")] | Annotated[Drawn, Tag("<drawn>")], Discriminator(_time_kind)
]
_Left = Annotated[
    Annotated[Duration, Tag("<plain>")]
    | Annotated[Drawn, Tag("<drawn>")]
    | Annotated[PartOfStay, Tag("<part>")],
    Discriminator(_time_kind),
]


class TodaySpec(Spec):
    """Sessions that are there at the start, in one state."""

    in_service: _Who | None = None
    """How many are being served at the step, or a file with a row for each."""
    waiting: _Who | None = None
    """The same, for those in its queue."""
    in_delay: _Who | None = None
    """The same, for those in its delay."""
    step: Name | None = None
    """The step's name; by default the first step."""
    session: Name | None = None
    """The session type. It may be left out if only one has that step."""
    since: _Since | None = None
    """When the state began: a date, how long ago, a distribution of that, or the file's column."""
    left: _Left | None = None
    """What is left of the duration, the patience or the delay, in place of a draw given the time so far."""
    attributes: dict[str, Name] = {}
    """The attributes that are known."""
    group: Name | None = None
    """The resource group that serves those in service."""
    came_from: Name | None = Field(None, alias="from")
    """The step that they came from, whose unit they may still block."""
    read: ReadSpec | None = None
    """How to read the file, in place of the scenario's `read`."""

    @model_validator(mode="after")
    def _one_state(self) -> Self:
        if sum(getattr(self, state) is not None for state in STATES) != 1:
            fix = "give one of them, and make an entry for each state."
            raise InputError("an entry of today has exactly one of in_service, waiting and in_delay", fix)
        if self.group and self.in_service is None:
            raise KeyFault.of("group", "only those in service have a group", "remove it.")
        return self

    @property
    def state(self) -> State:
        return next(state for state in STATES if getattr(self, state) is not None)
