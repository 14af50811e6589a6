"""The clock of a run, and the arrays that it fills in."""

from array import array

import numpy as np
import simpy

from sbe_core.model.arrays import Ints
from sbe_core.model.clock import NEVER
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.timeline import OFF, Timeline
from sbe_core.model.workload import Workload


def _blank(rows: int, value: int = NEVER) -> "array[int]":
    return array("q", [value]) * rows


def _ints(values: "array[int]") -> Ints:
    return np.frombuffer(values, dtype=np.int64)


class Record:
    """Shared by the parts of one run. Its arrays are the standard library's: they index faster."""

    def __init__(self, workload: Workload) -> None:
        self.workload = workload
        self.env = simpy.Environment()
        self.now = 0
        self.open = len(workload)
        """Sessions that have not ended or have yet to come, and needs that may outlast their session."""
        self.duration = workload.duration.data
        self.departure, self.outcome = _blank(len(workload)), _blank(len(workload), 0)
        self.enabled, self.start = _blank(len(workload.delay)), _blank(len(workload.delay))
        self.unit = _blank(len(workload.duration))
        self.pauses, self.idle, self.dropped = array("q"), array("q"), array("q")
        self.duty = array("q")
        """Triples of unit, time and the duty that it changes to."""

    def last_due(self) -> int:
        """The latest time for which any session has scheduled anything."""
        enabled = _ints(self.enabled)
        times = (self.workload.arrival, self._ends(), enabled + np.maximum(self.workload.patience, 0))
        return max(int(each.max(initial=0)) for each in times)

    def _ends(self) -> Ints:
        pauses = _ints(self.pauses).reshape(-1, 3)
        end = _ints(self.start)[self.workload.step_of_need]
        np.add(end, self.workload.duration, out=end, where=end != NEVER)
        np.add.at(end, pauses[:, 0], pauses[:, 2] - pauses[:, 1])
        return end

    def timeline(
        self, groups: tuple[ResourceGroup, ...], last_end: int, until: int, starved: set[str]
    ) -> Timeline:
        return Timeline(
            workload=self.workload,
            groups=groups,
            departure=_ints(self.departure),
            outcome=_ints(self.outcome),
            enabled=_ints(self.enabled),
            start=_ints(self.start),
            unit=_ints(self.unit),
            end=self._ends(),
            pauses=_ints(self.pauses).reshape(-1, 3),
            idle=_ints(self.idle).reshape(-1, 3),
            dropped=_ints(self.dropped).reshape(-1, 2),
            duty=self._spells(until),
            last_end=last_end,
            starved=frozenset(starved),
        )

    def _spells(self, until: int) -> Ints:
        changes = _ints(self.duty).reshape(-1, 3)
        unit, begin, duty = changes[np.argsort(changes[:, 0], kind="stable")].T
        end = np.full(len(unit), until)
        end[:-1] = np.where(unit[1:] == unit[:-1], begin[1:], until)
        spells: Ints = np.column_stack((unit, begin, end, duty))[(duty != OFF) & (end > begin)]
        return spells
