"""An optimization's answer in plain sentences."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sbe_core.model.findings import Finding, term
from sbe_core.model.metrics import ALL
from sbe_core.scenario.axes import setting_terms
from sbe_core.wording import amount, estimate_values, format_number, target_values, with_interval

UNCONFIRMED = "It held in the search, but not on fresh seeds."


def optimize_findings(
    tables: Mapping[str, pd.DataFrame], manifest: Mapping[str, Any]
) -> tuple[list[Finding], list[Finding]]:
    """The findings and the warnings."""
    paths, objective = manifest["paths"], manifest["objective"]
    plan = dict(zip(tables["plan"].path, tables["plan"].value, strict=True))
    targets = [
        Finding("target", f"The target {term(str(row.target))} {_standing(row)}.", **target_values(row))
        for row in tables["targets"].itertuples()
    ]
    effort = _effort(len(tables["plans"]), manifest["runs"], manifest["exhaustive_runs"])
    if not manifest["confirmed"]:
        findings = [
            Finding("no_plan", _none(tables["targets"], manifest["proven"]), proven=manifest["proven"]),
            Finding(
                "most_units", f"The results are those of the most units: {setting_terms(plan)}.", plan=plan
            ),
        ]
        return [*findings, *targets, effort], [
            Finding("no_plan", "No plan was found that meets the targets.")
        ]
    findings = _answer(plan, tables["summary"], manifest) + targets
    findings += _tradeoff(tables["tradeoff"], paths, objective) + _close_calls(
        tables["plans"], paths, objective
    )
    warnings = _warnings(tables["plan"], manifest["proven"]) + _failures(tables["plans"], paths)
    return [*findings, effort], warnings


def _answer(plan: dict[str, Any], summary: pd.DataFrame, manifest: Mapping[str, Any]) -> list[Finding]:
    totals: dict[Any, Any] = {row.metric: row for row in summary[summary.of == ALL].itertuples()}
    has_costs, count = manifest["objective"] == "cost", totals["sessions"].replications
    lead = "The cheapest plan" if has_costs else "The plan with the fewest unit-hours"
    cost = f", at a cost of {with_interval(totals['cost'])}" * has_costs
    best = (
        f"{lead}{' found' * (not manifest['proven'])} that meets the targets is {setting_terms(plan)}{cost}."
    )
    confirmed = (
        f"It was confirmed on {count:,} fresh replications, at a confidence of "
        f"{100 * manifest['confidence']:g}% that allows for the search. Its mean wait is "
        f"{with_interval(totals['wait'])}."
    )
    return [
        Finding("best_plan", best, plan=plan, cost=totals["cost"].mean, proven=manifest["proven"]),
        Finding("confirmed", confirmed, replications=count, **estimate_values(totals["wait"])),
    ]


def _effort(plans: int, runs: int, exhaustive_runs: int) -> Finding:
    text = (
        f"The search tried {plans:,} plans in {runs:,} replications, where trying every plan in full would "
        f"take {exhaustive_runs:,}."
    )
    return Finding("effort", text, plans=plans, runs=runs, exhaustive_runs=exhaustive_runs)


def _none(targets: pd.DataFrame, is_proven: bool) -> str:
    if not is_proven:
        return (
            "No plan within the bounds could be confirmed to meet the targets. More replications, wider "
            "bounds or a higher limit on the plans tried may find one."
        )
    missed = " and ".join(map(term, targets.target[~targets.holds]))
    if not missed:
        return "No plan within the bounds could be confirmed to meet the targets: use more replications."
    return f"No plan within the bounds meets all the targets. The one with the most units misses {missed}."


def _standing(row: Any) -> str:
    if math.isnan(row.bound):
        return "cannot be judged: it takes a value from two replications or more"
    verdict = {"holds": "holds", "unclear": "is too close to call", "fails": "does not hold"}[row.verdict]
    return (
        f"{verdict}: the mean is {amount(row.mean, row.metric)} and its bound "
        f"{amount(row.bound, row.metric)}; {row.chance:.0%} of single replications meet it"
    )


def _price(value: float, objective: str) -> str:
    return format_number(abs(value)) + " unit-hours" * (objective != "cost")


def _tradeoff(tradeoff: pd.DataFrame, paths: list[str], objective: str) -> list[Finding]:
    rows: list[dict[Any, Any]] = tradeoff.to_dict("records")
    chosen, findings = next(row for row in rows if row["chosen"]), []
    for row in rows:
        if not row["chosen"]:
            more, longer = row[objective] - chosen[objective], row["wait"] - chosen["wait"]
            text = (
                f"With {setting_terms(row, paths)}, the mean wait is {amount(abs(longer), 'wait')} "
                f"{'longer' if longer > 0 else 'shorter'}, for {_price(more, objective)} "
                f"{'more' if more > 0 else 'less'}."
            )
            plan = {path: row[path] for path in paths}
            findings.append(Finding("tradeoff", text, plan=plan, more_price=more, more_wait=longer))
    return findings


def _close_calls(plans: pd.DataFrame, paths: list[str], objective: str) -> list[Finding]:
    cheaper = plans[plans[objective] < plans[objective][plans.chosen].iloc[0]].sort_values(objective)
    is_unconfirmed = cheaper.problem == UNCONFIRMED
    is_unclear = (cheaper.verdict == "unclear") & ~is_unconfirmed
    findings = []
    for kind, said, rows in (
        ("cheaper_unconfirmed", "held in the search, but fresh seeds did not confirm it", is_unconfirmed),
        ("cheaper_unclear", "is too close to call: more replications would tell", is_unclear),
    ):
        if rows.any():
            plan = {path: cheaper[path][rows].iloc[0] for path in paths}
            findings.append(Finding(kind, f"A cheaper plan, {setting_terms(plan)}, {said}.", plan=plan))
    return findings


def _failures(plans: pd.DataFrame, paths: list[str]) -> list[Finding]:
    failed: list[dict[Any, Any]] = plans[plans.verdict == "cannot run"].to_dict("records")
    if not failed:
        return []
    text = (
        f"Of the plans tried, {len(failed):,} could not run. If they deadlocked, the chosen one may too, "
        f"more rarely. With {setting_terms(failed[0], paths)}: {failed[0]['problem']}"
    )
    return [Finding("plans_failed", text, count=len(failed))]


def _warnings(plan: pd.DataFrame, is_proven: bool) -> list[Finding]:
    warnings = []
    if not is_proven:
        text = "Not every cheaper plan was ruled out. Narrow the bounds, or raise --max-plans."
        warnings.append(Finding("search_incomplete", text))
    for path in plan.path[(plan.value == plan["min"]) & (plan["min"] < plan["max"]) & (plan["min"] > 1)]:
        warnings.append(
            Finding("at_lower_bound", f"{term(path)} is at its lower bound; fewer may do.", of=path)
        )
    return warnings
