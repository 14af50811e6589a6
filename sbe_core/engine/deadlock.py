"""Why a run cannot finish."""

from collections import Counter
from dataclasses import dataclass

from sbe_core.engine.compiled import NeedPlan
from sbe_core.engine.pathways.errands import Errand
from sbe_core.engine.state import REQUEST, ActiveSession, Request, Unit
from sbe_core.engine.work import Service
from sbe_core.model.clock import MINUTE, WEEK, WEEKDAYS
from sbe_core.model.matching import servable
from sbe_core.model.resources import ResourceGroup, Shift
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleKey
from sbe_core.model.timeline import PAUSED, UNIT_NUMBER

STANDSTILL = 26 * WEEK
"""How long shifts may repeat while nothing else happens. Overlapping ones can take weeks to come round."""


def explain(rules: Rules, service: Service, units: list[Unit], now: int) -> str:
    """The cycle of a deadlock; or else the step at the root of the jam, and why it never starts."""
    return _Jam(rules, service, units, now).explain()


@dataclass
class _Wait:
    reason: str
    on: ActiveSession


def _session(session: ActiveSession) -> str:
    return f"session {session.index + 1} ({session.plan.type})"


def _unit(unit: Unit) -> str:
    return f"{unit.group.name} unit {unit.id & UNIT_NUMBER}"


def _shift(shift: Shift) -> str:
    hours = "-".join(
        f"{time // MINUTE // 60:02}:{time // MINUTE % 60:02}" for time in (shift.start, shift.end)
    )
    days = ",".join(WEEKDAYS[day] for day in sorted(shift.days)) or "daily"
    return f"{hours} {days if shift.repeats else f'for the last time on {max(shift.dates)}'}"


def _hours(group: ResourceGroup, role: str) -> str:
    shifts = [_shift(shift) for shift in group.shifts if role in shift.roles and shift.quantity]
    always = ["always"] * bool(group.quantity or not shifts)
    return f"{group.name} ({'; '.join(always + shifts[-4:])})"


