"""What a scenario measures: the standard metrics, those that it names, and the periods to split them by."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import shown
from sbe_core.model.clock import DAY, HOUR, WEEK
from sbe_core.model.metrics import (
    ALL,
    LEVELS,
    METRICS,
    PARTS_OF_UTILIZATION,
    STANDARD,
    Measure,
    is_metric,
    measures,
)
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleKey, Session, Subset
from sbe_core.scenario.attributes.subsets import subsets_of
from sbe_core.scenario.pathways.metrics import pathway_measures
from sbe_core.scenario.schema.root import ScenarioSpec
from sbe_core.scenario.source.document import Document
from sbe_core.scenario.targets import (
    NOT_BY_PERIOD,
    Target,
    find_period,
    find_subjects,
    parse_target,
    time_limit,
)

_LISTED = re.compile(r"([\w.]+) *(?:\[(.*)\])?(?: +(?:by|each) +(\w[\w ,-]*))?", re.DOTALL)
_LENGTHS = {"day": DAY, "week": WEEK, "month": 31 * DAY}
_MOST_PERIODS = 400
"""A metric is not split into more periods than a year's days, unless the scenario asks for that."""
_MOST_WEEKS = 17
"""A target is watched week by week for up to four months, and month by month in a longer run."""


class Statistic(NamedTuple):
    """How a metric is worked out. Beside a metric's forms there is `up_to`: see `Measuring.watches`."""

    quantity: str
    form: str
    argument: float = 0.0
    """The share of a percentile, or the limit of a share in the quantity's unit."""

    @classmethod
    def named(cls, metric: str) -> "Statistic":
        """The statistic of a metric that a scenario has checked."""
        found = METRICS[metric]
        if found.form == "percentile":
            return cls(found.quantity, found.form, float(found.argument) / 100)
        return cls(found.quantity, found.form, time_limit(metric) if found.form == "within" else 0.0)


class Split(NamedTuple):
    """A statistic of one subject, in each period of one kind. With no `by`, the whole run is one period."""

    statistic: Statistic
    of: str
    by: str = ""

    @property
    def tallied(self) -> "Split":
        """All percentiles of one quantity are read from the same tally."""
        if self.statistic.form != "percentile":
            return self
        return self._replace(statistic=self.statistic._replace(argument=0.0))


@dataclass(frozen=True)
class Measuring:
    """The plan that a replication's values and tallies follow."""

    measures: list[Measure]
    """The standard ones come first."""
    standard: int
    """How many are standard."""
    types: list[str]
    """The session types, and then the subsets."""
    subsets: list[Subset]
    start: datetime
    periods: list[tuple[str, str, str]]
    """The metric, the subject and the kind of period, for each part of `periods.csv`."""
    watches: dict[str, list[Split]]
    """By a target's text, the splits that show whether it fails at some times though it holds overall.

    A percentile is watched as the share `up_to` the target's limit, which is far cheaper to tally.
    """
    impossible: frozenset[Measure]
    """Quantities that the scenario's rules keep at 0, so that seeing none is certainty."""
    depends_on: dict[Measure, list[int]] = field(default_factory=dict)
    """For a step's queue or a group's overtime, the places of the groups whose work it waits for."""

    @cached_property
    def places(self) -> dict[Measure, int]:
        return {measure: place for place, measure in enumerate(self.measures)}

    @cached_property
    def levels(self) -> list[Split]:
        """The counts whose whole distribution is given, in `levels.csv`: those behind a further metric."""
        behind = ((METRICS[metric].quantity, of) for metric, of in self.measures[self.standard :])
        counts = dict.fromkeys(("occupancy" if each == "full" else each, of) for each, of in behind)
        return [Split(Statistic(quantity, "percentile"), of) for quantity, of in counts if quantity in LEVELS]

    @cached_property
    def needed(self) -> list[Split]:
        """The tallies behind the result tables."""
        whole = [self.split(*each) for each in self.measures if METRICS[each[0]].form == "percentile"]
        periods = [self.split(*each) for each in self.periods]
        return list(dict.fromkeys(each.tallied for each in (*whole, *periods, *self.levels)))

    @cached_property
    def tallied(self) -> dict[Split, int]:
        """Every tally of a replication with its place; those that only watch a target come last."""
        splits = dict.fromkeys([*self.needed, *(each for some in self.watches.values() for each in some)])
        return {split: place for place, split in enumerate(splits)}

    def split(self, metric: str, of: str, by: str = "") -> Split:
        """A scenario's only type of session is the same as all, and is not tallied twice."""
        is_all = METRICS[metric].of == "type" and len(self.types) == 1
        return Split(Statistic.named(metric), ALL if is_all else of, by)


