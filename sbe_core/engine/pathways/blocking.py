"""`hold_over: until_next`: a unit stays taken until its session moves on."""

from sbe_core.engine.compiled import StepPlan
from sbe_core.engine.state import ActiveSession, Request, Task
from sbe_core.engine.work import Service


class Blocking:
    """A session's `blocked` has the work that has ended on each unit which it still takes up."""

    def __init__(self, service: Service) -> None:
        self.service = service
        self.record = service.record
        self.vacated: list[Task] = []
        """Those whose session's next step has started in this round."""
        service.on_start.append(self._started)
        service.on_block = self._block
        service.on_leave.append(self._left)

    def _block(self, ended: Task) -> None:
        session = ended.request.session
        if session.left:
            self._free(ended)
        else:
            session.blocked += (ended,)

    def _started(self, request: Request) -> None:
        if request.session.blocked and request.step.blocks:
            self.vacated += _leave_behind(request.session, request.step)

    def passed(self, session: ActiveSession, step: StepPlan) -> None:
        """A step with no needs has started."""
        for ended in _leave_behind(session, step):
            self._free(ended)

    def _left(self, session: ActiveSession) -> None:
        for ended in session.blocked:
            self._free(ended)
        session.blocked = ()

    def settle(self) -> bool:
        """Free the units that were vacated in the last grant. Says whether there were any."""
        if not self.vacated:
            return False
        for ended in self.vacated:
            self._free(ended)
        self.vacated.clear()
        return True

    def _free(self, ended: Task) -> None:
        unit, record = ended.unit, self.record
        assert unit
        if ended.end < record.now:
            record.add_blocked(unit.id, ended.segment, ended.end)
        self.service.finish_with(unit, ended)


def _leave_behind(session: ActiveSession, step: StepPlan) -> tuple[Task, ...]:
    """Take from the session what it blocked before this step. A parallel branch's stays."""
    blocked = session.blocked
    if not step.beside:
        session.blocked = ()
        return blocked
    session.blocked = tuple(ended for ended in blocked if ended.request.step.place in step.beside)
    return tuple(ended for ended in blocked if ended not in session.blocked)
