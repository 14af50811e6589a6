"""Dispatching with `overtaking: false`."""

from heapq import heappop

from sbe_core.engine.dispatch.static import Dispatcher, Starter
from sbe_core.engine.plan import Plans
from sbe_core.engine.state import REQUEST, Queue, Request, UnitPool


class StrictDispatcher(Dispatcher):
    """A step that cannot start keeps the units that could serve it."""

    def __init__(self, plans: Plans, service: Starter) -> None:
        super().__init__(plans, service)
        self._blocked: list[Queue] = []

    def submit(self, request: Request, queue: Queue) -> None:
        self.move(request, queue)

    def grant(self) -> None:
        """Every blocked queue is tried anew, since any change can lift what an earlier one keeps."""
        for queue in self._blocked:
            self.consider(queue)
        self._blocked.clear()
        kept: set[UnitPool] = set()
        while self.agenda:
            entry, ticket, queue, _ = heappop(self.agenda)
            if ticket != queue.ticket:
                continue
            request = entry[REQUEST]
            if request.ready and self._try(request, queue, kept):
                self.consider(queue)
            else:
                kept.update(queue.pools)
                self._blocked.append(queue)
