"""Run a scenario on given arrival times, and see the outcome as the real log would show it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sbe_core.analysis.stays import split_stays
from sbe_core.errors import SimulationError
from sbe_core.experiments.execution.simulator import Simulator
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, WEEK
from sbe_core.model.roster import since
from sbe_core.model.session import Distribution
from sbe_core.model.timeline import COMPLETED
from sbe_core.scenario import Scenario
from sbe_core.scenario.streams import Stream
from sbe_core.validation.case_mix import CaseMix
from sbe_core.validation.holdout import Split
from sbe_core.validation.log_metrics import ObservationWindow, Profile, profile
from sbe_core.validation.real_log import RealLog, Recorder
from sbe_core.workload.chance import RandomStreams


def driven_scenario(split: Split, log: RealLog) -> Scenario:
    """The scenario with no arrivals of its own, moved by whole weeks to start just before the lead-in."""
    scenario = split.scenario
    start = split.lead_in - (split.lead_in - since(log.origin, scenario.rules.start)) % WEEK
    horizon = (int(log.arrival[-1]) + DAY - start) // MINUTE
    changes: dict[str, Any] = {"start": str(log.time(start)), "horizon": horizon, "warmup": 0}
    changes["max_sessions"] = None
    for stream in scenario.streams:
        changes[f"arrivals.{stream.name}"] = {
            "at": [],
            "assign": stream.spec.assign,
            **_who(stream, scenario),
        }
        for name in stream.mix if stream.spec.recorded else ():
            changes[f"sessions.{scenario.examples[name].source}.match"] = "time_of_week"
    return scenario.set(changes)


def _who(stream: Stream, scenario: Scenario) -> dict[str, Any]:
    """Recorded examples are drawn instead, in the mix in which they were recorded."""
    if not stream.spec.recorded:
        return {"session": stream.spec.session, "mix": stream.spec.mix}
    named = {name: scenario.examples[name] for name, weight in stream.mix.items() if weight}
    return {"mix": {name: sum(each.factors) / each.gain for name, each in named.items()}}


def offsets_of(scenario: Scenario) -> list[Distribution | None]:
    offsets = (each.spec.appointments and each.spec.appointments.offset for each in scenario.streams)
    return [offset if isinstance(offset, Distribution) else None for offset in offsets]


def _as_booked(times: Ints, offset: Distribution | None, rng: np.random.Generator) -> Ints:
    """In an order that they may have been booked in. Turns by order of arrival would even out the load."""
    if offset is None:
        return times
    return times[np.argsort(times - offset.quantile(rng.uniform(1e-9, 1, len(times))) * MINUTE)]


@dataclass(frozen=True)
class Outcome:
    profile: Profile
    stay: Floats
    """The minutes of work, delay and wait, summed over the cases that are compared."""
    cut_off: float
    """The share of them that leave after the log ends."""
    has_leavers: bool


@dataclass(frozen=True)
class TraceDrivenRun:
    """Call it with a simulator of the driven scenario, and the number of a replication."""

    times: Ints
    """The arrivals, in ticks since the log's origin."""
    shares: Floats
    """For each hour of the week, the chance that an arrival is of each stream."""
    offsets: list[Distribution | None]
    """For each stream of appointments, how late its sessions come."""
    recorder: Recorder
    window: ObservationWindow
    case_mix: CaseMix | None = None

    def __call__(self, simulator: Simulator, number: int) -> Outcome:
        scenario = simulator.scenario
        offset = since(self.recorder.origin, scenario.rules.start)
        rng = RandomStreams(scenario.spec.seed, number).generator("streams")
        lots = rng.random((len(self.times), 1))
        stream = (self.shares.cumsum(axis=1)[self.times % WEEK // HOUR, :-1] <= lots).sum(axis=1)
        arrivals = [
            _as_booked(self.times[stream == place] - offset, lateness, rng)
            for place, lateness in enumerate(self.offsets)
        ]
        try:
            load = simulator.maker.make(number, arrivals)[0]
            if self.case_mix:
                self.case_mix.impose(load, offset)
            timeline = simulator.engine.run(load)
        except SimulationError as error:
            raise SimulationError(
                f"{scenario.document.file}, on the log's arrivals and dates: {error}"
            ) from None
        rows, stays = self.recorder.rows(timeline, scenario.rules.start), split_stays(timeline)
        counted = (self.window.since <= rows.arrival) & (rows.arrival < self.window.until)
        stay = np.array([(part[counted] / MINUTE).sum() for part in (stays.busy, stays.delay, stays.wait)])
        outlast = (timeline.departure + offset > self.window.ends)[counted]
        return Outcome(
            profile(rows, self.window),
            stay,
            outlast.sum() / max(len(outlast), 1),
            bool((timeline.outcome != COMPLETED).any()),
        )
