"""Rates of arrivals, and their growth."""

import math
import re
from datetime import datetime
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    WithJsonSchema,
    model_validator,
)

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import (
    YEAR,
    parse_days,
    shown,
)
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK, WEEKDAYS
from sbe_core.scenario.schema.fields import (
    KeyFault,
    Listed,
    Number,
    Span,
    Spec,
    parse_unit,
)
from sbe_core.scenario.schema.values.amounts import Column

_Rates = Annotated[list[Number], Field(min_length=1), Listed]


def _daily_kind(value: Any) -> str:
    return "<weekdays>" if isinstance(value, dict) else "<list>"


_Daily = Annotated[
    Annotated[_Rates, Tag("<list>")] | Annotated[dict[str, Number], Tag("<weekdays>")],
    Discriminator(_daily_kind),
]


class Profile(Spec):
    """Rates that repeat. A list begins at `start`."""

    per_hour: _Rates = []
    """Expected arrivals an hour, in each period."""
    per_day: _Daily | None = None
    """In place of `per_hour`: expected arrivals a day, in each period or as `{Mon-Fri: 9, weekend: 2}`."""
    period: Span = HOUR
    """How long each rate of a list lasts; by default an hour for `per_hour`, and a day for `per_day`."""

    @model_validator(mode="after")
    def _one_unit(self) -> Self:
        if bool(self.per_hour) == (self.per_day is not None):
            raise InputError("a profile needs either per_hour or per_day", "give one of them.")
        if isinstance(self.per_day, dict):
            if "period" in self.model_fields_set:
                raise KeyFault.of("period", "days of the week have no period", "remove it.")
            _by_weekday(self.per_day)
        return self

    def hourly(self, start: datetime) -> "Profile":
        """The same rates as a list of `per_hour` that begins at `start`."""
        if self.per_day is None:
            return self
        if isinstance(self.per_day, list):
            daily, period = self.per_day, self.period if "period" in self.model_fields_set else DAY
        else:
            into_week = start.weekday() * DAY + start.hour * HOUR + start.minute * MINUTE
            week, period = _by_weekday(self.per_day), math.gcd(into_week, DAY)
            daily = [week[time // DAY % 7] for time in range(into_week, into_week + WEEK, period)]
        return Profile.model_construct(per_hour=[rate / 24 for rate in daily], period=period)


def _by_weekday(rates: dict[str, float]) -> list[float]:
    """Monday first. A day that is left out is refused, since it could be a slip or a 0."""
    named = [(day, rate) for days, rate in rates.items() for day in parse_days(days)]
    for day, name in enumerate(WEEKDAYS):
        if (times := sum(each == day for each, _ in named)) != 1:
            problem = f"{name.title()} has {'more than one rate' if times else 'no rate'}"
            raise KeyFault.of("per_day", problem, "name each day once, with 0 where nobody comes.")
    return [rate for _, rate in sorted(named)]


def _steady(value: Any) -> Any:
    return value if isinstance(value, dict) else {"per_hour": [per_hour(value)]}


def per_hour(value: Any) -> float:
    fix = "write it as 6/h, 0.1/min, 150/d or 3500/y."
    match = re.fullmatch(r"(-?\d*\.?\d+(?:e[+-]?\d+)?) *(?:/|per |an? ) *(.+)", str(value).strip()[:100])
    if match is None:
        raise InputError(f"the rate {shown(value)} has no unit, or no number", fix)
    try:
        return float(match[1]) * HOUR / parse_unit(match[2])
    except InputError as error:
        raise InputError(f"in the rate {shown(value)}, {error.problem}", fix) from None


def _growth(value: Any) -> float:
    """The share by which it grows in a year."""
    match = re.fullmatch(r"([+-]?\d*\.?\d+) *% *(?:/|per |an? ) *(.+)", str(value).strip()[:100])
    if match is None and value != 0:
        raise InputError(
            f"the growth {shown(value)} is no percentage in a time", "write it as 4%/y or -1%/mo."
        )
    share = float(match[1]) / 100 if match else 0.0
    yearly = math.log1p(share) * YEAR / parse_unit(match[2]) if match and share > -1 else 0.0
    if share <= -1 or abs(yearly) > math.log(_MOST_GROWTH):
        problem = f"a growth of {shown(value)} changes the arrivals over {_MOST_GROWTH}-fold in a year"
        raise InputError(problem, "check the number and its unit.")
    return math.expm1(yearly)


_MOST_GROWTH = 100
Growth = Annotated[
    float, PlainValidator(_growth), WithJsonSchema({"type": ["string", "number"], "title": "growth"})
]


def _rate_kind(value: Any) -> str:
    return "<column>" if isinstance(value, dict) and ("input" in value or "column" in value) else "<profile>"


Rate = Annotated[
    Annotated[Profile, BeforeValidator(_steady, json_schema_input_type=Profile | str), Tag("<profile>")]
    | Annotated[Column, Tag("<column>")],
    Discriminator(_rate_kind),
]
