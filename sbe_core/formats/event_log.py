"""An event log, from a table or from XES, as one row for each piece of work."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbe_core.errors import InputError
from sbe_core.formats.dates import NO_TIME, Stamps, Times
from sbe_core.formats.grid import key, name_lines
from sbe_core.formats.lifecycle import CLOSES, NO_ROW, OPENS, effect, pair
from sbe_core.formats.log_columns import NAMES, find_columns
from sbe_core.formats.options import DEFAULT_OPTIONS, ReadOptions
from sbe_core.formats.table import Table, read_table, unit_of
from sbe_core.formats.text import FilePath, opened
from sbe_core.formats.timestamps import date_and_clock, read_times
from sbe_core.formats.xes import is_xml, read_xes
from sbe_core.formats.zones import ONE_HOUR, ZONE_OPTION, clocks_may_change, near_clock_change, offsets_in
from sbe_core.limits import DEFAULT_LIMITS, Limits

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class EventLog:
    """`frame` has case, activity, resource, group (text, "" for none), start, end and line, in file order.

    Times are on the local clock, and `start` is NaT where only a completion is known.
    `attributes` has the log's other columns as text, for the same rows.
    """

    frame: pd.DataFrame
    attributes: pd.DataFrame
    columns: dict[str, str]
    notes: list[str]
    path: FilePath


@dataclass(frozen=True)
class _Work:
    """Pieces of work: the rows that open and close each, which may be one row, and their times."""

    openers: Rows
    closers: Rows
    start: Stamps
    end: Stamps


def read_event_log(
    path: FilePath,
    columns: Mapping[str, str] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    limits: Limits = DEFAULT_LIMITS,
) -> EventLog:
    """Read rows with a start and an end, start and complete events, or completions alone.

    `columns` names the columns for case, activity, resource, group, start, end and lifecycle, where their
    names are not the usual ones; "" says that there is none.
    """
    given = {name: header for name, header in (columns or {}).items() if header is not None}
    table = _read_rows(path, given, options, limits)
    found = find_columns(table, given)
    rows = _named_rows(table, found)
    work = _intervals(table, found, rows) if _has_intervals(table, found) else _events(table, found, rows)
    if not len(work.closers):
        fix = "check --start, --end and --lifecycle. " + " ".join(table.notes[-2:])
        raise InputError("no row of the log has usable times", fix.strip(), path)
    _refuse_backward(table, work, found)
    frame = pd.DataFrame(
        {name: _text(table, found.get(name), work) for name in ("case", "activity", "resource", "group")}
    )
    frame["start"], frame["end"] = _local(table, work, frame["case"])
    frame["line"] = table.lines[work.openers]
    used = {*found.values()}.union(
        *(date_and_clock(table, found[name]) for name in ("start", "end") if name in found)
    )
    attributes = pd.DataFrame(
        {name: _text(table, name, work) for name in table.columns if name not in used}, frame.index
    )
    return EventLog(frame, attributes, found, table.notes, path)


def _read_rows(path: FilePath, given: Mapping[str, str], options: ReadOptions, limits: Limits) -> Table:
    with opened(path, limits) as stream:
        if is_xml(stream.read(200)):
            stream.seek(0)
            return read_xes(stream, path, options, limits)
    return read_table(
        path, options, limits, [*given.values(), *(name for each in NAMES.values() for name in each)]
    )


def _text(table: Table, column: str | None, work: _Work) -> NDArray[np.object_]:
    """The closing row's cell, or the opening row's where that is empty."""
    if column is None:
        return np.full(len(work.closers), "", object)
    cells = table.text(column)
    return np.where(cells[work.closers] == "", cells[work.openers], cells[work.closers])


def _set_aside(table: Table, rows: Rows, why: str) -> None:
    if len(rows):
        count = "1 row" if len(rows) == 1 else f"{len(rows):,} rows"
        table.note(f"Set aside {count} {why}: {name_lines(table.lines[rows])}.")


def _named_rows(table: Table, found: Mapping[str, str]) -> Rows:
    named = np.ones(len(table), bool)
    for name in ("case", "activity"):
        blank = np.flatnonzero(table.text(found[name]) == "")
        if len(blank) > max(1, len(table) / 5):
            problem = f"the {name} in '{found[name]}' is empty on {name_lines(table.lines[blank])}"
            raise table.error(
                problem, f"fill it in on every row, or name another column with --{name}.", blank[0]
            )
        _set_aside(table, blank, f"with no {name}")
        named[blank] = False
    return np.flatnonzero(named)


def _duration_column(table: Table) -> str | None:
    named = (column for column in table.columns if key(column).startswith("duration"))
    return next((column for column in named if key(column) == "duration" or unit_of(column)), None)


def _has_intervals(table: Table, found: dict[str, str]) -> bool:
    """A start with no end but a duration is an interval too, and `found` then gains the duration."""
    if "start" in found and "end" not in found and (duration := _duration_column(table)):
        found["duration"] = duration
    return "start" in found and ("duration" in found or found.get("end", found["start"]) != found["start"])


def _effects(table: Table, found: Mapping[str, str]) -> NDArray[np.int64]:
    if "lifecycle" not in found:
        return np.full(len(table), CLOSES)
    codes, transitions = table.distinct(found["lifecycle"])
    return np.array([effect(transition) for transition in transitions])[codes]


def _intervals(table: Table, found: Mapping[str, str], rows: Rows) -> _Work:
    if "duration" in found:
        (start,) = read_times(table, found["start"])
        end = Stamps(start.clock + np.array(table.durations(found["duration"]), "m8[us]"), start.offset)
        table.note(f"Each end is the start plus '{found['duration']}'.")
    else:
        start, end = read_times(table, found["start"], found["end"])
        end = _past_midnight(table, found, start, end)
    effects = _effects(table, found)[rows]
    if (effects == OPENS).any() and (effects == CLOSES).any():
        _set_aside(table, rows[effects == OPENS], "that only mark a start")
        rows = rows[effects != OPENS]
    # An activity that never has an end is an instant, such as an arrival. Others with none are unfinished.
    activities, endless = table.distinct(found["activity"])[0], np.isnat(end.clock)
    instant = endless & ~np.isin(activities, activities[~endless])
    end = Stamps(*(np.where(instant, first, last) for first, last in zip(start, end, strict=True)))
    if instant.any():
        table.note(f"Activities that never have an end take no time: {name_lines(table.lines[instant])}.")
    _set_aside(table, rows[np.isnat(end.clock[rows])], "with no end")
    rows = rows[~np.isnat(end.clock[rows])]
    if len(unstarted := rows[np.isnat(start.clock[rows])]):
        table.note(f"Only a completion is known on {name_lines(table.lines[unstarted])}.")
    return _Work(rows, rows, start.take(rows), _second_hour(table, start.take(rows), end.take(rows)))


def _past_midnight(table: Table, found: Mapping[str, str], start: Stamps, end: Stamps) -> Stamps:
    """Where both times share one column of dates, an end far before its start is on the next day."""
    if date_and_clock(table, found["start"])[0] != date_and_clock(table, found["end"])[0]:
        return end
    late = start.clock - end.clock > 6 * ONE_HOUR
    if late.any():
        table.note(f"An end before its start was read as the next day's, on {name_lines(table.lines[late])}.")
    return Stamps(np.where(late, end.clock + 24 * ONE_HOUR, end.clock), end.offset)


def _second_hour(table: Table, start: Stamps, end: Stamps) -> Stamps:
    """An end before its start, in the hour that the named zone has twice, is in the second of them."""
    if not (zone := table.options.timezone):
        return end
    return Stamps(
        end.clock, np.where(end.instant < start.instant, offsets_in(end.clock, zone, True), end.offset)
    )


def _events(table: Table, found: Mapping[str, str], rows: Rows) -> _Work:
    column = found.get("end") or found["start"]
    (stamps,) = read_times(table, column)
    _set_aside(table, rows[np.isnat(stamps.clock[rows])], "with no time")
    rows = rows[~np.isnat(stamps.clock[rows])]
    effects = _effects(table, found)[rows]
    if (effects == OPENS).any() and (effects == CLOSES).any():
        openers, closers = _paired(table, found, rows, effects, stamps.instant)
    else:
        closers = rows[effects == CLOSES] if (effects == CLOSES).any() else rows
        openers = np.full_like(closers, NO_ROW)
        _set_aside(table, np.setdiff1d(rows, closers), "whose transition is no start or completion")
        table.note(f"Each row has one time, in '{column}', which was read as its completion.")
    alone = openers == NO_ROW
    openers = np.where(alone, closers, openers)
    order = np.argsort(openers, kind="stable")
    start = Stamps(np.where(alone, NO_TIME, stamps.clock[openers]), stamps.offset[openers])
    return _Work(openers[order], closers[order], start.take(order), stamps.take(closers[order]))


def _paired(
    table: Table, found: Mapping[str, str], rows: Rows, effects: NDArray[np.int64], times: Times
) -> tuple[Rows, Rows]:
    instance = table.find("concept:instance", "activity instance", "activity instance id")
    works = np.zeros(len(rows), int)
    for column in filter(None, (table.find("replication"), found["case"], found["activity"], instance)):
        works = pd.factorize(works * len(table) + table.distinct(column)[0][rows])[0]
    people = table.distinct(found["resource"])[0][rows] if "resource" in found else works
    openers, closers = pair(effects, times[rows], works.tolist(), people.tolist())
    left = np.ones(len(rows), bool)
    left[openers[openers != NO_ROW]] = left[closers] = False
    _set_aside(table, rows[left & (effects == OPENS)], "whose start is never completed")
    _set_aside(table, rows[left & (effects != OPENS)], "whose transition neither starts nor ends work")
    if len(alone := rows[closers[openers == NO_ROW]]):
        table.note(f"Completions with no start: {len(alone):,}, on {name_lines(table.lines[alone])}.")
    return np.where(openers == NO_ROW, NO_ROW, rows[openers]), rows[closers]


def _refuse_backward(table: Table, work: _Work, found: Mapping[str, str]) -> None:
    backward = np.flatnonzero(work.end.instant < work.start.instant)
    if not len(backward):
        return
    start, end = work.start.clock[backward[0]], work.end.clock[backward[0]]
    fix = "correct or delete those rows."
    if 2 * len(backward) > len(work.closers) and {"start", "end"} <= found.keys():
        fix = f"if the columns are swapped, give --start '{found['end']}' --end '{found['start']}'."
    elif near_clock_change(start) and start - end <= ONE_HOUR and not table.options.timezone:
        fix = f"if the clocks went back that night, name the zone, as in {ZONE_OPTION}. If not, {fix}"
    lines = name_lines(table.lines[work.closers[backward]])
    problem = f"work ends before it starts on {lines}: the first runs from {start.item()} to {end.item()}"
    raise table.error(problem, fix, work.closers[backward[0]])


def _local(table: Table, work: _Work, cases: "pd.Series[str]") -> tuple[Times, Times]:
    """Clock times that keep true durations and the order in each case, even when the clocks change.

    A stretch of a case with no pause of an hour stays on the clock that it began on.
    """
    start, end = work.start, work.end
    offsets = np.unique(np.concatenate([start.offset, end.offset]))
    if (~np.isnat(offsets)).sum() < 2:
        if np.isnat(offsets).all():
            _warn_of_clock_change(table, work)
        return start.clock, end.clock
    unknown = np.isnat(start.clock)
    spans = pd.DataFrame(
        {
            "case": pd.factorize(cases)[0],
            "begin": np.where(unknown, end.instant, start.instant),
            "end": end.instant,
            "offset": np.where(unknown, end.offset, start.offset),
        }
    ).sort_values(["case", "begin"])
    reached = spans.groupby("case")["end"].cummax().groupby(spans["case"]).shift()
    stretch = (~(spans["begin"] - reached <= ONE_HOUR)).cumsum()
    offset = spans.groupby(stretch)["offset"].transform("first").sort_index().to_numpy()
    moved = ~np.isnat(offset) & ~np.isnat(end.offset) & (offset != end.offset)
    if not moved.any():
        table.note(
            "The clocks change in this log. Times are local, so a wait across the change is off by an hour."
        )
        return start.clock, end.clock
    lines = name_lines(table.lines[work.closers[moved]])
    table.note(
        f"The clocks change in this log. Work that runs across the change keeps its true length: {lines}."
    )
    return np.where(moved, start.instant + offset, start.clock), np.where(
        moved, end.instant + offset, end.clock
    )


def _warn_of_clock_change(table: Table, work: _Work) -> None:
    """With no zone, a night shift's work across a clock change is an hour off, and nothing shows it."""
    nights = (work.end.clock - 2 * ONE_HOUR).astype("M8[D]")
    across = (work.start.clock < nights + 2 * ONE_HOUR) & (work.end.clock - work.start.clock < 24 * ONE_HOUR)
    across &= np.isin(
        nights,
        np.array([day for day in np.unique(nights[across]).tolist() if clocks_may_change(day)], "M8[D]"),
    )
    if across.any():
        table.note(
            f"The work on {name_lines(table.lines[work.closers[across]])} runs through a night on which some "
            f"clocks change, and may be an hour off. If yours did, name the zone, as in {ZONE_OPTION}."
        )
