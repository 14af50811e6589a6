"""One run: sessions as SimPy processes, and the rounds of each instant."""

import struct
from collections.abc import Iterable
from typing import Any

from sbe_core.engine.abandonment import Abandonment
from sbe_core.engine.breaks import Breaks
from sbe_core.engine.clock import LeanProcess, Life, Phase
from sbe_core.engine.compiled import StepPlan
from sbe_core.engine.deadlock import STANDSTILL, explain
from sbe_core.engine.pathways.choices import Choices
from sbe_core.engine.pathways.errands import UNDER_WAY
from sbe_core.engine.pathways.network import Network
from sbe_core.engine.pathways.rounds import Rounds
from sbe_core.engine.plan import Plans
from sbe_core.engine.record import Record
from sbe_core.engine.routing import Router
from sbe_core.engine.shifts import DutyChanges, Rosters
from sbe_core.engine.state import ActiveSession, Request
from sbe_core.engine.work import Service
from sbe_core.errors import InputError, SimulationError
from sbe_core.model.clock import MINUTE
from sbe_core.model.gc_pause import uncollected
from sbe_core.model.policy import Policy, WaitingStep
from sbe_core.model.roster import last_dated
from sbe_core.model.rules import Rules
from sbe_core.model.timeline import OFF, STARTED, Timeline
from sbe_core.model.workload import Workload


class Engine:
    """Runs workloads that share one catalog, and keeps their plans from run to run.

    With `short_cuts` off it takes none of the fast paths, and must give the same timeline.
    """

    def __init__(self, rules: Rules, short_cuts: bool = True) -> None:
        self.plans = Plans(rules, short_cuts)
        self.changes = DutyChanges(rules.start)
        self.last_dated = max((last_dated(group, rules.start) for group in rules.groups), default=0)

    def run(self, workload: Workload) -> Timeline:
        """The one right timeline. Raises SimulationError where some session can never go on."""
        try:
            with uncollected():
                self.plans.catch_up(workload.catalog)
                return Simulation(self.plans, self.changes, workload).run(self.last_dated)
        except SimulationError:
            if not self.plans.is_network:
                raise
            # The short cut does not know who holds what, and so cannot say why the run is stuck.
            return Engine(self.plans.rules, short_cuts=False).run(workload)
        except (OverflowError, struct.error):
            raise SimulationError(
                "the run goes on for more than 200,000 years; check the durations."
            ) from None


