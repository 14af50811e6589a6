"""The base of the built-in models that make all their futures at once."""

from typing import Any, Self

import numpy as np
from pydantic import PrivateAttr

from input_models.base import InputModel
from input_models.observed import Floats, Names, TraceLike
from input_models.registry import is_built_in


class BatchModel(InputModel):
    """A model that generates all its replicates in one array operation."""

    _fitted_with: dict[str, Any] = PrivateAttr(default_factory=dict)

    def fit(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        self._fitted_with = dict(self)
        return super().fit(frame, counts=counts, amounts=amounts)

    def generate_many(self, replicates: int, length: int, rng: np.random.Generator) -> Floats:
        """Futures of the fitted trace, before counts are rounded."""
        raise NotImplementedError

    def generate(self, trace: Floats, length: int, rng: np.random.Generator) -> Floats:
        is_fitted = self._observed is not None and np.array_equal(trace, self._observed.values)
        future: Floats = (self if is_fitted else self.fitted(trace)).generate_many(1, length, rng)[0]
        return future

    def _futures(self, replicates: int, length: int, rng: np.random.Generator) -> Floats:
        if type(self).generate is not BatchModel.generate:
            return super()._futures(replicates, length, rng)
        futures = self.generate_many(replicates, length, rng)
        return futures if self._is_finished() else self._rounded(futures, rng)

    def _checked_length(self, replicates: int, length: int | None) -> int:
        length = super()._checked_length(replicates, length)
        if is_built_in(type(self)) and self._fitted_with != dict(self):
            raise ValueError(f"the parameters of '{self.kind}' changed after it was fitted; call fit again")
        return length

    def _is_finished(self) -> bool:
        """Whether `generate_many` already keeps counts whole and non-negative."""
        return False
