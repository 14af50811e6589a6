"""Which units are on a shift, and with which roles (rules 14 and 15)."""

from datetime import datetime, time, timedelta
from itertools import count

from .nouns import DAY, read_start

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
PLENTY = 8
"""No step of these scenarios takes, and keeps free, more units than this."""
MICROSECOND = timedelta(microseconds=1)


def with_shifts(group):
    """Slots by the day are shifts from midnight to midnight."""
    slots = group.get("slots", True)
    if slots is True:
        return group
    by_day = dict.fromkeys(WEEKDAYS, slots) if isinstance(slots, int) else slots
    shifts = [{"start": "00:00", "end": "00:00", "days": [day], "quantity": n} for day, n in by_day.items()]
    return group | {"shifts": shifts}


def size(group, shift):
    if group.get("quantity") == "unlimited":
        return PLENTY
    return max(0, shift.get("quantity", group.get("quantity", 1)) + group.get("extra", 0))


def roles_of(group, shift):
    return shift.get("roles", group.get("roles"))


def listed_roles(group):
    return {role for shift in group.get("shifts", [{}]) for role in roles_of(group, shift)}


def offered_roles(group):
    return {
        role for shift in group.get("shifts", [{}]) if size(group, shift) for role in roles_of(group, shift)
    }


class Roster:
    """One group's shifts, laid out a day at a time as far as they are asked for."""

    def __init__(self, scenario, name):
        self.group, self.start = with_shifts(scenario["resources"][name]), read_start(scenario)
        self.next_day = self.start.date() - timedelta(1)
        self.spells = []  # (begin, end, unit numbers, roles), by begin
        if "shifts" not in self.group:
            self.spells.append((0, float("inf"), range(1, size(self.group, {}) + 1), self.group["roles"]))

    def on_shift(self, now):
        """The roles of each unit number that is on a shift."""
        self._lay_out(now)
        return {n: roles for begin, end, numbers, roles in self.spells if begin <= now < end for n in numbers}

    def shift_of(self, number, now):
        """When the shift that this unit is on began, and when it ends."""
        return next(
            (begin, end) for begin, end, numbers, _ in self.spells if begin <= now < end and number in numbers
        )

    def next_change(self, now):
        """No later than a day ahead, whether or not anything changes by then."""
        self._lay_out(now + DAY)
        return min([now + DAY, *(edge for spell in self.spells for edge in spell[:2] if edge > now)])

    def most_units(self, until):
        self._lay_out(until)
        return max((number for _, _, numbers, _ in self.spells for number in numbers), default=0)

    def _lay_out(self, until):
        while self._ticks(self.next_day, "00:00") <= until:
            today = [shift for shift in self.group.get("shifts", []) if _begins_on(shift, self.next_day)]
            for shift in sorted(today, key=lambda shift: shift["start"]):
                self._begin(shift, self.next_day)
            self.next_day += timedelta(1)

    def _begin(self, shift, day):
        begin, end = self._ticks(day, shift["start"]), self._ticks(day, shift["end"])
        if end <= begin:
            end += DAY
        if end <= 0:
            return
        taken = {n for _, until, numbers, _ in self.spells if until > begin for n in numbers}
        free = (n for n in count(1) if n not in taken)
        numbers = [next(free) for _ in range(size(self.group, shift))]
        self.spells.append((begin, end, numbers, roles_of(self.group, shift)))

    def _ticks(self, day, clock):
        return (datetime.combine(day, time.fromisoformat(clock)) - self.start) // MICROSECOND


def _begins_on(shift, day):
    if str(day) in shift.get("except", []):
        return False
    if "dates" in shift:
        return str(day) in shift["dates"]
    return WEEKDAYS[day.weekday()] in shift.get("days", WEEKDAYS)
