"""Models whose futures are rows of the trace: the replay, and the block and seasonal bootstraps."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, PositiveInt, PrivateAttr

from input_models.batch import BatchModel
from input_models.crossings import SHORTEST_TRACE
from input_models.cycles import (
    STRONG,
    Cycle,
    calendar_cycles,
    day_or_turn,
    like_rows,
    repeated_rows,
    require_cycle,
)
from input_models.models.blocks import BlockChoice, Variant, best_block, block_rows, block_starts
from input_models.observed import Floats, Ints, Names, Seed, TraceLike
from input_models.parameters import CycleParameter, expects


class Resampler(BatchModel):
    """A model that only chooses rows. A subclass defines `draw_rows`."""

    _has_fractional_counts: bool = PrivateAttr(default=False)

    def draw_rows(self, replicates: int, length: int, rng: np.random.Generator) -> Ints:
        raise NotImplementedError

    def fit(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        super().fit(frame, counts=counts, amounts=amounts)
        self._has_fractional_counts = bool((self.observed.values[:, self.observed.whole] % 1).any())
        return self

    def sample_rows(self, replicates: int = 1, length: int | None = None, *, seed: Seed = None) -> Ints:
        """The rows of the trace, from 0, that `sample` draws with the same arguments: replicates x length."""
        return self.draw_rows(
            replicates, self._checked_length(replicates, length), np.random.default_rng(seed)
        )

    def generate_many(self, replicates: int, length: int, rng: np.random.Generator) -> Floats:
        return self.observed.values.take(self.draw_rows(replicates, length, rng), axis=0)

    def _is_finished(self) -> bool:
        return not self._has_fractional_counts

    def _warn_of_lost_cycle(self, step: int = 1) -> None:
        """Warn if draws that begin at any multiple of `step` rows break a daily or weekly pattern."""
        for cycle in reversed(calendar_cycles(self.observed)):
            if step % cycle.size and (share := cycle.strength(self.observed.values).max()) >= STRONG:
                self.warnings.append(
                    f"{self.kind} ignores the time of {cycle.name}, which explains {share:.0%} of the "
                    "trace's variance: peaks will fall at the wrong times. "
                    "seasonal_bootstrap keeps them in place."
                )
                return


class Replay(Resampler):
    """The trace itself, repeated as needed."""

    kind = "replay"

    def draw_rows(self, replicates: int, length: int, rng: np.random.Generator) -> Ints:
        return np.tile(repeated_rows(self.observed, np.arange(length)), (replicates, 1))


class BlockBootstrap(Resampler):
    """Blocks of successive rows, drawn at random and laid end to end (Murray 2011, 2.4)."""

    kind = "block_bootstrap"
    keeps_time: ClassVar[bool] = False

    block: Annotated[PositiveInt | Literal["auto"] | None, expects("auto or a number of rows above 0")] = (
        Field(
            default=None,
            description="Rows in a block, or auto for the Turing test's best. Unset: auto, if possible.",
        )
    )
    variant: Variant = Field(default="circular", description="Where blocks may begin and how long they are.")

    _block: int = PrivateAttr()
    _choice: BlockChoice | None = PrivateAttr(default=None)
    _looped: Floats = PrivateAttr()

    @property
    def block_length(self) -> int:
        """The length in use once fitted; for `stationary`, the mean length."""
        return self._block

    @property
    def choice(self) -> BlockChoice | None:
        """The search that chose the length, if there was one."""
        return self._choice

    def fit(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        super().fit(frame, counts=counts, amounts=amounts)
        trace = self.observed.values
        self._block = self._choose_block(len(trace))
        self._looped = np.concatenate([trace, trace[: self._block - 1]]).ravel()
        self._warn_of_lost_cycle(self._block if self.variant == "non_overlapping" else 1)
        if self.variant == "non_overlapping" and (left := len(trace) % self._block):
            self.warnings.append(
                f"The last {left} rows of the trace fill no block of {self._block} and are never drawn."
            )
        return self

    def draw_rows(self, replicates: int, length: int, rng: np.random.Generator) -> Ints:
        return block_rows(self.variant, len(self.observed.values), self._block, replicates, length, rng)

    def generate_many(self, replicates: int, length: int, rng: np.random.Generator) -> Floats:
        """Each block is one opaque item of a sliding window, copied whole with no index for its rows."""
        rows, columns = self.observed.values.shape
        if self.variant == "stationary" or self._block == 1 or self._block > length:
            return super().generate_many(replicates, length, rng)
        windows = sliding_window_view(self._looped, self._block * columns)[::columns]
        starts = block_starts(self.variant, rows, self._block, replicates, length, rng)
        blocks = windows.view(f"V{windows[0].nbytes}")[:, 0][starts]
        return blocks.view(np.float64).reshape(replicates, -1, columns)[:, :length]

    def _choose_block(self, rows: int) -> int:
        self._choice = None
        if isinstance(self.block, int):
            if self.block > rows:
                raise ValueError(
                    f"block is {self.block} rows, but the trace has only {rows}; use a shorter block"
                )
            return self.block
        if rows >= SHORTEST_TRACE:
            self._choice = best_block(self.observed.values, variant=self.variant)
            return self._choice.block
        block: int = round(rows ** (1 / 3))
        problem = f"too short for the Turing test, which picks the block: {rows} rows, not {SHORTEST_TRACE}"
        if self.block == "auto":
            raise ValueError(f"the trace is {problem}; set block to a number, such as {block}")
        self.warnings.append(
            f"The trace is {problem}. The block is {block}, the cube root; set block to change it."
        )
        return block


class SeasonalBootstrap(Resampler):
    """Blocks that keep their place in the cycle: a Monday morning comes from a Monday morning.

    This is the generalized seasonal block bootstrap of Dudek, Leskow, Paparoditis and Politis (2014).
    """

    kind = "seasonal_bootstrap"

    cycle: CycleParameter = "auto"
    block: PositiveInt | None = Field(
        default=None,
        description="Rows in a block. Unset: a day where a day has several rows, else one cycle.",
    )

    _cycle: Cycle = PrivateAttr()
    _block: int = PrivateAttr()

    def fit(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        super().fit(frame, counts=counts, amounts=amounts)
        self._cycle = require_cycle(self.observed, self.cycle, self.warnings)
        self._block = self.block or day_or_turn(self.observed, self._cycle)
        if len(self.observed.values) < 2 * self._cycle.size:
            self.warnings.append("The trace has fewer than two cycles, so its futures will mostly replay it.")
        return self

    def draw_rows(self, replicates: int, length: int, rng: np.random.Generator) -> Ints:
        return like_rows(self._cycle.phases, self._cycle.ahead(length), self._block, replicates, rng)
