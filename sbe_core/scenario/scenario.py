"""A checked scenario, with everything that it names already read."""

from collections.abc import Iterable, Mapping
from copy import copy
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from sbe_core.errors import InputError, suggest
from sbe_core.formats.cells.values import shown
from sbe_core.formats.files.text import FilePath, read_text
from sbe_core.formats.shifts import read_shifts
from sbe_core.limits import Limits
from sbe_core.model.metrics import ALL
from sbe_core.model.policy import BUILT_IN, PLUGGED_IN, Policy
from sbe_core.model.rules import Rules
from sbe_core.model.session import Session
from sbe_core.scenario.attributes.variants import without_lookups
from sbe_core.scenario.changes.checks import check_changes
from sbe_core.scenario.display import scenario_html
from sbe_core.scenario.examples import gather_examples
from sbe_core.scenario.feasibility import check_staffing
from sbe_core.scenario.files import Files
from sbe_core.scenario.groups import merge_shift_file, resource_groups, shift_codes
from sbe_core.scenario.inputs import Inputs
from sbe_core.scenario.measuring import groups_with_unlogged_work, measuring_of
from sbe_core.scenario.pathways.refusals import check_combinations, route_notes
from sbe_core.scenario.schema.inputs import ReadSpec
from sbe_core.scenario.schema.readings import LIKELY
from sbe_core.scenario.schema.root import ScenarioSpec
from sbe_core.scenario.shifts.extras import extra_shift_notes
from sbe_core.scenario.source.document import Document, Keys, copied
from sbe_core.scenario.source.overrides import fill_parameters
from sbe_core.scenario.source.readings import Overrides
from sbe_core.scenario.source.schema_errors import explained
from sbe_core.scenario.source.shift_paths import keeping_added
from sbe_core.scenario.source.yaml_text import read_document
from sbe_core.scenario.streams import find_start, streams_of
from sbe_core.scenario.today.cohorts import Today
from sbe_core.scenario.unpickling import released_sources
from sbe_core.wording import Words


def load_scenario(path: FilePath, changes: Mapping[str, Any], limits: Limits) -> "Scenario":
    document = read_document(read_text(path, limits), str(path), limits)
    return Scenario(document, Files(Path(path).parent, limits), changes)


_SHIFT_KEYS = ("parameters", "shift_file", "shift_codes", "read")
"""All that the reading of the shift file depends on."""


