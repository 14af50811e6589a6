"""How long cases would have waited before giving up.

A case that left shows its patience. One that was served shows only that its patience was longer than its
wait. The Kaplan-Meier estimator uses both. Each served step then gets a patience drawn from that curve
beyond its own wait, so the log replays as it happened, and the steps together follow the curve.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbe_core.mining.spans import ints
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.clock import DAY, MINUTE, SECOND

NEVER = -1
"""The patience of a step in a queue that nobody left."""
_AT_RISK = 10
"""The curve ends where fewer than this many were still waiting. Past that, one case would decide it."""
_TAIL_SHARE, _TAIL_LEAVERS = 0.2, 10
"""The rate of leaving past the curve's end is that among this share of the last leavers, and this many."""
_OWN_CURVE = 50
"""A kind of case with this many leavers has a curve of its own. Others scale their queue's."""
_PRIOR_LEAVERS = 1.0
"""That scale leans toward 1 as if this many had left just as the queue's curve says."""
_LONGEST = 365 * DAY
_SHARES = (0.1, 0.25, 0.5, 0.75, 0.9)
PATIENCE_COLUMNS = ["activity", "steps", "gave_up", "seen_until", *(f"p{100 * each:.0f}" for each in _SHARES)]


@dataclass(frozen=True)
class Curve:
    """Minus the log of the share still willing to wait: `hazard` at `times`, and then rising at `rate`."""

    times: Floats
    hazard: Floats
    rate: float

    @classmethod
    def fit(cls, waits: Ints, left: Flags) -> "Curve":
        """Kaplan-Meier, with an exponential tail (Moeschberger and Klein, 1985). Someone must have left."""
        times, leavers = np.unique(waits[left], return_counts=True)
        at_risk = len(waits) - np.searchsorted(np.sort(waits), times)
        sound = at_risk >= _AT_RISK
        with np.errstate(divide="ignore"):
            hazard = -np.cumsum(np.log1p(-leavers[sound] / at_risk[sound]))
        earlier = np.cumsum(leavers) <= left.sum() - max(_TAIL_LEAVERS, _TAIL_SHARE * left.sum())
        since = times[earlier].max(initial=0)
        rate = leavers[~earlier].sum() / max(np.maximum(waits - since, 0).sum(), SECOND)
        return cls(np.append(0.0, times[sound]), np.append(0.0, hazard), float(rate))

    def at(self, waits: Ints) -> Floats:
        stepped = self.hazard[np.searchsorted(self.times, waits, "right") - 1]
        return np.asarray(stepped + self.rate * np.maximum(waits - self.times[-1], 0))

    def reaching(self, hazard: Floats) -> Floats:
        """The wait at which the curve first reaches each of these."""
        place = np.searchsorted(self.hazard, hazard)
        with np.errstate(invalid="ignore"):
            beyond = self.times[-1] + np.fmax(hazard - self.hazard[-1], 0) / self.rate
        return np.where(place < len(self.times), self.times[np.minimum(place, len(self.times) - 1)], beyond)


def draw_patience(waits: pd.DataFrame, rng: np.random.Generator) -> Ints:
    """The patience of each step, in ticks, or NEVER.

    `waits` has each step's `queue`, its `kind` within that, its `wait`, and whether it `left`.
    """
    patience = pd.Series(NEVER, waits.index)
    for _, queue in waits.groupby("queue"):
        if not queue["left"].any():
            continue
        shared = Curve.fit(ints(queue["wait"]), queue["left"].to_numpy(bool))
        for _, kind in queue.groupby("kind"):
            wait, left = ints(kind["wait"]), kind["left"].to_numpy(bool)
            curve, scale = _curve_of_kind(wait, left, shared)
            drawn = curve.reaching(curve.at(wait) + rng.exponential(size=len(wait)) / scale)
            seconds = np.ceil(np.clip(drawn, wait + 1, wait + _LONGEST) / SECOND).astype(np.int64)
            patience.loc[kind.index] = np.where(left, wait, seconds * SECOND)
    return ints(patience)


def _curve_of_kind(wait: Ints, left: Flags, shared: Curve) -> tuple[Curve, float]:
    """A curve and a factor on its hazard: the leavers seen, over those that the shared curve expects."""
    if left.sum() >= _OWN_CURVE:
        return Curve.fit(wait, left), 1.0
    expected = np.nan_to_num(shared.at(wait), posinf=1).sum()
    return shared, float((left.sum() + _PRIOR_LEAVERS) / (expected + _PRIOR_LEAVERS))


def patience_table(steps: pd.DataFrame) -> pd.DataFrame:
    """For each activity that cases gave up on: how many did, the latest, and the quantiles, in minutes."""
    rows = []
    for activity, own in steps[steps["patience"] != NEVER].groupby("activity"):
        minutes, left = own["patience"] / MINUTE, own["left"]
        rows.append((activity, len(own), left.sum(), minutes[left].max(), *minutes.quantile(_SHARES)))
    return pd.DataFrame(rows, columns=PATIENCE_COLUMNS).sort_values(
        "gave_up", ascending=False, ignore_index=True
    )
