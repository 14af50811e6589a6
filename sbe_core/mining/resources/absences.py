"""People who were missing from the usual week, as a share of the time that futures can draw from.

Resampled arrivals meet the usual week. With everyone always there, one more or one fewer would seem to matter
far less than it does.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.resources.roster import Roster
from sbe_core.mining.resources.unusual_days import uneven_groups
from sbe_core.mining.spans import DAY_MINUTES, ints, runs
from sbe_core.model.clock import DAY, HOUR, MINUTE

ABSENCE = "absence"
"""The name of these breaks in the scenario."""
_LENGTH = 4 * HOUR
"""Between a day that is missed and a late start."""
_SLIGHT, _MOST = 0.03, 0.3
"""Less comes of errors in who was seen. More is no absence, but a usual week that is not usual."""
_FOLLOWS = 0.4
"""From this correlation of a day's staff with its arrivals, the roster is taken to follow the demand."""


@dataclass(frozen=True)
class Absence:
    missing: float
    """The share of the usual week's time, less the time of extra hands."""
    length: int
    share: float
    """That of breaks of this length which take as much, though the end of a shift cuts some short."""


def find_absences(work: PreparedLog, rosters: dict[str, Roster]) -> dict[str, Absence]:
    """For the groups of steady people who were often short, and not just because the day was quiet."""
    found = {}
    for name in uneven_groups(work, rosters):
        roster = rosters[name]
        if not roster.regular or roster.at_shift_end == "pause":
            continue
        days = _days(work, roster)
        missing = float(-days["more"].sum() / max(days["usual"].sum(), 1))
        if _SLIGHT <= missing <= _MOST and not _follows_demand(days):
            found[name] = _as_breaks(missing, roster)
    return found


def _days(work: PreparedLog, roster: Roster) -> pd.DataFrame:
    """For each working day with arrivals: their number, the usual minutes on duty, and how many more."""
    assert roster.more is not None
    days = pd.Series(ints(work.cases["arrival"]) // DAY).value_counts().rename("arrivals").to_frame()
    days = days.drop(list(roster.holidays), errors="ignore")
    minutes = ints(days.index.to_series())[:, None] * DAY + np.arange(DAY_MINUTES) * MINUTE
    usual = roster.staffing.reshape(7, -1).sum(axis=1)[days.index % 7]
    return days.assign(usual=usual, more=roster.more.at(minutes).sum(axis=1)).query("usual > 0")


def _follows_demand(days: pd.DataFrame) -> bool:
    both = days[["arrivals", "more"]]
    unusual = both - both.groupby(days.index % 7).transform("mean")
    return bool(unusual.std().gt(0).all() and unusual["arrivals"].corr(unusual["more"]) >= _FOLLOWS)


def _as_breaks(missing: float, roster: Roster) -> Absence:
    opened = roster.staffing > 0
    shift = int(np.median([stop - first for first, stop in runs(opened) if opened[first]])) * MINUTE
    length = min(_LENGTH, shift // 2)
    return Absence(missing, length, missing / (1 - length / (2 * shift)))
