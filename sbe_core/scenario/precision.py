"""How narrow the intervals are to be."""

import math
import re
from dataclasses import dataclass

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import shown
from sbe_core.scenario.scenario import Scenario
from sbe_core.scenario.targets import find_measure, parse_amount

_MEASURE = re.compile(r"(.*?) *(?:\[(.*)\])?", re.DOTALL)


@dataclass(frozen=True)
class Precision:
    measure: tuple[str, str]
    amount: float
    is_relative: bool

    def half_width(self, mean: float) -> float:
        return self.amount * abs(mean) if self.is_relative else self.amount


def precisions_of(scenario: Scenario, measures: list[tuple[str, str]]) -> list[Precision]:
    """`measures` are those that some point has."""
    precisions = []
    for name, written in scenario.spec.precision.items():
        with scenario.document.at("precision", name):
            metric, of = _MEASURE.fullmatch(name.strip()).groups()  # type: ignore[union-attr]
            precisions.append(_precision(find_measure(metric, of, measures), str(written).strip()))
    return precisions


def _precision(measure: tuple[str, str], text: str) -> Precision:
    try:
        amount = float(text[:-1]) / 100 if text.endswith("%") else parse_amount(text, measure[0])
    except ValueError:
        amount = math.nan
    if not 0 < amount < math.inf:
        fix = "give a share of the mean, as 5%, or an amount above 0 in the metric's unit."
        raise InputError(f"{shown(text)} is not a precision for {measure[0]}", fix)
    return Precision(measure, amount, text.endswith("%"))
