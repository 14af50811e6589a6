"""What the rows of different visits say about a span: whether it is service, and whose."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbe_core.formats.cells.dates import Times

_SOON = 0.1
"""A start follows an end at once if it comes within this share of the usual length."""
_MORE_OFTEN, _CHANCE = 1.5, 3
"""Handovers must be this many times as common as near misses, and this many deviations more."""


def hands_over(starts: Times, ends: Times) -> bool:
    """Whether one visit's span often begins just after another's ends. Service does, and a wait does not."""
    lasting = ends > starts
    if not lasting.any():
        return False
    begun, freed = starts[lasting].astype(np.int64), np.sort(ends[lasting].astype(np.int64))
    soon = int(_SOON * np.median(ends[lasting].astype(np.int64) - begun))
    before, at, after = (np.searchsorted(freed, begun + shift, "right") for shift in (-soon - 1, 0, soon + 1))
    handovers, misses = int(np.sum(at - before)), int(np.sum(after - at))
    return bool(handovers > _MORE_OFTEN * misses and handovers - misses > _CHANCE * np.sqrt(handovers))


def overlap(names: NDArray[np.object_], starts: Times, ends: Times) -> float:
    """The share of spans that begin well before the last one under the same name has ended."""
    known = (names != "") & (ends > starts)
    if not known.any():
        return 1
    rows = pd.DataFrame({"name": pd.factorize(names[known])[0], "start": starts[known], "end": ends[known]})
    rows = rows.sort_values(["name", "start"])
    rounding = _SOON * (rows["end"] - rows["start"]).median()
    return float((rows["start"] + rounding < rows.groupby("name")["end"].shift()).mean())


def overlap_by_chance(names: NDArray[np.object_], starts: Times, ends: Times) -> float:
    """The same, had each row been given the name of a row far from it."""
    return overlap(np.roll(names[::-1], len(names) // 3), starts, ends)
