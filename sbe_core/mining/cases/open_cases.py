"""The cases that are open when the log ends: at which step each is, in which state, and since when."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sbe_core.errors import InputError
from sbe_core.formats.event_logs.file import EventLog
from sbe_core.mining.model import Model
from sbe_core.mining.spans import ints
from sbe_core.model.arrays import Flags, Floats, Ints
from sbe_core.model.findings import Finding
from sbe_core.wording import counted

STALE = 2
"""A row that has been open this many times as long as any finished one of its activity was never closed."""
_FEWEST = 10
"""The least number of finished steps that an open one is likened to."""
_RECENT, _NEARLY_ALL = 0.25, 0.9
"""A list stands if, in this latest share of a log's steps, nearly all of its activity had to wait."""
_BOOKED_AHEAD = pd.Timedelta(days=1)
_TICK = pd.Timedelta(microseconds=1)


@dataclass(frozen=True)
class LogEnd:
    """What the rows themselves say of the moment at which a log was exported."""

    log: EventLog
    """Without the rows in which a case that still waits was taken to have given up."""
    now: pd.Timestamp
    rows: pd.DataFrame
    """For each case with an open row, the latest: case, activity, since, in_service, arrival and cells."""
    warnings: list[str]


def read_end(log: EventLog) -> LogEnd:
    """Today is the log's last time, rounded up to a minute."""
    if "replication" in log.attributes and log.attributes["replication"].nunique() > 1:
        raise InputError("the log holds several replications, and so has no one end", "keep one.", log.path)
    frame, rows = log.frame, log.unfinished
    done = frame[~(frame["left"] & frame["line"].isin(rows["line"]))]
    # A start long after all other work is an appointment, for which the case still waits.
    is_booked = rows["start"] > done["end"].max() + _BOOKED_AHEAD
    rows = rows.assign(in_service=rows["start"].notna() & ~is_booked)
    rows = rows.assign(since=rows["start"].where(rows["in_service"], rows["arrival"]))
    rows = rows[~is_booked | (rows["since"] < rows["start"])]
    now = pd.concat([done["end"], rows["since"]]).max().ceil("min")
    is_stale = now - rows["since"] > STALE * _longest(done, rows)
    kept = ~frame["line"].isin(rows.loc[~is_stale, "line"])
    latest = rows[~is_stale].sort_values("since", kind="stable").drop_duplicates("case", keep="last")
    log = replace(log, frame=frame[kept], attributes=log.attributes[kept])
    return LogEnd(log, now, latest, _stale_warning(rows[is_stale]))


def _longest(done: pd.DataFrame, rows: pd.DataFrame) -> "pd.Series[pd.Timedelta]":
    """For each open row, the longest that a finished one of its activity was in that state, if any was."""
    waits = done["start"] - done.get("arrival", done["start"])
    served, waited = (
        rows["activity"].map(lengths[lengths > pd.Timedelta(0)].groupby(done["activity"]).max().to_dict())
        for lengths in (done["end"] - done["start"], waits)
    )
    return pd.to_timedelta(served.astype(object).where(rows["in_service"], waited.astype(object)))


def _stale_warning(stale: pd.DataFrame) -> list[str]:
    if stale.empty:
        return []
    lines = ", ".join(map(str, stale["line"].head(5)))
    text = (
        f"Not counted as there today: {counted(len(stale), 'row')} with no end, open for over {STALE} times "
        f"as long as any that ended (first at lines {lines}). Add any case that is really there to today's "
        "files. If such rows are never closed, some of the newer ones may be over too."
    )
    return [Finding("today_stale_rows", text, rows=len(stale))]


def standing_lists(model: Model, end: LogEnd) -> frozenset[str]:
    """The activities with a list today, whose waits are mostly queueing and have not lately been nothing.

    While a queue never empties, a log cannot tell a delay from it. Its last waits even look like delays,
    since the units whose work is unfinished seem free. Those in a delay would be off the list.
    """
    steps = model.steps[~model.steps["left"]]
    recent = steps[steps["start"] >= steps["start"].quantile(1 - _RECENT)]
    waited = (recent["start"] > recent["ready"]).groupby(recent["activity"]).mean()
    parts = steps.groupby("activity")[["queueing", "delay"]].sum().loc[waited.index]
    standing = waited.index[
        (waited >= _NEARLY_ALL) & (parts["queueing"] > parts["delay"]) & (parts["delay"] > 0)
    ]
    return frozenset(standing) & frozenset(end.rows.loc[~end.rows["in_service"], "activity"])


class OpenCase(NamedTuple):
    case: str
    state: str
    step: str
    since: int
    """Ticks since the model's origin."""
    session: str
    priority: float | None
    is_inferred: bool
    """Whether the log has no open row for it."""


