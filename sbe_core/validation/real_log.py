"""A real log, and a simulated one as the real system would have recorded it."""

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import pandas as pd

from sbe_core.analysis.logs import event_log
from sbe_core.formats.event_logs.file import EventLog
from sbe_core.mining.control_flow.holds import RELEASE
from sbe_core.mining.log.work import gather
from sbe_core.mining.spans import ints
from sbe_core.model.arrays import Ints
from sbe_core.model.clock import MINUTE
from sbe_core.model.roster import since
from sbe_core.model.timeline import Timeline
from sbe_core.validation.log_metrics import ObservationWindow, Rows


class RealLog:
    """Times are ticks since `origin`, a Monday midnight. `cases` is in order of arrival.

    `stays` are the activities, such as time in a bed, that an import has split into a keep and a release.
    """

    def __init__(self, log: EventLog, steps: list[str]) -> None:
        self.path, work = log.path, gather(log)
        self.origin, self.cases, self.needs = work.origin, work.cases, work.needs
        self.resolution = work.resolution if work.resolution >= MINUTE else 1
        timed = log.frame["start"].notna().groupby(log.frame["activity"], sort=False).mean() >= 0.5
        bare = self._bare(timed)
        marks = self._arrival_marks(bare)
        self.announced = bool(self.cases["announced"].mean() > 0.5) or self._precede_work(marks)
        self.activities = [name for name in timed.index if name not in marks]
        self.stays = {
            name for name in self.activities if name + RELEASE in steps and name + RELEASE not in timed
        }
        self.untimed = np.array([not timed[name] or name in self.stays for name in self.activities])
        self.unmodeled_marks = bare - set(steps)
        self.unlogged = [
            name for name in steps if name not in timed and name.removesuffix(RELEASE) not in timed
        ]
        self.has_leavers = bool(self.needs["left"].any())
        self.shares_names = len(self.unlogged) < len(steps)

    @property
    def arrival(self) -> Ints:
        return ints(self.cases["arrival"])

    def time(self, ticks: int) -> datetime:
        return self.origin + timedelta(microseconds=int(ticks))

    def _bare(self, timed: "pd.Series[bool]") -> set[str]:
        """The activities that never take any time or any resource."""
        needs = self.needs
        is_bare = (needs["start"] == needs["end"]) & (needs["resource"] == "") & (needs["group"] == "")
        is_bare &= ~needs["left"]
        return set(timed.index[is_bare.groupby(needs["activity"]).all().reindex(timed.index) & timed])

    def _arrival_marks(self, bare: set[str]) -> set[str]:
        """Those of them that stand at the arrival of most cases, and nowhere else."""
        needs = self.needs
        at_arrival = (needs["start"] == self.arrival[ints(needs["case"])]).groupby(needs["activity"])
        marks = {name for name in bare if at_arrival.get_group(name).all()}
        marked = needs["activity"].isin(marks)
        return (
            marks if needs.loc[marked, "case"].nunique() > len(self.cases) / 2 and not marked.all() else set()
        )

    def _precede_work(self, marks: set[str]) -> bool:
        """A mark that always coincides with the first work was made from it, and is no arrival."""
        first = self.needs[~self.needs["activity"].isin(marks)].groupby("case")["start"].min()
        return bool(marks) and bool((first > self.arrival[first.index]).mean() > 0.01)

    def rows(self, since: int) -> Rows:
        """Of the cases that arrive from this time on."""
        needs = self.needs[self.arrival[ints(self.needs["case"])] >= since]
        activity = pd.Index(self.activities).get_indexer(pd.Index(needs["activity"]))
        times = ints(needs["start"]), ints(needs["end"])
        return Rows(self.arrival, ints(needs["case"]), activity, *times, needs["left"].to_numpy(dtype=bool))

    def window(self, since: int, until: int, edges: Ints) -> ObservationWindow:
        """Where the two share no name, every simulated step goes under one more activity."""
        other = [] if self.shares_names else [""]
        untimed = np.append(self.untimed, [self.untimed.all()] * len(other)).astype(bool)
        ends = int(self.cases["end"].max())
        return ObservationWindow(
            self.activities + other, untimed, self.announced, self.resolution, ends, since, until, edges
        )


@dataclass(frozen=True)
class Recorder:
    """Writes down of a simulation what the real log would have."""

    activities: list[str]
    stays: set[str]
    origin: datetime
    has_leavers: bool
    """Whether the real log shows cases that gave up."""

    def rows(self, timeline: Timeline, start: datetime) -> Rows:
        log, offset = event_log(timeline, start), since(self.origin, start)
        begin, end = (
            (log[name].to_numpy() - np.datetime64(self.origin, "us")).astype(np.int64)
            for name in ("start_time", "end_time")
        )
        names, codes = list(log["activity"].cat.categories), log["activity"].cat.codes.to_numpy()
        places = {name: place for place, name in enumerate(self.activities)}
        places |= {name + RELEASE: places[name] for name in self.stays}
        place_of = np.array([places.get(name, places.get("", -1)) for name in names])
        activity = place_of[codes]
        only_begins_a_stay = np.array([name in self.stays for name in names])[codes] & (begin == end)
        activity[only_begins_a_stay] = -1
        work = np.array((ints(log["case_id"]) - 1, activity, begin, end))
        unserved = np.flatnonzero(~timeline.visits.started & self.has_leavers)
        left_at, awaited = timeline.visits.dequeued[unserved] + offset, place_of[timeline.names_of(unserved)]
        table = np.hstack((work, (timeline.sessions_of(unserved), awaited, left_at, left_at)))
        case, activity, begin, end = table
        return Rows(
            timeline.workload.arrival + offset, case, activity, begin, end, np.arange(len(case)) >= len(log)
        )
