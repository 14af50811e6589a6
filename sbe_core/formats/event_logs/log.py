"""An event log that has been read: one row for each piece of work."""

from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import parse_timestamp
from sbe_core.formats.event_logs.mapping.keys import LogMapping
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.shifts import ShiftFile
from sbe_core.model.findings import SET_ASIDE, Finding

ATTRIBUTE = "attribute"
UNUSED_TIME = "not used, though it holds times"


@dataclass(frozen=True)
class Staffing:
    """What is known of the groups, beyond their rows."""

    inferred: frozenset[str] = frozenset()
    """The groups that no column names: their units are as many as were in service at once."""
    beds: frozenset[str] = frozenset()
    """The groups that are places, and so are there at all hours."""
    numbers: dict[str, int] = field(default_factory=dict)
    """The real number of units, as the user gave it."""
    shifts: ShiftFile | None = None
    """The real shifts, as the user gave them."""


@dataclass(frozen=True)
class EventLog:
    """`frame` has case, activity, resource, group (text, "" for none), start, end and line, in file order.

    Times are on the local clock, and `start` is NaT where only one time is known. That is a completion,
    unless `starts_only`. Where the log says when cases arrived, `frame` has `arrival` too.
    Where a case gave up waiting, the row is `left`, has no resource, and starts and ends when the case left.
    `attributes` has the log's other columns as text, for the same rows.
    """

    frame: pd.DataFrame
    attributes: pd.DataFrame
    columns: dict[str, str]
    notes: list[str]
    path: FilePath
    starts_only: bool = False
    mapping: LogMapping = field(default_factory=LogMapping)
    """What reads the file in the same way again."""
    uses: dict[str, str] = field(default_factory=dict)
    """For each of the file's columns, what it was used for."""
    set_aside: list[tuple[NDArray[np.int64], str]] = field(default_factory=list)
    """The lines that are not used, with the reason."""
    staffing: Staffing = field(default_factory=Staffing)
    unfinished: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The rows with no end, as `unfinished_rows` gives them. `frame` may have one as a case that gave up."""

    @property
    def unused_times(self) -> list[str]:
        return [column for column, use in self.uses.items() if use == UNUSED_TIME]

    def between(self, since: str | date | None, until: str | date | None) -> "EventLog":
        """The whole cases that begin from `since` on, and before `until`."""
        if since is None and until is None:
            return self
        begins = self.frame["start"].fillna(self.frame["end"]).groupby(self.frame["case"]).transform("min")
        early = begins < (begins.min() if since is None else parse_timestamp(since))
        kept = ~early if until is None else ~early & (begins < parse_timestamp(until))
        if not kept.any():
            fix = f"its cases begin from {begins.min():%Y-%m-%d} to {begins.max():%Y-%m-%d}."
            raise InputError("no case of the log begins between --from and --to", fix, self.path)
        count = self.frame["case"][~kept].nunique()
        note = Finding(
            SET_ASIDE, f"Set aside {count:,} cases that begin outside the dates given.", cases=count
        )
        rows, others = self.frame[kept], self.attributes[kept]
        return replace(self, frame=rows, attributes=others, notes=[*self.notes, note])
