"""A log's rows as pieces of work on one clock, and its cases in order of arrival."""

from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
import pandas as pd

from sbe_core.formats.event_logs.file import EventLog
from sbe_core.mining.log.repair import assumption, estimated_ends, estimated_starts, mend_ends
from sbe_core.mining.spans import StepFunction, ints
from sbe_core.model.clock import DAY, HOUR, MINUTE, SECOND, WEEK
from sbe_core.model.findings import SET_ASIDE, Finding
from sbe_core.model.metrics import ALL
from sbe_core.wording import counted

UNSTAFFED = "Unstaffed"
"""The role of work with no resource. It is out of scope: it takes its time and no unit."""
_ESTIMATED = (
    "Most rows have one time, so their lengths are estimates, and queueing is hard to tell from outside "
    "delay. Staffing may matter several times as much as the model shows. If you can, export starts and ends."
)


_MOSTLY = 0.5
"""Past this share of staffed rows with estimated lengths, the estimates decide the answers."""
_ROUNDED = 0.95
"""The share of times that must be whole units. A few typed by hand do not spoil the rest."""
_MILLISECOND = SECOND // 1000


@dataclass(frozen=True)
class PreparedLog:
    """What each stage of the import reads. Times are ticks since `origin`.

    No stage changes its tables. A stage may only append to `assumed` and `warnings`.
    """

    needs: pd.DataFrame
    """A row for each piece of work: case (its place in `cases`), activity, resource, group, start, end.

    Where a case gave up, the row is `left`. It has no resource, and starts and ends when the case left.
    `joined` is a row's own arrival, or else its start.
    `discovery.py` lists the columns that later stages find.
    """
    cases: pd.DataFrame
    """name, replication, arrival, end, and whether the log gives the arrival itself (`announced`)."""
    attributes: pd.DataFrame
    """The log's other columns that hold one value for each case."""
    origin: datetime
    """The Monday midnight before the log begins."""
    observed: StepFunction
    """When the log was being kept."""
    resolution: int
    replications: int
    spacing: int
    """The time between the beginnings of two replications."""
    assumed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def weeks(self) -> int:
        """Whole weeks from the origin that cover the log, and one to spare."""
        return int(self.cases["end"].max()) // WEEK + 2

    def with_needs(self, needs: pd.DataFrame) -> "PreparedLog":
        """The same log, with these rows of work."""
        return replace(self, needs=needs)


