"""Who did the work: resources gathered into groups, and split into units that do one thing at a time."""

import re
from collections import Counter
from collections.abc import Iterable
from heapq import heappop, heappush
from itertools import combinations

import numpy as np
import pandas as pd

from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.spans import StepFunction, ints, places_of
from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.clock import HOUR
from sbe_core.wording import counted

NO_UNIT = -1
_ALIKE = 0.6
"""The Hellinger distance between two mixes of activities up to which they are one job."""
_NEVER = 10
"""Someone who would have done an activity this often, and never did, cannot."""
_CLUSTERED = 1000
"""The busiest resources are clustered; each of the others joins the one most like it."""
_SHORTEST_STEM = 3
"""A shorter stem, as in `u101`, is a prefix and not the name of a job."""
_JOBS = 12
"""Up to this many different stems can be the names of jobs, however few people there are."""
_PART_OF_THE_JOB = 0.05
"""An activity with a smaller share of someone's work is a favor, and says nothing of their skills."""


def assign_groups(work: PreparedLog) -> pd.DataFrame:
    """The rows of work, with a `group` for every named resource and the `unit` that did each."""
    needs = work.needs.copy()
    instant = (needs["end"] == needs["start"]).groupby(needs["resource"]).transform("all")
    needs.loc[instant & (needs["resource"] == needs["activity"]), ["resource", "group"]] = ""
    given = needs[(needs["group"] != "") & (needs["resource"] != "")]
    usual = given.groupby("resource")["group"].first()
    needs["group"] = needs["group"].where(needs["group"] != "", needs["resource"].map(usual)).fillna("")
    loose = (needs["group"] == "") & (needs["resource"] != "")
    if loose.any():
        found = _cluster(needs[loose], set(needs["group"]))
        needs.loc[loose, "group"] = needs.loc[loose, "resource"].map(found)
        work.assumed.append(
            f"The log gives no group for {counted(len(found), 'resource')}. By their names and what they do, "
            f"they make {counted(len(set(found.values())), 'group')}."
        )
    unit = _units(needs, work.assumed)
    return needs.assign(group=needs["group"].where(unit != NO_UNIT, ""), unit=unit)


def stem(name: str) -> str:
    """A name without its number: `Nurse` for `Nurse-03`."""
    return re.sub(r"[\W_\d]+$", "", name)


def _cluster(needs: pd.DataFrame, taken: set[str]) -> dict[str, str]:
    """A group name for each resource. Resources with different job names in their own are kept apart."""
    names = needs["resource"].unique()
    stems = {name: stem(name) if len(stem(name)) >= _SHORTEST_STEM else "" for name in names}
    numbered = sum(bool(stems[name]) and stems[name] != name for name in names) >= len(names) / 2
    shared = len(set(stems.values())) <= max(_JOBS, len(names) / 2)
    kind = needs["resource"].map(stems) if numbered and shared else pd.Series("", needs.index)
    groups: dict[str, str] = {}
    for job, rows in needs.groupby(kind):
        mix = rows.groupby(["resource", "activity"]).size().unstack(fill_value=0)
        alike = rows["resource"].map(pd.Series(_alike(mix.to_numpy(dtype=float)), mix.index))
        teams = [team for _, members in rows.groupby(alike) for team in _apart(members)]
        teams = teams if job else [part for team in teams for part in _by_skill(team)]
        for team in sorted(teams, key=len, reverse=True):
            members, main = team["resource"].unique(), str(team["activity"].mode().iloc[0])
            whole = job and team is max(teams, key=len)
            label = str(job) if whole else re.sub(r"[\W_]+", "_", f"{job} {main}" if job else f"{main} staff")
            groups |= dict.fromkeys(members, _unused(label, taken))
    return groups


def _unused(label: str, taken: set[str]) -> str:
    """The label as a name that is new."""
    base = name = label.strip("_")
    number = 1
    while name in taken:
        number += 1
        name = f"{base}_{number}"
    taken.add(name)
    return name


