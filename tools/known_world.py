"""A small simulator of a workplace that shares no code with the product, to make logs whose truth is known.

Times are minutes from a Monday's midnight.
"""

import math
import random
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from statistics import fmean

import pandas as pd

MONDAY = pd.Timestamp("2025-03-03")


@dataclass(frozen=True)
class Task:
    """It needs one person with each of `skills` at once. `after` holds places in the case."""

    name: str
    skills: tuple[str, ...]
    work: float
    after: tuple[int, ...]
    delay: float = 0
    keeps: str | None = None
    """The skill whose person or room stays with the case, until a task `frees` it."""
    frees: bool = False
    same: bool = False
    """Whether it waits for whoever last used its first skill on the case, while they are on duty."""
    notes: float = 0
    """Unrecorded minutes that each of its people spend on it afterwards."""
    patience: float | None = None
    """How long the case waits for it before leaving for good."""


@dataclass(frozen=True)
class Case:
    arrival: float
    tasks: tuple[Task, ...]
    priority: int = 0


@dataclass(frozen=True, eq=False)
class Person:
    name: str
    group: str
    skills: tuple[str, ...]
    spans: tuple[tuple[float, float], ...]
    pauses: bool = False
    errands: tuple[tuple[float, float], ...] = ()
    """Unrecorded breaks and duties: when each falls due, and its length. The task in hand comes first."""

    def done(self, start: float, work: float) -> float:
        """When work that begins at `start` ends."""
        for first, last in self.spans if self.pauses else ():
            if last > start:
                start = max(start, first)
                if start + work <= last:
                    break
                work -= last - start
        return start + work


@dataclass(frozen=True)
class Habits:
    order: str = "first_come"
    """Or `priority`, `oldest_case`, `latest_step`, `random`, or `work_list` for roughly first come."""
    pick: str = "longest_idle"
    """Or `first` or `random`."""
    changeover: float = 0
    """Unrecorded minutes after each task."""


@dataclass
class _Progress:
    ends: dict[int, float] = field(default_factory=dict)
    served_by: dict[str, Person] = field(default_factory=dict)
    held: tuple[Person, float] | None = None
    left: bool = False


