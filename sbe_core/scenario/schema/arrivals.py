"""The keys under `arrivals` and `inputs`."""

import math
import re
from datetime import datetime
from typing import Annotated, Any, Literal, Self

import numpy as np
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
    parse_clock,
    parse_days,
    parse_duration,
    parse_timestamp,
    shown,
)
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK, WEEKDAYS
from sbe_core.scenario.schema.batches import Batch
from sbe_core.scenario.schema.distributions import AmountSpec, Column, Offset
from sbe_core.scenario.schema.fields import (
    Clock,
    Count,
    Days,
    Duration,
    KeyFault,
    Listed,
    Name,
    Names,
    Number,
    Share,
    Span,
    Spec,
    Timestamp,
    parse_unit,
)


class ReadSpec(Spec):
    """How to read a table, where the file itself cannot tell."""

    sheet: Name | None = None
    """The sheet of a workbook."""
    encoding: str | None = None
    """Such as `cp1250`."""
    delimiter: str | None = None
    """The mark between cells."""
    decimal: Literal["point", "comma", ".", ","] | None = None
    """The decimal mark."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year."""
    timezone: str | None = None
    """The zone of the local clock, such as `Europe/Berlin`."""


def _model(value: Any) -> Any:
    return {"kind": value} if isinstance(value, str) else value


class InputSpec(Spec):
    """A recorded trace, and the model that makes futures of it."""

    trace: Name
    """A table, relative to the scenario."""
    time: Name | None = None
    """Its time column, or `none` to take the rows in order whatever dates they have."""
    period: Span | None = None
    """The time that a row stands for, where there is no time column or the rows are events."""
    events: bool = False
    """Whether each row is one event, to be counted by `period`."""
    gaps: Literal["zero", "interpolate"] | None = None
    """How to fill missing rows and cells. By default they are refused."""
    repeats: Literal["sum", "mean", "first"] | None = None
    """How to join rows with the same time. By default they are refused."""
    since: Timestamp | None = Field(None, alias="from")
    """The first time to use."""
    until: Timestamp | None = Field(None, alias="to")
    """The time before which to stop."""
    columns: Names | None = None
    """The columns to use; by default all that hold numbers."""
    read: ReadSpec | None = None
    """In place of the scenario's `read`."""
    model: Annotated[dict[str, Any], BeforeValidator(_model, json_schema_input_type=str | dict[str, Any])] = {
        "kind": "replay"
    }
    """The input model: its `kind` and parameters."""


class TimeOfDay(int):
    """In `at`: the first time that the clock shows this."""


def _moment(value: Any) -> int | datetime:
    text = str(value).strip()
    if isinstance(value, datetime) or re.search(r"\d[-/.]\w+[-/.]\d|[a-z]{3} .*\d{4}", text, re.IGNORECASE):
        return parse_timestamp(value)
    if re.fullmatch(r"([01]?\d|2[0-3]):[\d:.]+|.*[ap]\.?m\.?", text, re.IGNORECASE):
        return TimeOfDay(parse_clock(text))
    return parse_duration(value)


Moment = Annotated[
    int | datetime, PlainValidator(_moment), WithJsonSchema({"type": ["number", "string"], "title": "time"})
]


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


class Appointments(Spec):
    """A booked day. It repeats until the horizon or `max_sessions`; with neither it is a single day."""

    first: Clock
    """The time of the first slot."""
    every: Duration
    """The time between slots."""
    slots: Count
    """Slots in a day."""
    per_slot: Count = 1
    """Sessions booked in each slot."""
    offset: Offset = 0
    """How late each comes; negative is early."""
    no_show: Share = 0
    """The chance that one does not come."""
    days: Days | None = None
    """The days that are booked; by default all."""


KINDS = ("at", "rate", "counts", "gaps", "appointments", "recorded")


class StreamSpec(Spec):
    """One stream of arrivals, of exactly one kind."""

    session: Name | None = None
    """The session type that arrives. It may be left out where there is only one."""
    mix: dict[str, Number] | None = None
    """In place of `session`: a weight for each type."""
    at: Annotated[list[Moment], Listed] | None = None
    """These times: durations since `start`, clock times or timestamps."""
    rate: Rate | None = None
    """Poisson arrivals: `6/h`, a repeating profile, or an input's expected counts."""
    counts: Column | None = None
    """Exactly an input's count in each period, at uniform random times."""
    gaps: AmountSpec | None = None
    """The time before each arrival."""
    appointments: Appointments | None = None
    """Booked slots."""
    recorded: bool = False
    """The examples themselves, each at its own arrival time."""
    attributes: dict[str, Name] = {}
    """Only sessions with these values of their attributes come, such as `{source: GP}`."""
    batch: Batch | None = None
    """Each arrival is a group of this many sessions: a number, a chance for each size, or a distribution."""
    assign: dict[str, Literal["round_robin", "random"] | dict[str, Number] | list[Number]] = {}
    """By role, how sessions are bound to groups: `round_robin`, `random`, or a weight for each group."""
    scale: Number = 1.0
    """Multiplies the number of arrivals."""
    growth: Growth = 0.0
    """How fast the arrivals grow from `start` on, such as `4%/y`. A run says how long its targets hold."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        kinds = [
            kind for kind in KINDS if getattr(self, kind) is not None and getattr(self, kind) is not False
        ]
        if len(kinds) != 1:
            problem = f"a stream has one kind of arrivals, and this has {' and '.join(kinds) or 'none'}"
            raise InputError(problem, f"give exactly one of {', '.join(KINDS)}.")
        if self.mix is not None and (self.session or not 0 < sum(self.mix.values()) < float("inf")):
            raise KeyFault.of("mix", "this mix cannot be used", "give some weight above 0, and no session.")
        if self.recorded and self.batch is not None:
            raise KeyFault.of(
                "batch", "each recorded example arrives as it did", "remove batch, or use scale."
            )
        if self.recorded and self.attributes:
            fix = "remove attributes, and filter the examples with a change."
            raise KeyFault.of("attributes", "every recorded example arrives", fix)
        if self.gaps == 0:
            raise KeyFault.of("gaps", "with gaps of 0 the arrivals never end", "give a gap above 0.")
        return self

    def grown(self, ticks: Floats | Ints) -> Floats:
        """The factor by which the arrivals have grown, so long after the start."""
        return np.asarray((1 + self.growth) ** (ticks / YEAR))

    @property
    def is_listed(self) -> bool:
        """Whether it ends by itself."""
        return self.at is not None or self.recorded or bool(self.appointments and not self.appointments.days)
