"""The kinds of value in a scenario, and the base of its schema."""

from contextlib import suppress
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema, model_validator

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import (
    YEAR,
    parse_clock,
    parse_days,
    parse_duration,
    parse_timestamp,
    shown,
)


class KeyFault(InputError):
    """An error about one key of a mapping, so that it can be given that key's line."""

    key = ""

    @classmethod
    def of(cls, key: str, problem: str, fix: str) -> "KeyFault":
        fault = cls(problem, fix)
        fault.key = key
        return fault


class UnknownKey(KeyFault):
    """A key that the schema does not have."""


class Spec(BaseModel):
    """Part of a scenario. An empty value is the default, and an unknown key is an error."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        known = [info.alias or name for name, info in cls.model_fields.items()]
        for key in data:
            if key not in known and cls.model_config["extra"] == "forbid":
                fix = "put a space after the colon." if ":" in key else suggest(key, known)
                raise UnknownKey.of(key, f"unknown key {shown(key)}", fix)
        return {key: value for key, value in data.items() if value is not None}


def _name(value: Any) -> Any:
    if isinstance(value, bool | int | float):
        return str(value).lower()
    return value.strip() if isinstance(value, str) else value


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _share(value: Any) -> Any:
    if isinstance(value, str) and value.endswith("%"):
        return float(value[:-1]) / 100
    return value


def _not_a_flag(value: Any) -> Any:
    if isinstance(value, bool):
        raise InputError(f"{str(value).lower()} is not a number", "give a number.")
    return value


def parse_unit(value: Any) -> int:
    """The ticks in `d`, `days` or `15min`. A month is a twelfth of a year."""
    text = str(value).strip().lower()
    if text in ("mo", "month", "months"):
        return YEAR // 12
    with suppress(InputError):
        if unit := parse_duration(text if text[:1].isdigit() else f"1{text}"):
            return unit
    raise InputError(f"{shown(value)} is not a length of time", "write minutes, hours, days or weeks.")


def _described(text: str, *types: str) -> WithJsonSchema:
    return WithJsonSchema({"type": list(types), "title": text})


Listed = BeforeValidator(_listed)
Name = Annotated[str, Field(min_length=1), BeforeValidator(_name), _described("name", "string", "number")]
Names = Annotated[list[Name], Listed]
Whole = Annotated[int, BeforeValidator(_not_a_flag)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_not_a_flag)]
Positive = Annotated[int, Field(ge=1), BeforeValidator(_not_a_flag)]
Number = Annotated[float, Field(ge=0), BeforeValidator(_not_a_flag)]
_Fraction = Annotated[float, Field(ge=0, le=1)]
Share = Annotated[_Fraction, BeforeValidator(_share, _Fraction | Annotated[str, Field(pattern="%$")])]
Duration = Annotated[
    int, BeforeValidator(lambda v: parse_duration(v)), _described("duration", "number", "string")
]
Span = Annotated[
    int, Field(gt=0), BeforeValidator(lambda v: parse_duration(v)), _described("duration", "number", "string")
]
Signed = Annotated[
    int, BeforeValidator(lambda v: parse_duration(v, signed=True)), _described("duration", "number", "string")
]
Unit = Annotated[int, BeforeValidator(parse_unit), _described("unit of time", "string")]
Clock = Annotated[int, BeforeValidator(parse_clock), _described("time of day", "string", "number")]
Days = Annotated[
    frozenset[int], BeforeValidator(parse_days), _described("days of the week", "string", "array")
]
Timestamp = Annotated[
    datetime, BeforeValidator(lambda v: parse_timestamp(v)), _described("timestamp", "string")
]
Date = Annotated[date, BeforeValidator(lambda v: parse_timestamp(v).date()), _described("date", "string")]
Dates = Annotated[list[Date], Listed]
