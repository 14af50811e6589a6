"""Kinds of parameter that several models share."""

import json
from collections.abc import Hashable, Mapping, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PositiveInt, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from input_models.observed import Floats

_YAML_WORDS = ("true", "false", "null", "yes", "no", "on", "off")


def expects(what: str) -> WrapValidator:
    """For a union: one plain message, in place of one for each of its members."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value.tolist() if isinstance(value, np.ndarray) else value)
        except ValidationError:
            raise ValueError(f"expected {what}, not {value!r}") from None

    return WrapValidator(validate)


CycleName = Literal["auto", "day", "week"] | PositiveInt
CycleParameter = Annotated[
    CycleName,
    expects("auto, day, week or a number of rows"),
    Field(
        description="The cycle: day, week or a number of rows. auto takes the longest that the trace repeats."
    ),
]


def for_each_column(
    name: str, value: float | Sequence[Any] | Mapping[str, float], columns: list[Hashable]
) -> Floats:
    """A parameter given as one number, as a list in column order, or by column name."""
    names = [str(column) for column in columns]
    if isinstance(value, Mapping):
        if set(value) != set(names):
            raise ValueError(
                f"{name} names {', '.join(value)}; it must name every column: {', '.join(names)}"
            )
        value = [value[column] for column in names]
    if isinstance(value, Sequence) and len(value) != len(names):
        raise ValueError(
            f"{name} has {len(value)} values; give one number, or one for each of {', '.join(names)}"
        )
    return np.full(len(names), value, dtype=float)


def as_yaml(value: Any) -> str:
    """A model's spec on one line, as a scenario would write it."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{as_yaml(key)}: {as_yaml(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(as_yaml, value)) + "]"
    is_word = isinstance(value, str) and value.isidentifier() and value.lower() not in _YAML_WORDS
    return value if is_word else json.dumps(value, ensure_ascii=False)
