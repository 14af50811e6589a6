"""Putting a trace's rows at even steps: repeats, gaps, closed hours and clock changes."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import Stamps, Times
from sbe_core.formats.cells.values import format_duration
from sbe_core.formats.cells.zones import ZONE_OPTION, near_clock_change, offsets_in
from sbe_core.formats.files.options import setting
from sbe_core.formats.tables.grid import check_cells
from sbe_core.formats.tables.table import Table
from sbe_core.limits import Limits
from sbe_core.model.clock import DAY, HOUR, SECOND, WEEK

Gaps = Literal["zero", "interpolate"] | None
Repeats = Literal["sum", "mean", "first"] | None

GAPS_FIX = f"set {setting('gaps', 'zero')} if nothing happened then, or `interpolate` if it was not recorded."
EVENTS = setting("events", "true")
_UNTIMED = setting("time", "none")
MONDAY = np.datetime64("2001-01-01", "us")
"""Times that count from the start of a trace are laid out from here."""

Ticks = NDArray[np.int64]
"""Times since some Monday's midnight."""
Mask = NDArray[np.bool_]
_SATURDAY = 5


def usual_step(times: Times) -> int | None:
    """The commonest time between neighbors, in ticks."""
    steps, counts = np.unique(np.diff(np.unique(times)).astype(int), return_counts=True)
    return int(steps[counts.argmax()]) if len(steps) else None


def fill(table: Table, frame: pd.DataFrame, gaps: Gaps) -> pd.DataFrame:
    """Fill empty cells as `gaps` says. To refuse them, the index must hold the table's rows."""
    empty = frame.isna()
    if not (count := int(empty.to_numpy().sum())):
        return frame
    if empty.all().any():
        raise table.error(
            f"the column '{empty.all().idxmax()}' has no values",
            f"name the others in {setting('columns', 'NAME')}.",
        )
    if gaps is None:
        row, place = np.argwhere(empty.to_numpy())[0]
        problem = f"the column '{frame.columns[place]}' has no value here (empty cells in all: {count:,})"
        unused = f" If that column is not needed, name the others in {setting('columns', 'NAME')}."
        raise table.error(
            problem, f"fill it in, or {GAPS_FIX}" + unused * (frame.shape[1] > 1), frame.index[row]
        )
    table.note(f"Missing values {'set to zero' if gaps == 'zero' else 'interpolated'}: {count:,}.")
    return frame.fillna(0.0) if gaps == "zero" else _interpolated(frame)


def _interpolated(frame: pd.DataFrame) -> pd.DataFrame:
    return _whole_as(frame, frame.interpolate(limit_direction="both"))


def _whole_as(observed: pd.DataFrame, estimated: pd.DataFrame) -> pd.DataFrame:
    """A column of whole numbers stays whole, since it may hold counts."""
    return estimated.round(dict.fromkeys(observed.columns[(observed.fillna(0) % 1 == 0).all()], 0))


