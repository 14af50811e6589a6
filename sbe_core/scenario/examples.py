"""The examples that arrivals are drawn from: written steps, and session files."""

from dataclasses import dataclass, field, replace
from datetime import datetime

from sbe_core.errors import suggest
from sbe_core.formats.session_file import read_sessions
from sbe_core.formats.values import shown
from sbe_core.model.order import pair_holds
from sbe_core.model.session import Amount, RoleInStep, Session, Step
from sbe_core.scenario.distributions import Column, Dist
from sbe_core.scenario.document import Document, Keys
from sbe_core.scenario.files import Files
from sbe_core.scenario.inputs import Inputs
from sbe_core.scenario.schema import NeedSpec, ScenarioSpec, SessionSpec, StepSpec


@dataclass
class Examples:
    """What one name in `session` or `mix` draws from."""

    sessions: list[Session]
    source: str
    """The key under `sessions` that they come from."""
    origin: datetime | None = None
    """Recorded arrivals count from here, or else from the scenario's start."""
    notes: list[str] = field(default_factory=list)


def gather_examples(
    spec: ScenarioSpec, document: Document, files: Files, inputs: Inputs
) -> dict[str, Examples]:
    """By each key under `sessions`, and by each further type that a session file holds."""
    writer = _Writer(document, inputs)
    gathered = {}
    for name, written in spec.sessions.items():
        if written.examples is None:
            gathered[name] = Examples([writer.session(name, written)], name)
        else:
            with document.at("sessions", name, "examples"):
                gathered[name] = _recorded(name, written, spec, files)
    _exclude_cases(gathered, spec.exclude.cases, document)
    for examples in list(gathered.values()):
        examples.sessions = [pair_holds(session) for session in examples.sessions]
        for session in examples.sessions:
            if session.type not in spec.sessions:
                part = gathered.setdefault(session.type, replace(examples, sessions=[], notes=[]))
                if part.source == examples.source:
                    part.sessions.append(session)
    return gathered


def _recorded(name: str, written: SessionSpec, spec: ScenarioSpec, files: Files) -> Examples:
    """A type that the file names takes the examples of that type; any other takes them all."""
    file = files.read(read_sessions, written.examples or "", spec.read, default_type=name)
    sessions = [session for session in file.sessions if session.type == name] or file.sessions
    if written.priority is not None:
        sessions = [s if s.priority is not None else replace(s, priority=written.priority) for s in sessions]
    notes = list(file.notes)
    if unused := {s.type for s in file.sessions} - {s.type for s in sessions} - set(spec.sessions):
        notes.append(
            f"'{name}' takes only its own type from {written.examples}, not {', '.join(sorted(unused))}."
        )
    return Examples(sessions, name, file.origin, notes)


def _exclude_cases(gathered: dict[str, Examples], cases: list[str], document: Document) -> None:
    if not cases:
        return
    known, excluded = {s.name for examples in gathered.values() for s in examples.sessions}, set(cases)
    for place, case in enumerate(cases):
        if case not in known:
            raise document.error(
                ("exclude", "cases", place), f"there is no case {shown(case)}", suggest(case, known)
            )
    for examples in gathered.values():
        examples.sessions = [session for session in examples.sessions if session.name not in excluded]


class _Writer:
    """Turns steps as the scenario has them into the model's."""

    def __init__(self, document: Document, inputs: Inputs) -> None:
        self.document, self.inputs = document, inputs

    def session(self, name: str, written: SessionSpec) -> Session:
        keys, steps = ("sessions", name, "steps"), written.steps or []
        built = (
            self.step(each, self._after(steps, k, (*keys, k)), (*keys, k)) for k, each in enumerate(steps)
        )
        return Session(name, tuple(built), written.priority, file=self.document.file)

    def step(self, step: StepSpec, after: tuple[int, ...], keys: Keys) -> Step:
        needs = [self.need(need, (*keys, "needs", k)) for k, need in enumerate(step.needs)]
        return Step(
            name=step.name,
            needs=tuple(
                need for need, each in zip(needs, step.needs, strict=True) for _ in range(each.count)
            ),
            after=after,
            delay=self.amount(step.delay, (*keys, "delay")),
            patience=None if step.patience is None else self.amount(step.patience, (*keys, "patience")),
            balk_at=step.balk_at,
            line=self.document.place(*keys)[1],
        )

    def need(self, need: NeedSpec, keys: Keys) -> RoleInStep:
        return RoleInStep(
            role=need.role,
            duration=self.amount(need.duration, (*keys, "duration")),
            group=need.group,
            department=need.department,
            is_async=need.is_async,
            hold_over=need.hold_over,
            same=need.same,
            scale=need.scale and self.inputs.series(need.scale, "scale", (*keys, "scale")),
            line=self.document.place(*keys)[1],
        )

    def amount(self, amount: int | Column | Dist, keys: Keys) -> Amount:
        return self.inputs.series(amount, "duration", keys) if isinstance(amount, Column) else amount

    def _after(self, steps: list[StepSpec], place: int, keys: Keys) -> tuple[int, ...]:
        names = steps[place].after
        if steps[place].id and [step.id for step in steps].index(steps[place].id) < place:
            raise self.document.error(
                (*keys, "id"), f"two steps have the id '{steps[place].id}'", "rename one."
            )
        if names is None:
            return (place - 1,) if place else ()
        return tuple(dict.fromkeys(self._named(steps, name, (*keys, "after")) for name in names))

    def _named(self, steps: list[StepSpec], name: str, keys: Keys) -> int:
        places = [k for k, step in enumerate(steps) if (step.id or step.name) == name]
        places = places or [k for k, step in enumerate(steps) if step.name == name]
        if not places:
            fix = suggest(name, [step.id or step.name for step in steps])
            raise self.document.error(keys, f"there is no step {shown(name)} to come after", fix)
        if len(places) > 1:
            fix = "give the one that is meant an id, and name that."
            raise self.document.error(keys, f"{len(places)} steps are named {shown(name)}", fix)
        return places[0]
