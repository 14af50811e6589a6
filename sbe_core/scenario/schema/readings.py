"""The keys with which a scenario says that its log can be explained in more than one way."""

from typing import Any, Literal, Self, get_args

from pydantic import Field, model_validator

from sbe_core.scenario.schema.fields import KeyFault, Spec

Reading = Literal["likely", "least_queueing", "most_queueing"]
LIKELY, *EXTREMES = get_args(Reading)
_OF_THE_QUESTION = (
    *("reading", "readings", "targets", "sweep", "optimize", "roster"),
    *("replications", "max_replications", "precision", "seed"),
)
"""Every reading must be asked the same question, or their answers could not be compared."""


class ReadingsSpec(Spec):
    """The two extremes that a log cannot rule out. The scenario as written is the likely reading."""

    least_queueing: dict[str, Any] | None = None
    """By dotted path, what differs if as little of the waiting as the log allows is a queue."""
    most_queueing: dict[str, Any] | None = None
    """By dotted path, what differs if as much of the waiting as the log allows is a queue."""
    find_out: str | None = None
    """A sentence on what would tell them apart. It is shown where a decision depends on the reading."""

    @model_validator(mode="after")
    def _same_question(self) -> Self:
        for name in EXTREMES:
            for path in getattr(self, name) or ():
                if path.partition(".")[0] in _OF_THE_QUESTION:
                    raise KeyFault.of(name, f"{path} is the same for every reading", "set it once instead.")
        return self


class ReadingKeys(Spec):
    reading: Reading = "likely"
    """Which explanation of the log's waits to use: `likely`, `least_queueing` or `most_queueing`."""
    readings: ReadingsSpec = Field(default_factory=ReadingsSpec)
    """What each of the other two changes. A sweep or an optimization gives its range over them."""
