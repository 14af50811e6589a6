"""An event log to be read, as the jobs that take one name it."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from sbe_core.errors import InputError, suggest
from sbe_core.formats.event_logs.file import EventLog, read_event_log
from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.files.text import FilePath
from sbe_core.limits import Limits


@dataclass(frozen=True)
class LogFile:
    path: FilePath
    columns: Mapping[str, str] | None
    options: Mapping[str, Any] | None
    """The keys of a scenario's `read`."""

    def read(self, limits: Limits) -> EventLog:
        known, options = [each.name for each in fields(ReadOptions)], self.options or {}
        for name in sorted(set(options) - set(known)):
            raise InputError(f"there is no reading option '{name}'", suggest(name, known))
        return read_event_log(self.path, self.columns, ReadOptions(**options), limits)
