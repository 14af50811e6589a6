"""Find a roster, confirm it, and set it beside today's and Erlang C's."""

import math
from contextlib import closing
from dataclasses import replace
from typing import Any

from sbe_core.analysis.inference.targets import check_confidence
from sbe_core.experiments.checks.verdicts import VerdictCheck
from sbe_core.experiments.execution.executors import cores
from sbe_core.experiments.execution.fingerprint import plugins_of
from sbe_core.experiments.execution.pool import WORTH_WORKERS, Execution
from sbe_core.experiments.execution.replicator import Replicator
from sbe_core.experiments.execution.store import Store
from sbe_core.experiments.readings.job import other_readings
from sbe_core.experiments.roster.challengers import Challengers, better_within_budget
from sbe_core.experiments.roster.confirmation import Test, confirmed, confirmed_too
from sbe_core.experiments.roster.effort import Effort
from sbe_core.experiments.roster.limits import what_binds
from sbe_core.experiments.roster.output import findings, tables
from sbe_core.experiments.roster.output.tables import ERLANG, FOUND, MOST, TODAY, Compared, shifts_of
from sbe_core.experiments.roster.output.warnings import roster_warnings, scenario_warnings, set_aside_warnings
from sbe_core.experiments.roster.screening.need import hourly_need
from sbe_core.experiments.roster.search import Search
from sbe_core.experiments.roster.space import Roster, Space
from sbe_core.experiments.roster.start import Start, measure_demand
from sbe_core.experiments.roster.trials import Deadline, Trials, overtime_costs
from sbe_core.experiments.run import manifest_of, run_tables, summarize
from sbe_core.model.arrays import Floats
from sbe_core.model.findings import Finding
from sbe_core.model.results import Results
from sbe_core.scenario import Scenario
from sbe_core.scenario.groups import breaks_by_name
from sbe_core.scenario.schema.readings import EXTREMES
from sbe_core.scenario.targets import measure_name

_OTHERS_SHARE, _OTHERS_LEAST = 1 / 8, 100
"""The other rosters are run on this share of the confirmation's replications, or on this many."""
_WRITING_UP = 4.0
"""The seconds of a limit on time that are left for the report, or a tenth of it if that is less."""


