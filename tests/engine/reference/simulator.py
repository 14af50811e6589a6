"""The engine's rules by brute force: at each instant, look at every session, step and unit again."""

from .loading import groups_in_scope, load_types, may_use
from .nouns import DAY, Stuck, first_assignment, policy_key, read_arrivals, ticks
from .roster import Roster
from .state import Task, Unit, Visit, Work
from .tally import Tally
from .unlogged import BreakTimes, wrap_up_owed

STANDSTILL = 35 * DAY
"""With nothing but shifts for this long, the run is stuck. The scenarios' last dates come well before."""


class Reference:
    def __init__(self, scenario):
        self.scenario = scenario
        self.types = load_types(scenario)
        self.coming = read_arrivals(scenario)
        self.rosters = {name: Roster(scenario, name) for name in groups_in_scope(scenario)}
        self.units, self.visits, self.now = {}, [], 0
        self.tally = Tally()
        self.break_times = [BreakTimes(scenario, name) for name in self.rosters]
        self.last_end = None

    def run(self):
        """Rules 18 and 19."""
        last_sign_of_life = 0
        while True:
            self.play_instant()
            unfinished = self.coming or any(visit.present for visit in self.visits)
            if self.last_end is None and not unfinished and not self.wrap_up_ends():
                self.last_end = self.now
            if self.last_end is not None and self.now >= ticks(self.scenario.get("horizon", 0)):
                return self
            events = self.next_events()
            if events or not unfinished:
                last_sign_of_life = self.now
            elif self.now > last_sign_of_life + STANDSTILL:
                raise Stuck
            changes = [roster.next_change(self.now) for roster in self.rosters.values()]
            changes += [time for each in self.break_times for time in each.next_times(self.now)]
            changes += [self.now + unit.left for unit in self.units.values() if unit.on_break]
            self.pass_time(min([self.now + DAY, *events, *changes]))

    def tasks(self):
        return [task for visit in self.visits for task in visit.tasks.values()]

    def works(self):
        return [work for visit in self.visits for work in visit.works.values()]

    def queue(self):
        waiting = [task for task in self.tasks() if task.waiting]
        return sorted(waiting, key=lambda t: policy_key(self.scenario, t.visit.arrival, t.step, t.enabled))

    def wrap_up_ends(self):
        return [self.now + unit.left for unit in self.units.values() if unit.wrapping and not unit.paused]

    def next_events(self):
        return [
            *self.wrap_up_ends(),
            *(arrival.time for arrival in self.coming),
            *(self.now + work.left for work in self.works() if work.running),
            *(task.due for task in self.tasks() if task.delayed),
            *(task.deadline for task in self.queue() if task.deadline is not None),
        ]

    def pass_time(self, until):
        self.tally.add(self.now, until, self.visits, self.units.values())
        for work in self.works():
            if work.running:
                work.left -= until - self.now
        for unit in self.units.values():
            if unit.in_unlogged_work:
                unit.left -= until - self.now
        for each in self.break_times:
            each.pass_time(until - self.now)
        self.now = until

    def play_instant(self):
        """Rule 9."""
        self.change_shifts()
        self.update_unlogged_work()
        while self.coming and self.coming[0].time == self.now:
            visit = Visit(self.coming.pop(0))
            visit.tasks = {step: Task(visit, step) for step in self.types[visit.arrival.type]}
            self.visits.append(visit)
        while True:
            self.end_needs()
            while any([self.move_on(task) for task in self.tasks()]):  # noqa: C419
                pass
            self.begin_breaks()
            if not (self.grant() or self.give_up()):
                break
        if not any(visit.present for visit in self.visits):
            for unit in self.units.values():
                if not unit.on_shift:
                    unit.roles = []

    def change_shifts(self):
        """Rule 16."""
        for rank, (name, roster) in enumerate(self.rosters.items()):
            on_shift = roster.on_shift(self.now)
            for number in on_shift:
                unit = Unit(name, number, roster.group.get("at_shift_end", "finish"), rank)
                self.units.setdefault((name, number), unit)
            for unit in (unit for unit in self.units.values() if unit.group == name):
                unit.on_shift = unit.number in on_shift
                if unit.on_shift or unit.at_shift_end != "extend":
                    unit.roles = on_shift.get(unit.number, [])

    def update_unlogged_work(self):
        for each in self.break_times:
            for unit, kind in each.falling_due(self.now, self.units.values()):
                unit.breaks_due.append(kind)
        for unit in self.units.values():
            if not unit.on_shift:
                unit.breaks_due.clear()
            if unit.wrapping and not unit.left:
                # The log of a run has no time past its last end.
                unit.wrapping.released = self.now if self.last_end is None else None
                unit.wrapping, unit.released = None, self.now
            if unit.on_break and not (unit.left and unit.on_shift):
                unit.on_break, unit.released = None, self.now

    def begin_breaks(self):
        for unit in self.units.values():
            if unit.breaks_due and not unit.taken:
                unit.on_break = unit.breaks_due.pop(0)
                unit.left = ticks(self.scenario["resources"][unit.group]["breaks"][unit.on_break]["duration"])

    def let_go(self, visit, work):
        work.let_go, unit = True, work.unit
        if unit:
            unit.work = None
            unit.left = wrap_up_owed(
                self.scenario["resources"][unit.group], visit.tasks, work.need, visit.gave_up
            )
            if unit.left:
                unit.wrapping = work
                return
            unit.released = self.now
        work.released = self.now

    def end_needs(self):
        """Rules 3 and 5, and the units of a session that gave up (rule 8)."""
        for visit in self.visits:
            for work in visit.works.values():
                if work.end is None and work.left == 0:
                    work.end = self.now
                stays = work.need.hold_over == "keep" and not (visit.gave_up and work.unit)
                handed_on = any(need.previous is work.need for need in visit.works)
                if work.end is not None and not stays and not handed_on and not work.let_go:
                    self.let_go(visit, work)

    def move_on(self, task):
        """Rules 1 and 4. Says whether the step advanced."""
        visit, step = task.visit, task.step
        if task.advanced or visit.gave_up:
            return False
        if task.due is None and all(visit.tasks[before].advanced for before in step.after):
            task.due = self.now + step.delay
        if task.due == self.now:
            task.enabled = self.now
            if not step.needs:
                task.started = self.now
        awaited = [visit.works.get(need) for need in step.needs if not need.is_async]
        task.advanced = task.enabled is not None and all(work and work.end is not None for work in awaited)
        if all(other.advanced for other in visit.tasks.values()):
            visit.departure, visit.outcome = self.now, "completed"
        return task.advanced

    def grant(self):
        """One round of rules 2 and 10. Says whether any step started."""
        started, kept = False, set()
        for task in self.queue():
            fresh = [need for need in task.step.needs if not need.previous and not need.excluded]
            choices = [[u for u in self.candidates(task.visit, need) if u not in kept] for need in fresh]
            units = first_assignment(choices) if self.holds_ready(task) else None
            if units is not None:
                self.start(task, dict(zip(fresh, units, strict=True)))
                started = True
            elif not self.scenario.get("overtaking", True):
                kept.update(*choices)
        return started

    def holds_ready(self, task):
        """Rule 6."""
        earlier = [task.visit.works.get(need.previous) for need in task.step.needs if need.previous]
        return all(work and work.end is not None and not (work.unit and work.unit.paused) for work in earlier)

    def candidates(self, visit, need):
        """Rules 11 and 12: the units that could serve a need now, best first."""
        bound = visit.last_unit(need.role) if need.same else None
        if bound and (bound.roles or need.same != "on_duty"):
            units = [bound]
        else:
            units = [unit for unit in self.units.values() if may_use(need, unit.group, self.scenario)]
        free = [unit for unit in units if not unit.taken and need.role in unit.roles]
        return sorted(free, key=lambda unit: (unit.released, unit.rank, unit.number))

    def start(self, task, units):
        task.started, works = self.now, task.visit.works
        for need in task.step.needs:
            unit = works[need.previous].unit if need.previous else units.get(need)
            works[need] = Work(need, unit, self.now, need.duration)
            if unit:
                unit.work = works[need]

    def give_up(self):
        """Rule 8, for one session. Says whether one left.

        The rule is silent on which comes first. Patience does, since it may shorten the line; but a step with
        no patience at all that also meets too long a line balks.
        """
        queue = self.queue()
        balking = [task for place, task in enumerate(queue) if self.balks(task, queue[:place])]
        leaving = [task for task in queue if task.deadline == self.now] or balking
        if leaving:
            visit = leaving[0].visit
            visit.departure, visit.outcome = self.now, "balked" if leaving[0] in balking else "abandoned"
        return bool(leaving)

    def balks(self, task, ahead):
        step = task.step
        if task.enabled < self.now or step.balk_at is None or step.is_async:
            return False
        return sum(other.step.name == step.name for other in ahead) >= step.balk_at
