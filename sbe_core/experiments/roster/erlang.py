"""What a planner's spreadsheet would do: Erlang C for each hour on its own."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaincc, gammaln, xlogy

from sbe_core.experiments.roster.goals import Goal
from sbe_core.experiments.roster.screening.demand import Pool
from sbe_core.experiments.roster.screening.queue import Symptom
from sbe_core.experiments.roster.week import SLOT, by_hour
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import MINUTE
from sbe_core.model.metrics import METRICS

USUAL_LATE_SHARE, USUAL_WAIT = 0.2, 0.1
"""Where Erlang C cannot take the targets: 80% start within a tenth of a task, as in many call centers."""
_LEAST_LOAD = 0.01
"""In units. A stray request in an hour gets nobody."""
_LEAST_LIMIT = 1e-4
"""Erlang C never reaches 0."""


@dataclass(frozen=True)
class Standard:
    """A limit on a symptom, in Erlang C's terms. Times are in slots."""

    symptom: Symptom
    limit: float


def standards_of(pool: Pool, goals: list[Goal], symptoms: list[Symptom]) -> list[Standard]:
    """A limit on how busy or full a group is says nothing of other groups."""
    found = []
    for goal, symptom in zip(goals, symptoms, strict=True):
        if METRICS[goal.target.metric].of == "group" and goal.target.of not in pool.groups:
            continue
        if symptom.kind != "wait":
            found.append(Standard(symptom, goal.limit))
        elif goal.target.metric in ("wait", "step_wait"):
            found.append(Standard(symptom, goal.limit * MINUTE / SLOT))
    return found


def erlang_need(pool: Pool, standards: list[Standard]) -> Floats:
    """For each hour of the week, the fewest units that meet every standard, with breaks as shrinkage."""
    load, task = by_hour(pool.load), pool.task / SLOT
    standards = standards or [Standard(Symptom("late", USUAL_WAIT * task), USUAL_LATE_SHARE)]
    units = np.floor(load) + 1
    for standard in standards:
        limit = max(standard.limit, _LEAST_LIMIT)
        while (is_short := _value(standard.symptom, units, load, task) > limit).any():
            units += is_short
    return np.asarray(np.ceil(units / pool.available - 1e-9) * (load > _LEAST_LOAD))


def _value(symptom: Symptom, units: Floats, load: Floats, task: float) -> Floats:
    if symptom.kind == "busy":
        return load / units
    blocking = np.exp(xlogy(units, load) - load - gammaln(units + 1)) / gammaincc(units + 1, load)
    waits = blocking / (1 - load / units * (1 - blocking))
    draining = (units - load) / task
    return np.asarray(
        waits / draining if symptom.kind == "wait" else waits * np.exp(-draining * symptom.limit)
    )
