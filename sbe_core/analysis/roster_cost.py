"""The hours and the cost of a roster, which are known without a run."""

from collections import Counter
from collections.abc import Iterator, Set
from datetime import datetime, timedelta
from itertools import takewhile

from sbe_core.model.clock import DAY, HOUR, MINUTE
from sbe_core.model.resources import ResourceGroup, Shift
from sbe_core.model.roster import beginnings, since
from sbe_core.model.rules import Rules
from sbe_core.wording import duration

OWN_PERIOD = "for its own period"
"""What a cost covers in a sweep whose points differ in that."""


def scheduled(rules: Rules, low: int, high: int) -> tuple[float, float]:
    """The unit-hours paid for the period between two times, and their cost. Overtime comes on top."""
    hours = [
        (on_duty(group, rules, low, high) + paid_beyond(group, rules.start, low, high)) / HOUR
        for group in rules.groups
    ]
    return sum(hours), sum(each * g.cost_per_hour for each, g in zip(hours, rules.groups, strict=True))


def cost_period(rules: Rules, warmup: int) -> str:
    """What a cost covers, in words."""
    if rules.horizon is None:
        return f"{'from the warm-up ' * bool(warmup)}until the last work or shift ends"
    goes_on = any(
        g.cost_per_hour and paid_beyond(g, rules.start, warmup, rules.horizon) for g in rules.groups
    )
    return f"for {duration((rules.horizon - warmup) / MINUTE)}" + " and the rest of the last shifts" * goes_on


def on_duty(group: ResourceGroup, rules: Rules, low: int, high: int, roles: Set[str] | None = None) -> int:
    """Unit-ticks between two times, in the shifts that have one of these roles or else in all."""
    return group.quantity * max(high - low, 0) + sum(
        shift.quantity * max(min(begins + shift.length, high) - max(begins, low), 0)
        for shift in group.shifts
        if roles is None or not shift.roles.isdisjoint(roles)
        for begins in takewhile(lambda time: time < high, beginnings(shift, rules.start))
    )


def paid_beyond(group: ResourceGroup, start: datetime, low: int, high: int) -> int:
    """The unit-ticks after `high` that a period pays for, since a shift is paid to its end.

    A week from midnight to midnight cuts two night shifts in two. It holds the second part of the first,
    which stands for that of the last: so it pays for seven nights, and not for seven and a half.
    """
    if high <= low or not group.shifts:
        return 0
    owed = Counter[tuple[int, int]]()
    for shift in group.shifts:
        hours = (shift.start, shift.end)
        owed[hours] += shift.quantity * sum(end - high for end in _ends_after(shift, start, high))
        owed[hours] -= shift.quantity * sum(
            end - low for end in _ends_after(shift, start, low) if end <= high
        )
    return sum(max(ticks, 0) for ticks in owed.values())


def _ends_after(shift: Shift, start: datetime, moment: int) -> Iterator[int]:
    """When the shift ends, if it began before this moment and is still under way."""
    midnight = since(start, start.date())
    day = (moment - 1 - midnight - shift.start) // DAY
    end = midnight + day * DAY + shift.start + shift.length
    if end > moment and shift.begins_on(start.date() + timedelta(days=day)):
        yield end