class Scenario:
    """A checked scenario, with the files that it names already read.

    `load` makes one. It never changes; `set` makes another. Attributes other than `name` are internal.

    Attributes
    ----------
    name : str
        The scenario's `name`, or else that of its file.

    Examples
    --------
    >>> import sbe_core as sbe
    >>> sbe.load("treatment_center/scenario.yaml")
    <Scenario 'Treatment center': 3 session types, 6 groups>
    """

    def __init__(self, written: Document, files: Files, changes: Mapping[str, Any]) -> None:
        self.written, self.files, self.overrides = written, files, dict(changes)
        self.limits = files.limits
        self.notes: list[str] = []
        self.document = document = self._resolve()
        try:
            self.spec = spec = ScenarioSpec.model_validate(without_lookups(document.data))
        except ValidationError as failure:
            raise explained(failure, document) from None
        with document.at("max_sessions"):
            self.limits.check("sessions", spec.max_sessions or 0, "sessions in a replication")
        self.name = spec.name or Path(document.file).stem
        self.inputs = Inputs(spec, document, files)
        gathered = gather_examples(spec, document, files, self.inputs)
        self.examples, self.made = gathered.examples, gathered.made
        self.rules = self._rules(find_start(spec, self.examples, document))
        self.notes += extra_shift_notes(spec, self.rules.start)
        self.streams = streams_of(spec, self.examples, self.inputs, self.rules, document)
        self.today = Today(spec, document, files, self.inputs, gathered, self.rules)
        self.is_listed = all(stream.is_listed for stream in spec.arrivals.values())
        self._check_names()
        self.notes += gathered.notes + check_changes(
            self.made, spec.changes, self.streams, self.rules, document
        )
        sessions = self.arriving()
        check_staffing(sessions, self.rules)
        check_combinations(sessions, self.streams, self.rules, document)
        self.notes += route_notes(sessions) + self.today.check()
        self.types = list(dict.fromkeys(session.type for session in sessions))
        self.steps = list(dict.fromkeys(step.name for session in sessions for step in session.steps))
        self.has_unlogged_work = bool(groups_with_unlogged_work(sessions, self.rules))
        self._check_wrap_up_steps()
        self.measuring, self.targets = measuring_of(spec, self.rules, sessions, self.today.queues, document)
        self.measures = self.measuring.measures
        self.notes += [note for each in self.inputs.named.values() for note in each.trace.notes]

    def set(self, changes: Mapping[str, Any]) -> "Scenario":
        """Make a scenario with some values changed, as `--set` does.

        Parameters
        ----------
        changes : dict
            New values by dotted path, such as `resources.Nurses.extra`.

        Returns
        -------
        Scenario
            A new scenario. This one stays as it is.

        Raises
        ------
        InputError
            If a path or a value is wrong.

        Examples
        --------
        >>> import sbe_core as sbe
        >>> center = sbe.load("treatment_center/scenario.yaml")
        >>> larger = center.set({"name": "Two clerks", "resources.Registration.quantity": 2})
        >>> center.name, larger.name
        ('Treatment center', 'Two clerks')
        """
        changes = keeping_added(changes, self.overrides)
        replaced = tuple(f"{path}." for path in changes if path in self.overrides)
        kept = {path: value for path, value in self.overrides.items() if not f"{path}.".startswith(replaced)}
        return Scenario(self.written, self.files, kept | copied(dict(changes)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Only a pickle of release 1.0.0 has no `overrides`."""
        vars(self).update(state if "overrides" in state else vars(Scenario(*released_sources(state))))

    def __repr__(self) -> str:
        return f"<Scenario {self.name!r}: {len(self.types)} session types, {len(self.rules.groups)} groups>"

    def _repr_html_(self) -> str:
        return scenario_html(self.name, self.spec, self.rules, self.arriving())

    @property
    def words(self) -> Words:
        return Words.of_scenario(self.document.data)

    def arriving(self) -> list[Session]:
        """The examples that some stream or `today` names, and that are not excluded."""
        names = dict.fromkeys(name for stream in self.streams for name in stream.mix)
        names |= dict.fromkeys(cohort.type for cohort in self.today.cohorts)
        sessions = (s for name in names for s in self.examples[name].in_use if self.arrives(name, s))
        return list({id(session): session for session in sessions}.values())

    def arrives(self, name: str, session: Session) -> bool:
        """Whether an example drawn under this name is in scope."""
        return {self.examples[name].source, session.type}.isdisjoint(self.spec.exclude.sessions)

    def _resolve(self) -> Document:
        """The data with its changes made, its shift file merged and its parameters filled in."""
        document = self._changed(self.overrides)
        fill_parameters(document)
        return document

    def as_changed(self) -> dict[str, Any]:
        """The data with its changes made and its shift file merged; but not its reading or its parameters."""
        scratch = copy(self)
        scratch.notes = []
        data = scratch._changed(self.overrides | {"reading": LIKELY}).data
        return data | {"reading": self.document.data.get("reading")}

    def _changed(self, changes: Mapping[str, Any]) -> Document:
        document = self.written.copy()
        document.data = {key: value for key, value in document.data.items() if not key.startswith("x-")}
        overrides = Overrides(document, changes)
        self.notes += overrides.notes
        overrides.apply(_SHIFT_KEYS)
        if document.data.get("shift_file") is not None:
            self._merge_shifts(document)
        overrides.apply()
        return document

    def _merge_shifts(self, document: Document) -> None:
        head = Document({key: document.data.get(key) for key in _SHIFT_KEYS}, document.file, document.places)
        fill_parameters(head)
        try:
            how = ReadSpec.model_validate(head.data["read"] or {})
        except ValidationError as failure:
            raise explained(failure, head, ("read",)) from None
        name, codes = str(head.data["shift_file"]), shift_codes(head)
        with document.at("shift_file"):
            shifts = self.files.read(read_shifts, name, how, codes=codes)
        merge_shift_file(document, shifts, str(self.files.shown / name))
        self.notes += shifts.notes

    def _rules(self, start: datetime) -> Rules:
        spec = self.spec
        policy: str | Policy = spec.policy
        if spec.policy in PLUGGED_IN:
            policy = PLUGGED_IN[spec.policy]()
        else:
            self._check_known([spec.policy], [*BUILT_IN, *PLUGGED_IN], "policy", ("policy",))
        return Rules(
            every_group=tuple(resource_groups(spec, self.document, self.limits)),
            start=start,
            horizon=spec.horizon,
            policy=policy,
            overtaking=spec.overtaking,
            excluded_roles=frozenset(spec.exclude.roles),
            excluded_groups=frozenset(spec.exclude.groups).union(*map(self._copies, spec.exclude.groups)),
        )

    def _copies(self, name: str) -> list[str]:
        copies = self.spec.resources[name].copies if name in self.spec.resources else None
        return [f"{name}_{number + 1}" for number in range(copies or 0)]

    def _check_names(self) -> None:
        spec, groups = self.spec, self.rules.every_group
        steps = (step for each in self.examples.values() for s in each.sessions for step in s.steps)
        roles = {need.role for step in steps for need in step.needs}.union(*(g.offered for g in groups))
        names = [*(group.name for group in groups), *spec.resources]
        self._check_known(spec.affinity, roles, "role", ("affinity",))
        self._check_known(spec.exclude.roles, roles, "role", ("exclude", "roles"))
        self._check_known(spec.exclude.groups, names, "group", ("exclude", "groups"))
        self._check_known(spec.exclude.sessions, self.examples, "session type", ("exclude", "sessions"))
        for key, taken in (("sessions", self.examples), ("resources", names)):
            if ALL in taken:
                raise self.document.error((key, ALL), f"the name '{ALL}' stands for the total", "rename it.")

    def _check_wrap_up_steps(self) -> None:
        """A step that a change or an exclusion may have removed is no error."""
        spec = self.spec
        for name, group in spec.resources.items():
            if not group.wrap_up_by_step:
                continue
            known = {step.name for each in self.examples.values() for s in each.sessions for step in s.steps}
            if not (spec.changes or spec.exclude.cases):
                self._check_known(
                    group.wrap_up_by_step, known, "step", ("resources", name, "wrap_up_by_step")
                )
            self.notes += [
                f"The wrap-up of {name} after '{step}' has no effect, since no session has such a step."
                for step in group.wrap_up_by_step
                if step not in known
            ]

    def _check_known(self, names: Iterable[str], known: Iterable[str], what: str, keys: Keys) -> None:
        known = dict.fromkeys(sorted(known))
        for name in names:
            if name not in known:
                raise InputError(
                    f"there is no {what} {shown(name)}",
                    suggest(name, known),
                    *self.document.place(*keys, name),
                )
