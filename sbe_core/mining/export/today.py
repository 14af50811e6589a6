"""The open cases of a log, as the files and the lines with which its scenario starts from today."""

from collections import Counter
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd

from sbe_core.formats.cells.values import YEAR
from sbe_core.formats.files.output import csv_bytes
from sbe_core.mining.cases.arrivals import Demand, count_arrivals
from sbe_core.mining.cases.open_cases import LogEnd, OpenCase, OpenCases
from sbe_core.mining.model import Model
from sbe_core.mining.spans import ints
from sbe_core.model.clock import DAY
from sbe_core.model.findings import Finding
from sbe_core.wording import counted, listed

STATES = {"in_service": "in service", "waiting": "waiting", "in_delay": "in an outside delay"}


@dataclass(frozen=True)
class Start:
    """`now` is in ticks since the model's origin."""

    now: int
    horizon: int
    demand: Demand
    files: dict[str, bytes]
    """By name, one for each state that somebody is in."""
    finding: Finding
    warnings: list[str]


def file_of(state: str) -> str:
    return f"today_{state}.csv"


def start_from(model: Model, end: LogEnd, seed: int) -> Start:
    finder = OpenCases(model, end, seed)
    cases, warnings = finder.find(), list(end.warnings)
    if finder.unknown:
        text = (
            f"Not counted as there today: {counted(len(finder.unknown), 'case')} at "
            f"{listed(sorted(set(finder.unknown)))}, which no example has been through."
        )
        warnings.append(Finding("today_unknown_step", text))
    if end.rows.empty:
        text = (
            "The log has no row that has begun or waits and has not ended. If the export leaves those out, "
            "today's state lacks them: add them under `today`."
        )
        warnings.append(Finding("today_no_open_rows", text))
    elif end.rows["in_service"].all():
        text = (
            "The log has no row for a case that waits for its first step. If there is such a list, add it "
            "under `today`."
        )
        warnings.append(Finding("today_no_waiting_list", text))
    by_state = {state: [case for case in cases if case.state == state] for state in STATES}
    files = {file_of(state): _table(model, some) for state, some in by_state.items() if some}
    demand = _demand(model, end, finder.now)
    return Start(finder.now, min(demand.horizon, YEAR), demand, files, _finding(cases, end), warnings)


def _table(model: Model, cases: list[OpenCase]) -> bytes:
    table = pd.DataFrame(cases).drop(columns=["state", "is_inferred"]).dropna(axis="columns", how="all")
    table["since"] = [
        (model.work.origin + timedelta(microseconds=case.since)).isoformat(" ", "seconds") for case in cases
    ]
    return csv_bytes(table)


def _demand(model: Model, end: LogEnd, now: int) -> Demand:
    """Cases with nothing finished have arrived too. If those who wait are listed, no arrival is missing."""
    work, weights = model.work, model.weights
    new = end.rows[~end.rows["case"].isin(work.cases["name"])]
    arrival = (new["arrival"].fillna(new["since"]) - work.origin) // timedelta(microseconds=1)
    added = pd.DataFrame({"arrival": arrival[arrival >= model.start], "replication": 0})
    cases = pd.concat([work.cases[["arrival", "replication"]], added], ignore_index=True)
    is_whole = not end.rows["in_service"].all() or (len(new) and not work.cases["announced"].any())
    whole_until = now // DAY * DAY if is_whole else ints(work.cases["arrival"])[weights.late].min(initial=now)
    cut = weights.cut.reindex(cases.index, fill_value="")
    late = np.asarray(ints(cases["arrival"]) >= whole_until)
    return count_arrivals(replace(work, cases=cases), replace(weights, cut=cut, late=late))


def _finding(cases: list[OpenCase], end: LogEnd) -> Finding:
    counts, inferred = Counter(case.state for case in cases), sum(case.is_inferred for case in cases)
    there = (
        listed(f"{counts[state]:,} {words}" for state, words in STATES.items() if counts[state])
        if cases
        else "nobody there"
    )
    text = f"The scenario starts at {end.now:%Y-%m-%d %H:%M}, when the log ends, with {there}."
    if inferred:
        text += (
            f" Of these, {inferred:,} are between two steps. The log does not say which cases go on, or to "
            "what, so that is estimated from the cases before them."
        )
    return Finding("open_cases", text, inferred=inferred, **{state: counts[state] for state in STATES})
