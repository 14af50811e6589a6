"""The animation in a run's report, from its stored table: the words, the clock, and the counts as JSON."""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import pandas as pd

from sbe_core.analysis.replay.table import REPLAY
from sbe_core.model.results import Results
from sbe_core.scenario.streams import DEFAULT_START
from sbe_core.wording import Words, counted, duration

_PERIODS = {None: "run", 1: "day", 7: "week", 28: "four weeks", 91: "quarter", 364: "year"}
_RANKED_BY = {
    "waiting": "the average number waiting",
    "unserved": "the number who left unserved, since nobody waited",
    "present": "the average number present, since nobody waited",
}
_LONGEST_DAY = 48 * 60
"""Minutes. A run of one day is followed until its work is done, which may be the next morning."""


@dataclass(frozen=True)
class Replay:
    title: str
    choices: list[str]
    method: str
    legend: dict[str, dict[str, str]]
    """For steps and for groups, the words for each state that occurs."""
    data: str
    """The frames, as JSON."""


def replay_of(results: Results) -> Replay | None:
    """None for other jobs, and for a run that was stored without it."""
    facts = results.manifest.get("figures", {}).get("replay")
    if not facts or REPLAY not in results.tables:
        return None
    table, words = results.tables[REPLAY], Words.of_manifest(results.manifest)
    start, noun = datetime.fromisoformat(facts["start"]), _noun(facts)
    views = [_view(table[table.view == view], about, start, words) for view, about in facts["views"].items()]
    data = json.dumps({"views": views, "kinds": facts["kinds"], "cases": words.cases}, separators=(",", ":"))
    return Replay(
        f"Watch a typical and a bad {noun}" if views[1:] else f"Watch a {noun}".replace("a four", "four"),
        [f"{view.capitalize()} {noun}" for view in facts["views"]],
        _method(facts, results.manifest["figures"], noun, words),
        _legend(table, words),
        data,
    )


def _noun(facts: dict[str, Any]) -> str:
    about = facts["views"]["typical"]
    is_one_day = facts["days"] is None and about["end"] - about["begin"] <= _LONGEST_DAY
    return "day" if is_one_day else _PERIODS[facts["days"]]


def _view(rows: pd.DataFrame, about: dict[str, Any], start: datetime, words: Words) -> dict[str, Any]:
    parts: dict[str, dict[str, dict[str, list[int]]]] = {"total": {}, "step": {}, "group": {}}
    for part, name, state, counts in rows[["part", "name", "state", "counts"]].itertuples(index=False):
        parts[part].setdefault(name, {})[state] = list(map(int, counts.split()))
    totals = parts["total"][""]
    minutes = [about["first"] + frame * about["interval"] for frame in range(len(totals["present"]))]
    return {
        "about": f"{words.counted(about['arrivals'])} arrived, and on average "
        f"{about['waiting']:,.{1 if about['waiting'] >= 1 else 2}f} were waiting. It is from replication "
        f"{about['replication']}, in frames {duration(about['interval'])} apart.",
        "clock": [_clock(start, each, about["interval"]) for each in minutes],
        "totals": totals,
        "steps": list(parts["step"].items()),
        "groups": list(parts["group"].items()),
    }


def _clock(start: datetime, minutes: float, interval: float) -> tuple[str, str]:
    """The time and the day. A scenario that gives no start has days of the week, but no real dates."""
    now = start + timedelta(seconds=round(60 * minutes))
    day = (
        f"day {(now.date() - start.date()).days + 1:,}"
        if start == DEFAULT_START
        else f"{now.day} {now:%b %Y}"
    )
    return f"{now:%H:%M:%S}" if interval < 1 else f"{now:%H:%M}", f"{now:%A}, {day}"


def _method(facts: dict[str, Any], figures: dict[str, Any], noun: str, words: Words) -> str:
    one, many = (noun, f"{noun}s") if " " not in noun else (f"period of {noun}", f"periods of {noun}")
    count, runs = facts["periods"], figures["replications"]
    source = "the first replication" if runs == 1 else f"the first {runs} replications"
    source = f"the beginning of {source}" if figures["cut_short"] else source
    if count == 1:
        said = [f"This is the only {one} to choose from in {source}, so it need not be typical."]
    else:
        among = f"{count:,} {many} with {words.cases} in {source}"
        among = among if facts["days"] or count < runs else f"first {runs} replications"
        said = [
            f"The {among} were put in order of "
            f"{_RANKED_BY[facts['ranked_by']]}. The typical one is in the middle.",
            _how_bad(facts),
        ]
    if (facts["days"] or 0) > 1:
        said.append("A single day would show little, because stays are long or arrivals are few.")
    said.append("Each frame counts one instant, so something brief may fall between two frames.")
    said.append(f"Where steps run side by side, {words.a_case} counts at each of them.")
    if left_out := facts["groups_left_out"]:
        said.append(f"The busiest groups are shown, which leaves out {counted(left_out, 'group')}.")
    return " ".join(said)


def _how_bad(facts: dict[str, Any]) -> str:
    if "bad" not in facts["views"]:
        return "None was worse."
    if not facts["worse"]:
        return "The bad one is the worst of them."
    return f"The bad one comes about once in ten, and only {facts['worse']:,} of them did worse."


def _legend(table: pd.DataFrame, words: Words) -> dict[str, dict[str, str]]:
    states = {
        "step": {
            "waiting": "waiting",
            "served": "being served",
            "interrupted": "interrupted",
            "delayed": "in a delay before the step",
        },
        "group": {
            "working": "in use",
            "held": f"kept for {words.a_case}",
            "other_work": "wrap-up or break",
            "down": "out of order",
            "free": "free",
        },
    }
    seen = set(table.state[table.counts.str.contains("[1-9]")])
    return {part: {key: text for key, text in own.items() if key in seen} for part, own in states.items()}
