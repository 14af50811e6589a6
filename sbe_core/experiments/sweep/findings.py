"""A sweep's answer in plain sentences."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sbe_core.experiments.sweep.tipping import falls
from sbe_core.model.metrics import METRICS
from sbe_core.scenario.axes import Axis, setting
from sbe_core.scenario.targets import measure_name
from sbe_core.wording import amount, format_number

_MOST = 6
"""Sentences of one kind; the tables have the rest."""


def sweep_findings(
    tables: Mapping[str, pd.DataFrame], axes: list[Axis], baseline: str, headline: list[tuple[str, str]]
) -> list[str]:
    """The decision comes first, where there are targets to decide by."""
    has_targets = "targets" in tables
    tipping = _tipping(tables["tipping"], axes, has_targets)
    best = (
        _best(tables["best"], axes, tables["summary"]["replications"].max() > 1) if "best" in tables else []
    )
    differences = _differences(tables["differences"], axes, baseline, headline)
    if not has_targets:
        return differences + tipping + best
    holding = _holding(tables, axes)
    if all(axis.is_plan for axis in axes):
        return best + holding + differences + tipping
    if tipping and tipping[0].startswith("Tipping"):
        return tipping[:2] + best + holding + differences[:1] + tipping[2:] + differences[1:]
    return holding + best + tipping + differences


def _rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.to_dict("records")


def _capped(sentences: list[str], table: str) -> list[str]:
    more = len(sentences) - _MOST
    return sentences if more <= 1 else [*sentences[:_MOST], f"{more} more such findings are in {table}.csv."]


def _holding(tables: Mapping[str, pd.DataFrame], axes: list[Axis]) -> list[str]:
    meets, targets = tables["points"].meets_targets, tables["targets"]
    count = "none" if not meets.any() else "all" if meets.sum() == len(meets) else f"{meets.sum():,}"
    sentence = f"The targets hold at {count} of the {len(meets):,} points."
    unclear = len(targets[targets.verdict == "unclear"].drop_duplicates([axis.path for axis in axes]))
    return [
        sentence + (f" At {unclear:,}, one is too close to call, and counts as not holding." * bool(unclear))
    ]


def _tipping(tipping: pd.DataFrame, axes: list[Axis], has_targets: bool) -> list[str]:
    """Along the conditions; along the plans only where no condition has an order."""
    ordered = [axis for axis in axes if axis.places]
    ordered = [axis for axis in ordered if not axis.is_plan] or ordered
    sentences = []
    for axis in ordered:
        rows = _rows(tipping[tipping.along == axis.path])
        sentences += [_tips(row, axis, axes) for row in rows]
        if not rows and has_targets and not axis.is_plan:
            sentences.append(f"There is no tipping point within the values of {axis.path} that were swept.")
    return _capped(sentences, "tipping")


def _tips(row: dict[str, Any], axis: Axis, axes: list[Axis]) -> str:
    is_plan = row["change"] == "best plan"
    fixed = setting(row, [each.path for each in axes if each is not axis and not (is_plan and each.is_plan)])
    opening = f"as {axis.path} {'falls' if falls(axis.places or []) else 'rises'}"
    where = f"between {row['before']} and {row['after']}"
    if is_plan:
        plans = [
            "no plan that meets the targets" if row[key] == "none" else row[key]
            for key in ("plan_before", "plan_after")
        ]
        what = f"the best plan changes {where}, from {plans[0]} to {plans[1]}"
    else:
        near = "" if math.isnan(row["estimate"]) else f", near {format_number(row['estimate'])}"
        what = f"the target {row['target']} {row['change']} {where}{near}"
    doubt = "" if row["sure"] else " It is a close call: more replications may move it."
    return f"Tipping point{f' with {fixed}' * bool(fixed)}: {opening}, {what}.{doubt}"


def _best(best: pd.DataFrame, axes: list[Axis], has_intervals: bool) -> list[str]:
    """One sentence for each plan that is best somewhere."""
    plans, conditions = ([axis.path for axis in axes if axis.is_plan == flag] for flag in (True, False))
    groups: dict[tuple[str, Any], list[dict[str, Any]]] = {}
    for row in _rows(best):
        groups.setdefault((setting(row, plans), row["meets_targets"]), []).append(row)
    sentences = []
    for (plan, meets), rows in groups.items():
        if meets is None:
            said = f"the plan with the least wait is {plan}"
        elif meets:
            said = f"the cheapest plan that meets the targets is {plan}"
        else:
            said = f"no plan meets the targets; the nearest is {plan}"
        if not conditions:
            cost = f", at a cost of {format_number(rows[0]['cost'])}" * bool(rows[0]["cost"])
            sentence = said[0].upper() + said[1:] + cost
        else:
            sentence = f"{_where(rows, conditions, len(best))}, {said}"
        is_close = has_intervals and meets is not False and not all(row["clear"] for row in rows)
        sentences.append(sentence + (", but another is too close to rule out." if is_close else "."))
    return _capped(sentences, "best")


def _where(rows: list[dict[str, Any]], conditions: list[str], total: int) -> str:
    if len(rows) == total > 1:
        return f"At every value of {' and '.join(conditions)}"
    if len(conditions) == 1 and len(rows) <= _MOST:
        return f"At {conditions[0]} = " + ", ".join(
            setting(row, conditions).partition(" = ")[2] for row in rows
        )
    return f"At {setting(rows[0], conditions)}" + f" and {len(rows) - 1:,} more conditions" * (len(rows) > 1)


def _differences(
    differences: pd.DataFrame, axes: list[Axis], baseline: str, headline: list[tuple[str, str]]
) -> list[str]:
    paths = [axis.path for axis in axes]
    if differences.empty:
        return [f"Only {baseline} has results, so there is nothing to compare."]
    if differences.p_value.isna().all():
        return [
            "With one replication no difference can be judged against chance. If nothing in the scenario is "
            "drawn, as when a log is replayed, the differences are exact."
        ]
    compared, real = differences.dropna(subset="p_value"), int(differences["real"].sum())
    if not (compared.ci_low.any() or compared.ci_high.any()):
        return [f"No difference: every metric is the same whatever the value of {' and '.join(paths)}."]
    if not real:
        return [f"No real difference: all {len(compared):,} differences from {baseline} are within chance."]
    sentences: list[str] = []
    again = (
        "the first point" if baseline == setting({axis.path: axis.cells[0] for axis in axes}) else baseline
    )
    for metric, of in headline:
        rows = compared[(compared.metric == metric) & (compared.of == of)]
        if rows["real"].any():
            sentences.append(_largest(rows, paths, again if sentences else baseline))
        elif (metric, of) == headline[0]:
            sentences.append(f"No difference in {measure_name(metric, of)} from {baseline} is real.")
    total = f"Of {len(compared):,} differences compared, {real:,} are real, allowing for their number."
    return [*_capped(sentences, "differences"), total]


def _largest(rows: pd.DataFrame, paths: list[str], baseline: str) -> str:
    real = _rows(rows[rows["real"]])
    row = max(real, key=lambda each: abs(each["mean"]))
    metric, is_share = row["metric"], METRICS[row["metric"]].unit == "share"
    low, high = sorted(abs(row[end]) * (100 if is_share else 1) for end in ("ci_low", "ci_high"))
    size = f"{format_number(abs(row['mean']) * 100)} points" if is_share else amount(abs(row["mean"]), metric)
    size += f" ({format_number(low)} to {format_number(high)})" * (format_number(low) != format_number(high))
    name, way = measure_name(metric, row["of"]), "higher" if row["mean"] > 0 else "lower"
    sentence = f"At {setting(row, paths)}, {name} is {size} {way} than at {baseline}"
    return sentence + (", its largest real change." if len(real) > 1 else ".")
