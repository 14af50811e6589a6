"""The options that say how a log is read, for `sbe import` and `sbe validate`."""

from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from cyclopts import Group, Parameter

from sbe_core.cli.options import Reading, Repeated, pairs

if TYPE_CHECKING:
    from sbe_core.api.logs import LogFile

TYPED: ContextVar[tuple[str, ...]] = ContextVar("typed", default=())
"""The whole command, which a refusal shows again with the options that it lacks."""


@Parameter(name="*", group=Group.create_ordered("Columns of the log, where their names are not usual"))
@dataclass(frozen=True, kw_only=True)
class Columns:
    case: str | None = None
    """The case's id."""
    activity: str | None = None
    """What was done."""
    resource: str | None = None
    """Who or what did it. With no such column, give --resource= alone."""
    group: str | None = None
    """The resource's team or role. With no such column, give --group= alone."""
    start: str | None = None
    """When the work began."""
    end: str | None = None
    """When it ended, or the only time that a row has."""
    duration: str | None = None
    """How long it took, in place of the start or the end."""
    arrival: str | None = None
    """When the case arrived, before any work on it. With no such column, give --arrival= alone."""
    lifecycle: str | None = None
    """Whether a row is a start or a completion."""
    outcome: str | None = None
    """Whether the case gave up, in words such as LWBS. With no such column, give --outcome= alone."""

    def given(self) -> dict[str, str]:
        return {name: header for name, header in vars(self).items() if header is not None}


@Parameter(name="*", group=Group.create_ordered("Correcting how the log is read"))
@dataclass(frozen=True, kw_only=True)
class Corrections:
    mapping: Path | None = None
    """A file that says how each column is used. An import writes one to edit, as mapping.yaml."""
    skip_bad_rows: bool = False
    """Set aside and list the rows that cannot be read, or that end before they start."""
    staff: Repeated = field(default_factory=list)
    """The real number of a group's staff, rooms or beds, as GROUP=N."""
    shifts: Path | None = None
    """A file of the real shifts, in place of those that the log suggests."""
    no_check: bool = False
    """Accept a log with no work, work of under a second, or calls that last for days."""

    def log_file(self, path: Path, columns: Columns, reading: Reading) -> "LogFile":
        from sbe_core.api.logs import LogFile

        keys = {
            "skip_bad_rows": self.skip_bad_rows or None,
            "staff": pairs(self.staff, "--staff", "Triage=2") or None,
            "shifts": self.shifts,
            "check": False if self.no_check else None,
        }
        return LogFile(path, columns.given(), vars(reading), self.mapping, keys, TYPED.get())
