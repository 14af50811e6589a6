"""The answer of a run: whether this plan will do."""

import re

import pandas as pd

from sbe_core.analysis.diagnostics.doubts import OVERLOAD, SOME_LEAVE
from sbe_core.experiments.checks.outlook import HOLDS_UNTIL
from sbe_core.model.metrics import ALL, METRICS
from sbe_core.model.results import Results
from sbe_core.report.answers.record import Answer, Statement, Tone
from sbe_core.report.answers.statements import (
    ONE_RUN,
    TONES,
    Rows,
    bad_times_of,
    by_measure,
    first,
    leavers,
    runs,
    target_statements,
    worst_hours,
    worst_verdict,
)
from sbe_core.report.further import further_rows
from sbe_core.report.plotting.labels import measure_key
from sbe_core.report.voice import Voice, capitalized
from sbe_core.wording import amount, format_number, listed, unit_for

_COVERED = ("wait", "cost", "target", "no_sessions")
_MOST_FURTHER, _IN_A_HEADLINE = 4, 2


def run_answer(results: Results) -> Answer:
    voice, summary = Voice(results), by_measure(results.tables["summary"])
    targets = results.tables.get("targets", pd.DataFrame())
    if not summary["sessions", ALL].mean and not first(results, "forecast"):
        headline = (
            f"No {voice.words.cases} arrive in the time that is measured, so there is nothing to measure."
        )
        advice = Statement("Next", "Check the scenario's arrivals, its warmup and its horizon.")
        return Answer(headline, (advice,), tone="unsure", covers=_COVERED)
    headline, tone = _verdict(results, targets) if len(targets) else _outcome(results, summary, voice)
    forecast, outlook = first(results, "forecast"), first(results, HOLDS_UNTIL)
    waits, cost = _waits(summary, voice, targets), summary["cost", ALL].mean
    left = leavers(summary, voice)
    asked = _asked_for(results, voice) if targets.empty and not forecast else []
    statements = (
        *target_statements(targets, voice),
        Statement("The queue", voice.sentence(forecast) if forecast and forecast != headline else ""),
        Statement("Waits", waits * (waits not in headline)),
        Statement(left.label, left.text * (left.text not in headline)),
        Statement("Also measured", " ".join(each for each in asked if each not in headline)),
        Statement("Cost", f"{voice.words.money(cost)} {voice.period}." * bool(cost)),
        worst_hours(results, voice, bad_times_of(results)),
        _help(results, voice),
        Statement("With growth", voice.sentence(outlook) if outlook else ""),
        _how_sure(results, summary, voice),
    )
    return Answer(headline, statements, _chart(results, summary), tone, _COVERED)


def _verdict(results: Results, targets: pd.DataFrame) -> tuple[str, Tone]:
    verdict, total = worst_verdict(targets), len(targets)
    count = int((targets.verdict == verdict).sum())
    some = f"{count} of its {total} targets"
    if count == total:
        some = {1: "its target", 2: "both of its targets"}.get(total, f"all {total} of its targets")
    if verdict == "fails":
        return f"This plan misses {some}.", "bad"
    if verdict == "unclear":
        which = some if count == total else f"all its targets: {count} of the {total} cannot be judged yet"
        return f"It is not clear whether this plan meets {which}.", "unsure"
    if _is_overloaded(results):
        return f"This plan meets {some}, but more work arrives than it can keep up with.", "unsure"
    return f"This plan meets {some}{' overall, but not at all times' * bool(bad_times_of(results))}.", TONES[
        verdict
    ]


def _is_overloaded(results: Results) -> bool:
    return any(each.kind in (OVERLOAD, "overloaded_role") for each in results.warnings)


def _outcome(results: Results, summary: Rows, voice: Voice) -> tuple[str, Tone]:
    """With no target to judge by."""
    if forecast := first(results, "forecast"):
        return voice.sentence(forecast), ""
    if _is_overloaded(results):
        return "More work arrives than this plan can keep up with, so a queue keeps growing.", "bad"
    if not summary["wait", ALL].mean and (asked := _asked_for(results, voice)):
        return " ".join(asked[:_IN_A_HEADLINE]), ""
    many_leave = leavers(summary, voice, SOME_LEAVE).text
    return f"{_waits(summary, voice, pd.DataFrame())} {many_leave}".strip(), ""


