"""Which point of a sweep is today's, how the others differ from it, and which one the answer is about.

Today is the scenario as it was given. Its values need not come first in a sweep, or be in it at all.
"""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import pandas as pd

from sbe_core.analysis.inference.differences import Sample, differences_table, judge
from sbe_core.errors import InputError
from sbe_core.experiments.sweep.tipping import Outcome
from sbe_core.model.metrics import ALL, Measure
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario
from sbe_core.scenario.axes import VARIANT, Axis, Cell, cell_text

CHANGES = "figure_changes"
"""The table of each point's differences from its reference, in the headline measures."""
_RESOLVED = {"resources", "shift_file", "shift_codes", "affinity", "inputs", "parameters"}
"""Keys that can say the same in several ways, and are compared by what they come to."""

Cells = dict[str, Cell]


def todays_cells(scenario: Scenario, axes: list[Axis]) -> Cells:
    """By path, the value that leaves the scenario as it is. An axis that has none is left out."""
    today, cells = _effect(scenario), {}
    for axis in axes:
        for cell, changes in zip(axis.cells, axis.changes, strict=True):
            # A value may be valid only together with one of another axis.
            with suppress(InputError):
                if _effect(scenario.set(changes)) == today:
                    cells[axis.path] = cell
                    break
    return cells


def _effect(scenario: Scenario) -> list[Any]:
    spec, inputs = scenario.spec, scenario.inputs.named
    return [
        [value for key, value in spec if key not in _RESOLVED],
        scenario.rules.every_group,
        {role: share for role, share in spec.affinity.items() if share != 1},
        {name: (vars(each) | {"model": inputs[name].model.spec()}) for name, each in spec.inputs.items()},
    ]


def changes_table(
    outcomes: list[Outcome], axes: list[Axis], today: Cells, headline: list[Measure]
) -> pd.DataFrame:
    """A plan is set against today's under the same conditions. With no plans, the conditions are."""
    values = {axis.path: axis.cells for axis in axes}
    compared = _compared(values, [axis.path for axis in axes if axis.is_plan])
    fixed = {path: today.get(path, values[path][0]) for path in compared}
    by_cells, parts = {tuple(each.labels.values()): each for each in outcomes}, []
    for outcome in outcomes:
        reference = by_cells.get(tuple((outcome.labels | fixed).values()))
        if reference is not None and reference is not outcome:
            measures = [each for each in headline if each in outcome.measures]
            own = Sample(measures, outcome.values[:, [outcome.measures.index(each) for each in measures]])
            more_hours = outcome.unit_hours - reference.unit_hours
            parts.append(differences_table(own, reference).assign(more_hours=more_hours, **outcome.labels))
    return judge(pd.concat(parts, ignore_index=True), headline) if parts else pd.DataFrame()


def _compared(values: Mapping[str, list[Cell]], plans: list[str]) -> list[str]:
    """The paths in which a point differs from the one that it is compared with."""
    varied = [path for path, cells in values.items() if len(cells) > 1]
    return plans if set(plans) & set(varied) else varied or list(values)


