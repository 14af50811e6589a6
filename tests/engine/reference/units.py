"""What happens to units apart from sessions: shifts, places, slots, failures, wrap-ups and breaks."""

from itertools import count

from .loading import groups_in_scope
from .nouns import DAY, Need, ticks
from .refusals import is_out_of_scope
from .roster import PLENTY, Roster
from .state import Unit, Work
from .unlogged import BreakTimes


class Units:
    def __init__(self, scenario):
        self.scenario = scenario
        self.rosters = {name: Roster(scenario, name) for name in groups_in_scope(scenario)}
        self.break_times = [BreakTimes(scenario, name) for name in self.rosters]
        self.units, self.places, self.crowded = {}, {}, set()
        self.used_slots = []  # (group, begin, end) of the shift
        for name, roster in self.rosters.items():
            # A unit wears from the start, even if its first shift is later.
            for number in range(roster.most_units(21 * DAY) if "failures" in roster.group else 0):
                self.unit(name, number + 1).up_left = ticks(roster.group["failures"]["every"])

    def __iter__(self):
        return iter(self.units.values())

    def of(self, name):
        return sorted((unit for unit in self if unit.group == name), key=lambda unit: unit.number)

    def unit(self, name, number):
        new = Unit(name, number, self.rosters[name].group, list(self.rosters).index(name))
        return self.units.setdefault((name, number), new)

    def repairs(self):
        return [unit.repair for unit in self if unit.repair]

    def change_shifts(self, now):
        """Rule 16."""
        for name, roster in self.rosters.items():
            if "places" in roster.group or roster.group.get("quantity") == "unlimited":
                continue
            on_shift = roster.on_shift(now)
            for number in on_shift:
                self.unit(name, number)
            for unit in self.of(name):
                unit.on_shift = unit.number in on_shift
                if unit.on_shift or unit.at_shift_end != "extend":
                    unit.roles = on_shift.get(unit.number, [])
                if unit.used_until == now:
                    unit.used_until, unit.released = None, now

    def before_grant(self, now):
        for name, roster in self.rosters.items():
            if "places" in roster.group:
                self._settle_places(name, roster.on_shift(now))
            elif roster.group.get("quantity") == "unlimited":
                self.add_spares(name)
        for unit in self:
            if unit.breaks_due and unit.free:
                unit.on_break = unit.breaks_due.pop(0)
                unit.left = ticks(unit.written["breaks"][unit.on_break]["duration"])

    def add_spares(self, name):
        while sum(unit.is_spare for unit in self.of(name)) < PLENTY:
            unit = self.unit(name, len(self.of(name)) + 1)
            unit.roles, unit.on_shift = unit.written["roles"], True

    def _settle_places(self, name, on_shift):
        if self.places.get(name) == len(on_shift) and name not in self.crowded:
            return
        self.places[name] = len(on_shift)
        taken = [unit.number for unit in self.of(name) if unit.taken]
        free = (number for number in count(1) if number not in taken)
        open_ = [self.unit(name, n) for n in (taken + [next(free) for _ in on_shift])[: len(on_shift)]]
        for unit in self.of(name):
            unit.on_shift = unit in open_
            unit.roles = next(iter(on_shift.values())) if unit.on_shift else []
        self.crowded = self.crowded - {name} | ({name} if len(taken) > len(on_shift) else set())

    def use_slot(self, unit, now):
        begin, unit.used_until = self.rosters[unit.group].shift_of(unit.number, now)
        self.used_slots.append((unit.group, begin, unit.used_until))

    def end_unlogged_work(self, now, is_logged):
        for each in self.break_times:
            for unit, kind in each.falling_due(now, self):
                unit.breaks_due.append(kind)
        for unit in self:
            if not unit.on_shift:
                unit.breaks_due.clear()
            if unit.wrapping and not unit.left:
                # The log of a run has no time past its last end.
                unit.wrapping.released = now if is_logged else None
                unit.wrapping, unit.released = None, now
            if unit.on_break and not (unit.left and unit.on_shift):
                unit.on_break, unit.released = None, now

    def fail_and_mend(self, now):
        for unit in self:
            if unit.repair and unit.repair.left == 0:
                if repairer := unit.repair.unit:
                    repairer.work, repairer.released = None, now
                unit.repair, unit.up_left = None, ticks(unit.written["failures"]["every"])
            elif unit.up_left == 0:
                role, length = unit.written["failures"].get("role"), ticks(unit.written["failures"]["repair"])
                need = Need(role, length, None, None, False, None, False, None, roles=[role])
                waits = role is not None and not is_out_of_scope(role, self.scenario)
                unit.repair, unit.up_left = (
                    Work(None, need, role, None, now, length, length, displaced=waits),
                    None,
                )

    def send_home(self):
        for unit in self:
            if not unit.on_shift:
                unit.roles = []

    def wrap_up_ends(self, now):
        return [now + unit.left for unit in self if unit.wrapping and not unit.stopped]

    def next_changes(self, now):
        """None of these keeps a run going."""
        return [
            *(roster.next_change(now) for roster in self.rosters.values()),
            *(time for each in self.break_times for time in each.next_times(now)),
            *(now + unit.left for unit in self if unit.on_break and not unit.failed),
            *(now + unit.up_left for unit in self if unit.wears),
            *(now + repair.left for repair in self.repairs() if repair.running),
        ]

    def pass_time(self, time):
        for unit in self:
            unit.left -= time * unit.in_unlogged_work
            if unit.wears:
                unit.up_left -= time
        for repair in self.repairs():
            repair.left -= time * repair.running
        for each in self.break_times:
            each.pass_time(time)
