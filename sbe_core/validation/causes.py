"""The test of causes: whether a model's queues predict which days were bad, and by how much.

A log's days differ in their arrivals and in who was at work, so they are a natural experiment. A model that
replays recorded delays can match every average, and even the pattern of the week, but it fails here.
"""

import math
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy.special import bdtrc, stdtr, stdtrit

from sbe_core.model.arrays import Flags, Floats
from sbe_core.model.findings import Finding
from sbe_core.validation.agreement import AGREES, DIFFERS, FALSE_ALARM, UNCLEAR, UNTESTED
from sbe_core.validation.days import FEWEST_CASES, FEWEST_DAYS, Days
from sbe_core.wording import amounts, counted

BY_CHANCE = 0.05
"""The chance that a model which knows nothing of the days is said to rank them."""
_NEAR_ENOUGH = 1.5
"""The predicted gap between bad and good days may be off by this factor, as a what-if then would be."""
_OUTSIDE = 0.05
"""The share of days on which a right model's real wait is outside its range by chance."""


@dataclass(frozen=True)
class Evidence:
    """Times are minutes. The gaps and `p_value` are of queueing: a day's wait less that with no queues."""

    days: int
    rank_correlation: float
    error: float
    """The mean absolute error of a day's predicted wait."""
    error_of_average: float
    p_value: float
    predicted_gap: float
    """Between the half of the days that the model calls worse and the others."""
    real_gap: float
    real_gap_margin: float
    """Beyond this the real gap is not off by chance."""
    days_outside: int
    """Of the model's range by chance."""


def causes_finding(days: Days) -> Finding:
    """Its `verdict` is `agrees` only where the evidence vouches for what-ifs on staffing."""
    if days.table.empty:
        text = (
            f"There are too few days to tell whether the model has the causes of waiting right: "
            f"{counted(days.count, 'held-out day')} had {FEWEST_CASES} cases or more with a known wait, and "
            f"the test needs {FEWEST_DAYS} such days."
        )
        return Finding("causes", f"Causes: {UNTESTED}. {text}", verdict=UNTESTED, days=days.count)
    evidence = weigh(days.table)
    verdict, why = judged(evidence)
    error, of_average = amounts("wait", evidence.error, evidence.error_of_average)
    text = (
        f"Causes: {verdict}. {why} Over {evidence.days} days, its forecast of a day's mean wait is off by "
        f"{error} on average, and the plain average by {of_average} (rank correlation with the real waits: "
        f"{evidence.rank_correlation:.2f})."
    )
    return Finding("causes", text, verdict=verdict, roster_differs=days.roster_differs, **asdict(evidence))


def weigh(table: pd.DataFrame) -> Evidence:
    """`table` is that of `Days`."""
    real, predicted = ((table[name] - table["no_queues"]).to_numpy() for name in ("real", "simulated"))
    predicted = predicted.round(9)
    count, worse = _independent_days(real, predicted), predicted > np.median(predicted)
    return Evidence(
        days=len(table),
        rank_correlation=_correlation(
            _ranks(table["real"].to_numpy()), _ranks(table["simulated"].to_numpy())
        ),
        error=float((table["real"] - table["simulated"]).abs().mean()),
        error_of_average=float((table["real"] - table["average"]).abs().mean()),
        p_value=_p_value(_correlation(_ranks(real), _ranks(predicted)), count),
        predicted_gap=_gap(predicted, worse),
        real_gap=_gap(real, worse),
        real_gap_margin=_margin(real - predicted, worse, count),
        days_outside=int(
            ((table["real"] < table["low"] - 1e-6) | (table["real"] > table["high"] + 1e-6)).sum()
        ),
    )


def judged(evidence: Evidence) -> tuple[str, str]:
    """The verdict, and its reason."""
    predicted, real, margin = evidence.predicted_gap, evidence.real_gap, evidence.real_gap_margin
    least, most = predicted / _NEAR_ENOUGH, predicted * _NEAR_ENOUGH
    said = amounts("wait", predicted, abs(real))
    gaps = (
        f"Its queues make the worse half of the days wait {said[0]} longer than the others, and in the log "
        f"those days waited {said[1]} {'longer' if real >= 0 else 'less'}."
    )
    is_ranked = evidence.p_value <= BY_CHANCE
    if is_ranked and least <= real <= most and evidence.error < evidence.error_of_average:
        return AGREES, f"The model predicts which days were bad, better than chance. {gaps}"
    if predicted and (real + margin < least or real - margin > most):
        return DIFFERS, f"The model is wrong about how much its queues matter. {gaps}"
    if is_ranked:
        lacks = (
            "the size of the effect"
            if evidence.error < evidence.error_of_average
            else "the level of the waits"
        )
        return UNCLEAR, f"The model ranks the days better than chance, but {lacks} is not confirmed. {gaps}"
    if evidence.error >= evidence.error_of_average and _too_many(evidence.days_outside, evidence.days):
        return DIFFERS, (
            f"The model's queues do not predict which days were bad, and on "
            f"{counted(evidence.days_outside, 'day')} the real wait was outside its range by chance."
        )
    return UNCLEAR, (
        "Apart from its delays and closed hours, the model does not rank the days better than chance. They "
        "may be too few or too alike to tell, or its waits may be replayed delays."
    )


def _ranks(values: Floats) -> Floats:
    return np.asarray(pd.Series(values).rank(), dtype=np.float64)


def _correlation(one: Floats, other: Floats) -> float:
    """0 where either does not vary."""
    return float(np.corrcoef(one, other)[0, 1]) if np.ptp(one) and np.ptp(other) else 0.0


def _independent_days(real: Floats, predicted: Floats) -> float:
    """Bartlett's effective number. A backlog that lasts makes neighboring days alike, in both series."""
    one, other = (max(_correlation(each[1:], each[:-1]), 0) for each in map(_ranks, (real, predicted)))
    return len(real) * (1 - one * other) / (1 + one * other)


def _p_value(correlation: float, count: float) -> float:
    """Of a rank correlation this high, by Student's t; never below the chance of the one perfect order."""
    if count <= 2:
        return 1.0
    t = correlation * math.sqrt((count - 2) / max(1 - correlation**2, 1e-12))
    return max(float(stdtr(count - 2, -t)), math.exp(-math.lgamma(count + 1)))


def _gap(values: Floats, worse: Flags) -> float:
    return float(values[worse].mean() - values[~worse].mean()) if worse.any() else 0.0


def _margin(errors: Floats, worse: Flags, count: float) -> float:
    """Welch's, for the gap in the errors. The freedom is that of one half, as bad days vary far more."""
    sides = errors[worse], errors[~worse]
    freedom = min(map(len, sides)) * count / len(errors) - 1
    if freedom < 1:
        return math.inf
    variance = sum(side.var(ddof=1) / len(side) for side in sides) * len(errors) / count
    return float(stdtrit(freedom, 1 - FALSE_ALARM) * math.sqrt(variance))


def _too_many(outside: int, days: int) -> bool:
    """The ranges are rough where waits are skewed, so twice their share of days may be outside them."""
    return bool(bdtrc(outside - 1, days, 2 * _OUTSIDE) < FALSE_ALARM)
