"""Pairing a log's start and complete events into pieces of work."""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import NDArray

from sbe_core.formats.cells.dates import Times
from sbe_core.formats.tables.grid import key

OPENS, CLOSES, CUTS, OTHER = range(4)
"""What an event does to a piece of work. One that cuts it short means nothing unless it had begun."""
NO_ROW = -1

_EFFECTS = {
    **dict.fromkeys(
        ("start", "started", "starting", "begin", "beginn", "inicio", "resume", "resumed"), OPENS
    ),
    **dict.fromkeys(
        (
            "complete",
            "completed",
            "end",
            "ended",
            "finish",
            "finished",
            "stop",
            "stopped",
            "ende",
            "fin",
            "done",
            "",
        ),
        CLOSES,
    ),
    **dict.fromkeys(("suspend", "suspended", "ateabort", "piabort", "abort", "aborted", "withdraw"), CUTS),
}


def effect(transition: object) -> int:
    return _EFFECTS.get(key(transition), OTHER)


def pair(
    effects: NDArray[np.int64], times: Times, works: Sequence[Hashable], people: Sequence[Hashable]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows that open and close each piece of work; `NO_ROW` opens one that has only a completion.

    Events pair within one of `works`: first those of one person, and then whatever is left.
    """
    rows = [row for row in np.lexsort((effects, times)).tolist() if effects[row] != OTHER]
    kinds: list[int] = effects.tolist()
    opener = _match(rows, kinds, list(zip(works, people, strict=True)))
    used = {*opener, *opener.values()}
    opener |= _match([row for row in rows if row not in used], kinds, works)
    closers = sorted(row for row in rows if row in opener or kinds[row] == CLOSES)
    return np.array([opener.get(row, NO_ROW) for row in closers], int), np.array(closers, int)


def _match(rows: list[int], effects: list[int], keys: Sequence[Hashable]) -> dict[int, int]:
    """The oldest open start is closed first; but the newest, where some starts are never closed."""
    surplus = Counter[Hashable]()
    for row in rows:
        surplus[keys[row]] += 1 if effects[row] == OPENS else -1
    waiting: dict[Hashable, deque[int]] = defaultdict(deque)
    opener = {}
    for row in rows:
        if effects[row] == OPENS:
            waiting[keys[row]].append(row)
        elif starts := waiting.get(keys[row]):
            opener[row] = starts.pop() if surplus[keys[row]] > 0 else starts.popleft()
            if not starts:
                del waiting[keys[row]]
    return opener
