"""The answer of any results."""

from collections.abc import Callable

from sbe_core.model.results import Results
from sbe_core.report.answers.record import Answer

ANSWERS: dict[str, Callable[[Results], Answer]] = {}
"""By the kind of job. Each works from the stored results alone."""


def answer_of(results: Results) -> Answer:
    return ANSWERS.get(results.kind, _first_finding)(results)


def _first_finding(results: Results) -> Answer:
    return Answer(str(results.findings[0]) if results.findings else "There is nothing to report.")
