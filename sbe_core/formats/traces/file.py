"""A trace: rows of numbers at even steps of time, or raw events that are counted into such rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.dates import Stamps, Times, looks_like_date
from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.cells.values import format_duration, unit_of
from sbe_core.formats.files.options import DEFAULT_OPTIONS, ReadOptions, setting
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.tables.grid import check_cells, key, name_lines
from sbe_core.formats.tables.reading import read_table
from sbe_core.formats.tables.table import Table
from sbe_core.formats.tables.timestamps import date_and_clock, holds_times, is_clock, read_times
from sbe_core.formats.traces.resampling import (
    EVENTS,
    GAPS_FIX,
    MONDAY,
    Gaps,
    Regularizer,
    Repeats,
    fill,
    usual_step,
)
from sbe_core.limits import DEFAULT_LIMITS, Limits
from sbe_core.model.clock import DAY, MINUTE, SECOND

_TIME_NAMES = ("time", "timestamp", "datetime", "date", "arrival", "arrival time", "start", "start time")
_TIME = setting("time", "NAME")


_LENGTH = re.compile(r"\d+:\d\d(?::\d\d(?:[.,]\d+)?)?$|(?:[\d.]+ ?[dhms][a-z]* ?)+$|\d+ days?,? \d+:")
_OF_THE_DAY = re.compile(r"(?:time|hour|from|to|until|slot|interval)$|(?:start|end|begin|finish|arriv)")


@dataclass(frozen=True)
class Trace:
    """`frame` holds floats with none missing, under a DatetimeIndex if the file has dates."""

    frame: pd.DataFrame
    period: int | None
    notes: list[str]


def read_trace(
    path: FilePath,
    *,
    time: str | None = None,
    period: int | None = None,
    events: bool = False,
    gaps: Gaps = None,
    repeats: Repeats = None,
    since: datetime | None = None,
    until: datetime | None = None,
    columns: Sequence[str] | None = None,
    options: ReadOptions = DEFAULT_OPTIONS,
    limits: Limits = DEFAULT_LIMITS,
) -> Trace:
    """Read the rows from `since` up to `until`, in order of time. Hours that are never open have no rows.

    Gaps, empty cells and repeated times are refused unless `gaps` and `repeats` say what to do.
    `events` are counted in each `period`: into `count`, or a column for each value of the one in `columns`.
    With `time="none"` the rows are taken in the order of the file, whatever dates they have.
    """
    _check_choices(path, period, gaps, repeats)
    table = read_table(path, options, limits, [*([time] if time else _TIME_NAMES), *(columns or ())])
    timeless = key(time or "") == "none" and not table.find("none") and not events
    column = None if timeless else table.require(time) if time else _time_column(table, events)
    dated = column is not None and holds_times(table, column)
    if (since or until) and not dated:
        raise table.error(
            "`from` and `to` need a column of dates", f"name it with {_TIME}, or leave them out."
        )
    if column is None:
        return Trace(_untimed(table, _values(table, columns, ()), gaps, period), period, table.notes)
    stamps, dated = (
        (read_times(table, column)[0], True) if dated else _undated_times(table, column, period, events)
    )
    frame = _marks(table, columns) if events else _values(table, columns, date_and_clock(table, column))
    rows = _window(table, frame, stamps, since, until)
    if events:
        frame = _counts(table, frame.iloc[rows], stamps.take(rows), period, (since, until), limits, dated)
    elif not (time or period or gaps or repeats) and dated and _are_cases(stamps.clock[rows]):
        table.note(
            f"The times in '{column}' are uneven, so the rows were taken as single cases, in order of time. "
            f"To count them instead, set {EVENTS} and a `period`."
        )
        return Trace(fill(table, frame.iloc[rows], None).reset_index(drop=True), None, table.notes)
    else:
        regularizer = Regularizer(table, gaps, repeats, dated, limits)
        frame, period = regularizer.regular(frame.iloc[rows], stamps.take(rows), period)
    return Trace(frame.rename_axis(column) if dated else frame.reset_index(drop=True), period, table.notes)


def _check_choices(path: FilePath, period: int | None, gaps: Gaps, repeats: Repeats) -> None:
    for name, value, known in (
        ("gaps", gaps, ("zero", "interpolate")),
        ("repeats", repeats, ("sum", "mean", "first")),
    ):
        if value is not None and value not in known:
            raise InputError(f"{name} cannot be '{value}'", suggest(value, known), path)
    if period is not None and period <= 0:
        raise InputError("the period must be longer than 0", "give one such as 1h.", path)


def _time_column(table: Table, events: bool) -> str | None:
    dated = [column for column in table.columns if table.holds(column, looks_like_date)]
    named = [column for name in _TIME_NAMES for column in table.columns if key(column) == key(name)]
    timed = [column for column in named if holds_times(table, column) or table.holds(column, is_clock)]
    if found := timed or dated:
        if len(dated) > 1:
            table.note(f"The times are those in '{found[0]}'. Choose another column with {_TIME}.")
        return found[0]
    if events and len(table.columns) > 1 and not named:
        raise table.error("no column holds the times of the events", f"name it with {_TIME}.")
    return (named or table.columns)[0] if events else None


def _are_cases(clock: Times) -> bool:
    """Whether the times keep no step, not even one with many gaps."""
    distances = np.diff(np.unique(clock).astype("M8[s]")).astype("m8[us]").astype(int)
    steady = np.count_nonzero(abs(distances - (usual_step(clock) or 0)) <= SECOND)
    return bool(2 * steady < len(distances) and np.gcd.reduce(distances) < 5 * MINUTE)


def _undated_times(table: Table, column: str, period: int | None, events: bool) -> tuple[Stamps, bool]:
    """The times, and whether they are clock times. Bare numbers are minutes, or count a period's rows."""
    ticks = np.array(table.durations(column, signed=True), "m8[us]")
    given, day = ticks[~np.isnat(ticks)], np.timedelta64(DAY, "us")
    if table.holds(column, is_clock) and given.max() <= day:
        # Where the clock falls back a new day begins, unless the rows are just out of order.
        falls = np.diff(ticks, prepend=ticks[0]) < np.timedelta64(0, "us")
        days = np.cumsum(falls) if not events and 4 * falls.sum() < len(ticks) else 0
        table.note(f"The column '{column}' has times of day with no dates: its first day counts as a Monday.")
        return Stamps.unzoned(MONDAY + ticks + days * day), True
    if period and not events and table.holds(column, is_number) and not unit_of(column):
        ticks = ticks * (period / (usual_step(MONDAY + given) or period))
    table.note(f"The column '{column}' has no dates, so the trace begins when the scenario does.")
    return Stamps.unzoned(MONDAY + ticks), False