def _alike(counts: Floats) -> Ints:
    """Average-linkage clusters of the rows' shares, by Hellinger distance."""
    from scipy.cluster.hierarchy import fcluster, linkage

    if len(counts) == 1:
        return np.zeros(1, dtype=np.int64)
    roots = np.sqrt(counts / counts.sum(axis=1, keepdims=True))
    busiest = roots[np.argsort(-counts.sum(axis=1), kind="stable")[:_CLUSTERED]]
    labels = fcluster(linkage(busiest / np.sqrt(2), "average"), _ALIKE, "distance")
    parts = np.array_split(roots, len(roots) // _CLUSTERED + 1)
    return np.concatenate([labels[(part @ busiest.T).argmax(axis=1)] for part in parts]).astype(np.int64)


def _by_skill(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Split off those who often do an activity that the others never do, though it is done around them."""
    counts = rows.groupby(["resource", "activity"]).size().unstack(fill_value=0)
    shares, hour = counts.div(counts.sum(axis=1), axis=0), rows["start"] // HOUR
    all_or_nothing = ((shares == 0) | (shares >= _PART_OF_THE_JOB)).all()
    for activity in shares.columns[all_or_nothing & (shares == 0).any()]:
        able = rows["resource"].map(shares[activity] > 0)
        meanwhile = hour.map((rows["activity"][able] == activity).groupby(hour[able]).mean()).fillna(0)
        if meanwhile[~able].groupby(rows["resource"][~able]).sum().min() >= _NEVER:
            return [*_by_skill(rows[able]), *_by_skill(rows[~able])]
    return [rows]


def _apart(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Split resources that do the same steps but always one of each kind, as nurses and rooms do."""
    step = ["case", "activity", "start"]
    together = rows[rows.duplicated(step, keep=False)]
    if len(together) < len(rows) / 2:
        return [rows]
    crews = {tuple(crew) for crew in together.groupby(step)["resource"].unique()}
    kinds = kinds_apart(crews, rows["resource"].value_counts().index)
    count = max(kinds.values()) + 1
    if count > max(map(len, crews)) or count == len(kinds):
        return [rows]
    return [team for _, team in rows.groupby(rows["resource"].map(kinds))]


def kinds_apart(crews: Iterable[tuple[str, ...]], names: Iterable[str]) -> dict[str, int]:
    """A kind for each name, such that no crew has two of a kind (greedy colouring, after Brélaz)."""
    met: dict[str, set[str]] = {name: set() for name in names}
    for crew in crews:
        for one, other in combinations(crew, 2):
            met[one].add(other)
            met[other].add(one)
    kinds: dict[str, int] = {}
    barred: dict[str, set[int]] = {name: set() for name in met}
    while barred:
        name = max(barred, key=lambda each: len(barred[each]))
        kinds[name] = min(set(range(len(barred[name]) + 1)) - barred.pop(name))
        for other in met[name] & barred.keys():
            barred[other].add(kinds[name])
    return kinds


def _units(needs: pd.DataFrame, assumed: list[str]) -> Ints:
    """A resource, or a group without named resources, gets as many units as it has work at once."""
    staffed = needs[needs["group"] != ""].sort_values(["start", "end"], kind="stable")
    unit, units, several = np.full(len(needs), NO_UNIT), 0, Counter[bool]()
    starts, ends = ints(staffed["start"]), ints(staffed["end"])
    for places in places_of(staffed.groupby(["group", "resource"]).ngroup()).values():
        lanes = _lanes(starts[places], ends[places])
        unit[staffed.index[places]] = np.where(lanes < 0, NO_UNIT, units + lanes)
        units += lanes.max() + 1
        several[bool(staffed["resource"].iloc[places[0]])] += lanes.max() > 0
    if several[True]:
        assumed.append(
            f"Work overlaps for {counted(several[True], 'resource')}. Each piece under way counts as a unit, "
            "so `extra` adds room for one more piece of work, which may be less than a person."
        )
    if several[False]:
        assumed.append(
            f"In {counted(several[False], 'group')}, some work names no resource. "
            "There is a unit for each such piece of work under way at once."
        )
    return unit


def _lanes(starts: Ints, ends: Ints) -> Ints:
    """The lowest free lane for each span. An instant in the middle of other work needs none."""
    if (starts[1:] >= ends[:-1]).all():
        return np.zeros(len(starts), dtype=np.int64)
    lasting = ends > starts
    amid = ~lasting & (StepFunction.of(starts[lasting] + 1, ends[lasting]).at(starts) > 0)
    lanes, free, busy = np.where(amid, NO_UNIT, 0), list[int](), list[tuple[int, int]]()
    for place, start, end in zip(np.flatnonzero(lasting), starts[lasting], ends[lasting], strict=True):
        while busy and busy[0][0] <= start:
            heappush(free, heappop(busy)[1])
        lanes[place] = lane = heappop(free) if free else len(busy)
        heappush(busy, (end, lane))
    return lanes
