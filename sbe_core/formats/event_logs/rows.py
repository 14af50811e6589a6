"""A log with a row for each event or task, as one row for each piece of work."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import NO_TIME, Stamps, Times
from sbe_core.formats.cells.day_fractions import DAYS_NOTE
from sbe_core.formats.cells.values import shown
from sbe_core.formats.event_logs.leaving import Leavers, find_leavers
from sbe_core.formats.event_logs.lifecycle import CLOSES, NO_ROW, OPENS, OTHER, effect, pair
from sbe_core.formats.event_logs.repairs.placeholders import says_nobody
from sbe_core.formats.event_logs.repairs.units import is_bare
from sbe_core.formats.event_logs.times import (
    Rows,
    WorkTimes,
    after_case_date,
    either,
    local_times,
    past_midnight,
    recorded_times,
    refuse_backward,
    second_hour,
    without_open_ends,
)
from sbe_core.formats.event_logs.unfinished import has_no_outcome, unfinished_rows
from sbe_core.formats.tables.grid import name_lines
from sbe_core.formats.tables.table import Table

_ROUNDED = re.compile(r"\d[.,]\d+E\+\d\d")


def read_rows(table: Table, found: Mapping[str, str]) -> tuple[pd.DataFrame, WorkTimes]:
    """Rows with a start and an end, start and complete events, or completions alone."""
    rows = _named_rows(table, found)
    work, leavers = (
        _intervals(table, found, rows) if _has_intervals(found) else (_events(table, found, rows), None)
    )
    if not len(work.closers):
        fix = "fill them in, or name other columns with --start and --end. " + " ".join(table.notes[-2:])
        raise InputError("no row of the log has usable times", fix.strip(), table.path)
    refuse_backward(table, work, found)
    frame = pd.DataFrame(
        {name: text_of(table, found.get(name), work) for name in ("case", "activity", "resource", "group")}
    )
    frame["start"], frame["end"] = local_times(table, work, frame["case"])
    frame["line"] = table.lines[work.openers]
    if "arrival" in found:
        *_, arrivals = recorded_times(table, found.get("start") or found["end"], found["arrival"])
        frame["arrival"] = arrivals.clock[work.openers]
    frame["left"] = leavers.left[work.openers] if leavers else False
    if leavers and frame["left"].any():
        frame.loc[frame["left"], ["resource", "group"]] = ""
        frame.loc[frame["left"], "arrival"] = leavers.joined[work.openers][frame["left"]]
    _check_names(table, found, frame)
    if len(frame) > 1 and (frame["end"] == frame["end"].dt.normalize()).all():
        table.note("The log has dates but no times of day, so nothing shorter than a day can be seen in it.")
    return frame, work


def _unfinished(
    table: Table, found: Mapping[str, str], rows: Rows, joined: Times, start: Times
) -> pd.DataFrame:
    case, activity = (table.text(found[name])[rows] for name in ("case", "activity"))
    return unfinished_rows(table, rows, case, activity, joined[rows], start[rows])


def _check_names(table: Table, found: Mapping[str, str], frame: pd.DataFrame) -> None:
    """Names stay as they are written, but for a database's NULL. Those that look spoiled are noted."""
    for name in filter(found.__contains__, ("activity", "resource", "group")):
        table.note_near_names(found[name])
        if name != "activity" and (null := frame[name].isin(("NULL", "\\N"))).any():
            frame.loc[null, name] = ""
            table.note(f"NULL in '{found[name]}' was read as no {name}.")
        for cell in table.distinct(found[name])[1]:
            if name != "activity" and says_nobody(cell):
                frame.loc[frame[name] == cell, name] = ""
                table.note(f"{cell} in '{found[name]}' was read as no {name}.")
            if name != "activity" and cell in ("NA", "N/A", "nan", "NaN", "None", "null", "-"):
                table.note(f"'{cell}' in '{found[name]}' counts as a name. If it means none, empty it.")
    if rounded := next(filter(_ROUNDED.fullmatch, map(str, table.distinct(found["case"])[1])), None):
        table.note(
            f"A spreadsheet has rounded ids such as {rounded}, which may merge cases. Export them as text."
        )


