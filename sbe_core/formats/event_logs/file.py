"""Reading a log from a table or from XES. One refusal names all that stands in the way."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from sbe_core.errors import InputError, suggest
from sbe_core.formats.event_logs.columns import NAMES
from sbe_core.formats.event_logs.log import EventLog
from sbe_core.formats.event_logs.mapping.keys import EVENT_COLUMNS, LogMapping
from sbe_core.formats.event_logs.mapping.resolving import named_columns
from sbe_core.formats.event_logs.reading import read_log
from sbe_core.formats.event_logs.xes import is_xml, read_xes
from sbe_core.formats.files.options import DEFAULT_OPTIONS, ReadOptions
from sbe_core.formats.files.shell import command
from sbe_core.formats.files.text import FilePath, opened
from sbe_core.formats.shifts import read_shifts
from sbe_core.formats.tables.faults import BadRowsError, NeedsOptionError
from sbe_core.formats.tables.reading import read_table
from sbe_core.formats.tables.table import Table
from sbe_core.limits import DEFAULT_LIMITS, Limits
from sbe_core.wording import counted

__all__ = ["EventLog", "read_event_log"]

_MOST_BAD = 0.25
"""If more of the rows are bad, it is the reading that is wrong."""


def read_event_log(
    path: FilePath,
    columns: Mapping[str, str] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    limits: Limits = DEFAULT_LIMITS,
    mapping: LogMapping | None = None,
    typed: Sequence[str | Path] = (),
) -> EventLog:
    """Read a log with a row for each event, for each piece of work, or for each visit.

    `columns` names the columns for case, activity, resource, group, start, end, duration, arrival, lifecycle
    and outcome; "" says that there is none. They and `options` outweigh the `mapping`.
    `typed` is the user's command. A refusal shows it with the options that get past the refusal.
    """
    given = {name: header for name, header in (columns or {}).items() if header is not None}
    for name in given.keys() - set(EVENT_COLUMNS):
        raise InputError(f"a log has no column for '{name}'", suggest(name, EVENT_COLUMNS), path)
    mapping = (mapping or LogMapping()).changed(**given)
    read = mapping.read | {name: value for name, value in asdict(options).items() if value is not None}
    table, is_xes = _read_table(path, mapping, reading_options(read), limits)
    log = _Attempts(table, is_xes, mapping.changed(read=read)).read(typed or ("sbe", "import", Path(path)))
    shifts = read_shifts(mapping.shifts, limits=limits) if mapping.shifts else None
    return replace(log, staffing=replace(log.staffing, numbers=mapping.staff, shifts=shifts))


def reading_options(read: Mapping[str, Any]) -> ReadOptions:
    known = [each.name for each in fields(ReadOptions)]
    for name in sorted(set(read) - set(known)):
        raise InputError(f"there is no reading option '{name}'", suggest(name, known))
    return ReadOptions(**read)


def _read_table(
    path: FilePath, mapping: LogMapping, options: ReadOptions, limits: Limits
) -> tuple[Table, bool]:
    with opened(path, limits) as stream:
        if is_xml(stream.read(200)):
            stream.seek(0)
            return read_xes(stream, path, options, limits), True
    expected = [*named_columns(mapping), *(name for each in NAMES.values() for name in each)]
    return read_table(path, options, limits, expected), False


class _Attempts:
    """Reads on past each fault that an option would mend, to find the others."""

    def __init__(self, table: Table, is_xes: bool, mapping: LogMapping) -> None:
        self.table, self.is_xes, self.mapping = table, is_xes, mapping
        self.faults: list[InputError] = []
        self.flags: dict[str, str] = {}
        self.rows = len(table)

    def read(self, typed: Sequence[str | Path]) -> EventLog:
        while True:
            try:
                log = read_log(self.table.without(), self.mapping, self.is_xes)
            except InputError as fault:
                if not self._get_past(fault):
                    raise self._refusal([*self.faults, fault], "") from None
            else:
                if not self.faults:
                    return log
                whole = command(*typed, *(word for pair in self.flags.items() for word in pair if word))
                raise self._refusal(self.faults, f"This command reads the file:\n    {whole}")

    def _get_past(self, fault: InputError) -> bool:
        if isinstance(fault, BadRowsError):
            return self._skip(fault)
        if not isinstance(fault, NeedsOptionError):
            return False
        flag = "--" + fault.option.replace("_", "-")
        if flag in self.flags:
            return False
        if fault.option in EVENT_COLUMNS:
            self.mapping = self.mapping.changed(**{fault.option: fault.value})
        else:
            self.table.options = ReadOptions(**asdict(self.table.options) | {fault.option: fault.value})
        self.faults.append(fault)
        self.flags[flag] = fault.value
        return True

    def _skip(self, fault: BadRowsError) -> bool:
        rows = np.flatnonzero(np.isin(self.table.lines, fault.lines))
        if not len(rows) or len(self.table) - len(rows) < (1 - _MOST_BAD) * self.rows:
            return False
        self.table.set_aside(rows, fault.why)
        self.table = self.table.without(rows)
        if not self.mapping.skip_bad_rows:
            self.faults.append(fault)
            self.flags["--skip-bad-rows"] = ""
        return True

    def _refusal(self, faults: list[InputError], way_out: str) -> InputError:
        first, *others = faults
        also = "".join(f"\n  Also, on line {each.line}: {each.problem}" for each in others)
        fixes = list(dict.fromkeys(each.fix for each in faults if each.fix))
        if way_out and "--skip-bad-rows" in self.flags:
            bad = counted(self.rows - len(self.table), "bad row")
            fixes.append(f"Or go on without the {bad}, which --skip-bad-rows sets aside and lists.")
        fix = "\n  ".join(filter(None, (*fixes, way_out)))
        return InputError(first.problem + also, fix, first.file, first.line)
