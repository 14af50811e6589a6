"""The three flocking rules of Schruben and Singham, and what they share: a leader, a mapped space and walls.

"Simulating multivariate time series using flocking" (2010) gives the first, and "Data-driven simulation of
complex multidimensional time series" (2014) the other two. Each is written here as the boid's offset from the
leader x: y[t] = x[t] + (1 - affinity) * step + noise.
"""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PrivateAttr

from input_models.base import BatchModel
from input_models.cycles import Cycle, find_cycle, require_cycle
from input_models.models.mappings import MAPPINGS, Linear, MappingName, reflect
from input_models.observed import Flags, Floats, Ints, Names, TraceLike
from input_models.parameters import CycleParameter, expects, for_each_column

Affinity = Annotated[
    float | list[float] | list[list[float]] | dict[str, float],
    expects("a number, one for each column, or a square matrix"),
    Field(description="Pull toward the leader: 1 follows it, below 0 repels. Also by column, or a matrix."),
]
Noise = Annotated[
    NonNegativeFloat | list[NonNegativeFloat] | dict[str, NonNegativeFloat],
    expects("a number of 0 or more, or one for each column"),
    Field(description="Standard deviation of each step's noise, in the mapped space. Also by column."),
]
Mapping = Annotated[MappingName, Field(description="How values are mapped to the space of the flight.")]

_LEG = 128  # Rows flown at a time, which bounds the memory of a pilot flock.
_PILOT_VALUES = 2_000_000


