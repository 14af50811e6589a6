"""Rules that choose a session's next step by the state of the queues."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

BUILT_IN_RULES = ("shortest_queue", "fewest_present")
PLUGGED_IN_RULES: dict[str, type["RoutingRule"]] = {}


@dataclass(frozen=True, slots=True)
class Choice:
    """What a routing rule sees. Times are minutes."""

    options: tuple[str, ...]
    now: float
    waiting: Mapping[str, int]
    present: Mapping[str, int]
    free: Mapping[str, float]
    chance: float
    session: int
    type: str
    priority: float
    arrival: float
    attributes: Mapping[str, str]


class RoutingRule:
    """Chooses a session's next step. Subclass it with a `kind` and a `choose` to add your own.

    Attributes
    ----------
    kind : str
        The name that a route gives as `choose`. It may not be that of a built-in rule.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> class LastListed(sbe.RoutingRule):
    ...     kind = "last_listed"
    ...
    ...     def choose(self, choice):
    ...         return choice.options[-1]
    """

    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        kind = cls.__dict__.get("kind")
        if kind in BUILT_IN_RULES:
            raise ValueError(f"the routing rule '{kind}' is built in; give {cls.__name__} another kind")
        if kind:
            PLUGGED_IN_RULES[kind] = cls

    def choose(self, choice: Choice) -> str:
        """Say where a session goes. Each replication has a new instance of the rule.

        Parameters
        ----------
        choice : Choice
            `options` has the names of the steps under `among`, and `now` is the time. By step name,
            `waiting` counts those in the queue, and `present` also those being served. By role, `free`
            counts the units that are on duty and not taken. `chance` is a draw between 0 and 1, for a rule
            that needs one. The session has a number (`session`), `type`, `priority`, `arrival` and
            `attributes`. Times are minutes.

        Returns
        -------
        str
            One of the options.

        Examples
        --------
        See the doctor if one is free, or if four already wait for the nurse.

        >>> import sbe_core as sbe
        >>> class DoctorIfFree(sbe.RoutingRule):
        ...     kind = "doctor_if_free"
        ...
        ...     def choose(self, choice):
        ...         return "Doctor" if choice.free["Doctor"] or choice.waiting["Nurse"] >= 4 else "Nurse"
        """
        raise NotImplementedError(
            f"the routing rule {type(self).__name__} needs a method choose(self, choice)"
        )
