"""What changes during a run. Whatever can be worked out from the rest is, every time it is asked for."""

from dataclasses import dataclass, field

from .nouns import Arrival, Need, Step


@dataclass(eq=False)
class Unit:
    group: str
    number: int
    at_shift_end: str
    rank: int
    """Its group's place in the file."""
    roles: list[str] = field(default_factory=list)
    """Empty while it is off duty."""
    on_shift: bool = False
    work: "Work | None" = None
    """The need that it works on, or the last one while it is held."""
    released: int = -1
    wrapping: "Work | None" = None
    """The work whose wrap-up it owes."""
    on_break: str | None = None
    left: int = 0
    """Of the wrap-up or the break."""
    breaks_due: list[str] = field(default_factory=list)

    @property
    def taken(self):
        return bool(self.work or self.wrapping or self.on_break)

    @property
    def in_unlogged_work(self):
        return bool(self.wrapping or self.on_break) and not self.paused

    @property
    def paused(self):
        return self.at_shift_end == "pause" and not self.on_shift

    @property
    def in_overtime(self):
        return not self.on_shift and (bool(self.roles) or (self.taken and not self.paused))


@dataclass(eq=False)
class Work:
    """A need that has started."""

    need: Need
    unit: Unit | None
    start: int
    left: int
    end: int | None = None
    let_go: bool = False
    released: int | None = None

    @property
    def running(self):
        return self.end is None and not (self.unit and self.unit.paused)


@dataclass(eq=False)
class Task:
    """One step of one session."""

    visit: "Visit"
    step: Step
    due: int | None = None
    """When its delay ends."""
    enabled: int | None = None
    started: int | None = None
    advanced: bool = False

    @property
    def delayed(self):
        return self.due is not None and self.enabled is None and not self.visit.gave_up

    @property
    def waiting(self):
        return self.enabled is not None and self.started is None and not self.visit.gave_up

    @property
    def deadline(self):
        return None if self.step.patience is None or self.step.is_async else self.enabled + self.step.patience


@dataclass(eq=False)
class Visit:
    """One session."""

    arrival: Arrival
    tasks: dict[Step, Task] = field(default_factory=dict)
    works: dict[Need, Work] = field(default_factory=dict)
    """In the order in which they started."""
    departure: int | None = None
    outcome: str | None = None

    @property
    def gave_up(self):
        return self.outcome in ("abandoned", "balked")

    @property
    def present(self):
        """Whether it is in the system, async work included."""
        unfinished = any(work.end is None for work in self.works.values())
        return self.outcome is None or unfinished or any(task.waiting for task in self.tasks.values())

    def last_unit(self, role):
        units = [work.unit for work in self.works.values() if work.need.role == role and work.unit]
        return units[-1] if units else None
