"""An optimization's answer in plain sentences."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from sbe_core.analysis.diagnostics.doubts import RESTS_ON
from sbe_core.analysis.findings import target_finding
from sbe_core.model.findings import SESSION, SESSIONS, Finding, term
from sbe_core.model.metrics import ALL
from sbe_core.scenario.axes import setting_terms
from sbe_core.wording import Words, counted, duration, estimate_values, format_number, listed, with_interval

CONFIRMED, NONE_EXISTS, NONE_FOUND, NONE_CONFIRMED = (
    "confirmed",
    "none_exists",
    "none_found",
    "none_confirmed",
)
UNCONFIRMED = "It held in the search, but not on fresh seeds."
NO_BETTER = "It held on fresh seeds, but did no better than the present plan."
MOST_NAMED = 4
"""A plan of more quantities than this is told by how it differs from the present one."""
_TOO_MANY_RUNS = 10**9
_NO_PLAN = {
    NONE_EXISTS: "No plan within the bounds meets the targets.",
    NONE_FOUND: "No plan was found that meets the targets.",
    NONE_CONFIRMED: "No plan could be confirmed to meet the targets.",
}
_TRADEOFF_ENDINGS = {"fails": ", and a target is missed.", "unclear": ", but a target is in doubt."}
Row = dict[Any, Any]


class Conclusions:
    """From an optimization's tables and manifest alone."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], manifest: Mapping[str, Any]) -> None:
        self.tables, self.manifest = tables, manifest
        self.words = Words.of_manifest(manifest)
        self.paths, self.objective = manifest["paths"], manifest["objective"]
        self.shown = dict(zip(tables["plan"].path, tables["plan"].value, strict=True))
        self.plans: list[Row] = tables["plans"].sort_values(self.objective, kind="stable").to_dict("records")
        self.present = next(row for row in self.plans if row["present"])
        self.chosen = next((row for row in self.plans if row["chosen"]), None)

    def findings(self) -> list[Finding]:
        level = self.manifest["bound_confidence"]
        targets = [target_finding(row, level) for row in self.tables["targets"].itertuples()]
        if self.chosen is None:
            return [self._no_plan(), self._today(), self._shown_instead(), *targets, self._effort()]
        best, confirmed = self._best(self.chosen)
        lead = [best] if self.chosen["present"] else [best, self._today()]
        if self.present["verdict"] == "holds" and self.present[self.objective] < self.chosen[self.objective]:
            lead.reverse()
        return [
            *lead,
            confirmed,
            *targets,
            *self._tradeoff(),
            *self._close_calls(self.chosen),
            self._effort(),
        ]

    def warnings(self) -> list[Finding]:
        if self.chosen is None:
            return [Finding("no_plan", _NO_PLAN[self.manifest["outcome"]], outcome=self.manifest["outcome"])]
        plan, warnings = self.tables["plan"], []
        if not self.manifest["proven"]:
            text = (
                "Not every cheaper plan was ruled out. Narrow the bounds, or raise --max-plans or the "
                "replications."
            )
            warnings.append(Finding("search_incomplete", text))
        for path in plan.path[(plan.value == plan["min"]) & (plan["min"] < plan["max"]) & (plan["min"] > 1)]:
            warnings.append(
                Finding("at_lower_bound", f"{term(path)} is at its lower bound; fewer may do.", of=path)
            )
        return warnings + self._failures()

    def _plan(self, row: Row) -> dict[str, Any]:
        return {path: None if pd.isna(row[path]) else int(row[path]) for path in self.paths}

    def _name(self, row: Row) -> str:
        plan, present = self._plan(row), self._plan(self.present)
        changed = {path: value for path, value in plan.items() if value != present[path]}
        if None in plan.values() or (len(plan) > MOST_NAMED and not changed):
            return "the scenario as written"
        if len(plan) <= MOST_NAMED:
            return setting_terms(plan)
        if len(changed) <= MOST_NAMED:
            return f"{setting_terms(changed)} and the rest as at present"
        if plan == self.shown:
            return f"the one in plan.csv, which changes {len(changed)} of the {len(plan)} quantities"
        return f"a plan in plans.csv that changes {len(changed)} of the {len(plan)} quantities"

    def _price(self, value: float) -> str:
        if self.objective == "cost":
            return self.words.money(abs(value))
        return f"{format_number(abs(value))} unit-hours"

    def _best(self, chosen: Row) -> tuple[Finding, Finding]:
        summary, manifest = self.tables["summary"], self.manifest
        totals: dict[Any, Any] = {row.metric: row for row in summary[summary.of == ALL].itertuples()}
        has_costs, count = self.objective == "cost", totals["sessions"].replications
        lead = "The cheapest plan" if has_costs else "The plan with the fewest unit-hours"
        lead += " found" * (not manifest["proven"]) + " within the bounds" * (not manifest["allows_present"])
        meets = "is shown to meet" if self._undecided(chosen) else "meets"
        cost = (
            f", at a cost of {self.words.with_interval(totals['cost'])} {manifest['cost_period']}" * has_costs
        )
        best = f"{lead} that {meets} the targets is {self._name(chosen)}{cost}."
        best += " That is the present plan." * chosen["present"]
        confirmed = (
            f"The chosen plan was confirmed on {count:,} fresh replications, at a confidence of "
            f"{100 * manifest['confidence']:g}% that allows for the search. Its mean wait is "
            f"{with_interval(totals['wait'])}."
        )
        values = {"cost": totals["cost"].mean, "proven": manifest["proven"], "is_present": chosen["present"]}
        return (
            Finding("best_plan", best, plan=self.shown, **values),
            Finding("confirmed", confirmed, replications=count, **estimate_values(totals["wait"])),
        )

    def _today(self) -> Finding:
        row, more = self.present, None
        standing = {
            "holds": "meets the targets in the search",
            "fails": "misses a target",
            "unclear": "is too close to call"
            if row["reason"] == "close"
            else f"is unclear, since {_why_unclear(row)}",
            "cannot run": "cannot run",
        }[row["verdict"]]
        outside = ", which is outside the bounds," * (not self.manifest["allows_present"])
        text = f"The present plan{outside} {standing}."
        if self.chosen is not None and not math.isnan(row[self.objective]):
            more = row[self.objective] - self.chosen[self.objective]
            verb = "costs" if self.objective == "cost" else "has"
            text += f" It {verb} {self._difference(more)} than the chosen plan." if more else ""
            if more < 0 and row["verdict"] == "holds":
                text += " Keep it, unless the bounds are a must."
        return Finding("present_plan", text, plan=self._plan(row), verdict=row["verdict"], more_price=more)

    def _difference(self, more: float) -> str:
        return f"{self._price(more)} {'more' if more > 0 else 'less'}"

    def _no_plan(self) -> Finding:
        outcome, targets = self.manifest["outcome"], self.tables["targets"]
        if outcome == NONE_EXISTS:
            text = "No plan within the bounds meets all the targets."
            if missed := [term(each) for each in targets.target[targets.verdict == "fails"]]:
                text += f" The one with the most units misses {listed(missed)}."
        elif outcome == NONE_FOUND:
            text = (
                f"None of the {len(self.plans):,} plans that were tried meets all the targets, but one of "
                "the others may. Narrow the bounds, or raise --max-plans."
            )
        else:
            text = f"No plan within the bounds could be confirmed to meet the targets. {self._nearly()}"
        return Finding("no_plan", text, outcome=outcome, proven=self.manifest["proven"])

    def _nearly(self) -> str:
        if dearer := [row for row in self.plans if row["problem"] == NO_BETTER]:
            return (
                f"A dearer plan, {self._name(dearer[0])}, passed the test but did no better than the present "
                "one, so there is no reason to change. More replications may tell."
            )
        row = _open_plans(self._allowed())[0]
        fix = "See the warning." if row["reason"] in RESTS_ON else "More replications may tell."
        return f"One that may is {self._name(row)}, but {_why_unclear(row)}. {fix}"

    def _shown_instead(self) -> Finding:
        if self.shown == self._plan(self.present):
            return Finding("present_shown", "The results are those of the present plan.", plan=self.shown)
        named = f": {setting_terms(self.shown)}" * (len(self.shown) <= MOST_NAMED)
        return Finding("most_units", f"The results are those of the most units{named}.", plan=self.shown)

    def _effort(self) -> Finding:
        plans, runs, every = len(self.plans), self.manifest["runs"], self.manifest["exhaustive_runs"]
        text = f"The search tried {counted(plans, 'plan')} in {runs:,} replications, with its tests."
        if every > runs:
            needed = f"{every:,}" if every < _TOO_MANY_RUNS else "over a billion"
            text += f" To try every plan in full would take {needed}."
        return Finding("effort", text, plans=plans, runs=runs, exhaustive_runs=every)

    def _tradeoff(self) -> list[Finding]:
        rows: list[Row] = self.tables["tradeoff"].to_dict("records")
        chosen, findings = next(row for row in rows if row["chosen"]), []
        for row in rows:
            more, longer = row[self.objective] - chosen[self.objective], row["wait"] - chosen["wait"]
            if not (row["chosen"] or math.isnan(longer)):
                wait = (
                    f"about {duration(abs(longer))} {'longer' if longer > 0 else 'shorter'}"
                    if longer
                    else "the same"
                )
                price = self._difference(more) if more else "the same price"
                text = f"With {self._name(row)}, the mean wait is {wait}, for {price}"
                text += _TRADEOFF_ENDINGS.get(row["verdict"], ".")
                findings.append(
                    Finding("tradeoff", text, plan=self._plan(row), more_price=more, more_wait=longer)
                )
        return findings

    def _allowed(self) -> list[Row]:
        return [row for row in self.plans if self.manifest["allows_present"] or not row["present"]]

    def _undecided(self, chosen: Row) -> list[Row]:
        """The cheaper plans that may meet the targets too, cheapest first."""
        cheaper = (row for row in self._allowed() if row[self.objective] < chosen[self.objective])
        return _open_plans(cheaper)

    def _close_calls(self, chosen: Row) -> list[Finding]:
        findings: dict[str, Finding] = {}
        for row in self._undecided(chosen):
            if row["reason"] in RESTS_ON:
                kind, said = "cheaper_doubted", f"is unclear, since {_why_unclear(row)}; see the warning"
            elif row["problem"] == UNCONFIRMED:
                kind, said = "cheaper_unconfirmed", "held in the search, but fresh seeds did not confirm it"
            else:
                kind, said = "cheaper_unclear", "is too close to call: more replications may tell"
            text = f"A cheaper plan, {self._name(row)}, {said}."
            findings.setdefault(kind, Finding(kind, text, plan=self._plan(row), reason=row["reason"]))
        return list(findings.values())

    def _failures(self) -> list[Finding]:
        failed = [row for row in self.plans if row["verdict"] == "cannot run"]
        if not failed:
            return []
        text = (
            f"Of the plans tried, {len(failed):,} could not run. If they deadlocked, the chosen one may too, "
            f"more rarely. With {self._name(failed[0])}: {failed[0]['problem']}"
        )
        return [Finding("plans_failed", text, count=len(failed))]


def _open_plans(rows: Iterable[Row]) -> list[Row]:
    """Of plans in order of price, those that may meet the targets.

    Below a plan whose verdict was overruled, a close call is left out: more replications would not settle it.
    """
    found = [row for row in rows if row["verdict"] in ("unclear", "holds") or row["problem"] == UNCONFIRMED]
    doubted = [place for place, row in enumerate(found) if row["reason"] in RESTS_ON]
    return found[max(doubted, default=0) :]


def _why_unclear(row: Row) -> str:
    if row["reason"] in RESTS_ON:
        return f"its verdict would rest on {RESTS_ON[row['reason']]}"
    if row["problem"] == UNCONFIRMED:
        return "fresh seeds did not confirm it"
    return {
        "no_sessions": f"no {SESSION} gave a value for a target",
        "few_events": "too few events were seen",
        "few_sessions": f"too few {SESSIONS} were seen",
    }.get(row["reason"], "it is too close to call")
