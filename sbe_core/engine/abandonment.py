"""Sessions that give up: patience and balking."""

from bisect import bisect_left, insort
from collections.abc import Collection
from heapq import heappop, heappush
from typing import Any

from sbe_core.engine.clock import Phase
from sbe_core.engine.routing import Router
from sbe_core.engine.state import REQUEST, Entry, Request
from sbe_core.model.timeline import ABANDONED, BALKED


class Abandonment:
    """Both are settled after an instant's last round, one session at a time in policy order."""

    def __init__(self, router: Router, counted: Collection[str], grant: Phase) -> None:
        self.router = router
        self.record = router.record
        self.grant = grant
        self.patience = self.record.workload.patience.data
        self.lines: dict[str, list[Entry]] = {name: [] for name in counted}
        """For each name whose queue is looked at, the waiting steps in policy order."""
        self.newcomers: dict[str, set[Request]] = {name: set() for name in counted}
        """Those of them whose `queue_limit` is still to be settled."""
        self.due: list[tuple[bool, Entry]] = []
        """A heap of the steps to settle now, each with whether it still has patience.

        Those out of patience go first, since that may shorten a line.
        """
        if counted:
            router.service.on_start.append(self._leave_line)
            router.service.on_give_up.append(self._leave_line)

    def watch(self, request: Request) -> None:
        """A step has been enabled."""
        step = request.step
        if step.name in self.lines:
            insort(self.lines[step.name], request.entry)
        if step.queue_limit is not None:
            self.newcomers[step.name].add(request)
        if step.balk_at is not None or step.queue_limit is not None:
            heappush(self.due, (True, request.entry))
        if step.impatient:
            visits = self.router.visits
            patience = visits.time(request, "patience") if request.repeat else self.patience[request.row]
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
            self.newcomers[request.step.name].discard(request)

    def settle(self) -> None:
        """Grant units, and let sessions give up. Work of zero duration gets another round before they do."""
        self.grant()
        while self.due and self.record.is_instant_over():
            self._settle_next()
            # One who has gone to another step gets there before units are granted again.
            if self.record.is_instant_over():
                self.grant()

    def _settle_next(self) -> None:
        """The first step that is due leaves, if it still waits and has reason to."""
        has_patience, entry = heappop(self.due)
        request = entry[REQUEST]
        if not self._waits(request):
            return
        if self._balks(request):
            self.router.give_up(request, BALKED)
        elif not has_patience:
            self.router.give_up(request, ABANDONED)

    def _balks(self, request: Request) -> bool:
        step = request.step
        if step.queue_limit is not None and request in (newcomers := self.newcomers[step.name]):
            already = len(self.lines[step.name]) - len(newcomers)
            newcomers.remove(request)
            if already >= step.queue_limit:
                return True
        if step.balk_at is None or request.enabled != self.record.now:
            return False
        ahead = bisect_left(self.lines[step.name], request.entry)
        return ahead >= step.balk_at
