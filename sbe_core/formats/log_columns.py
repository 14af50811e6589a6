"""Which column of an event log holds what."""

from collections.abc import Mapping

from sbe_core.errors import InputError, suggest
from sbe_core.formats.dates import looks_like_date
from sbe_core.formats.grid import key
from sbe_core.formats.lifecycle import OPENS, OTHER, effect
from sbe_core.formats.table import Table
from sbe_core.formats.timestamps import date_and_clock, holds_times, is_clock


def _spellings(stems: str, endings: str) -> tuple[str, ...]:
    return tuple(f"{stem} {ending}".strip("_ ") for stem in stems.split() for ending in endings.split())


_WHEN = "time timestamp datetime _ at ts date"
NAMES = {
    "case": (
        "case:concept:name",
        *_spellings(
            "case session trace visit encounter episode admission stay", "id _ no nr number key name"
        ),
        *_spellings("ticket order patient process_instance", "id _ no nr number"),
    ),
    "activity": ("concept:name", *_spellings("activity task step event action operation", "name _ label")),
    "resource": (
        "org:resource",
        *_spellings("resource user staff employee worker performer operator agent originator", "_ name id"),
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
    "start": (*_spellings("start started begin", _WHEN), "time:start", "timestamp start", "from"),
    "end": (
        *_spellings("end complete completed completion finish finished ended stop", _WHEN),
        *("time:end", "time:complete", "timestamp end", "to", "time:timestamp", "timestamp", "event time"),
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
}
_LEAST = ("time", "date", "datetime")
"""Beside a start column, these are more likely its other half than an end."""


def find_columns(table: Table, given: Mapping[str, str]) -> dict[str, str]:
    """The columns that were named, and then the others by their usual names."""
    for name in given:
        if name not in NAMES:
            raise InputError(f"a log has no column for '{name}'", suggest(name, NAMES), table.path)
    columns = {name: table.require(header) for name, header in given.items() if header}
    for name in ("lifecycle", *NAMES):
        if name not in columns and name not in given and (found := _find(table, name, columns)):
            columns[name] = found
    if "start" not in columns and "end" not in columns:
        _guess_time(table, columns)
    for name in ("case", "activity"):
        if name not in columns:
            fix = f"name it with --{name} COLUMN. The columns are: {', '.join(table.columns[:30])}."
            raise table.error(f"no column is known to hold the {name}", fix)
    return {name: columns[name] for name in NAMES if name in columns}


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
    if name in ("start", "end") and key(column) in ("from", "to", *_LEAST):
        return holds_times(table, column) or table.holds(column, is_clock)
    return any(cell != "" for cell in cells)


def _guess_time(table: Table, columns: dict[str, str]) -> None:
    dated = [column for column in table.columns if table.holds(column, looks_like_date)]
    if len(dated) != 1:
        fix = "name them with --start COLUMN and --end COLUMN, or --end alone if only completions are known."
        found = (
            f"These hold dates: {', '.join(dated)}."
            if dated
            else f"The columns are: {', '.join(table.columns[:30])}."
        )
        raise table.error("no column is known to hold the times", f"{fix} {found}")
    columns["end"] = dated[0]
