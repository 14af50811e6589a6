"""Whether a row of a log is a whole visit or one event of a case, and which columns tell the cases apart."""

import numpy as np
import pandas as pd

from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.event_logs import headers
from sbe_core.formats.event_logs.columns import usual_columns
from sbe_core.formats.event_logs.kinds import TimeColumns
from sbe_core.formats.event_logs.mapping.keys import LogMapping
from sbe_core.formats.event_logs.visits.milestones import Milestones, visit_date
from sbe_core.formats.tables.faults import NeedsOptionError
from sbe_core.formats.tables.table import Table
from sbe_core.wording import listed

_SOON = pd.Timedelta(hours=4)
"""Rows with one id that mostly follow each other within this time are steps of one case."""
_CLOSER = 0.25
"""The rows of a case lie this much closer together than they would with the ids mixed up."""
_GOLDEN = (5**0.5 - 1) / 2
"""Its multiples mix rows evenly, and the same way every time."""
_SOME = 0.1
"""An id that repeats on fewer of the rows does so by accident."""
_MOST_ACTIVITIES = 200


def as_events(table: Table, columns: TimeColumns, given: LogMapping) -> LogMapping | None:
    """The mapping with the case and the activity of an event log; None if each row is a visit."""
    found = usual_columns(table.without(), given.given())
    if {"case", "activity"} <= found.keys() and not _are_whole_visits(table, columns, given, found):
        return given
    if "activity" in found and "case" in found:
        return None
    spare = [c for c in table.columns if c not in columns.all and c not in found.values()]
    named = [found["case"]] if "case" in found else []
    ids = named if "case" in given.given() else named + [c for c in spare if _may_be_case(c)]
    case = _case_by_values(table, columns, given, ids)
    if not case and (ward := _ward(table, columns, spare)):
        return _as_stays(
            table, columns, given, max(ids, key=lambda c: len(table.distinct(c)[1]), default=""), ward
        )
    if not case and "lifecycle" not in found and not (_has_one_time(columns) and "activity" in found):
        return None
    case = case or found.get("case", "")
    spare = [column for column in spare if column != case]
    if "activity" not in found and (ward := _ward(table, columns, spare)):
        return _as_stays(table, columns, given, case, ward)
    if not case:
        raise _needs(table, "case", sorted(spare, key=lambda column: not headers.names_an_id(column)))
    activities = [found["activity"]] if "activity" in found else _activities(table, case, spare)
    if len(activities) > 1:
        raise _needs(table, "activity", activities)
    if not activities and not _has_one_time(columns):
        return None
    if not activities:
        raise _needs(table, "activity", spare)
    return given.changed(case=case, activity=activities[0])


def _has_one_time(columns: TimeColumns) -> bool:
    return len(columns.moments) + len(columns.lengths) < 2


def _are_whole_visits(table: Table, columns: TimeColumns, given: LogMapping, found: dict[str, str]) -> bool:
    """Whether each case has one row, with more times in it than an event has."""
    if not 1 < len(table.distinct(found["case"])[1]) == len(table) or "lifecycle" in found:
        return False
    if given.end is not None or (given.start and given.duration):
        return False
    if {"start", "end"} <= found.keys():
        extra = [c for c in columns.moments if headers.role(c) in (headers.START, headers.END)]
        return len(extra) > 2 and not found.keys() & {"resource", "group"}
    plain = [column for column in columns.lengths if headers.words(column)[0] == "duration"]
    return not _has_one_time(columns) and not (plain and found.keys() & {"start", "end"})


def _may_be_case(column: str) -> bool:
    return headers.names_an_id(column) and not headers.says(
        column, headers.PEOPLE, headers.PLACES, headers.WARDS
    )


def _repeats(table: Table, column: str) -> bool:
    return 1 < len(table.distinct(column)[1]) < (1 - _SOME) * len(table)


