"""A user's input model and policy."""

import numpy as np

from input_models import InputModel
from sbe_core import Policy


class PinnedSurge(InputModel):
    kind = "pinned_surge"
    factor: float = 1.5

    def fit(self, frame):
        super().fit(frame)
        self._floor = frame.to_numpy().min(axis=0)
        return self

    def generate(self, trace, length, rng):
        surges = np.where(rng.random((length, 1)) < 0.3, self.factor, 1.0)
        return self._floor + trace[np.arange(length) % len(trace)] * surges


class PinnedShortest(Policy):
    kind = "pinned_shortest"

    def key(self, step):
        return step.priority, step.duration + (step.enabled - step.arrival) / 8, step.name, step.type
