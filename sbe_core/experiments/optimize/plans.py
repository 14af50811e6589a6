"""The staffing plans within a scenario's bounds."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from sbe_core.analysis.roster_cost import scheduled
from sbe_core.errors import InputError
from sbe_core.experiments.optimize.search import Staffing
from sbe_core.model.arrays import Floats
from sbe_core.model.clock import WEEK
from sbe_core.model.metrics import METRICS
from sbe_core.model.pathways.graph import is_routed
from sbe_core.model.roster import last_dated
from sbe_core.scenario import Scenario
from sbe_core.scenario.source.overrides import shift_quantity
from sbe_core.scenario.targets import Target

AS_WRITTEN: Staffing = ()
"""The present plan, where it is not one of those within the bounds."""
_UNSTATED = {"extra": 0, "copies": 1}
_FALL_WITH_UNITS = (
    "wait",
    "response",
    "step_wait",
    "queue",
    "utilization",
    "abandoned",
    "balked",
    "makespan",
    "time_to",
    "in_system",
    "full_share",
)
"""The beginnings of the names of the metrics that more units lower."""


class Space:
    """Made only of bounds that are sound: each path is a quantity that adds time on duty."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, bounds = scenario, scenario.spec.optimize
        if not bounds:
            fix = "add bounds, as in optimize: {resources.Nurses.quantity: {min: 2, max: 8}}."
            raise InputError("there is nothing to optimize", fix, scenario.document.file)
        if not scenario.targets:
            fix = 'say what a plan must meet, as in targets: ["wait_p90 <= 30"].'
            raise scenario.document.error(("optimize",), "there are no targets to meet", fix)
        self.quantities = {path: range(each.min, each.max + 1, each.step) for path, each in bounds.items()}
        self.top = tuple(len(each) - 1 for each in self.quantities.values())
        self.size = math.prod(level + 1 for level in self.top)
        self.most = self._most()
        self.current = {path: _current(scenario, path) for path in bounds}
        known = {path: value for path, value in self.current.items() if value is not None}
        within = [path for path, value in known.items() if bounds[path].min <= value <= bounds[path].max]
        self.allows_present = len(within) == len(bounds)
        levels = [self.quantities[p].index(v) for p, v in known.items() if v in self.quantities[p]]
        self.present = tuple(levels) if len(levels) == len(bounds) else AS_WRITTEN
        self._varied: set[str] = set()
        """The groups that some quantity changes."""
        rules = self.most.rules
        whole = rules.horizon or max((last_dated(g, rules.start) for g in rules.groups), default=0) + WEEK
        for path, (hours, _) in zip(bounds, self.slopes(whole), strict=True):
            if hours <= 0:
                fix = "name a quantity or extra of a group or shift that is in scope."
                raise scenario.document.error(("optimize", path), f"more of {path} adds no time on duty", fix)

    def changes(self, plan: Staffing) -> dict[str, Any]:
        return {path: each[level] for (path, each), level in zip(self.quantities.items(), plan, strict=False)}

    def values(self, plan: Staffing) -> dict[str, Any]:
        """By path, its quantities. One that the scenario as written does not state is None."""
        return self.changes(plan) or self.current

    def is_helped(self, target: Target) -> bool:
        """Whether a plan that misses the target shows that those with fewer units do too."""
        metric = METRICS[target.metric]
        falls = metric.form != "within" and target.metric.startswith(_FALL_WITH_UNITS)
        rises = metric.form == "within" or target.metric == "completed"
        is_local = metric.quantity in ("step_wait", "queue_length") and target.of in self._fed_steps
        return (falls if target.at_most else rises) and not is_local

    @cached_property
    def _fed_steps(self) -> set[str]:
        """Those whose queues more units may lengthen, by passing sessions on to their groups sooner."""
        rules, fed = self.most.rules, set[str]()
        groups_of: dict[str, set[str]] = {name: set() for name in self.most.steps}
        for session in self.most.arriving():
            # By a route, any step may feed any other.
            feeding = set(self._varied) if is_routed(session) else set()
            for step in session.steps:
                groups = {group.name for need in step.needs for group in rules.groups_for(need)}
                groups_of[step.name] |= groups
                if feeding - groups:
                    fed |= groups
                feeding |= groups & self._varied
        return {name for name, groups in groups_of.items() if groups & fed}

    def _most(self) -> Scenario:
        changes = self.changes(self.top)
        try:
            return self.scenario.set(changes)
        except InputError as error:
            named = [path for path in changes if path in f"{error.file} {error.problem}"]
            raise self.scenario.document.error(("optimize", *named[:1]), error.problem, error.fix) from None

    def slopes(self, until: int) -> Floats:
        """For each quantity, the unit-hours and the cost of its last step."""
        warmup, rows = self.scenario.spec.warmup, []
        most = np.array(scheduled(self.most.rules, warmup, until))
        for path, each in self.quantities.items():
            try:
                other, sign = self.most.set({path: each[-1] - each.step}), -1
            except InputError:
                with self.scenario.document.at("optimize", path):
                    other, sign = self.most.set({path: each[-1] + each.step}), 1
            self._varied |= {group.name for group in set(other.rules.groups) ^ set(self.most.rules.groups)}
            rows.append(sign * (np.array(scheduled(other.rules, warmup, until)) - most))
        return np.array(rows)


def _current(scenario: Scenario, path: str) -> int | None:
    """What the scenario has at this path now. A shift with no quantity has its group's, or 1."""
    value: Any = shift_quantity(scenario.document, path)
    if isinstance(value, int):
        return value
    value = scenario.document.data
    keys = path.replace("[", ".").replace("]", "").split(".")
    for key in keys:
        if isinstance(value, list) and key.isdecimal():
            value = dict(enumerate(value)).get(int(key))
        else:
            value = value.get(key, _UNSTATED.get(key)) if isinstance(value, dict) else None
    if value is None and keys[-1] == "quantity" and keys[-3:-2] == ["shifts"] and keys[-2].isdecimal():
        of_group = _current(scenario, ".".join([*keys[:-3], "quantity"]))
        return 1 if of_group is None else of_group
    return value if isinstance(value, int) else None
