"""A scenario's dict as plain objects. Times are whole microseconds."""

from dataclasses import dataclass, field
from datetime import datetime

MINUTE = 60_000_000
DAY = 1440 * MINUTE
WAYS = ("next", "on_abandon", "on_balk")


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
    roles: list[str] = field(default_factory=list)
    """In order of preference; `role` is the first."""
    duration_with: dict[str, int] = field(default_factory=dict)
    overflow_after: int = 0
    keep_free: int = 0
    hold: object = None
    """What names its hold, for a keep or a release."""


@dataclass(eq=False)
class Step:
    name: str
    place: int
    delay: int
    patience: int | None
    balk_at: int | None
    needs: list[Need]
    after: list["Step"] = field(default_factory=list)
    is_first: bool = False
    routes: dict[str, "Route"] = field(default_factory=dict)
    """By `next`, `on_abandon` and `on_balk`."""
    queue_limit: int | None = None
    lead_time: int = 0
    batch: tuple[int, int] | None = None
    """Its size and its longest wait."""

    @property
    def is_async(self):
        return all(need.is_async for need in self.needs)


@dataclass
class Route:
    chances: list[tuple[Step | None, float]]
    """None is the exit."""
    rule: str | None = None

    @property
    def targets(self):
        return [step for step, chance in self.chances if chance > 0]


@dataclass
class Arrival:
    number: int
    type: str
    time: int
    priority: int
    today: dict | None = field(default=None, compare=False)
    """Its entry under `today`, if it is there at the start."""


def read_steps(written):
    steps = [_read_step(step, place) for place, step in enumerate(written)]
    labels = {entry.get("id", entry["name"]): step for entry, step in zip(written, steps, strict=True)}
    for entry, step in zip(written, steps, strict=True):
        step.routes = {way: _read_route(entry[way], labels | {"exit": None}) for way in WAYS if way in entry}
        above = steps[: step.place][-1:]
        if "after" in entry:
            step.after = [labels[label] for label in entry["after"]]
        else:
            step.after = [each for each in above if "next" not in each.routes]
        step.is_first = not step.after and ("after" in entry or not above)
    return steps


def _read_route(written, labels):
    if isinstance(written, str):
        return Route([(labels[written], 1)])
    if "choose" in written:
        return Route([(labels[label], 1) for label in written["among"]], written["choose"])
    given = sum(chance for chance in written.values() if chance != "rest")
    if given > 1 or (given < 1 and "rest" not in written.values()):
        raise Refused("chances that do not sum to 1")
    return Route([(labels[label], 1 - given if p == "rest" else p) for label, p in written.items()])


def _read_step(step, place):
    needs = [_read_need(need) for need in step.get("needs", []) for _ in range(need.get("count", 1))]
    return Step(
        step["name"],
        place,
        ticks(step.get("delay", 0)),
        ticks(step.get("patience")),
        step.get("balk_at"),
        needs,
        queue_limit=step.get("queue_limit"),
        lead_time=ticks(step.get("lead_time", 0)),
        batch=(step["batch"]["size"], ticks(step["batch"].get("max_wait", 0))) if "batch" in step else None,
    )


def _read_need(need):
    roles = need["role"] if isinstance(need["role"], list) else [need["role"]]
    return Need(
        role=roles[0],
        roles=roles,
        duration_with={role: ticks(minutes) for role, minutes in need.get("duration_with", {}).items()},
        overflow_after=ticks(need.get("overflow_after", 0)),
        keep_free=need.get("keep_free", 0),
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
        (ticks(at), stream["session"], None)
        for stream in scenario["arrivals"].values()
        for at in stream["at"]
        for _ in range(stream.get("batch", 1))
    ]
    listed.sort(key=lambda arrival: arrival[0])
    if "horizon" in scenario:
        listed = [each for each in listed if each[0] < ticks(scenario["horizon"])]
    listed = _there_today(scenario) + listed[: scenario.get("max_sessions")]
    listed = [each for each in listed if each[1] not in excluded(scenario, "sessions")]
    return [
        Arrival(number, kind, time, scenario["sessions"][kind].get("priority", 0), today)
        for number, (time, kind, today) in enumerate(listed, 1)
    ]


def _there_today(scenario):
    entries = sorted(scenario.get("today", {}).values(), key=lambda e: ("in_service" not in e, -e["since"]))
    counts = [
        sum(entry.get(state, 0) for state in ("in_service", "waiting", "in_delay")) for entry in entries
    ]
    return [
        (0, entry["session"], entry)
        for entry, count in zip(entries, counts, strict=True)
        for _ in range(count)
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
