"""A validation's checks in plain sentences: what the model can be trusted for."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from sbe_core.model.arrays import Floats
from sbe_core.model.findings import Finding
from sbe_core.validation.agreement import (
    AGREES,
    ARRIVALS,
    DAILY,
    DIFFERS,
    GIVING_UP,
    IN_PROGRESS,
    RESPONSES,
    SPARSE,
    UNCLEAR,
    UNTESTED,
    WAITS,
    WORK,
    shares_of,
)
from sbe_core.wording import PERCENT, Unit, time_unit

_USES = {
    RESPONSES: "response times",
    WAITS: "waits by step",
    GIVING_UP: "the share who give up",
    WORK: "the work at each step",
    IN_PROGRESS: "work in progress",
    DAILY: "the daily pattern",
    ARRIVALS: "the arrivals to expect",
    SPARSE: "the rise and fall of work in progress",
}
_SUBJECTS = {
    "response": "the mean response",
    "response_p50": "the median response",
    "response_p90": "the response that 9 in 10 stay within",
    "gave_up": "the share of cases that give up",
    "step_wait": "the wait before '{}'",
    "step_time": "the time of '{}'",
    "step_count": "the count of '{}'",
    "work_in_progress": "the mean number of cases under way",
    "work_in_progress_peak": "the number under way in the busiest tenth of the time",
    "starts_by_hour": "the share of steps that start at other hours than in the log",
    "starts_by_weekday": "the share of steps that start on other weekdays than in the log",
    "in_progress_by_hour": "the share of work in progress that lies at other hours than in the log",
    "arrivals": "the number of arrivals",
    "arrivals_by_hour": "the share of arrivals that come at other hours than in the log",
    "family_index": "the mean index of error over the smoothers, against the mean level,",
}
_ON_STAFFING = {
    AGREES: " It also predicts which days were bad, which supports what-ifs near today's staffing.",
    DIFFERS: " That does not vouch for what-ifs on staffing: it does not explain what makes a day bad.",
    UNCLEAR: " That does not vouch for what-ifs on staffing: the log does not confirm its causes of waiting.",
    UNTESTED: " That does not vouch for what-ifs on staffing: there are too few days to test its causes.",
}
"""By the verdict of the test of causes. Matching the averages says nothing of what more staff would do."""
_MOST_NAMED = 3


def verdicts_table(checks: pd.DataFrame, untested: Mapping[str, str]) -> pd.DataFrame:
    """A row for each aspect. `untested` has the reason for those with no checks."""
    rows = []
    for aspect in _USES:
        own = checks[(checks.aspect == aspect) & (checks.verdict != UNTESTED)]
        if len(own):
            verdict = _verdict(own)
            rows.append((aspect, verdict, _finding(own, verdict)))
        elif aspect in untested or aspect not in (SPARSE, GIVING_UP):
            rows.append((aspect, UNTESTED, untested.get(aspect, "The log shows too little of this.")))
    return pd.DataFrame(rows, columns=["aspect", "verdict", "finding"])


def _size(checks: pd.DataFrame) -> "pd.Series[float]":
    """A step counts by the minutes that it stands for. Elsewhere the first check outweighs the rest."""
    if checks.aspect.iloc[0] not in (WAITS, WORK):
        return pd.Series([float(len(checks)), *[1.0] * (len(checks) - 1)], checks.index)
    minutes = checks[["real", "simulated"]].max(axis=1).where(checks.unit == "minutes", 1)
    return checks["count"] * (minutes + 1e-9)


def _verdict(checks: pd.DataFrame) -> str:
    if (checks.verdict == DIFFERS).any():
        return DIFFERS
    size = _size(checks)
    return AGREES if size[checks.verdict == AGREES].sum() >= size.sum() / 2 else UNCLEAR


def _finding(checks: pd.DataFrame, verdict: str) -> str:
    by_step, telling = checks.aspect.iloc[0] in (WAITS, WORK), checks[checks.verdict == verdict]
    size = checks.real if verdict == AGREES else (checks.real - checks.simulated).abs()
    weight = checks["count"] * size if by_step else _size(checks)
    named = telling.loc[weight[telling.index].nlargest(_MOST_NAMED if verdict == DIFFERS else 1).index]
    text = "; ".join(_compared(row) for row in named.itertuples())
    text = text[0].upper() + text[1:] + "."
    if by_step:
        counts = checks.verdict.value_counts()
        words = {AGREES: "agree", DIFFERS: "differ", UNCLEAR: "too uncertain to call"}
        tally = ", ".join(f"{counts[key]} {word}" for key, word in words.items() if key in counts)
        text += f" Of {len(checks)} checks: {tally}." * (len(checks) > 1)
    return text


def _compared(row: Any) -> str:
    subject = _SUBJECTS[row.measure].format(row.of)
    if row.unit == "distance":
        return f"{subject} is {row.real:.1%}, where chance gives up to {row.high:.1%}"
    if row.unit == "minutes":
        unit = time_unit(max(row.real, row.simulated))
    elif row.unit == "share":
        unit = PERCENT
    else:
        unit = Unit(1, row.unit, f" {row.unit}" if row.unit in ("a case", "a day") else "")
    is_slight = row.verdict == AGREES and row.aspect in (WAITS, WORK)
    gap = "" if is_slight or not row.real else f"{round(100 * (row.simulated / row.real - 1)):+}%; "
    return (
        f"{subject} is {unit.text(row.real)} in the log "
        f"and {unit.number(row.simulated)} in the model "
        f"({gap}by chance {unit.number(row.low)} to {unit.number(row.high)})"
    )


def overall(verdicts: pd.DataFrame, cases: int, tolerance: float) -> tuple[str, str]:
    """The verdict in a word, and as the answer. Without the response times nothing else is vouched for."""
    uses = {
        key: [_USES[a] for a in verdicts.aspect[verdicts.verdict == key]] for key in set(verdicts.verdict)
    }
    good, bad = _listed(uses.get(AGREES, [])), _listed(uses.get(DIFFERS, []))
    open_ = _listed(uses.get(UNCLEAR, []))
    response, basis = verdicts.set_index("aspect").verdict[RESPONSES], f"{cases:,} held-out cases"
    doubt = f" The log cannot settle {open_}." if open_ else ""
    if response == DIFFERS or (bad and response != AGREES and set(uses[DIFFERS]) != {_USES[ARRIVALS]}):
        return "not trusted", f"Do not trust this model yet: on {basis} it is wrong about {bad}."
    if response != AGREES:
        wrong = f"it is wrong about {bad}, and " if bad else "nothing contradicts it, but "
        return "inconclusive", (
            f"This model is neither confirmed nor refuted: on {basis} {wrong}"
            f"chance leaves too much room to hold its response times to {tolerance:.0%}."
        )
    trust = f"This model can be trusted for {good}: on {basis} its mean response is within {tolerance:.0%}."
    return ("partly", f"{trust} It is wrong about {bad}.{doubt}") if bad else ("trusted", trust + doubt)


def limits_of_trust(causes: str, cut_off: float) -> str:
    """What must be said with any trust. `cut_off` is the share of the cases that outlast the log."""
    return _ON_STAFFING[causes] + f" Long responses are untested: {cut_off:.0%} of cases outlast the log." * (
        cut_off > 0.1
    )


def stay_finding(stay: Floats) -> Finding:
    """`stay` has the simulated work, delay and wait."""
    busy, delay, wait = shares_of(stay)
    split = (
        f"Of a simulated stay, {wait:.0%} is waiting for resources, {busy:.0%} is work and "
        f"{delay:.0%} is outside delay, which no staffing changes."
    )
    return Finding("stay", split, work=busy, delay=delay, wait=wait)


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
