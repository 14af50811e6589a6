"""A trace's column of times: which it is, and what it means where it has no dates."""

import numpy as np

from sbe_core.formats.dates import Stamps, Times, looks_like_date
from sbe_core.formats.grid import key
from sbe_core.formats.numerals import is_number
from sbe_core.formats.options import setting
from sbe_core.formats.table import Table
from sbe_core.formats.timestamps import holds_times, is_clock
from sbe_core.formats.trace_grid import MONDAY, usual_step
from sbe_core.formats.values import unit_of
from sbe_core.model.clock import DAY, MINUTE, SECOND

TIME_NAMES = ("time", "timestamp", "datetime", "date", "arrival", "arrival time", "start", "start time")
TIME = setting("time", "NAME")


def time_column(table: Table, events: bool) -> str | None:
    dated = [column for column in table.columns if table.holds(column, looks_like_date)]
    named = [column for name in TIME_NAMES for column in table.columns if key(column) == key(name)]
    timed = [column for column in named if holds_times(table, column) or table.holds(column, is_clock)]
    if found := timed or dated:
        if len(dated) > 1:
            table.note(f"The times are those in '{found[0]}'. Choose another column with {TIME}.")
        return found[0]
    if events and len(table.columns) > 1 and not named:
        raise table.error("no column holds the times of the events", f"name it with {TIME}.")
    return (named or table.columns)[0] if events else None


def are_cases(clock: Times) -> bool:
    """Whether the times keep no step, not even one with many gaps."""
    distances = np.diff(np.unique(clock).astype("M8[s]")).astype("m8[us]").astype(int)
    steady = np.count_nonzero(abs(distances - (usual_step(clock) or 0)) <= SECOND)
    return bool(2 * steady < len(distances) and np.gcd.reduce(distances) < 5 * MINUTE)


def undated_times(table: Table, column: str, period: int | None, events: bool) -> tuple[Stamps, bool]:
    """The times, and whether they are clock times. Bare numbers are minutes, or count a period's rows."""
    ticks = np.array(table.durations(column, signed=True), "m8[us]")
    given, day = ticks[~np.isnat(ticks)], np.timedelta64(DAY, "us")
    if table.holds(column, is_clock) and given.max() <= day:
        # Where the clock falls back a new day begins, unless the rows are just out of order.
        falls = np.diff(ticks, prepend=ticks[0]) < np.timedelta64(0)
        days = np.cumsum(falls) if not events and 4 * falls.sum() < len(ticks) else 0
        table.note(f"The column '{column}' has times of day with no dates: its first day counts as a Monday.")
        return Stamps.unzoned(MONDAY + ticks + days * day), True
    if period and not events and table.holds(column, is_number) and not unit_of(column):
        ticks = ticks * (period / (usual_step(MONDAY + given) or period))
    table.note(f"The column '{column}' has no dates, so the trace begins when the scenario does.")
    return Stamps.unzoned(MONDAY + ticks), False
