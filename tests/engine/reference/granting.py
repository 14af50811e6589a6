"""One grant: every step, displaced need and repair that waits is tried once, in order."""

from itertools import groupby

from .loading import may_use
from .nouns import first_assignment, policy_key
from .routes import beside
from .state import Work

REPAIR_PRIORITY = float("-inf")


class Grant:
    def __init__(self, run):
        self.run, self.scenario, self.now, self.units = run, run.scenario, run.now, run.units
        self.kept = set()

    def play(self):
        """Rules 2 and 10. Says whether anything started. A need that is pre-empted joins the line at once."""
        tried, started = [], False
        while waiting := [each for each in self.line() if each not in tried]:
            tried.append(first := waiting[0])
            if self.resume(first) if isinstance(first, Work) else self.begin(first, tried):
                started = True
                tried.remove(first)
                self.units.before_grant(self.now)
        return started

    def line(self):
        failed = sorted((u for u in self.units if u.failed), key=lambda u: (u.repair.start, u.rank, u.number))
        sessions = [*self.run.queue(), *(work for work in self.run.works() if work.displaced)]
        return [u.repair for u in failed if u.repair.displaced] + sorted(sessions, key=self.place_in_line)

    def place_in_line(self, each):
        if isinstance(each, Work):
            task = each.task
            return 1, *policy_key(self.scenario, task.visit.arrival, task.step, task.enabled), task.number
        return self.run.place_in_line(each)

    def begin(self, task, tried):
        step, visit = task.step, task.visit
        if self.now < task.after_waiting(step.lead_time):
            return False
        members = self.batch_of(task) if step.batch else [task]
        tried += [member for member in members if member is not task]
        fresh = [need for need in step.needs if not self.is_on_hold(visit, need) and not need.excluded]
        roles = [
            need.roles if self.now >= task.after_waiting(need.overflow_after) else [need.role]
            for need in fresh
        ]
        free = [self.free_units(visit, need, each) for need, each in zip(fresh, roles, strict=True)]
        units = None
        if self.holds_ready(task) and (not step.batch or self.is_due(members)):
            units = first_assignment(free)
            if units is None and not task.under_way:
                wanted = zip(fresh, roles, free, strict=True)
                units = first_assignment(
                    [own + self.victims(task, need, r) * (not need.keep_free) for need, r, own in wanted]
                )
        if units is None or not (task.under_way or self.leaves_enough(fresh, free, units)):
            self.keep_back(free)
            return False
        serving = {
            need: (unit, next(r for r in each if r in unit.roles))
            for need, each, unit in zip(fresh, roles, units, strict=True)
        }
        starting = members[: step.batch[0]] if step.batch else members
        self.start(task, serving)
        for member in starting:
            self.mark_started(member, task.works)
        tried[:] = [each for each in tried if each is task or each not in members]
        return True

    def keep_back(self, free):
        if not self.scenario.get("overtaking", True):
            self.kept.update(unit for units in free for unit in units if not unit.is_spare)

    def batch_of(self, task):
        def kind(step):
            return step.name, step.batch, [(n.roles, n.group, n.department, n.keep_free) for n in step.needs]

        alike = (other for other in self.run.queue() if kind(other.step) == kind(task.step))
        return [other for other in alike if self.now >= other.after_waiting(other.step.lead_time)]

    def is_due(self, members):
        size, max_wait = members[0].step.batch
        return len(members) >= size or any(self.now >= member.enabled + max_wait for member in members)

    def leaves_enough(self, needs, free, taken):
        return all(
            len({*units} - {*taken}) >= need.keep_free for need, units in zip(needs, free, strict=True)
        )

    def is_on_hold(self, visit, need):
        return need.previous is not None or need.hold in visit.holds

    def holds_ready(self, task):
        """Rule 6."""
        for need in (need for need in task.step.needs if self.is_on_hold(task.visit, need)):
            last = task.visit.holds.get(need.hold)
            if not last or need.previous not in (None, last.need) or last.end is None:
                return False
            if last.unit and last.unit.stopped:
                return False
        return True

    def fit_units(self, visit, need):
        """Rule 12."""
        served = (
            [work.unit for work in visit.works if work.role == need.role and work.unit] if need.same else []
        )
        if served and (served[-1].roles or need.same != "on_duty"):
            return served[-1:]
        return [unit for unit in self.units if may_use(need, unit.group, self.scenario)]

    def free_units(self, visit, need, roles, among=None):
        """Rule 11: those that could serve a need now, best first."""
        free = [unit for unit in among or self.fit_units(visit, need) if unit.free and unit not in self.kept]
        free.sort(key=lambda unit: (unit.is_spare, unit.released, unit.rank, unit.number))
        return list(dict.fromkeys(unit for role in roles for unit in free if role in unit.roles))

    def victims(self, task, need, roles, among=None):
        """The units that a need could take from others, best first. A repair has no task."""
        own = task.visit.arrival.priority if task else REPAIR_PRIORITY
        able = [
            unit
            for unit in among or self.fit_units(task and task.visit, need)
            if "preempt" in unit.written and {*roles} & {*unit.roles} and (work := unit.work)
            if work.task and work.running and work.left > 0 and _priority(unit) > own
        ]
        able.sort(key=lambda unit: (-_priority(unit), unit.rank, unit.number))
        first = min(able, key=lambda unit: unit.rank, default=None)
        return [
            unit for _, equals in groupby(able, _priority) for unit in self.by_victim(task, [*equals], first)
        ]

    def by_victim(self, task, equals, first):
        rule = first.written.get("victim", "newest")
        if rule == "random" and task:
            turn = int(self.run.share(task, "victim") * len(equals))
            return equals[turn:] + equals[:turn]
        return sorted(equals, key=lambda unit: unit.work.running_since * (1 if rule == "oldest" else -1))

    def resume(self, work):
        task, need, own = work.task, work.need, [work.unit] if work.need.same else None
        free = self.free_units(task and task.visit, need, [work.role], own)
        if not (units := free or self.victims(task, need, [work.role], own) * (not need.keep_free)):
            return False
        work.displaced = False
        self.take(units[0], work)
        return True

    def start(self, task, serving):
        visit = task.visit
        for need in task.step.needs:
            before = visit.holds.get(need.hold) if need not in serving else None
            unit, role = serving.get(need, (before and before.unit, need.role))
            duration = need.duration_with.get(role, need.duration)
            left = max(duration - task.so_far, 0) if task.under_way else duration
            task.works.append(work := Work(task, need, role, None, self.now, left, left, before))
            if before:
                before.let_go = True
            if unit:
                self.take(unit, work)
            if need.hold_over == "keep":
                visit.holds[need.hold] = work
            else:
                visit.holds.pop(need.hold, None)

    def take(self, unit, work):
        work.unit, work.running_since = unit, self.now
        if "slots" in unit.written:
            self.units.use_slot(unit, self.now)
            return
        if (victim := unit.work) and not work.before:
            if unit.written["preempt"] == "evict":
                victim.end, victim.released, victim.evicted, victim.let_go = self.now, self.now, True, True
            else:
                victim.displaced = True
                victim.left = victim.duration if unit.written["preempt"] == "restart" else victim.left
        unit.work = work

    def mark_started(self, task, works):
        unblock(task)
        task.started, task.works = self.now, works
        if not task.step.is_async:
            task.visit.last_gave_up = None
        task.visit.works += works


def _priority(unit):
    return unit.work.task.visit.arrival.priority


def unblock(task):
    """This task starts, so the session's units that were blocked until its next step may be freed."""
    if task.step.needs and task.step.is_async:
        return
    for work in task.visit.works:
        if work.need.hold_over == "until_next" and work.task.step not in beside(task.step, task.visit.steps):
            work.unblocked = True
