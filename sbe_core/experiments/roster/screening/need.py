"""The need in each hour: what would do by the fast model, if every hour could be staffed on its own."""

import numpy as np

from sbe_core.experiments.roster.covering import Covering, Slopes
from sbe_core.experiments.roster.screening.proposals import Screen
from sbe_core.experiments.roster.screening.signals import Signals
from sbe_core.experiments.roster.space import Roster
from sbe_core.experiments.roster.start import Start
from sbe_core.experiments.roster.week import HOURS
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import MINUTE

_PASSES = 6
_LONG_TASK = 10 * MINUTE
_USED = 0.85
"""The share of a period's room that one pass may use, since the slopes are not exact."""
_TOLERANCE = 0.1
"""A period that has this much too little room is taken to be met. It is within the margin of a roster."""


def hourly_need(start: Start, screen: Screen, roster: Roster) -> Floats:
    """By group and hour. From the roster, it adds where there are too many misses and gives back the rest."""
    space, hourly = start.space, start.space.hourly()
    most = space.most_by_hour(np.maximum(start.top, space.cover(roster))).ravel()
    signals = Signals(
        hourly, start.demand, np.tensordot(space.most_by_hour(start.unhurried).ravel(), hourly.covers, 1)
    )
    signals.watch(start.goals, [each.periods for each in screen.predictions], start.ample.pooled)
    fine = Screen(signals, screen.predictions, Covering(hourly, signals.pools, hourly.prices))
    fine.allowed = screen.allowed
    least, units = (
        space.most_by_hour(space.least).ravel(),
        space.most_by_hour(space.cover(roster)).ravel().astype(np.int64),
    )
    has_long_tasks = any(pool.task > _LONG_TASK for pool in start.demand.pools)
    need, links = units, signals.pools.covers
    for _ in range(_PASSES):
        slopes = fine.slopes(tuple(units.tolist()), is_wide=True)
        if slopes.room.min() < -_TOLERANCE:
            need = changed = _raised(units, slopes, links, most)
        else:
            need, changed = units, _lowered(units, slopes, links, least, has_long_tasks)
        if (changed == units).all():
            break
        units = changed
    is_met = fine.room(tuple(units.tolist())).min() >= -_TOLERANCE
    return (units if is_met else need).reshape(len(space.staff), -1).astype(float)


def _raised(units: Ints, slopes: Slopes, links: Floats, most: Floats) -> Ints:
    """`links` has what a unit in each hour adds to each row of the slopes."""
    units, room, gain = units.copy(), slopes.room.copy(), slopes.gain @ links
    most = np.minimum(most, units + 2 * _reach(slopes, links))
    while (room < 0).any():
        period = int(np.argmin(room))
        useful = gain[period] * (units < most)
        if useful.max() <= 0:
            room[period] = 0
        else:
            units[np.argmax(useful)] += 1
            room += gain[:, np.argmax(useful)]
    return units


def _lowered(units: Ints, slopes: Slopes, links: Floats, least: Floats, has_long_tasks: bool) -> Ints:
    """One unit at a time, from the hour where it uses the least of any period's room."""
    units, room, loss = units.copy(), np.maximum(_USED * slopes.room, 1e-9), slopes.loss @ links
    least = np.maximum(least, units - _reach(slopes, links))
    while True:
        may_fall = (units > least) & ~(has_long_tasks & _is_valley(units))
        used = np.where(may_fall, (loss / room[:, None]).max(axis=0), np.inf)
        if used.min() >= 1:
            return units
        units[np.argmin(used)] -= 1
        room -= loss[:, np.argmin(used)]


def _is_valley(units: Ints) -> Flags:
    """A dip in such an hour would look free, since those who go off duty finish their tasks in overtime."""
    weeks = units.reshape(-1, HOURS)
    return np.asarray(weeks <= np.minimum(np.roll(weeks, 1, axis=1), np.roll(weeks, -1, axis=1))).ravel()


def _reach(slopes: Slopes, links: Floats) -> Floats:
    return np.asarray((slopes.reach[:, None] * (links > 0)).max(axis=0))
