"""Where a session goes when one of its steps advances: forks, joins and last steps."""

from sbe_core.engine.plan import StepPlan
from sbe_core.engine.record import Record
from sbe_core.engine.state import ActiveSession
from sbe_core.model.timeline import COMPLETED


def advance(record: Record, session: ActiveSession, step: StepPlan) -> list[StepPlan]:
    """The steps that the session reaches now. It departs with the last of its last steps."""
    if session.left:
        return []
    if not step.followers:
        session.open_ends -= 1
        if not session.open_ends:
            record.depart(session, COMPLETED)
        return []
    reached = []
    for follower in step.followers:
        joined = session.joined.get(follower.place, 0) + 1
        session.joined[follower.place] = joined
        if joined == follower.joins:
            reached.append(follower)
    return reached
