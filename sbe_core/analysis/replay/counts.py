"""How many are where, at some moments of one replication. A spell counts from its beginning until its end."""

import numpy as np

from sbe_core.model.arrays import Ints
from sbe_core.model.clock import NEVER, SECOND
from sbe_core.model.timeline import COMPLETED, ON, OVERTIME, PAUSED, UNIT_BITS, Spells, Timeline

Counts = dict[str, Ints]
"""By state, a row for each step or group, and a column for each moment."""


class Moments:
    def __init__(self, line: Timeline, times: Ints) -> None:
        self.line, self.times = line, times

    def totals(self) -> Counts:
        """Those in the system, and since the first moment those who came and went."""
        line, load = self.line, self.line.workload
        is_done = line.outcome == COMPLETED
        events = {
            "arrived": load.arrival[len(load.waited) :],
            "completed": np.sort(line.departure[is_done]),
            "unserved": np.sort(line.departure[~is_done]),
        }
        so_far = {
            state: np.searchsorted(times, self.times, "right") - np.searchsorted(times, self.times[0])
            for state, times in events.items()
        }
        present = self._count(np.zeros(len(load), np.int64), load.arrival, line.departure, 1)
        return {"present": present} | {state: counts[None] for state, counts in so_far.items()}

    def steps(self) -> Counts:
        """A visit with several needs counts once. `longest` is the longest wait so far, in seconds."""
        line, visits, segments = self.line, self.line.visits, self.line.segments
        names, count = line.names_of(np.arange(len(visits))), len(line.workload.catalog.names)
        ends = visits.dequeued.copy()
        np.maximum.at(ends, segments.visit, segments.end)
        visit, first, last = self._merged(
            Spells(segments.visit.astype(np.int64), segments.begin, segments.end)
        )
        served = self._tally(names[visit], first, last, count)
        return {
            "delayed": self._count(names, visits.reached, visits.enabled, count),
            "waiting": self._count(names, visits.enabled, visits.dequeued, count),
            "interrupted": self._count(names, visits.dequeued, ends, count) - served,
            "served": served,
            "longest": self._longest_waits(names, count),
        }

    def groups(self) -> Counts:
        """Each unit is in the first state that applies. One that went home with a session is in none."""
        line = self.line
        overtime = line.in_duty(OVERTIME)
        states = {
            "at_home": [line.in_duty(PAUSED)],
            "working": [line.working],
            "other_work": [line.wrapping_up, line.on_break],
            "down": [line.down],
            "held": [line.held],
            "free": [line.in_duty(ON), overtime],
        }
        counts, spells = {}, list[Spells]()
        before = np.zeros((len(line.groups), len(self.times)), np.int64)
        for state, own in states.items():
            spells += own
            so_far = self._units(Spells(*map(np.concatenate, zip(*spells, strict=True))))
            counts[state], before = so_far - before, so_far
        del counts["at_home"]
        return counts | {"overtime": self._units(overtime)}

    def _units(self, spells: Spells) -> Ints:
        unit, first, last = self._merged(Spells(*(column[spells.unit != NEVER] for column in spells)))
        return self._tally(unit >> UNIT_BITS, first, last, len(self.line.groups))

    def _merged(self, spells: Spells) -> tuple[Ints, Ints, Ints]:
        """As owner, first moment and the moment after the last, with no moment twice for one owner."""
        first, last = np.searchsorted(self.times, spells.begin), np.searchsorted(self.times, spells.end)
        seen = np.flatnonzero(last > first)
        seen = seen[np.lexsort((first[seen], spells.unit[seen]))]
        owner, first, last = spells.unit[seen], first[seen], last[seen]
        # Each owner has a range of its own, so that one running maximum serves them all.
        offset = np.unique(owner, return_inverse=True)[1] * (len(self.times) + 1)
        covered = np.append(0, np.maximum.accumulate(offset + last))[:-1] - offset
        first = np.maximum(first, covered)
        return owner, first, np.maximum(last, first)

    def _count(self, keys: Ints, begin: Ints, end: Ints, count: int) -> Ints:
        return self._tally(keys, np.searchsorted(self.times, begin), np.searchsorted(self.times, end), count)

    def _tally(self, keys: Ints, first: Ints, last: Ints, count: int) -> Ints:
        width = len(self.times) + 1
        begun, ended = (np.bincount(keys * width + each, minlength=count * width) for each in (first, last))
        return np.asarray((begun - ended).reshape(count, width).cumsum(axis=1)[:, :-1])

    def _longest_waits(self, names: Ints, count: int) -> Ints:
        visits, since = self.line.visits, self._waiting_since()
        first, last = (np.searchsorted(self.times, each) for each in (visits.enabled, visits.dequeued))
        longest, rows = np.zeros((count, len(self.times)), np.int64), np.flatnonzero(last > first)
        for row in rows.tolist():
            own = longest[names[row], first[row] : last[row]]
            np.maximum(own, self.times[first[row] : last[row]] - since[row], out=own)
        return longest // SECOND

    def _waiting_since(self) -> Ints:
        """For each visit. Those who already waited at the start began before it."""
        line, waited = self.line, self.line.workload.waited
        since = line.visits.enabled.copy()
        early = np.flatnonzero(since[: line.first_visit(len(waited))] == 0)
        since[early] -= np.maximum(waited[line.sessions_of(early)], 0)
        return since
