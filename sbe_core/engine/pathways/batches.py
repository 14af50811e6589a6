"""Steps that are served together. The first does the work, and the others ride along with it."""

from heapq import heappop, heappush

from sbe_core.engine.state import REQUEST, Entry, Queue, Request, Unit
from sbe_core.engine.work import Service
from sbe_core.model.timeline import STARTED


class Batches:
    def __init__(self, service: Service) -> None:
        self.service = service
        self.record = service.record

    def gather(self, first: Request, queue: Queue) -> list[Request] | None:
        """The others in the batch of a queue's first step, or None while it waits to fill."""
        batch = first.step.batch
        assert batch
        entries: list[Entry] = []
        while queue.waiting and len(entries) < batch.size:
            entry = heappop(queue.waiting)
            if entry[REQUEST].queue is queue:
                entries.append(entry)
        for entry in entries:
            heappush(queue.waiting, entry)
        members = [entry[REQUEST] for entry in entries]
        longest_wait = self.record.now - min(member.enabled for member in members)
        return members[1:] if len(members) == batch.size or longest_wait >= batch.max_wait else None

    def board(self, first: Request, riders: list[Request], units: list[Unit]) -> None:
        """The first has just started on these units. The others advance when it does."""
        service, record = self.service, self.record
        roles = [need.role for need in first.step.needs if need.key]
        for rider in riders:
            session = rider.session
            rider.queue, rider.visit = None, record.add_visit(rider, STARTED)
            session.waiting.remove(rider)
            for hook in service.on_start:
                hook(rider)
            record.open -= len(rider.step.needs)
            record.add_rider(rider, first)
            first.callbacks += rider.callbacks
            if session.plan.remembers:
                session.last_unit.update(zip(roles, units, strict=True))
                service.review(session)
