"""What each unit does on the busiest day of one replication."""

from collections.abc import Mapping
from datetime import datetime

import numpy as np
import pandas as pd

from sbe_core.analysis.measures import Measurement
from sbe_core.model.clock import DAY, HOUR, MINUTE, NEVER, WEEK
from sbe_core.model.roster import since
from sbe_core.model.timeline import ON, OVERTIME, UNIT_BITS, UNIT_NUMBER, WRAP_UP, Timeline

MOST_UNITS = 400
MOST_SPELLS = 10_000
COLUMNS = ["pool", "group", "unit", "state", "start", "end", "step", "session"]


def unit_spells(run: Measurement, start: datetime, pools: Mapping[str, list[int]]) -> pd.DataFrame:
    """Spells of the states `on_duty`, `overtime`, `held`, `working`, `wrap_up` and `break`, in minutes.

    They go by pool and unit, and each group is in one pool at most. With too many units the pools share
    the room, and with too many spells the day is cut short. A break has its name under `step`.
    """
    line = run.timeline
    spells = _spells(line)
    spells = spells[spells.end > np.maximum(spells.start, run.warmup)]
    spells = spells.merge(_units(line, np.unique(spells.id), pools), on="id")
    work = spells[spells.state.isin(["working", "held"])]
    if work.empty:
        return pd.DataFrame(columns=COLUMNS)
    low, high = _window(work, run.warmup, since(start, start.date()))
    spells = spells[(spells.end > low) & (spells.start < high)]
    if len(spells) > MOST_SPELLS:
        high = max(int(np.sort(spells.start)[MOST_SPELLS]), low + 1)
    spells = spells[spells.start < high].sort_values(["row", "start"], kind="stable")
    minutes = {edge: (spells[edge].clip(low, high) / MINUTE).round(3) for edge in ("start", "end")}
    return spells.assign(**minutes)[COLUMNS].reset_index(drop=True)


def _spells(line: Timeline) -> pd.DataFrame:
    edges = ["id", "start", "end"]
    segments = line.segments
    rows = np.arange(len(segments.unit))[line.takes_unit]
    rows = rows[segments.unit[rows] != NEVER]
    visits = segments.visit[rows]
    working = pd.DataFrame(
        np.column_stack((segments.unit, segments.begin, segments.end))[rows], columns=edges
    ).assign(
        state="working",
        step=np.array(list(line.workload.catalog.names), dtype=object)[line.names_of(visits)],
        session=line.sessions_of(visits).astype(np.int64) + 1,
    )
    others = {"on_duty": line.in_duty(ON), "overtime": line.in_duty(OVERTIME), "held": line.held}
    named = (
        ("working", "Slot used", line.used_slots),
        ("working", "Repair", line.repairing),
        ("down", "Down", line.down),
    )
    further = (
        pd.DataFrame(np.column_stack(spells), columns=edges).assign(state=state, step=name, session=0)
        for state, name, spells in named
        if len(spells.unit)
    )
    frames = (
        pd.DataFrame(np.column_stack(spells), columns=edges).assign(state=state, step="", session=0)
        for state, spells in others.items()
    )
    unlogged = pd.DataFrame(line.unlogged, columns=[*edges, "kind"])
    states = np.where(unlogged.pop("kind") == WRAP_UP, "wrap_up", "break")
    unlogged = unlogged.assign(state=states, step=line.unlogged_names(), session=0)
    return pd.concat([*frames, working, *further, *([unlogged] if len(unlogged) else [])], ignore_index=True)


def _units(
    line: Timeline, ids: "np.typing.NDArray[np.int64]", pools: Mapping[str, list[int]]
) -> pd.DataFrame:
    members = {pool: ids[np.isin(ids >> UNIT_BITS, places)] for pool, places in pools.items()}
    room = MOST_UNITS if len(ids) <= MOST_UNITS else MOST_UNITS // max(len(pools), 1)
    rows = [
        (unit, pool, line.groups[unit >> UNIT_BITS].name, unit & UNIT_NUMBER)
        for pool, units in members.items()
        for unit in units[:room].tolist()
    ]
    table = pd.DataFrame(rows, columns=["id", "pool", "group", "unit"]).astype({"id": np.int64})
    return table.rename_axis("row").reset_index()


def _window(work: pd.DataFrame, warmup: int, midnight: int) -> tuple[int, int]:
    """The day in which most work begins, or the week where a day shows little; cut to the hours of work."""
    begin, end = np.maximum(work.start.to_numpy(), warmup), work.end.to_numpy()
    low, high = begin.min(), end.max()
    for length in (DAY, WEEK) if high - low > 1.5 * DAY else ():
        periods, counts = np.unique((begin - midnight) // length, return_counts=True)
        low = midnight + periods[counts.argmax()] * length
        high = low + length
        if counts.max() >= 2 * work.id.nunique():
            break
    inside = (end > low) & (begin < high)
    first, last = begin[inside].min(), end[inside].max()
    margin = min(HOUR, (last - first) // 10)
    return int(max(low - margin, first - margin, warmup)), int(min(high, last) + margin)
