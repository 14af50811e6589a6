"""Whether the readings lead to the same decision."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd

from sbe_core.experiments.readings.findings import Answer, on, range_finding
from sbe_core.experiments.readings.tables import MEASURE, paths_of
from sbe_core.model.findings import Finding
from sbe_core.model.metrics import ALL
from sbe_core.model.results import Results
from sbe_core.scenario.axes import setting_terms

_MOST_RANGES = 3
"""Sentences of one kind; the table has the rest."""
_FAR_APART = 2
"""Where one reading's effect is this many times another's, a decision on its size may turn."""
_SLIGHT = 0.01
"""Effects that differ by less than this share of the time in the system are alike, whatever their ratio."""
_DEPENDS = "depends on how the log is read"
_STANDINGS = {"holds": "hold", "fails": "do not hold", "unclear": "are too close to call"}

Cells = dict[Any, Any]


def sweep_answer(table: pd.DataFrame, found: Mapping[str, Results], shown: str) -> Answer:
    """The decision is the best plan; with no plans, where the targets hold; with no targets, the effect."""
    main = found[shown]
    plans = [axis["path"] for axis in main.manifest["axes"] if axis["is_plan"]]
    changes = [finding for rows in _largest_changes(table) for finding in range_finding(rows, "change")]
    if "verdict" not in table:
        rivals = _choice(table, plans, "The plan with the least wait") if _clear_rivals(found, plans) else []
        findings = rivals or [_effect(table, shown)]
        changes = [each for each in changes if each.values["point"] != findings[0].values.get("point")]
    elif plans:
        findings = _choice(table, plans, "The cheapest plan that meets the targets")
        changes = _levels(table, table[table.best & (table.reading == shown)], main) + changes[:1]
    else:
        findings, disputed = _holding(table)
        changes = _levels(table, disputed, main) + changes[:1]
    return Answer(findings[0].kind == "readings_differ", findings, changes)


def optimize_answer(table: pd.DataFrame, found: Mapping[str, Results], shown: str) -> Answer:
    main = found[shown]
    findings = _choice(table, paths_of(table), "The cheapest plan found that meets the targets")
    plan = main.tables["plan"].set_index("path")[["value"]].T
    return Answer(findings[0].kind == "readings_differ", findings, _levels(table, plan, main))


def _cells(rows: pd.DataFrame, paths: list[str]) -> Cells:
    """Those of the first row."""
    return {path: rows[path].tolist()[0] for path in paths}


def _at(table: pd.DataFrame, cells: Cells) -> pd.DataFrame:
    for path, cell in cells.items():
        table = table[table[path] == cell]
    return table


def _levels(table: pd.DataFrame, points: pd.DataFrame, main: Results) -> list[Finding]:
    """The range of each measure that has a target, at the first of these points."""
    if points.empty:
        return []
    rows = _at(table, _cells(points, paths_of(table)))
    measures: list[Cells] = main.tables["targets"][MEASURE].drop_duplicates().to_dict("records")
    return [each for measure in measures[:_MOST_RANGES] for each in range_finding(_at(rows, measure), "mean")]


def _wait_changes(table: pd.DataFrame) -> list[pd.DataFrame]:
    """For each point but the first, its rows on the mean wait."""
    rows = _at(table, {"metric": "wait", "of": ALL}).dropna(subset="change")
    return [point for _, point in rows.groupby(paths_of(table), sort=False)]


def _largest_changes(table: pd.DataFrame) -> list[pd.DataFrame]:
    return sorted(_wait_changes(table), key=lambda rows: -rows.change.abs().max())[:_MOST_RANGES]


def _far_apart(rows: pd.DataFrame, least: float) -> bool:
    """Whether the largest change is real, and another is beyond chance far smaller or the other way."""
    largest = rows.iloc[int(rows.change.abs().argmax())]
    apart = (rows.change_high < largest.change_low) | (rows.change_low > largest.change_high)
    smaller = rows.change * largest.change < largest.change**2 / _FAR_APART
    return bool(largest["real"] and (apart & smaller & ((rows.change - largest.change).abs() > least)).any())


def _effect(table: pd.DataFrame, shown: str) -> Finding:
    response = _at(table, {"metric": "response", "of": ALL, "reading": shown})["mean"].dropna()
    least = _SLIGHT * response.iloc[0] if len(response) else 0
    points = _wait_changes(table)
    if disputed := [rows for rows in points if _far_apart(rows, least)]:
        (spread,) = range_finding(max(disputed, key=lambda rows: rows.change.abs().max()), "change")
        finding = spread.prefixed(
            f"The size of the effect {_DEPENDS}. ", about="effect", points=len(disputed)
        )
        finding.kind = "readings_differ"
        return finding
    text = f"No change in the wait differs both clearly and widely {on(table.reading.unique())}."
    return Finding("readings_agree", text, about="effect")


def _clear_rivals(found: Mapping[str, Results], plans: list[str]) -> bool:
    """Whether, under some condition, two readings each have another best plan, and not by chance."""
    if not plans:
        return False
    best = pd.concat([each.tables["best"] for each in found.values()])
    conditions = [path for path in next(iter(found.values())).manifest["baseline"] if path not in plans]
    winners = best[best.clear].drop_duplicates([*conditions, *plans])
    return bool(winners.duplicated(conditions).any()) if conditions else len(winners) > 1


def _choice(table: pd.DataFrame, plans: list[str], subject: str) -> list[Finding]:
    """Whether every reading has the same best plan, under each condition."""
    conditions = [path for path in paths_of(table) if path not in plans]
    contests = [rows for _, rows in table.groupby(conditions, sort=False)] if conditions else [table]
    disputed = [rows for rows in contests if len(_winners(rows, plans)) > 1]
    if not disputed:
        text = f"The choice is the same {on(table.reading.unique())}."
        return [Finding("readings_agree", text, about="plan")]
    rows, condition = disputed[0], _cells(disputed[0], conditions)
    winners = _winners(rows, plans)
    said = "; ".join(
        f"{on(names)} {'it is ' + plan if plan else 'there is none'}" for plan, names in winners.items()
    )
    where = f"At {setting_terms(condition)}, " * bool(conditions)
    more = f" They also differ under {len(disputed) - 1:,} more of the conditions." * (len(disputed) > 1)
    text = f"{subject} {_DEPENDS}. {where}{said if where else said[0].upper() + said[1:]}.{more}"
    best = {name: _cells(own, plans) for name, own in rows[rows.best].groupby("reading")}
    return [
        Finding("readings_differ", text, about="plan", condition=condition, best=best),
        *_safe(rows, plans, where),
    ]


def _winners(rows: pd.DataFrame, plans: list[str]) -> dict[str, list[str]]:
    """The readings, by their best plan in words; that is empty where no plan meets the targets."""
    winners = defaultdict(list)
    for name, own in rows.groupby("reading", sort=False):
        winners[setting_terms(_cells(own[own.best], plans)) if own.best.any() else ""].append(str(name))
    return winners


def _safe(rows: pd.DataFrame, plans: list[str], where: str) -> list[Finding]:
    """Of the readings' best plans, one that meets the targets whichever is right."""
    if "verdict" not in rows:
        return []
    for _, own in rows.groupby(plans, sort=False):
        if own.best.any() and (own.verdict == "holds").all():
            plan = _cells(own, plans)
            text = f"{where}{'the' if where else 'The'} plan {setting_terms(plan)} meets the targets"
            return [Finding("safe_plan", f"{text} {on(own.reading.unique())}.", plan=plan)]
    return []


def _holding(table: pd.DataFrame) -> tuple[list[Finding], pd.DataFrame]:
    """Whether the targets hold at the same points; and the rows of the first at which they do not."""
    paths = paths_of(table)
    points = [rows for _, rows in table.groupby(paths, sort=False)]
    disputed = [rows for rows in points if (rows.verdict == "holds").nunique() > 1]
    if not disputed:
        text = f"Which points meet the targets is the same {on(table.reading.unique())}."
        return [Finding("readings_agree", text, about="targets")], table.head(0)
    point = _cells(disputed[0], paths)
    said = "; ".join(
        f"they {_STANDINGS.get(str(verdict), 'cannot be judged')} {on(rows.reading.unique())}"
        for verdict, rows in disputed[0].groupby("verdict", sort=False)
    )
    text = (
        f"At {len(disputed):,} of the {len(points):,} points, whether the targets hold {_DEPENDS}. "
        f"At {setting_terms(point)}, {said}."
    )
    return [Finding("readings_differ", text, about="targets", point=point, points=len(disputed))], disputed[0]
