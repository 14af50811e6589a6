"""One attempt to read a table as a log of either shape, and the account of what was understood."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from sbe_core.formats.event_logs import headers
from sbe_core.formats.event_logs.columns import find_columns
from sbe_core.formats.event_logs.kinds import TimeColumns, time_columns
from sbe_core.formats.event_logs.log import ATTRIBUTE, UNUSED_TIME, EventLog, Staffing
from sbe_core.formats.event_logs.mapping.keys import EVENT_COLUMNS, NEVER, LogMapping
from sbe_core.formats.event_logs.mapping.resolving import resolved
from sbe_core.formats.event_logs.mapping.uses import uses
from sbe_core.formats.event_logs.repairs.moves import NEXT_MOVE, add_ends
from sbe_core.formats.event_logs.repairs.placeholders import empty_false_midnights
from sbe_core.formats.event_logs.repairs.reuse import read_cases
from sbe_core.formats.event_logs.repairs.undated import MADE_UP, make_up_dates
from sbe_core.formats.event_logs.repairs.units import write_units
from sbe_core.formats.event_logs.rows import is_starts_only, text_of
from sbe_core.formats.event_logs.shapes import as_events
from sbe_core.formats.event_logs.unfinished import of_latest_uses
from sbe_core.formats.event_logs.visits.guess import guess_mapping
from sbe_core.formats.event_logs.visits.milestones import Milestones, visit_date
from sbe_core.formats.event_logs.visits.work import Visits
from sbe_core.formats.files.shell import command
from sbe_core.formats.tables.compact_dates import spell_out_dates
from sbe_core.formats.tables.grid import key
from sbe_core.formats.tables.table import Table
from sbe_core.formats.tables.timestamps import date_and_clock
from sbe_core.model.findings import as_findings
from sbe_core.wording import listed

_BY_LINE = "line of the file"
"""The column that is added where each row is a case and has no id."""
_STAFF = "Staff"
_OF_VISITS = ("type", "date", "booked", "seen_early", "gave_up")


def read_log(table: Table, given: LogMapping, is_xes: bool) -> EventLog:
    """The table is changed on the way."""
    given = resolved(given, table)
    table = _without_left_out(table, given)
    spell_out_dates(table)
    columns = time_columns(table)
    _refuse_lengths_as_times(table, columns, given)
    empty_false_midnights(table, columns.clocks)
    dated_by = _date_if_need_be(table, columns, given)
    if dated_by:
        # A column that numbers the sessions is no case, whatever its name.
        table.columns = [column for column in table.columns if column not in dated_by]
    events = given if is_xes else None if given.steps else as_events(table, columns, given)
    log = _read_events(table, events) if events else _read_visits(table, columns, given)
    return _with_account(log, table, columns, dated_by)


def _without_left_out(table: Table, mapping: LogMapping) -> Table:
    for column, values in mapping.leave_out.items():
        codes, cells = table.distinct(column)
        rows = np.flatnonzero(np.array([key(cell) in map(key, values) for cell in cells])[codes])
        if len(rows) == len(table):
            raise table.error(
                f"`leave_out` leaves no row, by '{column}'", "list fewer values in the mapping."
            )
        table.set_aside(rows, f"whose '{column}' the mapping leaves out")
        table = table.without(rows)
    return table


def _refuse_lengths_as_times(table: Table, columns: TimeColumns, given: LogMapping) -> None:
    if given.end in columns.lengths and given.start not in columns.lengths and given.check:
        problem = f"'{given.end}' holds lengths of time, and not the times at which work ended"
        raise table.error(
            problem, f"give it as {command('--duration', given.end or '')}, and leave out --end."
        )


def _date_if_need_be(table: Table, columns: TimeColumns, given: LogMapping) -> list[str]:
    dated = [c for c in columns.days + columns.stamps if not headers.says(c, headers.CLERICAL)]
    if dated or given.date or not columns.clocks:
        return []
    sources = make_up_dates(table, columns.clocks)
    columns.days.insert(0, MADE_UP)
    return [column for column in sources if column != given.case]


def _read_events(table: Table, mapping: LogMapping) -> EventLog:
    if misplaced := [name for name in _OF_VISITS if getattr(mapping, name)]:
        problem = f"this log has a row for each event or task, so {listed(misplaced)} cannot be used"
        raise table.error(
            problem, "take that out of the mapping; or, if each row is a visit, list its steps."
        )
    if mapping.case == "":
        table.put(_BY_LINE, np.array([f"line {line}" for line in table.lines], object))
    write_units(table, mapping.units)
    found = find_columns(table, mapping.given() | ({"case": _BY_LINE} if mapping.case == "" else {}))
    for name in {"case", "activity"} - found.keys():
        fix = f"name it with --{name} COLUMN. The columns are: {', '.join(table.columns[:30])}."
        raise table.error(f"no column is known to hold the {name}", fix)
    if mapping.beds and mapping.end == "" and "start" in found and "duration" not in found:
        found["end"] = add_ends(table, found["case"], found["start"])
    if mapping.beds:
        table.set_aside(blank := np.flatnonzero(table.text(found["activity"]) == ""), "with no ward")
        table = table.without(blank)
    mapping = mapping.filled(**{name: found[name] for name in EVENT_COLUMNS if name in found})
    table, frame, work, after = read_cases(table, found, NEVER if mapping.beds else mapping.new_case_after)
    mapping = mapping if mapping.beds else mapping.changed(new_case_after=after)
    halves = {
        half: f"{name}, with '{found[name]}'"
        for name in ("arrival", "end", "start")
        if name in found
        for half in date_and_clock(table, found[name])
        if half and half not in found.values()
    }
    others = [column for column in table.columns if column not in (*found.values(), *halves)]
    attributes = pd.DataFrame({name: text_of(table, name, work) for name in others}, frame.index)
    if not found.keys() & {"resource", "group"} and frame["start"].notna().any():
        mapping = mapping.filled(
            infer_staff=mapping.resource is None or bool(mapping.staff or mapping.shifts)
        )
    inferred = _infer_groups(frame) if mapping.infer_staff else frozenset[str]()
    if mapping.beds:
        # A discharge stands in the column of wards, but takes no time and no bed.
        stays = (frame["end"] > frame["start"]).groupby(frame["group"]).transform("any")
        frame.loc[~stays, "group"] = ""
    beds = frozenset(frame["group"].unique()) - {""} if mapping.beds else frozenset[str]()
    log = EventLog(frame, attributes, found, table.notes, table.path, is_starts_only(table, found), mapping)
    return replace(
        log,
        uses=halves,
        set_aside=table.aside,
        staffing=Staffing(inferred, beds),
        unfinished=of_latest_uses(work.unfinished, frame),
    )


def _infer_groups(frame: pd.DataFrame) -> frozenset[str]:
    """A group for each activity that takes time; or, where each case is one piece of work, one for all."""
    lasting = (frame["end"] > frame["start"]).groupby(frame["activity"]).transform("any")
    staffed = lasting & ~frame["left"] & (frame["resource"] + frame["group"] == "")
    one_each = frame["activity"][staffed].nunique() > 1 and frame["case"][staffed].is_unique
    frame.loc[staffed, "group"] = _STAFF if one_each else frame["activity"][staffed]
    return frozenset(frame["group"][staffed].unique())


def _read_visits(table: Table, columns: TimeColumns, given: LogMapping) -> EventLog:
    date = given.date or visit_date(columns)
    times = Milestones(table, columns, date)
    mapping = given if given.steps else guess_mapping(times, columns, given)
    mapping = mapping.changed(date=None if date == MADE_UP else date)
    visits = Visits(times, mapping)
    frame, rows = visits.work()
    if frame["left"].all():
        fix = "check the columns of the steps in the mapping. " + " ".join(table.notes[-2:])
        raise table.error("no row of the log has usable times", fix.strip())
    used = {column for _, column in uses(mapping)}
    halves = {date: f"date of '{clock}'" for clock, date in times.dates.items() if clock in used}
    others = [column for column in table.columns if column not in (*used, *columns.all)]
    kept = {column: column for column in others} | ({"type": mapping.type} if mapping.type else {})
    attributes = pd.DataFrame({name: table.text(column)[rows] for name, column in kept.items()}, frame.index)
    inferred = frozenset(step.group for step in mapping.steps if step.group and not step.resource)
    stays = [step.name for step in mapping.steps if step.beds]
    beds = frozenset(frame.loc[frame["activity"].isin(stays), "group"].unique()) - {""}
    _note_the_rules(table, mapping)
    log = EventLog(frame, attributes, dict(uses(mapping)), table.notes, table.path, mapping=mapping)
    return replace(
        log,
        uses=halves,
        set_aside=table.aside,
        staffing=Staffing(inferred, beds),
        unfinished=visits.unfinished,
    )


def _note_the_rules(table: Table, mapping: LogMapping) -> None:
    if mapping.booked:
        rule = "Waits count from it, since no column has the arrival."
        if mapping.arrival:
            rule = (
                "Those who come early are at times seen early, so waits count from the arrival."
                if mapping.seen_early
                else "Nobody is seen before it, so the wait of those who come early counts from then."
            )
        table.note(f"'{mapping.booked}' is an appointment. {rule}")
    for step in mapping.steps:
        if step.wrap_up:
            table.note(f"'{step.wrap_up}' keeps the resource busy, so it counts as part of {step.name}.")
        if step.start == mapping.arrival != "" and step.staffed:
            table.note(f"No column tells when a wait ended, so all the time from '{step.start}' is service.")
    if free := [step.name for step in mapping.steps if not step.staffed]:
        table.note(f"No staff are known for {listed(free)}: that takes its time, and never queues.")


def _with_account(log: EventLog, table: Table, columns: TimeColumns, dated_by: Collection[str]) -> EventLog:
    """With the use of every column, and a note on the times that have none."""
    account = dict.fromkeys(dated_by, "making up dates")
    for column in table.columns:
        own = [use for use, used in uses(log.mapping) if used == column]
        unit = log.mapping.units.get(column)
        if own:
            account[column] = listed(own) + (f", in {unit}" if unit else "")
        elif column not in (MADE_UP, _BY_LINE, NEXT_MOVE):
            account[column] = log.uses.get(column, UNUSED_TIME if column in columns.all else ATTRIBUTE)
    noted = (note.values for note in as_findings(log.notes) if "use" in note.values)
    log = replace(log, uses=account | {each["column"]: each["use"] for each in noted})
    if unused := log.unused_times:
        log.notes.append(f"These columns hold times or lengths, and were not used: {', '.join(unused)}.")
    return log
