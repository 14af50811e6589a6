"""Poisson counts around a rate: the baseline of Schruben and Singham (2014), section 4."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, PrivateAttr, WithJsonSchema

from input_models.base import InputModel
from input_models.batch import BatchModel
from input_models.cycles import Cycle, repeated_rows, require_cycle
from input_models.factory import from_spec
from input_models.observed import Flags, Floats, Names, TraceLike
from input_models.parameters import CycleParameter

Rate = Annotated[
    Literal["trace", "cycle"] | InputModel,
    PlainValidator(lambda rate: rate if rate in ("trace", "cycle") else _rate_model(rate)),
    PlainSerializer(lambda rate: rate if isinstance(rate, str) else rate.spec()),
    WithJsonSchema({"anyOf": [{"type": "string"}, {"type": "object", "required": ["kind"]}]}),
]


def _rate_model(rate: Any) -> InputModel:
    if not isinstance(rate, str | dict | InputModel):
        raise ValueError(f"expected trace, cycle or a model such as {{kind: smoothed}}, not {rate!r}")
    return from_spec(rate)


class Poisson(BatchModel):
    """Poisson counts around the trace, its average cycle, or another model's futures."""

    kind = "poisson"

    rate: Rate = Field(
        default="trace", description="The expected counts: trace, cycle, or a model such as {kind: smoothed}."
    )
    cycle: CycleParameter = "auto"

    _drawn: Flags = PrivateAttr()
    _source: InputModel | Cycle | None = PrivateAttr()

    def fit(self, frame: TraceLike, *, counts: Names = None, amounts: Names = None) -> Self:
        """The counts are drawn. A trace with no counts holds expected counts, in each column that could."""
        super().fit(frame, counts=counts, amounts=amounts)
        observed = self.observed
        self._drawn = (
            observed.counts if observed.counts.any() else np.asarray((observed.values >= 0).all(axis=0))
        )
        if not self._drawn.any():
            raise ValueError(
                "poisson needs counts or rates, but every column has negative values; use another model"
            )
        if others := observed.names(~self._drawn):
            self.warnings.append(
                f"poisson adds no chance to columns that are not counts: {', '.join(map(str, others))}."
            )
        if isinstance(self.rate, InputModel):
            rates = observed.names(self._drawn | observed.non_negative)
            self._source = self.rate.fitted(observed.frame, counts=[], amounts=rates)
            self.warnings.extend(self._source.warnings)
        else:
            self._source = (
                require_cycle(observed, self.cycle, self.warnings) if self.rate == "cycle" else None
            )
        return self

    def generate_many(self, replicates: int, length: int, rng: np.random.Generator) -> Floats:
        source, trace = self._source, self.observed.values
        if isinstance(source, InputModel):
            futures = source.sample(replicates, length, seed=rng)
        else:
            rates = (
                source.profile(trace)[source.ahead(length)]
                if source
                else trace[repeated_rows(self.observed, np.arange(length))]
            )
            futures = np.repeat(rates[None], replicates, axis=0)
        futures[..., self._drawn] = rng.poisson(futures[..., self._drawn])
        return futures
