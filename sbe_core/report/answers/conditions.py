"""How a plan fares under each of a sweep's conditions, and where its queue ends."""

from itertools import groupby
from typing import Any

from sbe_core.analysis.forecast import in_period
from sbe_core.experiments.sweep.today import Cells, StoredSweep
from sbe_core.report.answers.plans import level, situation
from sbe_core.report.answers.record import Statement
from sbe_core.report.voice import Voice, capitalized
from sbe_core.scenario.axes import VARIANT
from sbe_core.wording import format_number, listed

_MOST_RUNS = 4
"""More stretches of one verdict than this are counted, and not named."""
_SHORTEST_RANGE = 3


def standing_by_condition(sweep: StoredSweep, voice: Voice, points: list[Cells], aims: str) -> str:
    """What follows `This plan`. The points are those of one plan, and `aims` names its targets."""
    verdicts = [sweep.verdict(each) for each in points]
    verbs = _verbs(verdicts, aims)
    paths = [path for path in sweep.conditions if len({each[path] for each in points}) > 1]
    if len(paths) == 1 and (clauses := _along(sweep, voice, points, paths[0], verbs)):
        return _joined(clauses)
    if len(points) == 1:
        return (
            f"{verbs.get(verdicts[0], 'has no target')} with {situation(voice, points[0], sweep.conditions)}"
        )
    if len(set(verdicts)) == 1:
        return f"{verbs[verdicts[0]]} in each of the {len(points):,} settings that were simulated"
    first, *others = (f"{verb} in {verdicts.count(verdict):,}" for verdict, verb in verbs.items())
    return _joined([f"{first} of the {len(points):,} settings", *others])


def _verbs(verdicts: list[str], aims: str) -> dict[str, str]:
    """For each verdict that occurs. After the first, a single target is `it`."""
    verbs: dict[str, str] = {}
    for verdict in ("holds", "unclear", "fails"):
        is_many = aims.endswith("s")
        them = ("them" if is_many else "it") if verbs else aims
        one = ("one" if verbs else "a target") if is_many else them
        said = {"holds": f"meets {them}", "unclear": f"may or may not meet {them}", "fails": f"misses {one}"}
        verbs |= {verdict: said[verdict]} if verdict in verdicts else {}
    return verbs


def _joined(clauses: list[str]) -> str:
    *others, last = clauses
    return f"{', '.join(others)}, and {last}" if others else last


def _along(
    sweep: StoredSweep, voice: Voice, points: list[Cells], path: str, verbs: dict[str, str]
) -> list[str]:
    """A clause for each verdict, with its values. A point with no results breaks a range."""
    by_cell = {each[path]: sweep.verdict(each) for each in points}
    cells: list[Any] = sweep.values[path]
    is_named = path == VARIANT or any(voice.words.value(path, cell) for cell in cells)
    is_scale = not is_named and all(type(cell) in (int, float) for cell in cells)
    stretches: dict[str, list[str]] = {verdict: [] for verdict in verbs}
    for verdict, run in groupby(sorted(cells) if is_scale else cells, key=lambda cell: by_cell.get(cell, "")):
        texts = [situation(voice, {path: c}, [path]) if is_named else level(voice, path, c)[1] for c in run]
        is_range = is_scale and len(texts) >= _SHORTEST_RANGE
        stretches.get(verdict, []).extend([f"{texts[0]} to {texts[-1]}"] if is_range else texts)
    if max(map(len, stretches.values())) > _MOST_RUNS:
        return []
    first, *others = verbs
    opening, again = ("with", "with") if is_named else (f"with {level(voice, path, cells[0])[0]} at", "at")
    clauses = [f"{verbs[first]} {opening} {listed(stretches[first], 'or')}"]
    return clauses + [f"{verbs[each]} {again} {listed(stretches[each], 'or')}" for each in others]


def target_chart(sweep: StoredSweep) -> str:
    """Of the target that decides: the one that is missed at the most points."""
    targets = sweep.tables["targets"]
    missed = (targets.verdict != "holds").groupby(targets.target, sort=False).sum()
    rows = targets[targets.target == missed.idxmax()]
    if len(rows) < len(sweep.finished):  # The sweep varies the target itself.
        return f"{rows.metric.iloc[0]}[{rows.of.iloc[0]}]"
    return f"tipping[{rows.target.iloc[0]}]"


def last_queue(sweep: StoredSweep, voice: Voice, point: Cells, other: Cells | None, when: str) -> Statement:
    """For runs from today: where the longest queue ends, and where it does at another point, `when`."""
    ends = [_last_queues(sweep, each) for each in (point, other) if each and voice.is_forecast]
    if not (ends and ends[0]):
        return Statement("The queue", "")
    step = max(ends[0], key=lambda name: max(each[name].mean for each in ends if name in each))
    own, *others = (each[step] for each in ends if step in each)
    against = "".join(
        f", against {format_number(row.mean)} {when}" for row in others if row.period == own.period
    )
    text = (
        f"{in_period(own.by, own.period)}, the queue for '{step}' averages "
        f"{format_number(own.mean)}{against}."
    )
    return Statement("The queue", capitalized(text))


def _last_queues(sweep: StoredSweep, point: Cells) -> dict[str, Any]:
    """By step, its queue in the last of the periods by which a forecast is followed."""
    periods = sweep.at("periods", point)
    if periods.empty:
        return {}
    rows = periods[(periods.metric == "queue_length") & (periods.by == sweep.forecast_period)]
    return {str(row.of): row for row in rows.drop(columns=list(point)).itertuples()}
