"""What happened in one replication. Rows match the workload's; times are ticks, or NEVER."""

from dataclasses import dataclass

from sbe_core.model.arrays import Ints
from sbe_core.model.resources import ResourceGroup
from sbe_core.model.workload import Workload

OUTCOMES = ("completed", "abandoned", "balked")
COMPLETED, ABANDONED, BALKED = range(3)

OFF, ON, OVERTIME, PAUSED = range(4)
"""PAUSED is off duty, yet still with a session."""

UNIT_BITS = 32
"""A unit's id is its group's place shifted by these bits, plus its number."""
UNIT_NUMBER = (1 << UNIT_BITS) - 1


@dataclass
class Timeline:
    workload: Workload
    groups: tuple[ResourceGroup, ...]
    departure: Ints
    outcome: Ints
    enabled: Ints
    """For a step whose session left during its delay, when it would have been enabled."""
    start: Ints
    unit: Ints
    """For each need; NEVER too where the need is out of scope."""
    end: Ints
    pauses: Ints
    """Rows of need, from, to: work stopped at the end of a shift."""
    idle: Ints
    """Rows of unit, from, to: held by a session between two needs."""
    dropped: Ints
    """Rows of need, time: a kept unit was freed because its session left."""
    duty: Ints
    """Rows of unit, from, to, duty."""
    last_end: int
    starved: frozenset[str]
    """Names of steps that need several units and were passed over again and again."""
