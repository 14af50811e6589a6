"""Which column of an event log holds what."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import looks_like_date
from sbe_core.formats.cells.values import unit_of
from sbe_core.formats.event_logs.headers import END, START, role
from sbe_core.formats.event_logs.leaving import says_gave_up
from sbe_core.formats.event_logs.lifecycle import OPENS, OTHER, effect
from sbe_core.formats.files.shell import command
from sbe_core.formats.tables.grid import key
from sbe_core.formats.tables.table import Table
from sbe_core.formats.tables.timestamps import date_and_clock, holds_times, is_clock, read_times


def _spellings(stems: str, endings: str) -> tuple[str, ...]:
    return tuple(f"{stem} {ending}".strip("_ ") for stem in stems.split() for ending in endings.split())


_WHEN = "time timestamp datetime _ at ts dt dttm on date"
NAMES = {
    "case": (
        "case:concept:name",
        *_spellings(
            "case session trace visit encounter episode admission stay csn", "id _ no nr number key name"
        ),
        *_spellings("ticket order patient process_instance fall caso", "id _ no nr number"),
    ),
    "activity": (
        "concept:name",
        *_spellings("activity task step event action operation aktivität actividad activité", "name _ label"),
    ),
    "resource": (
        "org:resource",
        *_spellings(
            "resource user staff employee worker performer operator agent originator "
            "provider clinician assignee person ressource recurso",
            "_ name id",
        ),
    ),
    "group": (
        "group",
        "org:group",
        "resource group",
        "resourceGroupName",
        "role",
        "org:role",
        "roleName",
        "team",
        "pool",
    ),
    "start": (*_spellings("start started begin", _WHEN), "time:start", "timestamp start", "time in", "from"),
    "end": (
        *_spellings("end complete completed completion finish finished ended stop", _WHEN),
        *(
            "time:end",
            "time:complete",
            "timestamp end",
            "time out",
            "to",
            "time:timestamp",
            "timestamp",
            "event time",
        ),
        *("event timestamp", "datetime", "time", "date"),
    ),
    "lifecycle": (
        "lifecycle:transition",
        "lifecycle",
        "lifecycle id",
        "transition",
        "event type",
        "event",
        "status",
        "type",
    ),
    "arrival": _spellings("arrival arrived queued enqueued", _WHEN),
    "duration": (),
    "outcome": _spellings("outcome call_outcome disposition result call_result status call_status", "_"),
}
_LEAST = ("time", "date", "datetime")
"""Beside a start column, these are more likely its other half than an end."""
_MOST_TRANSITIONS = 14
"""The XES standard has thirteen."""
_WORDS = {
    "start": re.compile(r"start(?:ed|zeit)?|beginn?|began|inicio|debut"),
    "end": re.compile(r"end(?:e|ed|zeit)?|complet\w+|finish(?:ed)?|stop(?:ped)?|fin"),
}
"""A column of times with such a word in its name, as in `Task start (UTC)`, is the start or the end."""


def find_columns(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    """The columns that were named, and then the others by their usual names or their values."""
    columns = usual_columns(table, given)
    if not _has_starts(table, columns):
        columns |= _times_by_word(table, columns, given)
    if "start" not in columns and "end" not in columns:
        _guess_time(table, columns)
    found = {name: columns[name] for name in NAMES if name in columns}
    if ("start" in found) != ("end" in found) and not _has_starts(table, found) and "duration" not in found:
        found |= _other_end(table, found, given)
    if "outcome" not in given and len({"start", "end", "duration"} & found.keys()) < 2:
        found.pop("outcome", None)
    if "arrival" not in given and (arrival := _find(table, "arrival", found)):
        found["arrival"] = arrival
    return found


def usual_columns(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    """Those that were named or have a usual name. A column of starts and completions may have any name."""
    columns = {name: table.require(header) for name, header in given.items() if header}
    for name in ("lifecycle", *(name for name in NAMES if name != "arrival")):
        if name not in columns and name not in given and (usual := _find(table, name, columns)):
            columns[name] = usual
    if "lifecycle" not in columns | dict(given) and not {"start", "end"} <= columns.keys():
        spare = (column for column in table.columns if column not in columns.values())
        if marks := next((column for column in spare if _only_starts_and_ends(table, column)), None):
            columns["lifecycle"] = marks
    return columns


def _only_starts_and_ends(table: Table, column: str) -> bool:
    cells = table.distinct(column)[1][:_MOST_TRANSITIONS]
    return len(cells) < _MOST_TRANSITIONS and "" not in cells and _fits(table, "lifecycle", column)


def _has_starts(table: Table, columns: Mapping[str, str]) -> bool:
    """Whether work begins on rows of its own."""
    return "lifecycle" in columns and OPENS in map(effect, table.distinct(columns["lifecycle"])[1])


def _spare_times(table: Table, columns: Mapping[str, str]) -> list[str]:
    """The columns of times that have no use yet and that change within a case."""
    used = {half for column in columns.values() for half in (column, *date_and_clock(table, column))}
    spare = [c for c in table.columns if c not in used and table.holds(c, looks_like_date)]
    if "case" not in columns:
        return spare
    cases = pd.Series(table.distinct(columns["case"])[0])
    return [
        c
        for c in spare
        if cases.is_unique or pd.Series(table.distinct(c)[0]).groupby(cases).nunique().max() > 1
    ]


def _times_by_word(table: Table, columns: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    found = {}
    for name in (name for name in _WORDS if name not in columns and name not in given):
        named = [column for column in _spare_times(table, columns) if _names(column, name)]
        if len(named) == 1:
            found[name] = named[0]
            table.note(f"The {name}s are those in '{named[0]}'. Choose another column with --{name}.")
    return found


def _names(column: str, name: str) -> bool:
    """Whether the header names the start or the end of the work itself, and not of a plan or a case."""
    words = [word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+", column)]
    other = re.search("plan|sched|expect|due|target|book|case|shift", key(column))
    return not other and any(map(_WORDS[name].fullmatch, words))


def _other_end(table: Table, found: Mapping[str, str], given: Mapping[str, str]) -> dict[str, str]:
    """With one time a row, a duration gives the other. Else no column that may hold it is passed over."""
    known, lacking = ("start", "end") if "start" in found else ("end", "start")
    if lacking in given:
        return {}
    for column in table.columns:
        if key(column) == "duration" or (key(column).startswith("duration") and unit_of(column)):
            return {"duration": column}
    for column in _spare_times(table, found):
        if lacking == "end" and _is_later(table, column, found[known]):
            problem = f"'{found[known]}' holds the starts, but no column is known to hold the ends"
            raise table.error(problem, f"give {command('--end', column)}, or --end= if the log has none.")
        table.note(f"The times in '{column}' were not used. If they are the {lacking}s, give --{lacking}.")
    return {}


def _is_later(table: Table, column: str, start: str) -> bool:
    try:
        first, second = read_times(table, start, column)
    except InputError:
        return False
    return bool(np.sum(second.instant > first.instant) > np.sum(second.instant < first.instant))


def _find(table: Table, name: str, taken: Mapping[str, str]) -> str | None:
    used = set(taken.values())
    if name == "end" and "start" in taken:
        used.update(filter(None, date_and_clock(table, taken["start"])))
    keys = {key(column) for column in table.columns}
    for spelling in NAMES[name]:
        column = table.find(spelling) if key(spelling) in keys else None
        if column and column not in used and _fits(table, name, column):
            return column
    return None


def _fits(table: Table, name: str, column: str) -> bool:
    cells = table.distinct(column)[1]
    if name == "lifecycle" and not key(column).startswith("lifecycle"):
        effects = [effect(cell) for cell in cells[:20] if cell]
        return (
            OPENS in effects and len(set(effects) - {OTHER}) > 1 and 2 * effects.count(OTHER) <= len(effects)
        )
    if name == "outcome":
        return any(map(says_gave_up, cells))
    if name == "arrival":
        return holds_times(table, column)
    if name in ("start", "end") and key(column) in ("from", "to", *_LEAST):
        return holds_times(table, column) or table.holds(column, is_clock)
    return any(cell != "" for cell in cells)


def _guess_time(table: Table, columns: dict[str, str]) -> None:
    dated = [column for column in table.columns if table.holds(column, looks_like_date)]
    usual = {key(spelling) for name in ("start", "end") for spelling in NAMES[name]}
    if not dated and (empty := [column for column in table.columns if key(column) in usual]):
        problem = f"no row of the log has usable times in {' or '.join(map(repr, empty))}"
        raise table.error(problem, "fill them in, or name other columns with --start and --end.")
    if sorted(str(role(column)) for column in dated) == [END, START]:
        columns |= {str(role(column)): column for column in dated}
        return
    if len(dated) != 1:
        fix = "name them with --start COLUMN and --end COLUMN, or --end alone if only completions are known."
        found = (
            f"These hold dates: {', '.join(dated)}."
            if dated
            else f"The columns are: {', '.join(table.columns[:30])}."
        )
        raise table.error("no column is known to hold the times", f"{fix} {found}")
    columns["end"] = dated[0]
