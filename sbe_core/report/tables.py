"""Tables as a reader sees them. All their text is plain."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from sbe_core.model.results import Results
from sbe_core.report.voice import Voice, capitalized
from sbe_core.wording import amounts, duration, format_number

MOST_ROWS = 50
MOST_COLUMNS = 24
LONGEST_CELL = 300
TONES = {
    "good": ("holds", "agrees", "trusted"),
    "bad": ("fails", "differs", "failed", "cannot run", "not trusted"),
    "unsure": ("unclear", "untested", "partly", "inconclusive"),
}
DESCRIBED = {
    "inputs": (
        "Inputs",
        "The mean of a row of each trace: observed, in the rows that were run, and generated.",
    ),
    "points": ("Points", "Whether each point of the sweep could be run."),
    "targets": ("Targets", "Chance is the share of replications that meet the target."),
    "best": ("The best plan in each condition", ""),
    "tipping": ("Tipping points", "Each lies between the values before and after."),
    "plan": ("The plan", "With today's quantities, and the bounds of the search."),
    "tradeoff": ("Cost against wait", "The wait is the mean, and low to high is its 95% interval."),
    "plans": ("The plans that were tried", "The wait is the mean, and low to high is its 95% interval."),
    "hours": ("Hours and costs", "Of each roster, for a week; or for the run, if that is shorter."),
    "comparison": (
        "Each roster against the targets",
        "Where a target is set for each hour or day, the figure is that of the worst.",
    ),
    "need": (
        "The need in each hour",
        "The work that arrives, those needed, and those on duty in each roster.",
    ),
    "service": ("Service in each hour", "Under each roster, with its 95% interval."),
    "groups": ("Groups", "Queueing is in minutes a case."),
    "unlogged": (
        "Work that is not in the log",
        "Shares of the time on duty, with the range over the readings. Lengths are mean minutes.",
    ),
    "waiting": ("Why steps waited", "Mean minutes for a step; in the first row, for a case."),
    "replay": ("The log against its replay", "Minutes from arrival to the end."),
    "affinity": ("Returns to the same person", "Only those that chance does not explain are bound."),
    "clusters": ("Kinds of case", "Times are mean minutes."),
    "outliers": (
        "Odd cases",
        "They are kept; list them under exclude.cases to leave them out. Times in minutes.",
    ),
    "checks": ("Every check", "Low to high is where the real value falls by chance, if the model is right."),
    "days": (
        "The held-out days",
        "Mean waits in minutes: real, simulated, with no queues, and the plain average.",
    ),
    "smoothers": ("Smoothers", "Theil's shares of the error: bias and variance should be small."),
    "ranking": (
        "The models, best first",
        "Higher Q is better; spreads, variety and ratios are best at 1; others at 0.",
    ),
    "backtest": (
        "The backtest, best first",
        "Each model's results against those under the real arrivals. Times are in minutes.",
    ),
    "means": ("Generated against observed means", "For a row of the trace."),
    "patterns": ("Cycles and trends", "The share of each column's variance that they explain."),
    "q": ("The Turing test", "The higher Q, the harder it is to tell futures from the trace."),
    "rank_tests": ("Do the models differ?", "Rank tests of Q over the columns."),
    "rank_pairs": ("Which models differ?", "The first ranks above the second."),
    "calibration": (
        "Calibration",
        "Root mean square differences, between the trace's cycles and from futures.",
    ),
    "coverage": ("Coverage", "The shares of held-out values inside the 90% bands."),
}
OMITTED = {
    "backtest": ["spec", "error"],
    "ranking": ["spec", "recommended", "rank", "total_spread"],
    "groups": ["members"],
}
SHARES = {
    "backtest": ("bias", "bias_low", "bias_high"),
    "targets": ("chance", "chance_low", "chance_high"),
    "groups": ("utilization",),
    "unlogged": ("logged", "wrap_up", "breaks", "unlogged", "unlogged_low", "unlogged_high"),
    "affinity": ("same_person", "by_chance", "bound"),
    "patterns": ("seasonal_share", "trend_share"),
    "coverage": ("rows", "totals"),
}
DURATIONS = {
    "best": ("wait",),
    "tradeoff": ("wait", "wait_low", "wait_high"),
    "plans": ("wait", "wait_low", "wait_high"),
}
"""Columns of minutes, which are shown in the unit that suits each value."""
WITH_PATHS = ("path", "along", "target", "plan_before", "plan_after")
HEADINGS = {"path": "quantity", "current": "today", "unit_hours": "hours on duty"}
UNLISTED = {
    *(
        "summary",
        "differences",
        "replications",
        "periods",
        "levels",
        "vidigi",
        "notes",
        "verdicts",
        "staffing",
        "cases",
        "futures",
    ),
    *("fan", "autocorrelation", "profile", "blocks", "responses", "work_in_progress", "daily"),
}
"""Those that the page shows in another form, or that are raw data."""


@dataclass(frozen=True)
class Cell:
    text: str
    detail: str = ""
    is_number: bool = False
    tone: str = ""
    data: Mapping[str, object] = field(default_factory=dict)
    """The row of the result table behind it, with every digit."""


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    head: list[str]
    rows: list[list[Cell]]
    file: str
    total: int
    """Rows, before any were left out."""


def tone_of(verdict: object) -> str:
    return next((tone for tone, verdicts in TONES.items() if verdict in verdicts), "")


def plain_cell(value: Any) -> Cell:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return Cell("", is_number=True)
    if isinstance(value, bool | np.bool_):
        return Cell("yes" if value else "no")
    if isinstance(value, int | float | np.number):
        return Cell(format_number(float(value)) if np.isfinite(value) else str(value), is_number=True)
    text = str(value)
    return Cell(text if len(text) <= LONGEST_CELL else text[:LONGEST_CELL] + "…")


def _cells(table: str, column: str, values: "pd.Series[Any]", voice: Voice) -> list[Cell]:
    if column in voice.names:
        return [Cell("" if pd.isna(each) else voice.value(column, each)) for each in values.tolist()]
    if column in WITH_PATHS:
        return [plain_cell(voice.label(each) if isinstance(each, str) else each) for each in values]
    if column == "cost" and values.dtype.kind == "f":
        return [Cell("" if pd.isna(each) else voice.words.money(each), is_number=True) for each in values]
    if column in ("verdict", "status"):
        return [Cell(str(each), tone=tone_of(each)) for each in values]
    if column in SHARES.get(table, ()) and values.dtype.kind == "f":
        return [
            Cell("" if pd.isna(each) else f"{format_number(100 * each)}%", is_number=True) for each in values
        ]
    if column in DURATIONS.get(table, ()):
        return [Cell("" if pd.isna(each) else duration(each), is_number=True) for each in values]
    return [plain_cell(each) for each in values]


def _with_units(targets: pd.DataFrame) -> pd.DataFrame:
    """Each row's figures in the unit of its own metric."""
    figures = ["limit", "mean", "bound"]
    texts = [amounts(*row) for row in targets[["metric", *figures]].itertuples(index=False)]
    return targets.assign(**{name: [row[k] for row in texts] for k, name in enumerate(figures)})


