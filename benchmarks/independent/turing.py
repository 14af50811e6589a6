"""Q on the plant series, from sections 2.4, 2.5 and 4.1 of Murray (2011), with no code of sbe.

    python -m benchmarks.independent.turing DATA/series

It prints the mean Q of the first 1,000 rows, over the columns and over several seeds.
"""

import sys
from functools import partial
from itertools import combinations
from math import isqrt
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

SEEDS = 10


def crossing_rates(series: np.ndarray) -> np.ndarray:
    """d_k for k from 1 to 10, of series given as any x rows x columns: 10 x any x columns."""
    rates, centered = [], series - series.mean(axis=1, keepdims=True)
    for order in range(10):
        values = np.diff(centered, order, axis=1).round(9)  # So that a zero stays one.
        pairs = values.shape[1] - 1
        rates.append((values[:, 1:] * values[:, :-1] < 0).sum(axis=1).clip(1, pairs - 1) / pairs)
    return np.array(rates)


def deltas(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    one, other = crossing_rates(first), crossing_rates(second)
    pairs = first.shape[1] - np.arange(1, 11)[:, None, None]
    return ((one - other) ** 2 / ((one * (1 - one) + other * (1 - other)) / pairs)).sum(axis=0)


def mean_q(pieces: np.ndarray, resample, rng: np.random.Generator) -> float:
    """`resample` gives the rows of each of several new series from one piece."""
    one, other = np.transpose(list(combinations(range(len(pieces)), 2)))
    true = deltas(pieces[one], pieces[other])
    made = np.concatenate([deltas(piece[None], piece[resample(piece, len(pieces), rng)]) for piece in pieces])
    distance = stats.ks_2samp(true, made, method="asymp").statistic.clip(0.018, 0.982)
    return np.log((1 - distance) / distance).mean()


def moving_blocks(block: int, piece: np.ndarray, copies: int, rng: np.random.Generator) -> np.ndarray:
    starts = rng.integers(len(piece), size=(copies, len(piece) // block + 1, 1))
    return (starts + np.arange(block)).reshape(copies, -1)[:, : len(piece)] % len(piece)


def nearest_neighbors(piece: np.ndarray, copies: int, rng: np.random.Generator) -> np.ndarray:
    weights = [abs(stats.spearmanr(each[1:], each[:-1]).statistic) for each in piece.T]
    gaps = np.abs(piece[:, None] - piece[None, :-1]).round(9)  # The last row has no successor.
    distances = stats.rankdata(gaps, axis=1) @ np.nan_to_num(weights)
    chances = 1 / np.arange(1, isqrt(len(piece)) + 1)
    rows = [rng.integers(len(piece), size=copies)]
    while len(rows) < len(piece):
        nearest = (distances[rows[-1]] + 1e-9 * rng.random((copies, len(piece) - 1))).argsort(axis=1)
        ranks = rng.choice(len(chances), copies, p=chances / chances.sum())
        rows.append(nearest[np.arange(copies), ranks] + 1)
    return np.transpose(rows)


def scores(trace: np.ndarray, seed: int) -> dict[str, float]:
    """The best block is scored again on fresh draws, since the highest of many scores is too high."""
    rng, count = np.random.default_rng(seed), isqrt(len(trace))
    rows = len(trace) // count
    pieces = stats.zscore(trace)[: count * rows].reshape(count, rows, -1)
    by_block = {block: mean_q(pieces, partial(moving_blocks, block), rng) for block in range(1, rows + 1)}
    return {
        "block 1": by_block[1],
        "the best block": mean_q(pieces, partial(moving_blocks, max(by_block, key=by_block.get)), rng),
        "nearest neighbor": mean_q(pieces, nearest_neighbors, rng),
    }


if __name__ == "__main__":
    for name in ("plant_debutanizer", "plant_sru"):
        trace = pd.read_csv(Path(sys.argv[1]) / f"{name}.csv").to_numpy()[:1_000]
        found = pd.DataFrame(scores(trace, seed) for seed in range(SEEDS))
        print(name, found.agg(["mean", "std"]).round(2), sep="\n")
