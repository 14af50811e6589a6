"""The product beside the reference simulator, on one scenario."""

import math
import random
import re
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import zip_longest

import pandas as pd
import yaml

import sbe_core
from sbe_core.engine import Engine
from sbe_core.errors import InputError, SimulationError
from sbe_core.experiments.execution.simulator import Simulator
from sbe_core.workload.maker import WorkloadMaker

from .reference import results
from .reference.nouns import Refused, Stuck
from .reference.simulator import Reference

_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


@dataclass
class Answer:
    ending: str
    """`finished`, `refused` or `stuck`."""
    reason: str = ""
    demands: list[dict] = field(default_factory=list)
    sessions: list[dict] = field(default_factory=list)
    metrics: dict = field(default_factory=dict)
    unlogged: list[dict] = field(default_factory=list)


def reference_answer(scenario, folder=None):
    """With a folder to load it from, routes and victims are picked by the product's random numbers."""
    try:
        run = Reference(scenario, _Draws(scenario, folder)).run()
    except Refused as error:
        return Answer("refused", str(error))
    except Stuck:
        return Answer("stuck")
    return Answer("finished", "", results.demand_rows(run), results.session_rows(run), results.metrics(run))


class _Draws:
    def __init__(self, scenario, folder):
        self.scenario, self.folder = scenario, folder

    @cached_property
    def workload(self):
        try:
            return WorkloadMaker(_load(self.scenario, self.folder)).make(1)[0]
        except InputError:  # Then any numbers will do to show that the two disagree.
            return None

    def __call__(self, session, place, what, visit):
        if self.workload is None:
            return random.Random(repr((session, place, what, visit))).random()
        return self.workload.draws.shares(self.workload.example[session], place, what)(session, visit)


def _load(scenario, folder):
    return _load_text(yaml.dump(scenario, Dumper=_DUMPER, sort_keys=False), folder)


@lru_cache(maxsize=1)
def _load_text(text, folder):
    """The same scenario is asked for with and without the short cuts, and for the reference's draws."""
    path = folder / "scenario.yaml"
    path.write_text(text, encoding="utf-8")
    return sbe_core.load(path)


def product_answer(scenario, folder, short_cuts=True):
    try:
        loaded = _load(scenario, folder)
        simulator = Simulator(loaded)
        simulator.engine = Engine(loaded.rules, short_cuts)
        replication = simulator.replicate(1, log=True)
    except InputError as error:
        return Answer("refused", error.problem)
    except SimulationError as error:
        return Answer("stuck", str(error))
    demands = rows(replication.logs["demands"][results.DEMAND_COLUMNS])
    sessions = rows(replication.logs["sessions"][results.SESSION_COLUMNS])
    values = [_cell(value) for value in replication.values.tolist()]
    number = 1 if re.search("'(rest|random)'", str(scenario)) else 2
    again = [_cell(value) for value in simulator.replicate(number).values.tolist()]
    assert again == values, (
        "with the same chance in it or none, a replication without logs must give the same"
    )
    unlogged = rows(replication.logs.get("unlogged", pd.DataFrame()))
    return Answer(
        "finished", "", demands, sessions, dict(zip(loaded.measures, values, strict=True)), unlogged
    )


def rows(table):
    return [{column: _cell(value) for column, value in row.items()} for row in table.to_dict("records")]


def disagreement(expected, found):
    """The first difference between two answers, as `what: details`; or None."""
    if expected.ending != found.ending:
        return f"{expected.ending}, not {found.ending}: {expected.reason} / {found.reason}"
    for table in ("demands", "sessions"):
        for ours, theirs in zip_longest(*(_in_order(getattr(each, table)) for each in (expected, found))):
            if not (ours and theirs and all(_equal(ours[column], theirs[column]) for column in ours)):
                return f"{table}: expected {ours}, found {theirs}"
    for (metric, of), ours in expected.metrics.items():
        if not _equal(ours, theirs := found.metrics.get((metric, of), "nothing")):
            return f"{metric}: of {of}, expected {ours}, found {theirs}"
    return None


def _in_order(table):
    """The rules do not say how the log orders a session's visits."""
    return sorted(
        table, key=lambda row: [row.get(key) for key in ("session", "step", "enabled", "start", "end")]
    )


def _cell(value):
    return None if pd.isna(value) else value


def _equal(ours, theirs):
    if isinstance(ours, int | float) and isinstance(theirs, int | float):
        return math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-9)
    return ours == theirs