def measuring_of(
    spec: ScenarioSpec, rules: Rules, sessions: list[Session], waiting: list[str], document: Document
) -> tuple[Measuring, list[Target]]:
    """Check the scenario's `metrics` and `targets`, and plan what each replication measures.

    `waiting` names the steps at which somebody waits today.
    """
    types = list(dict.fromkeys(session.type for session in sessions))
    subsets = subsets_of(spec.split_by, sessions, document)
    types += map(str, subsets)
    steps = list(dict.fromkeys(step.name for session in sessions for step in session.steps))
    standard = measures(types, steps, [group.name for group in rules.groups])
    named: list[tuple[str, str, list[str]]] = []
    unlogged = groups_with_unlogged_work(sessions, rules)
    named += [(metric, group, []) for metric in PARTS_OF_UTILIZATION for group in unlogged]
    named += [(metric, of, []) for metric, of in pathway_measures(sessions, rules)]
    named += _from_today(spec, steps, waiting)
    for place, text in enumerate(spec.metrics):
        with document.at("metrics", place):
            named += _listed(text, standard, spec)
    targets = []
    for place, text in enumerate(spec.targets):
        with document.at("targets", place):
            targets.append(target := parse_target(text, standard))
        if target.each or target.metric not in STANDARD:
            named.append((target.metric, target.of, [target.each] if target.each else _usual_periods(spec)))
    for name in spec.precision:
        if is_metric(metric := name.partition("[")[0].strip()):
            with document.at("precision", name):
                named += [(metric, of, []) for of in find_subjects(metric, None, standard)]
    measuring = Measuring(
        measures=list(dict.fromkeys([*standard, *((metric, of) for metric, of, _ in named)])),
        standard=len(standard),
        types=types,
        subsets=subsets,
        start=rules.start,
        periods=list(dict.fromkeys((metric, of, by) for metric, of, kinds in named for by in kinds)),
        watches={},
        impossible=_impossible(sessions, subsets, rules),
        depends_on=_depends_on(sessions, rules),
    )
    watches = {target.text: _watches(target, measuring, spec) for target in targets}
    return replace(measuring, watches=watches), targets


def forecast_period(spec: ScenarioSpec) -> str | None:
    """The kind of period by which the queues are followed from today: one that the run has a handful of."""
    if spec.horizon is None:
        return None
    longest = {"hour": DAY, "day": 2 * WEEK, "week": 10 * WEEK}
    return next((by for by, span in longest.items() if spec.horizon <= span), "month")


def _from_today(spec: ScenarioSpec, steps: list[str], waiting: list[str]) -> list[tuple[str, str, list[str]]]:
    periods = [by] if spec.today and (by := forecast_period(spec)) else []
    waiting = [step for step in steps if step in waiting]
    return [
        *(("queue_length", step, periods) for step in steps if periods),
        *(("backlog", step, periods) for step in waiting),
        *(("backlog_wait", step, []) for step in waiting),
    ]


def groups_with_unlogged_work(sessions: list[Session], rules: Rules) -> list[str]:
    """Those that state any, or that can serve a need which does."""
    needs = (need for session in sessions for step in session.steps for need in step.needs)
    roles = {need.role for need in needs if need.wrap_up is not None}
    return [group.name for group in rules.groups if group.has_unlogged_work or roles & group.offered]


