"""What a key that takes a duration may be given: a fixed one, a distribution, or an input's column."""

from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Discriminator, Tag

from sbe_core.errors import InputError
from sbe_core.scenario.schema.fields import Duration, KeyFault, Name, Spec
from sbe_core.scenario.schema.values.distributions import Dist, Distribution, kind_of


class Column(Spec):
    """One column of an input's generated future."""

    input: Name
    """A name under `inputs`."""
    column: Name | None = None
    """A column of its trace. It may be left out where there is only one."""


def _not_negative(amount: Any) -> Any:
    if isinstance(amount, Dist) and (key := amount.negative_key()):
        raise KeyFault.of(key, "a duration cannot be negative", "give 0 or more.")
    return amount


Drawn = Annotated[Distribution, Discriminator(kind_of), AfterValidator(_not_negative)]
"""A distribution of durations."""


AmountSpec = Annotated[
    Annotated[Duration, Tag("<fixed>")] | Annotated[Column, Tag("<column>")] | Distribution,
    Discriminator(kind_of),
    AfterValidator(_not_negative),
]
"""A duration: fixed, drawn, or taken from an input."""


def _not_from_an_input(amount: Any) -> Any:
    if kind_of(amount) == "<column>":
        raise InputError("this time cannot be taken from an input", "give a duration or a distribution.")
    return amount


TimeSpec = Annotated[
    Annotated[Duration, Tag("<fixed>")] | Distribution,
    Discriminator(kind_of),
    BeforeValidator(_not_from_an_input),
    AfterValidator(_not_negative),
]
"""A duration that belongs to no session type: fixed or drawn."""
