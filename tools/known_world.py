"""A small simulator of a workplace that shares no code with the product, to make logs whose truth is known.

Times are minutes from a Monday's midnight.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count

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
    """Or `priority`, `oldest_case`, `latest_step` or `random`."""
    pick: str = "longest_idle"
    """Or `first` or `random`."""
    changeover: float = 0
    """Unrecorded minutes after each task."""


@dataclass
class _Progress:
    ends: dict[int, float] = field(default_factory=dict)
    served_by: dict[str, Person] = field(default_factory=dict)
    held: tuple[Person, float] | None = None


class Workplace:
    """Runs the cases. `rows` then has the work, and `stays` each time that a case kept a room."""

    def __init__(self, cases: list[Case], people: list[Person], habits: Habits) -> None:
        self.cases, self.habits, self.now = cases, habits, 0.0
        self.progress, self.chance, self.ticket = [_Progress() for _ in cases], random.Random(1), count()
        self.events: list[tuple[float, int, Callable[..., object], tuple[object, ...]]] = []
        self.waiting: list[tuple[tuple[float, ...], int, int]] = []
        self.idle, self.on_duty = list(people), set[Person]()
        self.people, self.rows, self.stays = people, [], []
        for person in people:
            for first, last in person.spans:
                self._at(first, self.on_duty.add, person)
                self._at(last, self.on_duty.discard, person)
        for number, case in enumerate(cases):
            self._enable(number, None, case.arrival)
        while self.events:
            self.now, _, action, arguments = heappop(self.events)
            action(*arguments)
            if not self.events or self.events[0][0] > self.now:
                self.waiting = [each for each in sorted(self.waiting) if not self._start(*each[1:])]
        assert not self.waiting, "the rosters end before the work does"

    @property
    def response(self) -> float:
        pairs = zip(self.cases, self.progress, strict=True)
        return sum(max(state.ends.values()) - case.arrival for case, state in pairs) / len(self.cases)

    def _at(self, time: float, action: Callable[..., object], *arguments: object) -> None:
        heappush(self.events, (time, next(self.ticket), action, arguments))

    def _enable(self, case: int, ended: int | None, time: float) -> None:
        for place, task in enumerate(self.cases[case].tasks):
            if ended in (task.after or [None]) and set(task.after) <= self.progress[case].ends.keys():
                self._at(time + task.delay, self._join, case, place)

    def _join(self, case: int, place: int) -> None:
        ranks = {"priority": self.cases[case].priority, "oldest_case": case, "random": self.chance.random()}
        ranks["latest_step"] = -sum(map(ord, self.cases[case].tasks[place].name))
        self.waiting.append(((ranks.get(self.habits.order, 0), self.now), case, place))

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

    def _start(self, case: int, place: int) -> bool:
        task, state = self.cases[case].tasks[place], self.progress[case]
        if (crew := self._crew(task, state)) is None:
            return False
        end = max((person.done(self.now, task.work) for person in crew), default=self.now + task.work)
        for skill, person in zip(task.skills, crew, strict=True):
            self.idle.remove(person)
            state.served_by[skill] = person
            if skill == task.keeps:
                state.held = person, self.now
            else:
                self._at(end + self.habits.changeover, self.idle.append, person)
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
        """An `Arrive` row for each case, and a row for each person at each task, rounded down to `unit`."""
        arrivals = [(k, "Arrive", "", "", case.arrival, case.arrival) for k, case in enumerate(self.cases)]
        columns = ["case_id", "activity", "resource", "group", "start_time", "end_time"]
        log = pd.DataFrame(arrivals + self.rows + self.stays, columns=columns)
        log = log.sort_values("start_time", kind="stable", ignore_index=True)
        for name in columns[-2:]:
            log[name] = (MONDAY + pd.to_timedelta(log[name], unit="min")).dt.floor(unit)
        return log.assign(case_id=log["case_id"] + 1)
