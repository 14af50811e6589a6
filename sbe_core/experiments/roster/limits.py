"""What else binds, where the most staff that are allowed still miss a target. It is found by trying."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from sbe_core.experiments.checks.baseline import Baseline
from sbe_core.experiments.roster.goals import Goal
from sbe_core.experiments.roster.start import Start, is_missed
from sbe_core.model.arrays import Floats
from sbe_core.model.findings import Finding, term
from sbe_core.scenario.groups import entry_of
from sbe_core.wording import listed

_MOST_GROUPS = 6
_TIMES_THE_PEAK, _SPARE = 3, 20
"""What a group is given to take away its shortage."""


@dataclass
class Relief:
    """One limit lifted."""

    of: str
    limit: str
    """What binds, in words."""
    fix: str
    cover: Floats
    changes: dict[str, Any]


def what_binds(start: Start, goal: Goal) -> Finding:
    reliefs = [*_of_rostered(start), *_of_others(start)]
    trials = [(each, trial) for each in reliefs if (trial := _tried(start, [each]))]
    target = term(goal.target.text)
    if enough := [each for each, trial in trials if not is_missed(goal, trial)]:
        text = f"What binds is {listed((each.limit for each in enough), 'or')}. "
        lifted = "that limit" if len(enough) == 1 else "any one of these"
        text += f"In a trial without {lifted}, {target} was no longer missed. "
        return Finding("binds", text + enough[0].fix, of=enough[0].of, all=[each.of for each in enough])
    together = _tried(start, reliefs) if len(reliefs) > 1 else None
    if together and trials and not is_missed(goal, together):
        first = min(trials, key=lambda pair: goal.seen(pair[1].pooled).misses.mean())[0]
        text = f"Several things bind at once, and {first.limit} most of all. {first.fix}"
        return Finding("binds", text, of=first.of, all=[each.of for each in reliefs])
    text = "The steps and delays themselves seem to take too long. Shorten those, or ease the target."
    if reliefs:
        names = listed(dict.fromkeys(each.of for each in reliefs))
        text = f"The target is still missed with no shortage of {names}. {text}"
    return Finding("work_binds", text, of=goal.target.text)


def _tried(start: Start, reliefs: list[Relief]) -> Baseline | None:
    """On the sessions that the most staff were tried on."""
    space = start.space
    cover = np.max([each.cover for each in reliefs], axis=0)
    if sum(each.of in space.staff for each in reliefs) > 1:
        cover = np.broadcast_to(start.plenty, cover.shape)
    changes = space.changes(space.as_shifts(cover))
    for each in reliefs:
        changes |= each.changes
    return start.trials.run(changes, start.ample.numbers)


def _of_rostered(start: Start) -> list[Relief]:
    space, reliefs = start.space, []
    for row, name in enumerate(space.staff):
        own = np.arange(len(space.staff))[:, None] == row
        is_bare = own & ~space.is_staffable
        is_capped = own & space.is_staffable & (start.top < start.plenty)
        if is_capped.any():
            cover = np.where(is_capped, start.plenty, start.top)
            reliefs.append(
                Relief(name, f"the most {name} allowed on duty", f"Raise max for {name}.", cover, {})
            )
        if is_bare.any():
            cover = np.where(is_bare, np.minimum(start.plenty, start.top[row].max()), start.top)
            fix = "Allow shifts at the other hours, or ease the target for those who come then."
            reliefs.append(Relief(name, f"the hours in which no shift of {name} is allowed", fix, cover, {}))
    return reliefs


def _of_others(start: Start) -> list[Relief]:
    """The busiest groups, each with units to spare at all hours."""
    scenario, means = start.space.scenario, start.ample.means
    groups = sorted(scenario.rules.groups, key=lambda g: -np.nan_to_num(means["utilization", g.name]))
    reliefs: dict[str, Relief] = {}
    for group in groups:
        name = entry_of(group, scenario.spec.resources)
        if name in start.space.staff or name in reliefs or group.kind == "unlimited":
            continue
        units = _TIMES_THE_PEAK * start.demand.peaks[group.name] + _SPARE
        keys: dict[str, Any] = {"extra": units}
        if group.kind != "slots":
            keys = {"roles": sorted(group.listed), "quantity": units, "shifts": None, "extra_shifts": None}
        fix = f"Give {name} more units or longer hours, or add it under roster."
        changes = {f"resources.{name}.{key}": value for key, value in keys.items()}
        reliefs[name] = Relief(name, f"the shortage of {name}", fix, start.top, changes)
    return list(reliefs.values())[:_MOST_GROUPS]
