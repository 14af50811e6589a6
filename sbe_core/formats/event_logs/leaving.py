"""The rows of a log in which a case gave up waiting, and when it did."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sbe_core.formats.cells.dates import NO_TIME, Stamps, Times
from sbe_core.formats.event_logs.repairs.placeholders import says_nobody
from sbe_core.formats.event_logs.times import Rows, recorded_times
from sbe_core.formats.tables.grid import key, name_lines
from sbe_core.formats.tables.table import Table
from sbe_core.model.arrays import Flags
from sbe_core.model.findings import NOTE, Finding
from sbe_core.wording import counted

_GAVE_UP = re.compile(
    r"(call|caller|patient|customer)?"
    r"(abandon\w*|hang(up)?|hungup|gaveup|reneg\w+|walk(ed)?out|didnotwait|dnw|lwbs|lwot"
    r"|left|left(without|before)(being)?(seen|treatment|service|triage)|leftqueue)"
)
"""Outcomes that mean giving up, as `key` spells them. A cancellation or a no-show never joined the queue."""
_WAIT = re.compile(
    r"(timein)?(q|queue|queueing|queuing|wait|waited|waiting)(time|duration)?"
    r"(in)?(s|secs?|seconds|mins?|minutes|h|hours)?"
)
_CLOSED = pd.Timedelta(hours=1)
"""A turn that comes this long after any wait of the served came after a closing."""
_AGREES = 3
"""Rounded times can make two measures of the same waits differ by up to this factor."""


def says_gave_up(outcome: object) -> bool:
    return bool(_GAVE_UP.fullmatch(key(outcome)))


@dataclass(frozen=True)
class Leavers:
    """For each row of the table: whether its case `left` there, and if so when it `joined` and `ended`."""

    left: Flags
    joined: Times
    ended: Stamps
    came_back: Flags
    """The row says that the case left, but the case was served later."""


def find_leavers(table: Table, found: Mapping[str, str], rows: Rows, start: Stamps, end: Stamps) -> Leavers:
    """A row with an arrival and no start, or with an outcome that says so, unless the case goes on."""
    arrival = Stamps(np.full(len(table), NO_TIME), start.offset)
    if "arrival" in found:
        *_, arrival = recorded_times(table, found.get("start") or found["end"], found["arrival"])
    joined = np.where(np.isnat(arrival.clock), start.clock, arrival.clock)
    log = pd.DataFrame({"joined": joined, "start": start.clock, "end": end.clock})
    for name in ("case", "activity", "resource", "outcome"):
        log[name] = table.text(found[name]) if name in found else ""
    log.loc[log["resource"].isin(list(filter(says_nobody, log["resource"].unique()))), "resource"] = ""
    log = log.iloc[rows]
    said, unstarted = _said_to_leave(log), _never_started(log)
    leaves = (said | unstarted) & log["joined"].notna()
    left, came_back = np.zeros((2, len(table)), bool)
    if not leaves.any():
        return Leavers(left, joined, end, came_back)
    ended = _leaving_times(table, log, leaves, said)
    is_work = ~leaves & (log["resource"] != "" if "resource" in found else log["end"] > log["start"])
    last_start = log["start"].where(is_work).groupby(log["case"]).transform("max")
    goes_on = (last_start >= ended) | (ended < ended.groupby(log["case"]).transform("max"))
    left[rows], came_back[rows] = leaves & ended.notna() & ~goes_on, leaves & said & goes_on
    if left.any():
        table.note(
            f"{counted(int(left.sum()), 'case')} gave up waiting, by the outcome or by an arrival with no "
            f"start: {name_lines(table.lines[left])}."
        )
    clock = end.clock.copy()
    clock[left] = ended[left[rows]].to_numpy("M8[us]")
    return Leavers(
        left, joined, Stamps(clock, np.where(np.isnat(end.clock), arrival.offset, end.offset)), came_back
    )


def _said_to_leave(log: pd.DataFrame) -> "pd.Series[bool]":
    """An outcome may be the whole case's, and so also stand on the rows in which it was served."""
    said = log["outcome"].isin(list(filter(says_gave_up, log["outcome"].unique())))
    worked = log["start"].notna() & ~(log["end"] <= log["start"])
    by_staff = log["resource"].isin(log.loc[~said & (log["resource"] != ""), "resource"])
    mostly_unstaffed = (log["resource"] == "")[~said].groupby(log["activity"]).mean() > 0.5
    done_by_nobody = log["activity"].isin(mostly_unstaffed.index[mostly_unstaffed]) & log["start"].notna()
    of_the_case = said.groupby(log["case"]).transform("all") & log["case"].duplicated(keep=False)
    waited_first = log["joined"] < log["start"]
    return said & ~(worked & by_staff & (of_the_case | waited_first)) & ~(done_by_nobody & of_the_case)


