"""A group's shifts as the model has them, with its `extra_shifts` added or taken away."""

from dataclasses import replace
from datetime import datetime
from math import inf

from sbe_core.errors import InputError
from sbe_core.model.clock import DAY
from sbe_core.model.resources import ResourceGroup, Shift
from sbe_core.model.roster import beginnings
from sbe_core.scenario.schema.root import GroupSpec, ScenarioSpec
from sbe_core.scenario.schema.shifts import ExtraShiftSpec, ShiftSpec
from sbe_core.scenario.shifts.cuts import covers_end, moved, without
from sbe_core.scenario.source.document import Document


def resolved_shift(shift: ShiftSpec, group: GroupSpec) -> Shift:
    quantity = next(each for each in (shift.quantity, group.quantity, 1) if isinstance(each, int))
    units = max(quantity + shift.extra + group.extra, 0) if shift.enabled else 0
    return _shift(shift, units, frozenset(shift.roles or group.roles))


def _shift(shift: ShiftSpec, units: int, roles: frozenset[str]) -> Shift:
    end = shift.end if shift.start < DAY else shift.end % DAY
    calendar = shift.days or frozenset(), frozenset(shift.dates or ()), frozenset(shift.off)
    return moved(Shift(shift.start, end, units, roles, *calendar), shift.move)


def with_extra_shifts(group: ResourceGroup, written: GroupSpec, document: Document) -> ResourceGroup:
    """Additions come before cuts, so that the order in which they were written changes no number on duty."""
    changes = {name: (s.quantity + s.extra) * s.enabled for name, s in written.extra_shifts.items()}
    for name in sorted(changes, key=lambda name: changes[name] < 0):
        spec, units = written.extra_shifts[name], changes[name]
        with document.at("resources", group.name, "extra_shifts", name):
            if units > 0:
                group = _with_more(group, _shift(spec, units, _roles(spec, group)), spec.stays_on)
            elif units < 0:
                group = _with_fewer(group, _shift(spec, -units, frozenset(spec.roles or ())))
    return replace(group, kind=written.kind) if group.shifts else group


def extra_shift_notes(spec: ScenarioSpec, start: datetime) -> list[str]:
    """A what-if on a day that is not simulated would seem to show that it makes no difference."""
    return [
        f"The extra shift '{name}' of {group} has no effect, since it lies outside the run, "
        f"which starts on {start:%A %Y-%m-%d}."
        for group, written in spec.resources.items()
        for name, shift in written.extra_shifts.items()
        if next(beginnings(_shift(shift, 1, frozenset()), start), inf) >= (spec.arrivals_end or inf)
    ]


def _roles(spec: ExtraShiftSpec, group: ResourceGroup) -> frozenset[str]:
    kinds = {shift.roles for shift in group.shifts}
    if roles := frozenset(spec.roles or ()) or group.roles or (kinds.pop() if len(kinds) == 1 else None):
        return roles
    raise _unclear_roles(group)


def _unclear_roles(group: ResourceGroup) -> InputError:
    problem = f"the shifts of {group.name} differ in their roles, so it is not clear who is meant"
    return InputError(problem, f"give this one roles too, out of {', '.join(sorted(group.listed))}.")


def _with_more(group: ResourceGroup, added: Shift, stays_on: bool) -> ResourceGroup:
    """With `extend`, help for the morning would stay all day. It goes, unless it would leave nobody there."""
    is_relieved = group.quantity or any(covers_end(shift, added) for shift in group.shifts)
    punctual = (added,) if group.at_shift_end == "extend" and (is_relieved or not stays_on) else ()
    return replace(group, shifts=(*group.shifts, added), punctual_shifts=group.punctual_shifts + punctual)


def _with_fewer(group: ResourceGroup, cut: Shift) -> ResourceGroup:
    """Of those who are always on duty, only as many as the cut may take begin to work shifts."""
    freed = min(cut.quantity, group.quantity)
    around_the_clock = [Shift(cut.start, cut.start or DAY, freed, group.roles)] if freed else []
    shifts = [*group.shifts, *around_the_clock]
    kinds = [roles for roles in dict.fromkeys(shift.roles for shift in shifts) if cut.roles <= roles]
    of_kind = {roles: [shift for shift in shifts if shift.roles == roles] for roles in kinds}
    left = {roles: without(own, cut) for roles, own in of_kind.items()}
    touched = [roles for roles in kinds if left[roles] != of_kind[roles]]
    if not touched:
        problem = f"{group.name} has nobody on duty to take away at these hours"
        raise InputError(problem, "check the days, the hours and any roles.")
    if len(touched) > 1 and cut.roles not in touched:
        raise _unclear_roles(group)
    roles = cut.roles if cut.roles in touched else touched[0]
    others = [shift for shift in shifts if shift.roles != roles]
    fewer = replace(group, quantity=group.quantity - freed, shifts=(*left[roles], *others))
    return replace(fewer, punctual_shifts=_punctual(fewer, group, cut))


def _punctual(fewer: ResourceGroup, before: ResourceGroup, cut: Shift) -> tuple[Shift, ...]:
    """With `extend`, those taken off duty would stay on. So a shift that was cut short is punctual."""
    if before.at_shift_end != "extend":
        return ()
    ends = {cut.start % DAY, *(shift.end % DAY for shift in before.punctual_shifts)}
    return tuple(
        shift
        for shift in fewer.shifts
        if shift in before.punctual_shifts or (shift not in before.shifts and shift.end % DAY in ends)
    )
