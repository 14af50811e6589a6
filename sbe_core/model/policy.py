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
    """The order in which waiting steps are served. Subclass it with a `kind` and a `key` to add your own.

    Attributes
    ----------
    kind : str
        The name that a scenario gives as its `policy`. It may not be that of a built-in policy.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> class ShortestFirst(sbe.Policy):
    ...     kind = "shortest_first"
    ...
    ...     def key(self, step):
    ...         return step.duration
    >>> center = sbe.load("treatment_center/scenario.yaml").set({"policy": "shortest_first"})
    >>> result = sbe.run(center, replications=2, workers=1)
    """

    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        kind = cls.__dict__.get("kind")
        if kind in BUILT_IN:
            raise ValueError(f"the policy '{kind}' is built in; give {cls.__name__} another kind")
        if kind:
            PLUGGED_IN[kind] = cls

    def key(self, step: WaitingStep) -> Any:
        """Give a waiting step its place in the queue. It is asked once, when the step is enabled.

        Parameters
        ----------
        step : WaitingStep
            It has the step's `name`, the time it was `enabled` and the `duration` of its longest need; and
            the session's number (`session`), `type`, `priority` and `arrival`. Times are minutes.

        Returns
        -------
        number or tuple
            A sort key. The lowest goes first, and ties go as in `fcfs`.

        Examples
        --------
        Trauma patients go first, and within each class those who arrived first.

        >>> import sbe_core as sbe
        >>> class TraumaFirst(sbe.Policy):
        ...     kind = "trauma_first"
        ...
        ...     def key(self, step):
        ...         return (step.type != "trauma", step.arrival)
        >>> center = sbe.load("treatment_center/scenario.yaml").set({"policy": "trauma_first"})
        >>> result = sbe.run(center, replications=2, workers=1)
        """
        raise NotImplementedError(f"the policy {type(self).__name__} needs a method key(self, step)")
