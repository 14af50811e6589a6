"""Who may serve a need: which groups stand in for each other, and when a case returns to one person."""

import re

import numpy as np
import pandas as pd

from sbe_core.mining.log.work import UNSTAFFED, PreparedLog
from sbe_core.mining.resources.availability import Duty
from sbe_core.mining.resources.groups import kinds_apart, stem
from sbe_core.mining.spans import ints

Roles = dict[str, tuple[str, ...]]
"""The groups that offer each role."""
AFFINITY_COLUMNS = ["role", "activity", "returns", "same_person", "by_chance", "bound"]
_FEW = 20
"""Fewer returns than this cannot tell a habit from chance."""
_LONGEST_NAME = 40
_LEAST_AFFINITY = 0.15
"""A weaker tie comes of habits such as picking the first who is free."""
_STANDARD_ERRORS, _BEYOND_DOUBT = 3, 0.9
"""A tie must stand this far out from its noise, unless it is this strong."""
_ALWAYS = 0.98
"""If this share of cases return to their person, the others are slips."""
_OCCASIONAL = 0.1
"""A group with less than this part of an even share of an activity only helps out."""
_PASSED_OVER = 0.05
"""In one queue, at most this share of the waits can have been while another group had someone free."""


def assign_roles(work: PreparedLog, steps: pd.DataFrame, duty: Duty) -> tuple[Roles, "pd.Series[str]"]:
    """The roles, and that of each row: its group's name, unless several groups serve it from one queue.

    They do if the activity never waited for one of them while another had someone free.
    """
    needs, takes = work.needs, duty.takes
    role = needs["group"].mask((needs["group"] == "") & (needs["work"] > 0), UNSTAFFED)
    roles: Roles = {name: (name,) for name in duty.rosters}
    for activity, rows in takes.groupby("activity"):
        shares = rows["group"].value_counts(normalize=True)
        rows = rows[rows["group"].isin(shares.index[shares >= _OCCASIONAL / len(shares)])]
        if rows["group"].nunique() < 2:
            continue
        together = rows[rows.duplicated("step", keep=False)]
        crews = {tuple(crew) for crew in together.groupby("step")["group"].unique()}
        for _, own in rows.groupby(rows["group"].map(kinds_apart(crews, sorted(set(rows["group"]))))):
            groups = tuple(sorted(set(own["group"])))
            if len(groups) > 1 and _one_queue(own, steps, groups, duty, work.resolution):
                role.loc[own.index] = _role(groups, str(activity), roles)
                work.assumed.append(f"'{activity}' goes to whoever is free among {', '.join(groups)}.")
    held = needs["hold"] >= 0
    role.loc[held] = role[held].groupby(needs["hold"]).transform("first")
    return roles, role


def _one_queue(
    rows: pd.DataFrame, steps: pd.DataFrame, groups: tuple[str, ...], duty: Duty, slack: int
) -> bool:
    queued = passed_over = 0
    for name, own in rows.groupby("group"):
        start = ints(own["start"])
        waited = start[start > ints(steps["ready"])[ints(own["step"])]]
        waited = waited[duty.free((str(name),)).last_above(waited, slack) < waited]
        queued += len(waited)
        passed_over += (duty.free(groups).last_above(waited, slack) == waited).sum()
    return passed_over <= _PASSED_OVER * queued


def _role(groups: tuple[str, ...], activity: str, roles: Roles) -> str:
    """Named for the groups where that is short, and else for the first activity that they share."""
    if known := next((name for name, members in roles.items() if members == groups), None):
        return known
    stems = {stem(name) for name in groups}
    name = stems.pop() if len(stems) == 1 and "" not in stems else "_or_".join(groups)
    name = name if len(name) <= _LONGEST_NAME else re.sub(r"[\W_]+", "_", f"For {activity}").strip("_")
    while roles.setdefault(name, groups) != groups:
        name += "_any"
    return name


def bind_returns(work: PreparedLog, roles: Roles, duty: Duty) -> tuple["pd.Series[bool]", pd.DataFrame]:
    """The rows that wait for the same person, as many as chance does not explain, and the measures of that.

    Two signs must agree: the case gets that person more often than a pick among the free would give, and
    it goes to another while that person is busy less often than it would if anyone did.
    """
    needs = work.needs
    bound = pd.Series(False, needs.index)
    rows = needs[(needs["unit"] >= 0) & (needs["resource"] != "")]
    rows = rows[~rows["group"].isin([name for name, roster in duty.rosters.items() if roster.always_there])]
    rows = rows[~rows.duplicated(["step", "role"], keep=False)]
    earlier = rows.groupby(["case", "role"])[["unit", "resource"]].shift()
    rows = rows.assign(earlier=earlier["unit"], returned=earlier["resource"] == rows["resource"])
    rows = rows[rows["earlier"].notna() & (rows["hold"] < 0)]
    rows = rows[rows["earlier"].isin(duty.takes["unit"])]
    measures = []
    for (role, activity), own in rows.groupby(["role", "activity"]):
        if len(own) < _FEW or duty.on_duty(roles[str(role)]).values.max() < 2:
            continue
        same, chance, share = _affinity(own, roles[str(role)], duty)
        returns = own.index[own["returned"]]
        spaced = np.diff(np.floor(np.arange(len(returns) + 1) * min(share / max(same, 1e-9), 1))) > 0
        bound.loc[returns[spaced]] = True
        measures.append((role, activity, len(own), own["returned"].mean(), chance, spaced.sum() / len(own)))
    return bound, pd.DataFrame(measures, columns=AFFINITY_COLUMNS)


def _affinity(rows: pd.DataFrame, groups: tuple[str, ...], duty: Duty) -> tuple[float, float, float]:
    """Where the earlier person was on duty: the share that returned, its chance, and the share bound."""
    start, returned = ints(rows["start"]), rows["returned"].to_numpy(dtype=bool)
    free, there = returned.copy(), returned.copy()
    for unit, places in rows.reset_index().groupby("earlier").indices.items():
        free[places] |= duty.unit_free(int(unit)).at(start[places]) > 0  # type: ignore[call-overload]
        there[places] |= duty.unit_on_duty(int(unit)).at(start[places]) > 0  # type: ignore[call-overload]
    if not there.any():
        return 0, 0, 0
    idle, staff = duty.free(groups).at(start)[there] + 1, np.maximum(duty.on_duty(groups).at(start)[there], 1)
    same, chance = float(returned[there].mean()), float((free[there] / idle).mean())
    taken = float(np.maximum(1 - idle / staff, 0).mean())
    share = min((same - chance) / max(1 - chance, 1e-9), 1 - float((~free[there]).mean()) / max(taken, 1e-9))
    share = 1 if same > _ALWAYS and share > 0.5 else share
    noise = _STANDARD_ERRORS / np.sqrt(max(there.sum() * min(taken, 1 - chance), 1))
    return same, chance, share if share > max(_LEAST_AFFINITY, min(noise, _BEYOND_DOUBT)) else 0
