"""The work that a scenario brings on average, worked out from its means and not from its draws."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from sbe_core.model.arrays import Floats
from sbe_core.model.clock import HOUR, MINUTE
from sbe_core.model.pathways.graph import expected_visits
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.roster import beginnings
from sbe_core.model.session import (
    Amount,
    Distribution,
    RoleInStep,
    RoleKey,
    Series,
    Session,
    ShareOfTask,
    Step,
    mean_ticks,
)
from sbe_core.scenario import Scenario
from sbe_core.scenario.schema.values.rates import Profile
from sbe_core.scenario.streams import Stream
from sbe_core.workload.arrivals import Arrivals
from sbe_core.workload.batches import mean_sizes
from sbe_core.workload.chance import RandomStreams
from sbe_core.workload.draws import StreamDraws
from sbe_core.workload.futures import FittedInput, Futures

_ENOUGH_ARRIVALS, _MOST_DRAWS = 50_000, 40
"""Where the number of arrivals has no formula, it is drawn until one of these is reached."""


class Part(NamedTuple):
    """Work that any of these role keys can do."""

    session: Session
    keys: tuple[RoleKey, ...]
    ticks: float


class ExpectedWork:
    """The same for every seed."""

    def __init__(self, scenario: Scenario, until: int) -> None:
        self.scenario, self.until = scenario, until
        self._means: dict[int, float] = {}

    def parts(self) -> Iterator[Part]:
        """For each need of each example, the work that arrives before `until`, if nobody gives up."""
        for stream in self.scenario.streams:
            draws = StreamDraws(stream, self.scenario)
            assigned = {role: draws.group_shares(role) for role in stream.spec.assign}
            counts = self._arrivals(draws) * draws.in_scope
            for number in np.flatnonzero(counts).tolist():
                session = draws.sessions[number]
                for step, visits in zip(session.steps, expected_visits(session), strict=True):
                    starts = counts[number] * visits / (step.batch.size if step.batch else 1)
                    for need in step.needs:
                        groups = assigned[need.role][number] if need.role in assigned else {need.group: 1.0}
                        for want, share in self._wants(need, groups).items():
                            keys = (want, *need.keys[1:])
                            yield Part(session, keys, starts * share * self._time_taken(step, need, keys))

    def _wants(self, need: RoleInStep, groups: dict[str | None, float]) -> dict[RoleKey, float]:
        """Sessions that are relaxed take any group."""
        kept = self.scenario.spec.affinity.get(need.role, 1)
        wants: dict[RoleKey, float] = defaultdict(float)
        wants[RoleKey(need.role, None, need.department)] += 1 - kept
        for group, share in groups.items():
            wants[RoleKey(need.role, group, need.department)] += kept * share
        return {want: share for want, share in wants.items() if share}

    def _time_taken(self, step: Step, need: RoleInStep, keys: tuple[RoleKey, ...]) -> float:
        """Who will serve a need is not known, so it counts with the least that it takes of any group."""
        scale = self._column_mean(need.scale) if need.scale else 1
        amounts = (
            need.duration,
            *(need.duration if o.duration is None else o.duration for o in need.overflow),
        )
        times = (
            self._time_of(group, step, need, self._mean(amount) * scale)
            for key, amount in zip(keys, amounts, strict=True)
            for group in self.scenario.rules.serving.get(key, ())
        )
        return min(times, default=self._mean(need.duration) * scale)

    def _time_of(self, group: ResourceGroup, step: Step, need: RoleInStep, work: float) -> float:
        """With its wrap-up, and the repairs that it brings on. A slot is gone for the whole of its shift."""
        if group.kind == "slots":
            return self._slot_length(group)
        wrap_up = group.wrap_up_of(step, need)
        time = work + (wrap_up.share * work if isinstance(wrap_up, ShareOfTask) else self._mean(wrap_up))
        if group.failures and group.failures.clock == "worked" and not group.shifts:
            time += work * self._mean(group.failures.repair) / max(self._mean(group.failures.every), 1)
        return time

    def _slot_length(self, group: ResourceGroup) -> float:
        """The mean, over the slots that begin before `until`."""
        if id(group) not in self._means:
            counts = [
                shift.quantity
                * len(
                    list(
                        takewhile(
                            lambda time: time < self.until, beginnings(shift, self.scenario.rules.start)
                        )
                    )
                )
                for shift in group.shifts
            ]
            lengths = [shift.length for shift in group.shifts]
            self._means[id(group)] = float(np.average(lengths, weights=counts if any(counts) else None))
        return self._means[id(group)]

    def _mean(self, amount: Amount) -> float:
        """In ticks."""
        if isinstance(amount, int):
            return amount
        if isinstance(amount, Series):
            return self._column_mean(amount) * MINUTE
        if id(amount) not in self._means:
            self._means[id(amount)] = mean_ticks(amount)
        return self._means[id(amount)]

    def _column_mean(self, series: Series) -> float:
        trace = self.scenario.inputs.named[series.input].trace
        return float(trace.frame[series.column].mean()) * series.factor

    def _arrivals(self, draws: StreamDraws) -> Floats:
        """How many of each example come."""
        stream = draws.stream
        if stream.spec.recorded:
            is_in_time = (draws.listed >= 0) & (draws.listed < self.until)
            return np.asarray(
                np.array(stream.copies) * is_in_time * stream.spec.scale * stream.spec.grown(draws.listed)
            )
        if any(urn.by_time for urn in draws.urns):
            return self._drawn(draws)
        shares = np.concatenate(
            [
                weight * urn.weights / urn.weights.sum()
                for weight, urn in zip(draws.mix, draws.urns, strict=True)
            ]
        )
        count = self._by_formula(stream)
        sizes = np.repeat(mean_sizes(stream), [len(urn.weights) for urn in draws.urns])
        members = shares * sizes / shares.sum()
        return np.asarray(
            members / (members.sum() or 1) * self._drawn(draws).sum() if count is None else members * count
        )

    def _by_formula(self, stream: Stream) -> float | None:
        spec = stream.spec
        if spec.growth:
            return None
        if isinstance(spec.rate, Profile):
            expected = np.array(spec.rate.per_hour) * spec.rate.period / HOUR
            cycles, periods = divmod(self.until / spec.rate.period, len(expected))
            rest = expected @ np.clip(periods - np.arange(len(expected)), 0, 1)
            return float(cycles * expected.sum() + rest) * spec.scale
        if isinstance(spec.gaps, int | Distribution):
            return self.until / self._mean(spec.gaps) * spec.scale
        return None

    @cached_property
    def _inputs(self) -> dict[str, FittedInput]:
        named = self.scenario.inputs.named
        return {name: FittedInput(name, each, self.scenario) for name, each in named.items() if each.uses}

    def _drawn(self, draws: StreamDraws) -> Floats:
        scenario, counts, number = self.scenario, np.zeros(len(draws.sessions)), 0
        repeats = scenario.spec.horizon is not None or scenario.spec.max_sessions is not None

        def check(size: float) -> None:
            scenario.limits.check("sessions", size / 8, "sessions in a replication", *draws.stream.place)

        while number < _MOST_DRAWS and counts.sum() < _ENOUGH_ARRIVALS:
            number += 1
            futures = Futures(self._inputs, RandomStreams(0, number), {})
            arrivals = Arrivals(draws.stream, futures, scenario.rules.start, check)
            booked = arrivals.before(self.until, draws.listed, repeats)
            comes = (booked.time >= 0) & (booked.time < self.until)
            counts += np.bincount(draws.choices(booked)[0], comes, len(counts))
        return counts / number