class OpenCases:
    """What the log does not say of an open step is taken from a finished one that waited as long."""

    def __init__(self, model: Model, end: LogEnd, seed: int) -> None:
        self.model, self.end, self.rng = model, end, np.random.default_rng(seed)
        self.now = (end.now - model.work.origin) // _TICK
        steps = model.steps
        drawn = {step.name: bool(step.needs) for s in model.sessions if s.weight for step in s.steps}
        self.has_needs = drawn
        self.steps = steps[steps["activity"].isin(list(drawn)) & ~steps["left"] & ~steps["is_async"]]
        self.steps = self.steps.assign(gap=self.steps["start"] - self.steps["ready"])
        self.unknown: list[str] = []
        """The activities of open rows that no example has."""

    def find(self) -> list[OpenCase]:
        work, rows = self.model.work, self.end.rows
        rows = rows.assign(since=(rows["since"] - work.origin) // _TICK)
        last = (
            self.model.steps[~self.model.steps["is_async"]]
            .sort_values("end", kind="stable")
            .groupby("case")
            .tail(1)
        )
        last = last.assign(name=work.cases["name"].to_numpy()[ints(last["case"])])
        # Work after the open row began shows a stay with steps inside it, and the last of those says more.
        worked_since = ints(rows["case"].map(last.set_index("name")["end"]).fillna(-1)) > ints(rows["since"])
        inside = last["name"].isin(rows.loc[worked_since & rows["in_service"], "case"])
        rows = rows[~(worked_since & rows["in_service"])]
        last = last.assign(is_open=inside)[~last["name"].isin(rows["case"]) & ~last["left"]]
        return sorted([*self._stated(rows), *self._between_steps(last)], key=lambda each: each.since)

    def _stated(self, rows: pd.DataFrame) -> Iterator[OpenCase]:
        traits = _Traits(self.model)
        for activity, own in rows.groupby("activity"):
            finished = self.steps[self.steps["activity"] == activity].sort_values("gap")
            if finished.empty:
                self.unknown += [str(activity)] * len(own)
                continue
            for row in own.to_dict("records"):
                like = self._likened(finished, 0 if row["in_service"] else self.now - row["since"])
                found = self._on_the_way(row["case"], row["since"], like, int(like["case"]), False)
                if row["in_service"] and self.has_needs[found.step]:
                    found = found._replace(state="in_service", since=row["since"])
                yield found._replace(**traits.of(row))

    def _between_steps(self, last: pd.DataFrame) -> Iterator[OpenCase]:
        steps = self.model.steps
        following = self.steps[self.steps["previous"] >= 0]
        before = steps["activity"].to_numpy()[ints(following["previous"])]
        for activity, own in last.groupby("activity"):
            nexts = following[before == activity].sort_values("gap")
            if nexts.empty:
                continue
            alike = steps[(steps["activity"] == activity) & ~steps["left"]]
            went_on = pd.Series(~alike.index.isin(own.index), alike.index)
            chance = _chance_of_going_on(
                self.now - ints(alike["end"]), went_on.to_numpy(), int(nexts["gap"].max())
            )
            chances = pd.Series(chance, alike.index)[own.index].where(~own["is_open"], 1)
            for row in own[_systematic(np.asarray(chances, float), self.rng)].to_dict("records"):
                like = self._likened(nexts, self.now - row["end"])
                yield self._on_the_way(row["name"], row["end"], like, row["case"], True)

    def _likened(self, finished: pd.DataFrame, waited: int) -> "pd.Series[int]":
        """One of these steps, which are in order of `gap`."""
        first = min(int(np.searchsorted(finished["gap"], waited)), max(len(finished) - _FEWEST, 0))
        return finished.iloc[int(self.rng.integers(first, len(finished)))]

    def _on_the_way(
        self, name: str, ready: int, like: "pd.Series[int]", case: int, is_inferred: bool
    ) -> OpenCase:
        step, enabled, session = str(like["activity"]), ready + like["delay"], self.model.sessions[case]
        waits = enabled <= self.now and self.has_needs[step]
        state, since = ("waiting", enabled) if waits else ("in_delay", ready)
        return OpenCase(name, state, step, int(since), session.type, session.priority, is_inferred)


class _Traits:
    """Reads a case's type and priority off a column that settles them for the finished cases."""

    def __init__(self, model: Model) -> None:
        attributes = model.work.attributes
        known: dict[str, list[Any]] = {
            "session": [s.type for s in model.sessions],
            "priority": [s.priority for s in model.sessions],
        }
        self.lookups: dict[str, tuple[str, dict[Any, Any]]] = {}
        for trait, values in known.items():
            for column in attributes if len(set(values)) > 1 else ():
                by_cell = pd.Series(values, attributes.index).groupby(attributes[column])
                if by_cell.ngroups * _FEWEST <= len(values) and (by_cell.nunique() == 1).all():
                    self.lookups.setdefault(trait, (str(column), by_cell.first().to_dict()))

    def of(self, row: dict[Any, Any]) -> dict[str, Any]:
        cells = {
            trait: (lookup, row["cells"].get(column)) for trait, (column, lookup) in self.lookups.items()
        }
        return {trait: lookup[cell] for trait, (lookup, cell) in cells.items() if cell in lookup}


def _chance_of_going_on(elapsed: Ints, went_on: Flags, longest_gap: int) -> Floats:
    """For steps of one activity that ended so long ago, the chance that one with no next step will have one.

    The share that have gone on rises with the time elapsed, to the share that ever will. Isotonic regression
    estimates that curve (Ayer and others, 1955), and needs no steady waits: a list may be growing.
    """
    from scipy.optimize import isotonic_regression

    order = np.argsort(elapsed, kind="stable")
    settled = max(int((elapsed > longest_gap).sum()), len(order) // 4, 1)
    ever = float(went_on[order[-settled:]].mean())
    so_far = np.empty(len(order))
    so_far[order] = np.minimum(isotonic_regression(went_on[order].astype(float)).x, ever)
    return np.asarray((ever - so_far) / np.maximum(1 - so_far, 1e-9) * (elapsed <= STALE * longest_gap))


def _systematic(chances: Floats, rng: np.random.Generator) -> Flags:
    """Each is chosen with its chance, and their number is within 1 of the sum."""
    return np.asarray(np.diff(np.floor(np.append(0, np.cumsum(chances)) + rng.random())) > 0)