def _waits(summary: Rows, voice: Voice, targets: pd.DataFrame) -> str:
    """Without what a target's statement gives."""
    judged = {row.metric for row in targets.itertuples() if row.of == ALL and not getattr(row, "period", "")}
    rows = [summary[m, ALL] for m in ("wait", "wait_p90") if (m, ALL) in summary and m not in judged]
    if not rows:
        return ""
    if not summary["wait", ALL].mean:
        return f"No {voice.words.case} has to wait in the simulation."
    clauses = [
        voice.reading(row.metric, ALL, amount(row.mean, row.metric))
        if row.mean
        else f"9 in 10 {voice.words.cases} do not wait at all"
        for row in rows
    ]
    return f"{capitalized(', and '.join(clauses))}."


def _asked_for(results: Results, voice: Voice) -> list[str]:
    """The further metrics that the scenario lists are its question. A percentile says more than a mean."""
    given = (results.manifest.get("scenario") or {}).get("metrics") or []
    names = {re.split(r"[\[ ]", text.strip())[0] for text in ([given] if isinstance(given, str) else given)}
    rows = [
        row for row in by_measure(further_rows(results.tables["summary"])).values() if row.metric in names
    ]
    rows.sort(key=lambda row: METRICS[row.metric].form == "mean")
    readings = (voice.reading(row.metric, row.of, amount(row.mean, row.metric)) for row in rows)
    return [f"{capitalized(each)}." for each in readings][:_MOST_FURTHER]


def _help(results: Results, voice: Voice) -> Statement:
    found = first(results, "bottleneck", "bottleneck_unclear", "bottleneck_once", "no_bottleneck")
    if found is None:
        return Statement("What helps", "")
    names = [each["of"] for each in found.values["tried"]]
    if found.kind == "no_bottleneck":
        return Statement("What helps", f"One more of {listed(names, 'or')} was tried, and not shown to help.")
    gain, addition = found.values["tried"][0]["gain"], found.values["addition"]
    # It was tried on fewer runs than the wait beside it, which a number of minutes could then exceed.
    effect = f"cuts the average wait by about {gain / (found.values['before'] or gain):.0%}"
    if found.values["metric"] == "completed":
        span = f"in {voice.span}" if voice.span else "in a run"
        effect = (
            f"lets about {format_number(round(gain) if gain >= 2 else gain)} more {voice.words.cases} be "
            f"served {span}"
        )
    rivals = {
        "bottleneck": f" That is the most of the {len(names)} groups that were tried.",
        "bottleneck_unclear": " Another group may help as much.",
    }.get(found.kind, "")
    return Statement("What helps", f"{capitalized(addition)} {effect}.{rivals * (len(names) > 1)}")


def _how_sure(results: Results, summary: Rows, voice: Voice) -> Statement:
    count, wait = results.manifest["replications"], summary.get(("wait", ALL))
    if count == 1:
        return Statement("How sure", ONE_RUN)
    text = f"It rests on {runs(count, voice)}."
    if wait and wait.mean and wait.ci_high > wait.ci_low:
        unit = unit_for("wait", [wait.mean])
        ends = f"{unit.number(wait.ci_low)} to {unit.text(wait.ci_high)}"
        text += f" Allowing for chance, the average wait is {ends}, with 95% confidence."
    if "targets" in results.tables:
        text += " A target counts as met or missed only with 95% confidence."
    return Statement("How sure", text)


def _chart(results: Results, summary: Rows) -> str:
    """A target, the forecast or a listed metric over time; otherwise when the queues build up."""
    periods = results.tables.get("periods", pd.DataFrame(columns=["metric", "of", "by"]))
    if forecast := first(results, "forecast"):
        metric, of = forecast.values["metric"], forecast.values["of"]
        kinds = periods.by[(periods.metric == metric) & (periods.of == of)].value_counts()
        return f"by_{kinds.index[0]}[{measure_key(metric, of)}]"
    targets = results.tables.get("targets", pd.DataFrame(columns=["verdict"]))
    for row in targets[targets.verdict == worst_verdict(targets)].head(1).itertuples():
        own = periods[(periods.metric == row.metric) & (periods.of == row.of)]
        deciding = own[own.period == getattr(row, "period", "")] if len(own) else own
        for by in [*deciding.by, *own.by][:1]:
            return f"by_{by}[{measure_key(str(row.metric), str(row.of))}]"
        if row.verdict != "holds" and row.metric == "utilization":
            return "utilization"
    if summary["wait", ALL].mean:
        is_growing = _is_overloaded(results) or any(each.kind == "growing_queue" for each in results.warnings)
        return "queues[week]" if is_growing else "queues"
    return "occupancy_distribution" if "levels" in results.tables else "utilization"
