"""What an import found, in plain sentences."""

from collections.abc import Mapping

import pandas as pd

from sbe_core.analysis.findings import amount, figure
from sbe_core.mining.arrivals import Demand
from sbe_core.mining.discovery import Model
from sbe_core.model.clock import DAY

_CLOSE = 0.1
"""A replay within this share of the log's mean response needs no warning."""
_FEW_CASES = 100


def _time(minutes: float) -> str:
    return amount(minutes, "response")


def import_findings(model: Model, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    log, replayed, ample = tables["replay"]["mean"]
    _, _, _, queueing, off_shift, delay = tables["waiting"].iloc[0]
    waiting, groups = queueing + off_shift + delay, tables["groups"]
    findings = [
        f"The model has {len(model.cases):,} example(s), of {len(tables['waiting']) - 1:,} activities "
        f"done by {len(groups):,} group(s).",
        f"A case takes {_time(log)} in the log, and {_time(replayed)} when the model replays it.",
    ]
    if waiting:
        findings.append(
            f"The steps of a case wait {_time(waiting)} in all: {queueing / waiting:.0%} is queueing, "
            f"{off_shift / waiting:.0%} off-shift time and {delay / waiting:.0%} outside delay."
        )
    if len(groups) and replayed:
        saved = max(replayed - ample, 0)
        findings.append(
            f"More staff in the same hours could save at most {_time(saved)} a case, "
            f"or {saved / replayed:.0%} of its time."
        )
    if queueing:
        longest = groups.loc[groups["queueing"].idxmax()]
        findings.append(f"Cases queue most for {longest['group']}: {_time(groups['queueing'].max())} each.")
    if odd := len(tables["outliers"]):
        findings.append(f"{odd:,} case(s) are odd. They are kept; outliers.csv gives the reasons.")
    return findings


def import_warnings(model: Model, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    warnings = list(model.work.warnings)
    log, replayed, _ = tables["replay"]["mean"]
    if abs(replayed - log) > _CLOSE * log:
        warnings.append(
            f"Replayed, a case takes {_time(replayed)}, against {_time(log)} in the log. "
            "Set shifts.csv against your real rosters before you trust a what-if."
        )
    if len(model.cases) < _FEW_CASES:
        warnings.append(f"With only {len(model.cases)} case(s), shifts and outside delays are rough guesses.")
    if not model.rosters:
        warnings.append(
            "No column names a resource or a group, so all waiting is outside delay and staffing cannot be "
            "changed. If the log has such a column, name it with --resource or --group."
        )
    return warnings


def drawing_notes(model: Model, demand: Demand) -> list[str]:
    """What was assumed about the examples and the arrivals that futures are drawn from."""
    notes = []
    for side, count in model.cases.loc[model.cases["cut"] != "", "cut"].value_counts().items():
        notes.append(
            f"Set aside {count:,} case(s) that the {side} of the log seems to cut off (`cut` in cases.csv). "
            "They have weight 0, so only recorded arrivals use them."
        )
    if model.half_life:
        notes.append(
            f"Cases change over time, so recent ones are drawn more often: `weight` in examples.csv halves "
            f"every {figure(model.half_life)} days back."
        )
    if demand.since is not None:
        days = (demand.start + demand.horizon - demand.since) // DAY
        notes.append(f"The number of arrivals has moved, so futures are drawn from the last {days} days.")
    return notes
