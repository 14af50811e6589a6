"""Which rows a block bootstrap draws, and the block length that passes the Turing test best.

The variants are those surveyed in Murray (2011), 2.2.3; the search and its scale-up are its section 7.
"""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
import pandas as pd

from input_models.crossings import Subseries
from input_models.observed import Floats, Ints, Observed, Seed, TraceLike

Variant = Literal["circular", "moving", "stationary", "non_overlapping"]

_MOST_CANDIDATES = 36


def block_starts(
    variant: Variant, rows: int, block: int, replicates: int, length: int, rng: np.random.Generator
) -> Ints:
    """The first row of each block of fixed length, as replicates x blocks."""
    size = (replicates, -(-length // block))
    if variant == "non_overlapping":
        return rng.integers(rows // block, size=size) * block
    return rng.integers(rows - block + 1 if variant == "moving" else rows, size=size)


def block_rows(
    variant: Variant, rows: int, block: int, replicates: int, length: int, rng: np.random.Generator
) -> Ints:
    """The row drawn for each place, as replicates x length. A block wraps from the end to the start."""
    places = np.arange(length)
    if variant != "stationary":
        return (
            block_starts(variant, rows, block, replicates, length, rng)[:, places // block] + places % block
        ) % rows
    begins = rng.random((replicates, length)) < 1 / block
    begins[:, 0] = True
    offsets = rng.integers(rows, size=begins.sum())
    return np.asarray((offsets[begins.cumsum().reshape(begins.shape) - 1] + places) % rows)


@dataclass(frozen=True, eq=False)
class BlockChoice:
    block: int
    """The length for the whole trace: `subseries_block` times sqrt(trace rows / subseries rows)."""
    subseries_block: int
    subseries_rows: int
    q: pd.Series
    """Q of each column at the best length, from draws that had no part in choosing it."""
    curve: pd.DataFrame
    """Q by block length within a subseries (the index) and column."""


def best_block(trace: TraceLike, *, variant: Variant = "circular", seed: Seed = 0) -> BlockChoice:
    """Find the block length with which a block bootstrap passes the Turing test best.

    That is the highest mean Q over the columns that vary. Every length is tried in subseries of up to 36
    rows, and a geometric grid of lengths in longer ones.

    Parameters
    ----------
    trace : DataFrame, Series or array
        The observed rows, in order of time, with a column for each quantity. It needs 132 rows or more.
    variant : {"circular", "moving", "stationary", "non_overlapping"}
        How the blocks are drawn.
    seed : int or numpy.random.Generator
        The same number gives the same result.

    Returns
    -------
    BlockChoice
        `subseries_block` is the best length in a subseries of `subseries_rows` rows, and `block` is that
        length scaled up to the whole trace. `q` has each column's Q at the best length, from fresh draws.
        `curve` is a table of Q by length and column.

    Examples
    --------
    >>> import pandas as pd
    >>> from input_models import best_block, create
    >>> trace = pd.read_csv("emergency_department/arrivals.csv", index_col="time", parse_dates=True)
    >>> choice = best_block(trace)
    >>> choice.subseries_rows
    26
    >>> model = create("block_bootstrap", block=choice.block)
    """
    if variant not in get_args(Variant):
        raise ValueError(f"there is no variant '{variant}'; use one of {', '.join(get_args(Variant))}")
    observed, rng = Observed.of(trace), np.random.default_rng(seed)
    subseries = Subseries(observed.values)
    length = subseries.length
    blocks = np.arange(1, length + 1)
    if length > _MOST_CANDIDATES:
        blocks = np.unique(np.geomspace(1, length, _MOST_CANDIDATES).round().astype(int))
    (choosing,) = rng.spawn(1)
    curve = np.array([score_block(subseries, variant, int(block), choosing) for block in blocks])
    best = int(blocks[curve[:, np.ptp(observed.values, axis=0) > 0].sum(axis=1).argmax()])
    return BlockChoice(
        block=round(best * (len(observed.values) / length) ** 0.5),
        subseries_block=best,
        subseries_rows=length,
        q=pd.Series(score_block(subseries, variant, best, rng), index=observed.columns, name="q"),
        curve=pd.DataFrame(curve, index=pd.Index(blocks, name="block"), columns=observed.columns),
    )


def score_block(subseries: Subseries, variant: Variant, block: int, rng: np.random.Generator) -> Floats:
    """Q of each column when every subseries is resampled in blocks of that length."""
    count, length, columns = subseries.pieces.shape
    rows = block_rows(variant, length, block, count * subseries.copies, length, rng).T.reshape(
        length, count, -1
    )
    generated = subseries.pieces.reshape(-1, columns).take(rows + length * np.arange(count)[:, None], axis=0)
    return subseries.score(np.moveaxis(generated, 0, 2))
