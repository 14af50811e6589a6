"""A roster's tables as a reader sees them, on the page and on the terminal."""

import pandas as pd

from sbe_core.experiments.roster.output.tables import ERLANG, FOUND, MOST, TODAY, own_reading
from sbe_core.formats.cells.values import parse_days
from sbe_core.model.clock import WEEKDAYS
from sbe_core.model.results import Results
from sbe_core.report.plotting.labels import metric_name
from sbe_core.report.voice import Voice
from sbe_core.wording import format_number, with_interval

NAMES = {FOUND: "New roster", TODAY: "Today", ERLANG: "Erlang C", MOST: "Most staff"}
GRID, SIDE_BY_SIDE = "The new roster: how many begin each shift", "Beside today's roster and Erlang C's"
_VERDICTS = {"holds": "met", "fails": "missed", "unclear": "unclear"}


def roster_views(results: Results) -> dict[str, pd.DataFrame]:
    """By title."""
    views = {GRID: weekly_grid(results)} if "shifts" in results.tables else {}
    return views | {SIDE_BY_SIDE: _side_by_side(results)}


def weekly_grid(results: Results) -> pd.DataFrame:
    """A row for each shift, and a column for each day. A roster of one day has a single column."""
    shifts, is_daily = results.tables["shifts"], results.manifest["roster_period"] == "a day"
    days = ["Each day"] if is_daily else [day.title() for day in WEEKDAYS]
    rows: dict[tuple[str, str], list[int]] = {}
    for shift in shifts.to_dict("records"):
        label = f"{shift.get('shift') or ''} {shift['start']}-{shift['end']}".strip()
        units = rows.setdefault((shift["group"], label), [0] * 7)
        for day in parse_days(shift["days"]):
            units[day] += shift["quantity"]
    cells = [[*key, *(str(each or "") for each in units[: len(days)])] for key, units in rows.items()]
    grid = pd.DataFrame(cells, columns=["Group", "Shift", *days])
    if results.manifest["roster_period"] != "a week":
        grid = grid.drop(columns=[day for day in days if not any(grid[day])])
    return grid if grid.Group.nunique() > 1 else grid.drop(columns="Group")


def _side_by_side(results: Results) -> pd.DataFrame:
    """A column for each roster."""
    voice, period = Voice(results), results.manifest["roster_period"]
    hours, targets = results.tables["hours"], own_reading(results.tables["comparison"])
    rows: dict[str, dict[str, str]] = {}
    for row in hours.to_dict("records"):
        rows.setdefault(f"Hours of {row['group']} {period}", {})[row["roster"]] = format_number(row["hours"])
    totals = hours.groupby("roster", sort=False)[["overtime_hours", "cost"]].sum(min_count=1)
    if totals.overtime_hours.any():
        rows["Hours of overtime"] = {
            str(k): format_number(v) for k, v in totals.overtime_hours.dropna().items()
        }
    if hours.cost.notna().all():
        rows[f"Cost {period}"] = {str(k): voice.words.money(v) for k, v in totals.cost.items()}
    for each in targets.itertuples():
        name, roster = voice.target(each), str(each.roster)
        rows.setdefault(name, {})[roster] = _VERDICTS[str(each.verdict)]
        figure = f"{metric_name(str(each.metric), str(each.of))}{', at its worst' * bool(each.period)}"
        rows.setdefault(figure, {})[roster] = with_interval(each) + f", {each.period}" * bool(each.period)
    for each in targets.itertuples():
        rows.setdefault("Runs", {})[str(each.roster)] = f"{each.replications:,}"
    present = [name for name in (FOUND, MOST, TODAY, ERLANG) if any(name in row for row in rows.values())]
    cells = [[label, *(row.get(name, "") for name in present)] for label, row in rows.items()]
    return pd.DataFrame(cells, columns=["", *(NAMES[name] for name in present)])
