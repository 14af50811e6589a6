"""Targets: bounds on metrics, as in `wait_p90 <= 4h` and `wait_within_30m >= 90% each hour`."""

import math
import re
from dataclasses import dataclass
from typing import TypeVar, overload

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import parse_duration, shown
from sbe_core.model.arrays import Flags, Floats
from sbe_core.model.clock import MINUTE
from sbe_core.model.metrics import ALL, METRICS, PERIODS, STANDARD, TIMES, Measure, is_metric

NOT_BY_PERIOD = ("held_idle", "overtime", "cost", "makespan")
"""Totals of a whole run."""
_TARGET = re.compile(
    r"([\w.]+) *(?:\[(.*)\])? *(<=?|>=?|≤|≥) *([^<>=]+?)(?: +(?:in +)?(?:each|every) +(.+))?"
)
_LISTING_EVERY = {"type": "wait", "step": "step_wait", "group": "utilization"}
"""For each kind of subject, a standard metric that is measured of every one."""
_Values = TypeVar("_Values", float, Floats)


@dataclass(frozen=True)
class Target:
    text: str
    metric: str
    of: str
    at_most: bool
    bound: float
    strict: bool = False
    each: str = ""
    """The kind of period in every one of which it must hold, if any."""

    @property
    def inclusive_bound(self) -> float:
        """The largest value on the low side of the bound: just under it for `<` and `>=`."""
        return math.nextafter(self.bound, -math.inf) if self.strict == self.at_most else self.bound

    @overload
    def met_by(self, value: float) -> bool: ...
    @overload
    def met_by(self, value: Floats) -> Flags: ...
    def met_by(self, value: float | Floats) -> bool | Flags:
        """A value that is not a number meets nothing."""
        return value <= self.inclusive_bound if self.at_most else value > self.inclusive_bound

    def missed_by(self, values: Floats) -> Flags:
        """Nor does such a value miss anything."""
        return values > self.inclusive_bound if self.at_most else values <= self.inclusive_bound

    def shortfall(self, value: _Values) -> _Values:
        """How far a value is on the wrong side; negative on the right one."""
        return value - self.bound if self.at_most else self.bound - value


def parse_target(text: str, measures: list[Measure]) -> Target:
    """`measures` has at least the standard ones."""
    match = _TARGET.fullmatch(text.strip())
    if match is None:
        fix = "write it as wait_p90 <= 4h or utilization[Beds] <= 0.85."
        raise InputError(f"{shown(text)} is not a target", fix)
    metric, of = find_measure(match[1], match[2], measures)
    each = find_period(match[5], metric) if match[5] else ""
    bound = parse_amount(match[4], metric)
    return Target(text, metric, of, match[3][0] in "<≤", bound, match[3] in "<>", each)


def find_measure(metric: str, named: str | None, measures: list[Measure]) -> Measure:
    """With no name, it is of all sessions; a further metric may also be of the only step or group."""
    subjects = find_subjects(metric, named, measures)
    if named or (len(subjects) == 1 and metric not in STANDARD):
        return metric, subjects[0]
    return metric, find_subjects(metric, ALL, measures)[0]


def find_subjects(metric: str, named: str | None, measures: list[Measure]) -> list[str]:
    """The one that is named, or else everything that the metric can be measured of."""
    if not is_metric(metric):
        raise InputError(f"there is no metric {shown(metric)}", _how_to_name(metric))
    if METRICS[metric].form == "within":
        time_limit(metric)
    like = metric if metric in STANDARD else _LISTING_EVERY[METRICS[metric].of]
    known = list(dict.fromkeys(each for name, each in measures if name == like))
    if not named:
        return known
    if (of := named.strip()) not in known:
        fix = f"write {metric}[NAME]; {suggest(of, known)}"
        raise InputError(f"{metric} is not measured of {shown(of)}", fix)
    return [of]


def _how_to_name(metric: str) -> str:
    times = ", ".join(TIMES)
    if "within" in metric:
        return f"write a share as wait_within_30m. It can be of {times}."
    if re.search(r"_p\d", metric):
        return (
            f"write a percentile as wait_p95, above 0 and below 100. It can be of {times}, in_system, "
            "queue_length or occupancy."
        )
    return suggest(metric, METRICS)


def time_limit(metric: str) -> float:
    """The minutes in the name of a share, such as `wait_within_1h30m`."""
    return parse_duration(METRICS[metric].argument) / MINUTE


def find_period(word: str, metric: str) -> str:
    """The kind of period that a metric is to be split by."""
    by = re.sub(r"[ -]+", "_", word.strip().lower())
    if by not in PERIODS:
        raise InputError(f"there is no period {shown(word)}", f"use one of {', '.join(PERIODS)}.")
    if metric in NOT_BY_PERIOD:
        fix = "measure it overall, or split occupancy or utilization by period."
        raise InputError(f"{metric} is a total of the whole run, so it has no value for each {by}", fix)
    return by


def measure_name(metric: str, of: str) -> str:
    return metric if of == ALL else f"{metric}[{of}]"


def parse_amount(text: str, metric: str) -> float:
    """In the metric's unit."""
    unit = METRICS[metric].unit
    if unit.endswith("minutes"):
        return parse_duration(text) / MINUTE
    try:
        bound = float(text[:-1]) / 100 if unit == "share" and text.endswith("%") else float(text)
    except ValueError:
        bound = math.nan
    if not math.isfinite(bound) or (unit == "share" and bound > 1):
        fix = "give a share, as 0.85 or 85%." if unit == "share" else f"give a plain number: it is in {unit}."
        raise InputError(f"{shown(text)} is not a bound for {metric}", fix)
    return bound
