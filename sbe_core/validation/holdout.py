"""Which of a log's cases a scenario can honestly be tested on, and what it must forget for that."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from sbe_core.errors import InputError
from sbe_core.formats.files.shell import command
from sbe_core.mining.spans import ints
from sbe_core.model.clock import DAY, WEEK
from sbe_core.model.findings import Finding
from sbe_core.model.roster import since
from sbe_core.scenario import Scenario
from sbe_core.validation.agreement import FEWEST
from sbe_core.validation.real_log import RealLog

HELD_OUT = 0.3
"""The share of the cases that is held out where the scenario was made from them all."""
_ENOUGH_UNSEEN = 0.1
"""With this share of the cases after all that the scenario knows, it is tested as it is."""


@dataclass(frozen=True)
class Split:
    """Times are ticks since the log's origin."""

    lead_in: int
    """The simulation starts empty here, and is fed the real arrivals from here on."""
    since: int
    until: int
    """The cases that arrive from `since` to before this are compared."""
    kind: Literal["unrelated", "later", "made"]
    """The scenario holds nothing of the log, or only its earlier part, or was made to forget the rest."""
    scenario: Scenario
    """Without what it knew of the held-out period."""
    uncut: list[str]
    """Inputs that cover that period and have too little before it."""
    said: list[str]
    warnings: list[Finding]