def text_of(table: Table, column: str | None, work: WorkTimes) -> NDArray[np.object_]:
    """The closing row's cell, or the opening row's where that is empty."""
    if column is None:
        return np.full(len(work.closers), "", object)
    cells = table.text(column)
    return np.where(cells[work.closers] == "", cells[work.openers], cells[work.closers])


def _transitions(table: Table, found: Mapping[str, str], rows: Rows) -> str:
    return ", ".join(map(shown, pd.unique(table.text(found["lifecycle"])[rows])[:5]))


def _set_aside_others(table: Table, found: Mapping[str, str], rows: Rows) -> None:
    if len(rows):
        table.set_aside(
            rows, f"whose transition neither starts nor ends work ({_transitions(table, found, rows)})"
        )


def _named_rows(table: Table, found: Mapping[str, str]) -> Rows:
    named = np.ones(len(table), bool)
    for name in ("case", "activity"):
        blank = np.flatnonzero(table.text(found[name]) == "")
        if len(blank) > max(1, len(table) / 5):
            problem = f"the {name} in '{found[name]}' is empty on {name_lines(table.lines[blank])}"
            raise table.error(
                problem, f"fill it in on every row, or name another column with --{name}.", blank[0]
            )
        table.set_aside(blank, f"with no {name}")
        named[blank] = False
    return np.flatnonzero(named)


def _has_intervals(found: Mapping[str, str]) -> bool:
    return len({found.get(name) for name in ("start", "end", "duration")} - {None}) > 1


def is_starts_only(table: Table, found: Mapping[str, str]) -> bool:
    """Whether each row's one time is under the name of a start, or marked as one."""
    if _has_intervals(found):
        return False
    effects = _effects(table, found)
    return bool((effects == OPENS).all()) if "lifecycle" in found else "start" in found


def _effects(table: Table, found: Mapping[str, str]) -> NDArray[np.int64]:
    if "lifecycle" not in found:
        return np.full(len(table), CLOSES)
    codes, transitions = table.distinct(found["lifecycle"])
    return np.array([effect(transition) for transition in transitions])[codes]


def _by_duration(table: Table, found: Mapping[str, str]) -> tuple[Stamps, Stamps]:
    forward, lengths = "start" in found, np.array(table.durations(found["duration"]), "m8[us]")
    (known,) = recorded_times(table, found["start" if forward else "end"])
    other = Stamps(known.clock + (lengths if forward else -lengths), known.offset)
    rule = "end is the start plus" if forward else "start is the end less"
    are_minutes = (
        is_bare(table, found["duration"]) and DAYS_NOTE.format(column=found["duration"]) not in table.notes
    )
    bare = " A bare number is minutes, unless the header has a unit." * are_minutes
    table.note(f"Each {rule} '{found['duration']}'.{bare}")
    return (known, other) if forward else (other, known)


