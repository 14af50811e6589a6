"""Readings of a log that cannot be what happened. Each is refused with its likely cause."""

from typing import Any

import pandas as pd

from sbe_core.errors import InputError
from sbe_core.formats.event_logs.headers import about_calls
from sbe_core.formats.event_logs.log import EventLog
from sbe_core.wording import duration, listed

_INSTANT = pd.Timedelta(seconds=1)
_LONGEST_TALK, _LONGEST_CALL = pd.Timedelta(hours=3), pd.Timedelta(hours=12)
"""No call center's usual call comes near these, in its work or from its arrival to its end."""
_FEW_STEPS = 5
"""A call has few rows. A case with more, in a file that speaks of calls, is a ticket or an application."""
_IF_TRUE = "If the log is right as it is, give --no-check."


def check_plausible(log: EventLog) -> None:
    if not log.mapping.check:
        return
    rows = log.frame[~log.frame["left"]]
    work = (rows["end"] - rows["start"]).dropna()
    lasting = work[work > pd.Timedelta(0)]
    begins = rows["start"].fillna(rows["end"])
    stays = rows["end"].groupby(rows["case"]).max() - begins.groupby(rows["case"]).min()
    if lasting.empty and (len(work) == len(rows) or not (stays > pd.Timedelta(0)).any()):
        _refuse(log, "the log shows no work at all: no step takes any time", _why_none(log))
    elif len(lasting) and lasting.quantile(0.9) < _INSTANT:
        _refuse(log, "nearly all work takes under a second", _other_unit(log, "days"))
    elif len(lasting) and _are_calls(log):
        if lasting.median() > _LONGEST_TALK:
            problem = f"the usual call has {_text(lasting.median())} of work"
            _refuse(log, problem, _other_unit(log, "seconds"))
        if stays.quantile(0.75) > _LONGEST_CALL:
            fix = "the ids are probably used again for other calls. Put `new_case_after: 1h` in the mapping."
            _refuse(log, f"a quarter of the calls last {_text(stays.quantile(0.75))} or more", fix)


def _text(length: Any) -> str:
    return duration(pd.Timedelta(length).total_seconds() / 60)


def _are_calls(log: EventLog) -> bool:
    few_steps = len(log.frame) <= _FEW_STEPS * log.frame["case"].nunique()
    activities = log.frame["activity"].unique()
    return few_steps and (
        about_calls(log.columns.values()) or (len(activities) == 1 and about_calls(activities))
    )


def _why_none(log: EventLog) -> str:
    if log.unused_times:
        return (
            f"the times in {listed(map(repr, log.unused_times))} were not used. Name them with --end or "
            "--duration; or, if each row is a whole visit, name no columns at all."
        )
    if (log.frame["end"] == log.frame["end"].dt.normalize()).all():
        return "the log has dates but no times of day. Export the times as well."
    if log.frame["start"].notna().any():
        return "each start equals its end. Name other columns with --start and --end."
    return (
        "each case has only one time. Export an end or a duration too, or name the right column with --case."
    )


def _other_unit(log: EventLog, unit: str) -> str:
    lengths = [log.mapping.duration, *(column for step in log.mapping.steps for column in step.duration)]
    if column := next(filter(None, lengths), None):
        return (
            f"'{column}' is probably in {unit}. Rename it '{column} ({unit})', or give --mapping with a file "
            f"that holds `units: {{{column}: {unit}}}`."
        )
    return "the start and the end are probably not those of the work. Name others with --start and --end."


def _refuse(log: EventLog, problem: str, fix: str) -> None:
    read = ", ".join(f"the {what} is '{name}'" for what, name in log.columns.items())
    raise InputError(problem, f"{fix}\n  As it was read, {read}.\n  {_IF_TRUE}", log.path)
