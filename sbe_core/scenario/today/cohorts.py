"""Today's sessions, checked against the examples and the resources."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.model.arrays import Floats
from sbe_core.model.roster import duty_changes
from sbe_core.model.rules import Rules
from sbe_core.model.session import RoleKey, Session
from sbe_core.scenario.examples import Gathered
from sbe_core.scenario.files import Files
from sbe_core.scenario.inputs import Inputs
from sbe_core.scenario.schema.root import ScenarioSpec
from sbe_core.scenario.schema.today import State
from sbe_core.scenario.source.document import Document
from sbe_core.scenario.today.candidates import Candidates
from sbe_core.scenario.today.people import PeopleReader, Person
from sbe_core.scenario.today.remaining import LengthTables
from sbe_core.scenario.today.resuming import Resumer


@dataclass
class Cohort:
    """Those of one entry who are of one type and at one step."""

    entry: str
    type: str
    """The name of their examples."""
    candidates: Candidates
    deciding: set[str]
    """The attributes in which an example must agree with a person."""
    people: list[Person] = field(default_factory=list)
    firsts: list[int] = field(default_factory=list)
    """Each person's place in the entry, which their draws hang on."""

    def weights(self, person: Person) -> Floats:
        return self.candidates.weights(person, self.deciding)[0]


class Today:
    """Reads and checks a scenario's `today`."""

    def __init__(
        self,
        spec: ScenarioSpec,
        document: Document,
        files: Files,
        inputs: Inputs,
        gathered: Gathered,
        rules: Rules,
    ) -> None:
        self.examples, self.rules, self.lengths = gathered.examples, rules, LengthTables(inputs)
        self._deciding = gathered.deciding
        self._own_types = list(spec.sessions)
        self._types: dict[str | None, list[str]] = {}
        self._cohorts: dict[tuple[str, str, str | None], Cohort] = {}
        reader = PeopleReader(spec, document, files, self.lengths)
        for entry in spec.today:
            with document.at("today", entry, "attributes"):
                self._check_attributes(spec.today[entry].attributes)
            first = 0
            for person in reader.read(entry):
                cohort = self._cohort(entry, person)
                cohort.people.append(person)
                cohort.firsts.append(first)
                first += person.count
        self.cohorts = list(self._cohorts.values())
        self._notes = reader.notes
        if spec.today and spec.warmup:
            self._notes.append(
                "Today's state is that at the start, so the warm-up leaves out the time just after it."
            )

    @property
    def queues(self) -> list[str]:
        """The steps at which somebody waits."""
        waiting = (cohort.candidates for cohort in self.cohorts if cohort.candidates.state == "waiting")
        return list(dict.fromkeys(step.name for candidates in waiting for step in candidates.steps))

    def resumed(self, person: Person, session: Session, place: int) -> Session:
        try:
            return Resumer(person, self.rules, self.lengths).resumed(session, place)
        except InputError as error:
            raise InputError(error.problem, error.fix, *person.place) from None

    def _check_attributes(self, names: Iterable[str]) -> None:
        """A file may have any columns, but an entry's own attributes were typed to have an effect."""
        sessions = (session for each in self.examples.values() for session in each.sessions)
        known = dict.fromkeys(name for session in sessions for name in session.attributes) if names else {}
        for name in (name for name in names if name not in known):
            raise InputError(
                f"there is no attribute {shown(name)}", suggest(name, known) if known else "remove it."
            )

    def _cohort(self, entry: str, person: Person) -> Cohort:
        name = self._type_of(person)
        if (key := (entry, name, person.step)) not in self._cohorts:
            examples = self.examples[name]
            candidates = Candidates(examples.sessions, person.step, person.state, self.lengths)
            if problem := _impossible(candidates, person.state):
                names = dict.fromkeys(step.name for session in examples.in_use for step in session.steps)
                step = person.step or "first"
                fix = "name another step or state." if step in names else suggest(step, names)
                raise InputError(f"the step {shown(step)} of '{name}' {problem}", fix, *person.place)
            self._cohorts[key] = Cohort(entry, name, candidates, self._deciding[examples.source])
        return self._cohorts[key]

    def _type_of(self, person: Person) -> str:
        if person.session is not None:
            if person.session not in self.examples:
                fix = suggest(person.session, self.examples)
                raise InputError(f"there is no session type {shown(person.session)}", fix, *person.place)
            return person.session
        if person.step not in self._types:
            self._types[person.step] = [
                name for name in self._own_types if person.step is None or person.step in self._steps(name)
            ]
        if len(names := self._types[person.step]) > 1:
            fix = f"give session: one of {', '.join(names)}, or a column of that name."
            raise InputError("it does not say which type of session is there", fix, *person.place)
        if not names:
            steps = dict.fromkeys(step for name in self._own_types for step in self._steps(name))
            raise InputError(
                f"there is no step {shown(person.step)}", suggest(person.step, steps), *person.place
            )
        return names[0]

    def _steps(self, name: str) -> dict[str, None]:
        return dict.fromkeys(step.name for session in self.examples[name].in_use for step in session.steps)

    def check(self) -> list[str]:
        """Gives the notes. Resuming each person as their likeliest example shows what must be refused."""
        overdue, taken = Counter[str](), Counter[tuple[RoleKey, ...]]()
        for cohort in self.cohorts:
            candidates = cohort.candidates
            for person in cohort.people:
                weights, is_overdue = candidates.weights(person, cohort.deciding)
                best = int(weights.argmax())
                overdue[candidates.steps[best].name] += person.count * is_overdue
                first = self.resumed(person, candidates.sessions[best], candidates.place[best]).steps[0]
                for need in first.needs if first.under_way else ():
                    taken[tuple(need.keys)] += person.count
        notes = [
            f"{count:,} of today's sessions have been at '{step}' for longer than the scenario allows. What "
            "is left is drawn as if it were not known since when. Check the dates, and the longest durations."
            for step, count in overdue.items()
            if count
        ]
        return (
            self._notes
            + notes
            + [note for keys, count in taken.items() if (note := self._shortage(keys, count))]
        )

    def _shortage(self, keys: tuple[RoleKey, ...], count: int) -> str | None:
        groups = {group.name: group for key in keys for group in self.rules.serving.get(key, ())}.values()
        if not groups or any(group.kind in ("slots", "unlimited") for group in groups):
            return None
        firsts = (next(duty_changes(group, self.rules.start), (1, {})) for group in groups)
        units = sum(len(change) for time, change in firsts if time <= 0)
        if count <= units:
            return None
        roles = " or ".join(key.role for key in keys)
        return (
            f"Today's sessions have {count:,} units of {roles}, but only {units:,} are on duty at the start. "
            "The others wait first in line, with what is left."
        )


def _impossible(candidates: Candidates, state: State) -> str | None:
    if not candidates.steps:
        return "is one that no session comes to"
    if state != "in_delay" and not any(step.needs for step in candidates.steps):
        return "has no needs, so a session there is in_delay"
    return None
