"""The unlogged work that an import found: as a table, as sentences and as keys of the scenario."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.mining.model import Model
from sbe_core.mining.resources.absences import ABSENCE, Absence
from sbe_core.mining.spans import StepFunction
from sbe_core.mining.unlogged.evidence import Evidence
from sbe_core.mining.unlogged.habits import BREAKS, Habits
from sbe_core.mining.unlogged.readings import LEAST, LIKELY, MOST
from sbe_core.mining.unlogged.set_times import SetBreak
from sbe_core.model.clock import MINUTE, SECOND
from sbe_core.model.findings import Finding
from sbe_core.wording import counted, duration, listed

_COLUMNS = [
    "group",
    "evidence",
    "logged",
    "wrap_up",
    "breaks",
    "unlogged",
    "unlogged_low",
    "unlogged_high",
    "wrap_up_length",
    "break_length",
    "breaks_from",
]
_TOLD = 5
"""How many groups get a sentence of their own."""


def unlogged_table(model: Model) -> pd.DataFrame:
    """For each group that has any in some reading: shares of its time on duty, and lengths in minutes."""
    rows, takes = [], model.work.needs
    for name in model.readings[MOST].habits:
        own = takes[takes["group"] == name]
        on_duty = max(_unit_time(model.rosters[name].on_duty(model.work.weeks), model.work.observed), 1)
        habits = [model.readings[each].habits.get(name, Habits()) for each in (LIKELY, LEAST, MOST)]
        wrap_ups = [each.wrap_ups(own["activity"], own["work"]) for each in habits]
        shares = [
            min(after.sum() / on_duty + each.all_breaks, 1)
            for after, each in zip(wrap_ups, habits, strict=True)
        ]
        parts = min(own["work"].sum() / on_duty, 1), shares[0] - habits[0].all_breaks, habits[0].all_breaks
        lengths = wrap_ups[0].mean() / MINUTE, habits[0].break_length / MINUTE
        evidence = model.readings[LIKELY].evidence[name].name.lower()
        times = " ".join(each.clock for each in habits[0].set_breaks)
        rows.append((name, evidence, *parts, *shares, *lengths, times))
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.sort_values("unlogged", ascending=False, kind="stable", ignore_index=True)


def _unit_time(level: StepFunction, observed: StepFunction) -> float:
    """The integral of the level over the time when the log was kept."""
    return float(np.sum(level.values[1:-1] * observed.time_above(level.times[1:-1], level.times[2:])))


def unlogged_findings(table: pd.DataFrame) -> list[Finding]:
    found, others = table[table["unlogged"] > 0], table[table["unlogged"] == 0]
    has_signs = others["evidence"] != Evidence.NONE.name.lower()
    doubted, unseen = others[has_signs], others[~has_signs]
    findings = [_spends(row) for row in found.head(_TOLD).to_dict("records")]
    if len(untold := found["group"][_TOLD:]):
        text = f"There is such work in {_some_of(untold)} too; unlogged.csv says how much."
        findings.append(Finding("more_unlogged_work", text, groups=untold.tolist()))
    if len(doubted):
        text = (
            f"{listed(doubted['group'])} may do work that is not in the log, but the signs are weak. "
            f"Only the reading {MOST} has it."
        )
        findings.append(Finding("possible_unlogged_work", text, groups=doubted["group"].tolist()))
    if len(unseen):
        text = (
            f"In {_some_of(unseen['group'])}, someone was nearly always free, so notes or other duties "
            f"would leave no trace in the log. The reading {MOST} adds as much as could go unseen: look at "
            "it before you cut their numbers."
        )
        findings.append(Finding("unseen_unlogged_work", text, groups=unseen["group"].tolist()))
    return findings


def _people(group: str) -> str:
    """A plural subject, whether the group is named `Doctors` or `Doctor`."""
    return group if group.endswith("s") else f"Those in the group {group}"


def _some_of(groups: "pd.Series[str]") -> str:
    rest = [counted(len(groups) - _TOLD, "other group")] if len(groups) > _TOLD else []
    return listed([*groups[:_TOLD], *rest])


def _spends(row: dict[Hashable, Any]) -> Finding:
    kinds = []
    if row["wrap_up_length"]:
        kinds.append(f"wrap-up that averages {duration(row['wrap_up_length'])} a task")
    if row["breaks"]:
        when = (
            f", many of them in turn from {listed(row['breaks_from'].split())}" if row["breaks_from"] else ""
        )
        kinds.append(f"breaks or other duties of about {duration(round(row['break_length']))} each{when}")
    spend = "spend" if Evidence[row["evidence"].upper()] == Evidence.CERTAIN else "seem to spend"
    low, high = row["unlogged_low"], row["unlogged_high"]
    share = f"about {row['unlogged']:.0%}" if row["unlogged"] >= 0.01 else "under 1%"
    doubt = f" ({low:.0%} to {high:.0%})" if f"{low:.0%}" != f"{high:.0%}" else ""
    opening = f"{_people(row['group'])} {spend} {share} of their time on work that is not in the log"
    text = f"{opening}{doubt}: {listed(kinds)}."
    return Finding("unlogged_work", text, of=row["group"], share=row["unlogged"], low=low, high=high)


def what_to_find_out(table: pd.DataFrame) -> str:
    """What would tell the readings apart."""
    row = table.iloc[int((table["unlogged_high"] - table["unlogged_low"]).argmax())]
    return (
        f"Find out how much of its time the group {row['group']} spends on notes, breaks and other duties: "
        f"the log allows {row['unlogged_low']:.0%} to {row['unlogged_high']:.0%}."
    )


def keys_of(habits: Habits, absence: Absence | None) -> dict[str, object]:
    """The keys of a group in a scenario."""
    keys: dict[str, object] = {}
    if habits.wrap_up:
        keys["wrap_up"] = _wrap_up(habits.wrap_up, habits)
    if habits.by_activity:
        keys["wrap_up_by_step"] = {name: _wrap_up(each, habits) for name, each in habits.by_activity.items()}
    breaks = {each.name: _set_break(each) for each in habits.set_breaks}
    if habits.breaks:
        length = _length(habits.break_length, habits.break_spread)
        breaks[BREAKS] = {"share": _percent(habits.breaks), "duration": length}
    if absence:
        breaks[ABSENCE] = {"share": _percent(absence.share), "duration": _length(absence.length, 0)}
    return keys | {"breaks": breaks} if breaks else keys


def _set_break(each: SetBreak) -> dict[str, object]:
    turns = {"stagger": f"{each.stagger // MINUTE}m", "sittings": each.sittings} if each.stagger else {}
    return {"at": f'"{each.clock}"', **turns, "duration": _length(each.length, each.spread)}


def _wrap_up(amount: float, habits: Habits) -> object:
    if not amount:
        return 0
    if not habits.proportional:
        return _length(amount, habits.wrap_up_spread)
    return (
        {"share": _percent(amount), "cv": habits.wrap_up_spread}
        if habits.wrap_up_spread
        else _percent(amount)
    )


def _length(ticks: float, spread: float) -> object:
    mean = f"{_three_digits(ticks / MINUTE)}m" if ticks >= MINUTE else f"{_three_digits(ticks / SECOND)}s"
    return {"dist": "gamma", "mean": mean, "cv": spread} if spread else mean


def _percent(share: float) -> str:
    return f"{_three_digits(100 * share)}%"


def _three_digits(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")
