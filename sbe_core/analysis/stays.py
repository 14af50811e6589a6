"""Split each session's stay into busy time, delay and wait."""

from dataclasses import dataclass

import numpy as np

from sbe_core.model.arrays import Ints
from sbe_core.model.clock import NEVER
from sbe_core.model.timeline import Timeline
from sbe_core.model.workload import firsts

_CHUNK = 10_000
"""Sessions at a time. It bounds the memory, and keeps their stays, laid end to end, inside 64 bits."""


@dataclass
class Stays:
    """Ticks, a row for each session."""

    response: Ints
    busy: Ints
    delay: Ints
    wait: Ints


def split_stays(timeline: Timeline) -> Stays:
    count = len(timeline.workload)
    busy, covered = np.zeros(count, dtype=np.int64), np.zeros(count, dtype=np.int64)
    for first in range(0, count, _CHUNK):
        chunk = slice(first, min(first + _CHUNK, count))
        work, delays = _work(timeline, chunk), _delays(timeline, chunk)
        busy[chunk] = covered[chunk] = _covered(timeline, chunk, work)
        if delays.size:
            covered[chunk] = _covered(timeline, chunk, np.concatenate((work, delays), axis=1))
    response = timeline.departure - timeline.workload.arrival
    return Stays(response, busy, covered - busy, response - covered)


def work_spells(timeline: Timeline, needs: Ints) -> tuple[Ints, Ints, Ints]:
    """The unbroken spells of work on these needs, which have started and are in order: need, from, to."""
    begin, end = timeline.start[timeline.workload.step_of_need[needs]], timeline.end[needs]
    pauses = (
        timeline.pauses[np.isin(timeline.pauses[:, 0], needs)] if len(timeline.pauses) else timeline.pauses
    )
    if not len(pauses):
        return needs, begin, end
    need = np.concatenate((needs, pauses[:, 0]))
    begin, end = np.concatenate((begin, pauses[:, 2])), np.concatenate((end, pauses[:, 1]))
    return np.sort(need), begin[np.lexsort((begin, need))], end[np.lexsort((end, need))]


def _work(timeline: Timeline, chunk: slice) -> Ints:
    load = timeline.workload
    rows = slice(load.first_need[chunk.start], load.first_need[chunk.stop])
    counted = (timeline.end[rows] != NEVER) & (load.columns.is_async[load.need_entry[rows]] == 0)
    need, begin, end = work_spells(timeline, np.flatnonzero(counted) + rows.start)
    return np.array((load.session_of_step[load.step_of_need[need]], begin, end))


def _delays(timeline: Timeline, chunk: slice) -> Ints:
    load = timeline.workload
    rows = slice(load.first_step[chunk.start], load.first_step[chunk.stop])
    steps = np.flatnonzero((load.delay[rows] > 0) & (timeline.enabled[rows] != NEVER)) + rows.start
    return np.array(
        (load.session_of_step[steps], timeline.enabled[steps] - load.delay[steps], timeline.enabled[steps])
    )


def _covered(timeline: Timeline, chunk: slice, spells: Ints) -> Ints:
    """For each session, how much of its stay lies in the union of its spells."""
    arrival, departure = timeline.workload.arrival[chunk], timeline.departure[chunk]
    session = spells[0] - chunk.start
    edges = firsts(departure - arrival)
    begin, end = np.minimum(spells[1:], departure[session]) + (edges[:-1] - arrival)[session]
    order = np.argsort(begin, kind="stable")
    begin, reached = begin[order], np.maximum.accumulate(end[order])
    fresh = reached - np.maximum(begin, np.concatenate(([0], reached[:-1])))
    return np.diff(firsts(fresh)[np.searchsorted(begin, edges)])
