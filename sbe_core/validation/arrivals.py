"""A scenario's own arrivals: against the real ones, and as the way to share those among its streams."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import DAY, HOUR, WEEK
from sbe_core.model.roster import since
from sbe_core.scenario import Scenario
from sbe_core.validation.agreement import ARRIVALS, Check, band, pattern_check, shares_of
from sbe_core.validation.holdout import Split
from sbe_core.validation.log_metrics import by_slot, hour_edges
from sbe_core.validation.real_log import RealLog
from sbe_core.workload import WorkloadMaker

_ENOUGH_ARRIVALS, _FEWEST_RUNS, _MOST_RUNS = 20_000, 10, 100
_HOURS = WEEK // HOUR


@dataclass(frozen=True)
class Rates:
    """The arrivals that a scenario makes by itself."""

    by_stream: Floats
    """For each stream and hour of the week, the mean number; NaN in an hour that no run reaches."""
    is_daily: bool
    """Whether its runs are shorter than a week, so that all days are taken to be alike."""

    def shares(self) -> Floats:
        """For each hour of the week, the chance that an arrival is of each stream."""
        rates = np.nan_to_num(self.by_stream.T)
        overall = rates.sum(axis=0) if rates.any() else np.ones(rates.shape[1])
        return shares_of(np.where(rates.any(axis=1, keepdims=True), rates, overall))


def own_rates(scenario: Scenario, log: RealLog) -> Rates:
    offset, names = since(log.origin, scenario.rules.start) % WEEK, [each.name for each in scenario.streams]
    tallies = [
        _tally(scenario.set({f"arrivals.{n}.scale": 0 for n in names if n != name}), offset)
        if len(names) > 1
        else _tally(scenario, offset)
        for name in names
    ]
    counts, hours = (np.array(part) for part in zip(*tallies, strict=True))
    is_daily = not hours.any(axis=0).all()
    if is_daily:
        counts, hours = (np.tile(part.reshape(-1, 7, 24).sum(axis=1), 7) for part in (counts, hours))
    return Rates(np.where(hours.any(axis=0), counts / np.maximum(hours, 1e-9), np.nan), is_daily)


def _tally(scenario: Scenario, offset: int) -> tuple[Floats, Floats]:
    """For each hour of the week: the arrivals in it, and how much of it the runs cover."""
    maker, spec = WorkloadMaker(scenario), scenario.spec
    counts, hours = np.zeros(_HOURS), np.zeros(_HOURS)
    for number in range(1, _MOST_RUNS + 1):
        times = maker.make(number)[0].arrival + offset
        last = int(times.max(initial=offset)) + 1
        is_full = len(times) == spec.max_sessions
        until = last if is_full else offset + spec.horizon if spec.horizon else -(-last // DAY) * DAY
        counts += np.bincount(times % WEEK // HOUR, minlength=_HOURS)
        hours += by_slot(hour_edges(offset, until), 1, WEEK)
        if number >= _FEWEST_RUNS and counts.sum() >= _ENOUGH_ARRIVALS:
            break
    return counts, hours


def arrival_checks(
    rates: Rates, log: RealLog, split: Split, tolerance: float, runs: int, rng: np.random.Generator
) -> tuple[list[Check], pd.DataFrame | None]:
    """Against Poisson counts around the scenario's rates. Gives the table by hour of the day too.

    The hours are compared only where the log has arrivals: first starts follow the opening hours.
    """
    held_out = log.cases[log.cases["arrival"].between(split.since, split.until - 1)]
    times: Ints = held_out["arrival"].to_numpy()
    spans = held_out.groupby("replication")["arrival"].agg(["min", "max"]).to_numpy()
    hours = np.sum([by_slot(hour_edges(first, last + 1), 1, WEEK) for first, last in spans], axis=0)
    rate = rates.by_stream.sum(axis=0)
    is_open = np.isin(np.arange(_HOURS) // 24, log.arrival % WEEK // DAY) | (not rates.is_daily)
    hours *= is_open & ~np.isnan(rate)
    if not hours.any():
        return [], None
    real = np.bincount(times % WEEK // HOUR, minlength=_HOURS) * (hours > 0)
    drawn = rng.poisson(np.nan_to_num(rate) * hours, (runs, _HOURS))
    count, allowance = int(real.sum()), tolerance * max(real.sum(), 1)
    checks = [
        Check(ARRIVALS, "arrivals", "all", "cases", len(times), count, drawn.sum(axis=1) * 1.0, allowance)
    ]
    if not log.announced or log.resolution >= DAY:
        return checks, None
    by_hour = np.vstack([real, drawn]).reshape(-1, 7, 24).sum(axis=1).astype(float)
    checks.append(pattern_check(ARRIVALS, "arrivals_by_hour", count, by_hour[0], by_hour[1:], tolerance))
    return checks, band(shares_of(by_hour[0]), shares_of(by_hour[1:]))
