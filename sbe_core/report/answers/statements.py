"""The statements that several kinds of answer share."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import pandas as pd

from sbe_core.analysis.diagnostics.doubts import EMPTY_START, LEAVING, OVERLOAD, RESTS_ON
from sbe_core.analysis.inference.bad_times import BAD_TIMES
from sbe_core.analysis.profiles.worst_hours import WORST_QUEUES
from sbe_core.experiments.sweep.today import value_at
from sbe_core.model.findings import Finding
from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.report.answers.record import Statement, Tone
from sbe_core.report.plotting.labels import limit_words
from sbe_core.report.voice import Voice, capitalized
from sbe_core.wording import DAYS, PERCENT, amounts, counted, format_number, listed, unit_for

TONES: dict[str, Tone] = {"fails": "bad", "unclear": "unsure", "holds": "good"}
"""By verdict, from the worst."""
_LABELS = {"fails": "Target missed", "unclear": "Target unclear", "holds": "Target met"}
_MOST_TARGETS = 4
_UNCLEAR = {
    "close": "That is too close to call: more runs may settle it.",
    "few_events": "Too few such events were seen to be sure: more runs may settle it.",
    "few_sessions": "Too few such {cases} were seen to be sure: more runs may settle it.",
    "few_replications": "It takes a value from two runs or more to judge that.",
    **dict.fromkeys(RESTS_ON, "The figure may mislead: see the warning."),
}
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_TRENDS = (OVERLOAD, "overloaded_role", "growing_queue", EMPTY_START, "distorted_start", "starts_from_today")
"""Where a queue rises or falls through the run, its worst weekday is only where the run ends or begins."""
_MOST_DAYS = 3
"""More bad days than this are the usual week, and no peak."""
_WORTH_SAYING = 0.005
"""A share of leavers that would be written as 1% or more."""

Rows = Mapping[tuple[str, str], Any]


def by_measure(table: pd.DataFrame) -> dict[tuple[str, str], Any]:
    """The rows that have a value."""
    if table.empty:
        return {}
    rows = table.dropna(subset="mean").itertuples()
    return {(str(row.metric), str(row.of)): row for row in rows}


def first(results: Results, *kinds: str) -> Finding | None:
    return next((each for each in results.findings if each.kind in kinds), None)


def worst_verdict(targets: pd.DataFrame) -> str:
    return next((each for each in TONES if each in set(targets.get("verdict", ()))), "")


def the_targets(targets: pd.DataFrame) -> str:
    return "the target" if len(targets) == 1 else "the targets"


def target_statements(
    targets: pd.DataFrame, voice: Voice, today: Rows | None = None, when: str = "today"
) -> Iterator[Statement]:
    """The missed ones first. `today` has the summary of a plan to set them against, and `when` names it."""
    rows = sorted(targets.itertuples(), key=lambda row: list(TONES).index(str(row.verdict)))
    shown = rows if len(rows) <= _MOST_TARGETS else rows[: _MOST_TARGETS - 1]
    for row in shown:
        yield Statement(_LABELS[str(row.verdict)], _target(row, voice, today or {}, when))
    if rest := [str(row.verdict) for row in rows[len(shown) :]]:
        words = {"fails": "missed", "unclear": "unclear", "holds": "met"}
        tally = listed(f"{rest.count(verdict)} {word}" for verdict, word in words.items() if verdict in rest)
        yield Statement("Other targets", f"{tally}.")


def _target(row: Any, voice: Voice, today: Rows, when: str) -> str:
    (bound, each), subject = limit_words(row.target), voice.subject(row.metric, row.of)
    before = None if each else today.get((row.metric, row.of))
    limit, value, *was = side_by_side(
        voice, row.metric, row.limit, row.mean, *([before.mean] if before else [])
    )
    aim = f"The target is {bound} {limit}{each}."
    if math.isnan(row.mean):
        return f"The simulation gave no value for {subject}. {aim}"
    if each and row.verdict == "holds":
        return f"{capitalized(subject)} is {bound} {limit}{each}."
    said = voice.reading(row.metric, row.of, value) + "".join(f", against {text} {when}" for text in was)
    doubt = _UNCLEAR.get(getattr(row, "reason", "close"), "") * (row.verdict == "unclear")
    period = f" ({row.period})" if each else ""
    return f"{capitalized(said)}{period}. {aim} {doubt.format(cases=voice.words.cases)}".strip()


def side_by_side(voice: Voice, metric: str, *values: float) -> list[str]:
    """In one unit, unless some would be fractions of it."""
    size = unit_for(metric, values).size
    if metric == "cost" or any(0 < abs(value) < size for value in values):
        return [voice.words.amount(value, metric) for value in values]
    return amounts(metric, *values)


def leavers(summary: Rows, voice: Voice, least: float = _WORTH_SAYING) -> Statement:
    """A wait looks short where many leave, so this goes wherever a wait is given."""
    sessions = summary["sessions", ALL].mean
    share = sum(summary[each, ALL].mean for each in LEAVING if (each, ALL) in summary) / (sessions or 1)
    text = f"{PERCENT.text(share)} of {voice.words.cases} leave without being served in full."
    return Statement("Not served", text * bool(share >= least))


def cost_against_today(
    voice: Voice, cost: float, more: float, more_hours: float, other: str = "today"
) -> Statement:
    """What is not known is NaN. `other` is what it is compared with."""
    money, hours = voice.words.money, ""
    if abs(more_hours) > 1e-6:
        way = "more" if more_hours > 0 else "fewer"
        hours = f"{format_number(round(abs(more_hours), 6))} {way} hours of capacity than {other}"
    if not cost and not abs(more) > 0:
        unknown = "The scenario gives no costs."
        groups = value_at(voice.results.manifest, "scenario.resources", {}).values()
        # Where all is always open, as beds are, the hours only repeat the quantities.
        if hours and any(group.get("shifts") or group.get("extra_shifts") for group in groups):
            return Statement("Cost", f"{unknown} The plan has {hours} {voice.period}.")
        return Statement("Cost", unknown)
    text = f"{money(cost)} {voice.period}"
    if not math.isnan(more):
        is_same = money(abs(more)) == money(0)
        way = "more" if more > 0 else "less"
        text += f", the same as {other}" if is_same else f", which is {money(abs(more))} {way} than {other}"
    # Hours that have no price in the scenario would otherwise look free.
    return Statement("Cost", f"{text}. It has {hours}." if more_hours > 1e-6 and not more > 0 else f"{text}.")


def worst_hours(results: Results, voice: Voice, bad_times: Iterable[Finding], opening: str = "") -> Statement:
    """`bad_times` are those of the plan that the results' worst queues are of."""
    said = [_bad_times(each, results, voice) for each in bad_times][:1]
    if worst := results.manifest.get(WORST_QUEUES):
        has_trend = any(each.kind in _TRENDS for each in (*results.warnings, *results.findings))
        said += _queues(worst["hours"], None if has_trend else worst["days"])
        if not (said or has_trend or _stays_for_days(results)):
            said = ["no time of day was shown to have much longer queues."]
    said[:1] = [opening + each for each in said[:1]]
    return Statement("Worst hours", " ".join(map(capitalized, said)))


