"""The test over a family of smoothers (Hovmand 2003), for logs with too few cases to show a curve."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from input_models import family_test, smoother_family
from sbe_core.analysis.agreement import SPARSE, Check
from sbe_core.analysis.log_profile import Floats, Profile
from sbe_core.experiments.simulator import Simulator
from sbe_core.experiments.validation_drive import Drive
from sbe_core.model.clock import DAY, HOUR, WEEK
from sbe_core.model.workload import Ints
from sbe_core.workload.chance import Chance

SPARSE_BELOW = 5
"""Arrivals in a period."""
_FEWEST_PERIODS, _RUNS_A_MEMBER = 12, 4


@dataclass(frozen=True)
class Periods:
    """The whole days of the held-out time, or its hours where the days are few."""

    length: int
    edges: Ints
    is_open: "np.typing.NDArray[np.bool_]"
    """Whether anything ever arrives on that weekday, or at that hour. The others are left out."""
    counts: Floats
    """The arrivals in the open ones."""


def sparse_periods(arrival: Ints, since: int, until: int) -> Periods | None:
    """None unless the log is sparse."""
    for length, cycle in ((DAY, WEEK), (HOUR, DAY)):
        edges = np.arange(-(-since // length) * length, until + 1, length)
        is_open = np.isin(edges[:-1] % cycle // length, arrival % cycle // length)
        if is_open.sum() >= _FEWEST_PERIODS:
            counts = np.diff(np.searchsorted(arrival, edges))[is_open].astype(float)
            return Periods(length, edges, is_open, counts) if 0 < counts.mean() < SPARSE_BELOW else None
    return None


def smoother_check(
    simulator: Simulator,
    drive: Drive,
    periods: Periods,
    real: Profile,
    runs: Sequence[Profile],
    tolerance: float,
) -> tuple[Check, pd.DataFrame]:
    """Drive the model with each smoothed arrival rate, and compare the work in progress, smoothed alike.

    The runs on the real arrivals go through the same test in the log's place, which gives the index by chance.
    """
    family, outputs = smoother_family(periods.counts), dict[bytes, Floats]()

    def simulate(rate: Floats) -> Floats:
        if rate.tobytes() not in outputs:
            first = len(runs) + len(outputs) * _RUNS_A_MEMBER + 1
            curves = [
                _driven(simulator, drive, periods, rate, n) for n in range(first, first + _RUNS_A_MEMBER)
            ]
            outputs[rate.tobytes()] = np.mean(curves, axis=0)
        return outputs[rate.tobytes()]

    table, *by_chance = (
        family_test(simulate, periods.counts, each.in_progress_curve[periods.is_open], family=family)
        for each in (real, *runs)
    )
    indexes = np.array([each["index"] for each in by_chance])
    level = max(float(real.in_progress_curve[periods.is_open].mean()), 1e-9)
    index, chance = float(table["index"].mean()) / level, indexes.mean(axis=1) / level
    check = Check(SPARSE, "family_index", "all", "distance", real.cases, index, chance, tolerance)
    return check, table.assign(index_by_chance=indexes.mean(axis=0))


def _driven(simulator: Simulator, drive: Drive, periods: Periods, rate: Floats, number: int) -> Floats:
    """As many arrivals as there were, spread by the rate. Each takes a real one's time within its period."""
    rng = Chance(simulator.scenario.spec.seed, number).generator("smoothed arrivals")
    inside = (periods.edges[0] <= drive.times) & (drive.times < periods.edges[-1])
    begins = rng.choice(periods.edges[:-1][periods.is_open], int(inside.sum()), p=rate / rate.sum())
    times = np.concatenate((drive.times[~inside], begins + drive.times[inside] % periods.length))
    return replace(drive, times=np.sort(times))(simulator, number).profile.in_progress_curve[periods.is_open]