def gather(log: EventLog) -> PreparedLog:
    """Put the rows on one clock, give each a start, and drop exact repeats."""
    rows, others = log.frame.reset_index(drop=True), log.attributes.reset_index(drop=True)
    arrivals = rows["arrival"] if "arrival" in rows else pd.Series(pd.NaT, rows.index, "M8[us]")
    first = pd.concat([rows["start"], rows["end"], arrivals]).min()
    origin = first.normalize() - pd.Timedelta(days=first.day_of_week)
    rows = rows.assign(timed=rows["start"].notna(), announced=arrivals.notna())
    rows = rows.assign(start=rows["start"].fillna(rows["end"]))
    rows["arrival"] = arrivals.fillna(rows["start"])
    for name in ("start", "end", "arrival"):
        rows[name] = (rows[name] - origin) // pd.Timedelta(microseconds=1)
    assumed: list[str] = []
    if (rows[["activity", "group"]] == ALL).any(axis=None):
        rows = rows.replace({name: {ALL: f"{ALL}_"} for name in ("activity", "group")})
        assumed.append(f"The name '{ALL}' stands for totals, so it is written '{ALL}_'.")
    spacing = (int(rows["end"].max()) // WEEK + 1) * WEEK
    rows = _without_repeats(_end_to_end(rows, others, spacing, assumed), assumed)
    resolution = _resolution(rows)
    if log.starts_only:
        rows["end"] = estimated_ends(rows)
    else:
        rows["start"] = estimated_starts(rows)
    if not rows["timed"].all():
        assumed.append(assumption(rows, log.starts_only))
    rows["end"] = mend_ends(rows, assumed)
    rows["arrival"] = rows[["arrival", "start"]].min(axis=1)
    rows = _left_before_release(rows).assign(joined=rows["arrival"])
    cases = rows.groupby("case", sort=False).agg(
        replication=("replication", "first"),
        arrival=("arrival", "min"),
        end=("end", "max"),
        announced=("announced", "any"),
    )
    cases = cases.sort_values("arrival", kind="stable").rename_axis("name").reset_index()
    rows["case"] = pd.Index(cases["name"]).get_indexer(pd.Index(rows["case"]))
    needs = rows.sort_values(["case", "start", "end", "line"], kind="stable")
    estimated = ~rows["timed"] & (rows["resource"] + rows["group"] != "")
    return PreparedLog(
        needs[["case", "activity", "resource", "group", "start", "end", "left", "joined"]].reset_index(
            drop=True
        ),
        cases,
        _case_attributes(others.loc[rows.index], rows["case"]),
        origin.to_pydatetime(),
        _observed(rows),
        resolution,
        rows["replication"].nunique(),
        spacing,
        assumed,
        [_ESTIMATED] if estimated.mean() > _MOSTLY else [],
    )


def _end_to_end(rows: pd.DataFrame, others: pd.DataFrame, spacing: int, assumed: list[str]) -> pd.DataFrame:
    """Replications share case ids and dates, so each is moved to weeks of its own."""
    if "replication" not in others or others["replication"].nunique() < 2:
        return rows.assign(replication=0)
    place, names = pd.factorize(others["replication"])
    assumed.append(
        f"The log holds {len(names)} replications. They are laid end to end, "
        f"{counted(spacing // WEEK, 'week')} apart, and each case is named REPLICATION/CASE."
    )
    moved = {name: rows[name] + place * spacing for name in ("start", "end", "arrival")}
    return rows.assign(replication=place, case=others["replication"] + "/" + rows["case"], **moved)


def _without_repeats(rows: pd.DataFrame, assumed: list[str]) -> pd.DataFrame:
    repeated = rows.duplicated(["case", "activity", "resource", "group", "start", "end"])
    repeated &= (rows["resource"] != "") & (rows["end"] > rows["start"])
    if repeated.any():
        lines = ", ".join(map(str, rows.loc[repeated, "line"].head(5)))
        text = (
            f"Set aside {counted(repeated.sum(), 'row')} with another's case, activity, resource and times "
            f"(first at lines {lines})."
        )
        assumed.append(Finding(SET_ASIDE, text, rows=int(repeated.sum())))
    return rows[~repeated].copy()


def _left_before_release(rows: pd.DataFrame) -> pd.DataFrame:
    """A row that ends just as its case leaves, as a bed's does, must span the leaving and not precede it."""
    last_end = rows["end"].where(~rows["left"]).groupby(rows["case"]).transform("max")
    sooner = (rows["left"] & (last_end == rows["end"]) & (rows["arrival"] < rows["end"])).astype("int64")
    return rows.assign(start=rows["start"] - sooner, end=rows["end"] - sooner)


def _resolution(rows: pd.DataFrame) -> int:
    """The unit that nearly all times are rounded to."""
    ends = ints(rows["end"])
    units = (unit for unit in (DAY, HOUR, MINUTE, SECOND) if np.mean(ends % unit == 0) > _ROUNDED)
    return next(units, _MILLISECOND)


def _case_attributes(others: pd.DataFrame, case: "pd.Series[int]") -> pd.DataFrame:
    others = others.drop(columns="replication", errors="ignore")
    by_case = others.where(others != "").groupby(case)
    distinct = by_case.nunique().max()
    return by_case.first().loc[:, distinct == 1].fillna("")


def _observed(rows: pd.DataFrame) -> StepFunction:
    """Each replication from its first arrival to its last start, less the weeks in which nothing began."""
    kept = rows.groupby("replication").agg(first=("arrival", "min"), last=("start", "max"))
    first, last = ints(kept["first"]), ints(kept["last"]) + 1
    if (last - first).max() < WEEK:
        first, last = first // DAY * DAY, -(-last // DAY) * DAY
    mondays = np.unique(ints(rows["start"]) // WEEK) * WEEK
    return StepFunction.of(first, last) & StepFunction.of(mondays, mondays + WEEK)
