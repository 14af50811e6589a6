"""How many sessions come with each arrival of a stream that has a `batch`."""

import numpy as np

from sbe_core.model.arrays import Floats, Ints
from sbe_core.scenario.schema.values.batches import BySession, size_table
from sbe_core.scenario.streams import Stream
from sbe_core.workload.chance import Bits, key_of, pick, uniforms

_SIZE, _TYPE = key_of("batch"), key_of("type")


def _tables(stream: Stream) -> list[tuple[Ints, Floats]]:
    """The sizes and their chances, for each type of the mix that has a weight."""
    batch = 1 if stream.spec.batch is None else stream.spec.batch
    names = [name for name, weight in stream.mix.items() if weight]
    if isinstance(batch, BySession):
        return [size_table(batch.sizes[name if name in batch.sizes else "else"]) for name in names]
    return [size_table(batch)] * len(names)


def mean_sizes(stream: Stream) -> list[float]:
    """For each type of the mix that has a weight."""
    return [float(sizes @ chances) for sizes, chances in _tables(stream)]


def batch_sizes(stream: Stream, tokens: Bits) -> tuple[Ints, Ints | None]:
    """Each batch's size; and its type, where all its members share one."""
    kind = pick([weight for weight in stream.mix.values() if weight], uniforms(tokens, _TYPE))
    shares, drawn = uniforms(tokens, _SIZE), np.zeros(len(tokens), dtype=np.int64)
    for number, (sizes, chances) in enumerate(_tables(stream)):
        drawn[kind == number] = sizes[pick(chances, shares[kind == number])]
    return drawn, kind if isinstance(stream.spec.batch, BySession) else None
