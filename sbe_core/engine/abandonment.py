"""Sessions that give up: patience and balking."""

from bisect import bisect_left, insort
from collections.abc import Collection
from heapq import heappop, heappush
from typing import Any

from sbe_core.engine.state import ActiveSession, Entry, Request
from sbe_core.engine.work import Service
from sbe_core.model.clock import NEVER
from sbe_core.model.timeline import ABANDONED, BALKED


class Leaving:
    """Both are settled after an instant's last round, one session at a time in policy order."""

    def __init__(self, floor: Service, balking: Collection[str]) -> None:
        self.floor, self.record = floor, floor.record
        self.patience = self.record.workload.patience.data
        self.lines: dict[str, list[Entry]] = {name: [] for name in balking}
        """For each name that some step balks at, the waiting steps in policy order."""
        self.due: list[tuple[bool, Entry]] = []
        """A heap of the steps to settle now. Those out of patience go first: that may shorten a line."""
        if balking:
            floor.on_start = self._leave_line

    def watch(self, request: Request) -> None:
        step = request.step
        if step.name in self.lines:
            insort(self.lines[step.name], request.entry)
        if step.balk_at is not None:
            heappush(self.due, (True, request.entry))
        if step.impatient:
            patience = self.patience[request.row]
            self.record.env.timeout(patience, request).callbacks.append(self._run_out)

    def _run_out(self, timeout: Any) -> None:
        if self._waits(timeout.value):
            heappush(self.due, (False, timeout.value.entry))

    def _waits(self, request: Request) -> bool:
        return self.record.start[request.row] == NEVER and not request.visit.left

    def _leave_line(self, request: Request) -> None:
        if line := self.lines.get(request.step.name):
            del line[bisect_left(line, request.entry)]

    def settle_next(self) -> None:
        has_patience, (*_, request) = heappop(self.due)
        if not self._waits(request):
            return
        if self._balks(request):
            self._leave(request.visit, BALKED)
        elif not has_patience:
            self._leave(request.visit, ABANDONED)

    def _balks(self, request: Request) -> bool:
        step = request.step
        if step.balk_at is None or request.enabled != self.record.now:
            return False
        return bisect_left(self.lines[step.name], request.entry) >= step.balk_at

    def _leave(self, visit: ActiveSession, outcome: int) -> None:
        visit.left = True
        self.record.departure[visit.index] = self.record.now
        self.record.outcome[visit.index] = outcome
        self.record.open -= 1
        for request in visit.waiting:
            self._leave_line(request)
        self.floor.drop(visit)
