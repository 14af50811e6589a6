"""Resource groups, from `resources` and the shift file."""

from collections import Counter
from collections.abc import Container
from dataclasses import replace
from datetime import date
from typing import Any

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import format_clock, format_duration, parse_days
from sbe_core.formats.rosters.hours import parse_meaning
from sbe_core.formats.shifts import ShiftFile
from sbe_core.limits import Limits
from sbe_core.model.clock import DAY, SECOND, WEEKDAYS
from sbe_core.model.resources import Break, Failures, ResourceGroup, Shift
from sbe_core.model.session import ShareOfTask, WrapUp
from sbe_core.model.timeline import WRAP_UP_NAME
from sbe_core.scenario.schema.experiments import RosterSpec
from sbe_core.scenario.schema.root import GroupSpec, ScenarioSpec
from sbe_core.scenario.schema.unlogged import BreakSpec, ShareSpec
from sbe_core.scenario.schema.values.distributions import Dist
from sbe_core.scenario.shifts.extras import resolved_shift, with_extra_shifts
from sbe_core.scenario.source.document import Document, Keys

SHORTEST_GAP = 10 * SECOND
"""Breaks that fall due more often are a slip of units, and would make a run crawl."""


def shift_codes(document: Document) -> dict[str, str] | None:
    """They are checked ahead of the other keys, since the shift file is read with them."""
    codes = document.data.get("shift_codes")
    if not codes:
        return None
    with document.at("shift_codes"):
        if not isinstance(codes, dict):
            raise InputError("these are not codes with their hours", "write {E: 07:00-15:00, X: off}.")
    for code, hours in codes.items():
        with document.at("shift_codes", code):
            parse_meaning(code, str(hours))
    return codes


def merge_shift_file(document: Document, shifts: ShiftFile, file: str) -> None:
    """Enter the file's shifts under `resources`, where they can be set and swept like the rest."""
    groups = document.data["resources"] = document.data.get("resources") or {}
    if not isinstance(groups, dict):
        return
    for row in shifts.rows:
        document.places.setdefault(("resources", row.group), (file, row.line))
        group = groups[row.group] = groups.get(row.group) or {}
        listed = group.setdefault("shifts", []) if isinstance(group, dict) else None
        if isinstance(listed, list):
            document.places["resources", row.group, "shifts", len(listed)] = (file, row.line)
            listed.append(written_shift(row.shift) | ({"name": row.name} if row.name else {}))
            if row.department:
                group.setdefault("department", row.department)
    for name in shifts.idle:
        if isinstance(group := groups.get(name), dict) and not group.get("shifts"):
            group.pop("quantity", None)  # With no shifts, it would put them on duty at all hours.
            group["shifts"] = [written_shift(Shift(0, DAY, 0, frozenset()))]


def written_shift(shift: Shift) -> dict[str, Any]:
    """As a scenario writes it."""
    lists = {
        "roles": sorted(shift.roles),
        "days": [WEEKDAYS[day] for day in sorted(shift.days)],
        "dates": sorted(map(str, shift.dates)),
        "except": sorted(map(str, shift.off)),
    }
    times = {"start": format_clock(shift.start), "end": format_clock(shift.end), "quantity": shift.quantity}
    return times | {key: values for key, values in lists.items() if values}


def group_names(entry: str, copies: int | None) -> list[str]:
    """The groups that one entry of `resources` makes."""
    return [f"{entry}_{number + 1}" for number in range(copies or 0)] or [entry]


def entry_of(group: ResourceGroup, entries: Container[str]) -> str:
    """The entry of `resources` that it is, or is a copy of."""
    return group.name if group.name in entries else group.name.rpartition("_")[0]


def resource_groups(spec: ScenarioSpec, document: Document, limits: Limits) -> list[ResourceGroup]:
    """In the order of the file, with copies written out and `extra` added."""
    groups: dict[str, ResourceGroup] = {}
    for name, written in spec.resources.items():
        with document.at("resources", name):
            group = replace(_group(name, written), breaks=_breaks(name, written, document))
            group = with_extra_shifts(group, written, document)
            most = group.quantity + _busiest_day(group)
            limits.check("units", most * (written.copies or 1) or written.copies or 0, f"units in {name}")
            for copy, each in enumerate(group_names(name, written.copies)):
                if each in groups:
                    raise InputError(f"two groups are named '{each}', one a copy", "rename one of them.")
                groups[each] = replace(group, name=each, copy=copy)
    return list(groups.values())


