"""Give each need a unit of its own, where roles overlap."""

from collections.abc import Hashable, Sequence
from typing import TypeVar

U = TypeVar("U", bound=Hashable)


def choose(options: Sequence[Sequence[U]]) -> list[U] | None:
    """A distinct unit for each need, or None. Each list of options is best first.

    The needs choose in order, each taking its best unit that leaves the rest servable.
    """
    greedy: dict[U, None] = {}
    for units in options:
        for unit in units:
            if unit not in greedy:
                greedy[unit] = None
                break
    if len(greedy) == len(options):
        return list(greedy)
    if not servable(options, set()):
        return None
    chosen: list[U] = []
    for place, units in enumerate(options):
        taken = set(chosen)
        chosen.append(
            next(u for u in units if u not in taken and servable(options[place + 1 :], taken | {u}))
        )
    return chosen


def servable(options: Sequence[Sequence[U]], taken: set[U]) -> bool:
    """Whether every need can have a unit that is not taken, by augmenting paths (Kuhn's method)."""
    served: dict[U, int] = {}

    def place(need: int, seen: set[U]) -> bool:
        for unit in sorted(options[need], key=served.__contains__):
            if unit not in seen:
                seen.add(unit)
                if unit not in served or place(served[unit], seen):
                    served[unit] = need
                    return True
        return False

    return all(place(need, set(taken)) for need in range(len(options)))
