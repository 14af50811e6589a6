"""What a sweep varies: each path with its values, or the named variants."""

import json
import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import partial
from itertools import combinations
from typing import Any

import yaml

from sbe_core.errors import InputError
from sbe_core.formats.cells.values import format_clock, format_duration, parse_clock, parse_duration, shown
from sbe_core.model.clock import DAY
from sbe_core.model.findings import term
from sbe_core.scenario.scenario import Scenario
from sbe_core.scenario.schema.experiments import RangeSpec
from sbe_core.scenario.schema.values.rates import per_hour

VARIANTS, VARIANT = "variants", "variant"
"""The key under `sweep`, and the column."""
_OF_THE_JOB = (
    "replications",
    "max_replications",
    "precision",
    "sweep",
    "optimize",
    "roster",
    "name",
    "version",
    "words",
)
_PLANS = ("resources", "shift_file", "shift_codes", "policy", "overtaking", "affinity", "changes")

Cell = bool | int | float | str


@dataclass(frozen=True)
class Axis:
    path: str
    cells: list[Cell]
    """How each value stands in a table."""
    changes: list[dict[str, Any]]
    places: list[float] | None
    """Where each value lies, if they have an order."""
    is_plan: bool
    """Whether it is the planner's choice, like staffing, or else a condition to be met, like demand."""

    @property
    def key(self) -> str:
        return VARIANTS if self.path == VARIANT else self.path


def cell_text(cell: Cell) -> str:
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"{cell:.12g}" if isinstance(cell, float) else str(cell)


def setting(labels: dict[str, Cell], paths: Iterable[str] | None = None) -> str:
    """Some of a point's cells, in words."""
    return ", ".join(f"{path} = {cell_text(labels[path])}" for path in (labels if paths is None else paths))


def setting_terms(labels: dict[str, Cell], paths: Iterable[str] | None = None) -> str:
    """As `setting`, for the text of a finding: each path with its value is a term."""
    return ", ".join(term(setting(labels, [path])) for path in (labels if paths is None else paths))


def changes_at(chosen: Iterable[tuple[Axis, int]]) -> dict[str, Any]:
    """Those of a point, from its place on each axis. A whole entry is set before any part of it."""
    pairs = [pair for axis, place in chosen for pair in axis.changes[place].items()]
    return dict(sorted(pairs, key=lambda pair: any(pair[0].startswith(f"{p}.") for p, _ in pairs)))


def axes_of(scenario: Scenario) -> list[Axis]:
    """In the order written. Too many points are refused before any range is written out."""
    document, sweep = scenario.document, scenario.spec.sweep
    values: dict[str, Any] = {VARIANTS: sweep.variants, **(sweep.model_extra or {})}
    sizes, makers = [], {}
    for key in document.data.get("sweep") or {}:
        with document.at("sweep", key):
            if not values.get(key):
                raise InputError(f"sweep.{key} has no values", "list them, or remove it.")
            size, makers[key] = _counted(values[key])
            sizes.append(size)
    points = min(math.prod(sizes), 10**18)
    scenario.limits.check("points", points, "points in the sweep", *document.place("sweep"))
    axes = []
    for key, make in makers.items():
        with document.at("sweep", key):
            axes.append(_variants(make(), scenario) if key == VARIANTS else _axis(key, make(), scenario))
    _check_paths(axes, scenario)
    return axes


def _counted(values: Any) -> tuple[int, Callable[[], Any]]:
    if not isinstance(values, RangeSpec):
        return len(values), lambda: values
    first, last, step, write = _range(values)
    if not step:
        raise InputError("the step of a range cannot be 0", "give the distance between two values.")
    size, step = int(abs((last - first) / step)) + 1, abs(step) if last >= first else -abs(step)
    return size, lambda: [write(first + place * step) for place in range(size)]


