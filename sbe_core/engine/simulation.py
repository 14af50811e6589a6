"""One run: sessions as SimPy processes, and the rounds of each instant."""

from collections.abc import Iterable
from typing import Any

from simpy import Process, Timeout
from simpy.events import ProcessGenerator

from sbe_core.engine.abandonment import Leaving
from sbe_core.engine.deadlock import explain
from sbe_core.engine.plan import Plans, StepPlan
from sbe_core.engine.record import Record
from sbe_core.engine.shifts import Rosters
from sbe_core.engine.state import ActiveSession, Request
from sbe_core.engine.work import Service
from sbe_core.errors import InputError, SimulationError
from sbe_core.model.clock import MINUTE, WEEK
from sbe_core.model.gc_pause import uncollected
from sbe_core.model.policy import Policy, WaitingStep
from sbe_core.model.roster import last_dated
from sbe_core.model.rules import Rules
from sbe_core.model.timeline import OFF, Timeline
from sbe_core.model.workload import Workload

STANDSTILL = 26 * WEEK
"""How long shifts may repeat while nothing else happens. Overlapping ones can take weeks to come round."""


class Engine:
    """Runs workloads that share one catalog, and keeps their plans from run to run."""

    def __init__(self, rules: Rules) -> None:
        self.plans = Plans(rules)
        self.last_dated = max((last_dated(group, rules.start) for group in rules.groups), default=0)

    def run(self, workload: Workload) -> Timeline:
        """The one right timeline. Raises SimulationError where some session can never go on."""
        try:
            with uncollected():
                self.plans.catch_up(workload.catalog)
                return Simulation(self.plans, workload).run(self.last_dated)
        except OverflowError:
            raise SimulationError(
                "the run goes on for more than 200,000 years; check the durations."
            ) from None


class Simulation:
    def __init__(self, plans: Plans, workload: Workload) -> None:
        self.plans, self.rules, self.workload = plans, plans.rules, workload
        self.record = Record(workload)
        self.floor = Service(plans, self.record)
        self.rosters = Rosters(self.rules, self.floor)
        self.leaving = Leaving(self.floor, plans.balking)
        self.policy = self.rules.policy if isinstance(self.rules.policy, Policy) else None
        self.delay = workload.delay.data
        self.to_come = len(workload)
        Process(self.record.env, self._arrivals())

    def run(self, last_dated: int) -> Timeline:
        record, env = self.record, self.record.env
        self._instants(reached := int(self.workload.arrival.max(initial=0)) + STANDSTILL)
        while record.open and reached < (reach := max(last_dated, record.last_due()) + STANDSTILL):
            self._instants(reached := reach)
        if record.open:
            raise SimulationError(explain(self.rules, self.floor, list(self.rosters.units.values())))
        last_end = record.now
        until = max(last_end, self.rules.horizon or 0)
        # Time on duty counts up to the horizon, even once every session has ended.
        while env.peek() < until:
            record.now = int(env.peek())
            env.step()
            self.rosters.send_home()
        return record.timeline(self.rules.groups, last_end, until, self.floor.dispatcher.starved)

    def _instants(self, until: int) -> None:
        """Everything due at an instant happens before anything is granted; patience runs out last."""
        record, leaving, rosters = self.record, self.leaving, self.rosters
        peek: Any = record.env.peek
        step, grant = record.env.step, self.floor.dispatcher.grant
        due = peek()
        while record.open and due <= until:
            record.now = now = due
            while due == now:
                step()
                due = peek()
            grant()
            due = peek()
            while leaving.due and due != now:
                leaving.settle_next()
                grant()
                due = peek()
            if rosters.extended and record.open == self.to_come:
                rosters.send_home()

    def _ranks(self) -> Iterable[Any]:
        if self.rules.policy == "priority":
            return self.workload.columns.priority[self.workload.example].data
        count = len(self.workload)
        return range(count) if self.rules.policy == "oldest_session" else bytes(count)

    def _arrivals(self) -> ProcessGenerator:
        load, record, plans = self.workload, self.record, self.plans.of
        rows = zip(
            load.arrival.data,
            load.example.data,
            load.first_step.data,
            load.first_need.data,
            self._ranks(),
            strict=False,
        )
        for index, (arrival, example, first_step, first_need, rank) in enumerate(rows):
            if arrival > record.now:
                yield Timeout(record.env, arrival - record.now)
            self.to_come -= 1
            visit = ActiveSession(index, plans[example], first_step, first_need, rank)
            for root in visit.plan.roots:
                Process(record.env, self._branch(visit, root))

    def _branch(self, visit: ActiveSession, step: StepPlan | None) -> ProcessGenerator:
        """A session, or one parallel branch of it, as far as a join that others have yet to reach."""
        record, floor, dispatcher = self.record, self.floor, self.floor.dispatcher
        while step and not visit.left:
            row = visit.first_step + step.place
            if step.delayed:
                record.enabled[row] = record.now + self.delay[row]
                yield Timeout(record.env, self.delay[row])
                if visit.left:
                    return
            record.enabled[row] = now = record.now
            rank = self._rank(self.policy, visit, step) if self.policy and step.needs else visit.rank
            request = Request(visit, step, rank, now, row)
            if step.plain:
                dispatcher.submit(request, floor.pools.queues[step.queue])
                yield request
                # Floor.release, less its call: a plain step's unit has no holder.
                dispatcher.free(unit := request.unit, record.now)
                if unit.roles is None:
                    floor.set_duty(unit, OFF)
            elif step.needs:
                floor.enable(request)
                if step.impatient or self.leaving.lines:
                    self.leaving.watch(request)
                if step.blocks:
                    yield request
            else:
                record.start[row] = now
            step = step.then or self._advance(visit, step)

    def _advance(self, visit: ActiveSession, step: StepPlan) -> StepPlan | None:
        """Past a fork, a join or a last step: the step that this branch goes on with, if any."""
        if visit.left:
            return None
        if not step.followers:
            visit.ends -= 1
            if not visit.ends:
                self.record.departure[visit.index] = self.record.now
                self.record.open -= 1
            return None
        ready = []
        for follower in step.followers:
            visit.joined[follower.place] = joined = visit.joined.get(follower.place, 0) + 1
            if joined == follower.joins:
                ready.append(follower)
        for follower in ready[1:]:
            Process(self.record.env, self._branch(visit, follower))
        return ready[0] if ready else None

    def _rank(self, policy: Policy, visit: ActiveSession, step: StepPlan) -> Any:
        load = self.workload
        waiting = WaitingStep(
            name=step.name,
            enabled=self.record.now / MINUTE,
            duration=max(self.record.duration[visit.first_need + need.row] for need in step.needs) / MINUTE,
            session=visit.index + 1,
            type=visit.plan.type,
            priority=float(load.columns.priority[load.example[visit.index]]),
            arrival=int(load.arrival[visit.index]) / MINUTE,
        )
        try:
            key = policy.key(waiting)
            if key < key or key != key:
                raise ValueError(f"{key!r} cannot be sorted")
        except Exception as error:
            problem = f"the policy '{policy.kind}' failed on step '{step.name}': {error}"
            raise InputError(problem, "its key must return a number, or a tuple of numbers.") from error
        return key