@dataclass
class Regularizer:
    table: Table
    gaps: Gaps
    repeats: Repeats
    dated: bool
    limits: Limits

    def regular(
        self, frame: pd.DataFrame, stamps: Stamps, period: int | None
    ) -> tuple[pd.DataFrame, int | None]:
        """A row for each open period, and the period. `frame` is in order of time, indexed by table rows."""
        if self.gaps is None:
            fill(self.table, frame, None)
        rows, clock = frame.index.to_numpy(), _steadied(stamps.clock)
        own = usual_step(clock)
        if not (period := period or own):
            return fill(self.table, self._merged(frame, clock, stamps, rows), self.gaps), None
        clock = self._on_grid(clock, period, own or period, rows)
        frame = self._merged(frame, clock, stamps, rows)
        step = np.timedelta64(period, "us")
        check_cells((clock[-1] - clock[0]) / step, frame.shape[1] + 4, self.table.path, self.limits)
        grid = np.arange(clock[0], clock[-1] + step, step)
        seen = np.isin(grid.view(int), clock.view(int))
        ticks = (grid - MONDAY).astype(int)
        closed = _closed_periods(ticks, seen, period) if self.dated else np.zeros_like(seen)
        if closed.any():
            hours = _describe_hours(ticks[~closed], period)
            self.table.note(f"The trace covers {hours}. The rest never have a row, and count as closed.")
        frame = frame.reindex(pd.DatetimeIndex(grid[~closed]))
        return self._without_gaps(frame, grid[~seen & ~closed], clock, stamps, rows), period

    def _on_grid(self, clock: Times, period: int, own: int, rows: np.ndarray) -> Times:
        """Rows finer than the period fall into periods that count from midnight, if `repeats` is given."""
        step = np.timedelta64(period, "us")
        distances = np.diff(clock).astype(int)
        if np.gcd.reduce(distances) > period and not self.gaps:
            problem = (
                f"the rows are {format_duration(own)} apart, but the period is {format_duration(period)}"
            )
            raise InputError(problem, "leave `period` out: the times give it.", self.table.path)
        off = (clock - clock[0]) % step != np.timedelta64(0, "us")
        if not off.any():
            return clock
        if self.repeats and own != period:
            return np.asarray(clock - (clock - clock[0].astype("M8[D]")) % step)
        row = off.argmax()
        this, last = self._when(clock[row]), self._when(clock[row - 1])
        problem = f"the rows are not {format_duration(period)} apart: {this} follows {last}"
        fix = f"give a `period`, with {setting('repeats', 'sum')} to merge rows, or {EVENTS} to count them."
        if own >= 28 * DAY:
            fix = f"months differ in length: use days or weeks, or set {_UNTIMED} and give a `period`."
        elif any(map(near_clock_change, clock[row - 1 : row + 1].astype("M8[D]"))):
            fix += f" If the clocks changed, name the zone, as in {ZONE_OPTION}."
        raise self.table.error(problem, fix, rows[row])

    def _merged(self, frame: pd.DataFrame, clock: Times, stamps: Stamps, rows: np.ndarray) -> pd.DataFrame:
        """One row for each time. The hour that a known zone has twice is averaged."""
        frame = frame.set_axis(pd.DatetimeIndex(clock))
        again = frame.index.duplicated()
        if not again.any():
            return frame
        if self.repeats:
            self.table.note(
                f"Rows merged into another of the same time, by `{self.repeats}`: {again.sum():,}."
            )
            groups = frame.groupby(level=0)
            if self.repeats == "sum":
                is_lacking = frame.isna().groupby(level=0).any()
                return groups.sum() if self.gaps == "zero" else groups.sum().mask(is_lacking)
            return groups.first() if self.repeats == "first" else groups.mean()
        doubled = again & ~self._second_pass(clock, stamps)
        if doubled.any():
            row = doubled.argmax()
            line = self.table.lines[rows[row - 1]]
            problem = f"{self._when(clock[row])} is also on line {line} (repeats in all: {doubled.sum():,})"
            fix = (
                f"set {setting('repeats', 'sum')}, `mean` or `first`. If each row is one event, set {EVENTS} "
                f"to count them, or {_UNTIMED} to take their values in order."
            )
            raise self.table.error(problem, fix + self._clock_hint(clock[row]), rows[row])
        self.table.note(
            f"The clocks went back at {self._when(clock[again][0])}: each hour that came twice was averaged."
        )
        return _whole_as(frame, frame.groupby(level=0).mean())

    def _second_pass(self, clock: Times, stamps: Stamps) -> NDArray[np.bool_]:
        """Rows that repeat the clock time of the row before, but are a later instant."""
        differs = ~np.isnat(stamps.offset) & (stamps.offset != np.roll(stamps.offset, 1))
        if zone := self.table.options.timezone:
            differs |= offsets_in(clock, zone) != offsets_in(clock, zone, second=True)
        differs[2:] &= clock[2:] != clock[:-2]
        return np.asarray(differs)

    def _without_gaps(
        self, frame: pd.DataFrame, missing: Times, clock: Times, stamps: Stamps, rows: np.ndarray
    ) -> pd.DataFrame:
        if self.gaps or not len(missing):
            return fill(self.table, frame, self.gaps)
        after = np.searchsorted(clock, missing)
        step = clock[after] - clock[after - 1] - (stamps.offset[after] - stamps.offset[after - 1])
        real = ~(step <= np.timedelta64(usual_step(clock) or 0, "us"))
        if real.any():
            first = real.argmax()
            problem = (
                f"there is no row for {self._when(missing[first])} (periods missing in all: {real.sum():,})"
            )
            raise self.table.error(problem, GAPS_FIX + self._clock_hint(missing[first]), rows[after[first]])
        self.table.note(
            f"The clocks went forward at {self._when(missing[0])}: each skipped hour was interpolated."
        )
        return _interpolated(frame)

    def _when(self, moment: np.datetime64) -> str:
        stamp = pd.Timestamp(moment)
        return str(stamp) if self.dated else format_duration(int((moment - MONDAY).astype(int)))

    def _clock_hint(self, moment: np.datetime64) -> str:
        if self.table.options.timezone or not (self.dated and near_clock_change(moment)):
            return ""
        return f" If the clocks changed that night, name the zone instead, as in {ZONE_OPTION}."


