"""A session: one case, as steps in a partial order that need roles."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple, Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from sbe_core.model.clock import MINUTE
from sbe_core.model.pathways.routes import Route, Way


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
class Overflow:
    """A role that may serve a need when those before it cannot."""

    role: str
    duration: int | Distribution | None = None
    """None where it takes the need's own."""


@dataclass(frozen=True, slots=True)
class Batch:
    """How the sessions at a step are served together."""

    size: int
    max_wait: int = 0


@dataclass(frozen=True, slots=True)
class RoleInStep:
    """One need of a step, served by one unit."""

    role: str
    duration: Amount
    group: str | None = None
    department: str | None = None
    is_async: bool = False
    hold_over: Literal["keep", "release", "until_next"] | None = None
    same: bool | Literal["on_duty"] = False
    scale: Series | None = None
    hold: int | None = field(default=None, compare=False)
    """Which of the session's holds this need works on. `pair_holds` sets it."""
    source: tuple[object, ...] | None = field(default=None, compare=False)
    """The name of its draws, where a change has fixed that."""
    line: int | None = field(default=None, compare=False)
    wrap_up: WrapUp | None = None
    """None leaves it to the group that serves the need."""
    overflow: tuple[Overflow, ...] = ()
    overflow_after: int = 0
    keep_free: int = 0
    is_held: bool = field(default=False, compare=False)
    """In a session with routes, whether it works on a unit that is already held. `pair_holds` sets it."""

    @property
    def key(self) -> RoleKey:
        return RoleKey(self.role, self.group, self.department)

    @property
    def keys(self) -> list[RoleKey]:
        """Of every role that may serve it, in order of preference."""
        return [self.key, *(RoleKey(each.role, None, self.department) for each in self.overflow)]

    @property
    def is_on_hold(self) -> bool:
        """Whether it is a keep or a release."""
        return self.hold_over in ("keep", "release")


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
    next: Route | None = None
    on_abandon: Route | None = None
    on_balk: Route | None = None
    by_route: bool = False
    """Whether only routes lead to it. Any other step with nothing in `after` is a first step."""
    queue_limit: int | None = None
    lead_time: int = 0
    batch: Batch | None = None
    under_way: bool = False
    """Whether it stands for work that began before the run, and so goes before every other waiting step."""

    def with_route(self, way: Way, route: Route) -> "Step":
        changed: dict[str, Any] = {way: route}
        return replace(self, **changed)

    @property
    def may_balk(self) -> bool:
        return self.balk_at is not None or self.queue_limit is not None

    @property
    def may_give_up(self) -> bool:
        return self.patience is not None or self.may_balk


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


class Subset(NamedTuple):
    """The sessions that have one value of an attribute. Results name it as `acuity=1`."""

    attribute: str
    value: str

    def __str__(self) -> str:
        return f"{self.attribute}={self.value}"

    def holds(self, session: Session) -> bool:
        return session.attributes.get(self.attribute) == self.value