def _listed(text: str, standard: list[Measure], spec: ScenarioSpec) -> list[tuple[str, str, list[str]]]:
    match = _LISTED.fullmatch(text.strip())
    if match is None:
        fix = "write it as wait_within_30m, occupancy_p95[Beds] or response_p95 by hour."
        raise InputError(f"{shown(text)} is not a metric", fix)
    metric, subjects = match[1], find_subjects(match[1], match[2], standard)
    if match[3]:
        kinds = [find_period(word, metric) for word in re.split(r" *, *| +and +", match[3])]
    else:
        kinds = [] if metric in NOT_BY_PERIOD else _usual_periods(spec)
    return [(metric, of, kinds) for of in subjects]


def _usual_periods(spec: ScenarioSpec) -> list[str]:
    """Each kind of period that the run has several of. Without a horizon, its dates are not known."""
    if spec.horizon is None:
        return ["hour", "weekday", "hour_of_week"]
    span = spec.horizon - spec.warmup
    dated = [by for by, length in _LENGTHS.items() if length < span <= _MOST_PERIODS * length]
    return ["hour"] * (span > HOUR) + ["weekday", "hour_of_week"] * (span > DAY) + dated


def _watches(target: Target, measuring: Measuring, spec: ScenarioSpec) -> list[Split]:
    """A bound on a count, or on a total such as cost, says nothing of a part of the run."""
    whole = measuring.split(target.metric, target.of)
    if target.each or target.metric in NOT_BY_PERIOD or whole.statistic.form == "count":
        return []
    if whole.statistic.form == "percentile":
        whole = whole._replace(statistic=Statistic(whole.statistic.quantity, "up_to", target.inclusive_bound))
    is_long = (spec.horizon or 0) - spec.warmup > _MOST_WEEKS * WEEK
    left_out = ("day", "week" if is_long else "month")
    return [whole._replace(by=by) for by in _usual_periods(spec) if by not in left_out]


def _depends_on(sessions: list[Session], rules: Rules) -> dict[Measure, list[int]]:
    """Overtime with `extend` is left out, since it lasts until everybody's work is done."""
    places = {group.name: place for place, group in enumerate(rules.groups)}
    found = {("overtime", g.name): [places[g.name]] for g in rules.groups if g.at_shift_end != "extend"}
    keys = defaultdict[str, set[RoleKey]](set)
    for step in (step for session in sessions for step in session.steps):
        keys[step.name].update(key for need in step.needs for key in need.keys)
    for name, asked in keys.items():
        serving = {places[group.name] for key in asked for group in rules.serving.get(key, ())}
        found["step_wait", name] = found["queue_length", name] = sorted(serving)
    return found


def _impossible(sessions: list[Session], subsets: list[Subset], rules: Rules) -> frozenset[Measure]:
    every, possible = set[Measure](), set[Measure]()
    can_pause = any(group.shifts and group.at_shift_end == "pause" for group in rules.groups)
    can_pause |= any(group.preempt or group.failures for group in rules.groups)
    for session in sessions:
        own = (ALL, session.type, *(str(subset) for subset in subsets if subset.holds(session)))
        for step in session.steps:
            can_queue = bool(step.needs) and 0 not in (step.balk_at, step.queue_limit)
            cases = {
                **{("abandoned", of): step.patience is not None for of in own},
                **{("balked", of): step.may_balk for of in own},
                **{(quantity, step.name): can_queue for quantity in ("step_wait", "queue_length")},
                **{("wait", of): can_queue or can_pause for of in own},
            }
            every.update(cases)
            possible.update(measure for measure, can_happen in cases.items() if can_happen)
    wrapping = {need.role for s in sessions for step in s.steps for need in step.needs if need.wrap_up}
    for group in rules.groups:
        every.update((metric, group.name) for metric in ("wrap_up_share", "break_share"))
        if group.wrap_up or group.wrap_up_by_step or wrapping & group.offered:
            possible.add(("wrap_up_share", group.name))
        if any(each.share != 0 and each.duration != 0 for each in group.breaks):
            possible.add(("break_share", group.name))
    punctual = (
        group
        for group in rules.groups
        if not group.shifts or group.at_shift_end == "pause" or group.kind == "slots"
    )
    return frozenset(every - possible).union(("overtime", group.name) for group in punctual)
