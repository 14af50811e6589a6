"""The times of a log's work: midnights, clock changes, placeholders, and ends before starts."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbe_core.formats.cells.dates import NO_TIME, Stamps, Times
from sbe_core.formats.cells.zones import (
    ONE_HOUR,
    ZONE_OPTION,
    clocks_may_change,
    near_clock_change,
    offsets_in,
)
from sbe_core.formats.files.shell import command
from sbe_core.formats.tables.grid import name_lines
from sbe_core.formats.tables.table import Table
from sbe_core.formats.tables.timestamps import date_and_clock, read_times

Rows = NDArray[np.intp]

_PLACEHOLDERS = np.array(["1753-01-01", "1899-12-30", "1899-12-31", "1900-01-01", "1970-01-01"], "M8[us]")


@dataclass(frozen=True)
class WorkTimes:
    """Pieces of work: the rows that open and close each, which may be one row, and their times."""

    openers: Rows
    closers: Rows
    start: Stamps
    end: Stamps
    unfinished: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The work that has not ended, as `unfinished_rows` gives it."""


def either(chosen: NDArray[np.bool_], these: Stamps, others: Stamps) -> Stamps:
    return Stamps(*(np.where(chosen, one, other) for one, other in zip(these, others, strict=True)))


def recorded_times(table: Table, *columns: str) -> list[Stamps]:
    """As `read_times`, without the dates that databases write for "none", if the rest are decades later."""
    each = read_times(table, *columns)
    recent = any((stamps.clock > np.datetime64("1990")).any() for stamps in each)
    for column, stamps in zip(columns, each, strict=True):
        unknown = np.isin(stamps.clock, _PLACEHOLDERS) | np.isin(stamps.instant, _PLACEHOLDERS)
        if recent and unknown.any():
            day, lines = stamps.clock[unknown][0].astype("M8[D]"), name_lines(table.lines[unknown])
            table.note(f"{day} in '{column}' was read as no time, on {lines}.")
            stamps.clock[unknown] = NO_TIME
    return each


def past_midnight(table: Table, found: Mapping[str, str], start: Stamps, end: Stamps) -> Stamps:
    """Where both times share one column of dates, an end far before its start is on the next day."""
    if date_and_clock(table, found["start"])[0] != date_and_clock(table, found["end"])[0]:
        return end
    late = start.clock - end.clock > 6 * ONE_HOUR
    if late.any():
        table.note(f"An end before its start was read as the next day's, on {name_lines(table.lines[late])}.")
    return Stamps(np.where(late, end.clock + 24 * ONE_HOUR, end.clock), end.offset)


def after_case_date(table: Table, found: Mapping[str, str], *times: Stamps) -> list[Stamps]:
    """Where every row has its case's date, a case's small hours follow its evening."""
    dates, clock = date_and_clock(table, found.get("start") or found["end"])
    cases = table.distinct(found["case"])[0]
    if clock is None or pd.Series(table.distinct(dates)[0]).groupby(cases).nunique().max() > 1:
        return list(times)
    rows = pd.DataFrame({"case": cases, "time": times[0].clock}).dropna().sort_values("time")
    evening = (rows.groupby("case")["time"].diff() > 16 * ONE_HOUR).groupby(rows["case"]).cummax()
    early = np.isin(
        np.arange(len(cases)), rows.index[~evening & evening.groupby(rows["case"]).transform("any")]
    )
    if early.any():
        table.note(
            f"'{dates}' is taken for the day on which a case began, so these times are the next "
            f"day's: {name_lines(table.lines[early])}."
        )
    return [Stamps(np.where(early, each.clock + 24 * ONE_HOUR, each.clock), each.offset) for each in times]


def without_open_ends(table: Table, start: Stamps, end: Stamps) -> Stamps:
    """An end such as 2099-12-31, ten years or more after all work began, stands for "not yet"."""
    begun = start.clock[~np.isnat(start.clock)]
    far = (
        end.clock > begun.max() + np.timedelta64(3650, "D") if len(begun) else np.zeros(len(end.clock), bool)
    )
    far &= ~np.isnat(start.clock)
    if far.any():
        day = end.clock[far][0].astype("M8[D]")
        table.note(f"Ends as late as {day} were read as no time, on {name_lines(table.lines[far])}.")
    return Stamps(np.where(far, NO_TIME, end.clock), end.offset)


def second_hour(table: Table, start: Stamps, end: Stamps) -> Stamps:
    """An end before its start, in the hour that the named zone has twice, is in the second of them."""
    if not (zone := table.options.timezone):
        return end
    return Stamps(
        end.clock, np.where(end.instant < start.instant, offsets_in(end.clock, zone, True), end.offset)
    )


def refuse_backward(table: Table, work: WorkTimes, found: Mapping[str, str], what: str = "work") -> None:
    backward = np.flatnonzero(work.end.instant < work.start.instant)
    if not len(backward):
        return
    start, end = work.start.clock[backward[0]], work.end.clock[backward[0]]
    fix = "correct or delete those rows."
    if near_clock_change(start) and start - end <= ONE_HOUR and not table.options.timezone:
        fix = f"if the clocks went back that night, name the zone, as in {ZONE_OPTION}. If not, {fix}"
    elif 2 * len(backward) > len(work.closers) and {"start", "end"} <= found.keys():
        fix = f"if the columns are swapped, give {command('--start', found['end'], '--end', found['start'])}."
    lines = name_lines(table.lines[work.closers[backward]])
    problem = f"{what} ends before it starts on {lines}: the first runs from {start.item()} to {end.item()}"
    raise table.bad_rows(problem, fix, work.closers[backward], f"in which {what} ends before it starts")


def local_times(table: Table, work: WorkTimes, cases: "pd.Series[str]") -> tuple[Times, Times]:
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
    moved = ~np.isnat(offset) & ~np.isnat(end.offset)
    moved &= (offset != end.offset) | (~unknown & (offset != start.offset))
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


def _warn_of_clock_change(table: Table, work: WorkTimes) -> None:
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
