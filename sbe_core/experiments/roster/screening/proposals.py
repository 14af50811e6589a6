"""The best roster by the fast model, found by a sequence of integer programs."""

from dataclasses import replace

import numpy as np

from sbe_core.experiments.roster.covering import Covering, Slopes
from sbe_core.experiments.roster.screening.prediction import Prediction
from sbe_core.experiments.roster.screening.signals import Nearby, Signals
from sbe_core.experiments.roster.space import Roster
from sbe_core.experiments.roster.trials import Deadline
from sbe_core.model.arrays import Floats

_CAUTION = 0.03
"""A gain is taken to be this much smaller, and a loss as much larger, so that no move is made for nothing."""
_DOUBT = 0.7
"""The standard errors of a prediction that are added to it."""
_SLIGHT = 0.003
"""A slope below this is left out, which keeps the program sparse."""
_WIDEST = 0.4
"""A wide step may change a cover by this many times its square root, which is how much demand varies."""


class Screen:
    """`allowed` has, for each goal, the most excess that each period may have."""

    def __init__(self, signals: Signals, predictions: list[Prediction], covering: Covering) -> None:
        self.signals, self.predictions, self.covering = signals, predictions, covering
        self.allowed: list[Floats] = []
        self._nearby: dict[tuple[Roster, bool], list[Nearby]] = {}

    def expected(self, roster: Roster) -> list[Floats]:
        """For each goal, the misses in each period, on the cautious side."""
        pairs = zip(self.predictions, self.signals.of(roster), strict=True)
        found = ((each, *each.excess(signals)) for each, signals in pairs)
        return [each.to_misses(excess * np.exp(_DOUBT * error)) for each, excess, error in found]

    def room(self, roster: Roster) -> Floats:
        """For every period of every goal, the log of what is allowed over what is expected."""
        return self.room_of(self.signals.of(roster))

    def room_of(self, signals: list[Floats]) -> Floats:
        found = (each.excess(own) for each, own in zip(self.predictions, signals, strict=True))
        parts = zip(found, self.allowed, strict=True)
        return np.concatenate([np.log(most / excess) - _DOUBT * error for (excess, error), most in parts])

    def merit(self, roster: Roster) -> float:
        """Lower is better."""
        room, covering = self.room(roster), self.covering
        if covering.space.budgets is not None:
            return float(np.maximum(-room, 0).mean() - room.min())
        return float(covering.prices @ roster + covering.shortfall_price * np.maximum(-room, 0).sum())

    def improved(self, roster: Roster, steps: int, deadline: Deadline) -> Roster:
        """A step often overshoots a little. The next one mends that, so it is taken even if it is worse."""
        seen, is_wide = {roster: self.merit(roster)}, self._reach(roster, True).max() > 1
        for _ in range(steps):
            found = self.covering.step(roster, self.slopes(roster, is_wide)) if deadline.left > 0 else None
            if found is None or (found in seen and not is_wide):
                break
            is_wide &= self.merit(found) < min(seen.values())
            roster, seen[found] = found, self.merit(found)
        return min(seen, key=seen.__getitem__)

    def shaken(self, roster: Roster, slack: float) -> Roster:
        """A roster that is somewhat too lean. Mending it may lead where no small step does."""
        slopes = self.slopes(roster)
        return self.covering.step(roster, replace(slopes, room=slopes.room + slack)) or roster

    def _reach(self, roster: Roster, is_wide: bool) -> Floats:
        cover = self.signals.pools.cover(roster)
        return np.maximum(np.rint(_WIDEST * np.sqrt(cover) * is_wide), 1)

    def slopes(self, roster: Roster, is_wide: bool = False) -> Slopes:
        reach = self._reach(roster, is_wide)
        key = (roster, bool(reach.max() > 1))
        if key not in self._nearby:
            self._nearby = {
                key: self.signals.around(roster, reach.reshape(-1, len(self.covering.space.intervals)))
            }
        parts = list(zip(self.predictions, self.signals.of(roster), self._nearby[key], strict=True))
        gain = -np.vstack([_changes(each, base, near.more) for each, base, near in parts]) / reach
        loss = np.vstack([_changes(each, base, near.fewer) for each, base, near in parts]) / reach
        # A gain above the loss would let the program add and take the same unit, for a profit.
        gain, loss = np.minimum(gain, (gain + loss) / 2), np.maximum(loss, (gain + loss) / 2)
        slight = (
            _SLIGHT * np.minimum(loss.max(axis=1, keepdims=True), 1) * (len(gain) > len(self.predictions))
        )
        gain, loss = gain * (loss > slight) * (gain > 0), loss * (loss > slight)
        return Slopes(self.room(roster), gain * (1 - _CAUTION), loss * (1 + _CAUTION), reach)


def _changes(prediction: Prediction, base: Floats, changed: Floats) -> Floats:
    """In the log of the excess: by period, and by pool and interval."""
    before, columns = prediction.curve(base), []
    for pool, own in enumerate(changed):
        signals = np.repeat(base[..., None], own.shape[1], axis=2)
        signals[pool] = own
        columns.append(np.log(prediction.curve(signals) / before[:, None]))
    return np.hstack(columns)
