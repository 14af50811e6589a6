"""A scenario's sessions, replication by replication."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sbe_core.errors import InputError
from sbe_core.model.arrays import Ints
from sbe_core.model.clock import LONGEST, SECOND
from sbe_core.model.findings import Finding, as_finding
from sbe_core.model.workload import Catalog, Workload
from sbe_core.scenario import Scenario
from sbe_core.scenario.streams import Stream
from sbe_core.workload.arrivals import Arrivals, Booked
from sbe_core.workload.chance import RandomStreams
from sbe_core.workload.demands import Demands
from sbe_core.workload.draws import StreamDraws
from sbe_core.workload.futures import FittedInput, Futures
from sbe_core.workload.today import Present
from sbe_core.workload.unlogged import UnloggedDraws
from sbe_core.workload.visits import VisitDraws

_SPARE_VARIANTS = 20_000
"""The catalog starts afresh once it has this many more sessions than there are examples."""


class WorkloadMaker:
    """What it gives for a replication does not depend on which others it has made.

    Sessions that would arrive before `opens` are left out, which changes none of the others.
    """

    def __init__(self, scenario: Scenario, opens: int = 0) -> None:
        self.scenario, self.spec, self.opens = scenario, scenario.spec, opens
        self.inputs = {
            n: FittedInput(n, each, scenario) for n, each in scenario.inputs.named.items() if each.uses
        }
        self.streams = [StreamDraws(stream, scenario) for stream in scenario.streams]
        self.present = Present(scenario)
        self._sources = [*self.present.cohorts, *self.streams]
        self._start_catalog()

    def _start_catalog(self) -> None:
        self.catalog = Catalog(self.scenario.types, self.scenario.steps, self.scenario.measuring.subsets)
        self.demands = Demands()
        self.unlogged = (
            UnloggedDraws(self.scenario.rules, self.catalog) if self.scenario.has_unlogged_work else None
        )
        self._entered: list[dict[tuple[int, ...], int]] = [{} for _ in self._sources]

    @property
    def notes(self) -> list[Finding]:
        notes = [
            as_finding(note).prefixed(f"Input '{name}': ", input=name)
            for name, fitted in self.inputs.items()
            for note in fitted.notes
        ]
        for draws in self.streams:
            name, horizon = draws.stream.name, self.spec.arrivals_end or LONGEST + 1
            for kind, when, count in (
                ("arrivals_too_early", "before the start", int((draws.listed < 0).sum())),
                ("arrivals_too_late", "at or past the horizon", int((draws.listed >= horizon).sum())),
            ):
                if count:
                    text = f"{count:,} of the arrivals '{name}' are {when}, and left out."
                    notes.append(Finding(kind, text, of=name, count=count))
        return notes

    def make(self, replication: int, arrivals: Sequence[Ints] | None = None) -> tuple[Workload, Futures]:
        """`arrivals` has, for each stream, times to use in place of those that the scenario lists."""
        listed = [draws.listed for draws in self.streams] if arrivals is None else arrivals
        if len(self.catalog.sessions) > _SPARE_VARIANTS + sum(len(each.sessions) for each in self.streams):
            self._start_catalog()
        lengths: dict[str, int] = {}
        while True:
            futures = Futures(self.inputs, RandomStreams(self.spec.seed, replication), lengths)
            workload = self._draw(futures, listed)
            if not (longer := futures.outgrown()):
                return workload, futures
            lengths |= longer

    def _draw(self, futures: Futures, listed: Sequence[Ints]) -> Workload:
        streams, until = self._book(futures, listed)
        streams = [*(cohort.book(futures.chance) for cohort in self.present.cohorts), *streams]
        time = np.concatenate([booked.time for booked in streams])
        example = np.concatenate([self._enter(number, booked) for number, booked in enumerate(streams)])
        coming = np.flatnonzero((time >= self.opens) & (time < until))
        coming, present = coming[coming >= len(self.present.order)], self.present.order
        order = coming[np.argsort(time[coming], kind="stable")][: self.spec.max_sessions]
        present = present[example[present] >= 0]
        order = np.concatenate((present, order[example[order] >= 0]))
        with self.scenario.document.at("arrivals"):
            self.scenario.limits.check("sessions", len(order), "sessions in a replication")
        workload = Workload(self.catalog, example[order], time[order], waited=self.present.waited[present])
        tokens = np.concatenate([booked.token for booked in streams])[order]
        self.demands.fill(workload, tokens, futures)
        workload.draws = VisitDraws(workload, tokens, futures)
        if self.unlogged:
            self.unlogged.fill(workload, tokens, futures)
        return workload

    def _book(self, futures: Futures, listed: Sequence[Ints]) -> tuple[list[Booked], int]:
        """Every stream up to the horizon, or far enough to hold `max_sessions`."""
        horizon, most = self.spec.arrivals_end or LONGEST, self.spec.max_sessions
        repeats = self.spec.horizon is not None or most is not None
        until = horizon if most is None else min(SECOND, horizon)
        while True:
            streams, booked = [], 0
            for draws, times in zip(self.streams, listed, strict=True):
                check = partial(self._check_size, draws.stream, booked)
                arrivals = Arrivals(draws.stream, futures, self.scenario.rules.start, check)
                streams.append(arrivals.before(until, times, repeats))
                booked += int(((streams[-1].time >= 0) & (streams[-1].time < until)).sum())
            if until == horizon or booked >= (most or 0):
                return streams, until
            # Leap while next to nothing has come, since each try costs as much as a thousand sessions.
            until = min((16 if booked * 16 < (most or 0) and booked < 1000 else 2) * until, horizon)

    def _check_size(self, stream: Stream, booked: int, more: float) -> None:
        """The search for `max_sessions` may overshoot, so there only a multiple of the limit is refused."""
        size = (booked + more) / (1 if self.spec.max_sessions is None else 4)
        if not np.isfinite(size):
            raise InputError(
                "the number of arrivals is not finite", "check the rate and scale.", *stream.place
            )
        self.scenario.limits.check("sessions", size, "sessions in a replication", *stream.place)

    def _enter(self, number: int, booked: Booked) -> Ints:
        """Each session's number in the catalog, or -1 where its type is excluded."""
        draws, entered = self._sources[number], self._entered[number]
        choices = draws.choices(booked)
        code = np.zeros(choices.shape[1], dtype=np.int64)
        for row in choices:
            _, first, code = np.unique(
                code * (row.max(initial=0) + 1) + row, return_index=True, return_inverse=True
            )
        numbers = []
        for choice in map(tuple, choices[:, first].T.tolist()):
            if choice not in entered and draws.in_scope[choice[0]]:
                session = draws.bound(choice)
                entered[choice] = self.catalog.add(session)
                self.demands.add(session)
            numbers.append(entered.get(choice, -1))
        return np.array(numbers, dtype=np.int64)[code]