def plain_table(name: str, frame: pd.DataFrame, voice: Voice) -> Table:
    """The first rows of any table."""
    title, note = DESCRIBED.get(name, (name.replace("_", " ").capitalize(), ""))
    shown = frame.drop(columns=OMITTED.get(name, []), errors="ignore").iloc[:MOST_ROWS, :MOST_COLUMNS]
    if name == "targets" and "bound" in shown:
        shown = _with_units(shown)
        shown = shown.drop(
            columns=[each for each in ("reason", "period") if each in shown and not any(shown[each])]
        )
    columns = [(str(head), _cells(name, str(head), values, voice)) for head, values in shown.items()]
    # Long text goes last, so that the numbers stay in view.
    columns[1:] = sorted(columns[1:], key=lambda column: any(len(cell.text) > 40 for cell in column[1]))
    head = [
        capitalized(voice.names.get(key) or HEADINGS.get(key, key.replace("_", " "))) for key, _ in columns
    ]
    rows = [list(row) for row in zip(*(cells for _, cells in columns), strict=True)]
    return Table(title, note, head, rows, f"{name}.csv", len(frame))


def other_tables(results: Results, shown: set[str]) -> Iterator[Table]:
    """Those whose files are not among `shown`."""
    voice = Voice(results)
    for name, frame in results.tables.items():
        if not (frame.empty or name in UNLISTED or name.startswith("figure_") or f"{name}.csv" in shown):
            yield plain_table(name, frame, voice)
