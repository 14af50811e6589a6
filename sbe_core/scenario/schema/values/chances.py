"""Named outcomes with their chances, as in `{Rehab: 0.24, Home: rest}`."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Discriminator, Tag

from sbe_core.errors import InputError
from sbe_core.scenario.schema.fields import Share

Outcome = TypeVar("Outcome")
_ROUNDING = 1e-6
"""Chances may miss 1 by this much, which no number that a person types does by accident."""


def _kind(value: Any) -> str:
    return "<rest>" if value == "rest" else "<share>"


Chance = Annotated[
    Annotated[Share, Tag("<share>")] | Annotated[Literal["rest"], Tag("<rest>")], Discriminator(_kind)
]


def chances_of(written: Mapping[Outcome, Chance]) -> dict[Outcome, float]:
    """With `rest` worked out. They sum to 1."""
    total = math.fsum(chance for chance in written.values() if chance != "rest")
    rests = sum(chance == "rest" for chance in written.values())
    if rests > 1:
        raise InputError("more than one chance is the rest", "give all but one of them a number.")
    if total > 1 + _ROUNDING or (not rests and total < 1 - _ROUNDING):
        fix = "lower one of them." if rests else "correct them, or write rest for one."
        raise InputError(f"the chances sum to {total:.7g}, not to 1", fix)
    rest = max(1 - total, 0) if rests else 0
    return {name: (rest if each == "rest" else each) / (total + rest) for name, each in written.items()}
