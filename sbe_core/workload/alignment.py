"""Line a trace up with the scenario's clock, by weekday and time of day."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pandas as pd

from sbe_core.errors import InputError
from sbe_core.formats.traces.file import Trace
from sbe_core.model.arrays import Ints
from sbe_core.model.clock import DAY, WEEK
from sbe_core.model.roster import since

_MONDAY = datetime(2024, 1, 1)


@dataclass(frozen=True)
class Periods:
    """The periods that a future's rows stand for: the same slots in every cycle, closed between them."""

    slots: Ints
    """When those of the first cycle begin, in ticks since the start. The first may be under way."""
    cycle: int
    length: int

    def begin(self, count: int) -> Ints:
        cycles, slot = np.divmod(np.arange(count), len(self.slots))
        return np.asarray(cycles * self.cycle + self.slots[slot])

    def before(self, time: int) -> int:
        """How many begin before this time."""
        cycles, rest = divmod(time - int(self.slots[0]), self.cycle)
        return max(cycles * len(self.slots) + int(np.searchsorted(self.slots - self.slots[0], rest)), 0)


@dataclass(frozen=True)
class Aligned:
    frame: pd.DataFrame
    periods: Periods
    notes: list[str]


def align(trace: Trace, start: datetime, start_given: bool, until: int | None) -> Aligned:
    """The trace from the row that matches `start`. Where it must wrap, it does so onto the right slot."""
    frame, period = trace.frame, trace.period or 0
    if not isinstance(frame.index, pd.DatetimeIndex) or WEEK % period:
        return Aligned(frame, Periods(np.zeros(1, dtype=np.int64), period, period), [])
    times = (frame.index - _MONDAY).as_unit("us").to_numpy().astype(np.int64)
    now, cycle = since(_MONDAY, start), _cycle(times, period)
    # For each row, when its slot next comes round. One that is under way at the start counts.
    begins = (times - now + period - 1) % cycle - period + 1
    periods = Periods(np.unique(begins), cycle, period)
    slots = len(periods.slots)
    if (begins[slots:] != begins[: len(begins) - slots]).any():
        raise InputError("the trace does not cover the same hours in every week", "fill it with gaps: zero.")
    first = _first_row(times - now, begins == periods.slots[0], int(periods.slots[0]), start_given)
    enough = until is not None and periods.before(until) <= len(times) - first
    rows = np.arange(len(times)) if enough and not first else _wrapped(len(times), first, slots)
    offsets = periods.begin(len(rows)) - periods.slots[0]
    index = frame.index[first] + pd.to_timedelta(offsets, unit="us")
    notes = []
    if cycle < WEEK and not (enough and (times[first] - now - periods.slots[0]) % WEEK == 0):
        hours = "" if slots * period >= DAY else ", and nothing arrives in the hours that it does not cover"
        notes.append(f"Its trace is shorter than a week, so it is lined up by time of day alone{hours}.")
    elif slots * period < cycle and np.diff(times).max(initial=0) <= period and not _inside(periods, until):
        notes.append(
            "Its trace is shorter than a week, and nothing arrives on the days that it does not cover."
        )
    return Aligned(frame.iloc[rows].set_axis(index), periods, notes)


def _inside(periods: Periods, until: int | None) -> bool:
    """Whether the periods cover all the time before `until`."""
    return until is not None and periods.before(until) * periods.length >= until


def _cycle(times: Ints, period: int) -> int:
    """A week, where the trace covers one or a working week from Monday; otherwise a day."""
    days = times[-1] // DAY - times[0] // DAY + 1
    has_weekend = np.diff(times).max(initial=0) > DAY
    is_week = times[-1] + period - times[0] > 6 * DAY or (days >= 5 and times[0] % WEEK < DAY) or has_weekend
    return WEEK if is_week or DAY % period else DAY


def _first_row(ahead: Ints, in_slot: "np.typing.NDArray[np.bool_]", begins: int, start_given: bool) -> int:
    """The very date, if the scenario starts inside the trace; else the first such weekday and time."""
    choices = (start_given & (ahead == begins), (ahead - begins) % WEEK == 0, in_slot)
    return next(int(rows.argmax()) for rows in choices if rows.any())


def _wrapped(rows: int, first: int, slots: int) -> Ints:
    """From `first` to the end, then on from the row in the next slot, to a whole number of cycles."""
    resume = rows % slots
    stop = first if resume <= first else first + slots
    tail = np.arange(resume, stop)
    return np.concatenate((np.arange(first, rows), np.where(tail < rows, tail, tail - slots)))
