"""Split each session's stay into busy time, delay and wait."""

from dataclasses import dataclass

import numpy as np

from sbe_core.model.arrays import Ints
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
        visits = slice(timeline.first_visit(chunk.start), timeline.first_visit(chunk.stop))
        work, delays = _work(timeline, visits), _delays(timeline, visits)
        busy[chunk] = covered[chunk] = _covered(timeline, chunk, work)
        if delays.size:
            covered[chunk] = _covered(timeline, chunk, np.concatenate((work, delays), axis=1))
    response = timeline.departure - timeline.workload.arrival
    return Stays(response, busy, covered - busy, response - covered)


def _work(timeline: Timeline, visits: slice) -> Ints:
    """Session, from and to, of the work in these visits that is not async."""
    segments = timeline.segments
    first, last = np.searchsorted(segments.visit, np.array([visits.start, visits.stop], dtype=np.int32))
    rows = np.flatnonzero(timeline.is_awaited(slice(first, last))) + first
    return np.array((timeline.sessions_of(segments.visit[rows]), segments.begin[rows], segments.end[rows]))


def _delays(timeline: Timeline, visits: slice) -> Ints:
    """Session, from and to, of the delays before these visits."""
    reached, enabled = timeline.visits.reached, timeline.visits.enabled
    rows = np.flatnonzero(reached[visits] < enabled[visits]) + visits.start
    return np.array((timeline.sessions_of(rows), reached[rows], enabled[rows]))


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
