"""The hours and the cost of a roster, which are known without a run."""

from itertools import takewhile

from sbe_core.model.clock import HOUR
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.roster import beginnings
from sbe_core.model.rules import Rules


def scheduled(rules: Rules, low: int, high: int) -> tuple[float, float]:
    """Unit-hours on duty between two times, and their cost. Overtime comes on top."""
    hours = [on_duty(group, rules, low, high) / HOUR for group in rules.groups]
    return sum(hours), sum(each * g.cost_per_hour for each, g in zip(hours, rules.groups, strict=True))


def on_duty(group: ResourceGroup, rules: Rules, low: int, high: int, role: str | None = None) -> int:
    """Unit-ticks between two times, in the shifts that have this role or else in all."""
    return group.quantity * max(high - low, 0) + sum(
        shift.quantity * max(min(begins + shift.length, high) - max(begins, low), 0)
        for shift in group.shifts
        if role is None or role in shift.roles
        for begins in takewhile(lambda time: time < high, beginnings(shift, rules.start))
    )
