"""The recorded cases, run through the model to check it."""

from dataclasses import dataclass, replace

import numpy as np

from sbe_core.engine import Engine
from sbe_core.mining.log.work import UNSTAFFED
from sbe_core.mining.model import Model
from sbe_core.mining.spans import ints
from sbe_core.mining.unlogged.habits import BREAKS, Habits
from sbe_core.mining.unlogged.readings import LIKELY
from sbe_core.model.arrays import Flags, Floats
from sbe_core.model.clock import MINUTE
from sbe_core.model.precedence import pair_holds
from sbe_core.model.resources import Break, ResourceGroup
from sbe_core.model.rules import Rules
from sbe_core.model.session import Distribution, ShareOfTask, WrapUp
from sbe_core.model.timeline import ABANDONED, Timeline
from sbe_core.model.workload import Catalog, Workload
from sbe_core.scenario.schema.values.distributions import Gamma
from sbe_core.workload.unlogged import add_unlogged

_STEPS, _MOST_DRAWS = 30_000, 6
"""Where unlogged work is drawn, the log is replayed until about this many steps are done, against noise."""


@dataclass(frozen=True)
class Replay:
    """Each recorded case's response in minutes. As staffed, there is a row for each draw of unlogged work."""

    staffed: Floats
    ample: Floats
    gave_up: Flags
    """Whether each case gave up, as staffed, in each draw."""


def replay(model: Model, seed: int) -> Replay:
    names = dict.fromkeys(step.name for session in model.sessions for step in session.steps)
    catalog = Catalog(sorted({session.type for session in model.sessions}), list(names))
    examples = np.array([catalog.add(pair_holds(session)) for session in model.sessions])
    arrival, habits = ints(model.work.cases["arrival"]), model.readings[LIKELY].habits

    def run(groups: tuple[ResourceGroup, ...], draw: int = 0) -> Timeline:
        policy, excluded = model.order.policy, frozenset([UNSTAFFED])
        rules = Rules(groups, model.work.origin, policy=policy, excluded_roles=excluded)
        workload = Workload(catalog, examples, arrival)
        if any(group.has_unlogged_work for group in groups):
            add_unlogged(workload, rules, seed, draw + 1)
        return Engine(rules).run(workload)

    groups = tuple(
        _with_habits(group, habits.get(group.name, Habits())) for group in model.groups(dated=True)
    )
    draws = min(max(_STEPS // len(model.steps), 1), _MOST_DRAWS)
    staffed = [run(groups, draw) for draw in range(draws if any(h.is_random for h in habits.values()) else 1)]
    ample = run(model.groups(dated=True, ample=True))
    return Replay(
        np.array([each.departure - arrival for each in staffed]) / MINUTE,
        (ample.departure - arrival) / MINUTE,
        np.array([each.outcome == ABANDONED for each in staffed]),
    )


def _with_habits(group: ResourceGroup, habits: Habits) -> ResourceGroup:
    """The group as the scenario describes it."""

    def wrap_up(amount: float) -> WrapUp:
        spread = habits.wrap_up_spread
        return ShareOfTask(amount, spread) if habits.proportional else _length(amount, spread)

    length = _length(habits.break_length, habits.break_spread)
    at_random = [Break(BREAKS, length, share=habits.breaks)] if habits.breaks else []
    at_set_times = [
        Break(
            each.name,
            _length(each.length, each.spread),
            each.at,
            stagger=each.stagger,
            sittings=each.sittings,
        )
        for each in habits.set_breaks
    ]
    return replace(
        group,
        wrap_up=wrap_up(habits.wrap_up) if habits.wrap_up else None,
        wrap_up_by_step=tuple((name, wrap_up(amount)) for name, amount in habits.by_activity.items()),
        breaks=(*at_set_times, *at_random),
    )


def _length(ticks: float, spread: float) -> int | Distribution:
    if not (ticks and spread):
        return round(ticks)
    return Gamma.model_validate({"dist": "gamma", "mean": ticks / MINUTE, "shape": spread**-2})
