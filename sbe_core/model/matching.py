"""Give each need a unit of its own, where roles overlap. Like needs should share one list of options."""

from collections.abc import Hashable, Iterator, Sequence
from typing import TypeVar

U = TypeVar("U", bound=Hashable)


def choose(options: Sequence[Sequence[U]]) -> list[U] | None:
    """A distinct unit for each need, or None. Each list of options is best first.

    The needs choose in order, each taking its best unit that leaves the rest servable.
    """
    greedy = _greedy(options, set())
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
    served = _greedy(options, taken)
    unserved = set(range(len(options))).difference(served.values())
    return all(_augment(need, options, served, taken) for need in unserved)


def _greedy(options: Sequence[Sequence[U]], taken: set[U]) -> dict[U, int]:
    """Each need in turn takes its best unit that is left, if there is one. Gives the need of each unit."""
    served: dict[U, int] = {}
    rest: dict[int, Iterator[U]] = {}
    for need, units in enumerate(options):
        for unit in rest.setdefault(id(units), iter(units)):
            if unit not in served and unit not in taken:
                served[unit] = need
                break
    return served


def _augment(need: int, options: Sequence[Sequence[U]], served: dict[U, int], taken: set[U]) -> bool:
    """Serve one more need, by moving others along the shortest path to a spare unit."""
    reached_by: dict[U, tuple[int, U | None]] = {}
    movers: list[tuple[int, U | None]] = [(need, None)]
    rest: dict[int, Iterator[U]] = {}
    for mover, held in movers:
        for unit in rest.setdefault(id(options[mover]), iter(options[mover])):
            if unit in reached_by or unit in taken:
                continue
            reached_by[unit] = (mover, held)
            if unit in served:
                movers.append((served[unit], unit))
                continue
            spare: U | None = unit
            while spare is not None:
                served[spare], spare = reached_by[spare]
            return True
    return False
