"""Branch and bound over staffing plans, on the ground that taking units away never mends a shortage.

A plan is a level for each quantity, from 0 up. One that is short rules out all below it, and one that holds
rules out all that cannot be cheaper. The search ends when nothing is left that is not ruled out.
"""

import math
from collections.abc import Iterator
from enum import Enum, auto
from itertools import permutations
from typing import Protocol

import numpy as np

from sbe_core.model.arrays import Floats, Ints

Staffing = tuple[int, ...]
_MOST_LISTED = 20_000
"""Past this many open plans, only those near the best so far are tried."""
_FEW_QUANTITIES = 3


class Verdict(Enum):
    HOLDS = auto()
    SHORT = auto()
    """It misses a target that more units help with."""
    MISSES = auto()
    """It is not short, but does not meet another target: one on cost, say, or one that units may worsen."""
    DOUBTFUL = auto()
    """It does not hold, which says nothing of other plans."""


class Judge(Protocol):
    """No plan's price is below its floor, which is `slopes` times its levels plus `base`."""

    slopes: Floats
    base: float
    budget: float
    """No plan whose floor is this or more can hold."""

    def verdicts(self, plans: list[Staffing], thorough: bool) -> list[Verdict]:
        """Unless `thorough`, a verdict of HOLDS may rest on few replications."""

    def price(self, plan: Staffing) -> float:
        """Of a plan that was judged thoroughly."""


