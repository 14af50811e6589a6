"""The keys under `arrivals`."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    PlainValidator,
    WithJsonSchema,
    model_validator,
)

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import (
    YEAR,
    parse_clock,
    parse_duration,
    parse_timestamp,
)
from sbe_core.model.arrays import Floats, Ints
from sbe_core.scenario.schema.fields import (
    Clock,
    Count,
    Days,
    Duration,
    KeyFault,
    Listed,
    Name,
    Number,
    Share,
    Spec,
)
from sbe_core.scenario.schema.values.amounts import AmountSpec, Column
from sbe_core.scenario.schema.values.batches import Batch
from sbe_core.scenario.schema.values.distributions import Offset
from sbe_core.scenario.schema.values.rates import Growth, Rate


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