def split_log(scenario: Scenario, log: RealLog, asked: datetime | None) -> Split:
    arrival, ends = log.arrival, int(log.cases["end"].max())
    first, long_stay = int(arrival[0]), _long_stay(log)
    margin = min(long_stay, (ends - first) // 4)
    until = min(ends - margin, int(arrival[-1]) + 1)
    usable = arrival[arrival < until]
    examples, traces = _examples_of(scenario, log), _traces_of(scenario, log)
    known = max([*examples.values(), *(last for _, last in traces.values())], default=None)
    cut = first + min(max(long_stay, scenario.spec.warmup), (until - first) // 5)
    if asked is not None:
        cut = max(since(log.origin, asked), first)
    elif known is not None and (usable > known).sum() >= max(_ENOUGH_UNSEEN * len(usable), FEWEST):
        cut = max(cut, known + 1)
    elif known is not None and len(usable):
        cut = _at_midnight(usable)
    if (count := int((usable >= cut).sum())) < FEWEST:
        problem = f"only {count} of the log's {len(arrival)} cases can be held out, and a test needs {FEWEST}"
        fix = f"give a longer log, or an earlier --from: cases count until {log.time(until):%Y-%m-%d %H:%M}."
        raise InputError(problem, fix, log.path)
    withheld = [name for name, time in examples.items() if time >= cut]
    overlapping = {name: span for name, span in traces.items() if span[1] >= cut}
    blind, uncut = _without(scenario, withheld, overlapping, cut, log)
    kind: Any = "unrelated" if known is None else "made" if withheld or overlapping else "later"
    lead_in = max(cut - max(3 * long_stay, WEEK, scenario.spec.warmup), first)
    split = Split(lead_in, cut, until, kind, blind, uncut, [], [])
    _explain(split, log, len(withheld), long_stay)
    return split


def _long_stay(log: RealLog) -> int:
    """What 95% of the cases in the first half stay within. The log's end cuts off the fewest of those."""
    early = log.cases.iloc[: len(log.cases) // 2 + 1]
    return int(np.quantile(ints(early["end"]) - ints(early["arrival"]), 0.95))


def _at_midnight(arrival: "np.typing.NDArray[np.int64]") -> int:
    """The time from which the last cases are held out: a midnight, if one is near."""
    cut = int(arrival[int(len(arrival) * (1 - HELD_OUT))])
    midnight = cut // DAY * DAY
    return midnight if (arrival >= midnight).mean() <= HELD_OUT + 0.1 else cut


def _examples_of(scenario: Scenario, log: RealLog) -> dict[str, int]:
    """When each example from the log's period arrived: by its date, or else by its id and steps."""
    arrival, found = log.arrival, dict[str, int]()
    by_id = dict(zip(log.cases["name"], range(len(arrival)), strict=True))
    activities = log.needs.groupby("case")["activity"].agg(frozenset)
    for examples in scenario.examples.values():
        for session in (each for each in examples.in_use if each.name):
            place = by_id.get(session.name)
            if examples.origin and session.arrival is not None:
                time = since(log.origin, examples.origin) + session.arrival
                if arrival[0] - DAY <= time <= arrival[-1] + DAY:
                    is_it = place is not None and abs(arrival[place] - time) < DAY
                    found[session.name] = int(arrival[place]) if is_it else time
            elif place is not None and not activities[place].isdisjoint(step.name for step in session.steps):
                found[session.name] = int(arrival[place])
    return found


def _traces_of(scenario: Scenario, log: RealLog) -> dict[str, tuple[int, int]]:
    """When each trace in use that reaches into the log's period begins, and its last moment."""
    found = {}
    for name, source in scenario.inputs.named.items():
        index = source.trace.frame.index
        if source.uses and isinstance(index, pd.DatetimeIndex):
            begins, last = since(log.origin, index[0]), since(log.origin, index[-1])
            last += (source.trace.period or 1) - 1
            if begins <= log.arrival[-1] and last >= log.arrival[0]:
                found[name] = begins, last
    return found


def _without(
    scenario: Scenario, cases: list[str], traces: dict[str, tuple[int, int]], cut: int, log: RealLog
) -> tuple[Scenario, list[str]]:
    """A trace is cut at the midnight before, and must keep a week. A window onto it moves back whole."""
    changes: dict[str, Any] = {"exclude.cases": [*scenario.spec.exclude.cases, *cases]} if cases else {}
    stop, uncut = cut // DAY * DAY, []
    for name, (begins, last) in traces.items():
        if scenario.spec.inputs[name].since is not None:
            begins = max(stop - (last + 1 - begins), min(int(log.arrival[0]) // DAY * DAY, begins))
        if stop - begins < WEEK:
            uncut.append(name)
        else:
            changes |= {
                f"inputs.{name}.from": str(log.time(begins)),
                f"inputs.{name}.to": str(log.time(stop)),
            }
    try:
        return (scenario.set(changes) if changes else scenario), uncut
    except InputError as error:
        problem = f"without what it holds from {log.time(cut):%Y-%m-%d %H:%M} on, {error.problem}"
        raise InputError(problem, "give a later --from, or another log.", scenario.document.file) from None


def _explain(split: Split, log: RealLog, withheld: int, long_stay: int) -> None:
    begins, ends = (f"{log.time(time):%Y-%m-%d %H:%M}" for time in (split.since, split.until))
    count = int(((split.since <= log.arrival) & (log.arrival < split.until)).sum())
    held_out = f"the {count:,} cases that arrived from {begins} to {ends}"
    again = command("sbe", "import", Path(log.path).name, "--to", begins.removesuffix(" 00:00"))
    how = {
        "unrelated": f"The scenario holds no case or trace from this log's period, and was tested on "
        f"{held_out}. If its durations or staffing were tuned on these same cases, this is a check of fit, "
        "not a validation.",
        "later": f"The scenario's examples and traces end before {held_out}, on which it was tested.",
        "made": f"The scenario was made from this log's period, so {held_out} were held out: "
        f"{withheld:,} later examples and its traces from then on were withheld from it. Its staffing and "
        "delays stay as they are, and may have been learned from the whole log; for a model that has seen "
        f"none of these cases, validate the one from `{again}`.",
    }
    split.said.append(how[split.kind])
    before = int(((split.lead_in <= log.arrival) & (log.arrival < split.since)).sum())
    split.said.append(
        f"The model was fed the real arrival times. It starts empty, and the {before:,} cases before "
        f"{begins} fill it without being counted."
    )
    if late := int((log.arrival >= split.until).sum()):
        split.said.append(
            f"The last {late:,} cases are not compared, since the end of the log may cut them off. "
            "Simulated work that ends after the log does is not counted either."
        )
    if long_stay > min(split.since - split.lead_in, int(log.cases["end"].max()) - split.until) + DAY:
        text = (
            f"Some cases take {long_stay / DAY:.0f} days or more, which is long for this log. Its "
            "ends cut them short, real and simulated alike."
        )
        split.warnings.append(Finding("long_cases", text, days=long_stay / DAY))
    split.warnings.extend(
        Finding(
            "input_not_withheld",
            f"The input '{name}' was not withheld, since it has under a week before the held-out period.",
            of=name,
        )
        for name in split.uncut
    )
