"""Days that were not like the usual week: holidays, absences and extra hands."""

import numpy as np
import pandas as pd

from sbe_core.mining.log.seizures import queued_takes
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.roster import CLOSED, Roster
from sbe_core.mining.spans import DAY_MINUTES, StepFunction, ints
from sbe_core.model.clock import DAY, HOUR
from sbe_core.wording import counted


def find_unusual_days(work: PreparedLog, steps: pd.DataFrame, rosters: dict[str, Roster]) -> None:
    """Fill in each roster's `unusual_days`."""
    for name, takes in queued_takes(work.needs, steps).groupby("group"):
        roster = rosters[str(name)]
        roster.unusual_days = _other_strengths(takes, roster, work) | _holidays(takes, roster, work.observed)
    if changed := [name for name, roster in rosters.items() if roster.unusual_days]:
        days = set().union(*(roster.unusual_days for roster in rosters.values()))
        work.assumed.append(
            f"On {counted(len(days), 'day')}, {counted(len(changed), 'group')} had a holiday, or more or "
            "fewer at work than usual. Recorded arrivals meet those days as they were; resampled ones meet "
            "the usual week."
        )


def _other_strengths(takes: pd.DataFrame, roster: Roster, work: PreparedLog) -> dict[int, int]:
    """Whenever work queues, all who are there are busy; and never are more busy than are there.

    Starts soon after a shift has ended say nothing, since those who left may still be finishing.
    """
    start, freed = ints(takes["start"]), ints(takes["freed"])
    begins, ends, usual = roster.worked(work.weeks)
    shift = np.searchsorted(begins, start, "right") - 1
    relieves = (begins - np.roll(ends, 1) < HOUR) & ((usual < np.roll(usual, 1)) | bool(roster.handovers))
    settling = min(np.quantile(freed - start, 0.95), 3 * HOUR)
    telling = (start < ends[shift]) & ~(relieves[shift] & (start - begins[shift] < settling))
    if roster.at_shift_end == "pause" and np.ptp(usual):
        telling &= usual[shift] == usual.max()
    excess = StepFunction.of(start, freed).at(start) - usual[shift]
    starts = pd.DataFrame(
        {"excess": excess, "queued": takes["queued"].to_numpy(), "day": begins[shift] // DAY}
    )
    starts = starts[telling & (begins[shift] >= 0)]
    by_day, queued = starts.groupby("day")["excess"], starts[starts["queued"]].groupby("day")["excess"]
    most = by_day.max()
    full = starts["excess"] == starts["day"].map(most)
    queues = queued.size().reindex(most.index, fill_value=0)
    at_most = (full & starts["queued"]).groupby(starts["day"]).sum()
    crisp = at_most >= 0.8 * queues
    often = (starts["excess"] > 0).groupby(starts["day"]).mean() >= 0.15
    more = most.where(
        crisp & ((most > 0) | (queues >= 3)), (by_day.quantile(0.9).round() * often).clip(lower=0)
    )
    more = more[more != 0]
    return dict(zip(more.index.tolist(), ints(more).tolist(), strict=True))


def _holidays(takes: pd.DataFrame, roster: Roster, observed: StepFunction) -> dict[int, int]:
    """Days with no start, between busy ones, of a group that is never on duty at midnight."""
    if roster.staffing[::DAY_MINUTES].any() and roster.staffing[-1::-DAY_MINUTES].any():
        return {}
    day = ints(takes["start"]) // DAY
    counts = np.bincount(day, minlength=(day.max() // 7 + 1) * 7).reshape(-1, 7)
    days = np.flatnonzero((counts == 0) & (np.median(counts, axis=0) >= 10))
    inside = (
        (days > day.min()) & (days < takes["ready"].quantile(0.98) // DAY) & (observed.at(days * DAY) > 0)
    )
    return dict.fromkeys(days[inside].tolist(), CLOSED)