def _values(table: Table, columns: Sequence[str] | None, times: Sequence[str | None]) -> pd.DataFrame:
    """The columns of numbers, under an index of rows."""
    if columns:
        return pd.DataFrame({name: _numbers(table, table.require(name)) for name in columns})
    others = [c for c in table.columns if c not in times and not table.holds(c, looks_like_date)]
    lengths = [c for c in others if table.holds(c, _LENGTH.match) and not _OF_THE_DAY.match(key(c))]
    numeric = [column for column in others if table.holds(column, is_number) or column in lengths]
    # With no sound column, the fault is best shown at a cell that was meant as a number.
    numeric = numeric or [c for c in others if table.holds(c, re.compile(r"[-+]?\d").match)][:1]
    named = [column for column in numeric if not re.fullmatch(r"column \d+|Unnamed: 0", column)] or numeric
    if not named:
        fix = f"if each row is one event, set {EVENTS} and {setting('period', '1h')}."
        raise table.error("there is no column of numbers", fix)
    if unused := [column for column in table.columns if column not in (*named, *times)]:
        table.note(f"Columns with no numbers or no name were left out: {', '.join(unused)}.")
    return pd.DataFrame({column: _numbers(table, column) for column in named})


def _numbers(table: Table, column: str) -> NDArray[np.float64]:
    """Lengths of time, such as 00:04:30, become minutes."""
    if not table.holds(column, _LENGTH.match):
        return table.numbers(column)
    return np.array(table.durations(column), np.float64) / MINUTE


def _marks(table: Table, columns: Sequence[str] | None) -> pd.DataFrame:
    """For each event, the name of the column that it is counted in."""
    if columns and len(columns) > 1:
        raise table.error("events can be counted by one column only", "name one in `columns`, or none.")
    if not columns or (columns[0] == "count" and not table.find("count")):
        return pd.DataFrame({"kind": "count"}, index=range(len(table)))
    kinds = table.text(table.require(columns[0]))
    return pd.DataFrame({"kind": np.where(kinds == "", "none", kinds)})


def _is_total(frame: pd.DataFrame) -> bool:
    """Whether the last row is the sum of those above it."""
    values = frame.select_dtypes(float).to_numpy()
    return bool(
        values.size and len(values) > 2 and np.allclose(np.nansum(values[:-1], axis=0), values[-1], 1e-6)
    )


