"""The points of a sweep, each checked before any is run."""

from collections.abc import Iterable, Mapping, Sized
from itertools import islice, product
from typing import Any

from sbe_core.errors import InputError, suggest
from sbe_core.experiments.execution.fingerprint import Fingerprints, files_of, plugins_of
from sbe_core.experiments.execution.worker import Point
from sbe_core.experiments.run import run_tables
from sbe_core.formats.cells.values import shown
from sbe_core.scenario import Scenario
from sbe_core.scenario.axes import VARIANT, VARIANTS, Axis, axes_of, changes_at, setting
from sbe_core.scenario.plugins import Plugin
from sbe_core.scenario.precision import precisions_of


def swept(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """The scenario with this sweep in place of its own. Variants may be picked from its own by name."""
    sweep = {}
    for path, given in values.items():
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"the values of {path} are not a list", f"write them as [{given!r}, ...].")
        if not isinstance(given, Mapping):
            size = len(given) if isinstance(given, Sized) else 0
            scenario.limits.check("points", size, "points in the sweep")
            given = list(islice(given, scenario.limits.points + 1))
        if path in (VARIANT, VARIANTS):
            path, given = VARIANTS, given if isinstance(given, Mapping) else _picked(scenario, given)
        sweep[path] = given
    return scenario.set({"sweep": sweep})


def _picked(scenario: Scenario, names: list[Any]) -> dict[str, Any]:
    variants = scenario.spec.sweep.variants
    for name in map(str, names):
        if name not in variants:
            raise InputError(
                f"there is no variant {shown(name)}", suggest(name, variants), scenario.document.file
            )
    return {str(name): variants[str(name)] for name in names}


class SweepPoints:
    """Making each point's scenario also reads every file that a worker will need. None of them is kept."""

    def __init__(self, scenario: Scenario, log: bool = False) -> None:
        self.scenario, self.log, self.axes = scenario, log, axes_of(scenario)
        if not self.axes:
            fix = 'add a sweep to the scenario, or give --vary "PATH=V1,V2".'
            raise InputError("there is nothing to sweep", fix, scenario.document.file)
        self.points: dict[tuple[int, ...], Point] = {}
        """By their place on each axis. The last axis varies fastest."""
        self.measures: dict[str, list[tuple[str, str]]] = {}
        """By a point's key."""
        self.files: dict[str, str] = {}
        self.plugins: list[Plugin] = []
        self.tables = {"points", "differences", "tipping"} | {"best" for axis in self.axes if axis.is_plan}
        self._fingerprints, self._known = Fingerprints(), dict[Any, Any]()
        for index in product(*(range(len(axis.cells)) for axis in self.axes)):
            self._add(index)
        self.precisions = precisions_of(scenario, [each for kind in self._known for each in kind])

    def _add(self, index: tuple[int, ...]) -> None:
        chosen = list(zip(self.axes, index, strict=True))
        labels = {axis.path: axis.cells[place] for axis, place in chosen}
        changes = changes_at(chosen)
        try:
            scenario = self.scenario.set(changes)
        except InputError as error:
            raise self._placed(error, setting(labels), chosen) from None
        key = self._fingerprints.of(scenario, self.log and labels)
        self.points[index] = Point(key, changes, labels)
        self.measures[key] = self._known.setdefault(tuple(scenario.measures), scenario.measures)
        self.files |= files_of(scenario)
        self.plugins += [plugin for plugin in plugins_of(scenario) if plugin not in self.plugins]
        self.tables.update(run_tables(scenario, self.log))

    def _placed(self, error: InputError, name: str, chosen: list[tuple[Axis, int]]) -> InputError:
        """At the line of the first axis that is refused on its own, or else at the sweep."""
        keys: tuple[str, ...] = ("sweep",)
        for axis, place in chosen:
            try:
                self.scenario.set(axis.changes[place])
            except InputError as alone:
                if alone.problem == error.problem:
                    keys = ("sweep", axis.key, *([str(axis.cells[place])] if axis.key != axis.path else []))
                    break
        where = f" ({error.file}, line {error.line})" if error.line else ""
        return self.scenario.document.error(keys, f"at {name}: {error.problem}{where}", error.fix)
