"""The answer of any results, and the rest of what they say, each sentence once."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from sbe_core.model.results import Results
from sbe_core.report.answers.cautions import cautions
from sbe_core.report.answers.imports import import_answer
from sbe_core.report.answers.inputs import inputs_answer
from sbe_core.report.answers.optimize import optimize_answer
from sbe_core.report.answers.readings import over_readings
from sbe_core.report.answers.record import Answer
from sbe_core.report.answers.roster import roster_answer
from sbe_core.report.answers.run import run_answer
from sbe_core.report.answers.sweep import sweep_answer
from sbe_core.report.answers.validation import validation_answer
from sbe_core.report.voice import Voice

ANSWERS: dict[str, Callable[[Results], Answer]] = {
    "run": run_answer,
    "sweep": sweep_answer,
    "optimize": optimize_answer,
    "roster": roster_answer,
    "import": import_answer,
    "validation": validation_answer,
    "inputs": inputs_answer,
}
"""By the kind of job. Each works from the stored results alone."""
OF_METHOD = (
    *("differences", "differences_unjudged", "largest_difference", "no_real_difference", "no_difference"),
    *("targets_holding", "confirmed", "effort", "precision_reached", "warmup", "readings_scope"),
    *("bottleneck", "bottleneck_unclear", "bottleneck_once", "no_bottleneck", "held_out", "model_size"),
    *("recommended_by_looks", "calibration", "best_block", "overruled_model", "relative_noise"),
    "roster_method",
)
"""The kinds of finding that say how the answer was reached, and not what it is."""


class Account(NamedTuple):
    """All that results say, in the order in which it is read."""

    answer: Answer
    cautions: list[str]
    """The warnings that the answer does not already give, with those first that could change most."""
    details: list[str]
    method: list[str]


def answer_of(results: Results) -> Answer:
    """Results that lack a table, or have one of another shape, are answered by their first finding."""
    try:
        answer = over_readings(results, ANSWERS[results.kind](results))
    except (AttributeError, LookupError, TypeError, ValueError):
        return _first_finding(results)
    return replace(answer, statements=tuple(each for each in answer.statements if each.text))


def account_of(results: Results) -> Account:
    answer, voice = answer_of(results), Voice(results)
    whole = " ".join([answer.headline, *(each.text for each in answer.statements)])
    rest = {voice.sentence(each): each.kind for each in results.findings if each.kind not in answer.covers}
    rest = {sentence: kind for sentence, kind in rest.items() if sentence not in whole}
    warnings, signs = cautions([each for each in results.warnings if each.kind not in answer.covers], voice)
    return Account(
        answer,
        warnings,
        [sentence for sentence, kind in rest.items() if kind not in OF_METHOD] + signs,
        [sentence for sentence, kind in rest.items() if kind in OF_METHOD],
    )


def _first_finding(results: Results) -> Answer:
    return Answer(Voice(results).sentence(results.findings[0]) if results.findings else results.title)
