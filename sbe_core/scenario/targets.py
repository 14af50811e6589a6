"""Targets: bounds on metrics, as in `wait_p90 <= 4h`."""

import math
import re
from dataclasses import dataclass

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import parse_duration, shown
from sbe_core.model.clock import MINUTE
from sbe_core.model.metrics import ALL, METRICS

_TARGET = re.compile(r"(\w+) *(?:\[(.*)\])? *(<=?|>=?|≤|≥) *([^<>=]+)")


@dataclass(frozen=True)
class Target:
    text: str
    metric: str
    of: str
    at_most: bool
    bound: float
    strict: bool = False

    def met_by(self, value: float) -> bool:
        """A value that is not a number meets nothing."""
        if value == self.bound:
            return not self.strict
        return value < self.bound if self.at_most else value > self.bound

    def shortfall(self, value: float) -> float:
        """How far a value is on the wrong side; negative on the right one."""
        return value - self.bound if self.at_most else self.bound - value


def parse_target(text: str, measures: list[tuple[str, str]]) -> Target:
    match = _TARGET.fullmatch(text.strip())
    if match is None:
        raise InputError(
            f"{shown(text)} is not a target", "write it as wait_p90 <= 4h or utilization[Beds] <= 0.85."
        )
    metric, of = find_measure(match[1], match[2], measures)
    return Target(text, metric, of, match[3][0] in "<≤", parse_amount(match[4], metric), match[3] in "<>")


def find_measure(metric: str, named: str | None, measures: list[tuple[str, str]]) -> tuple[str, str]:
    of = (named or ALL).strip()
    if metric not in METRICS:
        raise InputError(f"there is no metric {shown(metric)}", suggest(metric, METRICS))
    if (metric, of) not in measures:
        known = [each for name, each in measures if name == metric]
        raise InputError(
            f"{metric} is not measured of {shown(of)}", f"write {metric}[NAME]; {suggest(of, known)}"
        )
    return metric, of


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
