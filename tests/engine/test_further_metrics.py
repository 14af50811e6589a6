"""The further metrics, overall and by hour, against the brute-force reference on random scenarios."""

from collections import Counter, defaultdict
from datetime import datetime
from itertools import pairwise

import numpy as np
import pytest

from sbe_core.analysis.inference.pooled import Pooled
from sbe_core.experiments.execution.simulator import Simulator
from tests.engine.random_scenarios import random_scenario
from tests.engine.reference.nouns import MINUTE, Refused, Stuck, ticks
from tests.engine.reference.results import session_rows
from tests.engine.reference.simulator import Reference

TIMES, LEVELS = ("wait", "response", "step_wait", "time_to"), ("in_system", "queue_length", "occupancy")
METRICS = [
    *(f"{time}{form}" for time in TIMES for form in ("", "_p70", "_within_60m")),
    *(f"{level}{form}" for level in LEVELS for form in ("", "_p70")),
    *("abandoned_share", "balked_share", "full_share", "utilization"),
]
HOUR = 60 * MINUTE


def times_of_sessions(run, since):
    """By quantity and subject: the arrival, the minutes (None if they do not count), and whether served."""
    seen = defaultdict(list)
    for visit, row in zip(run.visits, session_rows(run), strict=True):
        arrival, is_completed = visit.arrival.time, visit.outcome == "completed"
        if arrival < since:
            continue
        for of in ("all", row["type"]):
            seen["wait", of].append((arrival, row["wait"], is_completed))
            stay = (visit.departure - arrival) / MINUTE if is_completed else None
            seen["response", of].append((arrival, stay, is_completed))
            for outcome in ("abandoned", "balked"):
                seen[f"{outcome}_share", of].append((arrival, visit.outcome == outcome, True))
        for name in {step.name for step in run.types[row["type"]]}:
            tasks = [t for t in visit.tasks if t.step.name == name and t.enabled is not None]
            for task in tasks:
                wait = None if task.started is None else (task.started - task.enabled) / MINUTE
                seen["step_wait", name].append((arrival, wait, wait is not None))
            starts = [(task.started - arrival) / MINUTE for task in tasks if task.started is not None]
            seen["time_to", name].append((arrival, min(starts, default=None), bool(starts)))
    return seen


def levels(run, since, until, offset):
    """By quantity and subject: when each stretch begins, its level and its weight."""
    stretches = dict(run.tally.stretches)
    for visit in run.visits:
        for of in ("all", visit.arrival.type):
            stretches.setdefault(("in_system", of), []).append((visit.arrival.time, visit.departure))
    cuts = {since, until, *range(-offset % HOUR, until, HOUR)}
    cuts.update(time for some in stretches.values() for pair in some for time in pair)
    pieces = np.array(list(pairwise(sorted(cut for cut in cuts if since <= cut <= until)))).reshape(-1, 2)
    begins, lengths = pieces[:, 0], pieces[:, 1] - pieces[:, 0]

    def count(*key):
        return sum(((begin <= begins) & (begins < end) for begin, end in stretches.get(key, [])), 0 * begins)

    seen = {("in_system", of): (count("in_system", of), lengths) for of in ("all", *run.types)}
    for name in {step.name for steps in run.types.values() for step in steps}:
        seen["queue_length", name] = count("queued", name), lengths
    for name in run.rosters:
        taken, on_shift = count("seized", name), count("on_shift", name)
        present = on_shift + count("overtime", name)
        seen["occupancy", name] = taken, lengths
        seen["full_share", name] = taken == present, lengths * (on_shift > 0)
        seen["utilization", name] = taken / np.maximum(present, 1), lengths * present
    return {key: list(zip(begins, *columns, strict=True)) for key, columns in seen.items()}


def statistic(metric, rows, is_level):
    if metric.endswith("_within_60m"):
        return np.mean([served and minutes <= 60 for _, minutes, served in rows]) if rows else None
    rows = [(value, weight if is_level else 1) for _, value, weight in rows if value is not None]
    total = sum(weight for _, weight in rows)
    if not total:
        return None
    if not metric.endswith("_p70"):
        return sum(value * weight for value, weight in rows) / total
    if is_level:
        return min(top for top in dict(rows) if 10 * sum(w for value, w in rows if value <= top) >= 7 * total)
    return np.percentile([value for value, _ in rows], 70)


def test_random_scenarios_agree_overall_and_in_every_hour(load):
    met = Counter()
    for seed in range(24):
        written = random_scenario(seed)
        try:
            run = Reference(written).run()
        except (Refused, Stuck):
            continue
        last_end = run.last_end
        since, until = ticks(written.get("warmup", 0)), ticks(written.get("horizon")) or last_end
        offset = datetime.fromisoformat(written["start"]).hour * HOUR
        timed = levels(run, since, until, offset)
        seen = times_of_sessions(run, since) | timed
        scenario = load(written | {"metrics": [f"{metric} by hour" for metric in METRICS]})
        pooled = Pooled(scenario.measuring, [Simulator(scenario).replicate(1)])
        for metric, of, _ in scenario.measuring.periods:
            key = metric.removesuffix("_p70").removesuffix("_within_60m"), of
            hours = [
                [row for row in seen[key] if (row[0] + offset) // HOUR % 24 == hour] for hour in range(24)
            ]
            expected = np.array(
                [statistic(metric, rows, key in timed) for rows in (seen[key], *hours)], float
            )
            own = pooled.own[0, scenario.measures.index((metric, of))]
            found = [own, pooled.mean(metric, of), *pooled.estimate(metric, of, "hour").mean]
            assert found == pytest.approx([expected[0], *expected], nan_ok=True), (seed, metric, of)
            met[metric] += expected[0] > 0
    assert min(met[metric] for metric in METRICS) >= 1
