"""How the queues go on from today, in plain sentences."""

import math
from collections import Counter
from datetime import datetime

import pandas as pd

from sbe_core.model.findings import SESSION, SESSIONS, Finding
from sbe_core.scenario import Scenario
from sbe_core.scenario.measuring import forecast_period
from sbe_core.wording import estimate_values, listed, with_interval

_MOST_QUEUES, _MOST_PERIODS = 3, 12
_WORTH_SAYING = 0.5
"""A queue that nobody is in today is left out unless it comes to at least this length."""


def forecast_findings(scenario: Scenario, periods: pd.DataFrame | None) -> list[Finding]:
    """Nothing, unless the scenario starts from today."""
    if not scenario.spec.today:
        return []
    there, waiting = 0, Counter[str]()
    for cohort in scenario.today.cohorts:
        count = sum(person.count for person in cohort.people)
        there += count
        waiting[cohort.candidates.steps[0].name] += count * (cohort.candidates.state == "waiting")
    text = (
        f"The run starts with {there:,} {SESSION if there == 1 else SESSIONS} already there. They count in "
        "queues and utilization, while the other waits and counts are those of the new arrivals."
    )
    findings = [Finding("starts_from_today", text, sessions=there)]
    if periods is None or (by := forecast_period(scenario.spec)) is None:
        return findings
    rows = periods[(periods["metric"] == "queue_length") & (periods["by"] == by)]
    longest = rows.groupby("of")["mean"].max().sort_values(ascending=False, kind="stable")
    steps = [str(step) for step, most in longest.items() if most >= _WORTH_SAYING or waiting[str(step)]]
    queues = (_queue(step, waiting[step], rows[rows["of"] == step]) for step in steps[:_MOST_QUEUES])
    return [finding for said in queues for finding in said] + findings


def _queue(step: str, today: int, rows: pd.DataFrame) -> list[Finding]:
    """Where it ends, and the way there. A long run is told by every so many periods, back from the last."""
    *way, last = list(rows.itertuples())[:: -math.ceil(len(rows) / _MOST_PERIODS)][::-1]
    *earlier, final = (
        f"{with_interval(row)} {in_period(str(row.by), str(row.period))}" for row in (*way, last)
    )
    text = f"The queue at '{step}' has {today:,} waiting today, and averages {final}."
    findings = [Finding("forecast", text, today=today, period=last.period, **estimate_values(last))]
    if earlier:
        text = f"On the way, the queue at '{step}' averages {listed(earlier)}."
        findings.append(Finding("forecast_periods", text, of=step))
    return findings


def in_period(by: str, period: str) -> str:
    if by == "month":
        return f"in {datetime.strptime(period, '%Y-%m'):%B %Y}"
    return {"hour": "in the hour from ", "day": "on ", "week": "in the week of "}[by] + period
