"""Reading an event log, as the functions that take one name its options."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from sbe_core.errors import InputError, suggest
from sbe_core.formats.event_logs.file import EventLog, read_event_log
from sbe_core.formats.files.options import ReadOptions
from sbe_core.formats.files.text import FilePath
from sbe_core.limits import Limits


def read_log(
    path: FilePath, columns: Mapping[str, str] | None, read: Mapping[str, Any] | None, limits: Limits
) -> EventLog:
    known = [each.name for each in fields(ReadOptions)]
    for name in sorted(set(read or ()) - set(known)):
        raise InputError(f"there is no reading option '{name}'", suggest(name, known))
    return read_event_log(path, columns, ReadOptions(**(read or {})), limits)
