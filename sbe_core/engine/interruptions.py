"""The one way to stop an activity before its end, and to take it up again."""

from sbe_core.engine.state import Activity, Chore, Task, Unit
from sbe_core.engine.work import Service


def suspend(service: Service, activity: Activity, why: int) -> None:
    """Stop it. What becomes of its unit is for the caller to say.

    One that ends in this very instant is left to end, so the order of an instant's events has no effect.
    """
    record = service.record
    if activity.remaining or activity.end == record.now:
        return
    activity.remaining = activity.end - record.now
    # SimPy cannot take an event off its schedule, so it will come due with nothing to do.
    activity.callbacks.clear()
    if isinstance(activity, Task):
        record.cut_segment(activity.segment, why)
        if activity.unit and activity.unit.wear:
            activity.unit.wear.work_stops(activity.remaining)
    elif isinstance(activity, Chore):
        record.stop_unlogged(activity.row)


def resume(service: Service, suspended: Activity, unit: Unit) -> None:
    """Do what is left as a new activity, on a unit that is seized for it. A task may move to another unit."""
    if isinstance(suspended, Task):
        service.take_up_again(suspended, suspended.remaining, unit)
    elif isinstance(suspended, Chore):
        service.begin_chore(unit, suspended.kind, suspended.remaining, suspended.after)
