"""Rows gathered into steps, and the steps of each case put in a partial order."""

from collections import Counter
from collections.abc import Collection, Iterator
from itertools import pairwise, permutations

import numpy as np
import pandas as pd

from sbe_core.errors import InputError, suggest
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.spans import ints
from sbe_core.model.arrays import Ints

_PARALLEL = 0.1
"""Two activities are parallel if they overlap in this share of the times that they are neighbors."""
_NEIGHBORS = 50
"""How many steps back an overlap is looked for."""
_SEVERAL = 3
"""Something seen fewer times than this may be a slip of the pen."""
_NOT_AWAITED = 0.2
"""A need is async if this share of next steps begin just as the other needs end. Chance gives nearly none."""


def number_steps(needs: pd.DataFrame) -> pd.DataFrame:
    """The rows in order, each with its `step`. Rows of one case, activity and start are one step."""
    key = ["case", "activity", "start"]
    again = needs.groupby([*key, "group", "resource"]).cumcount()
    again = again.where((needs["resource"] != "") | (needs["group"] == ""), 0)
    step = needs.groupby([*(needs[name] for name in key), again], sort=False).ngroup()
    needs = needs.assign(step=step, last=needs["end"].groupby(step).transform("max"))
    needs = needs.sort_values(["case", "start", "last", "step"], kind="stable", ignore_index=True)
    return needs.assign(step=pd.factorize(needs["step"])[0]).drop(columns="last")


def find_async(work: PreparedLog, activities: Collection[str]) -> "pd.Series[bool]":
    """The rows of these activities, and the needs that later steps are seen not to wait for."""
    needs = work.needs
    for name in set(activities) - set(known := needs["activity"].unique()):
        raise InputError(f"the log has no activity '{name}' to make async", suggest(name, known))
    by_end = needs.sort_values("end", kind="stable")
    others_end = by_end.groupby("step")["end"].shift(fill_value=-1)
    longest = by_end[~by_end.duplicated("step", keep="last") & others_end.between(0, by_end["end"] - 1)]
    longest = longest[others_end[longest.index] > longest["start"]]
    moments = pd.MultiIndex.from_arrays([longest["case"], others_end[longest.index]])
    followed = pd.Series(moments.isin(pd.MultiIndex.from_frame(needs[["case", "start"]])), longest.index)
    seen = followed.groupby([longest["activity"], longest["group"]])
    outlasting = longest[(seen.transform("mean") >= _NOT_AWAITED) & (seen.transform("sum") >= _SEVERAL)]
    for (activity, group), _ in outlasting.groupby(["activity", "group"]):
        work.assumed.append(f"Cases go on without waiting for {group} to finish '{activity}': that is async.")
    return needs["activity"].isin(activities) | needs.index.isin(outlasting.index)


def order_steps(work: PreparedLog) -> pd.DataFrame:
    """A row for each step: case, activity, start, end, left, is_async, `after` (places in the case),
    `ready`, and the `previous` step, whose end made it ready.

    A step follows each step that had ended before it began, transitively reduced. The exception is two
    activities that often overlap: where one of them merely queued for longer, they stay parallel.
    """
    needs = work.needs
    steps = needs.groupby("step").agg(
        case=("case", "first"),
        activity=("activity", "first"),
        start=("start", "first"),
        end=("end", "max"),
        left=("left", "any"),
    )
    waited = needs[~needs["is_async"]].groupby("step")["end"].max().reindex(steps.index, fill_value=-1)
    steps["end"], steps["is_async"] = waited.where(waited >= 0, steps["end"]), waited < 0
    linker = _Linker(steps, needs)
    firsts = np.searchsorted(ints(steps["case"]), np.arange(len(work.cases) + 1)).tolist()
    steps["after"] = [after for first, stop in pairwise(firsts) for after in linker.link(first, stop)]
    last = np.array(linker.last)
    arrival = ints(work.cases["arrival"])[ints(steps["case"])]
    steps["ready"] = np.where(last < 0, arrival, np.minimum(ints(steps["end"])[last], ints(steps["start"])))
    steps["previous"] = last
    return steps


class _Linker:
    """Sets of a case's steps are bit masks."""

    def __init__(self, steps: pd.DataFrame, needs: pd.DataFrame) -> None:
        self.names: list[str] = steps["activity"].tolist()
        self.turns = steps.groupby(["case", "activity"]).cumcount().tolist()
        self.starts, self.ends = steps["start"].tolist(), steps["end"].tolist()
        self.unawaited = steps["is_async"].tolist()
        self.units = needs.groupby("step")["unit"].first().tolist()
        self.parallel = _parallel_pairs(steps)
        self.held: dict[int, list[int]] = {}
        for _, uses in needs[needs["hold"] >= 0].groupby("hold")["step"]:
            for earlier, later in pairwise(uses):
                self.held.setdefault(later, []).append(earlier)
        self.last: list[int] = []
        """For each step linked so far, the step whose end made it ready, or -1."""

    def link(self, first: int, stop: int) -> Iterator[tuple[int, ...]]:
        before: list[int] = []
        for step in range(first, stop):
            after, reached, left = [], 0, (1 << step - first) - 1
            while left:
                place = left.bit_length() - 1
                left ^= 1 << place
                if self._follows(step, first + place):
                    after.append(place)
                    reached |= before[place] | 1 << place
                    left &= ~reached
            before.append(reached)
            self.last.append(max((first + place for place in after), key=self.ends.__getitem__, default=-1))
            yield tuple(reversed(after))

    def _follows(self, step: int, earlier: int) -> bool:
        if earlier in self.held.get(step, ()):
            return True
        if self.unawaited[earlier] or self.ends[earlier] > self.starts[step]:
            return False
        handed_over = self.ends[earlier] == self.starts[step] and self.units[earlier] != self.units[step]
        if handed_over or self.turns[earlier] != self.turns[step]:
            return True
        return (self.names[earlier], self.names[step]) not in self.parallel


def neighbors(case: Ints) -> Iterator[tuple[Ints, Ints]]:
    """The places of the rows of one case that lie 1 apart, then 2 apart, and so on."""
    earlier = np.arange(len(case))
    for lag in range(1, _NEIGHBORS):
        earlier = earlier[earlier + lag < len(case)]
        earlier = earlier[case[earlier] == case[earlier + lag]]
        if len(earlier):
            yield earlier, earlier + lag


def _parallel_pairs(steps: pd.DataFrame) -> set[tuple[str, str]]:
    names, starts, ends = steps["activity"].to_numpy(), ints(steps["start"]), ints(steps["end"])
    overlaps, meetings = Counter[frozenset[str]](), Counter[frozenset[str]]()
    for earlier, later in neighbors(ints(steps["case"])):
        overlap = (starts[later] < ends[earlier]) & (ends[later] > starts[later])
        met = overlap | (later - earlier == 1)
        for counter, rows in ((overlaps, overlap), (meetings, met)):
            counter.update(map(frozenset, zip(names[earlier[rows]], names[later[rows]], strict=True)))
    often = [pair for pair, count in overlaps.items() if count >= max(_SEVERAL, _PARALLEL * meetings[pair])]
    return {ordered for pair in often for ordered in permutations(pair, 2)}


def kinds_of(steps: pd.DataFrame) -> "pd.Series[str]":
    """For each case, the activities that it has, one on a line."""
    kinds: dict[int, set[str]] = {}
    for case, activity in zip(steps["case"].tolist(), steps["activity"].tolist(), strict=True):
        kinds.setdefault(case, set()).add(activity)
    return pd.Series(["\n".join(sorted(kind)) for kind in kinds.values()])
