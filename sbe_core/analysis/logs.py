"""A timeline as tables: its sessions, its demands, an event log and any unlogged work."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
import pandas as pd

from sbe_core.analysis.stays import Stays
from sbe_core.model.arrays import Ints
from sbe_core.model.clock import MINUTE, NEVER
from sbe_core.model.timeline import OUTCOMES, PREEMPTED, UNIT_BITS, UNIT_NUMBER, Timeline

LOGS = ("sessions", "demands", "event_log", "unlogged")


def log_tables(
    timeline: Timeline, stays: Stays, replication: int, start: datetime
) -> dict[str, pd.DataFrame]:
    """By the names in LOGS. They hold every session, those of the warm-up too.

    Only a scenario that states unlogged work has the last.
    """
    tables = [sessions_table(timeline, stays), demands_table(timeline), event_log(timeline, start)]
    if timeline.workload.unlogged:
        tables.append(unlogged_table(timeline))
    for table in tables:
        table.insert(0, "replication", replication)
    return dict(zip(LOGS, tables, strict=False))


def _named(codes: Ints, names: Iterable[str]) -> "pd.Categorical[str]":
    return pd.Categorical.from_codes(codes, pd.Index(list(names), dtype="str"))


def _minutes(ticks: Ints) -> "np.typing.NDArray[np.float64]":
    return np.where(ticks == NEVER, np.nan, ticks / MINUTE)


def sessions_table(timeline: Timeline, stays: Stays) -> pd.DataFrame:
    load = timeline.workload
    sessions = load.catalog.sessions
    times = {"arrival": load.arrival, "departure": timeline.departure}
    times |= {"busy": stays.busy, "delay": stays.delay, "wait": stays.wait}
    return pd.DataFrame(
        {
            "session": np.arange(1, len(load) + 1),
            "type": _named(load.columns.type[load.example], load.catalog.types),
            **{name: ticks / MINUTE for name, ticks in times.items()},
            "outcome": _named(timeline.outcome, OUTCOMES),
            "example": np.array([session.name for session in sessions], dtype=object)[load.example],
            **{
                f"attribute:{name}": np.array(
                    [each.attributes.get(name, "") for each in sessions], dtype=object
                )[load.example]
                for name in dict(load.catalog.subsets)
            },
        }
    )


def demands_table(timeline: Timeline) -> pd.DataFrame:
    """A row for each need in each visit that started."""
    load, segments = timeline.workload, timeline.segments
    entries = load.need_entry[segments.need]
    released = np.where(load.columns.keeps[entries], NEVER, segments.end)
    released[timeline.late_releases.segment] = timeline.late_releases.time
    last = np.flatnonzero(segments.is_last)
    visits, unit = segments.visit[last], segments.unit[last]
    return pd.DataFrame(
        {
            "session": timeline.sessions_of(visits).astype(np.int64) + 1,
            "step": _named(timeline.names_of(visits), load.catalog.names),
            "role": _named(timeline.serving_roles[last], load.catalog.roles),
            "group": _named(unit >> UNIT_BITS, (group.name for group in timeline.groups)),
            "unit": pd.arrays.IntegerArray(unit & UNIT_NUMBER, unit == NEVER),
            "enabled": timeline.visits.enabled[visits] / MINUTE,
            "start": timeline.visits.dequeued[visits] / MINUTE,
            "end": segments.end[last] / MINUTE,
            "released": _minutes(released[last]),
        }
    )


def unlogged_table(timeline: Timeline) -> pd.DataFrame:
    """A row for each unbroken spell of wrap-up or of a break."""
    unit, begin, end, _ = timeline.unlogged.T
    return pd.DataFrame(
        {
            "group": _named(unit >> UNIT_BITS, (group.name for group in timeline.groups)),
            "unit": unit & UNIT_NUMBER,
            "kind": pd.array(timeline.unlogged_names(), dtype="str"),
            "start": begin / MINUTE,
            "end": end / MINUTE,
        }
    )


def event_log(timeline: Timeline, start: datetime) -> pd.DataFrame:
    """A row for each need that started and for each step with no needs, by case and step.

    A need that was pre-empted has a row for each part, since its unit did other work in between.
    """
    load, origin = timeline.workload, np.datetime64(start, "us")
    segments, started_at = timeline.segments, timeline.visits.dequeued
    last = np.flatnonzero(segments.is_last | (segments.ending == PREEMPTED))
    first = np.append(0, last + 1)[:-1]
    needs = load.columns.step_needs[load.step_entry[timeline.visits.step]]
    bare = np.flatnonzero((needs == 0) & timeline.visits.started)
    visits = np.concatenate((segments.visit[last], bare), dtype=np.int64)
    order = np.argsort(visits, kind="stable")
    visits = visits[order]
    unit = np.concatenate((segments.unit[last], np.full(len(bare), NEVER)))[order]
    begin = np.concatenate((segments.begin[first], started_at[bare]))[order]
    end = np.concatenate((segments.end[last], started_at[bare]))[order]
    session, groups = timeline.sessions_of(visits).astype(np.int64), [group.name for group in timeline.groups]
    units, codes = np.unique(np.append(unit, NEVER), return_inverse=True)
    priority = np.array([np.nan if s.priority is None else s.priority for s in load.catalog.sessions])
    return pd.DataFrame(
        {
            "case_id": session + 1,
            "activity": _named(timeline.names_of(visits), load.catalog.names),
            "resource": _named(
                codes[:-1] - 1, (f"{groups[u >> UNIT_BITS]}-{u & UNIT_NUMBER}" for u in units[1:])
            ),
            "group": _named(unit >> UNIT_BITS, groups),
            "start_time": origin + begin,
            "end_time": origin + end,
            "arrival_time": origin + load.arrival[session],
            "type": _named(load.columns.type[load.example[session]], load.catalog.types),
            "priority": priority[load.example[session]],
        }
    )
