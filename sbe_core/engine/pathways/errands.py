"""What waits in a queue apart from ordinary visits, and the ranks that put it ahead of them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import total_ordering
from math import inf
from typing import Any, Final

from sbe_core.engine.compiled import NeedPlan
from sbe_core.engine.state import Request, Task, Unit


@total_ordering
@dataclass(frozen=True)
class _Ahead:
    """A rank that comes before any that a policy can give."""

    tier: int

    def __lt__(self, other: object) -> bool:
        return not isinstance(other, _Ahead) or self.tier < other.tier


REPAIRS_FIRST: Final = _Ahead(0)
UNDER_WAY: Final = _Ahead(1)


class Errand(Request):
    """A request for one unit that is no visit: the rest of an interrupted need, or a repair.

    A repair has no session and no step.
    """

    __slots__ = ("begin", "need")

    def __init__(
        self, need: NeedPlan, rank: Any, enabled: int, row: int, begin: Callable[[Unit], None]
    ) -> None:
        self.need, self.begin = need, begin
        self.rank, self.enabled, self.row = rank, enabled, row
        self.queue, self.ready = None, True
        self.passed_over = self.repeat = 0

    @classmethod
    def rest_of(cls, task: Task, begin: Callable[[Unit], None]) -> "Errand":
        visit = task.request
        rank = visit.own_rank if visit.step.under_way else visit.rank
        errand = cls(task.need, rank, visit.enabled, visit.row, begin)
        errand.session, errand.step, errand.repeat = visit.session, visit.step, visit.repeat
        return errand

    @property
    def is_repair(self) -> bool:
        return self.rank is REPAIRS_FIRST

    @property
    def priority(self) -> float:
        return -inf if self.is_repair else self.session.plan.priority

    @property
    def tie_breaker(self) -> tuple[int, int]:
        return (self.repeat, self.need.row)
