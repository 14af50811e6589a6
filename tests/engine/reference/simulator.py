"""The engine's rules by brute force: at each instant, look at every session, step and unit again."""

from .granting import Grant, unblock
from .loading import in_order, load_types
from .nouns import DAY, Stuck, policy_key, read_arrivals, ticks
from .routes import is_routed, steps_before
from .state import Task, Visit
from .tally import Tally
from .units import Units
from .unlogged import wrap_up_by_works, wrap_up_owed

STANDSTILL = 35 * DAY
"""With nothing but shifts for this long, the run is stuck. The scenarios' last dates come well before."""


class Reference:
    """`draw(session, place, what, visit)` is the number between 0 and 1 that picks a route or a victim."""

    def __init__(self, scenario, draw=None):
        self.scenario, self.draw = scenario, draw
        self.types = load_types(scenario)
        self.coming = read_arrivals(scenario)
        self.units, self.visits, self.now = Units(scenario), [], 0
        self.rosters = self.units.rosters
        self.tally = Tally()
        self.last_end = None

    def run(self):
        """Rules 18 and 19."""
        last_sign_of_life = 0
        while True:
            self.play_instant()
            unfinished = self.coming or any(visit.present for visit in self.visits)
            if self.last_end is None and not unfinished and not self.units.wrap_up_ends(self.now):
                self.last_end = self.now
            if self.last_end is not None and self.now >= ticks(self.scenario.get("horizon", 0)):
                return self
            events = self.next_events()
            if events or not unfinished or any(task.started == self.now for task in self.tasks()):
                last_sign_of_life = self.now
            elif self.now > last_sign_of_life + STANDSTILL:
                raise Stuck
            self.pass_time(min([self.now + DAY, *events, *self.units.next_changes(self.now)]))

    def tasks(self):
        return [task for visit in self.visits for task in visit.tasks]

    def works(self):
        return list(dict.fromkeys(work for visit in self.visits for work in visit.works))

    def queue(self):
        return sorted((task for task in self.tasks() if task.waiting), key=self.place_in_line)

    def place_in_line(self, task):
        if task.under_way:
            return 0, task.visit.arrival.number
        return 1, *policy_key(self.scenario, task.visit.arrival, task.step, task.enabled), task.number

    def share(self, task, what):
        return self.draw(task.visit.arrival.number - 1, task.step.place, what, task.number)

    def next_events(self):
        timed = [time for task in self.queue() for time in _times_in_line(task)]
        return [
            *self.units.wrap_up_ends(self.now),
            *(arrival.time for arrival in self.coming),
            *(self.now + work.left for work in self.works() if work.running),
            *(task.due for task in self.tasks() if task.delayed),
            *(time for time in timed if time is not None and time > self.now),
        ]

    def pass_time(self, until):
        self.tally.add(self.now, until, self.visits, self.units)
        self.units.pass_time(until - self.now)
        for work in self.works():
            if work.running:
                work.left -= until - self.now
            else:
                work.running_since = until
        self.now = until

    def play_instant(self):
        """Rule 9."""
        self.units.change_shifts(self.now)
        self.units.end_unlogged_work(self.now, self.last_end is None)
        self.units.fail_and_mend(self.now)
        while self.coming and self.coming[0].time == self.now:
            self.arrive(self.coming.pop(0))
        while True:
            self.end_needs()
            while any([self.move_on(task) for task in self.tasks()]):  # noqa: C419
                pass
            if not (self.grant() or self.give_up() or self.choose()):
                break
        if not any(visit.present for visit in self.visits):
            self.units.send_home()

    def arrive(self, arrival):
        self.visits.append(visit := Visit(arrival, self.types[arrival.type]))
        if arrival.today:
            self.resume(visit, arrival.today)
        else:
            for step in (step for step in visit.steps if step.is_first):
                self.reach(visit, step)

    def resume(self, visit, entry):
        """For a step with none in parallel, and no unit held on the way to it."""
        step = next(step for step in in_order(visit.steps) if step.name == entry["step"])
        self.jump(visit, step)
        task, so_far = visit.tasks[0], ticks(entry["since"])
        if "in_delay" in entry:
            task.due -= so_far
        else:
            task.due, task.so_far, task.under_way, task.may_balk = 0, so_far, "in_service" in entry, False

    def jump(self, visit, step):
        """No later join waits for the steps before this one."""
        skipped = steps_before(step)
        visit.joined = {
            later: skipped & {*later.after} for later in visit.steps if step in steps_before(later)
        }
        self.reach(visit, step)

    def reach(self, visit, step):
        number = sum(task.step is step for task in visit.tasks)
        visit.tasks.append(Task(visit, step, number, self.now + step.delay))

    def end_needs(self):
        """Rules 3 and 5."""
        for work in self.works():
            if work.end is None and work.left == 0:
                work.end = self.now
        self.free_units()

    def free_units(self):
        """Says whether it freed any."""
        done = [
            work for work in self.works() if work.end is not None and not work.let_go and not _stays(work)
        ]
        for work in done:
            work.let_go, work.released, unit = True, self.now, work.unit
            if unit and "slots" not in unit.written:
                unit.work, unit.left = None, _wrap_up(work)
                unit.wrapping, unit.released = (work, unit.released) if unit.left else (None, self.now)
                work.released = None if unit.left else self.now
        return bool(done)

    def move_on(self, task):
        """Rules 1 and 4. Says whether the step advanced."""
        visit, step = task.visit, task.step
        if task.advanced or task.dropped or visit.cut_short:
            return False
        if task.enabled is None and task.due == self.now:
            task.enabled = self.now
            if not step.needs:
                task.started = self.now
                unblock(task)
                self.free_units()
        ended = [work.need for work in task.works if work.end is not None]
        if task.enabled is None or len([need for need in ended if not need.is_async]) < sum(
            not n.is_async for n in step.needs
        ):
            return False
        task.advanced = True
        if "next" in step.routes:
            self.follow(task, "next")
        for later in (later for later in visit.steps if step in later.after):
            visit.joined[later] = visit.joined.get(later, set()) | {step}
            if visit.joined[later] == {*later.after}:
                del visit.joined[later]
                self.reach(visit, later)
        if not visit.choosing and all(other.advanced or other.dropped for other in visit.tasks):
            self.leave(visit, visit.last_gave_up or "completed", cut_short=False)
        return True

    def follow(self, task, way):
        """Says whether the session goes on."""
        route = task.step.routes[way]
        if route.rule:
            task.visit.choosing = route
            return True
        share = self.share(task, way) if len(route.chances) > 1 else 0
        for target, chance in route.chances:
            if (share := share - chance) < 0:
                if target:
                    self.jump(task.visit, target)
                return bool(target)
        raise AssertionError("the chances sum to 1")

    def leave(self, visit, outcome, cut_short):
        visit.departure, visit.outcome, visit.cut_short = self.now, outcome, cut_short
        for task in visit.tasks if cut_short else ():
            task.dropped = task.started is None
        self.free_units()

    def grant(self):
        """Blocked units are freed and the evicted leave once a grant is over, and another grant follows."""
        started = False
        while True:
            self.units.before_grant(self.now)
            started |= Grant(self).play()
            evicted = [v for v in self.visits if v.outcome is None and any(work.evicted for work in v.works)]
            for visit in evicted:
                self.leave(visit, "evicted", cut_short=True)
            if not (self.free_units() or evicted):
                return started

    def give_up(self):
        """Rule 8, for one session. Says whether one gave up."""
        queue = self.queue()
        leaving = next((task for task in queue if task.deadline == self.now), None)
        for task in () if leaving else queue:
            if self.balks(task, queue):
                leaving = task
                break
            task.settled = True
        if leaving:
            way, outcome = (
                ("on_balk", "balked") if self.balks(leaving, queue) else ("on_abandon", "abandoned")
            )
            leaving.dropped, leaving.visit.last_gave_up = True, outcome
            if not (way in leaving.step.routes and self.follow(leaving, way)):
                self.leave(leaving.visit, outcome, cut_short=True)
        return bool(leaving)

    def balks(self, task, queue):
        step = task.step
        if task.enabled < self.now or step.is_async or not task.may_balk:
            return False
        line = [other for other in queue if other.step.name == step.name]
        if step.balk_at is not None and line.index(task) >= step.balk_at:
            return True
        staying = [t for t in line if t.settled or t.step.queue_limit is None or not t.may_balk]
        return task not in staying and len(staying) >= step.queue_limit

    def choose(self):
        """One choice by state. Says whether there was one."""
        visit = next((visit for visit in self.visits if visit.choosing and visit.outcome is None), None)
        if visit:
            route, visit.choosing = visit.choosing, None
            self.jump(visit, min(route.targets, key=lambda step: self.count(step.name, route.rule)))
        return bool(visit)

    def count(self, name, rule):
        named = [task for task in self.tasks() if task.step.name == name]
        served = [t for t in named if t.started is not None and not t.advanced and t.visit.outcome is None]
        return sum(task.waiting for task in named) + len(served) * (rule == "fewest_present")


def _times_in_line(task):
    """When something changes for a waiting task."""
    step = task.step
    waits = [step.lead_time, *(need.overflow_after for need in step.needs)]
    return [task.deadline, *map(task.after_waiting, waits), step.batch and task.enabled + step.batch[1]]


def _stays(work):
    """Whether its unit stays with the session now that it has ended."""
    visit = work.task.visit
    if work.need.hold_over == "until_next":
        return work.unit and not work.unblocked and visit.outcome is None
    # A session that completes may have left the release of this hold to an async step.
    awaited = (need.hold for task in visit.tasks if task.waiting for need in task.step.needs)
    has_left = visit.cut_short or (visit.outcome and work.need.hold not in awaited)
    return work.need.hold_over == "keep" and not (has_left and work.unit)


def _wrap_up(work):
    visit = work.task.visit
    if work.need.hold and not is_routed(visit.steps) and not visit.arrival.today:
        return wrap_up_owed(work.unit.written, visit.steps, work.need, visit.cut_short)
    return wrap_up_by_works(work.unit.written, work)