class Simulation:
    """One workload, run once."""

    def __init__(self, plans: Plans, changes: DutyChanges, workload: Workload) -> None:
        self.plans = plans
        self.rules = plans.rules
        self.workload = workload
        self.record = Record(workload)
        self.service = Service(plans, self.record)
        self.rosters = Rosters(self.rules, self.service, changes)
        grant: Phase = self.service.dispatcher.grant
        if any(group.has_unlogged_work for group in self.rules.groups):
            assert workload.unlogged, "the workload lacks the wrap-ups and breaks of these groups"
            grant = Breaks(self.rules.groups, workload.unlogged, self.service, self.rosters.units).grant
        self.router = Router(self.service, self._begin, "retries" in plans.uses)
        self.rounds = Rounds(plans, self.rosters, self.router, grant)
        self.abandonment = Abandonment(self.router, plans.counted, self.rounds.grant)
        self.policy = self.rules.policy if isinstance(self.rules.policy, Policy) else None
        self.delay = workload.delay.data
        self.network = Network(plans, self.rosters, self._ranks()) if plans.is_network else None
        if not self.network:
            self.record.start(self._arrivals())

    def run(self, last_dated: int) -> Timeline:
        record = self.record
        self._serve_all(last_dated)
        last_end = record.now
        until = max(last_end, self.rules.horizon or 0)
        # Time on duty counts up to the horizon, even once every session has ended: as if one were to come.
        record.open = record.aside = 1
        record.run(until - 1, self.rounds.grant, self.rosters.send_home)
        return record.timeline(self.rules.groups, last_end, until, self.service.dispatcher.starved)

    def _serve_all(self, last_dated: int) -> None:
        """Shifts repeat for ever, so a run is stuck once nothing else has happened for long enough."""
        record = self.record
        settle = self._settle()
        limit = int(self.workload.arrival.max(initial=0)) + STANDSTILL
        record.run(limit, settle, self.rosters.send_home)
        while record.open:
            later = max(last_dated, record.last_due()) + STANDSTILL
            if later <= limit and self.network:
                raise SimulationError("the run is stuck.")
            if later <= limit:
                raise SimulationError(
                    explain(self.rules, self.service, list(self.rosters.units.values()), limit)
                )
            limit = later
            record.run(limit, settle, self.rosters.send_home)

    def _settle(self) -> Phase:
        """What follows the events of each round. A run pays for nothing that it cannot need."""
        if self.network:
            return self.network.settle if self.plans.counted else self.network.grant
        if "choices" in self.plans.uses:
            return Choices(self.rules, self.router, self.abandonment, self.rosters.units).settle
        return (
            self.abandonment.settle
            if "patience" in self.plans.uses or self.plans.counted
            else self.rounds.grant
        )

    def _ranks(self) -> Iterable[Any]:
        if self.rules.policy == "priority":
            # Equal ranks are then one object, which makes a long queue's comparisons far quicker.
            shared: dict[float, float] = {}
            by_example = [shared.setdefault(each, each) for each in self.workload.columns.priority.tolist()]
            return map(by_example.__getitem__, self.workload.example.data)
        count = len(self.workload)
        return range(count) if self.rules.policy == "oldest_session" else bytes(count)

    def _arrivals(self) -> Life:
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
                yield record.at(arrival)
            record.aside -= 1
            session = ActiveSession(index, plans[example], first_step, first_need, rank)
            for root in session.plan.roots:
                LeanProcess(self._branch(session, root))

    def _begin(self, session: ActiveSession, step: StepPlan) -> None:
        self.record.start(self._branch(session, step))

    def _branch(self, session: ActiveSession, step: StepPlan | None) -> Life:
        """A session, or one parallel branch of it, as far as a join that others have yet to reach."""
        record, service, dispatcher = self.record, self.service, self.service.dispatcher
        queues = service.pools.queues
        while step is not None and not session.left:
            request = Request(session, step, record.now)
            if step.in_loop:
                service.visits.count(request)
            if step.delayed:
                session.delayed.append(request)
                yield record.timer(
                    service.visits.time(request, "delay") if request.repeat else self.delay[request.row]
                )
                if session.left:
                    return
                session.delayed.remove(request)
                request.enabled = record.now
            if step.is_ranked:
                self._rank(request)
            if step.plain:
                dispatcher.submit(request, queues[step.queue])
                yield request
                # Service.release, less its call: a plain step's unit has no holder.
                unit = request.unit
                dispatcher.free(unit, record.now)
                if unit.roles is None:
                    service.set_duty(unit, OFF)
            elif step.needs:
                service.enable(request)
                if step.impatient or self.abandonment.lines:
                    self.abandonment.watch(request)
                if step.blocks:
                    yield request
            else:
                record.add_visit(request, STARTED)
                if session.blocked:
                    self.rounds.blocking.passed(session, step)
            step = step.then or self.router.advance(request, step)

    def _rank(self, request: Request) -> None:
        if self.policy:
            request.rank = self._key(self.policy, request)
        if request.step.under_way:
            request.own_rank, request.rank = request.rank, UNDER_WAY

    def _key(self, policy: Policy, request: Request) -> Any:
        session, step = request.session, request.step
        waiting = WaitingStep(
            name=step.name,
            enabled=self.record.now / MINUTE,
            duration=max(self.service.duration_of(request, need) for need in step.needs) / MINUTE,
            session=session.index + 1,
            type=session.plan.type,
            priority=session.plan.priority,
            arrival=int(self.workload.arrival[session.index]) / MINUTE,
        )
        try:
            key = policy.key(waiting)
            # This raises for a key that has no order, and is true of NaN.
            if key < key or key != key:
                raise ValueError(f"{key!r} cannot be sorted")
        except Exception as error:
            problem = f"the policy '{policy.kind}' failed on step '{step.name}': {error}"
            raise InputError(problem, "its key must return a number, or a tuple of numbers.") from error
        return key
