"""What a run found, in plain sentences."""

import math
from typing import Any

import pandas as pd

from sbe_core.model.findings import Finding, term
from sbe_core.model.metrics import ALL
from sbe_core.wording import amount, estimate_values, format_number, target_values, with_interval


def run_findings(summary: pd.DataFrame, targets: pd.DataFrame | None) -> list[Finding]:
    rows: dict[tuple[str, str], Any] = {(str(row.metric), str(row.of)): row for row in summary.itertuples()}
    if not rows["sessions", ALL].mean:
        return []
    said = {metric: with_interval(row) for (metric, of), row in rows.items() if of == ALL}
    texts = {
        "wait": f"The mean wait is {said['wait']}, and 9 in 10 sessions wait at most {said['wait_p90']}."
    }
    if rows["response", ALL].replications:
        texts["response"] = f"A completed session takes {said['response']} from arrival to departure."
    for outcome, verb in (("abandoned", "run out of patience"), ("balked", "leave on seeing the queue")):
        if rows[outcome, ALL].mean:
            texts[outcome] = (
                f"Of {format_number(rows['sessions', ALL].mean)} sessions, {said[outcome]} {verb}."
            )
    findings = [Finding(metric, text, **estimate_values(rows[metric, ALL])) for metric, text in texts.items()]
    findings += _pressure(rows)
    return findings + ([] if targets is None else [target_finding(row) for row in targets.itertuples()])


def _pressure(rows: dict[tuple[str, str], Any]) -> list[Finding]:
    sentences = {
        "bottleneck": ("queue_length", "The bottleneck is step '{0}', with a mean queue of {1}."),
        "busiest": ("utilization", "The busiest group is {0}, at a utilization of {1}."),
        "most_overtime": ("overtime", "The most overtime falls on {0}: {1}."),
    }
    findings = []
    for kind, (metric, sentence) in sentences.items():
        if some := [row for (name, _), row in rows.items() if name == metric and row.mean > 0]:
            most = max(some, key=lambda row: row.mean)
            findings.append(
                Finding(kind, sentence.format(most.of, with_interval(most)), **estimate_values(most))
            )
    return findings


def target_finding(row: Any) -> Finding:
    """A row of a targets table."""
    return Finding("target", f"The target {term(row.target)} {_standing(row)}.", **target_values(row))


def _standing(row: Any) -> str:
    if math.isnan(row.bound):
        return "cannot be judged: it takes a value from two replications or more"
    mean, bound = amount(row.mean, row.metric), amount(row.bound, row.metric)
    is_close = not row.holds and (row.mean - row.limit) * (row.bound - row.limit) < 0
    verdict = "holds" if row.holds else "is too close to call" if is_close else "does not hold"
    return f"{verdict}: the mean is {mean}, and its one-sided 95% bound {bound}"
