"""Putting times with and without zones on one local clock."""

from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbe_core.formats.cells.dates import Stamps, Times
from sbe_core.formats.files.options import option

ONE_HOUR = np.timedelta64(1, "h")
ZONE_OPTION = option("timezone", "Europe/Berlin")


def on_one_clock(stamps: Stamps, zone: str | None) -> tuple[Stamps, list[str]]:
    """The times on the clock of `zone`, or else on the clock that the file keeps; and notes on that."""
    if zone:
        return _in_zone(stamps, zone), []
    zoned = ~np.isnat(stamps.offset) & ~np.isnat(stamps.clock)
    offsets, counts = np.unique(stamps.offset[zoned], return_counts=True)
    if not len(offsets):
        return stamps, []
    if (bare := ~zoned & ~np.isnat(stamps.clock)).any():
        stamps, notes = on_one_clock(_zoned_as_neighbors(stamps, zoned, bare), None)
        return stamps, ["Times with no zone were read in the zone of the nearest time that has one.", *notes]
    if len(offsets) == 1 and not offsets[0].astype(int):
        return stamps, [
            f"The times are in UTC and stay so. For local time, name its zone, as in {ZONE_OPTION}."
        ]
    if len(offsets) == 1 or _is_summer_time(stamps.take(zoned)):
        return stamps, []
    usual = offsets[counts.argmax()]
    note = (
        f"The times are in several zones, and were all put in the commonest, UTC{usual / ONE_HOUR:+g}. "
        f"To choose the zone, name it, as in {ZONE_OPTION}."
    )
    clock = np.where(zoned, stamps.instant + usual, stamps.clock)
    return Stamps(clock, np.full_like(stamps.offset, usual)), [note]


def _zoned_as_neighbors(stamps: Stamps, zoned: NDArray[np.bool_], bare: NDArray[np.bool_]) -> Stamps:
    clocks, firsts = np.unique(stamps.clock[zoned], return_index=True)
    nearest = pd.DatetimeIndex(clocks).get_indexer(pd.DatetimeIndex(stamps.clock[bare]), method="nearest")
    offset = stamps.offset.copy()
    offset[bare] = stamps.offset[zoned][firsts[nearest]]
    return Stamps(stamps.clock, offset)


def _is_summer_time(stamps: Stamps) -> bool:
    """One place's offset moves by an hour at most, and weeks pass before it moves again."""
    order = np.argsort(stamps.instant)
    instants, offsets = stamps.instant[order], stamps.offset[order]
    changes = instants[1:][offsets[1:] != offsets[:-1]]
    return bool(offsets.max() - offsets.min() <= ONE_HOUR and (np.diff(changes) > 14 * 24 * ONE_HOUR).all())


def _in_zone(stamps: Stamps, zone: str) -> Stamps:
    """A time with no offset is on that clock already; in the hour that comes twice, it is the first."""
    local = pd.DatetimeIndex(stamps.instant).tz_localize("UTC").tz_convert(zone).tz_localize(None).to_numpy()
    bare = np.isnat(stamps.offset)
    offset = np.where(bare, offsets_in(stamps.clock, zone), local - stamps.instant)
    return Stamps(np.where(bare, stamps.clock, local), offset)


def offsets_in(clock: Times, zone: str, second: bool = False) -> NDArray[np.timedelta64]:
    """The zone's offsets at these clock times. `second` chooses the later of a time that comes twice."""
    summer = np.full(len(clock), not second)
    aware = pd.DatetimeIndex(clock).tz_localize(zone, ambiguous=summer, nonexistent="shift_backward")
    offsets: NDArray[np.timedelta64] = (aware.tz_localize(None) - aware.tz_convert(None)).to_numpy()
    return offsets


def clocks_may_change(day: date) -> bool:
    """Whether clocks change on this night in Europe, North America, Australia or New Zealand."""
    first, second, last = day.day <= 7, 7 < day.day <= 14, day.day > (23 if day.month == 9 else 24)
    return day.weekday() == 6 and {3: second or last, 4: first, 9: last, 10: first or last, 11: first}.get(
        day.month, False
    )


def near_clock_change(clock: np.datetime64) -> bool:
    """Whether a time with no zone is in the small hours of such a night."""
    moment = pd.Timestamp(clock)
    return moment.hour <= 3 and clocks_may_change(moment.date())
