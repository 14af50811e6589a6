"""Where a session goes from a step."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Final, Literal

EXIT: Final = -1
"""In place of a step: the session leaves."""

Way = Literal["next", "on_abandon", "on_balk"]
WAYS: Final[tuple[Way, ...]] = ("next", "on_abandon", "on_balk")
"""The fields of a step that may hold a route."""


@dataclass(frozen=True, slots=True)
class Route:
    """`targets` are places in the session, or EXIT. One is taken by its chance, or else by the named rule."""

    targets: tuple[int, ...]
    chances: tuple[float, ...] = (1.0,)
    """Under a rule they are equal, and stand in for what only a run can tell."""
    rule: str | None = None
    source: tuple[object, ...] | None = field(default=None, compare=False)
    """The name of its draws, where a change has fixed that."""

    @property
    def possible(self) -> list[int]:
        """The targets whose chance is above 0."""
        return [target for target, chance in zip(self.targets, self.chances, strict=True) if chance]

    def moved(self, places: Mapping[int, int] | Sequence[int]) -> "Route":
        """The same route, once each step has the new place that is given for its old one."""
        return replace(self, targets=tuple(EXIT if old == EXIT else places[old] for old in self.targets))
