"""A job's answers on each reading of the log, side by side, for the page and the terminal."""

import math
from typing import Any

import pandas as pd

from sbe_core.experiments.readings.tables import MEASURE, TABLE, paths_of
from sbe_core.model.results import Results
from sbe_core.report.plotting.labels import metric_name
from sbe_core.report.voice import Voice
from sbe_core.wording import Unit, unit_for

NAMES = {"least_queueing": "Least queueing", "likely": "Likely", "most_queueing": "Most queueing"}
_VERDICTS = {"holds": "targets hold", "fails": "a target fails", "unclear": "too close to call"}


def measures_of(results: Results) -> list[tuple[str, str]]:
    """Those with a target come first, since the decision rests on them."""
    tables = [results.tables[name][MEASURE] for name in ("targets", TABLE) if name in results.tables]
    return list(pd.concat(tables).drop_duplicates().itertuples(index=False, name=None))


def side_by_side(results: Results) -> dict[str, pd.DataFrame]:
    """Under its title, the main measure with a row for each point and a column for each reading."""
    if TABLE not in results.tables:
        return {}
    table, (metric, of) = results.tables[TABLE], measures_of(results)[0]
    rows, paths = table[(table.metric == metric) & (table.of == of)], paths_of(table)
    unit, view = unit_for(metric, rows["mean"]), rows[paths].drop_duplicates()
    for reading, own in rows.groupby("reading", sort=False):
        texts = [_text(row, unit) for row in own.to_dict("records")]
        view = view.merge(own[paths].assign(**{NAMES[str(reading)]: texts}), "left", paths)
    voice = Voice(results)
    view = view.assign(**{path: [voice.value(path, cell) for cell in view[path].tolist()] for path in paths})
    changes = " (and its change from the first point)" * ("change" in table)
    title = f"{metric_name(metric, of)} on each reading of the log{changes}"
    return {title: view.rename(columns=voice.names)}


def _text(row: dict[Any, Any], unit: Unit) -> str:
    if pd.isna(row["mean"]):
        return "no result"
    text = unit.text(row["mean"])
    if pd.notna(change := row.get("change", math.nan)):
        text += f" ({'+' * (change > 0)}{unit.number(change)})"
    if "verdict" in row:
        text += ", best" if row.get("best") else f", {_VERDICTS.get(row['verdict'], row['verdict'])}"
    return text
