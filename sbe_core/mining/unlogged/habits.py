"""A group's unlogged work, as wrap-up after tasks and as breaks.

Wrap-up grows with the cases, and breaks grow with the staff, so they answer a what-if differently. Both are
measured where a task ended with others waiting: there, all of the gap is unlogged work.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.mining.spans import StepFunction, ints
from sbe_core.mining.unlogged.set_times import SetBreak, find_set_breaks
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import HOUR, MINUTE

BREAKS = "other"
"""The name of the breaks at random in the scenario."""
_FEWEST = 8
"""Gaps with others waiting, without which there is nothing to measure."""
_ENOUGH_FOR_A_SPREAD = 40
_ABSENCE = 4 * HOUR
"""A longer gap is time off that the roster has missed."""
_THIRD, _AS_A_RULE, _NEARLY_AS_OFTEN = 1 / 3, 0.4, 0.7
"""An activity has wrap-up if a gap follows this share of its short tasks, nearly as often as long ones.

A break is far likelier to fall due during a long task.
"""
_SHORTEST_BREAK, _LONG_WRAP_UP = 5 * MINUTE, 4
"""A gap holds a break if it is longer than the first, and this many times the usual wrap-up."""
_PROPORTIONAL = 0.25
"""The rank correlation with the task's length from which wrap-up is a share of the task."""
_SLIGHT = 0.025
"""A smaller share of busy time comes of rounded times and of errors in the roster."""
_DIFFERENT = 0.3
"""An activity has a wrap-up of its own if that differs from its group's by this share."""
_WIDEST_SPREAD, _MOST_BREAKS = 1.5, 0.8
"""Past these, a few long gaps are deciding the estimate."""


@dataclass(frozen=True)
class Habits:
    """Lengths are ticks. A spread is a standard deviation as a share of the mean."""

    wrap_up: float = 0
    """The mean length after a task or, if `proportional`, the mean share of the task."""
    by_activity: Mapping[str, float] = field(default_factory=dict)
    """The same, for the activities that differ from the rest."""
    proportional: bool = False
    wrap_up_spread: float = 0
    breaks: float = 0
    """The share of the time on duty that breaks at random take."""
    break_length: float = 0
    break_spread: float = 0
    set_breaks: tuple[SetBreak, ...] = ()

    @property
    def all_breaks(self) -> float:
        return self.breaks + sum(each.share for each in self.set_breaks)

    @property
    def is_random(self) -> bool:
        return bool(self.breaks or self.wrap_up_spread or any(each.spread for each in self.set_breaks))

    def scaled(self, factor: float) -> "Habits":
        """With this many times as much of both, for each minute of other time."""
        longer = factor / (1 + (factor - 1) * min(self.all_breaks, _MOST_BREAKS))
        by_activity = {name: factor * amount for name, amount in self.by_activity.items()}
        return replace(
            self,
            wrap_up=factor * self.wrap_up,
            by_activity=by_activity,
            breaks=longer * self.breaks,
            set_breaks=tuple(each.scaled(longer) for each in self.set_breaks),
        )

    def wrap_ups(self, activity: "pd.Series[str]", work: "pd.Series[Any]") -> Floats:
        """The mean wrap-up after each of these tasks."""
        amounts = activity.map(dict(self.by_activity)).astype(float).fillna(self.wrap_up)
        return np.asarray(amounts * work if self.proportional else amounts, np.float64)


def measure_habits(gaps: pd.DataFrame, staffing: Ints) -> Habits | None:
    """From one group's split gaps and its usual week. None if they show next to no unlogged work."""
    waiting = StepFunction.of(ints(gaps["joined"]), ints(gaps["start"])).at(ints(gaps["free"])) > 0
    gaps = gaps[waiting & ~gaps["first"] & (gaps["back"] - gaps["free"] < _ABSENCE)]
    away, task = (gaps["back"] - gaps["free"]).astype(float), gaps["last_task"].astype(float)
    if len(gaps) < _FEWEST or not away.any():
        return None
    usual, proportional = _usual_wrap_up(away, task, gaps["last_activity"])
    has_break = away > np.maximum(_SHORTEST_BREAK, _LONG_WRAP_UP * usual)
    wrap_up, breaks = away.where(~has_break, usual), (away - usual)[has_break]
    busy, habits = task.sum() + away.sum(), Habits()
    # However short, a gap after most tasks hides all the queueing.
    if wrap_up.sum() >= _SLIGHT * busy or usual.median() > 0:
        habits = _wrap_up(wrap_up, task, gaps["last_activity"], proportional)
    if breaks.sum() >= _SLIGHT * busy:
        share = min(float(breaks.sum() / busy), _MOST_BREAKS)
        spread = _spread(np.asarray(breaks / breaks.mean()))
        habits = replace(habits, breaks=share, break_length=float(breaks.mean()), break_spread=spread)
        set_breaks, rest = find_set_breaks(gaps, breaks, staffing)
        if set_breaks:
            habits = replace(habits, set_breaks=set_breaks, breaks=min(rest, share) * (rest >= _SLIGHT))
    return None if habits == Habits() else habits


def _wrap_up(
    lengths: "pd.Series[float]", task: "pd.Series[float]", activity: "pd.Series[str]", proportional: bool
) -> Habits:
    """One amount for the group, and others for the activities that clearly differ from it."""
    frame = pd.DataFrame({"length": lengths, "scale": task if proportional else 1.0, "count": 1})
    sums = frame.groupby(activity).sum().query("scale > 0")
    amounts, overall = sums["length"] / sums["scale"], sums["length"].sum() / sums["scale"].sum()
    differs = (sums["count"] >= _ENOUGH_FOR_A_SPREAD) & ((amounts / overall - 1).abs() > _DIFFERENT)
    rest = sums if differs.all() else sums[~differs]
    by_activity = {str(name): float(amount) for name, amount in amounts[differs].items()}
    habits = Habits(float(rest["length"].sum() / rest["scale"].sum()), by_activity, proportional)
    means = habits.wrap_ups(activity, task)
    return replace(habits, wrap_up_spread=_spread(lengths.to_numpy()[means > 0] / means[means > 0]))


def _usual_wrap_up(
    away: "pd.Series[float]", task: "pd.Series[float]", activity: "pd.Series[str]"
) -> tuple["pd.Series[float]", bool]:
    """The median wrap-up after each of these tasks, and whether it is in proportion to the task."""
    is_short = task <= task.groupby(activity).transform("quantile", _THIRD)
    is_long = task >= task.groupby(activity).transform("quantile", 1 - _THIRD)
    after_short, after_long = (
        (away > 0).astype(float).where(rows).groupby(activity).transform("mean")
        for rows in (is_short, is_long)
    )
    as_a_rule = (after_short >= _AS_A_RULE) & (after_short >= _NEARLY_AS_OFTEN * after_long)
    seen = as_a_rule & (away > 0) & (task > 0)
    varied = seen.sum() >= _FEWEST and away[seen].nunique() > 1 and task[seen].nunique() > 1
    proportional = bool(varied and away[seen].rank().corr(task[seen].rank()) >= _PROPORTIONAL)
    scale = task if proportional else 1.0
    usual = (away / scale).where(as_a_rule & (away > 0)).groupby(activity).transform("median") * scale
    return usual.where(np.isfinite(usual), 0), proportional


def _spread(multiples: Floats) -> float:
    """Of lengths given as multiples of their mean. From only a few, it would be noise."""
    return (
        round(min(float(multiples.std()), _WIDEST_SPREAD), 1) if len(multiples) >= _ENOUGH_FOR_A_SPREAD else 0
    )
