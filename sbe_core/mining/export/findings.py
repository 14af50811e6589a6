"""What an import found, in plain sentences."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sbe_core.mining.cases.arrivals import Demand
from sbe_core.mining.export.unlogged import unlogged_findings
from sbe_core.mining.model import Model
from sbe_core.mining.replay import Replay
from sbe_core.mining.resources.absences import ABSENCE
from sbe_core.mining.resources.unusual_days import uneven_groups
from sbe_core.model.clock import WEEK
from sbe_core.model.findings import SET_ASIDE, Finding
from sbe_core.wording import counted, duration, format_number

_CLOSE = 0.1
"""A replay within this share of the log's mean response needs no warning."""
_FEW_CASES = 100


def import_findings(model: Model, replay: Replay, tables: Mapping[str, pd.DataFrame]) -> list[Finding]:
    _, _, _, queueing, off_shift, delay = tables["waiting"].iloc[0]
    waiting, groups = queueing + off_shift + delay, tables["groups"]
    findings = [_replayed(replay, tables)]
    if waiting:
        text = (
            f"The steps of a case wait {duration(waiting)} in all: {queueing / waiting:.0%} is queueing, "
            f"{off_shift / waiting:.0%} off-shift time and {delay / waiting:.0%} outside delay."
        )
        findings.append(Finding("waiting", text, queueing=queueing, off_shift=off_shift, delay=delay))
    findings += [*unlogged_findings(tables["unlogged"]), *_giving_up(tables["cases"], replay)]
    if queueing:
        name, minutes = groups.nlargest(1, "queueing").iloc[0][["group", "queueing"]]
        text = f"Cases queue most for {name}: {duration(minutes)} each."
        findings.append(Finding("longest_queue", text, of=name, queueing=float(minutes)))
    text = f"The model has {counted(len(model.cases), 'example')} and {counted(len(groups), 'group')}."
    findings.append(Finding("model_size", text, examples=len(model.cases), groups=len(groups)))
    if odd := len(tables["outliers"]):
        text = f"That includes {counted(odd, 'odd case')}; outliers.csv says why."
        findings.append(Finding("odd_cases", text, cases=odd))
    return findings


def _replayed(replay: Replay, tables: Mapping[str, pd.DataFrame]) -> Finding:
    """The saving is the model's estimate, and no bound: a log can hide work without a trace."""
    log, replayed, _ = tables["replay"]["mean"]
    text = f"A case takes {duration(log)} in the log, and {duration(replayed)} when the model replays it."
    served, saved = ~replay.gave_up, 0.0
    if len(tables["groups"]) and replay.staffed[served].any():
        saved = max(float((replay.staffed - replay.ample)[served].mean()), 0)
        whom = "a case" if served.all() else "a case that is served"
        share = saved / replay.staffed[served].mean()
        text += f" In the model, ample staff in the same hours save {whom} {duration(saved)} ({share:.0%})."
    return Finding("replay", text, log=log, replayed=replayed, saved=saved)


def _giving_up(cases: pd.DataFrame, replay: Replay) -> list[Finding]:
    if not cases["gave_up"].any():
        return []
    left, replayed = float(cases["gave_up"].mean()), float(replay.gave_up.mean())
    text = (
        f"{left:.1%} of cases gave up waiting in the log, and {replayed:.1%} do in the replay. Each is given "
        "the work of a like case, which it needs if it is served. patience.csv says how long cases will wait."
    )
    return [Finding("giving_up", text, log=left, replayed=replayed)]


