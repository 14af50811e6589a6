"""When a target clearly fails: in which hours, on which days, or in which weeks."""

from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np

from sbe_core.analysis.inference.percentiles import Percentile
from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.analysis.inference.ratios import Ratio
from sbe_core.model.arrays import Flags
from sbe_core.model.findings import SESSIONS, Finding, term
from sbe_core.model.metrics import METRICS, TIMES
from sbe_core.scenario.measuring import Statistic
from sbe_core.scenario.targets import Target
from sbe_core.wording import PERCENT, amount, listed

BAD_TIMES = "bad_times"
"""The kind of the finding."""
RISK = 0.05
"""The chance of naming any period in which the target does hold."""
_MOST_NAMED = 4
"""Unbroken runs of periods in a sentence."""
_NOUNS = {"hour": "hours of the day", "weekday": "days of the week", "hour_of_week": "hours of the week"}
_OPENINGS = {"weekday": "on", "day": "on", "week": "in the week of", "month": "in"}


class _Failing(NamedTuple):
    """The periods of one kind, and those of them in which the target clearly fails."""

    by: str
    labels: list[str]
    fails: Flags
    measured: int
    worst: int
    worst_value: float


def bad_times(target: Target, verdict: str, pooled: Pooled) -> Finding | None:
    """Say when a target fails that holds overall, or one that had to hold in each period."""
    if target.each and verdict == "fails":
        estimate = pooled.estimate(target.metric, target.of, target.each)
        (found,) = _failing(target, {target.each: estimate}, pooled)
        nouns = _NOUNS.get(found.by, f"{found.by}s")
        opening = f"clearly fails in {found.fails.sum():,} of the {found.measured:,} {nouns}:"
        return _finding(target, opening, [found], f"it is {amount(found.worst_value, target.metric)}")
    if verdict != "holds" or not (kinds := _watched(target, pooled)):
        return None
    value = kinds[0].worst_value
    said = f"it is {amount(value, target.metric)}"
    if METRICS[target.metric].form == "percentile":
        share, side = (1 - value, "over") if target.at_most else (value, "under")
        whole = SESSIONS if METRICS[target.metric].quantity in TIMES else "the time"
        limit = amount(target.bound, target.metric)
        side = f"at or {side}" if target.strict else side
        said = f"it is {side} {limit} for {PERCENT.text(share)} of {whole}"
    return _finding(target, "holds overall, but clearly fails", kinds, said)


def _watched(target: Target, pooled: Pooled) -> list[_Failing]:
    """Hours of the week are named only where no hour of the day and no weekday fails as a whole."""
    splits = pooled.measuring.watches[target.text]
    if not splits or (watching := pooled.watching()) is None:
        return []
    if splits[0].statistic.form == "up_to":
        share = Statistic.named(target.metric).argument
        target = replace(target, at_most=not target.at_most, bound=share, strict=False)
    kinds = _failing(target, {split.by: watching.by_period(split) for split in splits}, pooled)
    is_plain = any(each.by in ("hour", "weekday") for each in kinds)
    return [each for each in kinds if each.by != "hour_of_week" or not is_plain]


def _failing(target: Target, estimates: dict[str, Ratio | Percentile], pooled: Pooled) -> list[_Failing]:
    """The kinds of period in which some fail. All their periods share the risk (Bonferroni's bound)."""
    periods = sum(np.count_nonzero(each.count) for each in estimates.values())
    found = []
    for by, estimate in estimates.items():
        low, high = estimate.bounds(1 - RISK / max(periods, 1))
        if (fails := target.missed_by(low if target.at_most else high)).any():
            worst = int(np.argmax(np.where(fails, target.shortfall(estimate.mean), -np.inf)))
            labels, measured = pooled.labels(by, len(fails)), int(np.count_nonzero(estimate.count))
            found.append(_Failing(by, labels, fails, measured, worst, float(estimate.mean[worst])))
    return found


def _finding(target: Target, opening: str, kinds: list[_Failing], worst_value: str) -> Finding:
    first = kinds[0]
    when = "; also ".join(map(_runs_in_words, kinds))
    worst = f"{_OPENINGS.get(first.by, 'in the hour from')} {first.labels[first.worst]}"
    there = "There" if first.fails.sum() == len(kinds) == 1 else f"At worst, {worst},"
    periods = {each.by: [each.labels[k] for k in np.flatnonzero(each.fails)] for each in kinds}
    text = f"The target {term(target.text)} {opening} {when}. {there} {worst_value}."
    return Finding(BAD_TIMES, text, target=target.text, of=target.text, when=when, periods=periods)


def _runs_in_words(failing: _Failing) -> str:
    """As in `from 08:00 to 11:00 and from 14:00 to 15:00`, or `on Mon and from Thu to Fri`."""
    labels, phrases = failing.labels, []
    for fails, places in groupby(range(len(labels)), key=lambda place: failing.fails[place]):
        first, *others = places
        last = others[-1] if others else first
        if not fails:
            continue
        if failing.by in _OPENINGS:
            weeks = "the week of " * (failing.by == "week")
            run = f"from {weeks}{labels[first]} to {weeks}{labels[last]}"
            phrases.append(run if others else f"{_OPENINGS[failing.by]} {labels[first]}")
        else:
            phrases.append(f"from {labels[first]} to {labels[(last + 1) % len(labels)]}")
    return listed(phrases[:_MOST_NAMED] + ["at other times"] * (len(phrases) > _MOST_NAMED))