def _busiest_day(group: ResourceGroup) -> int:
    """The most units that begin a shift on one day, since those shifts may all overlap."""
    weekly, dated = [0] * 7, Counter[date]()
    for shift in group.shifts:
        for weekday in shift.days or range(7 * shift.repeats):
            weekly[weekday] += shift.quantity
        dated.update(dict.fromkeys(shift.dates, shift.quantity))
    return max(*weekly, *(units + weekly[day.weekday()] for day, units in dated.items()))


def _group(name: str, group: GroupSpec) -> ResourceGroup:
    overtime = group.cost_per_hour if group.overtime_cost_per_hour is None else group.overtime_cost_per_hour
    return ResourceGroup(
        name=name,
        roles=frozenset(group.roles),
        quantity=max(group.quantity + group.extra, 0)
        if isinstance(group.quantity, int) and not group.shifts
        else 0,
        shifts=tuple(resolved_shift(shift, group) for shift in group.shifts) or _daily_slots(group),
        kind="people" if group.kind == "places" and not group.shifts else group.kind,
        preempt=None if group.kind == "unlimited" else group.preempt,
        victim=group.victim or "newest",
        failures=Failures(**dict(group.failures)) if group.failures else None,
        department=group.department,
        at_shift_end=group.at_shift_end,
        punctual_shifts=tuple(
            resolved_shift(shift, group)
            for shift in group.shifts
            if group.at_shift_end == "extend" and not shift.stays_on
        ),
        cost_per_hour=group.cost_per_hour,
        overtime_cost_per_hour=overtime,
        wrap_up=None if group.wrap_up is None else _wrap_up(group.wrap_up),
        wrap_up_by_step=tuple(
            (step, _wrap_up(w)) for step, w in group.wrap_up_by_step.items() if w is not None
        ),
    )


def _daily_slots(group: GroupSpec) -> tuple[Shift, ...]:
    """As shifts of 24 hours. `extra` opens no day that has no slots."""
    if group.slots is None or isinstance(group.slots, bool):
        return ()
    by_days = group.slots if isinstance(group.slots, dict) else {"Mon-Sun": group.slots}
    return tuple(
        Shift(0, 0, max(count + group.extra, 0) if count else 0, frozenset(group.roles), parse_days(days))
        for days, count in by_days.items()
    )


def _wrap_up(written: int | Dist | ShareSpec) -> WrapUp:
    return ShareOfTask(written.share, written.cv) if isinstance(written, ShareSpec) else written


def _breaks(name: str, written: GroupSpec, document: Document) -> tuple[Break, ...]:
    keys: Keys = ("resources", name, "breaks")
    breaks: dict[str, Break] = {}
    for key, label, spec in _named_breaks(written):
        with document.at(*keys, *key):
            if label in breaks or label == WRAP_UP_NAME:
                raise InputError(f"the name '{label}' is taken in {name}", "rename this break.")
            breaks[label] = _break(label, spec)
    share = sum(each.mean_duration / each.mean_gap for each in breaks.values())
    if round(share, 6) >= 1:
        problem = f"the breaks of {name} would take {share:.0%} of its time, and leave none for work"
        raise document.error(keys, problem, "make them shorter or rarer.")
    return tuple(breaks.values())


def _named_breaks(group: GroupSpec | RosterSpec) -> list[tuple[Keys, str, BreakSpec]]:
    """Each break with its keys under `breaks`, and its name."""
    written = group.breaks
    if isinstance(written, BreakSpec):
        return [((), written.name or "break", written)]
    if isinstance(written, dict):
        return [((key,), each.name or key, each) for key, each in written.items() if each]
    return [((k,), each.name or f"break {k + 1}", each) for k, each in enumerate(written)]


def breaks_by_name(group: GroupSpec | RosterSpec, written: Any) -> dict[str, Any]:
    """The plain data of its breaks, in whichever form they were written."""
    named = _named_breaks(group)
    return {name: (written[keys[0]] if keys else written) | {"name": None} for keys, name, _ in named}


def _break(name: str, spec: BreakSpec) -> Break:
    at = None if spec.at is None else spec.at % DAY
    made = Break(
        name, spec.duration, at, spec.days or frozenset(), spec.every, spec.share, spec.stagger, spec.sittings
    )
    if made.mean_gap < SHORTEST_GAP:
        problem = f"this break would fall due more than once in {format_duration(SHORTEST_GAP)}"
        raise InputError(problem, "check its units; a bare number is minutes.")
    return made
