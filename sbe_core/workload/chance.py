"""Random numbers that hang on a name and a place, never on the order in which they are asked for."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b

import numpy as np
from numpy.typing import NDArray

from sbe_core.model.arrays import Floats, Ints

Bits = NDArray[np.uint64]


def key_of(*names: object) -> np.uint64:
    return np.uint64(int.from_bytes(blake2b(repr(names).encode(), digest_size=8).digest()))


def _scrambled(bits: Bits) -> Bits:
    """The output function of SplitMix64 (Steele, Lea and Flood), which passes BigCrush."""
    bits = (bits ^ bits >> 30) * 0xBF58476D1CE4E5B9
    bits = (bits ^ bits >> 27) * 0x94D049BB133111EB
    return np.asarray(bits ^ bits >> 31, np.uint64)


def uniforms(tokens: Bits, key: np.uint64) -> Floats:
    """For each token, its draw from the source with this key: strictly between 0 and 1."""
    return np.asarray(((_scrambled(tokens ^ key) >> 12) + 0.5) * 2.0**-52)


def pick(weights: Sequence[float] | Floats, shares: Floats) -> Ints:
    """For each uniform draw, the place of the weight that it falls in."""
    edges = np.cumsum(weights)
    return np.searchsorted(edges / edges[-1], shares, side="right")


@dataclass(frozen=True)
class RandomStreams:
    """All the chance of one replication."""

    seed: int
    replication: int

    def tokens(self, stream: str, places: Ints) -> Bits:
        """A token for each place in a stream, from which all draws for that place derive.

        These are the numbers at those places in a SplitMix64 sequence. Numpy's generators cannot jump to an
        array of places, and drawing all that lie between would cost each rare session type a full stream.
        """
        return _scrambled(
            places.astype(np.uint64) * 0x9E3779B97F4A7C15 + key_of(self.seed, self.replication, stream)
        )

    def generator(self, *names: object) -> np.random.Generator:
        return np.random.default_rng(int(key_of(self.seed, self.replication, *names)))
