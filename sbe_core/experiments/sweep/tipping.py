"""The best plan under each condition, and where along an ordered axis a target or the best plan gives way."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import pandas as pd

from sbe_core.analysis.diagnostics.doubts import RESTS_ON
from sbe_core.analysis.inference.differences import RISK, Sample, p_values, paired
from sbe_core.scenario.axes import Axis, Cell, cell_text, setting

TIPPING = {
    **dict.fromkeys(("along", "before", "after", "change", "target"), "str"),
    **{"estimate": "float64", "sure": "bool", "plan_before": "str", "plan_after": "str"},
}
_STEEP = 3
"""Where a bound grows by more than this factor between two values, it bends too much for a straight line."""


@dataclass
class Outcome(Sample):
    """A point that finished."""

    index: tuple[int, ...]
    """Its place on each axis."""
    labels: dict[str, Cell]
    targets: list[Any]
    """The rows of its targets table."""
    unit_hours: float

    @property
    def meets(self) -> bool:
        return all(row.holds for row in self.targets)

    @cached_property
    def rank(self) -> tuple[float, ...]:
        """Lowest is best: the cheapest to meet the targets, or the nearest; with none, the least wait."""
        cost, wait = float(f"{self.mean('cost'):.10g}"), self.mean("wait")
        wait = math.inf if math.isnan(wait) else wait
        if not self.targets:
            return 0, wait, cost, self.unit_hours
        if self.meets:
            return 0, cost, self.unit_hours, wait
        # A verdict that was overruled has its bound on the right side, which says nothing of how near it is.
        missed = [row for row in self.targets if not (row.holds or row.reason in RESTS_ON)]
        gaps = (abs(row.bound - row.limit) / (abs(row.limit) or 1) for row in missed)
        return 1, sum(math.inf if math.isnan(each) else each for each in gaps), wait, cost, self.unit_hours


def _grouped(outcomes: Iterable[Outcome], places: list[int]) -> list[list[Outcome]]:
    """Those together that agree on the axes in these places."""
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[tuple(outcome.index[place] for place in places)].append(outcome)
    return list(groups.values())


def _contests(outcomes: list[Outcome], axes: list[Axis]) -> list[list[Outcome]]:
    """For each combination of the conditions, its plans from best to worst."""
    conditions = [place for place, axis in enumerate(axes) if not axis.is_plan]
    return [sorted(plans, key=lambda each: each.rank) for plans in _grouped(outcomes, conditions)]


def _beats(best: Outcome, other: Outcome, rivals: int) -> bool:
    """Whether it is better beyond chance, in the first respect in which they differ (Bonferroni's bound)."""
    if not other.meets:
        return best.meets and any(row.verdict == "fails" for row in other.targets)
    for metric in ("cost", "wait") if best.targets else ("wait", "cost"):
        difference = paired(best.column(metric), other.column(metric))
        if difference.mean != 0:
            return bool(difference.mean < 0 and p_values(difference) <= RISK / rivals)
        if metric == "cost" and best.unit_hours != other.unit_hours:
            return True
    return False


def best_table(outcomes: list[Outcome], axes: list[Axis]) -> pd.DataFrame:
    """`clear` says that no other plan could be the best but for chance."""
    rows = []
    for best, *others in _contests(outcomes, axes):
        rivals = [each for each in others if each.meets or _could_be_cheaper(each, best)]
        clear = best.meets and all(_beats(best, other, len(others)) for other in rivals)
        facts = {"cost": best.mean("cost"), "wait": best.mean("wait")}
        rows.append(
            best.labels | facts | {"meets_targets": best.meets if best.targets else None, "clear": clear}
        )
    return pd.DataFrame(rows).astype({"meets_targets": "boolean"})


def _could_be_cheaper(other: Outcome, best: Outcome) -> bool:
    return (other.mean("cost"), other.unit_hours) <= (best.mean("cost"), best.unit_hours)


def tipping_table(outcomes: list[Outcome], axes: list[Axis]) -> pd.DataFrame:
    """A row for each change between neighboring values, with the point just after it."""
    rows: list[dict[str, Any]] = []
    contests = {plans[0].index: plans for plans in _contests(outcomes, axes)}
    for place, axis in enumerate(axes):
        if axis.places is None:
            continue
        others = [each for each in range(len(axes)) if each != place]
        for line in _grouped(outcomes, others):
            for before, after in pairwise(_along(line, place, axis.places)):
                rows += _target_changes(before, after, axis, place)
        if not axis.is_plan:
            winners = [plans[0] for plans in contests.values()]
            for line in _grouped(winners, [each for each in others if not axes[each].is_plan]):
                ordered = [contests[each.index] for each in _along(line, place, axis.places)]
                rows += _plan_changes(ordered, axis, [each.path for each in axes if each.is_plan])
    table = pd.DataFrame(rows, columns=[*(axis.path for axis in axes), *TIPPING])
    return table.astype(TIPPING)


def _along(line: list[Outcome], place: int, places: list[float]) -> list[Outcome]:
    """Rising, unless the values were listed falling."""
    return sorted(line, key=lambda each: places[each.index[place]], reverse=falls(places))


def falls(places: list[float]) -> bool:
    return all(one > other for one, other in pairwise(places))


def _change(before: Outcome, after: Outcome, axis: Axis, **facts: Any) -> dict[str, Any]:
    cells = {"before": cell_text(before.labels[axis.path]), "after": cell_text(after.labels[axis.path])}
    blank = {"target": "", "estimate": math.nan, "plan_before": "", "plan_after": ""}
    return after.labels | {"along": axis.path} | cells | blank | facts


def _target_changes(before: Outcome, after: Outcome, axis: Axis, place: int) -> Iterator[dict[str, Any]]:
    """The estimate is where the line between the two bounds crosses the limit. Units have no fractions."""
    for one, other in zip(before.targets, after.targets, strict=False):
        if one.holds != other.holds:
            first, last = axis.cells[before.index[place]], axis.cells[after.index[place]]
            slack, slope = one.limit - one.bound, other.bound - other.limit + one.limit - one.bound
            estimate = math.nan
            is_straight = max(one.bound, other.bound) <= _STEEP * min(one.bound, other.bound) and slope
            is_straight = is_straight and 0 <= slack / slope <= 1
            is_whole = axis.is_plan and isinstance(first, int)
            if is_straight and not (isinstance(first, str) or isinstance(last, str) or is_whole):
                estimate = first + (last - first) * slack / slope
            change = "stops holding" if one.holds else "starts holding"
            sure = "fails" in (one.verdict, other.verdict)
            yield _change(
                before, after, axis, change=change, target=other.target, estimate=estimate, sure=sure
            )


def _plan_changes(contests: list[list[Outcome]], axis: Axis, paths: list[str]) -> Iterator[dict[str, Any]]:
    """A plan stays the best until it misses a target or is beaten beyond chance, so noise tips nothing."""

    def plan(outcome: Outcome) -> str:
        return setting(outcome.labels, paths) if outcome.meets else "none"

    leader = contests[0][0]
    for (previous, *_), (best, *others) in pairwise(contests) if paths else ():
        same = (
            each for each in (best, *others) if setting(each.labels, paths) == setting(leader.labels, paths)
        )
        kept = next(same, None)
        if plan(best) == plan(leader):
            continue
        is_beaten = kept is not None and _beats(best, kept, max(len(others), 1))
        if leader.meets and kept is not None and kept.meets and not is_beaten:
            continue
        sure = (
            is_beaten
            or kept is None
            or any(row.verdict == "fails" for row in (*leader.targets, *kept.targets))
        )
        plans = {"plan_before": plan(leader), "plan_after": plan(best)}
        yield _change(previous, best, axis, change="best plan", sure=sure, **plans)
        leader = best
