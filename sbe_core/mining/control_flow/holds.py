"""Hold-overs: units that stay with a case from one step to a later one."""

from collections import Counter
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from sbe_core.mining.control_flow.steps import neighbors, number_steps
from sbe_core.mining.log.work import PreparedLog
from sbe_core.mining.spans import ints
from sbe_core.model.findings import Finding

NO_HOLD = -1
RELEASE = " (end)"
"""After an activity's name, the step that releases its unit."""
_ENOUGH = 20
"""Cases that must show a pattern before it is taken for a rule."""
_SOME_CASES = 0.05
"""In a small log, this share of the cases will do instead."""
_NEVER_INTERRUPTED = 0.99
"""A unit that is only preferred does other work in between more often than this allows."""
_SPANNING, _CROSSING = 0.7, 0.05
"""A stay mostly has other steps inside it and hardly ever cuts across one, as parallel work does."""
_STEADY_TAIL, _ENOUGH_FOR_A_SPREAD = 0.8, 10
"""The time after the last inner step is steady if its spread is under this share of the whole stay's."""
_ALWAYS = 0.95
"""A stay that begins with a step this often is one of the step's needs."""


def find_holds(work: PreparedLog, allowed: bool = True) -> pd.DataFrame:
    """The rows of work with their `step`, and with the same `hold` where they use one held unit.

    A log shows a hold in two ways: as one row that spans other steps, or as a unit that does two steps
    of a case and never anything else in between. Holds that could deadlock are left out.
    """
    needs = number_steps(work.needs.assign(hold=NO_HOLD))
    if not allowed:
        return needs
    stays = _stays(needs)
    needs["hold"] = _kept_between(needs.drop(stays.index)).reindex(needs.index, fill_value=NO_HOLD)
    needs.loc[stays.index, "hold"] = stays.index + len(needs)
    found = needs.loc[needs["hold"] >= 0, "hold"].nunique()
    while unsafe := _unsafe(needs):
        needs.loc[needs["hold"].isin(unsafe), "hold"] = NO_HOLD
    held = needs[needs["hold"] >= 0]
    for group, rows in held.groupby("group"):
        first, last = (rows.groupby("hold")["activity"].agg(end).mode().iloc[0] for end in ("first", "last"))
        how = f"throughout '{first}'" if first == last else f"from '{first}' to '{last}'"
        work.assumed.append(f"A case keeps its unit of {group} across steps, most often {how}.")
    if lost := found - held["hold"].nunique():
        text = f"{lost:,} of {found:,} hold-overs could deadlock, so they are plain work."
        work.warnings.append(Finding("holds_dropped", text, holds=int(lost)))
    return number_steps(_split(needs, stays.drop(columns="hold").join(held["hold"], how="inner")))


def _kept_between(needs: pd.DataFrame) -> "pd.Series[int]":
    """A hold for each run of rows on one unit, where such a pair of activities is never interrupted."""
    rows = needs[(needs["unit"] >= 0) & (needs["resource"] != "")].sort_values(
        ["start", "end"], kind="stable"
    )
    rows = rows.assign(row=rows.index, last=rows.groupby("step")["end"].transform("max"))
    before = rows.groupby("unit")[["row", "case", "step"]].shift(fill_value=-1)
    stayed = (before["case"] == rows["case"]) & (before["step"] < rows["step"])
    visits = rows.drop_duplicates(["step", "group"])
    earlier = visits.groupby(["case", "group"])["activity"].shift()
    visits = visits.assign(
        earlier=earlier, stayed=stayed.groupby([rows["step"], rows["group"]]).transform("any")
    )
    pairs = visits.groupby(["group", "earlier", "activity"])["stayed"].agg(["mean", "size"])
    sure = pairs.index[(pairs["mean"] >= _NEVER_INTERRUPTED) & (pairs["size"] >= _ENOUGH)]
    earlier_names = before["row"].map(rows["activity"])
    linked = stayed & pd.MultiIndex.from_arrays([rows["group"], earlier_names, rows["activity"]]).isin(sure)
    hold = rows["row"].where(~linked).groupby(rows["unit"]).ffill().astype("int64")
    return hold[hold.duplicated(keep=False)]


