"""Sessions that give up: patience and balking."""

from bisect import bisect_left, insort
from collections.abc import Collection
from heapq import heappop, heappush
from typing import Any

from sbe_core.engine.clock import Phase
from sbe_core.engine.state import REQUEST, ActiveSession, Entry, Request
from sbe_core.engine.work import Service
from sbe_core.model.timeline import ABANDONED, BALKED


class Abandonment:
    """Both are settled after an instant's last round, one session at a time in policy order."""

    def __init__(self, service: Service, balking: Collection[str], grant: Phase) -> None:
        self.service = service
        self.record = service.record
        self.grant = grant
        self.patience = self.record.workload.patience.data
        self.lines: dict[str, list[Entry]] = {name: [] for name in balking}
        """For each name that some step balks at, the waiting steps in policy order."""
        self.due: list[tuple[bool, Entry]] = []
        """A heap of the steps to settle now, each with whether it still has patience.

        Those out of patience go first, since that may shorten a line.
        """
        if balking:
            service.on_start = self._leave_line

    def watch(self, request: Request) -> None:
        """A step has been enabled."""
        step = request.step
        if step.name in self.lines:
            insort(self.lines[step.name], request.entry)
        if step.balk_at is not None:
            heappush(self.due, (True, request.entry))
        if step.impatient:
            patience = self.patience[request.row]
            self.record.timer(patience, request).callbacks.append(self._run_out)

    def _run_out(self, timeout: Any) -> None:
        if self._waits(timeout.value):
            heappush(self.due, (False, timeout.value.entry))

    def _waits(self, request: Request) -> bool:
        return request in request.session.waiting

    def _leave_line(self, request: Request) -> None:
        line = self.lines.get(request.step.name)
        if line:
            del line[bisect_left(line, request.entry)]

    def settle(self) -> None:
        """Grant units, and let sessions give up. Work of zero duration gets another round before they do."""
        self.grant()
        while self.due and self.record.is_instant_over():
            self._settle_next()
            self.grant()

    def _settle_next(self) -> None:
        """The first step that is due leaves, if it still waits and has reason to."""
        has_patience, entry = heappop(self.due)
        request = entry[REQUEST]
        if not self._waits(request):
            return
        if self._balks(request):
            self._leave(request.session, BALKED)
        elif not has_patience:
            self._leave(request.session, ABANDONED)

    def _balks(self, request: Request) -> bool:
        step = request.step
        if step.balk_at is None or request.enabled != self.record.now:
            return False
        ahead = bisect_left(self.lines[step.name], request.entry)
        return ahead >= step.balk_at

    def _leave(self, session: ActiveSession, outcome: int) -> None:
        session.left = True
        self.record.depart(session, outcome)
        for request in session.waiting:
            self._leave_line(request)
        self.service.drop(session, outcome)
