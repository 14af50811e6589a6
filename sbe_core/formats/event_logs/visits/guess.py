"""The mapping that an export's own names and values suggest."""

from collections import Counter

import numpy as np

from sbe_core.formats.event_logs import headers
from sbe_core.formats.event_logs.columns import NAMES
from sbe_core.formats.event_logs.kinds import TimeColumns
from sbe_core.formats.event_logs.mapping.keys import LogMapping, StepMapping
from sbe_core.formats.event_logs.mapping.uses import is_moment, uses
from sbe_core.formats.event_logs.repairs.units import stated_unit
from sbe_core.formats.event_logs.visits.lengths import (
    Lengths,
    Timing,
    check_by_spans,
    doubt_of_units,
    find_units,
)
from sbe_core.formats.event_logs.visits.milestones import Milestones
from sbe_core.formats.event_logs.visits.names import find_outcome, id_column, type_column
from sbe_core.formats.event_logs.visits.spans import Span, Timetable
from sbe_core.formats.event_logs.visits.staff import add_staff
from sbe_core.formats.event_logs.visits.steps import Outline
from sbe_core.formats.tables.grid import key
from sbe_core.formats.tables.table import Table
from sbe_core.model.findings import Finding

GUESSED_UNIT = "guessed_unit"
_SELDOM = 0.05
"""If fewer of those who come early are seen early, the appointment is what they wait for."""


def guess_mapping(times: Milestones, columns: TimeColumns, given: LogMapping) -> LogMapping:
    """`given` holds what the user has said, which stands. It has no steps."""
    table = times.table
    mapping = _with_steps(times, columns, given)
    spans = Timetable(times, mapping).spans
    taken = {column for _, column in uses(mapping)} | set(columns.all)
    spare = [column for column in table.columns if column not in taken]
    main = _main_step(spans)
    main.step.needed = True
    _staff(table, mapping, spans, main.step, spare)
    mapping = mapping.changed(steps=[step for step in mapping.steps if not _is_a_detail(step)])
    spare = [column for column in spare if not any(column in step.resource for step in mapping.steps)]
    served = main.done & (main.end.clock > main.start.clock)
    outcome, gave_up = find_outcome(
        table, spare if given.outcome is None else [given.outcome] * bool(given.outcome), served
    )
    mapping = mapping.filled(
        case=id_column(table, spare),
        type=given.activity or type_column(table, [column for column in spare if column != outcome]),
        outcome=outcome,
        gave_up=gave_up or None,
        seen_early=_seen_early(times, mapping, spans[0]),
    )
    if len(mapping.steps) == 1 and main.step.resource and mapping.type and not main.step.beds:
        main.step.activity = mapping.type  # The import can then see who does which type.
    elif len(mapping.steps) == 1:
        main.step.activity = given.activity or table.find("activity") or ""
    return mapping.changed(activity=None, resource=None, group=None, start=None, end=None, duration=None)


def _is_a_detail(step: StepMapping) -> bool:
    """A span inside another step, with no staff of its own, is part of that step's work."""
    return bool(step.start and step.end and not step.staffed)


def _with_steps(times: Milestones, columns: TimeColumns, given: LogMapping) -> LogMapping:
    table, found = times.table, Lengths.of(columns.lengths)
    if given.duration:
        found.order, found.works, found.totals = [*found.order, given.duration], [given.duration], []
    units = find_units(table, found, times, given.units)
    if not given.duration:
        check_by_spans(table, found, times, units)
    outline = Outline(times, bool(found.works or found.totals), headers.about_calls(table.columns))
    Timing(table, outline, found, units).complete()
    steps = _as_told(outline, given) or outline.steps
    if all(map(is_moment, steps)):
        raise _no_work(table, columns)
    _name_apart(steps)
    if not any(step.group for step in steps):
        first = next(step for step in steps if not is_moment(step))
        first.group = first.name
    if outline.left:
        next(step for step in steps if step.group).left = outline.left
    mapping = given.filled(arrival=outline.arrival, booked=outline.booked).changed(steps=steps)
    used = {column for _, column in uses(mapping)}
    units = {c: unit for c, unit in units.items() if c in given.units or (c in used and not stated_unit(c))}
    if guessed := {column: unit for column, unit in units.items() if column not in given.units}:
        table.note(Finding(GUESSED_UNIT, doubt_of_units(guessed)))
    return mapping.changed(units=units)


def _as_told(outline: Outline, given: LogMapping) -> list[StepMapping]:
    """One step, where its start or its end was named and no step that was found has them."""
    told = {name: column for name in ("start", "end") if (column := getattr(given, name))}
    if not told or any(all(getattr(step, name) == told[name] for name in told) for step in outline.steps):
        return []
    if outline.arrival == given.start and not given.end:
        return []
    name = outline.name(given.start or "", given.end or "")
    duration = [given.duration] if given.duration else []
    return [
        StepMapping(name=name, start=given.start or "", end=given.end or "", duration=duration, group=name)
    ]


def _no_work(table: Table, columns: TimeColumns) -> Exception:
    found = f"Only these hold times: {', '.join(columns.all)}." if columns.all else "No column holds times."
    return table.error(
        "no two columns tell when the work began and ended, and none tells how long it took",
        f"export an end or a duration as well, or name them with --start, and --end or --duration. {found} "
        "If only the arrivals are known, use the file as a trace in a scenario, with `events: true`.",
    )


def _name_apart(steps: list[StepMapping]) -> None:
    seen = Counter[str]()
    for step in steps:
        seen[step.name] += 1
        if seen[step.name] > 1:
            step.name = f"{step.name} {seen[step.name]}"
            step.group = step.group and step.name


def _main_step(spans: list[Span]) -> Span:
    """What people come for: the staffed step with the most work, among those that most of them have."""
    staffed = [span for span in spans if span.step.staffed]
    most = max(span.done.sum() for span in staffed)
    usual = (span for span in staffed if 2 * span.done.sum() >= most)
    return max(
        usual, key=lambda span: np.nansum((span.end.clock - span.start.clock) / np.timedelta64(1, "s"))
    )


def _staff(table: Table, mapping: LogMapping, spans: list[Span], main: StepMapping, spare: list[str]) -> None:
    if mapping.resource:
        main.resource, main.group = [mapping.resource], ""
    elif mapping.resource is None:
        lasting = {s.step.name: (s.start.clock, s.end.clock) for s in spans if not is_moment(s.step)}
        add_staff(table, mapping.steps, lasting, spare)
    teams = (column for column in spare if key(column) in map(key, NAMES["group"]))
    if team := mapping.group if mapping.group is not None else next(teams, "") * (len(main.resource) == 1):
        main.team, main.group = team, ""


def _seen_early(times: Milestones, mapping: LogMapping, first: Span) -> bool | None:
    if not (mapping.booked and mapping.arrival):
        return None
    booked = times.required(mapping.booked).clock
    early = (times.required(mapping.arrival).clock < booked) & first.done
    return bool(early.any() and np.mean(first.start.clock[early] < booked[early]) >= _SELDOM)