class _Jam:
    def __init__(self, rules: Rules, service: Service, units: list[Unit], now: int) -> None:
        self.rules, self.units, self.now = rules, units, now
        queues = (*service.pools.by_pools.values(), *service.pools.special)
        queued = [
            entry[REQUEST] for queue in queues for entry in queue.waiting if entry[REQUEST].queue is queue
        ]
        self.errands = sorted((each for each in queued if isinstance(each, Errand)), key=lambda e: e.entry)
        queued = [each for each in queued if not isinstance(each, Errand)]
        held_up = [request for unit in units if unit.holder for request in unit.holder.waiting]
        self.waiting = sorted({*queued, *held_up}, key=lambda request: request.entry)

    def explain(self) -> str:
        for errand in self.errands:
            if message := self._errand(errand):
                return message
        for unit in self.units:
            if unit.holder and unit.duty == PAUSED and not any(s.repeats for s in unit.group.shifts):
                return self._never_back(unit, unit.holder)
        if not self.waiting:
            unit = next(u for u in self.units if u.holder and u.activity and u.activity.remaining)
            assert unit.holder
            return self._never_back(unit, unit.holder)
        path: dict[ActiveSession, _Wait] = {}
        session = self.waiting[0].session
        while session not in path:
            requests = [request for request in self.waiting if request.session is session]
            wait = next(filter(None, map(self._wait, requests)), None)
            if wait is None:
                return self._never_served(session, requests)
            path[session] = wait
            session = wait.on
        # Those before the session that came up twice only wait for the cycle, and are no part of it.
        first = list(path).index(session)
        return self._deadlock(dict(list(path.items())[first:]))

    def _errand(self, errand: Errand) -> str | None:
        """Why a repair, or the rest of an interrupted need, is never done; None if it may yet be."""
        role = errand.need.role
        if errand.is_repair and self.now - errand.enabled < STANDSTILL // 2:
            return None
        if errand.is_repair:
            what = f"{_unit(next(unit for unit in self.units if unit.id == errand.row))} waits for its repair"
        else:
            what = f"{_session(errand.session)} waits to go on with step '{errand.step.name}'"
        able = self._offering([errand.need.key])
        if held := next((unit for unit in able if unit.holder and unit.holder.plan.releases), None):
            assert held.holder
            return (
                f"deadlock: {what}, but {_unit(held)} is held by {_session(held.holder)}.\n"
                f"  Fix: release the {role} sooner, or add units."
            )
        if any(unit.holder or unit.is_down for unit in able):
            return None
        return (
            f"{what}, and no shift of {role} is left.{_roster(errand.need, able)}\n"
            "  Fix: carry the roster on past the horizon, or let it repeat."
        )

    def _deadlock(self, cycle: dict[ActiveSession, _Wait]) -> str:
        lines = "".join(f"\n  {_session(s)}{self._holds(s)} {wait.reason}" for s, wait in cycle.items())
        who = "these sessions wait for each other"
        fix = "take the units in the same order everywhere, or in one step; release one sooner; or add units."
        if any(session.blocked for session in cycle):
            fix = (
                "a unit with hold_over: until_next is not freed before the next is taken, so sessions cannot "
                "swap. Leave until_next out of one of these steps, or give the next one a patience."
            )
        elif len(cycle) == 1:
            who = "a session waits for a unit of the kind that it holds"
            fix = (
                f"a need with no hold_over takes a new unit; give it keep to use the held one. Or else {fix}"
            )
        if not self.rules.overtaking:
            fix += " Allowing overtaking may also end it."
        return f"deadlock: {who}.{lines}\n  Fix: {fix}"

    def _holds(self, session: ActiveSession) -> str:
        held = [_unit(unit) for unit in self.units if unit.holder is session]
        return f" holds {', '.join(held)} and" if held else ""

    def _able(self, need: NeedPlan, session: ActiveSession) -> list[Unit]:
        """The units that could ever serve a need."""
        if need.key is None:
            return []
        if need.same and need.role in session.last_unit:
            return [session.last_unit[need.role]]
        return self._offering([need.key, *need.overflow])

    def _offering(self, keys: list[RoleKey | None]) -> list[Unit]:
        groups = {group.name for key in keys if key for group in self.rules.serving.get(key, ())}
        return [unit for unit in self.units if unit.group.name in groups]

    def _usable(self, request: Request) -> set[Unit]:
        return {u for need in request.step.needs for u in self._able(need, request.session) if not u.holder}

    def _wait(self, request: Request) -> _Wait | None:
        """The session that this step waits for, where it waits for one."""
        needs, at = request.step.needs, f"at step '{request.step.name}'"
        counts, usable = Counter(need.key for need in needs), self._usable(request)
        short = len(usable) < sum(need.key is not None for need in needs)
        scarce_first = sorted(needs, key=lambda n: len(usable.intersection(self._able(n, request.session))))
        for need in scarce_first:
            able = self._able(need, request.session)
            for unit in able:
                if unit.holder and (
                    short or len(usable.intersection(able)) < counts[need.key] + need.keep_free
                ):
                    reason = f"waits {at} for a {need.role}: {_unit(unit)} is held by {_session(unit.holder)}"
                    others = sum(each.holder not in (None, unit.holder) for each in able)
                    return _Wait(reason + f", and {others} more by others" * bool(others), unit.holder)
        if not self.rules.overtaking:
            for ahead in self.waiting[: self.waiting.index(request)]:
                if kept := usable & self._usable(ahead):
                    unit = min(kept, key=lambda each: each.id)
                    return _Wait(
                        f"waits {at} for {_unit(unit)}, kept for {_session(ahead.session)}", ahead.session
                    )
        return None

    def _never_back(self, unit: Unit, session: ActiveSession) -> str:
        if unit.is_down:
            return (
                f"{_session(session)} can never go on: {_unit(unit)} has failed, and is never repaired.\n"
                "  Fix: carry the repairer's roster on past the horizon, or let it repeat."
            )
        return (
            f"{_session(session)} can never go on: {_unit(unit)} paused at the end of its shift, "
            f"and is never on duty again.\n"
            f"  Fix: give {unit.group.name} a later shift, or at_shift_end: finish."
        )

    def _never_served(self, session: ActiveSession, requests: list[Request]) -> str:
        request = next((each for each in requests if each.ready), None)
        paused = [
            unit for unit in self.units if unit.holder is session and unit.group.at_shift_end == "pause"
        ]
        down = [unit for unit in self.units if unit.holder is session and unit.is_down]
        if not requests and not (paused or down):
            return f"{_session(session)} can never go on with work that was interrupted.\n  Fix: add units."
        if not requests:
            return self._never_back((paused or down)[0], session)
        request = request or requests[0]
        able = [(need, self._serving(need, session)) for need in request.step.needs if need.key or need.turn]
        lines = "".join(dict.fromkeys(_roster(need, units) for need, units in able))
        why, fix = _cause(able)
        return (
            f"{_session(session)} can never start step '{request.step.name}', enabled at minute "
            f"{request.enabled / MINUTE:g}: {why}.{lines}\n  Fix: {fix}"
        )

    def _serving(self, need: NeedPlan, session: ActiveSession) -> list[Unit]:
        held = session.holds[need.hold].unit if need.turn else None
        return [held] if held else self._able(need, session)


def _roster(need: NeedPlan, units: list[Unit]) -> str:
    groups = list({unit.group.name: unit.group for unit in units}.values())
    only = f", only {_unit(units[0])}" if len(units) == 1 and (need.turn or need.same) else ""
    hours = ", ".join(_hours(group, need.role) for group in groups[:5])
    return f"\n  {need.role}{only}: {hours or 'no shift from the start on'}" if units or need.key else ""


def _cause(able: list[tuple[NeedPlan, list[Unit]]]) -> tuple[str, str]:
    """Why a step never starts though nobody holds its units, and the fix."""
    able = [(need, units) for need, units in able if units or need.key]
    for need, units in able:
        if not any(
            u.group.quantity or not u.group.shifts or any(s.repeats for s in u.group.shifts) for u in units
        ):
            return (
                f"no shift of {need.role} is left",
                "carry the roster on past the horizon, or let it repeat.",
            )
    if reserving := next((need for need, _ in able if need.keep_free), None):
        why = f"too few of {reserving.role} are ever free to leave {reserving.keep_free} in reserve"
        return why, "lower keep_free, or add units."
    if not servable([units for _, units in able], set()):
        return "it needs more units at once than it may use", "add units, or bind it to a larger group."
    why = "its needs are never on duty together" if len(able) > 1 else "no shift is left to serve it"
    return why, "add or move a shift so that all are on duty at once."
