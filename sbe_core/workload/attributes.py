"""Give each drawn attribute a random number of its own, so that the chances of one move no other."""

import numpy as np

from sbe_core.model.arrays import Floats, Ints
from sbe_core.model.session import Session
from sbe_core.workload.chance import Bits, key_of, uniforms


class DrawnAttributes:
    """The examples of a type are in order: by recorded case or row, and then by each drawn attribute.

    So those that agree up to some attribute lie side by side, in a run.
    """

    def __init__(self, sessions: list[Session], weights: Floats, drawn: list[str]) -> None:
        self.edges = np.append(0, np.cumsum(weights))
        # The last draw chooses between examples that differ only in a change made to a share of them.
        self.keys = [*(key_of("attribute", name) for name in drawn), key_of("variant")] if drawn else []
        self.runs = [_runs(sessions, set(drawn[settled:])) for settled in range(len(self.keys))]

    def redraw(self, example: Ints, tokens: Bits) -> Ints:
        """For each example, one of the same case whose attributes are drawn one after the other."""
        for key, starts in zip(self.keys, self.runs, strict=True):
            run = np.searchsorted(starts, example, side="right")
            low, high = starts[run - 1], starts[run]
            point = self.edges[low] + uniforms(tokens, key) * (self.edges[high] - self.edges[low])
            example = np.clip(np.searchsorted(self.edges, point, side="right") - 1, low, high - 1)
        return example


def _runs(sessions: list[Session], open_: set[str]) -> Ints:
    """Where each run of examples begins that differ only in these attributes, and then their number."""
    settled = [(s.name, {k: v for k, v in s.attributes.items() if k not in open_}) for s in sessions]
    starts = [place for place in range(len(settled)) if not place or settled[place] != settled[place - 1]]
    return np.array([*starts, len(sessions)])
