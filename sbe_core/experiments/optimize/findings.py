"""An optimization's answer in plain sentences."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sbe_core.model.metrics import ALL
from sbe_core.scenario.axes import setting
from sbe_core.wording import amount, format_number, with_interval

UNCONFIRMED = "It held in the search, but not on fresh seeds."


def optimize_findings(
    tables: Mapping[str, pd.DataFrame], manifest: Mapping[str, Any]
) -> tuple[list[str], list[str]]:
    """The findings and the warnings."""
    summary, paths, objective = tables["summary"], manifest["paths"], manifest["objective"]
    totals: dict[Any, Any] = {row.metric: row for row in summary[summary.of == ALL].itertuples()}
    plan = setting(dict(zip(tables["plan"].path, tables["plan"].value, strict=True)))
    targets = [_target(row) for row in tables["targets"].itertuples()]
    effort = (
        f"The search tried {len(tables['plans']):,} plans in {manifest['runs']:,} replications, where trying "
        f"every plan in full would take {manifest['exhaustive_runs']:,}."
    )
    if not manifest["confirmed"]:
        findings = [
            _none(tables["targets"], manifest["proven"]),
            f"The results are those of the most units: {plan}.",
        ]
        return [*findings, *targets, effort], ["No plan was found that meets the targets."]
    lead = "The cheapest plan" if objective == "cost" else "The plan with the fewest unit-hours"
    cost = f", at a cost of {with_interval(totals['cost'])}" * (objective == "cost")
    findings = [
        f"{lead}{' found' * (not manifest['proven'])} that meets the targets is {plan}{cost}.",
        f"It was confirmed on {totals['sessions'].replications:,} fresh replications, at a confidence of "
        f"{100 * manifest['confidence']:g}% that allows for the search. Its mean wait is "
        f"{with_interval(totals['wait'])}.",
    ]
    findings += targets + _tradeoff(tables["tradeoff"], paths, objective)
    findings += _close_calls(tables["plans"], paths, objective)
    warnings = _warnings(tables["plan"], manifest["proven"]) + _failures(tables["plans"], paths)
    return [*findings, effort], warnings


def _none(targets: pd.DataFrame, is_proven: bool) -> str:
    if not is_proven:
        return (
            "No plan within the bounds could be confirmed to meet the targets. More replications, wider "
            "bounds or a higher limit on the plans tried may find one."
        )
    missed = " and ".join(targets.target[~targets.holds])
    if not missed:
        return "No plan within the bounds could be confirmed to meet the targets: use more replications."
    return f"No plan within the bounds meets all the targets. The one with the most units misses {missed}."


def _target(row: Any) -> str:
    if math.isnan(row.bound):
        return f"The target {row.target} cannot be judged: it takes a value from two replications or more."
    verdict = {"holds": "holds", "unclear": "is too close to call", "fails": "does not hold"}[row.verdict]
    return (
        f"The target {row.target} {verdict}: the mean is {amount(row.mean, row.metric)} and its bound "
        f"{amount(row.bound, row.metric)}; {row.chance:.0%} of single replications meet it."
    )


def _price(value: float, objective: str) -> str:
    return format_number(abs(value)) + " unit-hours" * (objective != "cost")


def _tradeoff(tradeoff: pd.DataFrame, paths: list[str], objective: str) -> list[str]:
    rows: list[dict[Any, Any]] = tradeoff.to_dict("records")
    chosen, sentences = next(row for row in rows if row["chosen"]), []
    for row in rows:
        if not row["chosen"]:
            more, longer = row[objective] - chosen[objective], row["wait"] - chosen["wait"]
            sentences.append(
                f"With {setting(row, paths)}, the mean wait is {amount(abs(longer), 'wait')} "
                f"{'longer' if longer > 0 else 'shorter'}, for {_price(more, objective)} "
                f"{'more' if more > 0 else 'less'}."
            )
    return sentences


def _close_calls(plans: pd.DataFrame, paths: list[str], objective: str) -> list[str]:
    cheaper = plans[plans[objective] < plans[objective][plans.chosen].iloc[0]].sort_values(objective)
    is_unconfirmed = cheaper.problem == UNCONFIRMED
    kinds = {
        "held in the search, but fresh seeds did not confirm it": cheaper[is_unconfirmed],
        "is too close to call: more replications would tell": cheaper[
            (cheaper.verdict == "unclear") & ~is_unconfirmed
        ],
    }
    firsts: dict[str, list[dict[Any, Any]]] = {
        said: t.head(1).to_dict("records") for said, t in kinds.items()
    }
    return [
        f"A cheaper plan, {setting(row, paths)}, {said}." for said, rows in firsts.items() for row in rows
    ]


def _failures(plans: pd.DataFrame, paths: list[str]) -> list[str]:
    failed: list[dict[Any, Any]] = plans[plans.verdict == "cannot run"].to_dict("records")
    return [
        f"Of the plans tried, {len(failed):,} could not run. If they deadlocked, the chosen one may too, "
        f"more rarely. With {setting(row, paths)}: {row['problem']}"
        for row in failed[:1]
    ]


def _warnings(plan: pd.DataFrame, is_proven: bool) -> list[str]:
    warnings = []
    if not is_proven:
        warnings.append("Not every cheaper plan was ruled out. Narrow the bounds, or raise --max-plans.")
    least = plan[(plan.value == plan["min"]) & (plan["min"] < plan["max"]) & (plan["min"] > 1)]
    return warnings + [f"{path} is at its lower bound; fewer may do." for path in least.path]
