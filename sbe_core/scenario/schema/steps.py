"""The keys of a step and of its needs."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import parse_flag
from sbe_core.scenario.schema.distributions import AmountSpec, Column
from sbe_core.scenario.schema.fields import Count, Listed, Name, Names, Spec
from sbe_core.scenario.schema.unlogged import NeedWrapUp


def _same(value: Any) -> Any:
    try:
        return value if value == "on_duty" else parse_flag(value)
    except InputError as error:
        raise InputError(error.problem, "write true, false or on_duty.") from None


class NeedSpec(Spec):
    """One need of a step."""

    role: Name
    """The role that a unit must have."""
    duration: AmountSpec
    """A duration, a distribution, or `{input, column}`."""
    group: Name | None = None
    """Only this group may serve it, for the sessions that keep their affinity."""
    department: Name | None = None
    """Only this department may serve it."""
    is_async: bool = Field(False, alias="async")
    """Whether the session goes on without waiting for it."""
    hold_over: Literal["keep", "release"] | None = None
    """Keep the unit for a later step, or release one that was kept."""
    same: Annotated[bool | Literal["on_duty"], BeforeValidator(_same)] = False
    """Only the unit that last served this session in this role; with `on_duty`, only while it is on duty."""
    count: Annotated[Count, Field(le=10_000)] = 1
    """That many units, which all work for the same time."""
    scale: Column | None = None
    """Multiplies the duration by an input's value at the session's arrival."""
    wrap_up: NeedWrapUp | None = None
    """Unlogged time that the unit stays taken afterwards: as `duration`, or a share of it such as `60%`."""


class StepSpec(Spec):
    """One step of a session."""

    name: Name
    """Results are reported by this name, which may repeat."""
    id: Name | None = None
    """Tells apart steps of one name, for `after`."""
    after: Names | None = None
    """The steps that it follows; by default the one before it."""
    delay: AmountSpec = 0
    """Time before it is enabled, which uses no resource."""
    needs: Annotated[list[NeedSpec], Listed] = []
    """What it needs, all at once."""
    patience: AmountSpec | None = None
    """The session is abandoned if the step has not started this long after it was enabled."""
    balk_at: Count | None = None
    """The session leaves if the step cannot start at once and this many of its name wait ahead."""
