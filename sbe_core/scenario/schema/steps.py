"""The keys of a step and of its needs."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import parse_flag
from sbe_core.scenario.schema.fields import Count, Duration, KeyFault, Listed, Name, Names, Spec
from sbe_core.scenario.schema.pathways import BatchSpec, RouteSpec
from sbe_core.scenario.schema.unlogged import NeedWrapUp
from sbe_core.scenario.schema.values.amounts import AmountSpec, Column, TimeSpec


def _same(value: Any) -> Any:
    try:
        return value if value == "on_duty" else parse_flag(value)
    except InputError as error:
        raise InputError(error.problem, "write true, false or on_duty.") from None


_Roles = Annotated[
    Annotated[Name, Tag("<one>")] | Annotated[list[Name], Field(min_length=1), Tag("<several>")],
    Discriminator(lambda value: "<several>" if isinstance(value, list) else "<one>"),
]


class NeedSpec(Spec):
    """One need of a step."""

    role: _Roles
    """The role that a unit must have, or several in order of preference."""
    duration: AmountSpec
    """A duration, a distribution, or `{input, column}`."""
    group: Name | None = None
    """Only this group may serve it, for the sessions that keep their affinity."""
    department: Name | None = None
    """Only this department may serve it."""
    is_async: bool = Field(False, alias="async")
    """Whether the session goes on without waiting for it."""
    hold_over: Literal["keep", "release", "until_next"] | None = None
    """Keep the unit for a later step, release one that was kept, or block it until the next step starts."""
    same: Annotated[bool | Literal["on_duty"], BeforeValidator(_same)] = False
    """Only the unit that last served this session in this role; with `on_duty`, only while it is on duty."""
    count: Annotated[Count, Field(le=10_000)] = 1
    """That many units, which all work for the same time."""
    scale: Column | None = None
    """Multiplies the duration by an input's value at the session's arrival."""
    wrap_up: NeedWrapUp | None = None
    """Unlogged time that the unit stays taken afterwards: as `duration`, or a share of it such as `60%`."""
    overflow_after: Duration = 0
    """The later roles may serve only once the step has waited this long."""
    duration_with: dict[str, TimeSpec] = {}
    """By a later role, the duration when that role serves."""
    keep_free: Count = 0
    """The step starts only if this many units that could serve the need stay free."""

    @property
    def roles(self) -> list[str]:
        return [self.role] if isinstance(self.role, str) else self.role

    @model_validator(mode="after")
    def _roles_fit(self) -> Self:
        later = self.roles[1:]
        if len(set(self.roles)) < len(self.roles):
            raise KeyFault.of("role", "a role is listed twice", "list each once.")
        if self.overflow_after and not later:
            fix = "list them in order of preference, as in role: [Own, Shared]."
            raise KeyFault.of("overflow_after", "overflow_after needs several roles", fix)
        for role in self.duration_with:
            if role not in later:
                fix = "list it under role, after the first. The first role takes duration."
                raise KeyFault.of("duration_with", f"'{role}' is not a later role of this need", fix)
        is_on_hold = self.hold_over in ("keep", "release")
        for key, is_used in (("group", self.group), ("same", self.same), ("hold_over", is_on_hold)):
            if later and is_used:
                fix = (
                    "use one need for the whole stay, or until_next."
                    if key == "hold_over"
                    else "leave it out."
                )
                raise KeyFault.of(key, f"{key} cannot go with several roles, as it is tied to one", fix)
        return self

    @model_validator(mode="after")
    def _clear(self) -> Self:
        if self.keep_free and self.same:
            raise KeyFault.of(
                "keep_free", "keep_free cannot go with same, which is one unit", "leave one out."
            )
        if self.hold_over == "until_next" and self.is_async:
            problem = "until_next cannot go with async, since the next step may start before the work does"
            raise KeyFault.of("hold_over", problem, "leave one out.")
        return self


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
    queue_limit: Count | None = None
    """The session balks if the step cannot start at once and this many wait, whatever their priority."""
    next: RouteSpec | None = None
    """Where the session goes, in place of the step below: a step, `exit`, chances, or a choice."""
    on_abandon: RouteSpec | None = None
    """As `next`, for a session that runs out of patience; by default `exit`."""
    on_balk: RouteSpec | None = None
    """As `next`, for a session that balks; by default `exit`."""
    lead_time: Duration = 0
    """The least wait. Unlike a `delay`, it counts as waiting."""
    batch: BatchSpec | None = None
    """Serves several sessions together, on one set of units."""

    @model_validator(mode="after")
    def _waits(self) -> Self:
        needs = [need for need in self.needs if need.count]
        if self.queue_limit is not None and all(need.is_async for need in needs):
            problem = "queue_limit has no meaning on a step that nobody waits for"
            raise KeyFault.of("queue_limit", problem, "give it a need that is not async.")
        for key in ("lead_time", "batch"):
            if getattr(self, key) and not needs:
                raise KeyFault.of(key, f"{key} has no meaning on a step with no needs", "give it a need.")
        if self.lead_time and self.queue_limit == 0:
            problem = "with a lead_time nobody can start at once, so a queue_limit of 0 turns everyone away"
            raise KeyFault.of("queue_limit", problem, "raise it, or use a delay in place of lead_time.")
        for need in needs if self.batch else ():
            own = {"async": need.is_async, "hold_over": need.hold_over, "same": need.same}
            for key in (
                k for k, is_used in (own | {"overflow_after": need.overflow_after}).items() if is_used
            ):
                problem = f"batch cannot go with {key}, which is about one session's unit"
                raise KeyFault.of("batch", problem, f"leave {key} out, or put it in a step of its own.")
        return self
