"""A scenario's dict as plain objects. Times are whole microseconds."""

from dataclasses import dataclass, field
from datetime import datetime

MINUTE = 60_000_000
DAY = 1440 * MINUTE


class Refused(Exception):
    """The scenario must not load (rule 7)."""


class Stuck(Exception):
    """Some session can never go on (rule 19)."""


def ticks(minutes):
    return None if minutes is None else round(minutes * MINUTE)


@dataclass(eq=False)
class Need:
    role: str
    duration: int
    group: str | None
    department: str | None
    is_async: bool
    hold_over: str | None
    same: bool | str
    wrap_up: float | str | None
    """As written: minutes, or a percentage."""
    previous: "Need | None" = None
    """The use of the held unit just before this one."""
    excluded: bool = False


@dataclass(eq=False)
class Step:
    name: str
    place: int
    delay: int
    patience: int | None
    balk_at: int | None
    needs: list[Need]
    after: list["Step"] = field(default_factory=list)

    @property
    def is_async(self):
        return all(need.is_async for need in self.needs)


@dataclass
class Arrival:
    number: int
    type: str
    time: int
    priority: int


def read_steps(written):
    steps = [_read_step(step, place) for place, step in enumerate(written)]
    labels = {entry.get("id", entry["name"]): step for entry, step in zip(written, steps, strict=True)}
    for entry, step in zip(written, steps, strict=True):
        step.after = (
            [labels[label] for label in entry["after"]] if "after" in entry else steps[: step.place][-1:]
        )
    return steps


def _read_step(step, place):
    needs = [_read_need(need) for need in step.get("needs", []) for _ in range(need.get("count", 1))]
    return Step(
        step["name"],
        place,
        ticks(step.get("delay", 0)),
        ticks(step.get("patience")),
        step.get("balk_at"),
        needs,
    )


def _read_need(need):
    return Need(
        role=need["role"],
        duration=ticks(need["duration"]),
        group=need.get("group"),
        department=need.get("department"),
        is_async=need.get("async", False),
        hold_over=need.get("hold_over"),
        same=need.get("same", False),
        wrap_up=need.get("wrap_up"),
    )


def read_start(scenario):
    return datetime.fromisoformat(scenario.get("start", "2024-01-01"))


def excluded(scenario, kind):
    return scenario.get("exclude", {}).get(kind, [])


def read_arrivals(scenario):
    """Rules 17 and 18. Excluding a type lets no later session in under `max_sessions`."""
    listed = [
        (ticks(at), stream["session"]) for stream in scenario["arrivals"].values() for at in stream["at"]
    ]
    listed.sort(key=lambda arrival: arrival[0])
    if "horizon" in scenario:
        listed = [(time, kind) for time, kind in listed if time < ticks(scenario["horizon"])]
    listed = listed[: scenario.get("max_sessions")]
    listed = [(time, kind) for time, kind in listed if kind not in excluded(scenario, "sessions")]
    return [
        Arrival(number, kind, time, scenario["sessions"][kind].get("priority", 0))
        for number, (time, kind) in enumerate(listed, 1)
    ]


def policy_key(scenario, arrival, step, enabled):
    """Rule 10."""
    first = {"fcfs": 0, "priority": arrival.priority, "oldest_session": arrival.number}
    return first[scenario.get("policy", "fcfs")], enabled, arrival.number, step.place


def first_assignment(choices, taken=()):
    """The first way, by trying them all, to give each need one of its choices and no unit twice; or None."""
    if not choices:
        return list(taken)
    for unit in choices[0]:
        if unit not in taken and (found := first_assignment(choices[1:], (*taken, unit))) is not None:
            return found
    return None
