"""Which columns name staff and rooms, and of which step."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from sbe_core.formats.cells.dates import Times
from sbe_core.formats.event_logs import headers
from sbe_core.formats.event_logs.headers import says, words
from sbe_core.formats.event_logs.mapping.keys import StepMapping
from sbe_core.formats.event_logs.visits.evidence import overlap, overlap_by_chance
from sbe_core.formats.event_logs.visits.names import names_in
from sbe_core.formats.tables.table import Table

Spans = Mapping[str, tuple[Times, Times]]
"""By the name of a step, its start and its end on each row."""

_NOT_AT_WORK = re.compile(
    r"refer\w*|pcp|gp|usual|order\w*|type|specialty|speciality|count|group|team|role|grade|rating|notes?|"
    r"comments?|line|trunk|channel|port|fee|revenue"
)
_WHO_DOES = {
    r"doctor|dr|md|provider|physician|clinician|consultant|attending": r"consult|seen|doctor|provider|physic",
    r"surgeon": r"surg|incision|procedure|knife",
    r"an(a?)esthe\w+": r"an(a?)es|induction",
    r"nurse|rn": r"nurs|triage|vitals",
    r"bed|bay|cubicle": r"bed|room",
    r"theat(er|re)|or|suite|room": r"wheels|theat|room",
}
_ONE_AT_A_TIME = 0.1
"""A resource whose spans overlap less often than this does one thing at a time, but for slips."""
_NEVER, _OFTEN = 0.01, 0.15
"""A column with no telling name is a resource if its spans never overlap, though by chance many would."""
_USED_OFTEN = 5
"""Rows for each name, in a column that names resources and not customers."""
_SMALL_TEAM = 50


def add_staff(table: Table, steps: Sequence[StepMapping], spans: Spans, spare: Sequence[str]) -> None:
    """Give each spare column that names people or places to the step that it fits."""
    lasting = [step for step in steps if step.name in spans and (step.start or step.group)]
    few = [c for c in spare if len(table.distinct(c)[1]) <= max(len(table) / _USED_OFTEN, _SMALL_TEAM)]
    few = [
        column for column in few if not says(column, _NOT_AT_WORK) and (names_in(table, column) != "").any()
    ]
    named = [column for column in few if says(column, headers.PEOPLE, headers.PLACES)]
    for column in named:
        if step := _by_name(column, lasting) or _by_values(table, column, lasting, spans):
            _add(table, step, column)
    for step in (each for each in lasting if each.group):
        for column in (each for each in few if each not in named and step.group):
            names = names_in(table, column)
            if (
                overlap(names, *spans[step.name])
                <= _NEVER
                < _OFTEN
                <= overlap_by_chance(names, *spans[step.name])
            ):
                _add(table, step, column)


def _add(table: Table, step: StepMapping, column: str) -> None:
    """Not a second column for the same resources, as a name beside an id is."""
    codes, cells = table.distinct(column)
    for other in step.resource:
        other_codes, others = table.distinct(other)
        if len(cells) == len(others) and (codes == other_codes).all():
            return
    step.resource, step.group = [*step.resource, column], ""
    step.beds = says(column, headers.BEDS) or (step.beds and says(column, headers.PLACES))


def _by_name(column: str, steps: Sequence[StepMapping]) -> StepMapping | None:
    own = set(headers.stem(column)) - {"id", "name"}
    for step in steps:
        if own & {word for each in (step.start, step.end, *step.duration) for word in words(each)}:
            return step
    for who, what in _WHO_DOES.items():
        if says(column, re.compile(who)):
            fitting = (step for step in steps if re.search(what, f"{step.name} {step.start}".lower()))
            return next(fitting, None)
    return None


def _by_values(table: Table, column: str, steps: Sequence[StepMapping], spans: Spans) -> StepMapping | None:
    """The longest step during which each name has one visit at a time. A bed is no person's work."""
    names = names_in(table, column)

    def misfit(step: StepMapping) -> tuple[float, float]:
        starts, ends = spans[step.name]
        work = np.nansum((ends - starts) / np.timedelta64(1, "s"))
        return max(overlap(names, starts, ends), _ONE_AT_A_TIME), -work

    fitting = [step for step in steps if says(column, headers.PLACES) or not step.beds]
    return min(fitting, key=misfit, default=None)