def _never_started(log: pd.DataFrame) -> "pd.Series[bool]":
    """Not where the start is only missing: staff are named, the outcome is that of the served, or the
    activity is one of several in its case and never has a start.
    """
    started = log["start"].notna()
    served = log[started]
    named = (log["resource"] != "") & log["resource"].isin(served["resource"])
    usual_outcomes = served["outcome"].value_counts(normalize=True).head(1).index
    as_served = (log["outcome"] != "") & log["outcome"].isin(usual_outcomes)
    timed = log["activity"].isin(served["activity"]) | ~log["case"].duplicated(keep=False)
    return ~started & ~named & ~as_served & timed & bool(started.any())


def _leaving_times(
    table: Table, log: pd.DataFrame, leaves: "pd.Series[bool]", said: "pd.Series[bool]"
) -> "pd.Series[pd.Timestamp]":
    """The end; else the arrival plus a column's wait; else halfway to when its turn would have come."""
    ended = log["end"].where(leaves & (log["end"] >= log["joined"]))
    if (untimed := leaves & ended.isna()).any() and (waits := _waits(table, log)):
        column, lengths = waits
        ended = ended.fillna((log["joined"] + lengths)[untimed])
        text = f"Where a case gave up and has no end, it left after the wait in '{column}'."
        table.note(Finding(NOTE, text, column=column, use="wait of those who gave up"))
    if (untimed := leaves & ended.isna()).any():
        ended = ended.fillna(guess_leaving(table, log, leaves, said, untimed))
    return ended


def guess_leaving(
    table: Table,
    log: pd.DataFrame,
    leaves: "pd.Series[bool]",
    said: "pd.Series[bool]",
    untimed: "pd.Series[bool]",
) -> "pd.Series[pd.Timestamp]":
    """For the `untimed` rows, halfway from when each `joined` to the `start` of a later arrival."""
    by_arrival = log.sort_values("joined", ascending=False, kind="stable")
    turn = by_arrival["start"].where(~leaves).groupby(by_arrival["activity"]).cummin()
    turn = turn.groupby(by_arrival["activity"]).ffill()[log.index]
    turn = turn.fillna(log["joined"].where(said))
    # The next one served may be tomorrow's first, and nobody stays on the line for that.
    longest = (log["start"] - log["joined"])[~leaves].max()
    turn = turn.mask(turn > log["joined"] + max(2 * longest, _CLOSED), log["joined"] + 2 * longest)
    guessed: pd.Series[pd.Timestamp] = (log["joined"] + ((turn - log["joined"]) / 2).dt.floor("s"))[
        untimed
    ].dropna()
    if len(guessed):
        table.note(
            f"The log does not say when {counted(len(guessed), 'case')} gave up, so patience is rough. "
            "Each is taken to leave halfway to the moment when a later arrival was served. If you can, "
            "put the time of leaving in the end column."
        )
    return guessed


def _waits(table: Table, log: pd.DataFrame) -> "tuple[str, pd.Series[pd.Timedelta]] | None":
    """A column of waits that agrees with those of the served. They show if bare numbers are seconds."""
    known = (log["start"] - log["joined"]).dropna()
    for column in filter(lambda name: _WAIT.fullmatch(key(name)), table.columns):
        if not table.holds(column, lambda cell: cell[:1].isdigit()):
            continue
        lengths = pd.Series(np.array(table.durations(column), "m8[us]"))[log.index]
        stated = lengths[known.index].dropna()
        true = known[stated.index].sum()
        for waits, total in ((lengths, stated.sum()), (lengths / 60, stated.sum() / 60)):
            if true / _AGREES <= total <= true * _AGREES or stated.sum() == pd.Timedelta(0):
                return column, waits
    return None