def import_warnings(model: Model, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    warnings = list(model.work.warnings)
    log, replayed, _ = tables["replay"]["mean"]
    if abs(replayed - log) > _CLOSE * log:
        text = (
            f"Replayed, a case takes {duration(replayed)}, against {duration(log)} in the log. "
            "Set shifts.csv against your real rosters before you trust a what-if."
        )
        warnings.append(Finding("replay_differs", text, log=log, replayed=replayed))
    warnings += _odd_weight(model)
    if len(model.cases) < _FEW_CASES:
        text = f"With only {counted(len(model.cases), 'case')}, shifts and outside delays are rough."
        warnings.append(Finding("few_cases", text, cases=len(model.cases)))
    if not model.rosters:
        text = (
            "No column names a resource or a group, so all waiting is outside delay and staffing cannot be "
            "changed. If the log has such a column, name it with --resource or --group. Without one, "
            "staff can be counted only from rows that have both a start and an end."
        )
        warnings.append(Finding("no_resources", text))
    return warnings


def _odd_weight(model: Model) -> list[str]:
    """One mistyped year can outweigh all other cases."""
    response, odd = model.cases["response"], model.cases["reason"] != ""
    if odd.all() or not response.mean() > (1 + 2 * _CLOSE) * (usual := response[~odd].mean()):
        return []
    longest = model.work.cases["name"].iloc[response.where(odd).argmax()]
    text = (
        f"Without the {counted(odd.sum(), 'odd case')} in outliers.csv, a case takes {duration(usual)} and "
        f"not {duration(response.mean())}. The longest is '{longest}': check its dates, or name it in "
        "exclude.cases."
    )
    return [Finding("odd_cases_dominate", text, cases=int(odd.sum()))]


def drawing_notes(model: Model, demand: Demand) -> list[str]:
    """What was assumed about the examples and the arrivals that futures are drawn from."""
    notes, weights = list[str](), model.weights
    for side, count in weights.cut[weights.cut != ""].value_counts().items():
        text = (
            f"Set aside {counted(count, 'case')} that the {side} of the log seems to cut off (`cut` in "
            "cases.csv). With weight 0, they are used by recorded arrivals only."
        )
        notes.append(Finding(SET_ASIDE, text, cases=count))
    if weights.half_life:
        notes.append(
            "Cases are taken to change over time, so recent ones are drawn more often: `weight` in "
            f"examples.csv halves every {format_number(weights.half_life)} days back."
        )
    elif weights.late.any():
        text = (
            f"Set aside the last {counted(weights.late.sum(), 'case')}, with weight 0: so near the log's "
            "end, only short cases could finish. If cases have really changed, give --half-life."
        )
        notes.append(Finding(SET_ASIDE, text, cases=int(weights.late.sum())))
    if weights.late.any():
        notes.append(
            "The log's end kept out more long cases than short ones, so the long ones that it has are drawn "
            "more often: see `weight` in examples.csv."
        )
    notes += [
        f"{name} had {each.missing:.0%} less time at work than in the usual week. Futures have as much "
        f"absence, at random: see `{ABSENCE}` in the scenario."
        for name, each in model.absences.items()
    ]
    if demand.since > demand.start:
        weeks = (demand.until - demand.since) // WEEK
        notes.append(
            f"The number of arrivals has moved, so futures are drawn from the last {weeks} full weeks."
        )
    return notes


def drawing_warnings(model: Model) -> list[str]:
    """Where resampled futures may look better than the log did."""
    return [*_short_staffed(model), *_shorter_of_late(model)]


def _short_staffed(model: Model) -> list[str]:
    shares = uneven_groups(model.work, model.rosters)
    if not (shares := {name: share for name, share in shares.items() if name not in model.absences}):
        return []
    name = max(shares, key=shares.__getitem__)
    text = (
        f"{name} had fewer at work than in the usual week for {shares[name]:.0%} of their work. Resampled "
        "arrivals always meet the usual week, so their waits may be too short. To meet the days as they "
        "were, import with --arrivals recorded."
    )
    return [Finding("often_short_staffed", text, of=name, share=shares[name])]


def _shorter_of_late(model: Model) -> list[str]:
    """Where recent cases are much shorter, though those that the log's end kept out are allowed for."""
    weights, response = model.weights, model.cases["response"]
    drawn = float(np.average(response, weights=weights.of_case))
    if not (weights.half_life and weights.late.any() and drawn < (1 - _CLOSE) * response.mean()):
        return []
    text = (
        f"Recent cases count for more, and took {duration(drawn)} against {duration(response.mean())} for "
        "all. That allows for long ones that are missing because they had not finished. If the log has such "
        "cases in part, resampled responses may be too short. To draw all cases alike, delete the weight "
        "column of examples.csv."
    )
    return [Finding("shorter_of_late", text)]
