"""Queues that grow through the whole horizon."""

import numpy as np

from sbe_core.analysis.intervals import Estimate
from sbe_core.analysis.measures import Measurement
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import DAY, WEEK

LONG_QUEUE = 5
QUARTERS = 4


def queue_history(measurement: Measurement, span: int) -> Floats:
    """The queue at each step name in each quarter of `span`, and then at like times of the week or day.

    The swing between nights and days, or weekends and weeks, can hide a trend from the quarters.
    """
    windows = [(span * k // QUARTERS, span * (k + 1) // QUARTERS) for k in range(QUARTERS)]
    cycle = WEEK if span >= 2 * WEEK else DAY
    count = min(span // cycle, QUARTERS)
    ends = [span - k * (span // cycle // count) * cycle for k in reversed(range(count))]
    windows += [(end - cycle // 2, end) for end in ends]
    history = np.full((2 * QUARTERS, len(measurement.load.catalog.names)), np.nan)
    for row, (low, high) in enumerate(windows):
        if high > low:
            history[row] = measurement.queue_lengths(low, high)
    return history


def growing_queues(steps: list[str], histories: Floats) -> list[str]:
    """A warning for each. `histories` has a `queue_history` for each replication."""
    quarters, alike = histories[:, :QUARTERS], histories[:, QUARTERS:]
    alike = alike[:, ~np.isnan(alike).any(axis=(0, 2))]
    warnings = []
    for k, name in enumerate(steps):
        for history, surely in ((quarters[..., k], False), (alike[..., k], True)):
            if _grows(history, surely):
                first, *_, last = history.mean(axis=0)
                warnings.append(
                    f"The queue at '{name}' grows through the whole horizon, from {first:,.0f} early on to "
                    f"{last:,.0f} at the end. It is overloaded: the averages measure the horizon, not the "
                    "system."
                )
                break
    return warnings


def _grows(history: Floats, surely: bool) -> bool:
    """Whether each window adds about a third of what steady growth from empty would."""
    windows = history.shape[1]
    if windows < 2 or not (last := history[:, -1].mean()) >= LONG_QUEUE:
        return False
    growth = Estimate.of(np.diff(history))
    doubt = np.nan_to_num(growth.margin(0.95)) if surely else 0
    return bool((growth.mean - doubt > last / (3 * windows - 2)).all())
