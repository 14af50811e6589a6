"""A replication as the event log that vidigi animates.

vidigi shows a session in one place at a time. Where branches run in parallel it is shown at the work that
began first, and with no work under way in the queue that it joined first. Async work is left out, since the
session is not there.
"""

from collections.abc import Iterator
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sbe_core.model.clock import MINUTE, NEVER
from sbe_core.model.timeline import Timeline

BETWEEN = "between_steps"
"""The event of a session that is in a delay, or at a step that takes no unit."""
COLUMNS = ["entity_id", "pathway", "event_type", "event", "time", "resource_id"]
Event = tuple[str, str, int, int | None]


class _Place(NamedTuple):
    """Of those in which a session is at one time, the least is shown."""

    is_queue: bool
    begin: int
    end: int
    step: str
    resource: int | None = None


def vidigi_log(timeline: Timeline, replication: int) -> pd.DataFrame:
    """The events of step S are `S_wait`, `S_begins` and `S_ends`. Times are minutes since the start."""
    load, places = timeline.workload, _places(timeline)
    types = np.array(list(load.catalog.types), dtype=object)[load.columns.type[load.example]]
    stays = zip(load.arrival.tolist(), timeline.departure.tolist(), places, strict=True)
    rows = [(k + 1, types[k], *event) for k, stay in enumerate(stays) for event in _events(*stay)]
    log = pd.DataFrame(_side_by_side(rows), columns=COLUMNS).astype({"resource_id": "Int64", "time": float})
    log = log.assign(time=log.time / MINUTE, run_number=replication)
    return log.sort_values("time", kind="stable", ignore_index=True)


def _side_by_side(rows: list[tuple[Any, ...]]) -> list[tuple[Any, ...]]:
    """vidigi draws a session where its step and resource say, so no two may have the same pair at once.

    They would where a step has several roles, or serves a batch. The later one takes the lowest free number.
    """
    kind, event, time = (COLUMNS.index(name) for name in ("event_type", "event", "time"))
    free_from: dict[tuple[str, int], int] = {}
    begins = [place for place, row in enumerate(rows) if row[kind] == "resource_use"]
    for place in sorted(begins, key=lambda place: rows[place][time]):
        begin, end = rows[place : place + 2]  # A session's next event is the end of this work.
        numbers = chain([begin[-1]], count(1))
        number = next(
            each for each in numbers if free_from.get((begin[event], each), begin[time]) <= begin[time]
        )
        free_from[begin[event], number] = end[time]
        rows[place : place + 2] = (*begin[:-1], number), (*end[:-1], number)
    return rows


def _places(line: Timeline) -> list[list[_Place]]:
    """By session. A step is at the unit of its longest need, and the units of each role count from 1."""
    load, visits, segments = line.workload, line.visits, line.segments
    needs = pd.DataFrame(
        {
            "visit": segments.visit,
            "role": line.serving_roles,
            "end": segments.end,
            "unit": np.where(segments.unit == NEVER, np.nan, segments.unit),
        }
    )
    needs["resource"] = needs.groupby("role").unit.rank(method="dense").fillna(0).astype(int)
    needs = needs[line.is_awaited(slice(None)) & segments.is_last]
    longest = needs.sort_values(["visit", "end"], kind="stable").drop_duplicates("visit", keep="last")
    work = {visit: rest for visit, *rest in longest[["visit", "end", "resource"]].to_numpy().tolist()}
    awaited_steps = load.step_of_need[load.columns.is_async[load.need_entry] == 0]
    shown = np.flatnonzero(np.isin(visits.step, awaited_steps))
    names = list(load.catalog.names)
    places: list[list[_Place]] = [[] for _ in range(len(load))]
    for visit, session, name in zip(
        shown.tolist(), line.sessions_of(shown), line.names_of(shown), strict=True
    ):
        dequeued = int(visits.dequeued[visit])
        places[session].append(_Place(True, int(visits.enabled[visit]), dequeued, names[name]))
        end, resource = work.get(visit, (NEVER, 0))
        if resource:
            places[session].append(_Place(False, dequeued, end, names[name], resource))
    return places


def _events(arrival: int, departure: int, places: list[_Place]) -> Iterator[Event]:
    yield "arrival_departure", "arrival", arrival, None
    edges = sorted({arrival, *(edge for place in places for edge in (place.begin, place.end))})
    shown: _Place | None = _Place(True, arrival, arrival, "")
    for now in (edge for edge in edges if edge < departure):
        place = min((each for each in places if each.begin <= now < each.end), default=None)
        if place != shown:
            yield from _leave(shown, now)
            yield from _enter(place, shown, now)
            shown = place
    yield from _leave(shown, departure)
    yield "arrival_departure", "depart", departure, None


def _leave(place: _Place | None, now: int) -> Iterator[Event]:
    if place and not place.is_queue:
        yield "resource_use_end", f"{place.step}_ends", now, place.resource


def _enter(place: _Place | None, before: _Place | None, now: int) -> Iterator[Event]:
    """Work always follows its queue, if only for an instant, so that vidigi can measure a wait of 0."""
    if place is None:
        yield "queue", BETWEEN, now, None
        return
    if place.is_queue or not (before and before.is_queue and before.step == place.step):
        yield "queue", f"{place.step}_wait", now, None
    if not place.is_queue:
        yield "resource_use", f"{place.step}_begins", now, place.resource
