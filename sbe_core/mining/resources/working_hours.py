"""Working hours, from when work was seen to begin. An array here has an entry for each minute of the week.

Starts are folded onto the day, the working day and the week. A gap in a fold is time off if, at the rate
of the starts on either side, chance could not have left it empty.
"""

import numpy as np

from sbe_core.mining.spans import DAY_MINUTES, WEEK_MINUTES, runs
from sbe_core.model.arrays import Flags, Floats

_UNLIKELY = 14
"""Starts expected in a gap, past which it is time off."""
_SIDE = 12
"""Gaps on each side that give the local rate."""
_SHORTEST = 10
"""Minutes: no break in a roster is shorter."""
_LULL, _MISSED = 240, 3
"""A gap of fewer minutes is only a lull, unless this many chances to work were missed in it."""
_FEWEST = 8
"""With starts in fewer minutes than this there is no rate to judge a gap by."""
_TRIMMED_MEAN = 0.57
"""The mean of the shortest three quarters of exponential gaps, as a share of the mean of all."""
_ROUNDNESS = {5: 0.01, 15: 0.08, 30: 0.4, 60: 1.0}
"""How much likelier a shift is to change on the hour than at other times."""
_KNOWN_EDGE = 4.0
"""The same, for a time at which another shift is known to change."""


def working_minutes(starts: Floats, chances: Floats, within: Flags, missed: Floats) -> Flags:
    """The part of `within` that is not time off. `chances` measures the occasions to begin work.

    A lull is not a break: a few hours off count only if work was `missed` in them, having had to wait.
    Less than an hour off must show on more than one weekday.
    """
    working = within.copy()
    for days, fold in ((7, DAY_MINUTES), (5, DAY_MINUTES), (7, WEEK_MINUTES)):
        size = days * DAY_MINUTES
        seen, occasions, open_so_far, waited = (
            values[:size].reshape(-1, fold).sum(axis=0)
            for values in (starts, chances * working, working, missed * working)
        )
        off = _time_off(seen, occasions, open_so_far > 0)
        pieces = off & (open_so_far > 0)
        for first, stop in runs(pieces):
            minutes = np.arange(first, stop) % fold
            at_an_edge = not (off[first - 1] and off[stop % fold])
            lull = stop - first < _LULL and waited[minutes].sum() < _MISSED
            if at_an_edge and (lull or (fold > DAY_MINUTES and stop - first < 60)):
                pieces[minutes] = False
        working[:size] &= ~np.tile(pieces, size // fold)
    return working


def _time_off(starts: Floats, chances: Floats, working: Flags) -> Flags:
    size, seen = len(starts), np.flatnonzero(starts)
    off = np.zeros(size, dtype=bool)
    if len(seen) < _FEWEST:
        return off
    following = np.append(seen[1:], seen[0] + size)
    passed = np.append(0, np.cumsum(np.tile(chances, 2)))
    gaps = passed[following] - passed[seen + 1]
    before, after = (_usual_gap(gaps, side) + max(np.median(chances[seen]), 1) / 2 for side in (-1, 1))
    odds = _edge_odds(working)
    for place in np.flatnonzero(
        (gaps > _UNLIKELY * np.maximum(before, after)) & (following - seen > _SHORTEST)
    ):
        last, first = seen[place], following[place]
        # Rounding can put a start or two on the very minute of closing.
        edges = np.arange(last + (starts[last] > 2 or last % 5 > 0), first + 1)
        unused = np.maximum(passed[edges] - passed[last + 1], 0)
        closes = edges[np.argmax(odds[edges % size] - unused / before[place])]
        rush = starts[first % size] > 2 + 3 * np.median(starts[seen])
        opens = edges[np.argmax(odds[edges % size] - (passed[first] - passed[edges]) / after[place])]
        off[np.arange(closes, first // 5 * 5 if rush else opens) % size] = True
    return off


def _usual_gap(gaps: Floats, side: int) -> Floats:
    """The mean of the gaps to one side of each, from their shortest three quarters, as if exponential."""
    places = (np.arange(len(gaps))[:, None] + side * np.arange(1, _SIDE + 1)) % len(gaps)
    return np.asarray(np.sort(gaps[places], axis=1)[:, : _SIDE * 3 // 4].mean(axis=1) / _TRIMMED_MEAN)


def _edge_odds(working: Flags) -> Floats:
    """The log of the prior odds that a shift changes at each minute."""
    odds = np.full(len(working), -np.inf)
    for every, weight in _ROUNDNESS.items():
        odds[::every] = np.log(weight)
    odds[working != np.roll(working, 1)] = np.log(_KNOWN_EDGE)
    return odds
