"""A timeline as tables: its sessions, its demands and an event log."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
import pandas as pd

from sbe_core.analysis.stays import Stays
from sbe_core.model.arrays import Ints
from sbe_core.model.clock import MINUTE, NEVER
from sbe_core.model.timeline import OUTCOMES, UNIT_BITS, UNIT_NUMBER, Timeline

LOGS = ("sessions", "demands", "event_log")


def log_tables(
    timeline: Timeline, stays: Stays, replication: int, start: datetime
) -> dict[str, pd.DataFrame]:
    """By the names in LOGS. They hold every session, those of the warm-up too."""
    tables = (sessions_table(timeline, stays), demands_table(timeline), event_log(timeline, start))
    for table in tables:
        table.insert(0, "replication", replication)
    return dict(zip(LOGS, tables, strict=True))


def _named(codes: Ints, names: Iterable[str]) -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(codes, pd.Index(list(names), dtype="str"))


def _minutes(ticks: Ints) -> "np.typing.NDArray[np.float64]":
    return np.where(ticks == NEVER, np.nan, ticks / MINUTE)


def sessions_table(timeline: Timeline, stays: Stays) -> pd.DataFrame:
    load = timeline.workload
    times = {"arrival": load.arrival, "departure": timeline.departure}
    times |= {"busy": stays.busy, "delay": stays.delay, "wait": stays.wait}
    return pd.DataFrame(
        {
            "session": np.arange(1, len(load) + 1),
            "type": _named(load.columns.type[load.example], load.catalog.types),
            **{name: ticks / MINUTE for name, ticks in times.items()},
            "outcome": _named(timeline.outcome, OUTCOMES),
            "example": np.array([session.name for session in load.catalog.sessions], dtype=object)[
                load.example
            ],
        }
    )


def demands_table(timeline: Timeline) -> pd.DataFrame:
    load = timeline.workload
    released = np.where(load.columns.keeps[load.need_entry], NEVER, timeline.end)
    released[timeline.dropped[:, 0]] = timeline.dropped[:, 1]
    needs = np.flatnonzero(timeline.end != NEVER)
    steps, unit = load.step_of_need[needs], timeline.unit[needs]
    return pd.DataFrame(
        {
            "session": load.session_of_step[steps].astype(np.int64) + 1,
            "step": _named(load.columns.name[load.step_entry[steps]], load.catalog.names),
            "role": _named(load.columns.role[load.need_entry[needs]], load.catalog.roles),
            "group": _named(unit >> UNIT_BITS, (group.name for group in timeline.groups)),
            "unit": pd.arrays.IntegerArray(unit & UNIT_NUMBER, unit == NEVER),
            "enabled": timeline.enabled[steps] / MINUTE,
            "start": timeline.start[steps] / MINUTE,
            "end": timeline.end[needs] / MINUTE,
            "released": _minutes(released[needs]),
        }
    )


def event_log(timeline: Timeline, start: datetime) -> pd.DataFrame:
    """A row for each need that started and for each step with no needs, by case and step."""
    load, origin = timeline.workload, np.datetime64(start, "us")
    needs = np.flatnonzero(timeline.end != NEVER)
    bare = np.flatnonzero((load.columns.step_needs[load.step_entry] == 0) & (timeline.start != NEVER))
    steps = np.concatenate((load.step_of_need[needs], bare), dtype=np.int64)
    order = np.argsort(steps, kind="stable")
    steps, unit = steps[order], np.concatenate((timeline.unit[needs], np.full(len(bare), NEVER)))[order]
    end = np.concatenate((timeline.end[needs], timeline.start[bare]))[order]
    session, groups = load.session_of_step[steps].astype(np.int64), [group.name for group in timeline.groups]
    units, codes = np.unique(np.append(unit, NEVER), return_inverse=True)
    priority = np.array([np.nan if s.priority is None else s.priority for s in load.catalog.sessions])
    return pd.DataFrame(
        {
            "case_id": session + 1,
            "activity": _named(load.columns.name[load.step_entry[steps]], load.catalog.names),
            "resource": _named(
                codes[:-1] - 1, (f"{groups[u >> UNIT_BITS]}-{u & UNIT_NUMBER}" for u in units[1:])
            ),
            "group": _named(unit >> UNIT_BITS, groups),
            "start_time": origin + timeline.start[steps],
            "end_time": origin + end,
            "arrival_time": origin + load.arrival[session],
            "type": _named(load.columns.type[load.example[session]], load.catalog.types),
            "priority": priority[load.example[session]],
        }
    )