def _stays(needs: pd.DataFrame) -> pd.DataFrame:
    """The rows that span other steps and last as long as those need, with the span of the steps inside.

    A stay ends a steady time after the last step inside it. Parallel work keeps its own length instead.
    """
    starts, ends, step, unit = (ints(needs[name]) for name in ("start", "end", "step", "unit"))
    inside, crossing = [], np.zeros(len(needs), dtype=bool)
    for earlier, later in neighbors(ints(needs["case"])):
        meet = (
            (starts[later] < ends[earlier]) & (step[earlier] != step[later]) & (unit[earlier] != unit[later])
        )
        earlier, later = earlier[meet], later[meet]
        for outer, inner in ((earlier, later), (later, earlier)):
            within = (starts[outer] <= starts[inner]) & (ends[inner] <= ends[outer])
            around = (starts[inner] <= starts[outer]) & (ends[outer] <= ends[inner])
            inside.append(needs.iloc[inner[within & ~around]].assign(outer=outer[within & ~around]))
            crossing[outer[~within & ~around]] = True
    inner_rows = pd.concat(inside) if inside else needs.iloc[:0].assign(outer=0)
    spans = (
        inner_rows.sort_values(["start", "end"])
        .groupby("outer")
        .agg(
            opens=("start", "first"),
            opener=("activity", "first"),
            closes=("end", "max"),
            turns=("start", "nunique"),
        )
    )
    rows = needs.assign(crossing=crossing)[unit >= 0].join(
        spans.astype({"opens": "Int64", "closes": "Int64"})
    )
    rows = rows[rows["activity"].isin(rows.loc[rows["opens"].notna(), "activity"])]
    often = min(_ENOUGH, _SOME_CASES * needs["case"].nunique())
    kinds = [own for _, own in rows.groupby(["activity", "group"]) if len(own) >= often and _is_stay(own)]
    return pd.concat([rows.iloc[:0], *kinds]).dropna(subset="opens")


def _is_stay(rows: pd.DataFrame) -> bool:
    spanning = rows.dropna(subset="opens")
    if len(spanning) < _SPANNING * len(rows) or rows["crossing"].mean() > _CROSSING:
        return False
    tail, length = spanning["end"] - spanning["closes"], spanning["end"] - spanning["start"]
    tail_spread, spread = (float(times.quantile(0.9) - times.quantile(0.1)) for times in (tail, length))
    in_turn = spanning["turns"].median() >= 2 and tail_spread <= spread
    mostly_no_tail = (tail == 0).mean() >= 0.5
    steady = len(spanning) >= _ENOUGH_FOR_A_SPREAD and tail_spread < _STEADY_TAIL * spread
    return bool(mostly_no_tail or in_turn or steady)


def _split(needs: pd.DataFrame, stays: pd.DataFrame) -> pd.DataFrame:
    """Each stay as a keep and a release. If it always begins with a step, it is a need of that step."""
    with_opener = (stays["opens"] == stays["start"]).astype(bool)
    share = with_opener.groupby([stays["activity"], stays["group"]]).transform("mean")
    joint = with_opener & (share >= _ALWAYS)
    keeps = stays.assign(end=stays["start"], activity=stays["opener"].where(joint, stays["activity"]))
    releases = stays.assign(start=stays["closes"].astype("int64"), activity=stays["activity"] + RELEASE)
    parts = [keeps[needs.columns], needs.drop(stays.index), releases[needs.columns]]
    return pd.concat(parts, ignore_index=True).astype(needs.dtypes)


def _unsafe(needs: pd.DataFrame) -> set[int]:
    """Holds that the engine could not pair, or that close a circle of groups held while others are asked for.

    With no such circle there is no deadlock (Havender's ordering of resources). The rarest links give way.
    """
    staffed = needs[needs["unit"] >= 0]
    holds = (
        staffed[staffed["hold"] >= 0]
        .groupby("hold")
        .agg(
            case=("case", "first"),
            held=("group", "first"),
            taken=("step", "first"),
            since=("start", "min"),
            until=("end", "max"),
            freed=("step", "last"),
            uses=("step", "size"),
        )
    )
    takes = staffed[(staffed["hold"] < 0) | ~staffed.duplicated("hold")]
    asked = holds.reset_index().merge(takes.rename(columns={"hold": "other"}), on="case")
    before_release = (asked["step"] <= asked["freed"]) | (
        (asked["uses"] == 1) & (asked["end"] <= asked["until"])
    )
    during = (asked["step"] > asked["taken"]) | (asked["end"] > asked["since"])
    twins = asked[
        (asked["step"] == asked["taken"]) & (asked["group"] == asked["held"]) & (asked["other"] >= 0)
    ]
    twins = twins[twins["other"] != twins["hold"]]
    tangled = twins["case"].isin(holds.loc[holds["uses"] > 2, "case"])
    asked = asked[before_release & during & (asked["step"] != asked["taken"])]
    links = list(zip(asked["held"], asked["group"], strict=True))
    refused = _circular(Counter(links))
    return {hold for hold, link in zip(asked["hold"], links, strict=True) if link in refused} | set(
        twins.loc[tangled, "hold"]
    )


def _circular(links: Counter[tuple[str, str]]) -> set[tuple[str, str]]:
    graph: dict[str, set[str]] = {}
    refused = set()
    for (held, asked), _ in links.most_common():
        graph.setdefault(held, set()).add(asked)
        try:
            TopologicalSorter(graph).prepare()
        except CycleError:
            graph[held].remove(asked)
            refused.add((held, asked))
    return refused
