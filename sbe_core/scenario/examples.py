"""The examples that arrivals are drawn from: written steps and session files, with the changes made."""

from dataclasses import dataclass, field, replace
from datetime import datetime

from sbe_core.errors import suggest
from sbe_core.formats.cells.values import shown
from sbe_core.formats.sessions.file import SessionFile, read_sessions
from sbe_core.model.precedence import pair_holds
from sbe_core.model.session import Session
from sbe_core.scenario.attributes.variants import Variants
from sbe_core.scenario.changes.apply import Changer, Made
from sbe_core.scenario.changes.where import Case
from sbe_core.scenario.files import Files
from sbe_core.scenario.inputs import Inputs
from sbe_core.scenario.schema.root import ScenarioSpec
from sbe_core.scenario.source.document import Document
from sbe_core.scenario.steps import Writer


@dataclass
class Examples:
    """What one name in `session` or `mix` draws from.

    An example that is excluded or filtered out keeps its place, with a weight and a factor of 0, so that
    the recorded arrivals after it keep their draws.
    """

    sessions: list[Session]
    source: str
    """The key under `sessions` that they come from."""
    origin: datetime | None
    """Recorded arrivals count from here, or else from the scenario's start."""
    factors: list[float]
    """What the changes have multiplied each weight by."""
    gain: float
    """What they have multiplied the total weight by."""

    @property
    def in_use(self) -> list[Session]:
        return [session for session, factor in zip(self.sessions, self.factors, strict=True) if factor]


@dataclass
class Gathered:
    examples: dict[str, Examples] = field(default_factory=dict)
    """By each key under `sessions`, and by each further type that a session file holds."""
    deciding: dict[str, set[str]] = field(default_factory=dict)
    """By each key under `sessions`, the attributes that are drawn or used in a lookup."""
    made: list[Made] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def gather_examples(spec: ScenarioSpec, document: Document, files: Files, inputs: Inputs) -> Gathered:
    writer, gathered, cases = Writer(document, inputs), Gathered(), list[Case]()
    for name, written in spec.sessions.items():
        variants, recorded, origin = Variants(name, spec, document, inputs), None, None
        if written.examples is not None:
            with document.at("sessions", name, "examples"):
                file = files.read(
                    read_sessions, written.examples, written.read or spec.read, default_type=name
                )
            recorded, origin = _recorded(name, file, spec, gathered), file.origin
        cases += (Case(session, name, origin) for session in variants.of(recorded, files))
        gathered.deciding[name] = {*variants.used, *written.attributes}
        gathered.notes += variants.notes
    changer = Changer(_in_scope(cases, spec.exclude.cases, document), spec.changes, writer)
    changer.make_all(document)
    gathered.made = changer.made
    gathered.notes += changer.notes
    _sort_by_name(changer.cases, spec, gathered)
    return gathered


def _recorded(name: str, file: SessionFile, spec: ScenarioSpec, gathered: Gathered) -> list[Session]:
    """A type that the file names takes the examples of that type; any other takes them all."""
    written = spec.sessions[name]
    sessions = [session for session in file.sessions if session.type == name] or file.sessions
    if written.priority is not None:
        sessions = [s if s.priority is not None else replace(s, priority=written.priority) for s in sessions]
    gathered.notes += file.notes
    if unused := {s.type for s in file.sessions} - {s.type for s in sessions} - set(spec.sessions):
        gathered.notes.append(
            f"'{name}' takes only its own type from {written.examples}, not {', '.join(sorted(unused))}."
        )
    return sessions


def _in_scope(cases: list[Case], ids: list[str], document: Document) -> list[Case]:
    """The cases with their holds paired. An excluded one need not be sound, and counts for nothing."""
    known, excluded = {case.session.name for case in cases} - {""}, set(ids)
    for place, name in enumerate(ids):
        if name not in known:
            keys = ("exclude", "cases", place)
            raise document.error(keys, f"there is no case {shown(name)}", suggest(name, sorted(known)))
    return [
        replace(case, session=replace(case.session, steps=(), arrival=0, weight=0), factor=0)
        if case.session.name in excluded
        else replace(case, session=pair_holds(case.session))
        for case in cases
    ]


def _sort_by_name(cases: list[Case], spec: ScenarioSpec, gathered: Gathered) -> None:
    named: dict[str, list[tuple[Case, Session]]] = {name: [] for name in spec.sessions}
    shared = set()
    for case in cases:
        session = case.session
        weighed = session if case.factor == 1 else replace(session, weight=session.weight * case.factor)
        named[case.source].append((case, weighed))
        if session.type not in spec.sessions:
            part = named.setdefault(session.type, [])
            if not part or part[0][0].source == case.source:
                part.append((case, weighed))
            else:
                shared.add(session.type)
    for name, part in named.items():
        first, sessions = part[0][0], [weighed for _, weighed in part]
        before, after = sum(case.session.weight for case, _ in part), sum(each.weight for each in sessions)
        factors, gain = [case.factor for case, _ in part], after / before if before else 1
        gathered.examples[name] = Examples(sessions, first.source, first.origin, factors, gain)
        if name in shared and any(name in (s.session, *(s.mix or ())) for s in spec.arrivals.values()):
            gathered.notes.append(
                f"Several files hold the type '{name}'. Arrivals draw from '{first.source}' alone."
            )
