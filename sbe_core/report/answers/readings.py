"""An answer that was sought on several readings of a log."""

from dataclasses import replace

from sbe_core.experiments.readings.findings import on
from sbe_core.model.results import Results
from sbe_core.report.answers.record import Answer, Statement
from sbe_core.report.answers.statements import first
from sbe_core.report.voice import Voice, capitalized

_DEPENDS = "The answer depends on something that the log does not show: how much of the waiting is a queue."
_READING = "A reading is one way to explain the waits in the log."


def over_readings(results: Results, answer: Answer) -> Answer:
    """Where they disagree, no one reading's recommendation may stand as the answer."""
    voice = Voice(results)

    def said(kind: str) -> str:
        finding = first(results, kind)
        return voice.sentence(finding) if finding else ""

    if differ := said("readings_differ"):
        shown = capitalized(on([results.manifest["readings"]["shown"]]))
        own = dict(answer.statements)
        cost = f" Cost: {own['Cost']}" if own.get("Cost") else ""
        statements = (
            Statement("Safe choice", said("safe_plan")),
            Statement("Why", f"{_READING} {differ}"),
            Statement(shown, answer.headline + cost),
            Statement("How sure", own.get("How sure", "")),
            Statement("Next", said("find_out")),
        )
        return Answer(_DEPENDS, statements, "readings", "unsure")
    if agree := said("readings_agree"):
        return replace(answer, statements=(*answer.statements, Statement("The log", f"{_READING} {agree}")))
    return answer