def _case_by_values(table: Table, columns: TimeColumns, given: LogMapping, ids: list[str]) -> str:
    """Of the ids whose rows follow one another in time, the one with the most values."""
    repeated = [c for c in ids if _repeats(table, c)]
    if not repeated or not columns.all or len(columns.moments) > 4:
        return ""
    times = Milestones(table.without(), columns, given.date or visit_date(columns))
    moments = pd.DataFrame({column: times[column] for column in times.order})
    rows = (
        pd.DataFrame({"first": moments.min(axis=1), "last": moments.max(axis=1)})
        .dropna()
        .sort_values("first")
    )
    for column in sorted(repeated, key=lambda each: -len(table.distinct(each)[1])):
        case = pd.Series(table.distinct(column)[0])[rows.index]
        pause = _usual_pause(rows, case)
        by_chance = _usual_pause(
            rows, case.iloc[np.argsort(np.arange(len(case)) * _GOLDEN % 1)].set_axis(case.index)
        )
        if pause < _CLOSER * by_chance and (pause < _SOON or _has_one_time(columns)):
            return column
    return ""


def _usual_pause(rows: pd.DataFrame, case: "pd.Series[int]") -> pd.Timedelta:
    pause: pd.Timedelta = (rows["first"] - rows["last"].groupby(case).shift()).abs().median()
    return pause


def _ward(table: Table, columns: TimeColumns, spare: list[str]) -> str:
    """The column of wards, in a file that has only the times of going in and out, or of each move."""
    roles = [headers.role(column) for column in columns.moments or columns.days]
    wards = [
        c
        for c in spare
        if headers.says(c, headers.WARDS) and not {"prev", "previous", "from"} & set(headers.words(c))
    ]
    wards = [column for column in wards if not headers.names_an_id(column)] or wards
    sure = [column for column in wards if headers.says(column, headers.BEDS)]
    if sure and len(roles) == 1 and not columns.lengths:
        return sure[0] if any(_may_be_case(c) and _repeats(table, c) for c in table.columns) else ""
    in_and_out = roles.count(headers.START) == roles.count(headers.END) == 1
    if not wards or not in_and_out or headers.ARRIVE in roles:
        return ""
    return sure[0] if sure else wards[0] if _last_for_days(table, columns) else ""


def _last_for_days(table: Table, columns: TimeColumns) -> bool:
    times = Milestones(table.without(), columns, visit_date(columns))
    return times.usual(times.order[0], times.order[-1]) > 3 * _SOON / pd.Timedelta(microseconds=1)


def _as_stays(table: Table, columns: TimeColumns, given: LogMapping, case: str, ward: str) -> LogMapping:
    times = columns.moments or columns.days
    start = next((column for column in times if headers.role(column) == headers.START), times[0])
    end = next((column for column in times if headers.role(column) == headers.END and column != start), "")
    table.note(f"Each row was read as a stay in a bed of the ward in '{ward}'.")
    return given.changed(case=case, activity=ward).filled(
        group=ward, resource="", start=start, end=end, lifecycle="", beds=True
    )


def _activities(table: Table, case: str, spare: list[str]) -> list[str]:
    """The columns with few values that nearly always change within a case."""
    cases, shares = pd.Series(table.distinct(case)[0]), {}
    for column in spare:
        codes, cells = table.distinct(column)
        if 1 < len(cells) <= min(_MOST_ACTIVITIES, len(table) / 2) and not table.holds(column, is_number):
            varies = pd.Series(codes).groupby(cases).nunique() > 1
            shares[column] = varies[np.bincount(cases) > 1].mean()
    found = [column for column, share in shares.items() if share > 0.5]
    return [column for column in found if not headers.says(column, headers.PEOPLE)] or found


def _needs(table: Table, name: str, candidates: list[str]) -> Exception:
    problem = f"no column is known to hold the {name}"
    fix = f"name it with --{name} COLUMN. The columns are: {', '.join(table.columns[:30])}."
    if not candidates:
        return table.error(problem, fix)
    problem += f"; it may be {listed(map(repr, candidates[:4]), 'or')}"
    return NeedsOptionError(problem, fix, table.path, table.header_line).such_as(name, candidates[0])
