"""Days that were not like the usual week: holidays, absences and extra hands."""

from dataclasses import replace

import numpy as np
import pandas as pd

from sbe_core.mining.log.seizures import queued_takes
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.roster import CLOSED, Roster
from sbe_core.mining.spans import DAY_MINUTES, StepFunction, ints
from sbe_core.model.clock import DAY, HOUR
from sbe_core.wording import counted

_SETTLED_QUANTILE, _LONGEST_SETTLING = 0.95, 3 * HOUR
"""After a shift ends, nearly all of its tasks are done within the length of a long one."""
_CRISP, _SEVERAL = 0.8, 3
"""A day's strength is plain if this share of its queued starts, and several, found the same number busy."""
_OFTEN, _BUSY_QUANTILE = 0.15, 0.9
"""Otherwise extra hands count only if this share of the day's starts needed them."""
_BUSY_DAY = 10
"""A weekday that usually has this many starts does not go without any by chance."""
_LAST_WORK = 0.98
"""Past this quantile of the work, an empty day may just be the log running out."""


def find_unusual_days(
    work: PreparedLog, steps: pd.DataFrame, rosters: dict[str, Roster]
) -> dict[str, Roster]:
    """The rosters, with their `unusual_days`."""
    rosters = dict(rosters)
    for name, takes in queued_takes(work.needs, steps).groupby("group"):
        roster = rosters[str(name)]
        unusual = _other_strengths(takes, roster, work) | _holidays(takes, roster, work.observed)
        rosters[str(name)] = replace(roster, unusual_days=unusual)
    if changed := [name for name, roster in rosters.items() if roster.unusual_days]:
        days = set().union(*(roster.unusual_days for roster in rosters.values()))
        work.assumed.append(
            f"On {counted(len(days), 'day')}, {counted(len(changed), 'group')} had a holiday, or more or "
            "fewer at work than usual. Recorded arrivals meet those days as they were; resampled ones meet "
            "the usual week."
        )
    return rosters


def _other_strengths(takes: pd.DataFrame, roster: Roster, work: PreparedLog) -> dict[int, int]:
    """Whenever work queues, all who are there are busy; and never are more busy than are there.

    Starts soon after a shift has ended say nothing, since those who left may still be finishing.
    """
    start, freed = ints(takes["start"]), ints(takes["freed"])
    begins, ends, usual = roster.worked(work.weeks)
    shift = np.searchsorted(begins, start, "right") - 1
    relieves = (begins - np.roll(ends, 1) < HOUR) & ((usual < np.roll(usual, 1)) | bool(roster.handovers))
    settling = min(np.quantile(freed - start, _SETTLED_QUANTILE), _LONGEST_SETTLING)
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
    crisp = at_most >= _CRISP * queues
    often = (starts["excess"] > 0).groupby(starts["day"]).mean() >= _OFTEN
    extra_hands = (by_day.quantile(_BUSY_QUANTILE).round() * often).clip(lower=0)
    more = most.where(crisp & ((most > 0) | (queues >= _SEVERAL)), extra_hands)
    more = more[more != 0]
    return dict(zip(more.index.tolist(), ints(more).tolist(), strict=True))


def _holidays(takes: pd.DataFrame, roster: Roster, observed: StepFunction) -> dict[int, int]:
    """Days with no start, between busy ones, of a group that is never on duty at midnight."""
    if roster.staffing[::DAY_MINUTES].any() and roster.staffing[-1::-DAY_MINUTES].any():
        return {}
    day = ints(takes["start"]) // DAY
    counts = np.bincount(day, minlength=(day.max() // 7 + 1) * 7).reshape(-1, 7)
    days = np.flatnonzero((counts == 0) & (np.median(counts, axis=0) >= _BUSY_DAY))
    inside = (
        (days > day.min())
        & (days < takes["ready"].quantile(_LAST_WORK) // DAY)
        & (observed.at(days * DAY) > 0)
    )
    return dict.fromkeys(days[inside].tolist(), CLOSED)
