"""The order in which waiting steps are tried."""

from dataclasses import dataclass
from typing import Any, ClassVar

BUILT_IN = ("fcfs", "priority", "oldest_session")
PLUGGED_IN: dict[str, type["Policy"]] = {}


@dataclass(frozen=True, slots=True)
class WaitingStep:
    """What a policy sees. Times are minutes; `duration` is that of the step's longest need."""

    name: str
    enabled: float
    duration: float
    session: int
    type: str
    priority: float
    arrival: float


class Policy:
    """Subclass with a `kind` and a `key` to add a policy that a scenario can name."""

    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        kind = cls.__dict__.get("kind")
        if kind in BUILT_IN:
            raise ValueError(f"the policy '{kind}' is built in; give {cls.__name__} another kind")
        if kind:
            PLUGGED_IN[kind] = cls

    def key(self, step: WaitingStep) -> Any:
        """A sort key, asked for once when the step is enabled. Lowest goes first; ties go as in `fcfs`."""
        raise NotImplementedError(f"the policy {type(self).__name__} needs a method key(self, step)")