class Search:
    """`present` is the plan of the scenario as written. It is tried whatever the limit on the plans."""

    def __init__(self, top: Staffing, judge: Judge, most_plans: int, present: Staffing | None = None) -> None:
        self.top, self.judge, self.most_plans = top, judge, most_plans
        self.slopes, self.base = judge.slopes, judge.base
        self.verdicts: dict[Staffing, Verdict] = {}
        self.is_complete = True
        """Whether every cheaper plan was tried or ruled out."""
        self.is_monotone = True
        """Until a plan holds that has no more units than one that is short."""
        self._prices: dict[Staffing, float] = {}
        self._short = np.empty((0, len(top)), dtype=np.int64)
        self._low = np.zeros(len(top), dtype=np.int64)
        self._listed: Ints | None = None
        self._listed_below = 0.0
        self._try([top] if present is None else [present, top])
        if self.verdicts[top] in (Verdict.HOLDS, Verdict.MISSES):
            self._find_lows()
            self._find_start(self._low)
            if present is not None and self.verdicts[present] is not Verdict.HOLDS:
                self._find_start(np.array(present))

    def cheapest(self) -> Staffing | None:
        """After `reject` it may be asked again, and goes on from where it was."""
        while True:
            leader = min(self._with(Verdict.HOLDS), key=self._price, default=None)
            if leader is None and not self._with(Verdict.MISSES):
                self.is_complete = self.verdicts[self.top] is Verdict.SHORT and self.is_monotone
                return None
            plan = self._next(leader)
            if plan is not None and len(self.verdicts) < self.most_plans:
                self._try([plan])
            elif leader is not None and leader not in self._prices:
                self._try([leader], thorough=True)
            else:
                self.is_complete &= plan is None
                return leader

    def reject(self, plan: Staffing) -> None:
        self.verdicts[plan] = Verdict.DOUBTFUL

    def _try(self, plans: list[Staffing], thorough: bool = False) -> None:
        plans = [plan for plan in dict.fromkeys(plans) if thorough or plan not in self.verdicts]
        for plan, verdict in zip(plans, self.judge.verdicts(plans, thorough), strict=True):
            self.verdicts[plan] = verdict
            if verdict is Verdict.SHORT and self.is_monotone:
                self._short = np.vstack((plan, self._short[(self._short > plan).any(axis=1)]))
                if self._listed is not None:
                    self._listed = self._listed[(self._listed > plan).any(axis=1)]
            elif verdict is Verdict.HOLDS and thorough:
                self._prices[plan] = self.judge.price(plan)
        if any((self._short >= plan).all(axis=1).any() for plan in self._prices):
            self.is_monotone, self._listed = False, None
            self._short, self._low = self._short[:0], np.zeros_like(self._low)

    def _with(self, verdict: Verdict) -> list[Staffing]:
        return [plan for plan, each in self.verdicts.items() if each is verdict]

    def _floor(self, plan: Staffing) -> float:
        return self.base + float(self.slopes @ plan)

    def _price(self, plan: Staffing) -> float:
        return self._prices.get(plan, self._floor(plan))

    def _find_lows(self) -> None:
        """By bisection, the least of each quantity that is not short with the most of all the others."""
        high = np.array(self.top)
        while (places := np.flatnonzero(self._low < high)).size and len(self.verdicts) < self.most_plans:
            middle = (self._low + high) // 2
            plans = [_moved(self.top, place, middle[place]) for place in places.tolist()]
            self._try(plans)
            for place, plan in zip(places, plans, strict=True):
                if self.verdicts[plan] is Verdict.SHORT:
                    self._low[place] = middle[place] + 1
                else:
                    high[place] = middle[place]

    def _find_start(self, origin: Ints) -> None:
        """A plan with units enough, on the line from these levels to the most, in growing strides."""
        span, stride = np.array(self.top) - origin, 0
        while stride < span.max():
            plan = tuple((origin + np.ceil(span * stride / span.max()).astype(int)).tolist())
            self._try([plan])
            if self.verdicts[plan] in (Verdict.HOLDS, Verdict.MISSES):
                return
            stride = max(2 * stride, 1)

    def _next(self, leader: Staffing | None) -> Staffing | None:
        """The plan to try next: the first kind that there is of those below."""
        anchor = leader or min(self._with(Verdict.MISSES), key=self._floor)
        ceiling = self.judge.budget if leader is None else self._price(leader) * (1 - 1e-11)
        if cuts := list(self._cuts(anchor)):
            return min(cuts, key=self._floor)
        if len(self.top) > _FEW_QUANTITIES and (plan := self._pick(self._swaps(anchor, ceiling), leader)):
            return plan
        if self._listed is None or ceiling > self._listed_below:
            self._listed = self._cheaper(ceiling)
        self.is_complete, self._listed_below = self._listed is not None, ceiling
        if self._listed is not None:
            self._listed = self._listed[self._listed @ self.slopes < ceiling - self.base]
        if plan := self._pick(self._swaps(anchor, ceiling) if self._listed is None else self._listed, leader):
            return plan
        # One unit fewer is tried even where it was ruled out, in case the ground for that does not hold.
        fewer = (_moved(anchor, place, level - 1) for place, level in enumerate(anchor) if level)
        return next((plan for plan in fewer if plan not in self.verdicts), None) if leader else None

    def _pick(self, candidates: Ints, leader: Staffing | None) -> Staffing | None:
        """The untried one that would rule out most; or with no leader yet, the cheapest."""
        merit = np.log1p(candidates - self._low).sum(axis=1) if leader else -candidates @ self.slopes
        plans = (tuple(candidates[row].tolist()) for row in np.argsort(-merit, kind="stable"))
        return next((plan for plan in plans if plan not in self.verdicts), None)

    def _cuts(self, anchor: Staffing) -> Iterator[Staffing]:
        """For each quantity, halfway down to the level at which the plan is known not to hold."""
        for place, level in enumerate(anchor):
            bare = _moved(anchor, place, 0)
            above = self._short[(self._short >= bare).all(axis=1), place]
            tried = [plan[place] for plan in self.verdicts if _moved(plan, place, 0) == bare]
            known = max((each for each in (*above, *tried) if each < level), default=-1)
            if known + 1 < level and not (above >= level).any():
                yield _moved(anchor, place, (known + 1 + level) // 2)

    def _cheaper(self, ceiling: float) -> Ints | None:
        """Every open plan whose floor is below the ceiling; None if they are too many to list."""
        plans = self._low[None]
        for place, slope in enumerate(self.slopes):
            room = np.ceil((ceiling - self.base - plans @ self.slopes) / slope)
            counts = np.clip(room, 0, self.top[place] - self._low[place] + 1).astype(np.int64)
            if counts.sum() > _MOST_LISTED:
                return None
            plans = np.repeat(plans, counts, axis=0)
            plans[:, place] += np.arange(len(plans)) - np.repeat(np.cumsum(counts) - counts, counts)
        return self._open(plans)

    def _swaps(self, anchor: Staffing, ceiling: float) -> Ints:
        """Cheaper plans with fewer of one quantity and more of another."""
        plans = []
        for fewer, more in permutations(range(len(anchor)), 2):
            down = math.floor(self.slopes[more] / self.slopes[fewer]) + 1
            up = math.ceil(down * self.slopes[fewer] / self.slopes[more]) - 1
            level = min(anchor[more] + up, self.top[more])
            plan = _moved(_moved(anchor, fewer, anchor[fewer] - down), more, level)
            if plan[fewer] >= self._low[fewer] and self._floor(plan) < ceiling:
                plans.append(plan)
        return self._open(np.array(plans, dtype=np.int64).reshape(-1, len(anchor)))

    def _open(self, plans: Ints) -> Ints:
        """Those that no short plan rules out."""
        for short in self._short:
            plans = plans[(plans > short).any(axis=1)]
        return plans


def _moved(plan: Staffing, place: int, level: int) -> Staffing:
    return (*plan[:place], int(level), *plan[place + 1 :])
