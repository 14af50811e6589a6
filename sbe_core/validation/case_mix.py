"""How heavy each day's cases were, for the test of causes.

A rush of short calls is no bad day, and a few very ill patients make one. So a day's real arrivals come with
the share of the work that they really brought. The work of all the days together stays the model's own.
"""

from dataclasses import dataclass

import numpy as np

from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.spans import ints
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY
from sbe_core.model.workload import Workload
from sbe_core.validation.log_metrics import ObservationWindow

_BATCH = 50
"""A day is cut into batches of at least this many cases: enough that no one case decides their mean work."""
_LONGEST = 0.99
"""A case counts for no more work than this quantile of all, since the longest may be rows left open."""


@dataclass(frozen=True)
class CaseMix:
    edges: Ints
    """Between the batches of arrivals, in ticks since the log's origin."""
    work: Floats
    """For each batch, the mean work of its real cases; NaN if none of them was served."""
    activities: frozenset[str]
    """The steps whose work that is."""

    def impose(self, load: Workload, offset: int) -> None:
        """Stretch or shrink the drawn work. `offset` is the start of the run, in the log's ticks."""
        batch_of_case = _batch(self.edges, load.arrival + offset)
        codes = [code for name, code in load.catalog.names.items() if name in self.activities]
        is_counted = np.isin(load.columns.name[load.step_entry], codes)[load.step_of_need]
        batch = np.where(is_counted, batch_of_case[load.session_of_step[load.step_of_need]], 0)

        size = len(self.edges) + 1
        drawn = np.bincount(batch, load.duration, size)
        real = np.pad(self.work, 1, constant_values=np.nan) * np.bincount(batch_of_case, minlength=size)
        known, factors = (real > 0) & (drawn > 0), np.ones(size)
        factors[known] = real[known] / real[known].sum() / (drawn[known] / drawn[known].sum())

        load.duration = _scaled(load.duration, factors[batch])
        if unlogged := load.unlogged:
            unlogged.wrap_ups = [
                _scaled(ticks, np.where(is_share, factors[batch], 1))
                for ticks, is_share in zip(unlogged.wrap_ups, unlogged.is_share, strict=True)
            ]


def real_case_mix(work: PreparedLog, window: ObservationWindow, steps: list[str]) -> CaseMix | None:
    """Of the held-out cases. None if the log times no work by staff at any of these steps."""
    needs, arrival = work.needs, ints(work.cases["arrival"])
    timed = [name for name, untimed in zip(window.activities, window.untimed, strict=True) if not untimed]
    is_work = (needs["unit"] >= 0) & (needs["hold"] < 0) & (needs["work"] > 0)
    rows = needs[is_work & needs["activity"].isin(set(timed) & set(steps))]
    is_held_out = (window.since <= arrival) & (arrival < window.until)
    is_served = is_held_out & ~np.isin(np.arange(len(arrival)), needs.loc[needs["left"], "case"])
    by_case = np.bincount(rows["case"], rows["work"].astype(float), len(arrival))[is_served]
    if not by_case.any():
        return None
    edges = np.append(_batch_starts(arrival[is_held_out]), window.until)
    batch, size = _batch(edges, arrival[is_served]) - 1, len(edges) - 1
    capped = np.minimum(by_case, np.quantile(by_case[by_case > 0], _LONGEST))
    with np.errstate(invalid="ignore"):
        means = np.bincount(batch, capped, size) / np.bincount(batch, minlength=size)
    return CaseMix(edges, means, frozenset(rows["activity"]))


def _batch_starts(arrival: Ints) -> Ints:
    days = np.split(arrival, np.flatnonzero(np.diff(arrival // DAY)) + 1)
    return np.unique([batch[0] for day in days for batch in np.array_split(day, max(len(day) // _BATCH, 1))])


def _batch(edges: Ints, arrival: Ints) -> Ints:
    """Counted from 1. Those before the first and after the last have batches of their own."""
    return np.searchsorted(edges, arrival, "right")


def _scaled(ticks: Ints, factors: Floats) -> Ints:
    return np.where(factors == 1, ticks, np.rint(ticks * factors).astype(np.int64))