def _intervals(table: Table, found: Mapping[str, str], rows: Rows) -> tuple[WorkTimes, Leavers]:
    if "duration" in found:
        start, end = _by_duration(table, found)
    else:
        start, end = recorded_times(table, found["start"], found["end"])
        end = past_midnight(table, found, start, end)
    start, end = after_case_date(table, found, start, end)
    end = without_open_ends(table, start, end)
    effects = _effects(table, found)[rows]
    if (effects == OPENS).any() and (effects == CLOSES).any():
        table.set_aside(rows[effects == OPENS], "that only mark a start")
        rows = rows[effects != OPENS]
    leavers = find_leavers(table, found, rows, start, end)
    begun, is_open = start.clock, np.isnat(end.clock) & has_no_outcome(table, found.get("outcome"))
    start, end = (either(leavers.left, leavers.ended, each) for each in (start, end))
    table.set_aside(rows[leavers.came_back[rows]], "in which a case gave up but later went on")
    rows = rows[~leavers.came_back[rows]]
    # An activity that never has an end is an instant, such as an arrival. Others with none are unfinished.
    activities, endless = table.distinct(found["activity"])[0], np.isnat(end.clock)
    instant = endless & ~np.isin(activities, activities[~endless])
    end = either(instant, start, end)
    if instant.any():
        table.note(f"Activities that never have an end take no time: {name_lines(table.lines[instant])}.")
    unfinished = _unfinished(table, found, rows[(is_open & ~instant)[rows]], leavers.joined, begun)
    table.set_aside(rows[np.isnat(end.clock[rows])], "with no end")
    rows = rows[~np.isnat(end.clock[rows])]
    if len(unstarted := rows[np.isnat(start.clock[rows])]):
        table.note(f"Only a completion is known on {name_lines(table.lines[unstarted])}.")
    start, end = start.take(rows), end.take(rows)
    return WorkTimes(rows, rows, start, second_hour(table, start, end), unfinished), leavers


def _events(table: Table, found: Mapping[str, str], rows: Rows) -> WorkTimes:
    column = found.get("end") or found["start"]
    (stamps,) = after_case_date(table, found, *recorded_times(table, column))
    table.set_aside(rows[np.isnat(stamps.clock[rows])], "with no time")
    rows = rows[~np.isnat(stamps.clock[rows])]
    effects = _effects(table, found)[rows]
    if (effects == OPENS).any() and (effects == CLOSES).any():
        openers, closers = _paired(table, found, rows, effects, stamps.instant)
        begun = np.setdiff1d(rows[effects == OPENS], openers)
    else:
        begun = rows[:0]
        if (effects == OPENS).any() and (effects == OTHER).any():
            problem = f"{_transitions(table, found, rows[effects == OTHER])} is not known to end work"
            fix = "write start and complete, or give --lifecycle= to read each row as a completion."
            raise table.error(problem, fix, rows[effects == OTHER][0])
        closers = rows[effects == CLOSES] if (effects == CLOSES).any() else rows
        openers = np.full_like(closers, NO_ROW)
        _set_aside_others(table, found, np.setdiff1d(rows, closers))
        what = "start" if is_starts_only(table, found) else "completion"
        table.note(f"Each row has one time, in '{column}', which was read as its {what}.")
    alone = openers == NO_ROW
    openers = np.where(alone, closers, openers)
    order = np.argsort(openers, kind="stable")
    start = Stamps(np.where(alone, NO_TIME, stamps.clock[openers]), stamps.offset[openers])
    unfinished = _unfinished(table, found, begun, stamps.clock, stamps.clock)
    return WorkTimes(
        openers[order], closers[order], start.take(order), stamps.take(closers[order]), unfinished
    )


def _paired(
    table: Table, found: Mapping[str, str], rows: Rows, effects: NDArray[np.int64], times: Times
) -> tuple[Rows, Rows]:
    instance = table.find("concept:instance", "activity instance", "activity instance id")
    works = np.zeros(len(rows), int)
    for column in filter(None, (table.find("replication"), found["case"], found["activity"], instance)):
        works = pd.factorize(works * len(table) + table.distinct(column)[0][rows])[0]
    people = table.distinct(found["resource"])[0][rows] if "resource" in found else works
    openers, closers = pair(effects, times[rows], works.tolist(), people.tolist())
    left = np.ones(len(rows), bool)
    left[openers[openers != NO_ROW]] = left[closers] = False
    table.set_aside(rows[left & (effects == OPENS)], "whose start is never completed")
    _set_aside_others(table, found, rows[left & (effects != OPENS)])
    if len(alone := rows[closers[openers == NO_ROW]]):
        table.note(f"Completions with no start: {len(alone):,}, on {name_lines(table.lines[alone])}.")
    return np.where(openers == NO_ROW, NO_ROW, rows[openers]), rows[closers]
