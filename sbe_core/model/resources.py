"""Resource groups with their shifts and breaks."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from math import inf
from typing import Literal, NamedTuple

from sbe_core.model.clock import DAY
from sbe_core.model.session import Distribution, RoleInStep, ShareOfTask, Step, WrapUp, mean_ticks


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


@dataclass(frozen=True)
class Break:
    """One kind of break or other duty. It has one of `at` (ticks since midnight), `every` and `share`."""

    name: str
    duration: int | Distribution
    at: int | None = None
    days: frozenset[int] = frozenset()
    every: int | Distribution | None = None
    share: float | None = None
    stagger: int = 0
    sittings: int | None = None

    @cached_property
    def mean_duration(self) -> float:
        return mean_ticks(self.duration)

    @cached_property
    def mean_gap(self) -> float:
        """From one falling due to the next, for a unit that is always on duty."""
        if self.every is not None:
            return mean_ticks(self.every)
        if self.share is None:
            return DAY * 7 / (len(self.days) or 7)
        return self.mean_duration / self.share if self.share and self.mean_duration else inf


class DueBreak(NamedTuple):
    """One break of one unit."""

    time: int
    unit: int
    """Its number in the group."""
    kind: int
    """Its place among the group's breaks."""
    duration: int


@dataclass(frozen=True, slots=True)
class Failures:
    """How each unit of a group fails. With no `role`, a repair begins at once."""

    every: int | Distribution
    repair: int | Distribution
    role: str | None = None
    clock: Literal["up", "worked"] = "up"


Kind = Literal["people", "places", "slots", "unlimited"]
"""Machines count as people: a shift is of the same units throughout."""


@dataclass(frozen=True, slots=True)
class ResourceGroup:
    """Units that are always on duty with `roles`, `quantity` of them, and units that work `shifts`."""

    name: str
    roles: frozenset[str] = frozenset()
    quantity: int = 0
    shifts: tuple[Shift, ...] = ()
    department: str | None = None
    at_shift_end: Literal["finish", "pause", "extend"] = "finish"
    cost_per_hour: float = 0.0
    overtime_cost_per_hour: float = 0.0
    wrap_up: WrapUp | None = None
    wrap_up_by_step: tuple[tuple[str, WrapUp], ...] = ()
    breaks: tuple[Break, ...] = ()
    copy: int = 0
    """Its place among the copies of one written group, whose breaks are staggered as if they were one."""
    kind: Kind = "people"
    preempt: Literal["resume", "restart", "evict"] | None = None
    victim: Literal["newest", "oldest", "random"] = "newest"
    failures: Failures | None = None
    punctual_shifts: tuple[Shift, ...] = ()
    """With `extend`, those of its shifts whose units do not stay on, but only finish their work."""

    @property
    def has_unlogged_work(self) -> bool:
        """Whether any is stated, even as 0."""
        return self.wrap_up is not None or bool(self.wrap_up_by_step or self.breaks)

    def wrap_up_of(self, step: Step, need: RoleInStep) -> WrapUp:
        """What a need adds to the wrap-up of a unit of this group."""
        if need.wrap_up is not None:
            return need.wrap_up
        for name, wrap_up in self.wrap_up_by_step:
            if name == step.name:
                return wrap_up
        # A hold has the group's time once, with its release, and the group's share of all its work.
        if need.hold_over == "keep" and not isinstance(self.wrap_up, ShareOfTask):
            return 0
        return 0 if self.wrap_up is None else self.wrap_up

    @property
    def listed(self) -> frozenset[str]:
        """The roles that it names, even with no units for them."""
        always = self.roles if self.quantity else frozenset()
        return always.union(*(shift.roles for shift in self.shifts)) or self.roles

    @property
    def offered(self) -> frozenset[str]:
        """The roles that some unit takes at some time."""
        always = self.roles if self.quantity or self.kind == "unlimited" else frozenset()
        return always.union(*(shift.roles for shift in self.shifts if shift.quantity))
