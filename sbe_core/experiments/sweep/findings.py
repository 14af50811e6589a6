"""A sweep's answer in plain sentences."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sbe_core.analysis.diagnostics.doubts import RESTS_ON
from sbe_core.experiments.sweep.tipping import TIPPING, falls
from sbe_core.model.findings import Finding, term
from sbe_core.model.metrics import METRICS
from sbe_core.scenario.axes import Axis, Cell, cell_text, setting, setting_terms
from sbe_core.scenario.targets import measure_name
from sbe_core.wording import Words, counted, format_number, listed, unit_for

_MOST = 6
"""Sentences of one kind; the tables have the rest."""


def sweep_findings(
    tables: Mapping[str, pd.DataFrame],
    axes: list[Axis],
    baseline: dict[str, Cell],
    headline: list[tuple[str, str]],
    period: str,
    words: Words,
) -> list[Finding]:
    """The decision comes first, where there are targets to decide by. `period` is what a cost covers."""
    has_targets = "targets" in tables
    tipping = _tipping(tables, axes, has_targets)
    best = _best(tables, axes, period, words) if "best" in tables else []
    differences = _differences(tables["differences"], axes, baseline, headline, period, words)
    if not has_targets:
        return differences + tipping + best
    holding = _holding(tables, axes)
    if all(axis.is_plan for axis in axes):
        return best + holding + differences + tipping
    if tipping and tipping[0].kind == "tipping":
        return tipping[:2] + best + holding + differences[:1] + tipping[2:] + differences[1:]
    return holding + best + tipping + differences


def _rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    return table.to_dict("records")


def _capped(findings: list[Finding], table: str) -> list[Finding]:
    more = len(findings) - _MOST
    rest = Finding("more_findings", f"{more} more such findings are in {table}.csv.", of=table, count=more)
    return findings if more <= 1 else [*findings[:_MOST], rest]


def _unclear(tables: Mapping[str, pd.DataFrame], axes: list[Axis]) -> pd.DataFrame:
    """The unclear targets of the points at which none fails: those points may yet meet them all."""
    targets = tables["targets"]
    fails = (targets.verdict == "fails").groupby([targets[axis.path] for axis in axes], dropna=False)
    return targets[(targets.verdict == "unclear") & ~fails.transform("any")]


def _holding(tables: Mapping[str, pd.DataFrame], axes: list[Axis]) -> list[Finding]:
    meets, rows = tables["points"].meets_targets, _unclear(tables, axes)
    unclear, failed = len(rows.drop_duplicates([axis.path for axis in axes])), int(meets.isna().sum())
    count = "none" if not meets.any() else "all" if meets.sum() == len(meets) else f"{meets.sum():,}"
    hold = "are shown to hold" if unclear or failed else "hold"
    sentence = f"The targets {hold} at {count} of the {len(meets):,} points."
    if unclear:
        reasons = (
            f"rests on {RESTS_ON[r]}" if r in RESTS_ON else "is too close to call" for r in rows.reason
        )
        sentence += (
            f" At {unclear:,} of them, a verdict {listed(dict.fromkeys(reasons), 'or')}, so it is unclear."
        )
    sentence += f" There are no results for {counted(failed, 'point')}." * bool(failed)
    return [
        Finding("targets_holding", sentence, holding=int(meets.sum()), points=len(meets), unclear=unclear)
    ]


def _tipping(tables: Mapping[str, pd.DataFrame], axes: list[Axis], has_targets: bool) -> list[Finding]:
    """Along the conditions; along the plans only where no condition has an order."""
    ordered = [axis for axis in axes if axis.places]
    ordered = [axis for axis in ordered if not axis.is_plan] or ordered
    tipping, paths = tables["tipping"], [axis.path for axis in axes if axis.is_plan]
    plans = {setting(point, paths): setting_terms(point, paths) for point in _rows(tables["points"])}
    plans["none"] = "no plan that is shown to meet the targets"
    findings = []
    is_decided = (
        has_targets and _unclear(tables, axes).empty and (tables["points"].status == "finished").all()
    )
    for axis in ordered:
        rows = _rows(tipping[tipping.along == axis.path])
        findings += [_tips(row, axis, axes, plans) for row in rows]
        if not rows and has_targets and not axis.is_plan:
            text = f"There is no tipping point within the values of {term(axis.path)} that were swept."
            if not is_decided:
                text = (
                    f"No tipping point was found along {term(axis.path)}, but there may be one where a "
                    "point is unclear or has no results."
                )
            findings.append(Finding("no_tipping", text, of=axis.path))
    return _capped(findings, "tipping")


def _tips(row: dict[str, Any], axis: Axis, axes: list[Axis], plans: Mapping[str, str]) -> Finding:
    """`plans` has the words for each plan that the tipping table can name."""
    is_plan = row["change"] == "best plan"
    others = [each.path for each in axes if each is not axis and not (is_plan and each.is_plan)]
    opening = f"as {term(axis.path)} {'falls' if falls(axis.places or []) else 'rises'}"
    where = f"between {row['before']} and {row['after']}"
    if is_plan:
        what = (
            f"the best plan changes {where}, from {plans[row['plan_before']]} to {plans[row['plan_after']]}"
        )
    else:
        near = "" if math.isnan(row["estimate"]) else f", near {format_number(row['estimate'])}"
        what = f"the target {term(row['target'])} {row['change']} {where}{near}"
    fixed = f" with {setting_terms(row, others)}" * bool(others)
    doubt = "" if row["sure"] else " One side of it is unclear, so it may lie elsewhere."
    values = {key: row[key] for key in TIPPING} | {"point": _cells(row, others)}
    return Finding("tipping", f"Tipping point{fixed}: {opening}, {what}.{doubt}", **values)


def _cells(row: Mapping[str, Any], paths: list[str]) -> dict[str, Cell]:
    return {path: row[path] for path in paths}


def _best(tables: Mapping[str, pd.DataFrame], axes: list[Axis], period: str, words: Words) -> list[Finding]:
    """One sentence for each plan that is best somewhere."""
    best, has_intervals = tables["best"], tables["summary"]["replications"].max() > 1
    plans, conditions = ([axis.path for axis in axes if axis.is_plan == flag] for flag in (True, False))
    undecided = (
        [_cells(row, conditions) for row in _rows(_unclear(tables, axes))] if "targets" in tables else []
    )
    has_costs = tables["summary"].query("metric == 'cost'")["mean"].any()
    groups: dict[tuple[str, Any, bool], list[dict[str, Any]]] = {}
    for row in _rows(best):
        is_open = row["meets_targets"] is False and _cells(row, conditions) in undecided
        groups.setdefault((setting_terms(row, plans), row["meets_targets"], is_open), []).append(row)
    findings = []
    for (plan, meets, is_open), rows in groups.items():
        if meets is None:
            said = f"the plan with the least wait is {plan}"
        elif meets:
            least = "cheapest plan" if has_costs else "plan with the fewest hours on duty"
            said = f"the {least} that meets the targets is {plan}"
        elif is_open:
            said = f"no plan is shown to meet the targets, though one may; the nearest is {plan}"
        else:
            said = f"no plan that was tried meets the targets; the nearest is {plan}"
        if not conditions:
            cost = f", at a cost of {words.money(rows[0]['cost'])} {period}" * bool(rows[0]["cost"])
            sentence = said[0].upper() + said[1:] + cost
        else:
            sentence = f"{_where(rows, conditions, len(best))}, {said}"
        is_close = has_intervals and meets is not False and not all(row["clear"] for row in rows)
        sentence += ", but another cannot be ruled out." if is_close else "."
        values = {"plan": _cells(rows[0], plans), "conditions": [_cells(row, conditions) for row in rows]}
        findings.append(Finding("best_plan", sentence, **values, meets_targets=meets, close=is_close))
    return _capped(findings, "best")


def _where(rows: list[dict[str, Any]], conditions: list[str], total: int) -> str:
    if len(rows) == total > 1:
        return f"At every value of {' and '.join(map(term, conditions))}"
    if len(conditions) == 1 and len(rows) <= _MOST:
        return f"At {term(conditions[0])} = " + ", ".join(cell_text(row[conditions[0]]) for row in rows)
    more = f" and {len(rows) - 1:,} more conditions" * (len(rows) > 1)
    return f"At {setting_terms(rows[0], conditions)}{more}"


def _differences(
    differences: pd.DataFrame,
    axes: list[Axis],
    baseline: dict[str, Cell],
    headline: list[tuple[str, str]],
    period: str,
    words: Words,
) -> list[Finding]:
    paths, named = [axis.path for axis in axes], setting_terms(baseline)
    compared = differences.dropna(subset="p_value")
    if nothing := _no_difference(differences, paths, named):
        return [nothing]
    findings: list[Finding] = []
    again = "the first point" if baseline == {axis.path: axis.cells[0] for axis in axes} else named
    for metric, of in headline:
        rows = compared[(compared.metric == metric) & (compared.of == of)]
        if rows["real"].any():
            findings.append(_largest(rows, paths, again if findings else named, period, words))
        elif (metric, of) == headline[0]:
            text = f"No difference in {term(measure_name(metric, of))} from {named} is beyond chance."
            findings.append(Finding("no_real_difference", text, metric=metric, of=of))
    real = int(differences["real"].sum())
    text = (
        f"Of {len(compared):,} differences compared, {real:,} are beyond chance, allowing for their number."
    )
    return [
        *_capped(findings, "differences"),
        Finding("differences", text, compared=len(compared), real=real),
    ]


def _no_difference(differences: pd.DataFrame, paths: list[str], baseline: str) -> Finding | None:
    """Why no difference is named, where none is."""
    compared = differences.dropna(subset="p_value")
    if differences.empty:
        return Finding("nothing_to_compare", f"Only {baseline} has results, so there is nothing to compare.")
    if compared.empty:
        text = (
            "With one replication no difference can be judged against chance. If nothing in the scenario is "
            "drawn, as when a log is replayed, the differences are exact."
        )
        return Finding("differences_unjudged", text)
    if not (compared.ci_low.any() or compared.ci_high.any()):
        text = (
            f"No difference: every metric is the same whatever the value of {listed(map(term, paths))}, "
            "in all the replications that were run."
        )
        return Finding("no_difference", text)
    if not differences["real"].any():
        text = (
            f"No real difference was shown: all {len(compared):,} differences from {baseline} could be "
            "chance. More replications may show one."
        )
        return Finding("differences", text, compared=len(compared), real=0)
    return None


def _largest(rows: pd.DataFrame, paths: list[str], baseline: str, period: str, words: Words) -> Finding:
    real = _rows(rows[rows["real"]])
    row = max(real, key=lambda each: abs(each["mean"]))
    metric, is_share = row["metric"], METRICS[row["metric"]].unit == "share"
    unit = unit_for(metric, [row["mean"]])
    low, high = (unit.number(each) for each in sorted(abs(row[end]) for end in ("ci_low", "ci_high")))
    size = f"{unit.number(abs(row['mean']))} points" if is_share else words.amount(abs(row["mean"]), metric)
    size += f" ({low} to {high})" * (low != high)
    name, way = term(measure_name(metric, row["of"])), "higher" if row["mean"] > 0 else "lower"
    name += f" {period}" * (metric == "cost")
    sentence = f"At {setting_terms(row, paths)}, {name} is {size} {way} than at {baseline}"
    sentence += ", its largest real change." if len(real) > 1 else "."
    values = {key: row[key] for key in ("metric", "of", "mean", "ci_low", "ci_high")}
    return Finding("largest_difference", sentence, point=_cells(row, paths), **values)
