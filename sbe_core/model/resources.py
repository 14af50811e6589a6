"""Resource groups and their shifts."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from sbe_core.model.clock import DAY


@dataclass(frozen=True, slots=True)
class Shift:
    """`start` and `end` are ticks since midnight; an end at or before the start is on the next day.

    It begins on its `days` (Monday is 0) and on its `dates`, or daily with neither; never on a date in `off`.
    """

    start: int
    end: int
    quantity: int
    roles: frozenset[str]
    days: frozenset[int] = frozenset()
    dates: frozenset[date] = frozenset()
    off: frozenset[date] = frozenset()

    @property
    def length(self) -> int:
        return self.end - self.start if self.end > self.start else self.end + DAY - self.start

    @property
    def repeats(self) -> bool:
        return bool(self.days) or not self.dates

    def begins_on(self, day: date) -> bool:
        if day in self.off:
            return False
        return day in self.dates or day.weekday() in self.days or not (self.days or self.dates)


@dataclass(frozen=True, slots=True)
class ResourceGroup:
    """Units that are always on duty with `roles`, `quantity` of them, or else work `shifts`."""

    name: str
    roles: frozenset[str] = frozenset()
    quantity: int = 0
    shifts: tuple[Shift, ...] = ()
    department: str | None = None
    at_shift_end: Literal["finish", "pause", "extend"] = "finish"
    cost_per_hour: float = 0.0
    overtime_cost_per_hour: float = 0.0

    @property
    def listed(self) -> frozenset[str]:
        """The roles that it names, even with no units for them."""
        return frozenset().union(*(shift.roles for shift in self.shifts)) or self.roles

    @property
    def offered(self) -> frozenset[str]:
        """The roles that some unit takes at some time."""
        if self.shifts:
            return frozenset().union(*(shift.roles for shift in self.shifts if shift.quantity))
        return self.roles if self.quantity else frozenset()
