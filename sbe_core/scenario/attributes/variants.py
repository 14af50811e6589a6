"""A session type's examples: one for each recorded case or row, and each set of drawn values."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from sbe_core.errors import suggest
from sbe_core.formats.cells.values import shown
from sbe_core.formats.records import read_records
from sbe_core.model.session import Session
from sbe_core.scenario.attributes.lookup import BY, Resolver, cases_of, covers, lookups
from sbe_core.scenario.files import Files
from sbe_core.scenario.inputs import Inputs
from sbe_core.scenario.schema.root import ScenarioSpec, SessionSpec
from sbe_core.scenario.schema.values.attributes import Values
from sbe_core.scenario.source.document import Document
from sbe_core.scenario.source.schema_errors import explained
from sbe_core.scenario.steps import Writer

_MOST_VARIANTS = 200_000
"""Each is a whole session in memory, and this many take about a minute to build."""
_STAND_IN = [{"name": "to be resolved"}]


def _depends(value: Any) -> bool:
    return any(lookups(value, ()))


def without_lookups(data: dict[str, Any]) -> dict[str, Any]:
    """The scenario for the schema to check. What depends on attributes is checked once it is resolved."""

    def plain(written: Any) -> Any:
        if not isinstance(written, dict):
            return written
        stand_ins = {"priority": None, "steps": None if written.get("examples") else _STAND_IN}
        return written | {key: each for key, each in stand_ins.items() if _depends(written.get(key))}

    types = data.get("sessions")
    return (
        data | {"sessions": {n: plain(each) for n, each in types.items()}}
        if isinstance(types, dict)
        else data
    )


@cache
def _values_schema() -> TypeAdapter[Any]:
    return TypeAdapter(Values)


class Variants:
    """Builds the examples of one session type."""

    def __init__(self, name: str, spec: ScenarioSpec, document: Document, inputs: Inputs) -> None:
        self.name, self.spec, self.document, self.inputs = name, spec.sessions[name], document, inputs
        self.keys, self.read = ("sessions", name), self.spec.read or spec.read
        self.written = {key: document.data["sessions"][name].get(key) for key in ("priority", "steps")}
        self.used = list(dict.fromkeys(str(each[BY]) for _, each in lookups(self.written, ())))
        self.notes: list[str] = []
        self._built: dict[tuple[str | None, ...], Session] = {}

    def of(self, recorded: list[Session] | None, files: Files) -> list[Session]:
        """`recorded` are the cases of the type's session file, if it has one."""
        if not (self.used or self.spec.attributes or self.spec.attribute_file):
            return recorded or [Writer(self.document, self.inputs).session(self.name, self.spec)]
        cases = recorded or self._rows(files)
        empty = {column: "" for case in cases for column in case.attributes}
        sessions = []
        for case in cases:
            own = {} if case.priority is None else {"priority": f"{case.priority:.15g}"}
            for values, chance in self._drawn(
                empty | own | dict(case.attributes), list(self.spec.attributes)
            ):
                sessions.append(self._variant(case, values, chance))
                if len(sessions) > _MOST_VARIANTS:
                    problem = f"the attributes of '{self.name}' have over {_MOST_VARIANTS:,} combinations"
                    raise self.document.error(self.keys, problem, "draw fewer, or join values into bands.")
        self._check_cases(sessions)
        return sessions

    def _rows(self, files: Files) -> list[Session]:
        """A case with no steps for each distinct row of the attribute file; without one, a blank case."""
        if self.spec.attribute_file is None:
            return [Session(self.name, ())]
        with self.document.at(*self.keys, "attribute_file"):
            file = files.read(read_records, self.spec.attribute_file, self.read)
        self.notes += file.notes
        counts = Counter(tuple(row.items()) for row in file.rows)
        return [Session(self.name, (), weight=count, attributes=dict(row)) for row, count in counts.items()]

    def _drawn(self, values: dict[str, str], names: list[str]) -> Iterator[tuple[dict[str, str], float]]:
        """Each way in which these attributes can be added to the values so far, with its chance."""
        if not names:
            yield values, 1.0
            return
        for value, chance in self._chances(names[0], values).items():
            for more, further in self._drawn(values | {names[0]: value}, names[1:]):
                yield more, chance * further

    def _chances(self, name: str, values: Mapping[str, str]) -> dict[str, float]:
        keys = (*self.keys, "attributes", name)
        if name in values:
            raise self.document.error(keys, f"{shown(name)} is also a column of the file", "rename one.")
        resolved = Resolver(self.document, values, "a session").resolve(self.spec.attributes[name], keys)
        try:
            return dict(
                _values_schema().validate_python(resolved.data["sessions"][self.name]["attributes"][name])
            )
        except ValidationError as failure:
            raise explained(failure, resolved, keys) from None

    def _variant(self, case: Session, values: dict[str, str], chance: float) -> Session:
        key = tuple(values.get(name) for name in self.used)
        if key not in self._built:
            self._built[key] = self._build(
                values, f"the case {shown(case.name)}" if case.name else "a session"
            )
        built = self._built[key]
        is_own_priority = case.priority is not None and not _depends(self.written["priority"])
        return replace(
            case,
            steps=built.steps or case.steps,
            file=built.file if built.steps else case.file,
            priority=case.priority if is_own_priority else built.priority,
            weight=case.weight * chance,
            attributes={**case.attributes, **{name: values[name] for name in self.spec.attributes}},
        )

    def _build(self, values: Mapping[str, str], who: str) -> Session:
        resolved = Resolver(self.document, values, who).resolve(self.written, self.keys)
        written = resolved.data["sessions"][self.name]
        examples = {"examples": self.spec.examples} if written["steps"] is None else {}
        try:
            spec = SessionSpec.model_validate(written | examples)
        except ValidationError as failure:
            raise explained(failure, resolved, self.keys) from None
        return Writer(resolved, self.inputs).session(self.name, spec)

    def _check_cases(self, sessions: list[Session]) -> None:
        """A misspelled value would quietly send its sessions to `else`. A file may just lack it, though."""
        for keys, lookup in lookups(self.written | {"attributes": self.spec.attributes}, self.keys):
            name = str(lookup[BY])
            known = dict.fromkeys(session.attributes.get(name, "") for session in sessions)
            for case in cases_of(lookup) if any(known) else ():
                if case and not any(covers(case, value) for value in known):
                    problem = f"no session of '{self.name}' has the {name} {shown(case)}"
                    if name in self.spec.attributes:
                        raise self.document.error((*keys, case), problem, suggest(case, known))
                    self.notes.append(f"N{problem[1:]}, so what is given for it has no effect.")
