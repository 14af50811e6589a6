"""The test over a family of smoothers (Hovmand 2003), for logs with too few cases to show a curve."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from input_models import family_test, smoother_family
from sbe_core.experiments.execution.pool import Execution, map_replications
from sbe_core.experiments.execution.simulator import Simulator
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR, WEEK
from sbe_core.scenario import Scenario
from sbe_core.validation.agreement import SPARSE, Check
from sbe_core.validation.log_metrics import Profile
from sbe_core.validation.trace_driven import TraceDrivenRun
from sbe_core.workload.chance import RandomStreams

SPARSE_BELOW = 5
"""Arrivals in a period."""
_FEWEST_PERIODS, _RUNS_A_MEMBER = 12, 4
_APART = 1_000_000
"""Added to the numbers of these replications, so that they share no draw with those on the real arrivals."""


@dataclass(frozen=True)
class Periods:
    """The whole days of the held-out time, or its hours where the days are few."""

    length: int
    edges: Ints
    is_open: "np.typing.NDArray[np.bool_]"
    """Whether anything ever arrives on that weekday, and at that hour. The others are left out."""
    counts: Floats
    """The arrivals in the open ones."""


def sparse_periods(arrival: Ints, since: int, until: int) -> Periods | None:
    """None unless the log is sparse."""
    for length in (DAY, HOUR):
        edges = np.arange(-(-since // length) * length, until + 1, length)
        is_open = np.isin(edges[:-1] % WEEK // DAY, arrival % WEEK // DAY)
        is_open &= np.isin(edges[:-1] % DAY // length, arrival % DAY // length)
        if is_open.sum() >= _FEWEST_PERIODS:
            counts = np.diff(np.searchsorted(arrival, edges))[is_open].astype(float)
            return Periods(length, edges, is_open, counts) if 0 < counts.mean() < SPARSE_BELOW else None
    return None


@dataclass(frozen=True)
class SmoothedRun:
    """Drives the model with each smoothed arrival rate in turn, a few replications for each."""

    replay: TraceDrivenRun
    periods: Periods
    rates: list[Floats]

    def __call__(self, simulator: Simulator, number: int) -> Floats:
        """As many arrivals as there were, spread by the rate. Each keeps its time within its period."""
        rate, times, periods = self.rates[(number - 1) // _RUNS_A_MEMBER], self.replay.times, self.periods
        rng = RandomStreams(simulator.scenario.spec.seed, number).generator("smoothed arrivals")
        inside = (periods.edges[0] <= times) & (times < periods.edges[-1])
        begins = rng.choice(periods.edges[:-1][periods.is_open], int(inside.sum()), p=rate / rate.sum())
        moved = np.concatenate((times[~inside], begins + times[inside] % periods.length))
        outcome = replace(self.replay, times=np.sort(moved))(simulator, _APART + number)
        return outcome.profile.in_progress_curve[periods.is_open]


def smoothed_outputs(
    scenario: Scenario, replay: TraceDrivenRun, periods: Periods, execution: Execution
) -> Callable[[Floats], Floats]:
    """The model's mean work in progress, for each rate that a member of the family makes."""
    rates = [member(periods.counts) for member in smoother_family(periods.counts)]
    work, count = SmoothedRun(replay, periods, rates), len(rates) * _RUNS_A_MEMBER
    curves = np.reshape(map_replications(scenario, work, count, execution), (len(rates), _RUNS_A_MEMBER, -1))
    outputs = {rate.tobytes(): mean for rate, mean in zip(rates, curves.mean(axis=1), strict=True)}
    return lambda rate: outputs[rate.tobytes()]


def smoother_check(
    simulate: Callable[[Floats], Floats], periods: Periods, profiles: Sequence[Profile], tolerance: float
) -> tuple[Check, pd.DataFrame]:
    """The model's output against the real work in progress, which comes first, smoothed by the same member.

    Each run on the real arrivals then takes the log's place in the test, for the index by chance.
    """
    observed = [each.in_progress_curve[periods.is_open] for each in profiles]
    tables = [family_test(simulate, periods.counts, each) for each in observed]
    indexes = np.array([table["index"] for table in tables])
    real, *by_chance = indexes.mean(axis=1) / max(observed[0].mean(), 1e-9)
    check = Check(
        SPARSE, "family_index", "all", "distance", profiles[0].cases, real, np.array(by_chance), tolerance
    )
    return check, tables[0].assign(index_by_chance=indexes[1:].mean(axis=0))