class RosterJob:
    """Checked when it is made, before any work."""

    def __init__(self, scenario: Scenario, confidence: float = 0.95, seconds: float | None = None) -> None:
        check_confidence(confidence)
        self.deadline = Deadline(seconds and seconds - min(_WRITING_UP, seconds / 10))
        self.given, self.confidence = _with_breaks(scenario), confidence
        self.space = Space(_by_the_hour(self.given))
        if not scenario.targets:
            fix = 'add them, as targets: ["wait_within_30m >= 90% each hour_of_week"].'
            raise scenario.document.error(("targets",), "a roster needs targets to meet", fix)
        self.tables = [*run_tables(self.space.scenario), "shifts", "need", "hours", "comparison", "service"]
        self.rostered: Scenario | None = None
        """The given scenario with the shifts that were found."""

    def run(self, execution: Execution, store: Store | None = None) -> Results:
        space, scenario = self.space, self.space.scenario
        demand = measure_demand(space)
        if self.deadline.left < math.inf and not (
            execution.workers or execution.scheduler or plugins_of(scenario)
        ):
            # The first batches are too small to start the workers, and the pace of one core would mislead.
            execution = replace(execution, workers=cores() if self.deadline.left > 3 * WORTH_WORKERS else 1)
        with closing(Replicator(scenario, plugins_of(scenario), execution, store, False)) as replicator:
            effort = Effort(demand.steps, scenario.spec.replications, self.confidence)
            start = Start(Trials(space, replicator, self.deadline), demand, effort)
            if start.out_of_reach and space.budgets is None:
                return self._out_of_reach(start)
            screen, first = start.screen()
            search = Search(screen, start.trials, effort)
            roster, is_complete = search.settle(first), False
            if space.budgets is None:
                challengers = Challengers(search, start.top, [start.erlang, start.like_today()])
                roster, is_complete = challengers.best(roster), challengers.is_complete
            else:
                roster = better_within_budget(search, roster)
            last, test = confirmed(search, roster)
            if self._erlang_seems_better(start, last, test) and (own := confirmed_too(search, start.erlang)):
                last, test = start.erlang, own
            return self._found(start, search, last, test, is_complete and last == roster)

    def _erlang_seems_better(self, start: Start, roster: Roster, test: Test) -> bool:
        """The search keeps a margin, so it can pass over a roster that would have been confirmed."""
        space = self.space
        if space.budgets is not None or start.erlang == roster:
            return False
        erlang = self._tested(start, space.changes(space.worked(start.erlang)), test)
        if erlang is None or not erlang.has_passed:
            return False
        if not test.has_passed:
            return not test.doubts
        return self._total(start.erlang, erlang) < self._total(roster, test)

    def _total(self, roster: Roster, test: Test) -> float:
        return self.space.price(roster) + float(overtime_costs(self.space, test.trial).sum(axis=1).mean())

    def _found(self, start: Start, search: Search, roster: Roster, test: Test, is_complete: bool) -> Results:
        space, changes = self.space, self.space.changes(self.space.worked(roster))
        self.rostered = self.given.set(changes)
        found = Compared(FOUND, shifts_of(space, roster), test)
        rosters = [found, *self._others(start, test, space.price(roster))]
        for reading in other_readings(space.scenario):
            rosters.append(
                Compared(
                    FOUND, found.shifts, self._tested(start, changes | {"reading": reading}, test), reading
                )
            )
        outcome = findings.CONFIRMED if test.has_passed else findings.UNCONFIRMED
        facts = {
            "outcome": outcome if space.budgets is None else findings.BEST_SERVICE,
            "best": changes,
            "is_complete": is_complete,
            "stopped_by_time": search.is_cut_short or search.effort.most < search.effort.usual,
        }
        results = self._results(start, rosters, hourly_need(start, search.screen, roster), facts)
        results.tables = {"shifts": tables.shifts_table(space, roster)} | results.tables
        doubts = VerdictCheck(test.trial).warnings(test.doubts)
        results.warnings[:0] = [
            *doubts,
            *_time_warnings(facts, test),
            *set_aside_warnings(test.earlier_doubts),
            *roster_warnings(start, roster, results.tables),
        ]
        return results

    def _out_of_reach(self, start: Start) -> Results:
        missed, test = start.out_of_reach, Test.of(start.ample, self.confidence)
        facts = {
            "outcome": findings.OUT_OF_REACH,
            "best": None,
            "out_of_reach": [g.target.text for g in missed],
        }
        results = self._results(start, [Compared(MOST, {}, test), *self._others(start, test, 0)], None, facts)
        results.findings.insert(1, what_binds(start, missed[0]))
        return results

    def _others(self, start: Start, test: Test, price: float) -> list[Compared]:
        """Today's has all the replications where it could be the better one."""
        space = self.space
        today = {name: staff.today for name, staff in space.staff.items()}
        tested = self._tested(start, {}, test)
        todays = sum(units * space.staff[name].price(hours) for name in today for hours, units in today[name])
        is_cheaper = todays <= price * (1 + findings.WORTH_A_CHANGE)
        may_meet = tested is not None and not (tested.targets.verdict == "fails").any()
        if tested and (space.budgets is not None or (is_cheaper and may_meet)):
            trial = start.trials.extended(tested.trial, test.trial.numbers)
            tested = Test.of(trial, self.confidence) if trial else None
        erlang = self._tested(start, space.changes(space.worked(start.erlang)), test)
        return [Compared(TODAY, today, tested), Compared(ERLANG, shifts_of(space, start.erlang), erlang)]

    def _tested(self, start: Start, changes: dict[str, Any], beside: Test) -> Test | None:
        """On the same sessions as the first replications of that test."""
        numbers = beside.trial.numbers
        trial = start.trials.run(changes, numbers[: max(int(len(numbers) * _OTHERS_SHARE), _OTHERS_LEAST)])
        return Test.of(trial, self.confidence, is_checked=False) if trial else None

    def _results(
        self, start: Start, rosters: list[Compared], need: Floats | None, facts: dict[str, Any]
    ) -> Results:
        space, test = self.space, rosters[0].test
        assert test is not None
        run = summarize(test.trial.scenario, test.trial.replications)
        own = {
            "hours": tables.hours_table(space, rosters),
            "comparison": tables.comparison_table(rosters),
            "need": tables.need_table(start, need, rosters),
            "service": tables.service_table(space, rosters),
        }
        manifest = (
            manifest_of(self.given)
            | facts
            | {
                "replications": len(test.trial.numbers),
                "confirmed": facts["outcome"] == findings.CONFIRMED,
                "confidence": self.confidence,
                "bound_confidence": test.confidence,
                "roster_period": space.time.period,
                "erlang_follows_targets": start.has_standards,
                "runs": start.trials.replicator.runs,
            }
        )
        said = findings.Account(space, rosters, own, manifest, start.goals).findings()
        warnings = [*scenario_warnings(space), *run.warnings]
        if test.trial.pooled.is_exact:
            warnings = [each for each in warnings if each.kind != "few_replications"]
        return Results(
            "roster", self.given.name, own | run.tables | {"targets": test.targets}, said, warnings, manifest
        )


def _time_warnings(facts: dict[str, Any], test: Test) -> list[Finding]:
    if not facts["stopped_by_time"]:
        return []
    gain = (
        "a cheaper roster may be found" if test.has_passed else "a better roster may be found, and confirmed"
    )
    return [Finding("stopped_by_time", f"The limit on time shortened the search. With more time, {gain}.")]


def _with_breaks(scenario: Scenario) -> Scenario:
    """The breaks under `roster` are taken in every roster, today's too, and on every reading."""
    changes: dict[str, Any] = {}
    for name, spec in scenario.spec.roster.items():
        if spec.breaks and name in scenario.spec.resources:
            changes |= _added_breaks(scenario, name)
    return scenario.set(changes) if changes else scenario


def _added_breaks(scenario: Scenario, group: str) -> dict[str, Any]:
    """Each is added by name, since setting all of a group's breaks would overrule those of a reading."""
    data, path = scenario.document.data, f"resources.{group}.breaks"
    written = data["resources"][group].get("breaks")
    own = breaks_by_name(scenario.spec.resources[group], written)
    is_by_name = written is None or (isinstance(written, dict) and written.keys() == own.keys())
    changes: dict[str, Any] = {} if is_by_name else {path: own}
    readings = [name for name in EXTREMES if path in ((data.get("readings") or {}).get(name) or {})]
    for name, each in breaks_by_name(scenario.spec.roster[group], data["roster"][group]["breaks"]).items():
        for stem in (path, *(f"readings.{reading}.{path}" for reading in readings)):
            changes[f"{stem}.rostered {name.replace('.', ' ')}"] = each
    return changes


def _by_the_hour(scenario: Scenario) -> Scenario:
    """With each target's measure split by the hour of the week."""
    measures = tables.by_the_hour(scenario.targets)
    added = [f"{measure_name(*each)} by {tables.BY}" for each in measures]
    return scenario.set({"metrics": [*scenario.spec.metrics, *added]})
