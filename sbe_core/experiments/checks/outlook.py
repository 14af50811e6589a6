"""For how long a plan holds, where arrivals grow."""

import math
from bisect import bisect_left
from collections.abc import Callable
from datetime import timedelta

import pandas as pd

from sbe_core.analysis.diagnostics.doubts import overruled
from sbe_core.analysis.inference.targets import targets_table
from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.checks.verdicts import VerdictCheck
from sbe_core.model.findings import Finding, term
from sbe_core.scenario.streams import DEFAULT_START
from sbe_core.wording import counted

HOLDS_UNTIL = "holds_until"
_MOST_MONTHS, _MOST_GROWTH = 120, 4.0
"""The search ends after ten years, or when the fastest stream has grown by this factor."""
_STEP = 0.005
"""The dates that are tried lie about this much growth apart, and at least a month."""


class _CannotRun(Exception):
    pass


class _Outlook:
    """The same replications, with the arrivals of later months. More arrivals are taken never to help."""

    def __init__(self, baseline: Baseline, now: pd.DataFrame) -> None:
        self.baseline, self.streams = baseline, baseline.scenario.spec.arrivals
        monthly = math.log1p(max(stream.growth for stream in self.streams.values())) / 12
        last = max(1, int(min(_MOST_MONTHS, math.log(_MOST_GROWTH) / monthly)))
        step = min(max(1, round(_STEP / monthly)), 12)
        self.months = [*range(0, last, step), last]
        self._tables = {0: now}

    def targets(self, month: int) -> pd.DataFrame:
        if month not in self._tables:
            self._tables[month] = self._tried(month)
        return self._tables[month]

    def _tried(self, month: int) -> pd.DataFrame:
        baseline = self.baseline
        changes = {
            f"arrivals.{name}.scale": stream.scale * (1 + stream.growth) ** (month / 12)
            for name, stream in self.streams.items()
            if stream.growth
        }
        later = baseline.varied(changes)
        if later is None or (pooled := baseline.tried([later], baseline.numbers)[0]) is None:
            raise _CannotRun(month)
        table = targets_table(later.scenario.targets, pooled)
        if not table.holds.all():
            return table
        check = VerdictCheck(Baseline(later.scenario, later.point, baseline.replicator, baseline.numbers))
        return overruled(table, check.doubts(table))

    def first(self, is_so: Callable[[pd.DataFrame], bool]) -> int | None:
        """The first month in which the targets are so. What was tried before narrows the search."""
        months = self.months
        so = [months.index(month) for month, table in self._tables.items() if is_so(table)]
        high = min(so, default=len(months))
        low = max(
            (months.index(month) + 1 for month in self._tables if months.index(month) < high), default=0
        )
        # Far dates are slow to simulate, so the search reaches out by doubling.
        while high == len(months) and low < high:
            reach = min(max(2 * low, 4), len(months) - 1)
            low, high = (low, reach) if is_so(self.targets(months[reach])) else (reach + 1, high)
        place = bisect_left(months, True, low, high, key=lambda month: is_so(self.targets(month)))
        return months[place] if place < len(months) else None

    def missed(self, table: pd.DataFrame) -> list[str]:
        """The targets that the estimates themselves miss."""
        pairs = zip(self.baseline.scenario.targets, table["mean"], strict=True)
        return [target.text for target, mean in pairs if target.missed_by(mean)]

    def when(self, month: int) -> str:
        """The middle of the run that begins so many months on."""
        scenario = self.baseline.scenario
        if scenario.spec.start is None and scenario.rules.start == DEFAULT_START:
            return f"{counted(month, 'month')} from the start"
        middle = timedelta(microseconds=(scenario.spec.horizon or 0) / 2)
        return f"{scenario.rules.start + pd.DateOffset(months=month) + middle:%B %Y}"


def outlook_findings(baseline: Baseline, targets: pd.DataFrame | None) -> list[Finding]:
    """`targets` has the verdicts of the run itself."""
    if targets is None or not any(stream.growth > 0 for stream in baseline.scenario.spec.arrivals.values()):
        return []
    outlook = _Outlook(baseline, targets)
    try:
        month = outlook.first(lambda table: bool(outlook.missed(table)))
        if month == 0:
            text = f"This plan already misses {term(outlook.missed(targets)[0])}, before any further growth."
            return [Finding(HOLDS_UNTIL, text, months=0, earliest=0, latest=None)]
        earliest = outlook.first(lambda table: not table.holds.all())
        latest = outlook.first(lambda table: bool((table.verdict == "fails").any()))
    except _CannotRun as failure:
        text = f"How long this plan holds is not known: it cannot be run as of {outlook.when(*failure.args)}."
        return [Finding("outlook_unknown", text)]
    text = _sentence(outlook, month, earliest, latest)
    return [Finding(HOLDS_UNTIL, text, months=month, earliest=earliest, latest=latest)]


def _sentence(outlook: _Outlook, month: int | None, earliest: int | None, latest: int | None) -> str:
    end = outlook.when(outlook.months[-1])
    if earliest is None:
        return f"With this growth, the plan still holds at {end}, the last date that was tried."
    if month is None:
        return (
            f"With this growth, the plan may still hold at {end}, the last date that was tried, but that is "
            f"unclear from {outlook.when(earliest)} on."
        )
    last = f"after {end}" if latest is None else outlook.when(latest)
    return (
        f"With this growth, this plan holds until about {outlook.when(month)} (at the earliest "
        f"{outlook.when(earliest) if earliest else 'now'}, at the latest {last}). "
        f"The first target to give way is {term(outlook.missed(outlook.targets(month))[0])}. "
        "The range allows for the chance in the simulation, and not for another rate of growth."
    )
