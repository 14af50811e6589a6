"""The keys of a scenario that change its examples."""

from sbe_core.scenario.fields import Spec


class ChangeKeys(Spec):
    pass
