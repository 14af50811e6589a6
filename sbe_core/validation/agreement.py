"""Whether what a real log shows could have come from the model, and whether the gap matters.

Given the same arrivals, the real period is one more replication if the model is right (Law's correlated
inspection). So each real value is set against a prediction interval from the simulated ones.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from input_models.evaluation.ranks import holm
from sbe_core.analysis.inference.intervals import Estimate
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import DAY, WEEK
from sbe_core.validation.log_metrics import ObservationWindow, Profile

RESPONSES, WAITS, WORK = "response times", "waits by step", "work by step"
IN_PROGRESS, DAILY, ARRIVALS, SPARSE = "work in progress", "daily pattern", "arrivals", "sparse series"
GIVING_UP = "giving up"
AGREES, DIFFERS, UNCLEAR, UNTESTED = "agrees", "differs", "unclear", "untested"
FALSE_ALARM = 0.01
"""For each aspect, the chance of calling a right model wrong, however many checks the aspect has."""
FEWEST = 10
"""Observations below which nothing is judged."""


@dataclass(frozen=True)
class Check:
    aspect: str
    measure: str
    of: str
    unit: str
    count: int
    real: float
    simulated: Floats
    """A value for each replication."""
    allowance: float
    """The error that does not matter."""


def checks_of(
    real: Profile, runs: Sequence[Profile], window: ObservationWindow, tolerance: float
) -> list[Check]:
    """A time is never held to less than the tolerance of a fifth of the mean response."""
    least, cases = max(real.response / 5, 1e-3), max(real.cases, 1)
    checks = []

    def add(
        aspect: str, measure: str, of: str, unit: str, count: float, values: Floats, floor: float
    ) -> None:
        allowance = tolerance * max(values[0], floor)
        checks.append(Check(aspect, measure, of, unit, int(count), values[0], values[1:], allowance))

    both = [real, *runs]
    quantiles, steps = np.array([each.quantiles for each in both]), np.array([each.steps for each in both])
    add(RESPONSES, "response", "all", "minutes", real.cases, np.array([p.response for p in both]), least)
    for percent in (50, 90):
        add(RESPONSES, f"response_p{percent}", "all", "minutes", real.cases, quantiles[:, percent - 1], least)
    if real.gave_up > 0:
        add(GIVING_UP, "gave_up", "all", "share", real.cases, np.array([p.gave_up for p in both]), 0.1)
    for place, name in enumerate(window.activities):
        counts, waits, times = steps[:, place].T
        if counts[0] and not np.isnan(waits[0]):
            add(WAITS, "step_wait", name, "minutes", counts[0], waits, least / max(counts[0] / cases, 1))
        if counts[0] and not window.untimed[place]:
            add(WORK, "step_time", name, "minutes", counts[0], times, min(times[0] + 1, least / 10))
        if counts.any():
            add(WORK, "step_count", name, "a case", max(counts[0], counts[1:].mean()), counts / cases, 0.1)
    for name in ("in_progress", "in_progress_peak"):
        add(
            IN_PROGRESS,
            f"work_{name}",
            "all",
            "cases",
            real.cases,
            np.array([getattr(p, name) for p in both]),
            1e-3,
        )
    patterns = {"starts_by_hour": window.resolution < DAY, "in_progress_by_hour": window.resolution < DAY}
    patterns["starts_by_weekday"] = window.until - window.since >= WEEK
    for name in (name for name, applies in patterns.items() if applies):
        shapes = np.array([getattr(each, name) for each in both])
        checks.append(pattern_check(DAILY, name, real.cases, shapes[0], shapes[1:], tolerance))
    return checks


def shares_of(amounts: Floats) -> Floats:
    total = amounts.sum(axis=-1, keepdims=True)
    return np.asarray(amounts / np.where(total > 0, total, 1))


def pattern_check(
    aspect: str, measure: str, count: int, real: Floats, runs: Floats, tolerance: float
) -> Check:
    """The share that would have to move to another hour or day (the total variation distance).

    The real pattern's distance from the mean of all runs is set against each run's from the mean of the rest.
    A third of the tolerance is allowed, so that one hour in twelve stands out.
    """
    shape, shapes = shares_of(real), shares_of(runs)
    rest = (shapes.sum(axis=0) - shapes) / (len(shapes) - 1)
    distance, by_chance = np.abs(shape - shapes.mean(axis=0)).sum() / 2, np.abs(shapes - rest).sum(axis=1) / 2
    return Check(aspect, measure, "all", "distance", count, float(distance), by_chance, tolerance / 3)


def judge(checks: Sequence[Check]) -> pd.DataFrame:
    """A check differs if its gap is beyond both the allowance and chance (by Holm's method, in each aspect).

    It agrees if the gap is within the allowance, and chance alone is within twice that.
    """
    keys = ("aspect", "measure", "of", "unit", "count", "real")
    table = pd.DataFrame(
        [(*(getattr(check, key) for key in keys), *_by_chance(check)) for check in checks],
        columns=[*keys, "simulated", "low", "high", "p_value"],
    )
    allowance, gap = np.array([check.allowance for check in checks]), table.real - table.simulated
    matters = gap.where(table.unit == "distance", gap.abs()) > allowance
    judged = (table["count"] >= FEWEST) & table.p_value.notna()
    beyond = (
        table.p_value[judged]
        .groupby(table.aspect)
        .transform(lambda p: holm(p.to_numpy()))
        .reindex(table.index)
        < FALSE_ALARM
    )
    is_sharp = table.high - table.low <= 4 * allowance
    table["verdict"] = np.select(
        [~judged, matters & beyond, ~matters & is_sharp], [UNTESTED, DIFFERS, AGREES], UNCLEAR
    )
    return table


def _by_chance(check: Check) -> tuple[float, float, float, float]:
    """The simulated mean, Student's 95% prediction interval, and the real value's p-value.

    They are worked out on a log scale, since waits are skewed. The allowance is added first, for the zeros.
    """
    values = check.simulated[~np.isnan(check.simulated)]
    if len(values) < 3:
        return (float(values.mean()) if len(values) else np.nan), np.nan, np.nan, np.nan
    logs, freedom = np.log(values + check.allowance), len(values) - 1
    error = max(float(logs.std(ddof=1)) * (1 + 1 / len(values)) ** 0.5, 1e-12)
    low, high = np.exp(logs.mean() + np.array([-1, 1]) * stdtrit(freedom, 0.975) * error) - check.allowance
    t = (np.log(check.real + check.allowance) - logs.mean()) / error
    p_value = stdtr(freedom, -t) if check.unit == "distance" else 2 * stdtr(freedom, -abs(t))
    return float(values.mean()), max(round(low, 9), 0), round(high, 9), float(p_value)


def band(real: Floats, runs: Floats) -> pd.DataFrame:
    """A real curve, the mean of the simulated ones, and Student's 95% prediction interval at each point."""
    estimate = Estimate.of(runs)
    mean, margin = estimate.mean, estimate.margin() * np.sqrt(estimate.count + 1)
    return pd.DataFrame(
        {"real": real, "simulated": mean, "low": np.maximum(mean - margin, 0), "high": mean + margin}
    )
