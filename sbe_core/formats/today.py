"""A file of those who are there today: one row for each, with the time since which."""

from dataclasses import dataclass
from datetime import datetime

from sbe_core.formats.cells.numerals import is_number
from sbe_core.formats.cells.values import shown, unit_of
from sbe_core.formats.files.options import DEFAULT_OPTIONS, ReadOptions
from sbe_core.formats.files.text import FilePath
from sbe_core.formats.records import cells_by_row
from sbe_core.formats.tables.reading import read_table
from sbe_core.formats.tables.table import Table
from sbe_core.formats.tables.timestamps import date_and_clock, holds_times, local_times
from sbe_core.limits import DEFAULT_LIMITS, Limits

_COLUMNS = {
    "case": ("case id", "id", "patient", "patient id"),
    "session": ("session type",),
    "step": ("step name",),
    "group": ("resource group",),
    "from": (),
    "priority": (),
}


@dataclass(frozen=True)
class TodayRow:
    cells: dict[str, str]
    """Those of `case`, `session`, `step`, `group` and `from` that are filled in."""
    since: datetime | int | None
    """A time, or how many ticks ago."""
    priority: float | None
    attributes: dict[str, str]
    line: int


@dataclass(frozen=True)
class TodayFile:
    rows: list[TodayRow]
    notes: list[str]


def read_today(
    path: FilePath,
    options: ReadOptions = DEFAULT_OPTIONS,
    limits: Limits = DEFAULT_LIMITS,
    *,
    since: str | None = None,
) -> TodayFile:
    """`since` names the column of times, where its name is another."""
    table = read_table(path, options, limits, [*_COLUMNS, since or "since"])
    named = {name: found for name, others in _COLUMNS.items() if (found := table.find(name, *others))}
    time = table.require(since) if since else _find_since(table, set(named.values()))
    times = _times(table, time) if time else [None] * len(table)
    others = [column for column in table.columns if column not in (*named.values(), time)]
    priority = named.pop("priority", None)
    ranks = table.numbers(priority).tolist() if priority else [None] * len(table)
    texts = {name: table.text(column) for name, column in named.items()}
    rows = [
        TodayRow(
            {name: cells[row] for name, cells in texts.items() if cells[row]},
            times[row],
            ranks[row] if ranks[row] == ranks[row] else None,
            attributes,
            int(table.lines[row]),
        )
        for row, attributes in enumerate(cells_by_row(table, others))
    ]
    if unknown := times.count(None):
        table.note(f"{unknown:,} of its {len(table):,} rows do not say since when.")
    return TodayFile(rows, [f"{table.path}: {note}" for note in table.notes])


def _find_since(table: Table, taken: set[str]) -> str | None:
    if column := table.find("since"):
        return column
    free = [column for column in table.columns if column not in taken]
    dated = list(dict.fromkeys(date_and_clock(table, each)[0] for each in free if holds_times(table, each)))
    timed = [each for each in free if unit_of(each)]
    if len(dated) == 1:
        table.note(
            f"The column '{dated[0]}' was taken to say since when. If it does not, name another with since."
        )
        return dated[0]
    if dated or timed:
        problem = f"it is not clear which column says since when: {shown(', '.join(dated + timed))}"
        raise table.error(problem, "name it in the scenario, as in since: Referral date.")
    return None


def _times(table: Table, column: str) -> list[datetime | int | None]:
    if not unit_of(column) or holds_times(table, column):
        if holds_times(table, column):
            return list(local_times(table, column).astype("datetime64[us]").tolist())
        if table.holds(column, is_number):
            problem = f"the numbers in '{column}' have no unit"
            raise table.error(problem, f"name it in the header, as in '{column} (days)', or give dates.")
    return list(table.durations(column))
