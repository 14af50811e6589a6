"""What changes during a run. Whatever can be worked out from the rest is, every time it is asked for."""

from dataclasses import dataclass, field

from .nouns import Arrival, Need, Step


@dataclass(eq=False)
class Unit:
    group: str
    number: int
    written: dict
    """Its group's keys."""
    rank: int
    """Its group's place in the file."""
    roles: list[str] = field(default_factory=list)
    """Empty while it is off duty."""
    on_shift: bool = False
    work: "Work | None" = None
    """The need that it works on, or the last one while it is held or blocked."""
    released: int = -1
    wrapping: "Work | None" = None
    """The work whose wrap-up it owes."""
    on_break: str | None = None
    left: int = 0
    """Of the wrap-up or the break."""
    breaks_due: list[str] = field(default_factory=list)
    used_until: int | None = None
    """For a slot that is used, the end of its shift."""
    up_left: int | None = None
    """The time to its next failure, while it is up."""
    repair: "Work | None" = None

    @property
    def at_shift_end(self):
        return self.written.get("at_shift_end", "finish")

    @property
    def failed(self):
        return self.repair is not None

    @property
    def taken(self):
        return bool(self.work or self.wrapping or self.on_break)

    @property
    def free(self):
        return not self.taken and not self.failed and self.used_until is None

    @property
    def is_spare(self):
        """Whether it is a unit of an unlimited group that has not been opened."""
        return self.written.get("quantity") == "unlimited" and self.released < 0 and not self.taken

    @property
    def in_unlogged_work(self):
        return bool(self.wrapping or self.on_break) and not self.stopped

    @property
    def paused(self):
        return self.at_shift_end == "pause" and not self.on_shift

    @property
    def stopped(self):
        return self.paused or self.failed

    @property
    def in_overtime(self):
        return not self.on_shift and (bool(self.roles) or (self.taken and not self.paused))

    @property
    def wears(self):
        """Whether the time to its next failure is running."""
        if self.up_left is None:
            return False
        return self.written["failures"].get("clock") != "worked" or bool(
            self.work and self.work.task and self.work.running
        )


@dataclass(eq=False)
class Work:
    """A need that has started, or a repair. The members of a batch share theirs."""

    task: "Task | None"
    need: Need
    role: str
    unit: Unit | None
    start: int
    duration: int
    left: int
    before: "Work | None" = None
    """The work before it on the same hold."""
    end: int | None = None
    let_go: bool = False
    released: int | None = None
    displaced: bool = False
    """Whether it waits for a unit: it has been pre-empted, or it is a repair that has not begun."""
    evicted: bool = False
    unblocked: bool = False
    running_since: int | None = None

    @property
    def running(self):
        return self.end is None and not self.displaced and not (self.unit and self.unit.stopped)


@dataclass(eq=False)
class Task:
    """One visit of one session to one step."""

    visit: "Visit"
    step: Step
    number: int
    """How many visits to this step came before."""
    due: int
    """When its delay ends."""
    enabled: int | None = None
    started: int | None = None
    advanced: bool = False
    dropped: bool = False
    settled: bool = False
    """Whether its `queue_limit` has let it stay."""
    works: list[Work] = field(default_factory=list)
    so_far: int = 0
    """For the first task of one of today's sessions."""
    under_way: bool = False
    may_balk: bool = True

    @property
    def delayed(self):
        return self.enabled is None and not self.dropped

    @property
    def waiting(self):
        return self.enabled is not None and self.started is None and not self.dropped

    @property
    def deadline(self):
        if self.step.patience is None or self.step.is_async or self.under_way:
            return None
        return self.after_waiting(self.step.patience)

    def after_waiting(self, time):
        """When it will have waited this long."""
        return self.enabled + (0 if self.under_way else max(time - self.so_far, 0))


@dataclass(eq=False)
class Visit:
    """One session."""

    arrival: Arrival
    steps: list[Step]
    tasks: list[Task] = field(default_factory=list)
    works: list[Work] = field(default_factory=list)
    """In the order in which they started."""
    holds: dict[object, Work] = field(default_factory=dict)
    """The last work on each hold."""
    joined: dict[Step, set[Step]] = field(default_factory=dict)
    """For a step, those of the steps before it that have advanced."""
    choosing: object = None
    """The route by which it is about to choose."""
    last_gave_up: str | None = None
    departure: int | None = None
    outcome: str | None = None
    cut_short: bool = False

    @property
    def present(self):
        """Whether it is in the system, async work included."""
        unfinished = any(work.end is None for work in self.works)
        return self.outcome is None or unfinished or any(task.waiting for task in self.tasks)