class Workplace:
    """Runs the cases. `rows` then has the work, and `stays` each time that a case kept a room."""

    def __init__(self, cases: list[Case], people: list[Person], habits: Habits) -> None:
        self.cases, self.habits, self.now = cases, habits, 0.0
        self.progress, self.chance, self.ticket = [_Progress() for _ in cases], random.Random(1), count()
        self.events: list[tuple[float, int, Callable[..., object], tuple[object, ...]]] = []
        self.waiting: list[tuple[tuple[float, ...], int, int]] = []
        self.idle, self.on_duty = list(people), set[Person]()
        self.people, self.rows, self.stays, self.gave_up = people, [], [], []
        self.owed = {person: list[float]() for person in people}
        self.queued = Counter[str]()
        """Minutes from joining a queue to starting, by task."""
        self.unlogged = Counter[str]()
        """Minutes of notes and errands, by group."""
        for person in people:
            for first, last in person.spans:
                self._at(first, self.on_duty.add, person)
                self._at(last, self.on_duty.discard, person)
            for due, length in person.errands:
                self._at(due, self._call_away, person, length)
        for number, case in enumerate(cases):
            self._enable(number, None, case.arrival)
        while self.events:
            self.now, _, action, arguments = heappop(self.events)
            action(*arguments)
            if not self.events or self.events[0][0] > self.now:
                self.waiting = [each for each in sorted(self.waiting) if not self._start(*each)]
        assert not self.waiting, "the rosters end before the work does"

    @property
    def response(self) -> float:
        """The mean over the cases that did not give up."""
        pairs = zip(self.cases, self.progress, strict=True)
        return fmean(max(state.ends.values()) - case.arrival for case, state in pairs if not state.left)

    def _at(self, time: float, action: Callable[..., object], *arguments: object) -> None:
        heappush(self.events, (time, next(self.ticket), action, arguments))

    def _enable(self, case: int, ended: int | None, time: float) -> None:
        for place, task in enumerate(self.cases[case].tasks):
            if ended in (task.after or [None]) and set(task.after) <= self.progress[case].ends.keys():
                self._at(time + task.delay, self._join, case, place)

    def _join(self, case: int, place: int) -> None:
        ranks = {"priority": self.cases[case].priority, "oldest_case": case, "random": self.chance.random()}
        ranks["latest_step"] = -sum(map(ord, self.cases[case].tasks[place].name))
        if self.habits.order == "work_list":
            ranks["work_list"] = self.now + random.Random(case * 100 + place).expovariate(1 / 30)
        entry = ((ranks.get(self.habits.order, 0), self.now), case, place)
        self.waiting.append(entry)
        if (patience := self.cases[case].tasks[place].patience) is not None:
            self._at(self.now + patience, self._give_up, entry)

    def _give_up(self, entry: tuple[tuple[float, ...], int, int]) -> None:
        if entry in self.waiting:
            self.waiting.remove(entry)
            _, case, place = entry
            self.progress[case].left = True
            self.gave_up.append((case, self.cases[case].tasks[place].name, "", "", math.nan, self.now))

    def _call_away(self, person: Person, length: float) -> None:
        self.owed[person].append(length)
        if person in self.idle:
            self.idle.remove(person)
            self._come_back(person)

    def _come_back(self, person: Person) -> None:
        if person not in self.on_duty:
            self.owed[person].clear()
        if self.owed[person]:
            length = self.owed[person].pop(0)
            self.unlogged[person.group] += length
            self._at(self.now + length, self._come_back, person)
        else:
            self.idle.append(person)

    def _crew(self, task: Task, state: _Progress) -> list[Person] | None:
        crew: list[Person] = []
        for skill in task.skills:
            able = [p for p in self.idle if skill in p.skills and p in self.on_duty and p not in crew]
            if task.same and not crew and state.served_by.get(skill) in self.on_duty:
                able = [person for person in able if person is state.served_by[skill]]
            if not able:
                return None
            if self.habits.pick == "first":
                able.sort(key=self.people.index)
            crew.append(self.chance.choice(able) if self.habits.pick == "random" else able[0])
        return crew

    def _start(self, rank: tuple[float, ...], case: int, place: int) -> bool:
        task, state = self.cases[case].tasks[place], self.progress[case]
        if (crew := self._crew(task, state)) is None:
            return False
        self.queued[task.name] += self.now - rank[1]
        end = max((person.done(self.now, task.work) for person in crew), default=self.now + task.work)
        for skill, person in zip(task.skills, crew, strict=True):
            self.idle.remove(person)
            state.served_by[skill] = person
            if skill == task.keeps:
                state.held = person, self.now
            else:
                self.unlogged[person.group] += task.notes
                self._at(end + self.habits.changeover + task.notes, self._come_back, person)
                self.rows.append((case, task.name, person.name, person.group, self.now, end))
        if not crew:
            self.rows.append((case, task.name, "", "", self.now, end))
        self._at(end, self._end, case, place)
        return True

    def _end(self, case: int, place: int) -> None:
        state = self.progress[case]
        state.ends[place] = self.now
        if self.cases[case].tasks[place].frees and state.held:
            room, since = state.held
            self.idle.append(room)
            self.stays.append((case, f"In {room.skills[0].lower()}", room.name, room.group, since, self.now))
        self._enable(case, place, self.now)

    def log(self, unit: str = "s") -> pd.DataFrame:
        """An `Arrive` row for each case, and a row for each person at each task, rounded down to `unit`.

        Where cases may give up, arrivals are a column instead, and the row of one that did has no start.
        """
        arrivals = [(k, "Arrive", "", "", case.arrival, case.arrival) for k, case in enumerate(self.cases)]
        columns = ["case_id", "activity", "resource", "group", "start_time", "end_time"]
        log = pd.DataFrame(arrivals + self.rows + self.stays + self.gave_up, columns=columns)
        if self.gave_up:
            log = log[len(arrivals) :].assign(arrival_time=log["case_id"].map(log["start_time"]))
        log = log.sort_values("start_time", kind="stable", ignore_index=True)
        for name in log.columns[4:]:
            log[name] = (MONDAY + pd.to_timedelta(log[name], unit="min")).dt.floor(unit)
        return log.assign(case_id=log["case_id"] + 1)
