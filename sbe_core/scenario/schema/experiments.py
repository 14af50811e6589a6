"""The keys of a scenario that describe experiments on it."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from sbe_core.errors import InputError
from sbe_core.formats.cells.numerals import is_number, parse_percentage
from sbe_core.formats.cells.values import parse_duration, shown
from sbe_core.model.clock import DAY, HOUR
from sbe_core.scenario.schema.fields import (
    Clock,
    Count,
    Days,
    KeyFault,
    Listed,
    Name,
    Names,
    Number,
    Positive,
    Share,
    Span,
    Spec,
    Whole,
)
from sbe_core.scenario.schema.unlogged import Breaks


def _end(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise InputError(
            f"{shown(value)} is no part of a range", "give a number, a duration or a time of day."
        )
    return value


End = Annotated[int | float | str, BeforeValidator(_end)]


class RangeSpec(Spec):
    """Evenly spaced numbers, durations or times of day."""

    first: End = Field(alias="from")
    """The first value."""
    last: End = Field(alias="to")
    """The last value, if the steps reach it. It may be below `from`."""
    step: End = 1
    """The distance between two values."""


Values = Annotated[
    Annotated[list[Any], Field(min_length=1), Tag("<list>")] | Annotated[RangeSpec, Tag("<range>")],
    Discriminator(lambda value: "<range>" if isinstance(value, dict | RangeSpec) else "<list>"),
]


class SweepSpec(Spec, extra="allow"):
    """By path, a list of values or a range. Every combination is run, and compared with the first."""

    __pydantic_extra__: dict[str, Values] = Field(init=False)
    variants: dict[str, dict[str, Any] | None] = {}
    """Named plans, each with its changes by path; `{}` is the scenario as it stands."""


class BoundsSpec(Spec):
    """The quantities that the optimizer may try."""

    min: Whole
    """The least."""
    max: Whole
    """The most."""
    step: Positive = 1
    """The distance between two of them, counted from `min`."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.max < self.min:
            raise KeyFault.of("max", f"max, {self.max}, is below min, {self.min}", "swap them.")
        return self


def _hours(value: Any) -> Any:
    """Staff time is counted in hours, so here a bare number is not minutes."""
    if not isinstance(value, str):
        return value
    try:
        return parse_duration(f"{value}h" if is_number(value.strip()) else value) / HOUR
    except InputError:
        raise InputError(
            f"{shown(value)} is not a number of hours", "write it as 1200, 37.5 or 37h30m."
        ) from None


def _premium(value: Any) -> Any:
    if isinstance(value, str) and value.rstrip().endswith("%"):
        return parse_percentage(value)
    raise InputError(f"{shown(value)} is not a premium", "give what is paid on top, as 25%.")


def _kept(value: Any) -> Any:
    return value if isinstance(value, dict) else dict.fromkeys(value if isinstance(value, list) else [value])


StaffHours = Annotated[float, Field(gt=0), BeforeValidator(_hours, float | str)]
OnDuty = Annotated[
    Annotated[Count, Tag("<number>")] | Annotated[dict[str, Count], Tag("<by hours>")],
    Discriminator(lambda value: "<by hours>" if isinstance(value, dict) else "<number>"),
]
Budget = Annotated[
    Annotated[Literal["today"], Tag("<today>")] | Annotated[StaffHours, Tag("<hours>")],
    Discriminator(lambda value: "<today>" if value == "today" else "<hours>"),
]


class NamedShiftSpec(Spec):
    """A shift that a roster may use."""

    start: Clock
    """When it begins."""
    end: Clock
    """When it ends; at or before `start` means the next day."""
    days: Days | None = None
    """The days on which it may begin; by default any."""
    cost: Number | None = None
    """For one person who works it once, in place of the cost by the hour and its premiums."""


class RosterSpec(Spec):
    """The shifts that one group may work. With none listed, they are those that it works today."""

    lengths: Annotated[list[Span], Listed] = []
    """How long a shift may be, such as `[8h, 12h]`."""
    starts: Annotated[list[Clock], Listed] = []
    """When a shift of those lengths may begin; by default on any whole hour."""
    shifts: dict[Name, NamedShiftSpec] = {}
    """Further shifts, by name."""
    open: Names = []
    """Every shift lies within these hours, such as `Mon-Fri 08:00-18:00`."""
    min: OnDuty | None = None
    """The least on duty while it is open: a number, or by hours, as `{daily: 1, Mon-Fri 08:00-17:00: 2}`."""
    max: OnDuty | None = None
    """The most on duty, in the same form."""
    premiums: dict[str, Annotated[float, Field(ge=0), BeforeValidator(_premium, str)]] = {}
    """What is paid on top, by hours: `{night: 25%, weekend: 50%}`. `night` is 22:00-06:00."""
    breaks: Breaks = []
    """Breaks, as those of a group, which it takes on top of its own."""
    keep: Annotated[dict[Name, Count | None], BeforeValidator(_kept, dict[Name, Count | None] | Names)] = {}
    """Shifts that must stay, by name or by hours; each with today's number, or as `{Night: 2}`."""
    same_on: Annotated[list[Days], Listed] = []
    """Days that have the same shifts: `Mon-Fri`, `[Mon-Fri, Sat-Sun]` or `daily`."""
    budget: Budget | None = None
    """Hours for a week (or a shorter run), or `today`. The search is then for the best service."""
    leave: Annotated[Share, Field(lt=1)] = 0
    """The share of paid time that is lost to leave, sickness and training. It raises only the head count."""
    full_time: StaffHours = 40
    """The hours in a full-time week."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.starts and not self.lengths:
            raise KeyFault.of("starts", "these shifts have no length", "add lengths, as [8h, 12h].")
        if any(not HOUR // 2 <= length <= DAY for length in self.lengths):
            fix = "write the unit, as 8h; a bare number is minutes."
            raise KeyFault.of("lengths", "a shift must last from half an hour to 24 hours", fix)
        if sum(map(len, self.same_on)) > len(frozenset().union(*self.same_on)):
            raise KeyFault.of("same_on", "a day is in two of these sets", "name each day once.")
        if self.same_on and all(len(days) == 1 for days in self.same_on):
            raise KeyFault.of("same_on", "each of these sets has one day", "write the days as Mon-Fri.")
        return self


def by_metric(value: Any) -> dict[str, Any]:
    """With no metric named, a number can only be a share of the mean."""
    if isinstance(value, bool | list) or (isinstance(value, int | float) and not 0 < value < 1):
        fix = "give a share of the mean wait, as 5%, or a time, as 2min."
        raise InputError(f"{shown(value)} is not a precision", fix)
    if isinstance(value, dict):
        return value
    return {"wait": f"{value * 100:g}%" if isinstance(value, float) else value}


class ExperimentKeys(Spec):
    precision: Annotated[
        dict[str, float | str], BeforeValidator(by_metric, dict[str, float | str] | float | str)
    ] = {}
    """Go on past `replications` until the 95% interval is this narrow on each side: `5%` or `2min` for the
    mean wait, or by metric, as in `{wait_p90: 5%, "utilization[Beds]": 0.01}`. A percentage is of the
    mean."""
    max_replications: Positive = 1000
    """Where the search for `precision` stops."""
    sweep: SweepSpec = Field(default_factory=SweepSpec)
    """For `sbe sweep`: by path, a list of values or `{from, to, step}`; and named `variants`."""
    optimize: dict[str, BoundsSpec] = {}
    """For `sbe optimize`: by the path of a quantity, `{min, max}`."""
    roster: dict[str, RosterSpec] = {}
    """For `sbe roster`: by group, the shifts that it may work."""