def _stays_for_days(results: Results) -> bool:
    summary = results.tables["summary"]
    return bool(summary["mean"][(summary.metric == "response") & (summary.of == ALL)].min() > DAYS.size)


def bad_times_of(results: Results) -> list[Finding]:
    """Those of targets that are missed come first."""
    found = [each for each in results.findings if each.kind == BAD_TIMES]
    return sorted(found, key=lambda each: not limit_words(each.values["target"])[1])


def _bad_times(finding: Finding, results: Results, voice: Voice) -> str:
    targets = results.tables["targets"]
    row: Any = next(targets[targets.target == finding.values["target"]].itertuples())
    which = (
        "the target"
        if targets.target.nunique() == 1
        else f"the target for {voice.subject(row.metric, row.of)}"
    )
    overall = "met overall, but " * (not limit_words(row.target)[1])
    return f"{which} is {overall}clearly missed {finding.values['when']}."


def _queues(hours: Mapping[str, Any] | None, days: Mapping[str, Any] | None) -> list[str]:
    said = []
    if hours:
        waiting = f"{hours['mean']:.2g}" if hours["mean"] < 10 else f"{hours['mean']:,.0f}"
        said.append(f"queues are longest {clock_span(hours)}, with {waiting} waiting on average.")
    if days and days["length"] <= _MOST_DAYS:
        names = listed(f"{_WEEKDAYS[(days['first'] + k) % len(_WEEKDAYS)]}s" for k in range(days["length"]))
        said.append(f"{'over the week, they' if hours else 'queues'} are longest on {names}.")
    return said


def clock_span(hours: Mapping[str, Any]) -> str:
    return f"from {hours['first']:02}:00 to {(hours['first'] + hours['length']) % 24:02}:00"


def runs(count: int, voice: Voice) -> str:
    """As in `30 simulated runs of 7 days`."""
    return counted(count, "simulated run") + f" of {voice.span}" * bool(voice.span)


ONE_RUN = "It rests on a single simulated run, so the part that chance plays is not known."
