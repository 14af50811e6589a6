"""The answer of a validation: what the model can be used for."""

import pandas as pd

from sbe_core.model.results import Results
from sbe_core.report.answers.record import Answer, Statement, Tone
from sbe_core.report.voice import Voice
from sbe_core.validation.agreement import DIFFERS
from sbe_core.wording import amounts, duration

_VERDICTS: dict[str, tuple[str, Tone, str]] = {
    "trusted": ("This model matches the log", "good", ""),
    "partly": ("This model matches the log in part", "unsure", "Correct what differs, and test again."),
    "inconclusive": (
        "This log can neither confirm nor refute the model",
        "unsure",
        "Test it on a longer stretch of the log before you rely on it.",
    ),
    "not trusted": (
        "Do not plan with this model yet: it does not match the log",
        "bad",
        "Check its roster and its arrivals against the real ones, correct it, and test again.",
    ),
}
"""By verdict: the headline, its tone, and what to do."""
_OF_STEPS = {"step_wait": "The wait for '{}' is", "step_time": "The work at '{}' takes"}


def validation_answer(results: Results) -> Answer:
    voice, manifest = Voice(results), results.manifest
    headline, tone, way_on = _VERDICTS[manifest["verdict"]]
    if manifest.get("vouches_for_staffing"):
        headline += ", and can be used for what-ifs near today's staffing"
    elif manifest["verdict"] in ("trusted", "partly"):
        headline, tone = f"{headline}, but is not confirmed for what-ifs on staffing", "unsure"
        way_on = (
            f"{way_on} Treat a what-if on staffing as a guide, and try the change before you commit to it."
        )
    held = manifest["held_out"]
    first, last = held["from"][:10], held["to"][:10]
    basis = (
        f"The model was set against {voice.words.counted(held['cases'])} that arrived "
        f"{f'on {first}' if first == last else f'from {first} to {last}'}. An error of up to "
        f"{manifest['tolerance']:.0%} is "
        "accepted."
    )
    statements = (
        Statement("Why", voice.sentence(results.findings[0]) if results.findings else ""),
        Statement("Log and model", _times(results.tables["checks"], voice)),
        Statement("Furthest off", _furthest_off(results.tables["checks"])),
        Statement("How sure", basis),
        Statement("Next", way_on.strip()),
    )
    return Answer(f"{headline}.", statements, "response", tone)


def _times(checks: pd.DataFrame, voice: Voice) -> str:
    rows = checks[checks.measure == "response"].dropna(subset=["real", "simulated"])
    if rows.empty:
        return ""
    real, simulated = amounts("response", rows.real.iloc[0], rows.simulated.iloc[0])
    return f"On average {voice.words.a_case} takes {real} in the log, and {simulated} in the model."


def _furthest_off(checks: pd.DataFrame) -> str:
    """Of the steps that differ, the one whose error adds up to the most time."""
    rows = checks[checks.measure.isin(list(_OF_STEPS)) & (checks.verdict == DIFFERS)]
    if rows.empty:
        return ""
    row = rows.iloc[int((rows["count"] * (rows.real - rows.simulated).abs()).argmax())]
    subject = _OF_STEPS[row.measure].format(row.of)
    return f"{subject} {duration(row.real)} in the log, and {duration(row.simulated)} in the model."
