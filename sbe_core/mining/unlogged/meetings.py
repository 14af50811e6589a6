"""Who waited for whom at each start: the case for a unit, or the unit for a case.

A task starts when a case and a unit meet. The case turns up some time after it is ready (an outside delay),
and the unit some time after its last task (unlogged work). The log shows only the later of the two times.
Both are drawn here, by stochastic EM with Metropolis steps, from the model that makes the log likeliest:

- Each of the two lengths has a distribution of its own, with no parametric form.
- No case waits while a unit does. So one start at once shows that the queue was empty, and so does a unit
  that takes nothing more before it goes off duty.
- Those who wait go in order, more or less (Mallows's model, from strict order to none).

That weighs all the evidence in one likelihood. In a queue, starts follow the ends of tasks, come in order and
are later when more are waiting. After an outside delay they do none of these.
"""

import numpy as np

from sbe_core.mining.spans import LONG_AGO
from sbe_core.mining.unlogged.histograms import Histograms
from sbe_core.model.arrays import Flags, Floats, Ints

_FEWEST_ROUNDS, _MOST_ROUNDS, _DRAWS = 90, 300, 3_000_000
"""The first guess has too much queueing, which fades slowly. A large log gets fewer rounds, to save time."""
_WARM_UP = 24
"""In these first rounds, only the times move."""
_MOVED = 0.4
"""The share of starts that are redrawn at once. Each is drawn as if its neighbors stood still."""
_REFIT = 3
"""Rounds between two fits of the distributions."""
_NEIGHBORS = 12
"""How many starts to each side are checked for being out of order."""
_DISORDERS = np.array([0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.75, 0.9, 0.999])
"""What each jump past another costs, as a factor of the likelihood. Near 0 is strict order, and 1 is none."""
_LONGEST_LINE = 200
_LOG_WAYS = np.log(np.cumsum(_DISORDERS[:, None] ** np.arange(_LONGEST_LINE), axis=1))
"""By disorder and by the number of others in a line, the weight of all the places that one can take in it."""


class Side:
    """The cases, or the units. Each could turn up from `since`, did at `came`, and was served at `start`.

    Entries are in order of start. Times are whole numbers, and those of two groups do not overlap.
    """

    def __init__(self, since: Ints, came: Ints, start: Ints, kind: Ints, family: Ints, group: Ints) -> None:
        self.since, self.came, self.start, self.kind, self.group = since, came, start, kind, group
        self.lengths = Histograms(int((start - since).max()), family)
        self.disorder = np.zeros(len(start), dtype=np.int64)
        """For each entry, the place in `_DISORDERS` of its group's."""

    def fit_lengths(self) -> None:
        self.lengths.fit(self.kind, self.came - self.since)

    def fit_order(self) -> None:
        everyone, groups = np.arange(len(self.start)), self.group[-1] + 1
        jumps = np.bincount(self.group, self._out_of_order(everyone, self.came)) / 2
        lines = np.bincount(self.group * _LONGEST_LINE + self._others(), minlength=groups * _LONGEST_LINE)
        fits = np.outer(jumps, np.log(_DISORDERS)) - lines.reshape(groups, -1) @ _LOG_WAYS.T
        self.disorder = fits.argmax(axis=1)[self.group]

    def _others(self) -> Ints:
        """How many others were left waiting at each start."""
        come = np.searchsorted(np.sort(self.came), self.start)
        served = np.searchsorted(self.start, self.start) + (self.came < self.start)
        return np.asarray(np.clip(come - served, 0, _LONGEST_LINE - 2))

    def _out_of_order(self, own: Ints, came: Ints) -> Ints:
        """How many each of these would have overtaken, or been overtaken by, had it come then."""
        padded = np.concatenate((np.full(_NEIGHBORS, LONG_AGO), self.came, np.full(_NEIGHBORS, -LONG_AGO)))
        count = np.zeros(len(own), dtype=np.int64)
        for lag in range(1, _NEIGHBORS + 1):
            count += padded[_NEIGHBORS - lag :][own] > came
            count += padded[_NEIGHBORS + lag :][own] < came
        return count

    def log_odds(self, own: Ints, came: Ints) -> Floats:
        """How much likelier the order of service would be if each of these alone had come at that time."""
        old, others = self.came[own], self._others()
        now = _LOG_WAYS[self.disorder, others]
        with_one_more = np.append(0, np.cumsum(_LOG_WAYS[self.disorder, others + 1] - now))
        with_one_fewer = np.append(0, np.cumsum(now - _LOG_WAYS[self.disorder, np.maximum(others - 1, 0)]))
        was, will = (np.minimum(np.searchsorted(self.start, each, "right"), own) for each in (old, came))
        crowding = np.where(
            will < was, with_one_more[was] - with_one_more[will], with_one_fewer[was] - with_one_fewer[will]
        )
        jumps = self._out_of_order(own, came) - self._out_of_order(own, old)
        return np.asarray(jumps * np.log(_DISORDERS)[self.disorder[own]] - crowding)

    def last_wait(self, own: Ints) -> Ints:
        """The latest moment, up to each of these starts, at which another of this side was waiting."""
        waited = self.came < self.start
        before = np.append(LONG_AGO, np.maximum.accumulate(np.where(waited, self.start, LONG_AGO)))[own]
        first_to_come = np.append(np.minimum.accumulate(self.came[::-1])[::-1], -LONG_AGO)[own + 1]
        return np.where(first_to_come < self.start[own], self.start[own], before)

    def propose(self, own: Ints, earliest: Ints, rng: np.random.Generator) -> tuple[Ints, Floats, Floats]:
        """A time from `earliest` and before the start; the chance of any such time; and that of the start."""
        since, start, kind = self.since[own], self.start[own], self.kind[own]
        earliest = np.maximum(earliest, since)
        low, _ = self.lengths.place(kind, earliest - since)
        high, at_start = self.lengths.place(kind, start - since)
        drawn = since + self.lengths.length_at(low + rng.random(len(own)) * (high - low))
        return np.minimum(np.maximum(drawn, earliest), np.maximum(start - 1, earliest)), high - low, at_start


