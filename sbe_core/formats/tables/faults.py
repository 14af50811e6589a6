"""Errors that say, as data, what would get a reader past them."""

from typing import Self

import numpy as np
from numpy.typing import NDArray

from sbe_core.errors import InputError


class BadRowsError(InputError):
    """The rest of the table may be read without these `lines`. `why` follows "Set aside 3 rows"."""

    lines: NDArray[np.int64]
    why: str

    def of(self, lines: NDArray[np.int64], why: str) -> Self:
        self.lines, self.why = lines, why
        return self


class NeedsOptionError(InputError):
    """The file cannot settle this `option` itself. `value` is the likeliest."""

    option: str
    value: str

    def such_as(self, option: str, value: str) -> Self:
        self.option, self.value = option, value
        return self
