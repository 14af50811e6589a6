"""Wrap-ups and breaks, by counting down on each unit."""

from datetime import timedelta

from .nouns import DAY, MINUTE, read_start, ticks
from .roster import WEEKDAYS


def wrap_up_owed(group, steps, last, gave_up):
    """When the unit is let go after the need `last`: what each need on it has added, and its release."""
    step_of = {need: step for step in steps for need in step.needs}
    worked = [last]
    while worked[-1].previous:
        worked.append(worked[-1].previous)
    owed = sum(_added(group, step_of[need], need, need.duration) for need in worked)
    release = last
    while release.hold_over == "keep":
        release = next(need for need in step_of if need.previous is release)
    return owed + (_added(group, step_of[release], release, 0) if gave_up and release is not last else 0)


def wrap_up_by_works(group, last):
    """For a hold that routes have shaped, or no hold. The group's own time counts once, release or none."""
    works = [last]
    while works[-1].before:
        works.append(works[-1].before)
    owed = sum(_added(group, work.task.step, work.need, work.duration) for work in works)
    own = group.get("wrap_up", 0)
    return owed + (ticks(own) if last.need.hold_over == "keep" and not isinstance(own, str) else 0)


def _added(group, step, need, worked):
    stated = need.wrap_up if need.wrap_up is not None else group.get("wrap_up_by_step", {}).get(step.name)
    written = group.get("wrap_up", 0) if stated is None else stated
    if isinstance(written, str):
        return round(worked * float(written.removesuffix("%")) / 100)
    return 0 if stated is None and need.hold_over == "keep" else ticks(written)


class BreakTimes:
    """When the breaks of one group fall due."""

    def __init__(self, scenario, name):
        self.name, self.start = name, read_start(scenario)
        self.kinds = scenario["resources"][name].get("breaks", {})
        self.set_for = []  # (time, unit, kind)
        self.countdown = {}  # by (unit, kind), in time on shift

    def falling_due(self, now, units):
        """(Unit, kind) of each, in the order of the kinds."""
        on_shift = sorted((u for u in units if u.group == self.name and u.on_shift), key=lambda u: u.number)
        moment = self.start + timedelta(microseconds=now)
        for kind, written in self.kinds.items():
            for turn, unit in enumerate(on_shift):
                later = ticks(written.get("stagger", 0)) * (turn % written.get("sittings", 10**9))
                if "every" in written:
                    self.countdown.setdefault((unit, kind), later + ticks(written["every"]))
                elif f"{written['at']}:00" == str(moment.time()) and _is_on(written, moment):
                    self.set_for.append((now + later, unit, kind))
        due = [(unit, kind) for time, unit, kind in self.set_for if time == now]
        self.set_for = [each for each in self.set_for if each[0] > now]
        for (unit, kind), left in self.countdown.items():
            if not left:
                due.append((unit, kind))
                self.countdown[unit, kind] = ticks(self.kinds[kind]["every"])
        return sorted(due, key=lambda each: list(self.kinds).index(each[1]))

    def next_times(self, now):
        clock = (self.start.hour * 60 + self.start.minute) * MINUTE + now
        set_times = [
            int(each["at"][:2]) * 60 + int(each["at"][3:]) for each in self.kinds.values() if "at" in each
        ]
        return [
            *(now + ((minutes * MINUTE - clock) % DAY or DAY) for minutes in set_times),
            *(time for time, _, _ in self.set_for),
            *(now + left for (unit, _), left in self.countdown.items() if unit.on_shift),
        ]

    def pass_time(self, time):
        for unit, kind in self.countdown:
            self.countdown[unit, kind] -= time * unit.on_shift


def _is_on(written, moment):
    return WEEKDAYS[moment.weekday()] in written.get("days", WEEKDAYS)
