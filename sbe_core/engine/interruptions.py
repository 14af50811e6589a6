"""The one way to stop work before its end, and to take it up again."""

from simpy.events import NORMAL

from sbe_core.engine.state import Activity, Unit
from sbe_core.engine.work import Service


def suspend(service: Service, activity: Activity, why: int) -> None:
    """Stop the work. What becomes of its unit is for the caller to say.

    Work that ends in this very instant is left to end, so the order of an instant's events has no effect.
    """
    record = service.record
    if activity.remaining or activity.end == record.now:
        return
    activity.remaining = activity.end - record.now
    # SimPy cannot take an event off its schedule, so it will come due with nothing to do.
    activity.callbacks.clear()
    record.cut_segment(activity.segment, why)


def resume(service: Service, suspended: Activity, unit: Unit) -> None:
    """Do what is left as a new activity, on a unit that is seized for it. It need not be the same unit."""
    activity = service.work_on(suspended.request, suspended.need, unit, suspended.remaining)
    service.env.schedule(activity, NORMAL, suspended.remaining)
