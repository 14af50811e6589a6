"""A run as its two log tables tell it, set against the steps that the scenario wrote."""

import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from .reference.loading import groups_in_scope, in_order, load_types
from .reference.nouns import Arrival, Need, Step, ticks
from .reference.roster import Roster

NEVER = float("inf")


def with_distinct_names(scenario):
    """Number the steps' names, so that a row of the log says which step it belongs to."""
    scenario = copy.deepcopy(scenario)
    for session in scenario["sessions"].values():
        for place, step in enumerate(session["steps"]):
            step["name"] += f"_{place}"
    names = [step["name"] for session in scenario["sessions"].values() for step in session["steps"]]
    for group in scenario["resources"].values():
        for old, wrap_up in group.pop("wrap_up_by_step", {}).items():
            group["wrap_up_by_step"] = {name: wrap_up for name in names if name.rpartition("_")[0] == old}
    return scenario


@dataclass(eq=False)
class Row:
    need: Need
    role: str
    unit: tuple[str, int] | None
    enabled: int
    start: int
    end: int
    released: int | None


@dataclass(eq=False)
class Passage:
    """One step of one session. `ready`, `enabled` and `advanced` follow from the earlier steps' rows."""

    case: "Case"
    step: Step
    rows: list[Row]
    ready: float
    enabled: float
    advanced: float

    def waits_at(self, now):
        until = self.rows[0].start if self.rows else self.case.gave_up
        return bool(self.step.needs) and self.enabled <= now < until


class Case:
    def __init__(self, logged, demands, steps, priority):
        self.logged = logged
        self.arrival = Arrival(logged["session"], logged["type"], ticks(logged["arrival"]), priority)
        self.departure = ticks(logged["departure"])
        self.gave_up = NEVER if logged["outcome"] == "completed" else self.departure
        self.passages = {}
        for step in in_order(steps):
            self.passages[step] = self._passage(step, [row for row in demands if row["step"] == step.name])
        self.rows = {row.need: row for passage in self.passages.values() for row in passage.rows}
        self.last_end = max([self.departure, *(row.end for row in self.rows.values())])

    def _passage(self, step, demands):
        assert len(demands) in (0, len(step.needs)), "a step starts with all its needs, once"
        rows = [_row(need, logged) for need, logged in zip(step.needs, demands, strict=False)]
        ready = max((self.passages[before].advanced for before in step.after), default=self.arrival.time)
        enabled = ready + step.delay
        ends = [row.end for row in rows if not row.need.is_async]
        return Passage(
            self, step, rows, ready, enabled, enabled if step.is_async else max(ends, default=NEVER)
        )

    def next_use(self, row):
        return next((later for later in self.rows.values() if later.need.previous is row.need), None)

    def seized_until(self, row):
        later = self.next_use(row)
        if later or not row.unit:
            return later.start if later else row.released
        return NEVER if row.released is None else row.released


def _row(need, logged):
    unit = (logged["group"], logged["unit"]) if logged["group"] else None
    return Row(
        need, logged["role"], unit, *(ticks(logged[key]) for key in ("enabled", "start", "end", "released"))
    )


class Timeline:
    def __init__(self, scenario, sessions, demands, unlogged=()):
        self.scenario, types = scenario, load_types(scenario)
        self.rosters = {name: Roster(scenario, name) for name in groups_in_scope(scenario)}
        self.cases = [
            Case(
                logged,
                [row for row in demands if row["session"] == logged["session"]],
                types[logged["type"]],
                scenario["sessions"][logged["type"]].get("priority", 0),
            )
            for logged in sessions
        ]
        self.unlogged = [
            ((r["group"], r["unit"]), r["kind"], ticks(r["start"]), ticks(r["end"])) for r in unlogged
        ]
        self.breaks = [(unit, begin, end) for unit, kind, begin, end in self.unlogged if kind != "wrap_up"]
        self.passages = [passage for case in self.cases for passage in case.passages.values()]
        self.rows = [(case, row) for case in self.cases for row in case.rows.values()]

    @cached_property
    def instants(self):
        """Every time at which something may change."""
        last = max([0, *(case.last_end for case in self.cases), *(end for *_, end in self.unlogged)])
        times = {0, *(time for case in self.cases for time in (case.arrival.time, case.departure))}
        times.update(time for passage in self.passages for time in (passage.ready, passage.enabled))
        times.update(time for _, row in self.rows for time in (row.start, row.end, row.released or 0))
        times.update(time for _, _, *edges in self.unlogged for time in edges)
        for roster in self.rosters.values():
            now = 0
            while now < last:
                times.add(now := roster.next_change(now))
        return sorted(time for time in times if time <= last)

    @cached_property
    def duty(self):
        """At each instant, the roles of each unit on duty; `extend` lasts while any session is in."""
        duty, staying = {}, {}
        for now in self.instants:
            on_shift = {
                (name, number): roles
                for name, roster in self.rosters.items()
                for number, roles in roster.on_shift(now).items()
            }
            duty[now] = staying | on_shift
            occupied = any(case.arrival.time <= now < case.last_end for case in self.cases)
            staying = {
                unit: roles
                for unit, roles in duty[now].items()
                if (occupied or unit in on_shift) and self.at_shift_end(unit) == "extend"
            }
        return duty

    def at_shift_end(self, unit):
        return self.scenario["resources"][unit[0]].get("at_shift_end", "finish")

    def paused(self, unit, now):
        return unit is not None and self.at_shift_end(unit) == "pause" and unit not in self.duty[now]

    def works_at(self, row, now):
        return row.start <= now < row.end and not self.paused(row.unit, now)

    def stretches(self, begin, end):
        """(Instant, time to the next one) between two instants."""
        return [(now, later - now) for now, later in pairwise(self.instants) if begin <= now < end]
