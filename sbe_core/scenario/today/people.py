"""Today's sessions as the scenario and its files list them."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from sbe_core.errors import InputError
from sbe_core.formats.cells.dates import looks_like_date
from sbe_core.formats.cells.values import parse_duration, parse_timestamp
from sbe_core.formats.today import TodayRow, read_today
from sbe_core.model.clock import ticks
from sbe_core.model.roster import since
from sbe_core.model.session import Distribution
from sbe_core.scenario.files import Files
from sbe_core.scenario.schema.root import ScenarioSpec
from sbe_core.scenario.schema.today import PartOfStay, State, TodaySpec
from sbe_core.scenario.source.document import Document, Place
from sbe_core.scenario.today.remaining import LengthTables


@dataclass(frozen=True)
class Person:
    """What is known of one session, or of `count` that are alike."""

    state: State
    place: Place
    session: str | None
    step: str | None
    came_from: str | None
    group: str | None
    left: int | Distribution | PartOfStay | None
    attributes: dict[str, str] = field(default_factory=dict)
    so_far: int | None = None
    priority: float | None = None
    name: str = ""
    count: int = 1


class PeopleReader:
    def __init__(self, spec: ScenarioSpec, document: Document, files: Files, lengths: LengthTables) -> None:
        self.spec, self.document, self.files, self.lengths = spec, document, files, lengths
        self.notes: list[str] = []
        self._listed: dict[str, Place] = {}

    def read(self, name: str) -> list[Person]:
        """Those of one entry of `today`."""
        entry, keys = self.spec.today[name], ("today", name)
        who = getattr(entry, entry.state)
        known = (entry.session, entry.step, entry.came_from, entry.group, entry.left, entry.attributes)
        person = Person(entry.state, self.document.place(*keys), *known)
        if isinstance(who, str):
            with self.document.at(*keys, entry.state):
                return self._from_file(who, entry, person)
        self.files.limits.check("sessions", who, "sessions today", *person.place)
        with self.document.at(*keys, "since"):
            return self._counted(who, entry, person)

    def _counted(self, count: int, entry: TodaySpec, person: Person) -> list[Person]:
        if entry.since is None:
            return [replace(person, count=count)] * bool(count)
        if isinstance(entry.since, str):
            when = (
                parse_timestamp(entry.since) if looks_like_date(entry.since) else parse_duration(entry.since)
            )
            return [replace(person, count=count, so_far=self._ago(when))] * bool(count)
        minutes = self.lengths(entry.since).quantile((np.arange(count)[::-1] + 0.5) / max(count, 1))
        return [replace(person, so_far=ticks(each)) for each in minutes.tolist()]

    def _from_file(self, name: str, entry: TodaySpec, person: Person) -> list[Person]:
        if not isinstance(entry.since, str | None):
            raise InputError("with a file, since names one of its columns", "name it, or give a count.")
        file = self.files.read(read_today, name, entry.read or self.spec.read, since=entry.since)
        self.notes += file.notes
        return [
            self._of_row(row, replace(person, place=(str(self.files.shown / name), row.line)))
            for row in file.rows
        ]

    def _of_row(self, row: TodayRow, person: Person) -> Person:
        try:
            so_far = None if row.since is None else self._ago(row.since)
        except InputError as error:
            raise InputError(error.problem, error.fix, *person.place) from None
        case = row.cells.get("case", "")
        if case and (first := self._listed.setdefault(case, person.place)) != person.place:
            self.notes.append(
                f"The case '{case}' is listed in {first[0]}, line {first[1]}, and again in "
                f"{person.place[0]}, line {person.place[1]}. It counts as two sessions."
            )
        return replace(
            person,
            session=row.cells.get("session", person.session),
            step=row.cells.get("step", person.step),
            came_from=row.cells.get("from", person.came_from),
            group=row.cells.get("group", person.group),
            attributes=person.attributes | row.attributes,
            so_far=so_far,
            priority=row.priority,
            name=case,
        )

    def _ago(self, when: datetime | int) -> int:
        if isinstance(when, int):
            return when
        start = self.spec.start
        if start is None:
            raise InputError(
                "this is a date, but the scenario does not say when today is", "add start: DATE."
            )
        if when > start:
            fix = "set start to the time at which the list was made."
            raise InputError(f"{when} is after the scenario's start, {start}", fix)
        return since(when, start)
