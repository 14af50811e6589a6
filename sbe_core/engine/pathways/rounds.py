"""The order in which the parts of this package act within a round."""

from collections.abc import Callable

from sbe_core.engine.clock import Phase
from sbe_core.engine.pathways.blocking import Blocking
from sbe_core.engine.pathways.failures import Failures
from sbe_core.engine.pathways.places import Places, Slots, Unlimited
from sbe_core.engine.pathways.preemption import Preemption
from sbe_core.engine.pathways.selection import Selection
from sbe_core.engine.plan import Plans
from sbe_core.engine.routing import Router
from sbe_core.engine.shifts import Rosters


class Rounds:
    """Wraps the granting of units. In a run that uses none of these parts, `grant` is the one given."""

    def __init__(self, plans: Plans, rosters: Rosters, router: Router, grant: Phase) -> None:
        service, groups = rosters.service, plans.rules.groups
        self._grant = grant
        self._before: list[Phase] = []
        self._after: list[Callable[[], bool]] = []
        """Each says whether it may have freed a unit."""
        slots = Slots(rosters)
        if any(group.failures for group in groups):
            self._before.append(Failures(rosters, plans.repairs).settle)
        if rosters.of_kind("places"):
            self._before.append(Places(rosters).settle)
        if "terms" in plans.uses or plans.repairs:
            lowest_priority = max((session.priority for session in plans.of), default=0)
            preemption = Preemption(service, rosters.units, lowest_priority, router.leave)
            self._before.append(Selection(service, preemption, slots, Unlimited(rosters)).stir)
            self._after += [preemption.settle] * any(group.preempt == "evict" for group in groups)
        if "blocking" in plans.uses:
            self.blocking = Blocking(service)
            self._after.append(self.blocking.settle)
        self.grant = self._grant_all if self._before or self._after else grant

    def _grant_all(self) -> None:
        again = True
        while again:
            for prepare in self._before:
                prepare()
            self._grant()
            again = False
            for follow in self._after:
                again |= follow()
