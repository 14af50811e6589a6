"""The keys of a scenario that describe experiments on it."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import shown
from sbe_core.scenario.schema.fields import KeyFault, Positive, Spec, Whole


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