class StoredSweep:
    """The points of a sweep's results, of this release or an earlier one."""

    def __init__(self, results: Results) -> None:
        self.tables, manifest = results.tables, results.manifest
        self.values: dict[str, list[Cell]] = {axis["path"]: axis["values"] for axis in manifest["axes"]}
        self.plans = [axis["path"] for axis in manifest["axes"] if axis["is_plan"]]
        self.conditions = [path for path in self.values if path not in self.plans]
        self.compared = _compared(self.values, self.plans)
        self.forecast_period: str | None = manifest.get("forecast_period")
        self.knows_today = "today" in manifest
        self.today: Cells = manifest["today"] if self.knows_today else self._stated(manifest)
        self._baseline, self._indexes = manifest["baseline"], dict[str, dict[tuple[str, ...], list[int]]]()
        self._measured: dict[str, dict[tuple[Any, ...], Any]] = {}
        points = self.tables["points"]
        self.finished = self.cells(points[points.status == "finished"])
        self.reference: Cells = {path: self.today.get(path, each[0]) for path, each in self.values.items()}
        """Today's point, with the first value of each axis that lacks today's. It may have no results."""

    def cells(self, rows: pd.DataFrame) -> list[Cells]:
        columns = [rows[path].tolist() for path in self.values]
        return [dict(zip(self.values, each, strict=True)) for each in zip(*columns, strict=True)]

    def at(self, name: str, point: Cells) -> pd.DataFrame:
        """The rows of a table at a point."""
        table = self.tables.get(name, pd.DataFrame())
        if name not in self._indexes:
            self._indexes[name] = {}
            for row, cells in enumerate([] if table.empty else self.cells(table)):
                self._indexes[name].setdefault(self._key(cells), []).append(row)
        return table.iloc[self._indexes[name].get(self._key(point), [])]

    def row(self, name: str, point: Cells, metric: str, of: str = ALL) -> Any:
        """None where that measure has no value."""
        if name not in self._measured:
            table = self.tables[name]
            rows = table.dropna(subset="mean") if len(table) else table
            keys = map(self._key, self.cells(rows)) if len(rows) else ()
            pairs = zip(keys, rows.drop(columns=list(self.values), errors="ignore").itertuples(), strict=True)
            self._measured[name] = {(key, row.metric, row.of): row for key, row in pairs}
        return self._measured[name].get((self._key(point), metric, of))

    def change(self, point: Cells, metric: str, of: str = ALL) -> Any:
        """From the point's reference. Release 1.0 compared only with the first point.

        Where `differences` has the same comparison, its judgement stands, so that the two never disagree.
        """
        public = self.row("differences", point, metric, of) if self.against(point) == self._baseline else None
        own = self.row(CHANGES, point, metric, of) if CHANGES in self.tables else None
        return own._replace(real=public.real) if own and public else own or public

    def against(self, point: Cells) -> Cells:
        """The point that this one is compared with."""
        return point | {path: self.reference[path] for path in self.compared}

    def as_planned(self, point: Cells) -> Cells:
        """The reference's plan, under the conditions of this point."""
        return point | {path: self.reference[path] for path in self.plans}

    def is_today(self, point: Cells, paths: list[str]) -> bool:
        return all(path in self.today and point[path] == self.today[path] for path in paths)

    def verdict(self, point: Cells) -> str:
        """The worst of its targets; empty where it has none, or no results."""
        verdicts = set(self.at("targets", point).get("verdict", ()))
        return next((each for each in ("fails", "unclear", "holds") if each in verdicts), "")

    def alike(self, point: Cells, paths: list[str]) -> list[Cells]:
        """The finished points that share its values on these paths."""
        return [each for each in self.finished if all(each[path] == point[path] for path in paths)]

    def shown(self) -> Cells:
        """The plan to choose under today's conditions; where there is no choice to make, today's point."""
        usual = self.reference if self.reference in self.finished else None
        usual = usual or [*self.alike(self.reference, self.conditions), *self.finished][0]
        if not (self.plans and self.verdict(usual)):
            return usual
        rivals = self.alike(usual, self.conditions)
        best = next(each for each in self.cells(self.tables["best"]) if each in rivals)
        today = self.as_planned(best)
        could_stay = self.is_today(today, self.plans) and self.verdict(today) == "holds"
        return today if could_stay and not self._is_better(best) else best

    def _is_better(self, point: Cells) -> bool:
        """Of two plans that meet the targets. To rank first by chance is no reason to change."""
        cost, wait = self.change(point, "cost"), self.change(point, "wait")
        if wait is None or not hasattr(wait, "more_hours"):
            return True
        # One replication judges nothing, so its difference is taken as it is.
        gains = (row.mean < 0 and (row.real or row.replications == 1) for row in (cost, wait) if row)
        return wait.more_hours < 0 or any(gains)

    def _key(self, point: Cells) -> tuple[str, ...]:
        return tuple(cell_text(point[path]) for path in self.values)

    def _stated(self, manifest: Mapping[str, Any]) -> Cells:
        """Release 1.0 did not store today's values, so only those are known that its scenario states."""
        scenario, cells = manifest.get("scenario") or {}, Cells()
        for path, values in self.values.items():
            if path == VARIANT:
                variants = (scenario.get("sweep") or {}).get("variants") or {}
                stated = [name for name, changes in variants.items() if not changes]
            else:
                stated = [value_at(scenario, path, 0 if path.endswith(".extra") else None)]
            if stated and stated[0] in values:
                cells[path] = values[values.index(stated[0])]
        return cells


def value_at(data: Any, path: str, default: Any = None) -> Any:
    """What a scenario's plain data states at a dotted path."""
    for key in path.replace("[", ".").replace("]", "").split("."):
        if isinstance(data, list) and key.isdecimal():
            data = dict(enumerate(data)).get(int(key))
        else:
            data = data.get(key) if isinstance(data, dict) else None
    return default if data is None else data
