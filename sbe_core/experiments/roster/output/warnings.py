"""Reasons to doubt a roster, beyond those of any run."""

from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from sbe_core.analysis.diagnostics.doubts import ARRIVALS_STOP, EMPTY_START, Doubt
from sbe_core.experiments.roster.output.tables import FOUND
from sbe_core.experiments.roster.space import Roster, Space
from sbe_core.experiments.roster.start import Start
from sbe_core.experiments.roster.week import by_hour, day_names, hour_names
from sbe_core.formats.files.shell import command
from sbe_core.model.findings import Finding, term
from sbe_core.wording import amount, format_number, listed

_MUCH_OVERTIME = 0.1
"""As a share of the rostered hours."""
_SOME_WORK = 0.02
"""Less work in an hour than this many units is a stray request."""
_WHOLE_HOUR = 0.99
_QUEUEING = {"most_queueing": "as much", "least_queueing": "as little"}


def scenario_warnings(space: Space) -> Iterator[Finding]:
    if not any(staff.has_cost for staff in space.staff.values()) and space.budgets is None:
        text = f"No cost is given for {listed(space.staff)}, so the search is for the fewest hours."
        yield Finding("no_cost", f"{text} Give cost_per_hour to find the cheapest roster.")
    if not space.time.is_one_day and any(s.open_days - space.time.days for s in space.staff.values()):
        text = (
            f"The run covers only {day_names(space.time.days)}, so the roster is planned and priced for that."
        )
        yield Finding("part_of_week", f"{text} If the other days have work too, lengthen the horizon.")
    for name, staff in space.staff.items():
        group = staff.groups[0]
        if len({shift.roles for shift in group.shifts}) > 1:
            text = (
                f"Today's shifts of {name} differ in their roles. The roster takes everyone to have all "
                f"of them: {listed(sorted(group.listed))}. If they do not, make it several groups."
            )
            yield Finding("mixed_roles", text, of=name)


def set_aside_warnings(doubts: Iterable[Doubt]) -> Iterator[Finding]:
    """Of the doubts that the scenario can remove."""
    for doubt in {each.reason: each for each in doubts}.values():
        if doubt.reason in (EMPTY_START, ARRIVALS_STOP):
            text = f"A roster with less to spare was set aside, and may do. {doubt.why} {doubt.fix}"
            yield Finding("roster_set_aside", text, of=doubt.target)


def roster_warnings(start: Start, roster: Roster, tables: dict[str, pd.DataFrame]) -> Iterator[Finding]:
    yield from _unstaffed(start, roster)
    hours = tables["hours"][tables["hours"].roster == FOUND]
    for row in hours[hours.overtime_hours > _MUCH_OVERTIME * hours.hours].to_dict("records"):
        name, overtime = row["group"], format_number(row["overtime_hours"])
        text = f"The roster relies on {overtime} hours of overtime from {name} {start.space.time.period}."
        yield Finding("roster_overtime", f"{text} To discourage that, raise overtime_cost_per_hour.", of=name)
    if "reading" in tables["comparison"]:
        yield from _other_readings(tables["comparison"])


def _unstaffed(start: Start, roster: Roster) -> Iterator[Finding]:
    """A target on all hours together can be met while some are left with nobody."""
    space, pools = start.space, start.signals.pools
    covers = pools.cover(roster).reshape(len(start.demand.pools), -1)
    allowed = (pools.covers.sum(axis=1) > 0).reshape(covers.shape)
    gaps: dict[tuple[str, ...], set[int]] = {}
    written = {group.name: name for name, staff in space.staff.items() for group in staff.groups}
    for pool, cover, is_allowed in zip(start.demand.pools, covers, allowed, strict=True):
        is_bare = by_hour(space.intervals.in_slots @ (is_allowed & (cover == 0))) > _WHOLE_HOUR
        if hours := np.flatnonzero(is_bare & (by_hour(pool.load) > _SOME_WORK)).tolist():
            groups = tuple(sorted({written.get(name, name) for name in pool.groups}))
            gaps.setdefault(groups, set()).update(hours)
    for groups, bare in gaps.items():
        names = listed(groups, "or")
        extends = any(space.staff[n].written.at_shift_end == "extend" for n in groups if n in space.staff)
        text = (
            f"The roster has no {names} on duty on {hour_names(bare)}, though work comes then. "
            + "It waits, or is done in overtime. " * extends
            + "To prevent that, set min: 1 under roster."
        )
        yield Finding("roster_gaps", text, of=names)


def _other_readings(comparison: pd.DataFrame) -> Iterator[Finding]:
    doubted = comparison[(comparison.reading != "") & (comparison.verdict != "holds")]
    for name, rows in doubted.groupby("reading", sort=False):
        row, reading = rows.sort_values("verdict").iloc[0], str(name)
        case = "On the likely reading of the log"
        if reading in _QUEUEING:
            case = f"If {_QUEUEING[reading]} of the log's waiting as it allows was queueing"
        figure = amount(row["mean"], row.metric) + " at its worst" * bool(row.period)
        text = (
            f"{case}, the roster {'misses' if row.verdict == 'fails' else 'may miss'} {term(row.target)}, "
            f"with {figure}. For a roster on that reading, add {command('--set', f'reading={reading}')}."
        )
        yield Finding("roster_reading", text, of=reading, verdict=row.verdict)
