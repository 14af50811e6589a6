"""The answer of an import: what the log shows, and whether its model gives the log back."""

import pandas as pd

from sbe_core.analysis.profiles.worst_hours import peak
from sbe_core.experiments.sweep.today import value_at
from sbe_core.model.results import Results
from sbe_core.report.answers.cautions import OVERTURNING, WIDENING
from sbe_core.report.answers.record import Answer, Statement, Tone
from sbe_core.report.answers.statements import clock_span, first
from sbe_core.report.voice import Voice, capitalized
from sbe_core.scenario.schema.readings import EXTREMES
from sbe_core.wording import amounts, duration, listed

_CLOSE = 0.1
"""A replay within this share of the log's mean gives the log back."""
_CAUSES = {"queueing": "queueing", "off_shift": "time with nobody on duty", "delay": "outside delay"}
_WORTH_SAYING = 0.005
"""A share of the waiting that would be written as 1% or more."""
_FEWEST_IN_AN_HOUR = 20
"""An hour of the day with fewer arrivals in the whole log is too rare to be called the worst."""


def import_answer(results: Results) -> Answer:
    voice, means = Voice(results), results.tables["replay"].set_index("of")["mean"]
    words, (log, replayed) = voice.words, amounts("response", means["log"], means["replayed"])
    figures = f"{words.a_case} takes {log} in the log, and {replayed} in the model"
    is_close = abs(means["replayed"] - means["log"]) <= _CLOSE * means["log"]
    kinds = {each.kind for each in results.warnings}
    is_doubted = bool(kinds - set(WIDENING))
    unlogged = first(results, "unlogged_work", "unseen_unlogged_work")
    if not is_close:
        headline = f"Check this model before you use it: on average {figures}."
    elif is_doubted:
        headline = f"Read the warnings before you use this model. On average {figures}."
    else:
        headline = f"The model is ready to be tested: on average {figures}."
    cases = words.counted(len(results.tables["cases"]))
    statements = (
        Statement("Waiting", _waiting(results, voice)),
        Statement("What helps", _help(results, voice) * kinds.isdisjoint(OVERTURNING)),
        Statement("Not in the log", voice.sentence(unlogged) if unlogged else ""),
        Statement("Worst hours", _worst_hours(results.tables["cases"], voice)),
        Statement(
            "How sure",
            f"The model was made from {cases}, and was checked only against those. A close match there does "
            "not show that it has the causes of waiting right.",
        ),
        Statement(
            "Next",
            "Check the staffing that was found against your real roster. Then test the model with sbe "
            f"validate, on {words.cases} that it has not seen.",
        ),
    )
    tone: Tone = "bad" if not is_close else "unsure" if is_doubted else "good"
    return Answer(headline, statements, "steps", tone, ("replay", "waiting", "longest_queue"))


def _waiting(results: Results, voice: Voice) -> str:
    case = results.tables["waiting"].iloc[0]
    if not (waiting := sum(case[cause] for cause in _CAUSES)):
        return "The log shows no waiting between steps."
    shares = {said: case[cause] / waiting for cause, said in _CAUSES.items()}
    parts = listed(f"{share:.0%} {said}" for said, share in shares.items() if share >= _WORTH_SAYING)
    is_parallel = waiting > results.tables["replay"].set_index("of")["mean"]["log"]
    total = duration(waiting) + (", with parallel steps added up" if is_parallel else " in all")
    text = f"The steps of {voice.words.a_case} wait {total}. The model takes that as {parts}."
    groups = results.tables["groups"]
    if case["queueing"] / waiting >= _WORTH_SAYING and len(groups):
        name, minutes = groups.nlargest(1, "queueing").iloc[0][["group", "queueing"]]
        text += f" The most queueing is for {name}: {duration(minutes)} for the average {voice.words.case}."
    return text


def _help(results: Results, voice: Voice) -> str:
    """The model's estimate, and no bound: a log can hide work without a trace."""
    replay = first(results, "replay")
    if replay is None or results.tables["groups"].empty:
        return ""
    whom = voice.words.a_case + " that is served" * bool(results.tables["cases"].gave_up.any())
    has_readings = any(value_at(results.manifest, f"scenario.readings.{name}") for name in EXTREMES)
    doubt = " The log leaves room for another figure: a sweep gives the range." * bool(has_readings)
    if not (saved := replay.values["saved"]):
        return f"In the model, more staff in the same hours save {whom} no time.{doubt}"
    return f"In the model, ample staff in the same hours save {whom} {duration(saved)} on average.{doubt}"


def _worst_hours(cases: pd.DataFrame, voice: Voice) -> str:
    """From the log itself, by the hour of arrival."""
    hour = cases.arrival.dt.hour
    common = cases[hour.map(hour.value_counts()) >= _FEWEST_IN_AN_HOUR]
    days = common.groupby([common.arrival.dt.date, common.arrival.dt.hour]).response.mean().unstack()
    if not (hours := peak(days.reindex(columns=range(24)).to_numpy(dtype=float))):
        return "In the log, no hour of arrival was shown to take much longer." * bool(days.shape[1] > 1)
    within = cases.response[(hour - hours["first"]) % 24 < hours["length"]]
    text = (
        f"in the log, {voice.words.cases} that arrive {clock_span(hours)} take longest: "
        f"{duration(within.mean())}"
    )
    return f"{capitalized(text)} on average."
