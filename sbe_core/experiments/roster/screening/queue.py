"""One queue through the week, as a Markov chain on the number of sessions at it.

Unlike Erlang's formulas, it carries a queue over from one hour to the next, and lets a unit finish its task
when its shift ends. Time is counted in slots. Many covers are worked out at once, each in a row.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg.lapack import dgtsv
from scipy.special import gammaincc

from sbe_core.model.arrays import Floats

_LEAST_SPREAD, _MOST_SPREAD = 0.25, 4.0
"""Against that of Poisson arrivals and exponential tasks. Beyond these, the correction does more harm."""
_SETTLING = 20
"""The mean tasks that it takes a queue to forget that it began empty."""
_STAYING_ON = 8
"""The slots for which the last on duty are taken to stay, if they do."""
_SPARE_PLACES, _MOST_PLACES = 30, 300
"""For those who wait."""


class Symptom(NamedTuple):
    """What a shortage shows in: the chance to wait over `limit`, the mean wait, or the share who are busy."""

    kind: Literal["late", "wait", "busy"]
    limit: float = 0.0


@dataclass
class Queue:
    load: Floats
    """The work that arrives in each slot, in units."""
    task: float
    arrival_spread: float
    task_spread: float
    impatience: float
    finishes: bool
    """Whether a unit that goes off duty takes its session along."""
    extends: bool
    """Whether the last on duty stay until the queue is gone."""
    ample: Floats
    """A cover that nobody waits for. It sets the size of the chain."""

    def symptoms(self, covers: Floats, asked: list[Symptom]) -> dict[Symptom, Floats]:
        """Each of them by cover and slot, for a session that comes in that slot."""
        covers = _stayed_on(covers) if self.extends else covers
        chances = self._chances(covers)
        read = {"late": self._late, "wait": self._wait, "busy": self._busy}
        return {
            each: np.array(
                [read[each.kind](own, cover, each.limit) for own, cover in zip(chances, covers, strict=True)]
            )
            for each in asked
        }

    @property
    def _states(self) -> Floats:
        """There is room for all who come while nobody can be on duty."""
        backlog = most = 0.0
        for arrivals, units in zip(np.tile(self.load / self.task, 2), np.tile(self.ample, 2), strict=True):
            backlog = max(backlog + arrivals - units / self.task, 0)
            most = max(most, backlog)
        units = self.ample.max()
        return np.arange(np.ceil(units + min(_SPARE_PLACES + 4 * np.sqrt(units) + 2 * most, _MOST_PLACES)))

    def _chances(self, covers: Floats) -> Floats:
        """By cover, slot and state. Each slot is one implicit Euler step, which is stable for any task."""
        states, slots = self._states, covers.shape[1]
        found = np.empty((*covers.shape, len(states)), dtype=np.float32)  # It can be large.
        chances = np.tile((states == 0).astype(float), (len(covers), 1))
        run_in = int(np.clip(_SETTLING * self.task, slots // 7, slots))
        for slot in range(-run_in, slots):
            units, before = covers[:, slot, None], covers[:, slot - 1 if slot > -slots else -1, None]
            if self.finishes and (units < before).any():
                chances = _thinned(chances, states - np.maximum(before - units, 0) * _busy(states, before))
            chances = _stepped(chances, *self._rates(states[:-1], units, self.load[slot] / self.task))
            found[:, slot] = chances
        return np.asarray(found)

    def _rates(self, states: Floats, units: Floats, arrivals: float) -> tuple[Floats, Floats]:
        """From each state to the next, and back.

        While there is a queue, both are lowered by as much. That keeps its drift, and gives it the variance
        that the real arrivals and tasks would.
        """
        departures = np.minimum(states + 1, units) / self.task
        spread = min(max((self.arrival_spread + self.task_spread) / 2, _LEAST_SPREAD), _MOST_SPREAD)
        calming = np.minimum(
            (1 - spread) * (arrivals + departures) / 2, 0.8 * np.minimum(arrivals, departures)
        )
        calming = calming * (states >= units) * (units > 0)
        leaving = self.impatience * np.maximum(states + 1 - units, 0)
        return arrivals - calming, departures - calming + leaving

    def _starts(self, cover: Floats) -> Floats:
        """How many could have started by the middle of each slot, of this week and the next."""
        twice = np.tile(cover, 2)
        return np.asarray(
            np.cumsum(twice / self.task + np.maximum(twice - np.roll(twice, 1), 0)) - twice / self.task / 2
        )

    def _waits(self, cover: Floats, states: int) -> Floats:
        """By slot and state, the mean wait of a newcomer who stays."""
        starts, slots = self._starts(cover), np.arange(len(cover))
        ahead = np.maximum(np.arange(1, states + 1) - cover[:, None], 0)
        begun = np.interp(starts[slots, None] + ahead, starts, np.arange(len(starts)))
        return np.asarray(np.maximum(begun - slots[:, None], 0) * (ahead > 0))

    def _wait(self, chances: Floats, cover: Floats, _: float) -> Floats:
        waits = self._waits(cover, chances.shape[1])
        if self.impatience:
            waits = np.log1p(self.impatience * waits) / self.impatience
        return np.asarray((chances * waits).sum(axis=1))

    def _late(self, chances: Floats, cover: Floats, limit: float) -> Floats:
        """Those ahead must start or leave in time. Whoever leaves is late too."""
        twice, slots = np.tile(cover, 2), np.arange(len(cover))
        times, then = np.arange(len(twice) + 1), slots + 0.5 + min(limit, len(cover) - 1)
        worked = np.append(0, np.cumsum(twice))
        ended = (np.interp(then, times, worked) - np.interp(slots + 0.5, times, worked)) / self.task
        joined = np.cumsum(np.maximum(twice - np.roll(twice, 1), 0))
        units = cover + np.interp(then - 0.5, times[:-1], joined) - joined[slots]
        cases, case = np.unique(np.round([units, ended], 3), axis=1, return_inverse=True)
        ahead = np.maximum(np.arange(1, chances.shape[1] + 1) - cases[0, :, None], 0)
        gone = cases[1, :, None] + ahead * -np.expm1(-self.impatience * limit) / 2
        spread = min(max((1 + self.task_spread) / 2, _LEAST_SPREAD), _MOST_SPREAD)
        late = (
            gammaincc(np.maximum(ahead, 1e-9) / spread, gone / spread + 1e-12)[case.ravel()]
            * (ahead > 0)[case.ravel()]
        )
        if self.impatience:
            late = 1 - (1 - late) * np.exp(
                -self.impatience * np.minimum(self._waits(cover, chances.shape[1]), limit)
            )
        return np.asarray((chances * late).sum(axis=1))

    def _busy(self, chances: Floats, cover: Floats, _: float) -> Floats:
        return np.asarray(
            (chances * _busy(np.arange(chances.shape[1], dtype=float), cover[:, None])).sum(axis=1)
        )


def _stayed_on(covers: Floats) -> Floats:
    """Where nobody is on duty, those who were last, for a while."""
    for _ in range(_STAYING_ON):
        covers = np.where(covers > 0, covers, np.roll(covers, 1, axis=1))
    return covers


def _busy(states: Floats, units: Floats) -> Floats:
    """The share of the units that are busy in each state."""
    return np.asarray(np.minimum(states / np.maximum(units, 1e-9), 1))


def _stepped(chances: Floats, up: Floats, down: Floats) -> Floats:
    """All the chains are solved as one tridiagonal system, with no link from one to the next."""
    below, above = np.zeros((2, *chances.shape))
    below[:, :-1], above[:, :-1] = -up, -down
    middle = 1 - below
    middle[:, 1:] += down
    solved = dgtsv(below.ravel()[:-1], middle.ravel(), above.ravel()[:-1], chances.ravel())[3]
    return np.asarray(solved).reshape(chances.shape)


def _thinned(chances: Floats, states: Floats) -> Floats:
    """Each chance moves to this state, or is shared between the two next to it."""
    states = np.maximum(states, 0)
    lower = states.astype(np.int64)
    part, places = states - lower, (lower + np.arange(len(chances))[:, None] * chances.shape[1]).ravel()
    moved = np.bincount(places, (chances * (1 - part)).ravel(), chances.size + 1)
    moved += np.bincount(places + 1, (chances * part).ravel(), chances.size + 1)
    return np.asarray(moved[:-1].reshape(chances.shape), dtype=float)