def _untimed(table: Table, frame: pd.DataFrame, gaps: Gaps, period: int | None) -> pd.DataFrame:
    if _is_total(frame) and (frame.iloc[:-1].fillna(0) != 0).sum().max() > 5:
        table.note(f"Line {table.lines[-1]} is the sum of the rows above it, and was left out.")
        frame = frame.iloc[:-1]
    lines = table.lines[: len(frame)]
    skips = np.diff(lines, prepend=table.header_line or 0).clip(1)
    if len(skips) > 1 and skips[1:].min() == 1 and skips.max() > 1:
        # With one column, an empty line cannot be told from an empty cell; passing over it would move
        # every later row to another period.
        doubtful = len(table.columns) == 1 and skips[1:].max() > 1
        if doubtful and gaps:
            frame = frame.set_axis(lines).reindex(range(lines[0], lines[-1] + 1))
        elif doubtful and period:
            problem = "the line above is empty, and may be a missing value"
            raise table.error(problem, f"delete the line, or {GAPS_FIX}", skips[1:].argmax() + 1)
        else:
            table.note(f"Empty rows were passed over, at {name_lines(lines[skips > 1] - 1)}.")
    return fill(table, frame, gaps).reset_index(drop=True)


def _window(
    table: Table, frame: pd.DataFrame, stamps: Stamps, since: datetime | None, until: datetime | None
) -> np.ndarray:
    """The rows from `since` up to `until`, in order of time."""
    untimed = np.flatnonzero(np.isnat(stamps.clock))
    if untimed.tolist() == [len(table) - 1] and _is_total(frame):
        table.note(f"Line {table.lines[-1]} is the sum of the rows above it, and was left out.")
    elif len(untimed):
        problem = f"there is no time on {name_lines(table.lines[untimed])}"
        raise table.error(problem, "fill it in, or delete the row.", untimed[0])
    first, last = np.nanmin(stamps.clock), np.nanmax(stamps.clock)
    inside = stamps.clock >= np.datetime64(since or first)
    if until:
        inside &= stamps.clock < np.datetime64(until)
    if not inside.any():
        problem = f"no row lies between `from` and `to`: the file runs from {first.item()} to {last.item()}"
        raise InputError(problem, "choose a window inside that; `to` is exclusive.", table.path)
    day = np.timedelta64(1, "D")
    if (since and np.datetime64(since) < first - day) or (until and np.datetime64(until) > last + day):
        table.note(
            f"The file covers only part of `from` and `to`: it runs from {first.item()} to {last.item()}."
        )
    rows = np.flatnonzero(inside)
    return rows[np.argsort(stamps.clock[rows], kind="stable")]


def _counts(
    table: Table,
    marks: pd.DataFrame,
    stamps: Stamps,
    period: int | None,
    window: tuple[datetime | None, datetime | None],
    limits: Limits,
    dated: bool,
) -> pd.DataFrame:
    """Events in each period. Periods count from midnight, and run from the first event's to the last's."""
    if period is None:
        raise InputError(
            "events are counted in periods, and none is given",
            f"add one, as in {setting('period', '1h')}.",
            table.path,
        )
    (since, until), step, clock = window, np.timedelta64(period, "us"), stamps.clock
    origin = (
        np.datetime64(since, "us") if since else clock[0].astype("M8[D]") if dated else min(MONDAY, clock[0])
    )
    slots = (clock - origin) // step
    # Times with no dates count from 0, unless they lie far from it, as years do.
    first = int(slots[0]) if not since and (dated or slots[0] > max(slots[-1] - slots[0], 24)) else 0
    if first and not dated:
        table.note(f"The {first:,} empty periods before the first event were left out.")
    end = int(-((origin - np.datetime64(until, "us")) // step) if until else slots[-1] + 1)
    codes, kinds = pd.factorize(marks["kind"].to_numpy(object), sort=True)
    check_cells(end - first, len(kinds), table.path, limits)
    counts = np.bincount((slots - first) * len(kinds) + codes, minlength=(end - first) * len(kinds))
    table.note(f"{len(clock):,} events were counted in {end - first:,} periods of {format_duration(period)}.")
    if len(np.unique(stamps.offset)) > 1:
        table.note(
            "The clocks change here: a skipped hour has no events, and a repeated hour has those of two."
        )
    index = pd.DatetimeIndex(origin + step * np.arange(first, end))
    return pd.DataFrame(counts.reshape(-1, len(kinds)).astype(float), index, list(kinds))
