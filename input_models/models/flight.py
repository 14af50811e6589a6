"""What the flocks share: a leader, a mapped space and walls, or a blend that keeps the trace's variance."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PrivateAttr

from input_models.batch import BatchModel
from input_models.cycles import Cycle, find_cycle, repeated_rows, require_cycle
from input_models.models.blending import Blend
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

OF_THE_FLIGHT = ("noise", "mapping", "preserve_mean", "bound", "direction")
"""The parameters of the papers' rules, which `preserve_variance` does not use."""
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
    preserve_variance: bool = Field(
        default=False,
        description="Vary as much as the trace does, at any affinity. false adds noise to the trace's own.",
    )
    variability: Annotated[
        Noise,
        Field(description="With preserve_variance: 1 varies as recorded, and 1.5 strays half as far again."),
    ] = 1.0

    _blend: Blend | None = PrivateAttr(default=None)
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
        self._blend = self._blended(trace) if self.preserve_variance else None
        if self._blend:
            return self
        if self.variability != 1:
            raise ValueError("variability needs preserve_variance: true; add that, or use noise instead")
        self._moving = moving = np.ptp(trace, axis=0) > 0
        self._slack = (np.eye(len(moving)) - self._affinity_matrix())[np.ix_(moving, moving)]
        self._noise = for_each_column("noise", self.noise, observed.columns)[moving]
        self._corrections, self._walls = {}, None
        if moving.any():
            self._lay_out_space(trace[:, moving])
        return self

    def generate_many(self, replicates: int, length: int, rng: np.random.Generator) -> Floats:
        least, most = self._delays
        followed = self._leader_rows(length + most - least)
        if self._blend is None:
            futures = self._flown(self._path[followed], replicates, rng)
        else:
            if self._cycle:  # The leader's rows are phases. Any row of the trace in that phase will do.
                followed = np.unique(self._cycle.phases, return_index=True)[1][followed]
            futures = self._blend.futures(followed, replicates, rng)
        if most > least:
            rows = rng.integers(most - least + 1, size=(replicates, 1)) + np.arange(length)
            futures = futures[np.arange(replicates)[:, None], rows]
        return futures

    def _flown(self, leader: Floats, replicates: int, rng: np.random.Generator) -> Floats:
        futures = np.repeat(leader[None], replicates, axis=0)
        if self._moving.any():
            futures[..., self._moving] = self._follow(leader[:, self._moving], replicates, rng)
        return futures if self.preserve_mean else np.where(self.observed.whole, np.rint(futures), futures)

    def _blended(self, trace: Floats) -> Blend:
        observed, matrix = self.observed, self._affinity_matrix()
        affinity = np.diag(matrix)
        if (matrix != np.diag(affinity)).any() or (np.abs(affinity) > 1).any():
            raise ValueError(
                f"with preserve_variance, affinity is a correlation and cannot be {self.affinity}; "
                "give a number from -1 to 1, or one for each column"
            )
        self._warn_of_unused()
        if self._cycle or find_cycle(observed, self.cycle):
            cycle = self._cycle or require_cycle(observed, self.cycle, self.warnings)
            if len(trace) < 2 * cycle.size:
                self.warnings.append("The trace has fewer than two cycles, so futures will mostly replay it.")
        else:
            cycle = Cycle.of_rows(1, len(trace))
            if observed.times is not None:
                self.warnings.append(
                    "The trace repeats no cycle, so preserve_variance takes all its ups and downs for "
                    "chance: the lower the affinity, the more its peaks move to other times."
                )
        variability = for_each_column("variability", self.variability, observed.columns)
        return Blend(observed, trace, cycle, affinity * (self.leader == "trace"), variability)

    def _warn_of_unused(self) -> None:
        changed = self.model_dump(exclude_defaults=True)
        unused = [name for name in OF_THE_FLIGHT if name in changed and (name != "noise" or self.noise != 0)]
        if unused:
            self.warnings.append(
                f"With preserve_variance there is no effect of {' or '.join(unused)}. For futures that vary "
                "more than the trace, raise variability above 1."
            )
        if self.leader == "cycle" and "affinity" in changed:
            self.warnings.append("With preserve_variance and leader: cycle, affinity has no effect.")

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
        if self._cycle:
            return (self._cycle.ahead(length) - delay) % self._cycle.size
        return repeated_rows(self.observed, np.arange(length) - delay)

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
