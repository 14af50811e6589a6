"""Resource groups, from `resources` and the shift file."""

from collections import Counter
from dataclasses import replace
from datetime import date
from typing import Any

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import format_clock
from sbe_core.formats.shifts import ShiftFile
from sbe_core.limits import Limits
from sbe_core.model.clock import DAY, WEEKDAYS
from sbe_core.model.resources import ResourceGroup, Shift
from sbe_core.scenario.schema.root import GroupSpec, ScenarioSpec, ShiftSpec
from sbe_core.scenario.source.document import Document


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
            listed.append(written_shift(row.shift))
            if row.department:
                group.setdefault("department", row.department)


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


def resource_groups(spec: ScenarioSpec, document: Document, limits: Limits) -> list[ResourceGroup]:
    """In the order of the file, with copies written out and `extra` added."""
    groups: dict[str, ResourceGroup] = {}
    for name, written in spec.resources.items():
        with document.at("resources", name):
            group = _group(name, written)
            most = group.quantity or _busiest_day(group)
            limits.check("units", most * (written.copies or 1) or written.copies or 0, f"units in {name}")
            for each in [f"{name}_{k + 1}" for k in range(written.copies or 0)] or [name]:
                if each in groups:
                    raise InputError(f"two groups are named '{each}', one a copy", "rename one of them.")
                groups[each] = replace(group, name=each)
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
        quantity=0 if group.shifts else max((group.quantity or 0) + group.extra, 0),
        shifts=tuple(_shift(shift, group) for shift in group.shifts),
        department=group.department,
        at_shift_end=group.at_shift_end,
        cost_per_hour=group.cost_per_hour,
        overtime_cost_per_hour=overtime,
    )


def _shift(shift: ShiftSpec, group: GroupSpec) -> Shift:
    quantity = next(each for each in (shift.quantity, group.quantity, 1) if each is not None)
    return Shift(
        start=shift.start,
        end=shift.end if shift.start < DAY else shift.end % DAY,
        quantity=max(quantity + group.extra, 0),
        roles=frozenset(shift.roles or group.roles),
        days=shift.days or frozenset(),
        dates=frozenset(shift.dates or ()),
        off=frozenset(shift.off),
    )
