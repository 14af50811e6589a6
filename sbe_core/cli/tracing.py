"""The options that say how a trace is read. They are the keys of an input in a scenario."""

import csv
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Group, Parameter

from sbe_core.cli.options import Reading, Repeated
from sbe_core.limits import Limits

if TYPE_CHECKING:
    from sbe_core.experiments.inputs.source import Source


@Parameter(name="*", group=Group.create_ordered("The trace"))
@dataclass(frozen=True, kw_only=True)
class Tracing:
    time: str | None = None
    """The time column."""
    period: str | None = None
    """The time that a row stands for, such as 1h, where there is no time column or the rows are events."""
    events: bool = False
    """Each row is one event, to be counted by --period."""
    gaps: Literal["zero", "interpolate"] | None = None
    """How to fill missing rows and cells. By default they are refused."""
    repeats: Literal["sum", "mean", "first"] | None = None
    """How to join rows with the same time. By default they are refused."""
    since: Annotated[str | None, Parameter(name="--from")] = None
    """The first time to use."""
    until: Annotated[str | None, Parameter(name="--to")] = None
    """The time before which to stop."""
    columns: Repeated = field(default_factory=list)
    """The columns to use, with commas between; by default all that hold numbers."""
    amounts: Repeated = field(default_factory=list)
    """Columns such as durations and rates, which are never negative and need not be whole."""

    def source(self, path: Path, reading: Reading, limits: Limits) -> "Source":
        from sbe_core.experiments.inputs.source import Source
        from sbe_core.formats.cells.values import parse_duration, parse_timestamp
        from sbe_core.formats.traces.file import read_trace

        trace = read_trace(
            path,
            time=self.time,
            period=parse_duration(self.period) if self.period else None,
            events=self.events,
            gaps=self.gaps,
            repeats=self.repeats,
            since=parse_timestamp(self.since) if self.since else None,
            until=parse_timestamp(self.until) if self.until else None,
            columns=_names(self.columns) or None,
            options=reading.options(),
            limits=limits,
        )
        flags = {"since": "from", "until": "to"}
        given = {flags.get(key, key): each for key, each in (vars(self) | vars(reading)).items() if each}
        return Source.of(path, trace, _names(self.amounts), given)


def _names(texts: list[str]) -> list[str]:
    """Split at commas, except within double quotes."""
    return [name for row in csv.reader(texts, skipinitialspace=True) for name in row if name]
