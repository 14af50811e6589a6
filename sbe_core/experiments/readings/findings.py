"""What is said of any job that was run on several readings."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from sbe_core.experiments.readings.tables import ORDER, TABLE, paths_of
from sbe_core.model.findings import Finding, term
from sbe_core.model.results import Results
from sbe_core.scenario.axes import setting_terms
from sbe_core.scenario.schema.root import ScenarioSpec
from sbe_core.scenario.targets import measure_name
from sbe_core.wording import amounts, listed

_FIND_OUT = (
    "Ask the staff what cases wait for, and how much of their own time goes to work that is not in the log."
)
_ADVICE_ON_ITS_OWN_SEARCH = ("no_plan", "at_lower_bound", "free_units")
"""Kinds of warning that add nothing when they are about another reading."""
_INTERVALS = {"mean": ("ci_low", "ci_high"), "change": ("change_low", "change_high")}


@dataclass(frozen=True)
class Answer:
    """What the readings say together."""

    differs: bool
    """Whether a decision would depend on the reading."""
    findings: list[Finding]
    """The first says whether they agree."""
    ranges: list[Finding]


def on(readings: Iterable[str]) -> str:
    """As in `on the likely and most-queueing readings`."""
    names = [name.replace("_", "-") for name in readings]
    if len(names) == len(ORDER):
        return "on all three readings"
    return f"on the {listed(names)} reading{'s' * (len(names) > 1)}"


def left_out(reading: str, problem: str) -> Finding:
    text = f"This could not be run {on([reading])}, so the answer may be less sure than it seems: {problem}"
    return Finding("reading_left_out", text, of=reading)


def add_answer(results: Results, found: Mapping[str, Results], answer: Answer, spec: ScenarioSpec) -> None:
    """Where the readings disagree, that is the answer, and what one of them says comes after it."""
    scope = Finding(
        "readings_scope",
        "A reading is one way to explain the waits in the log, as queues or as outside delays. Findings and "
        f"tables that name none are {on([spec.reading])}.",
        reading=spec.reading,
    )
    if answer.differs:
        find_out = Finding("find_out", f"To settle it: {spec.readings.find_out or _FIND_OUT}")
        results.findings[:0] = [*answer.findings, find_out, *answer.ranges, scope]
    else:
        results.findings[1:1] = [*answer.findings, *answer.ranges, scope]
    results.manifest["readings"] = {"shown": spec.reading, "run": list(found), "differ": answer.differs}
    for other in found.values():
        results.manifest["files"] |= other.manifest["files"]
    results.warnings += _further_warnings(results, found)


def _further_warnings(results: Results, found: Mapping[str, Results]) -> list[Finding]:
    """Those of the other readings that are new, or that concern more points."""
    reach = {warning.topic: warning.values.get("points", math.inf) for warning in results.warnings}
    further = {}
    for name, other in found.items():
        for warning in other.warnings:
            points = warning.values.get("points", math.inf)
            if points > reach.get(warning.topic, 0) and warning.kind not in _ADVICE_ON_ITS_OWN_SEARCH:
                reach[warning.topic] = points
                further[warning.topic] = warning.prefixed(f"{on([name]).capitalize()}: ", reading=name)
    return list(further.values())


def range_finding(rows: pd.DataFrame, column: str) -> list[Finding]:
    """Of the `mean` or the `change` of one measure at one point. `rows` are those of the readings table."""
    values: dict[Any, float] = rows.set_index("reading")[column].dropna().to_dict()
    if len(values) < 2:
        return []
    first: dict[Any, Any] = rows.to_dict("records")[0]
    point, metric = {path: first[path] for path in paths_of(rows)}, first["metric"]
    texts = _written(metric, column, *values.values())
    name = term(measure_name(metric, first["of"]))
    subject = f"the change in {name} from the first point" if column == "change" else name
    said, low, high = dict(zip(values, texts, strict=True)), min(values.values()), max(values.values())
    if len(set(texts)) == 1:
        spread = f"is {texts[0]} {on(values)}"
    else:
        least, *middle, most = sorted(values, key=lambda each: values[each])
        spread = f"ranges from {said[least]} {on([least])} to {said[most]} {on([most])}"
        spread += "".join(f"; {on([each])} it is {said[each]}" for each in middle)
    facts = {"metric": metric, "of": first["of"], "low": low, "high": high, TABLE: values}
    text = f"At {setting_terms(point)}, {subject} {spread}."
    lower, upper = _INTERVALS[column]
    ends = float(rows[lower].fillna(rows[column]).min()), float(rows[upper].fillna(rows[column]).max())
    if (by_chance := _written(metric, column, *ends)) != _written(metric, column, low, high):
        text += f" Allowing for chance in the runs, it lies between {by_chance[0]} and {by_chance[1]}."
    return [Finding(f"range_of_{column}", text, point=point, ci_low=ends[0], ci_high=ends[1], **facts)]


def _written(metric: str, column: str, *values: float) -> list[str]:
    """A change has its sign."""
    texts = zip(values, amounts(metric, *values), strict=True)
    return ["+" * (column == "change" and value > 0) + text for value, text in texts]
