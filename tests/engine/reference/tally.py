"""Time spent in each state, noted for every stretch between two instants."""

from collections import defaultdict

from .nouns import MINUTE


class Tally:
    def __init__(self):
        self.stretches = defaultdict(list)

    def add(self, begin, end, visits, units):
        states = [state for unit in units for state in _unit_states(unit)]
        for visit in visits:
            states += [("queued", task.step.name) for task in visit.tasks if task.waiting]
            if visit.outcome is None:
                states.append((_session_state(visit), visit.arrival.number))
        for state in states:
            self.stretches[state].append((begin, end))

    def minutes(self, state, of, since=0, until=float("inf")):
        return (
            sum(max(0, min(end, until) - max(begin, since)) for begin, end in self.stretches[state, of])
            / MINUTE
        )


def _session_state(visit):
    if any(work.running and not work.need.is_async for work in visit.works):
        return "busy"
    return "delay" if any(task.delayed for task in visit.tasks) else "wait"


def _unit_states(unit):
    is_held = unit.work and unit.work.end is not None
    seized = unit.taken and not unit.paused and (is_held or not unit.failed)
    states = {
        "on_shift": unit.on_shift,
        "failed": unit.failed,
        "overtime": unit.in_overtime,
        "seized": seized,
        "held_idle": seized and is_held,
        "logged": seized and unit.work and unit.work.end is None,
        "wrap_up": seized and unit.wrapping,
        "break": seized and unit.on_break,
    }
    return [(state, unit.group) for state, holds in states.items() if holds]