def _steadied(clock: Times) -> Times:
    """A spreadsheet that adds up hours drifts by milliseconds, to 07:59:59.997."""
    rounded = pd.DatetimeIndex(clock).round("s").to_numpy()
    return rounded if (usual_step(clock) or 0) >= 30 * SECOND else clock


def _closed_periods(ticks: Ticks, seen: Mask, period: int) -> Mask:
    """Periods outside working hours: those whose place in the week never has a row, and not by one mishap."""
    if DAY % period or seen.all():
        return np.zeros_like(seen)
    weekly, daily = _absences(ticks % WEEK, seen), _absences(ticks % DAY, seen)
    nightly = daily > 1
    # In a trace of one week, each weekday comes once: then only a weekend can be told from a gap.
    weekday = ticks % WEEK // DAY
    weekend = weekday >= _SATURDAY
    rests = nightly.any() or (not seen[weekend].any() and len(set(weekday[weekend])) == 2)
    shut = (weekly > 0) & weekend & rests & ~_within_a_working_day(ticks, seen)
    # One night is all that a trace of two days has.
    overnight = (daily == 1) & _is_one_night(ticks[~seen], period)
    return np.asarray((weekly > 1) | nightly | shut | overnight)


def _describe_hours(ticks: Ticks, period: int) -> str:
    """How much of a week these open periods cover, or of a day if they span only a few."""
    cycle, name = (WEEK, "week") if ticks[-1] - ticks[0] >= 4 * DAY else (DAY, "day")
    hours = len(np.unique(ticks % cycle)) * period / HOUR
    return f"{hours / 24:g} days a {name}" if period == DAY else f"{hours:.4g} hours a {name}"


def _absences(places: Ticks, seen: Mask) -> NDArray[np.int64]:
    """For each period, how often its place comes up, or 0 if it ever has a row."""
    _, codes, counts = np.unique(places, return_inverse=True, return_counts=True)
    return np.where(np.bincount(codes, seen) > 0, 0, counts)[codes]


def _within_a_working_day(ticks: Ticks, seen: Mask) -> Mask:
    rows = ticks[seen]
    after = np.searchsorted(rows, ticks).clip(1, len(rows) - 1)
    return np.asarray(rows[after - 1] // DAY == rows[after] // DAY)


def _is_one_night(missing: Ticks, period: int) -> bool:
    unbroken = missing[-1] - missing[0] == (len(missing) - 1) * period
    return bool(unbroken and DAY // 4 <= len(missing) * period < DAY and (missing % DAY < DAY // 8).any())
