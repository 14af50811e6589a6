"""The integer programs that choose shifts."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from sbe_core.experiments.roster.space import Roster, Space
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import DAY

Rows = list[tuple[Floats, Floats | float, Floats | float]]
"""Constraints: a table, and the least and the most of its product with the variables."""
_NODES = 50
"""Where the solver stops branching. A limit on time would make the answer depend on the machine."""
_GAP = 0.002
"""A step is no more exact than the slopes that it rests on."""


@dataclass
class Pools:
    """Sets of groups that share work, with a row for each set and interval."""

    covers: Floats
    """What one unit on each option adds."""
    fixed: Floats
    """What the groups that are not rostered give."""

    def cover(self, roster: Roster) -> Floats:
        return np.asarray(self.covers @ roster + self.fixed)


@dataclass
class Slopes:
    """How the log of each period's misses changes around a roster, with the cover of each row of `Pools`."""

    room: Floats
    """For each period, how much it may rise. It is negative where it must fall."""
    gain: Floats
    loss: Floats
    """By period and row: the fall with one more unit, and the rise with one fewer."""
    reach: Floats
    """By row, the change in units up to which the slopes hold."""


class Covering:
    """Its rosters keep to the bounds on the options and on the cover. It gives None where none can."""

    def __init__(self, space: Space, pools: Pools, prices: Floats) -> None:
        self.space, self.pools, self.prices = space, pools, prices
        self.shortfall_price = 30 * float(prices.max())
        """Of a miss that is e times too large. No saving on the shifts around it makes up for that."""

    def cheapest(self, need: Floats) -> Roster | None:
        """The exact cheapest cover of a need, or of as much of it as can be covered."""
        pools, count = self.pools, len(need)
        rows: Rows = [(np.hstack([pools.covers, np.eye(count)]), need - pools.fixed, np.inf)]
        costs = np.full(count, self.shortfall_price)
        return self._solve(self.prices, costs, np.full(count, np.inf), rows, has_budget=False, gap=0)

    def nearest(self, need: Floats) -> Roster | None:
        """Within the budget, the roster whose cover falls least short of a need."""
        pools, count = self.pools, len(need)
        rows: Rows = [(np.hstack([pools.covers, np.eye(count), np.eye(count)]), need - pools.fixed, np.inf)]
        weights = np.resize(self.space.intervals.lengths / self.space.intervals.lengths.mean(), count)
        # The first tenth of a need is missed more readily than the rest, which spreads a shortfall out.
        costs, upper = np.concatenate([weights, 3 * weights]), np.append(np.ceil(need / 10), need)
        return self._solve(self.prices / self.shortfall_price, costs, upper, rows, has_budget=True)

    def tidied(self, roster: Roster) -> Roster:
        """The same cover at no higher price, with the fewest shifts; and alike days get alike shifts."""
        space, cover = self.space, self.space.cover(roster).ravel()
        starts, lengths = np.array([(o.hours.start, o.hours.length) for o in space.options]).T / DAY
        turns = np.array([len(option.hours.days) for option in space.options])
        untidiness = turns * (1 + (np.sqrt(lengths) * (1 + starts)) / 10)
        rows: Rows = [
            (space.covers.reshape(len(roster), -1).T, cover, cover),
            (space.prices[None], -np.inf, space.price(roster) + 1e-6),
        ]
        return self._solve(untidiness, np.zeros(0), np.zeros(0), rows, has_budget=False, gap=0) or roster

    def step(self, roster: Roster, slopes: Slopes) -> Roster | None:
        """Within reach, the cheapest roster that has room; or with a budget, the one with most room."""
        has_budget, pools = self.space.budgets is not None, self.pools
        least_room = slopes.room.min() if has_budget else 0
        matters = slopes.room - slopes.loss @ slopes.reach < least_room
        gain, loss, room = slopes.gain[matters], slopes.loss[matters], slopes.room[matters]
        count, periods = len(slopes.reach), len(room)
        one, each = np.eye(count), np.eye(periods)
        # After the options come the units added, the units taken, each period's excess, and the worst excess.
        follows = np.hstack([pools.covers, -one, one, np.zeros((count, periods + 1))])
        misses = np.hstack([np.zeros((periods, len(roster))), -gain, loss])
        rows: Rows = [(follows, pools.covers @ roster, np.inf)]
        upper = np.concatenate([slopes.reach, slopes.reach, np.full(periods + 1, np.inf)])
        if not has_budget:
            rows.append((np.hstack([misses, -each, np.zeros((periods, 1))]), -np.inf, room))
            costs = np.concatenate([np.zeros(2 * count), np.full(periods + 1, self.shortfall_price)])
            return self._solve(self.prices, costs, upper, rows, has_budget)
        floor = float((-room - gain @ slopes.reach).max())
        rows.append((np.hstack([misses, -each, np.zeros((periods, 1))]), -np.inf, room + max(floor, 0)))
        rows.append((np.hstack([misses, 0 * each, -np.ones((periods, 1))]), -np.inf, room + floor))
        costs = np.concatenate([np.zeros(2 * count), np.full(periods, 1 / periods), [1]])
        return self._solve(self.prices / self.shortfall_price * 1e-3, costs, upper, rows, has_budget)

    def _solve(
        self,
        prices: Floats,
        costs: Floats,
        upper: Floats,
        rows: Rows,
        has_budget: bool,
        gap: float = _GAP,
    ) -> Roster | None:
        """The variables are the options, and then further ones from 0 up, with these costs and bounds."""
        space, count = self.space, len(prices)
        own = [(space.covers.reshape(count, -1).T, space.least.ravel(), space.most.ravel())]
        if has_budget and space.budgets is not None:
            own.append((space.hours, 0 * space.budgets, space.budgets + 1e-6))
        rows = [*rows, *((np.pad(table, ((0, 0), (0, len(costs)))), low, high) for table, low, high in own)]
        lows = np.append([option.least for option in space.options], 0 * costs)
        highs = np.append([option.most for option in space.options], upper)
        with _silenced():
            found = milp(
                np.append(prices, costs),
                integrality=(np.arange(count + len(costs)) < count).astype(np.int64),
                bounds=Bounds(lows, highs),
                constraints=[
                    LinearConstraint(sparse.csr_array(t), low, high) for t, low, high in rows if len(t)
                ],
                # Without its presolve, HiGHS finds better steps in half the time.
                options={
                    "mip_rel_gap": gap,
                    "node_limit": _NODES if gap else 100 * _NODES,
                    "presolve": not gap,
                },
            )
        return None if found.x is None else tuple(np.rint(found.x[:count]).astype(int).tolist())


@contextmanager
def _silenced() -> Iterator[None]:
    """HiGHS at times prints a line of its own on standard output, which would spoil `--json`."""
    try:
        saved = os.dup(1)
    except OSError:  # There is no standard output.
        yield
        return
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), 1)
    try:
        yield
    finally:
        with suppress(OSError):
            ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)
        os.dup2(saved, 1)
        os.close(saved)