class Flocking(BatchModel):
    """Each future is the path of a boid that follows a leader. A subclass gives the rule of one `step`."""

    affinity: Affinity = 0.5
    noise: Noise = 0.05
    mapping: Mapping = "linear"
    preserve_mean: bool = Field(
        default=True,
        description="Keep each row's expected count or amount at the leader's. false is the papers' rule.",
    )
    leader: Literal["trace", "cycle"] = Field(
        default="trace", description="Follow the trace, or its average cycle."
    )
    cycle: CycleParameter = "auto"
    phase_shift: Annotated[
        int | tuple[int, int] | Literal["random"], expects("a number of rows, [least, most] or random")
    ] = Field(
        default=0, description="Rows of delay: fixed, drawn from [least, most], or random within a cycle."
    )
    shift: Annotated[float | list[float] | dict[str, float], expects("a number, or one for each column")] = (
        Field(default=0.0, description="Added to the leader, in the trace's units. Also by column.")
    )
    bound: float = Field(
        default=10.0, gt=0, description="How many of the trace's ranges an unstable flock may stray past it."
    )

    _path: Floats = PrivateAttr()  # One turn of the leader.
    _cycle: Cycle | None = PrivateAttr(default=None)
    _delays: tuple[int, int] = PrivateAttr()
    _moving: Flags = PrivateAttr()  # The columns that are not constant. Only they fly.
    _space: Linear = PrivateAttr()
    _slack: Floats = PrivateAttr()  # The identity less the affinity matrix.
    _noise: Floats = PrivateAttr()
    _walls: tuple[Floats, Floats] | None = PrivateAttr(default=None)
    _corrections: dict[int, tuple[Floats, Floats]] = PrivateAttr(default_factory=dict)

    def step(self, boids: Floats, before: Floats, now: Floats, rng: np.random.Generator) -> Floats:
        """The offset from the leader's place `now` that an affinity of 0 would leave, before noise."""
        raise NotImplementedError

    def instability(self) -> str | None:
        """Why the flock has no finite spread, and what is safe; None if it has."""
        if self._radius() <= 1 + 1e-12:
            return None
        return "it diverges from the trace. Affinity is safe from 0 to 2"

    def fit(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        super().fit(frame, counts=counts, amounts=amounts)
        observed = self.observed
        trace = observed.values + for_each_column("shift", self.shift, observed.columns)
        trace = np.where(observed.non_negative, trace.clip(min=0), trace)
        self._cycle = require_cycle(observed, self.cycle, self.warnings) if self.leader == "cycle" else None
        self._path = self._cycle.profile(trace) if self._cycle else trace
        self._delays = self._delay_range()
        self._moving = moving = np.ptp(trace, axis=0) > 0
        self._slack = (np.eye(len(moving)) - self._affinity_matrix())[np.ix_(moving, moving)]
        self._noise = for_each_column("noise", self.noise, observed.columns)[moving]
        self._corrections, self._walls = {}, None
        if moving.any():
            self._lay_out_space(trace[:, moving])
        return self

    def generate_many(self, replicates: int, length: int, rng: np.random.Generator) -> Floats:
        least, most = self._delays
        leader = self._path[self._leader_rows(length + most - least)]
        futures = np.repeat(leader[None], replicates, axis=0)
        if self._moving.any():
            futures[..., self._moving] = self._follow(leader[:, self._moving], replicates, rng)
        if not self.preserve_mean:
            futures = np.where(self.observed.whole, np.rint(futures), futures)
        if most > least:
            rows = rng.integers(most - least + 1, size=(replicates, 1)) + np.arange(length)
            futures = futures[np.arange(replicates)[:, None], rows]
        return futures

    def _affinity_matrix(self) -> Floats:
        columns, affinity = self.observed.columns, self.affinity
        if not (isinstance(affinity, list) and affinity and isinstance(affinity[0], list)):
            return np.diag(for_each_column("affinity", affinity, columns))
        if [np.size(row) for row in affinity] != [len(columns)] * len(columns):
            raise ValueError(
                f"an affinity matrix must be {len(columns)} x {len(columns)}, as the trace's columns"
            )
        return np.array(affinity, dtype=float)

    def _delay_range(self) -> tuple[int, int]:
        if self.phase_shift == "random":
            cycle = self._cycle or find_cycle(self.observed, self.cycle)
            return 0, (cycle.size if cycle else len(self._path)) - 1
        if isinstance(self.phase_shift, int):
            return self.phase_shift, self.phase_shift
        if max(self.phase_shift) - min(self.phase_shift) > len(self.observed.values):
            raise ValueError("the range of phase_shift is longer than the trace; narrow it, or use random")
        return min(self.phase_shift), max(self.phase_shift)

    def _lay_out_space(self, trace: Floats) -> None:
        self._space = MAPPINGS[self.mapping](trace)
        if reason := self.instability():
            limit = "Its futures bounce between the ends of the mapping."
            if not self._space.is_walled:
                places = self._space.forward(trace)
                reach = self.bound * np.ptp(places, axis=0)
                self._walls = places.min(axis=0) - reach, places.max(axis=0) + reach
                limit = (
                    f"Its futures are held within {self.bound:g} times the trace's range beyond it (bound)."
                )
            self.warnings.append(f"{self.kind} is unstable at affinity {self.affinity}: {reason}. {limit}")
        elif self._wanders():
            self.warnings.append(
                f"{self.kind} is a random walk at affinity {self.affinity}: the longer a future is, "
                "the further it strays from the trace."
            )

    def _wanders(self) -> bool:
        return bool(not self._space.is_walled and self._noise.any() and self._radius() > 1 - 1e-12)

    def _radius(self) -> float:
        """The most of an offset that outlasts one step."""
        return float(np.abs(np.linalg.eigvals(self._slack)).max())

    def _leader_rows(self, length: int) -> Ints:
        delay = self._delays[1]
        rows = self._cycle.ahead(length) if self._cycle else np.arange(length)
        return (rows - delay) % len(self._path)

    def _follow(self, leader: Floats, replicates: int, rng: np.random.Generator) -> Floats:
        """Boids' values. Where the mean is kept: the leader plus their offset from the flock's center,
        cut at zero, and scaled down by just what the cut adds on average."""
        values = np.concatenate([leg for _, leg in self._fly(leader, replicates, rng)], axis=1)
        kept = self.observed.non_negative[self._moving]
        if not (self.preserve_mean and kept.any()):
            return values
        if len(leader) not in self._corrections:
            self._corrections = {len(leader): self._expectations(leader)}
        center, after_cut = self._corrections[len(leader)]
        factor = np.divide(leader, after_cut, out=np.zeros_like(leader), where=after_cut > 0)
        return np.where(kept, (leader + (values - center)).clip(min=0) * factor, values)

    def _expectations(self, leader: Floats) -> tuple[Floats, Floats]:
        """The flock's center, and the mean of the recentered values once cut at zero, in each row.

        They come from a pilot flock with a seed of its own, so they depend on no caller's seed.
        """
        boids = int(np.clip(_PILOT_VALUES // leader.size, 200, 10_000))
        center, after_cut = np.empty_like(leader), np.empty_like(leader)
        for rows, values in self._fly(leader, boids, np.random.default_rng(0x5BE)):
            offsets = values - leader[rows]
            drift = offsets.mean(axis=0)
            center[rows] = leader[rows] + drift
            after_cut[rows] = leader[rows] - (leader[rows] + offsets - drift).clip(max=0).mean(axis=0)
        return center, after_cut

    def _fly(
        self, leader: Floats, replicates: int, rng: np.random.Generator
    ) -> Iterator[tuple[slice, Floats]]:
        """The flight in legs: the rows of each, and its values as replicates x rows x columns."""
        space, slack, walls = self._space, self._slack.T, self._walls
        places = space.forward(leader)
        boids, before = None, places[0]
        for first in range(0, len(leader), _LEG):
            rows = slice(first, first + _LEG)
            leg = rng.standard_normal((len(places[rows]), replicates, leader.shape[1])) * self._noise
            for noise, now in zip(leg, places[rows], strict=True):
                boids = (
                    now + noise if boids is None else now + self.step(boids, before, now, rng) @ slack + noise
                )
                if space.is_walled:
                    boids = reflect(boids)
                elif walls:
                    boids = boids.clip(*walls)
                noise[:], before = boids, now
            leg = leg.swapaxes(0, 1)
            # A boid that is where the leader is has exactly its value, whatever the mapping rounds off.
            yield rows, np.where(leg == places[rows], leader[rows], space.back(leg))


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