def _range(spec: RangeSpec) -> tuple[Any, Any, Any, Callable[[Any], Cell]]:
    """The ends and the step as exact numbers, and how to write one of them."""
    first, last, step = ends = (spec.first, spec.last, spec.step)
    with suppress(InvalidOperation):
        one, other, apart = (Decimal(str(end).removesuffix("%")) / 100 ** str(end).count("%") for end in ends)
        if (one + other + apart).is_finite():
            return one, other, apart, int if one % 1 == apart % 1 == 0 else float
    if "step" not in spec.model_fields_set:
        raise InputError("a range of times needs its step", "add one, as in step: 30m.")
    apart = Decimal(parse_duration(step, signed=True))
    if ":" in str(first) and ":" in str(last):
        begin, end = parse_clock(first), parse_clock(last)
        if begin - end > DAY / 2:
            problem = f"from {first} to {last} could run back through the day or on through midnight"
            raise InputError(problem, "list the times.")
        return begin, end, apart, lambda ticks: format_clock(int(ticks))
    begin, end = parse_duration(first, signed=True), parse_duration(last, signed=True)
    return begin, end, apart, lambda ticks: format_duration(int(ticks))


def _axis(path: str, values: list[Any], scenario: Scenario) -> Axis:
    if path == VARIANT:
        raise InputError(f"unknown key '{VARIANT}'", f"named plans go under {VARIANTS}.")
    cells = _cells(values)
    if len(set(cells)) < len(cells):
        twice = next(cell for cell in cells if cells.count(cell) > 1)
        raise InputError(f"{path} has the value {shown(twice)} twice", "list each once.")
    return Axis(path, cells, [{path: value} for value in values], _places(cells), _is_plan([path], scenario))


def _variants(variants: dict[str, Any], scenario: Scenario) -> Axis:
    changes = [each or {} for each in variants.values()]
    return Axis(VARIANT, list(variants), changes, None, _is_plan(set().union(*changes), scenario))


def _cells(values: list[Any]) -> list[Cell]:
    """All of one type, so that a column reads back as it was written."""
    kinds = set(map(type, values))
    if kinds in ({bool}, {int}):
        return list(values)
    return [float(value) if kinds <= {int, float} else _text(value) for value in values]


def _text(value: Any) -> str:
    if isinstance(value, list | dict):
        plain = json.loads(json.dumps(value, default=str))
        return yaml.safe_dump(
            plain, default_flow_style=True, sort_keys=False, allow_unicode=True, width=math.inf
        ).strip()
    return json.dumps(value) if value is None or isinstance(value, bool) else str(value)


def _places(cells: list[Cell]) -> list[float] | None:
    if len(cells) < 2 or isinstance(cells[0], bool):
        return None
    readers = (
        lambda text: float(text.removesuffix("%")),
        partial(parse_duration, signed=True),
        parse_clock,
        per_hour,
    )
    for read in readers:
        with suppress(ValueError):
            return [float(read(str(cell))) / 100 ** str(cell).count("%") for cell in cells]
    return None


def _is_plan(paths: Iterable[str], scenario: Scenario) -> bool:
    for path in paths:
        root, _, rest = path.partition(".")
        if root == "parameters":
            if any(f"${{{rest}}}" in str(scenario.written.data.get(key)) for key in _PLANS):
                return True
        elif root in _PLANS and not (root == "changes" and _changes_the_mix(rest, scenario)):
            return True
    return False


def _changes_the_mix(path: str, scenario: Scenario) -> bool:
    """Of a path within `changes`. Who comes is a condition, also where a change to that is switched on."""
    name, *keys = path.split(".")
    written = (scenario.document.data.get("changes") or {}).get(name) or {}
    return not {"weight", "filter"}.isdisjoint([*keys, *written])


def _check_paths(axes: list[Axis], scenario: Scenario) -> None:
    paths = {axis.key: dict.fromkeys(path for each in axis.changes for path in each) for axis in axes}
    for key, named in paths.items():
        if path := next((path for path in named if path.partition(".")[0] in _OF_THE_JOB), None):
            problem = f"{path} is the same for the whole sweep"
            raise scenario.document.error(("sweep", key), problem, "set it once instead.")
    for one, other in combinations(paths, 2):
        if both := [path for path in paths[one] if path in paths[other]]:
            problem = f"{both[0]} is set by a variant and is also swept"
            raise scenario.document.error(("sweep", other), problem, "keep one of them.")
