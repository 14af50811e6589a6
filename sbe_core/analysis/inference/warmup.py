"""How long the empty start shows in a run."""

import math

import numpy as np

from sbe_core.formats.cells.values import format_duration
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, SECOND
from sbe_core.model.findings import Finding
from sbe_core.model.timeline import Timeline

BATCHES = 200
"""The time in which sessions arrive is cut into 1,000 slices, which MSER-5 takes five at a time."""


def occupancy(timeline: Timeline, horizon: int | None) -> Floats:
    """The ticks in which sessions arrive, and then the mean number in the system in each batch of them."""
    arrival = timeline.workload.arrival
    last = int(arrival.max(initial=1))
    # Where arrivals go on up to the horizon, that gives every replication the same batches.
    span = horizon if horizon and last > 0.9 * horizon else last
    edges = np.linspace(0, span, BATCHES + 1)
    area = _area(arrival, edges) - _area(np.sort(timeline.departure), edges)
    return np.concatenate(([span], np.diff(area) * BATCHES / span))


def _area(times: Ints, edges: Floats) -> Floats:
    """Up to each edge, the area under the count of these ordered times."""
    count = np.searchsorted(times, edges)
    return np.asarray(count * edges - np.concatenate(([0], np.cumsum(times, dtype=float)))[count])


def mser(batches: Floats) -> int | None:
    """How many batch means to drop, by the marginal standard error rule (White, 1997).

    It drops as many as make the rest's squared standard error least, and at most half. Where the error is
    still falling at the half, the series has not settled, which gives None.
    """
    tails = (batches - batches[-1])[::-1]
    count = np.arange(1, len(tails) + 1)
    score = ((np.cumsum(tails**2) - np.cumsum(tails) ** 2 / count) / count**2)[::-1]
    first_half = score[: len(score) // 2 + 1]
    best = int(np.argmin(first_half))
    return None if best == len(first_half) - 1 else best


def suggested_warmup(occupancies: Floats) -> int | None:
    """Ticks, rounded up to a handy unit, from a row of `occupancy` for each replication."""
    span, *batches = occupancies.mean(axis=0)
    dropped = mser(np.array(batches))
    if dropped is None:
        return None
    ticks = dropped * span / BATCHES
    unit = next((each for each in (DAY, HOUR, MINUTE) if ticks >= 5 * each), SECOND)
    return int(math.ceil(ticks / unit) * unit)


def warmup_finding(suggested: int | None, warmup: int) -> Finding:
    text = f"The {warmup_advice(suggested, warmup)}."
    if suggested and suggested > warmup:
        text += " Set warmup to that. If the service really opens empty, say so with opens_empty: true."
    minutes = None if suggested is None else suggested / MINUTE
    return Finding("warmup", text, suggested=minutes, warmup=warmup / MINUTE)


def warmup_advice(suggested: int | None, warmup: int) -> str:
    """What MSER saw, which is no proof that the start does not matter."""
    if suggested is None:
        return "number in the system has not settled by the middle of the run, so it suggests no warm-up"
    if not suggested:
        return "number in the system shows no clear rise at the start, so it suggests no warm-up"
    said = f"number in the system suggests a warm-up of {format_duration(suggested)}"
    if suggested <= warmup:
        return f"{said}; for that, the scenario's {format_duration(warmup)} is enough"
    return f"{said}, where the scenario has {format_duration(warmup) if warmup else 'none'}"
