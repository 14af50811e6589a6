"""The three flocking rules of Schruben and Singham.

"Simulating multivariate time series using flocking" (2010) gives the first, and "Data-driven simulation of
complex multidimensional time series" (2014) the other two. Each is written here as the boid's offset from the
leader x: y[t] = x[t] + (1 - affinity) * step + noise.
"""

from typing import Literal

import numpy as np
from pydantic import Field

from input_models.models.flight import Affinity, Flocking, Mapping
from input_models.observed import Floats


class Flock(Flocking):
    """Boids close a share of their distance to the trace at each step (2010, equation 3)."""

    kind = "flock"
    affinity: Affinity = 0.9
    mapping: Mapping = "normal"

    def step(self, boids: Floats, before: Floats, now: Floats, rng: np.random.Generator) -> Floats:
        return boids - now


class FlockDirection(Flocking):
    """Boids head partly for the trace and partly in a random direction (2014, Algorithm 1)."""

    kind = "flock_direction"
    affinity: Affinity = 0.8
    direction: Literal["normal", "unit"] = Field(
        default="normal", description="The random direction: standard normal as in the paper, or of length 1."
    )

    def step(self, boids: Floats, before: Floats, now: Floats, rng: np.random.Generator) -> Floats:
        offset, heading = boids - now, rng.standard_normal(boids.shape)
        squared = np.einsum("ij,ij->i", offset, offset)
        if self.direction == "unit":
            squared /= np.einsum("ij,ij->i", heading, heading)
        return np.asarray(offset + np.sqrt(squared)[:, None] * heading)

    def safe_reach(self, columns: int) -> float:
        """How far from 1 the affinity may be, with that many varying columns, for a finite variance."""
        return float(1 / np.sqrt(2 if self.direction == "unit" else columns + 1))

    def instability(self) -> str | None:
        """The variance is finite if the headings that an offset causes, summed over time, are smaller."""
        slack, columns = self._slack, len(self._slack)
        heading = 1 if self.direction == "unit" else columns  # Its expected squared length.
        if self._radius() < 1:
            from scipy.linalg import solve_discrete_lyapunov

            if np.trace(solve_discrete_lyapunov(slack, slack @ slack.T)) * heading / columns < 1 - 1e-9:
                return None
        reach = self.safe_reach(columns)
        other = ", or from 0.293 to 1.707 with direction: unit" if heading > 1 else ""
        return (
            f"with {columns} varying column{'s' * (columns > 1)} its variance is infinite. "
            f"Affinity is safe between {1 - reach:.3f} and {1 + reach:.3f}{other}"
        )


class FlockMomentum(Flocking):
    """The trace plus autoregressive noise: boids copy its moves and drift back to it (2014, Algorithm 2)."""

    kind = "flock_momentum"

    def step(self, boids: Floats, before: Floats, now: Floats, rng: np.random.Generator) -> Floats:
        return boids - before

    def _expectations(self, leader: Floats) -> tuple[Floats, Floats]:
        """In an open space each column's offset is normal with a known variance, so no pilot is needed."""
        decay = np.diag(self._slack)
        if self._space.is_walled or self._walls or (self._slack != np.diag(decay)).any():
            return super()._expectations(leader)
        from scipy.special import ndtr

        steps = np.cumsum((decay**2) ** np.arange(len(leader))[:, None], axis=0)
        spread = self._noise * self._space.scale * np.sqrt(steps)
        z = np.divide(leader, spread, out=np.full_like(leader, 40.0), where=spread > 0).clip(-40, 40)
        return leader, leader * ndtr(z) + spread * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
