"""A replication's tallies in one array, which is moved to a temporary file once a job has many."""

import tempfile
import weakref
from dataclasses import dataclass
from itertools import accumulate
from typing import IO

import numpy as np

from sbe_core.formats.files.output import disk_errors
from sbe_core.model.arrays import Floats, Ints

_MOST_IN_MEMORY = 2 * 2**20
"""Bytes of tallies, for a whole job. The usual 30 replications fit, and need no file."""
_SIZE = np.dtype(float).itemsize


@dataclass(slots=True)
class _OnDisk:
    spool: "Spool"
    first: int

    def __getitem__(self, part: slice) -> Floats:
        return self.spool.read(self.first + part.start, part.stop - part.start)


@dataclass(slots=True)
class Tallies:
    """The tallies in the order of `Measuring.tallied`, end to end."""

    edges: Ints
    data: Floats | _OnDisk
    watched: int
    """A checksum of the splits. A job may resume with other targets, whose watches are then missing."""
    turns: Floats
    """See `Measurement.turns`."""

    @classmethod
    def of(cls, parts: list[list[Floats | Ints]], watched: int, turns: Floats) -> "Tallies":
        """Each tally is given as the arrays that make it up."""
        edges = np.array([0, *accumulate(sum(map(len, arrays)) for arrays in parts)])
        data = np.concatenate([each for arrays in parts for each in arrays], dtype=float)
        return cls(edges, data, watched, turns)

    def __getitem__(self, place: int) -> Floats:
        return self.data[self.edges[place] : self.edges[place + 1]]


class Spool:
    """Keeps a job's memory from growing with its replications. The file goes when its last tally does."""

    def __init__(self) -> None:
        self._in_memory = 0
        self._file: IO[bytes] | None = None

    def keep(self, tallies: Tallies) -> None:
        """Move these tallies out of memory, if that is full."""
        data = tallies.data
        assert isinstance(data, np.ndarray)
        if self._in_memory + data.nbytes <= _MOST_IN_MEMORY:
            self._in_memory += data.nbytes
            return
        with disk_errors(tempfile.gettempdir()):
            if self._file is None:
                self._file = tempfile.TemporaryFile()  # noqa: SIM115
                weakref.finalize(self, self._file.close)
            tallies.data = _OnDisk(self, self._file.seek(0, 2) // _SIZE)
            self._file.write(data.tobytes())
            self._file.flush()

    def read(self, first: int, count: int) -> Floats:
        """`count` numbers from the file."""
        assert self._file is not None
        self._file.seek(first * _SIZE)
        return np.frombuffer(self._file.read(count * _SIZE))
