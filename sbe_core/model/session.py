"""A session: one case, as steps in a partial order that need roles."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from sbe_core.model.clock import MINUTE


@runtime_checkable
class Distribution(Protocol):
    """A duration that is drawn anew for each session."""

    def quantile(self, shares: NDArray[np.float64]) -> NDArray[np.float64]:
        """The minutes below which these shares of all draws fall."""


def mean_ticks(amount: int | Distribution) -> float:
    """Quantiles are averaged at evenly spaced normal scores, which reach far enough into a long tail."""
    if isinstance(amount, int):
        return amount
    from scipy.special import ndtr

    scores = np.linspace(-8, 8, 4001)
    minutes = np.maximum(amount.quantile(ndtr(scores)), 0)
    return float(np.average(minutes, weights=np.exp(-(scores**2) / 2))) * MINUTE


@dataclass(frozen=True, slots=True)
class Series:
    """One column of an input's generated future."""

    input: str
    column: str
    factor: float = field(default=1.0, compare=False)
    """Multiplies the durations that are taken from it."""


class RoleKey(NamedTuple):
    """A role, with the group and the department that a need asks for."""

    role: str
    group: str | None = None
    department: str | None = None


Amount = int | Distribution | Series
"""A length of time: fixed, in ticks, or settled for each session by the workload."""


@dataclass(frozen=True, slots=True)
class ShareOfTask:
    """A time in proportion to a need's duration. With a `cv`, it is drawn from a gamma with that mean."""

    share: float
    cv: float = 0.0


WrapUp = Amount | ShareOfTask
"""How long a unit stays taken after a need, while the session goes on."""


@dataclass(frozen=True, slots=True)
class RoleInStep:
    """One need of a step, served by one unit."""

    role: str
    duration: Amount
    group: str | None = None
    department: str | None = None
    is_async: bool = False
    hold_over: Literal["keep", "release"] | None = None
    same: bool | Literal["on_duty"] = False
    scale: Series | None = None
    hold: int | None = field(default=None, compare=False)
    """Which of the session's holds this need works on. `pair_holds` sets it."""
    source: tuple[object, ...] | None = field(default=None, compare=False)
    """The name of its draws, where a change has fixed that."""
    line: int | None = field(default=None, compare=False)
    wrap_up: WrapUp | None = None
    """None leaves it to the group that serves the need."""

    @property
    def key(self) -> RoleKey:
        return RoleKey(self.role, self.group, self.department)


@dataclass(frozen=True, slots=True)
class Step:
    """`after` holds the places, in the session, of the steps that this one follows."""

    name: str
    needs: tuple[RoleInStep, ...] = ()
    after: tuple[int, ...] = ()
    delay: Amount = 0
    patience: Amount | None = None
    balk_at: int | None = None
    source: tuple[object, ...] | None = field(default=None, compare=False)
    """The name of its draws, where a change has fixed that."""
    line: int | None = field(default=None, compare=False)


@dataclass(frozen=True, slots=True)
class Session:
    """An example that arrivals are drawn from.

    A recorded one has a `name` (its case id), may have an `arrival` (ticks since the scenario's
    start), and keeps the other columns of its file as `attributes`.
    """

    type: str
    steps: tuple[Step, ...]
    priority: float | None = None
    name: str = ""
    arrival: int | None = None
    weight: float = 1.0
    attributes: Mapping[str, str] = field(default_factory=dict, hash=False)
    file: str | None = field(default=None, compare=False)
