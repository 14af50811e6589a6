"""One replication of one scenario, from its seed to its metrics."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from sbe_core.analysis.diagnostics.run_warnings import RunDiagnostics, read_signs
from sbe_core.analysis.diagnostics.scenario_warnings import notes_before_running
from sbe_core.analysis.inference.warmup import occupancy
from sbe_core.analysis.logs import log_tables
from sbe_core.analysis.measures import Measurement
from sbe_core.analysis.tallies.packed import Tallies
from sbe_core.analysis.tallies.tally import Tallier
from sbe_core.engine import Engine
from sbe_core.errors import SimulationError
from sbe_core.model.arrays import Floats
from sbe_core.model.findings import Finding
from sbe_core.scenario import Scenario
from sbe_core.workload import WorkloadMaker


@dataclass
class Replication:
    number: int
    values: Floats
    """One for each of the scenario's `measures`."""
    weights: Floats
    tallies: Tallies
    """With the weights, what pools it with other replications: see `analysis.tallies.tally`."""
    signs: RunDiagnostics
    occupancy: Floats
    """For the choice of a warm-up: see `analysis.warmup.occupancy`. Empty where all arrivals are listed."""
    notes: list[Finding]
    """What was assumed about the inputs; the same for every replication."""
    logs: dict[str, pd.DataFrame] = field(default_factory=dict)


class Simulator:
    """Keeps the fitted models and compiled sessions, so make one and use it for many replications."""

    def __init__(self, scenario: Scenario, opens: int = 0) -> None:
        self.scenario = scenario
        self.maker, self.engine = WorkloadMaker(scenario, opens), Engine(scenario.rules)
        self.notes = notes_before_running(self.maker)
        self._tallier = Tallier(scenario.measuring)

    def replicate(self, number: int, log: bool = False) -> Replication:
        """Replications count from 1. The result hangs on the scenario and the number alone."""
        scenario = self.scenario
        workload, futures = self.maker.make(number)
        try:
            timeline = self.engine.run(workload)
        except SimulationError as error:
            raise SimulationError(f"{scenario.document.file}, replication {number}: {error}") from None
        measurement = Measurement(
            timeline,
            scenario.spec.warmup,
            scenario.spec.horizon,
            scenario.spec.cooldown,
            scenario.rules.start,
        )
        logs = log_tables(timeline, measurement.stays, number, scenario.rules.start) if log else {}
        signs = read_signs(measurement, futures, scenario)
        filling = np.empty(0) if scenario.is_listed else occupancy(timeline, scenario.spec.horizon)
        return Replication(
            number, *self._tallier.measure(measurement, number), signs, filling, self.notes, logs
        )
