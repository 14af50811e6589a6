"""The stored form of the animation. Its size is bounded, however large the run."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.analysis.measures import Measurement
from sbe_core.analysis.replay.counts import Counts, Moments
from sbe_core.analysis.replay.days import Period, choose
from sbe_core.model.arrays import Ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, SECOND, WEEK
from sbe_core.model.roster import since
from sbe_core.model.timeline import Timeline

REPLAY = "figure_replay"
MOST_FRAMES = 400
MOST_STEPS = 10
"""The others are added up in one row."""
MOST_GROUPS = 12
_INTERVALS = (
    *(count * SECOND for count in (1, 5, 15, 30)),
    *(count * MINUTE for count in (1, 2, 5, 10, 15, 30)),
    *(count * HOUR for count in (1, 2, 3, 6, 12)),
    DAY,
)
Rows = Mapping[str, list[int]]
"""By the name of a row, the places of its steps or its groups."""


def replay_table(
    runs: Sequence[Measurement], start: datetime, pools: Rows, goes_on: bool
) -> tuple[pd.DataFrame, dict[str, Any]] | None:
    """A row for each state of each thing shown, with its count in every frame; and the facts about them.

    `pools` are the groups to show, the most important first.
    """
    choice = choose(runs, start, goes_on)
    if choice is None:
        return None
    periods = {"typical": choice.typical} | ({"bad": choice.bad} if choice.bad else {})
    lines = {view: runs[period.replication - 1].timeline for view, period in periods.items()}
    moments = {view: Moments(line, _times(line, periods[view], start)) for view, line in lines.items()}
    at_steps = {view: each.steps() for view, each in moments.items()}
    steps = _step_rows(list(runs[0].load.catalog.names), list(at_steps.values()))
    groups = dict(sorted(list(pools.items())[:MOST_GROUPS], key=lambda pool: min(pool[1])))
    rows = [
        (view, *row)
        for view, each in moments.items()
        for row in (
            *_series("total", {"": [0]}, each.totals()),
            *_series("step", steps, at_steps[view]),
            *_series("group", groups, each.groups()),
        )
    ]
    every_group = runs[0].timeline.groups
    facts = {
        "views": {view: _about(periods[view], each.times) for view, each in moments.items()},
        "start": start.isoformat(),
        "days": choice.length and choice.length // DAY,
        "ranked_by": choice.ranked_by,
        "periods": choice.count,
        "worse": choice.worse,
        "kinds": {name: _kind({every_group[place].kind for place in own}) for name, own in groups.items()},
        "groups_left_out": len(every_group) - sum(map(len, groups.values())),
    }
    return pd.DataFrame(rows, columns=["view", "part", "name", "state", "counts"]), facts


def _times(line: Timeline, period: Period, start: datetime) -> Ints:
    """Round times of the clock, without the empty hours before the first session and after the last."""
    arrival, departure = line.workload.arrival, line.departure
    there = (arrival < period.end) & (departure >= period.begin)
    begin, end = max(period.begin, int(arrival[there].min())), min(period.end, int(departure[there].max()))
    least = (end - begin) / MOST_FRAMES
    interval = next((each for each in _INTERVALS if each >= least), -int(-least // WEEK) * WEEK)
    midnight = since(start, start.date())
    first = max(begin - (begin - midnight) % interval, period.begin)
    # From its very end on, a timeline has nobody on duty.
    recorded = max(line.last_end, line.duty[:, 2].max(initial=0))
    return np.arange(first, max(min(end + interval, period.end, recorded), first + 1), interval)


def _about(period: Period, times: Ints) -> dict[str, Any]:
    """Times are in minutes from the start."""
    edges = {
        "begin": period.begin,
        "end": period.end,
        "first": times[0],
        "interval": np.diff(times[:2]).sum(),
    }
    return period._asdict() | {name: float(ticks / MINUTE) for name, ticks in edges.items()}


def _step_rows(names: list[str], views: list[Counts]) -> Rows:
    """In the order of the scenario. If they are too many, those with the most waiting have their own rows."""
    waiting = np.sum([view["waiting"].sum(axis=1) for view in views], axis=0)
    seen = np.sum([counts.sum(axis=1) for view in views for counts in view.values()], axis=0)
    order = [place for place in np.lexsort((-seen, -waiting)).tolist() if seen[place]]
    own = order if len(order) <= MOST_STEPS + 1 else order[:MOST_STEPS]
    rows = {names[place]: [place] for place in sorted(own)}
    if others := order[len(own) :]:
        rows[f"{len(others)} other steps"] = others
    return rows


def _series(part: str, rows: Rows, counts: Counts) -> Iterator[tuple[str, str, str, str]]:
    """Each row has its first state, so that it is there in both views. Others that stay 0 are left out."""
    for name, places in rows.items():
        for place, (state, table) in enumerate(counts.items()):
            values = table[places].max(axis=0) if state == "longest" else table[places].sum(axis=0)
            if values.any() or not place:
                yield part, name, state, " ".join(map(str, values.tolist()))


def _kind(kinds: set[str]) -> str:
    return kinds.pop() if len(kinds) == 1 else "people"
