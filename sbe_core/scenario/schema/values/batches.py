"""The sizes of groups that arrive together."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, ConfigDict, Discriminator, Field, Tag, model_validator

from sbe_core.model.arrays import Floats, Ints
from sbe_core.scenario.schema.fields import Count, KeyFault, Number, Spec
from sbe_core.scenario.schema.values.chances import Chance, chances_of

_Size = Annotated[Count, Field(le=100_000)]
_RAREST = 1e-12
"""Sizes so large that they are rarer than this are left out."""


class ByMean(Spec):
    """A Poisson size may be 0; a geometric one is 1 or more."""

    dist: Literal["poisson", "geometric"]
    mean: Annotated[Number, Field(le=10_000)]

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.dist == "geometric" and self.mean < 1:
            raise KeyFault.of(
                "mean", "a geometric batch has at least one member", "give a mean of 1 or more."
            )
        return self


class EvenSizes(Spec):
    """Each whole number from `min` to `max` is as likely."""

    dist: Literal["uniform"]
    min: _Size
    max: _Size

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.min > self.max:
            raise KeyFault.of("max", "max is below min", "swap them.")
        return self


def _kind(value: Any) -> str:
    if not isinstance(value, dict):
        return "<fixed>"
    if "dist" in value:
        return "<even>" if value["dist"] == "uniform" else "<mean>"
    return "<session>" if "by" in value else "<chances>"


_Sizes = (
    Annotated[_Size, Tag("<fixed>")]
    | Annotated[dict[_Size, Chance], AfterValidator(chances_of), Tag("<chances>")]
    | Annotated[ByMean, Tag("<mean>")]
    | Annotated[EvenSizes, Tag("<even>")]
)
Size = Annotated[_Sizes, Discriminator(_kind)]


class BySession(Spec):
    """The form of `batch` in which each session type has its own size. A whole batch is of one type."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, Size]
    by: Literal["session"]
    """Always `session`. Each other key is a type, or `else`, with its size."""

    @property
    def sizes(self) -> dict[str, Size]:
        return self.__pydantic_extra__


Batch = Annotated[_Sizes | Annotated[BySession, Tag("<session>")], Discriminator(_kind)]


def size_table(size: Size) -> tuple[Ints, Floats]:
    """The possible sizes in rising order, and their chances."""
    if isinstance(size, int):
        return np.array([size]), np.ones(1)
    if isinstance(size, dict):
        return np.array(sorted(size)), np.array([size[each] for each in sorted(size)], dtype=float)
    if isinstance(size, EvenSizes):
        sizes = np.arange(size.min, size.max + 1)
        return sizes, np.full(len(sizes), 1 / len(sizes))
    from scipy import stats

    law = stats.poisson(size.mean) if size.dist == "poisson" else stats.nbinom(1, 1 / size.mean, loc=1)
    sizes = np.arange(int(law.isf(_RAREST)) + 1)
    return sizes, law.pmf(sizes)
