"""Workplaces drawn at random, each with the traits asked for, at loads of up to 82%."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tools.known_world import Case, Habits, Person, Task, Workplace
from tools.unlogged_work import Unlogged

DAY = 1440
Hours = tuple[tuple[float, float], ...]
GROUPS = ("Clerks", "Nurses", "Doctors")
TRAITS = {
    "plain": "office hours, outside delays and rework",
    "breaks": "a lunch break for all",
    "staggered": "early and late shifts that overlap, each with its own break",
    "nights": "three shifts round the clock, with fewer at night",
    "rota": "each day's posts are filled from a larger team",
    "part_time": "some people work mornings, or three days",
    "stay_late": "everyone stays until the last case has left",
    "absences": "some people miss one day in five, and a helper comes for one week",
    "paused": "long tasks, which stop overnight",
    "parallel": "parallel branches and a join",
    "beds": "a bed is held across several steps",
    "crews": "several people at one step",
    "priority": "urgent cases go first, and no column says which",
    "triage": "urgent cases go first, as a column says",
    "oldest_case": "the oldest case goes first",
    "latest_step": "some activities go before others",
    "random": "waiting steps are served in no order",
    "same": "a case returns to the same person",
    "skills": "a group that can stand in for two others",
    "long_delays": "outside delays of days",
    "all_delayed": "an outside delay before every step",
    "changeover": "an unrecorded minute after each task",
    "minutes": "times recorded to the minute",
    "no_arrival": "no row for the arrival",
}
UNTIDY = {
    "notes": "unrecorded notes after tasks, in proportion to their length or not",
    "rests": "two or three unrecorded breaks a day, at about the same times",
    "duties": "unrecorded other duties, at random, for up to 40% of the day",
    "attendance": "people who miss days, come late or leave early",
    "work_list": "waiting steps are served only roughly in order",
    "giving_up": "cases leave if their first wait is too long",
    "ample": "three times the staff that the work needs",
}
"""More traits, which may be mixed with the others."""


def _attended(spans: list[tuple[float, float]], rng: np.random.Generator) -> list[tuple[float, float]]:
    """One day in eight is missed, and on one in four the person comes late or leaves early."""
    if rng.random() < 1 / 8:
        return []
    late, early = rng.uniform(15, 120, 2) * (rng.random(2) < 1 / 8)
    since, until = spans[0][0] + late, spans[-1][1] - early
    return [(max(first, since), min(last, until)) for first, last in spans]


class RandomWorld:
    def __init__(self, seed: int, traits: Collection[str], weeks: int = 8) -> None:
        self.rng, self.traits, self.weeks = np.random.default_rng(seed), set(traits), weeks
        rng, self.seed = self.rng, seed
        self.opens = float(rng.choice([6, 7, 7.5, 8, 8.5, 9]))
        self.length = 13 if "staggered" in traits else float(rng.choice([8, 9, 10]))
        self.scale = 5 if "paused" in traits else float(rng.choice([0.7, 1, 2]))
        self.means = {name: self.scale * rng.uniform(0.6, 1.5) for name in "ABCDEF"}
        self.spread, self.pause = rng.uniform(0.3, 0.9), rng.choice([20, 45, 120]) * self.scale
        orders = {"priority", "oldest_case", "latest_step", "random", "work_list"} & self.traits
        order = "priority" if "triage" in traits else min(orders, default="first_come")
        pick = str(rng.choice(["longest_idle", "first", "random"]))
        self.habits = Habits(order, pick, float("changeover" in traits))
        times = self._arrivals(rng.uniform(5, 9) / self.scale)
        self.cases = [
            Case(time, tuple(self._tasks()), int(rng.choice(3, p=[0.15, 0.35, 0.5]))) for time in times
        ]
        self.unlogged = {group: Unlogged.drawn(seed, group, self.traits, self.scale) for group in GROUPS}
        self.staff = self._staff()

    def _arrivals(self, rate: float) -> list[float]:
        """A mean of `rate` an hour, with a peak in the morning."""
        rng, always = self.rng, "nights" in self.traits
        days = [day for day in range(7 * self.weeks) if always or day % 7 < 5]
        count = int(rate * len(days) * (18 if always else self.length))
        peaked = self.opens + rng.beta(1.1, 1.4, count) * (self.length - rng.choice([1, 2, 3]))
        hours = np.where(rng.random(count) < 0.7, rng.uniform(0, 24, count), 8 + rng.uniform(0, 14, count))
        return sorted(rng.choice(days, count) * DAY + (hours if always else peaked) * 60)

    def _drawn(self, mean: float, spread: float) -> float:
        return float(self.rng.lognormal(math.log(mean) - spread**2 / 2, spread))

    def _tasks(self) -> list[Task]:
        traits, tasks = self.traits, list[Task]()

        def add(name: str, skills: tuple[str, ...], minutes: float, **more: object) -> int:
            work = self._drawn(minutes * self.means[chr(65 + len(name) % 6)], self.spread)
            usual = self._drawn(6 * self.scale, 0.7) * ("all_delayed" in traits and bool(tasks))
            before = {"after": (len(tasks) - 1,) if tasks else (), "delay": usual}
            tasks.append(Task(name, skills, work, **(before | more)))
            return len(tasks) - 1

        bed = ("Beds",) if "beds" in traits else ()
        add("Register", ("Clerks",), 6)
        assess = add("Assess", ("Nurses", *bed), 12, keeps="Beds")
        consult = add("Consult", ("Doctors", "Nurses") if "crews" in traits else ("Doctors",), 16)
        if "parallel" in traits:
            add("Authorize", ("Clerks",), 10, after=(assess,))
            add("Plan", ("Nurses",), 7, after=(consult, consult + 1))
        while self.rng.random() < 0.45 and len(tasks) < 9:
            add("Test", ("Nurses",) * (1 + ("crews" in traits)), 7)
            delay = self._drawn(2 * DAY if "long_delays" in traits and not bed else self.pause, 0.6)
            add("Review", ("Doctors",), 10, delay=delay, same="same" in traits)
        tasks[-1] = replace(tasks[-1], frees=True)
        add(
            "Bill",
            ("Clerks",),
            5,
            **({"delay": self._drawn(self.pause, 1)} if self.rng.random() < 0.3 else {}),
        )
        return tasks

    def _staff(self) -> dict[str, int]:
        """The posts of each group, at its busiest."""
        work = Counter[str]()
        for task in (task for case in self.cases for task in case.tasks):
            work.update(
                {
                    skill: task.skills.count(skill) * (task.work + self.habits.changeover)
                    for skill in task.skills
                }
            )
        staff = {}
        for group in GROUPS:
            load, staff[group] = self.rng.uniform(0.62, 0.82) * (0.65 if "stay_late" in self.traits else 1), 2
            load *= (1 - self.unlogged[group].away) / (1 + self.unlogged[group].notes)
            load *= (1 / 3 if "ample" in self.traits else 1) * (0.85 if "attendance" in self.traits else 1)
            while work[group] > load * sum(self._minutes(k, staff[group]) for k in range(staff[group])):
                staff[group] += 1
        if "beds" in self.traits:
            ample = Workplace(self.cases, self._people(staff | {"Beds": 200}, {}), self.habits).stays
            moments = self.rng.choice([stay[-2] for stay in ample], 300)
            held = [sum(stay[-2] <= moment < stay[-1] for stay in ample) for moment in moments]
            staff["Beds"] = int(np.quantile(held, 0.6)) + 1
        return staff

    def _minutes(self, post: int, posts: int) -> float:
        days = range(7)
        return self.weeks * sum(
            60 * (b - a) for day in days for s in self._shifts(post, posts, day) for a, b in s
        )

    def _shifts(self, post: int, posts: int, weekday: int) -> list[Hours]:
        """The hours of those who fill a post on a day. A post past the last is staffed whenever any is."""
        opens, closes, traits = self.opens, self.opens + self.length, self.traits
        if "nights" in traits:
            return [((7, 15),), ((15, 23),), ((23, 31),)][: 2 if posts * 0.6 <= post < posts else 3]
        if weekday > 4:
            return []
        if "staggered" in traits and post < posts:
            first = closes - 8.5 if post % 2 else opens
            return [((first, first + 3.5), (first + 4, first + 8.5))]
        if "part_time" in traits and post < posts and post % 3:
            return [((opens, opens + 4),)] if post % 3 == 1 else [((opens, closes),)] * (weekday in (0, 1, 3))
        closes += 6 * ("stay_late" in traits)
        lunch = "breaks" in traits
        return [((opens, 12), (12.75, closes))] if lunch else [((opens, closes),)]

    def _people(self, staff: Mapping[str, int], extra: Mapping[str, int], draw: int = 0) -> list[Person]:
        people = []
        for group, posts in staff.items():
            skills = ("Nurses", "Doctors") if group == "Floaters" else (group,)
            for number, spans in enumerate(self._rosters(group, posts, extra.get(group, 0)), 1):
                pauses = "paused" in self.traits and group != "Beds"
                rng = np.random.default_rng([self.seed, draw, ord(group[0]), number])
                errands = tuple(self.unlogged.get(group, Unlogged()).errands(spans, rng))
                people.append(Person(f"{group}-{number}", group, skills, tuple(spans), pauses, errands))
        return people

    def _rosters(self, group: str, posts: int, extra: int) -> Iterator[list[tuple[float, float]]]:
        if group == "Beds":
            yield from [[(0, 3 * 7 * self.weeks * DAY)]] * (posts + extra)
            return
        rng, rosters = (
            np.random.default_rng([self.seed, len(group), ord(group[0])]),
            dict[int, list[tuple[float, float]]](),
        )
        team = posts * 3 // 2 + 3
        for day in range(-1, 3 * 7 * self.weeks):
            who = rng.permutation(team) if "rota" in self.traits else range(team + 5)
            present = set(range(max(-extra, 0), posts + max(extra, 0)))
            if "absences" in self.traits:
                present -= {post for post in range(2, posts) if rng.random() < 0.2}
                present |= {team + 4} if day // 7 == 2 else set()
            for post in present:
                for shift, hours in enumerate(self._shifts(post, posts, day % 7)):
                    spans = [(day * DAY + first * 60, day * DAY + last * 60) for first, last in hours]
                    if "attendance" in self.traits and 0 < post < posts:
                        spans = _attended(
                            spans, np.random.default_rng([self.seed, ord(group[0]), day + 1, post])
                        )
                    rosters.setdefault(shift * (team + 5) + who[post], []).extend(spans)
        yield from (rosters[number] for number in sorted(rosters))

    def _with_unlogged(self, draw: int) -> list[Case]:
        """The cases with their notes and their patience, which differ from one draw to the next."""
        rng, cases = np.random.default_rng([self.seed, draw]), []
        for case in self.cases:
            tasks = [
                replace(task, notes=self.unlogged[task.skills[0]].after(task, rng)) for task in case.tasks
            ]
            if "giving_up" in self.traits:
                tasks[0] = replace(tasks[0], patience=25 * self.scale * rng.weibull(1.3))
            cases.append(replace(case, tasks=tuple(tasks)))
        return cases

    def run(self, extra: Mapping[str, int] | None = None, draw: int = 0) -> Workplace:
        """The log shows draw 0 of the unlogged work."""
        staff = self.staff
        if "skills" in self.traits:
            staff = staff | {"Nurses": staff["Nurses"] - 1, "Doctors": staff["Doctors"] - 1, "Floaters": 2}
        return Workplace(self._with_unlogged(draw), self._people(staff, extra or {}, draw), self.habits)

    def what_ifs(self) -> list[tuple[str, int]]:
        """One more in each group and three more doctors; one fewer where all keep the same hours."""
        alike = not self.traits & {"staggered", "part_time"}
        fewer = [(group, -1) for group, posts in self.staff.items() if posts >= 4 and alike]
        return [*((group, 1) for group in self.staff), ("Doctors", 3), *fewer[-1:]]

    def log(self, named: bool) -> tuple[pd.DataFrame, dict[str, set[str]]]:
        """The log, and each group's resources. If not `named`, no groups, and names that tell nothing."""
        log = self.run().log("min" if "minutes" in self.traits else "s")
        if "triage" in self.traits:
            log["acuity"] = [("red", "amber", "green")[self.cases[k - 1].priority] for k in log["case_id"]]
        if "no_arrival" in self.traits:
            log = log[log["activity"] != "Arrive"]
        if not named:
            names = np.random.default_rng(self.seed).permutation(sorted(set(log["resource"]) - {""}))
            log["resource"] = log["resource"].replace({name: f"u{k + 100}" for k, name in enumerate(names)})
        members = {group: set(own) for group, own in log.groupby("group")["resource"] if group}
        return (log if named else log.drop(columns="group")), members
