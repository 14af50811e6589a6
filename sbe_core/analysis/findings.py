"""What a run found, in plain sentences."""

import math
from typing import Any

import pandas as pd

from sbe_core.analysis.diagnostics.doubts import LEAVING, RESTS_ON
from sbe_core.model.findings import SESSION, SESSIONS, Finding, term
from sbe_core.model.metrics import ALL
from sbe_core.wording import Words, amounts, estimate_values, format_number, target_values, with_interval

Rows = dict[tuple[str, str], Any]
_UNJUDGED = {
    "few_replications": "cannot be judged: it takes a value from two replications or more",
    "no_sessions": f"cannot be judged: no {SESSION} gave a value for it",
}
_UNSURE = {
    "few_events": "is unclear, since too few such events were seen; use more replications",
    "few_sessions": f"is unclear, since too few such {SESSIONS} were seen; use more replications",
    **{reason: f"is unclear, since the verdict would rest on {what}" for reason, what in RESTS_ON.items()},
}


def run_findings(
    summary: pd.DataFrame, targets: pd.DataFrame | None, period: str, words: Words
) -> list[Finding]:
    """`period` is what a cost covers, as in `for 7 days`."""
    rows: Rows = {(str(row.metric), str(row.of)): row for row in summary.itertuples()}
    verdicts = [] if targets is None else [target_finding(row) for row in targets.itertuples()]
    if not rows["sessions", ALL].mean:
        return verdicts
    return _totals(rows, period, words) + _highest(rows) + verdicts


def _totals(rows: Rows, period: str, words: Words) -> list[Finding]:
    said = {metric: with_interval(row) for (metric, of), row in rows.items() if of == ALL}
    texts = {
        "wait": f"The mean wait is {said['wait']}, and 9 in 10 {SESSIONS} wait at most {said['wait_p90']}."
    }
    if any(rows[outcome, ALL].mean for outcome in LEAVING if (outcome, ALL) in rows):
        texts["wait"] += " Those who leave count until they go."
    if rows["response", ALL].replications:
        texts["response"] = (
            f"A completed {SESSION} takes {said['response']} on average, from arrival to departure."
        )
    sessions = format_number(rows["sessions", ALL].mean)
    verbs = ("run out of patience", "leave on seeing the queue", "are evicted by a higher priority")
    for outcome, verb in zip(LEAVING, verbs, strict=True):
        if (outcome, ALL) in rows and rows[outcome, ALL].mean:
            texts[outcome] = (
                f"Of the {sessions} {SESSIONS} in an average replication, {said[outcome]} {verb}."
            )
    if rows["cost", ALL].mean:
        texts["cost"] = f"The cost is {words.with_interval(rows['cost', ALL])} {period}."
    return [Finding(metric, text, **estimate_values(rows[metric, ALL])) for metric, text in texts.items()]


def _highest(rows: Rows) -> list[Finding]:
    """A long queue need not be where more units would help: `experiments.checks.bottleneck` tries that."""
    sentences = {
        "longest_queue": ("queue_length", "The longest queue is at step '{0}', with {1} waiting on average."),
        "busiest": ("utilization", "The busiest group is {0}, at a utilization of {1}."),
        "most_overtime": ("overtime", "The most overtime falls on {0}: {1} in an average replication."),
    }
    findings = []
    for kind, (metric, sentence) in sentences.items():
        some = sorted(
            (r for (name, _), r in rows.items() if name == metric and r.mean > 0), key=lambda r: -r.mean
        )
        if some:
            most, *others = some
            text = sentence.format(most.of, with_interval(most))
            if others and others[0].mean >= min(most.mean, most.ci_low):
                text += f" '{others[0].of}' is about the same."
            findings.append(Finding(kind, text, **estimate_values(most)))
    return findings


def target_finding(row: Any, confidence: float = 0.95) -> Finding:
    """A row of a targets table, whose bound has this confidence."""
    text = f"The target {term(row.target)} {_standing(row, confidence)}."
    return Finding("target", text, **target_values(row), reason=row.reason)


def _standing(row: Any, confidence: float) -> str:
    if row.reason in _UNJUDGED:
        return _UNJUDGED[row.reason]
    verdict = {"holds": "holds", "fails": "does not hold"}.get(row.verdict)
    said = verdict or _UNSURE.get(row.reason, "is too close to call")
    has_bound = row.verdict != "fails" and row.reason not in RESTS_ON and math.isfinite(row.bound)
    value, *bound = amounts(row.metric, row.mean, *[row.bound] * has_bound)
    # Only a failure is shown at its worst value. Any other verdict is shown at its worst bound.
    where = "At worst" if row.verdict == "fails" else "Where it is least certain"
    said += f". {f'{where} ({row.period})' if row.period else 'In the simulation'} it is {value}"
    if bound and row.bound != row.mean:
        side = "most" if row.bound > row.mean else "least"
        said += f", and at {side} {bound[0]} with {100 * confidence:g}% confidence"
    return said