class Closings:
    """The units' last gaps on duty, from `since` to `until`. Each `came` back in it, or else at its end."""

    def __init__(self, since: Ints, until: Ints, kind: Ints) -> None:
        self.since, self.until, self.kind, self.came = since, until, kind, until

    def redraw(self, cases: Side, lengths: Histograms, rng: np.random.Generator) -> None:
        """A unit came back only after the last wait that it did nothing about."""
        waited = _last_within(cases.came, cases.start, self.until)
        low, _ = lengths.place(self.kind, np.maximum(waited, self.since) - self.since)
        high, _ = lengths.place(self.kind, self.until - self.since)
        place = low + rng.random(len(low)) * (self.kind + 1 - low)
        drawn = np.clip(self.since + lengths.length_at(place), waited, self.until)
        self.came = np.where(place < high, drawn, self.until)

    def last_wait(self, times: Ints) -> Ints:
        """The latest moment, up to each of these, at which one of the units was idle."""
        return _last_within(self.came, self.until, times)


def _last_within(firsts: Ints, lasts: Ints, times: Ints) -> Ints:
    """The latest moment, up to each of the times, that lies in one of the spans."""
    spans = np.flatnonzero(firsts < lasts)
    spans = spans[np.argsort(firsts[spans], kind="stable")]
    reach = np.append(LONG_AGO, np.maximum.accumulate(lasts[spans]))
    return np.asarray(np.minimum(reach[np.searchsorted(firsts[spans], times)], times))


def settle(cases: Side, units: Side, closings: Closings, known: Flags, rng: np.random.Generator) -> None:
    """Redraw when each case and each unit came, except where that is `known`. Both have a first guess."""
    for number in range(min(max(_DRAWS // len(known), _FEWEST_ROUNDS), _MOST_ROUNDS)):
        for side in (cases, units) if number % _REFIT == 0 else ():
            side.fit_order()
            if number >= _WARM_UP:
                side.fit_lengths()
        closings.redraw(cases, units.lengths, rng)
        _redraw(cases, units, closings, np.flatnonzero((rng.random(len(known)) < _MOVED) & ~known), rng)


def _redraw(cases: Side, units: Side, closings: Closings, own: Ints, rng: np.random.Generator) -> None:
    start = cases.start[own]
    last_idle = np.maximum(units.last_wait(own), closings.last_wait(start))
    case_came, case_early, case_on_time = cases.propose(own, last_idle, rng)
    unit_came, unit_early, unit_on_time = units.propose(own, cases.last_wait(own), rng)
    queued, idle = case_early * unit_on_time, unit_early * case_on_time
    choice = rng.random(len(own)) * (queued + idle + case_on_time * unit_on_time)
    case_came = np.where(choice < queued, case_came, start)
    unit_came = np.where((choice >= queued) & (choice < queued + idle), unit_came, start)
    odds = cases.log_odds(own, case_came) + units.log_odds(own, unit_came)
    accepted = rng.exponential(size=len(own)) > -odds
    own = own[accepted]
    before = cases.came[own], units.came[own]
    cases.came[own], units.came[own] = case_came[accepted], unit_came[accepted]
    clash = _clashes(cases, units, own) | _clashes(units, cases, own)
    cases.came[own[clash]], units.came[own[clash]] = before[0][clash], before[1][clash]


def _clashes(side: Side, other: Side, own: Ints) -> Flags:
    """Those of a side that now wait while one of the other side does."""
    return (side.came[own] < side.start[own]) & (side.came[own] < other.last_wait(own))
