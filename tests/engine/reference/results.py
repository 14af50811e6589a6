"""The rows and the metrics of a finished reference run, in minutes. None stands for an empty cell."""

from collections import Counter
from statistics import fmean

from .nouns import DAY, MINUTE, ticks

SESSION_COLUMNS = ["session", "type", "arrival", "departure", "busy", "delay", "wait", "outcome"]
DEMAND_COLUMNS = ["session", "step", "role", "group", "unit", "enabled", "start", "end", "released"]


def session_rows(run):
    rows = []
    for visit in run.visits:
        number, times = visit.arrival.number, _minutes(visit.arrival.time, visit.departure)
        parts = [run.tally.minutes(state, number) for state in ("busy", "delay", "wait")]
        row = [number, visit.arrival.type, *times, *parts, visit.outcome]
        rows.append(dict(zip(SESSION_COLUMNS, row, strict=True)))
    return rows


def demand_rows(run):
    rows = []
    for task in sorted(run.tasks(), key=lambda task: (task.visit.arrival.number, task.step.place)):
        for work in task.works:
            unit = (work.unit.group, work.unit.number) if work.unit else (None, None)
            times = _minutes(task.enabled, work.start, work.end, work.released)
            row = [task.visit.arrival.number, task.step.name, work.role, *unit, *times]
            rows.append(dict(zip(DEMAND_COLUMNS, row, strict=True)))
    return rows


def metrics(run):
    """By (metric, of)."""
    last_end = run.last_end
    since, until = ticks(run.scenario.get("warmup", 0)), ticks(run.scenario.get("horizon")) or last_end
    counted = [row for row, visit in zip(session_rows(run), run.visits, strict=True) if _counts(visit, since)]
    found = {"all": _of_sessions(counted) | {"makespan": last_end / MINUTE}}
    for name in run.types:
        found[name] = _of_sessions([row for row in counted if row["type"] == name])
    for name in {step.name for steps in run.types.values() for step in steps}:
        found[name] = _of_step(run, name, since, until)
    for name in run.rosters:
        found[name] = _of_group(run, name, since, until)
    found["all"]["cost"] = sum(found[name]["cost"] for name in run.rosters)
    return {(metric, of): value for of, values in found.items() for metric, value in values.items()}


def _counts(visit, since):
    return visit.arrival.time >= since and not visit.arrival.today


def _of_sessions(rows):
    responses = [row["departure"] - row["arrival"] for row in rows if row["outcome"] == "completed"]
    outcomes = [row["outcome"] for row in rows]
    return {
        "response": _mean(responses),
        "response_p90": _percentile(responses, 90),
        "sessions": len(rows),
        **{part: _mean([row[part] for row in rows]) for part in ("busy", "delay", "wait")},
        **{f"wait_p{p}": _percentile([row["wait"] for row in rows], p) for p in (50, 90, 95)},
        **{outcome: outcomes.count(outcome) for outcome in ("completed", "abandoned", "balked")},
    }


def _of_step(run, name, since, until):
    waits = [
        (task.started - task.enabled) / MINUTE
        for task in run.tasks()
        if task.step.name == name and task.started is not None and _counts(task.visit, since)
    ]
    queued = run.tally.minutes("queued", name, since, until)
    return {"step_wait": _mean(waits), "queue_length": _ratio(queued, (until - since) / MINUTE)}


def _of_group(run, name, since, until):
    group = run.rosters[name].group
    seized, on_shift, late = (
        run.tally.minutes(s, name, since, until) for s in ("seized", "on_shift", "overtime")
    )
    overtime, rate = run.tally.minutes("overtime", name, since), group.get("cost_per_hour", 0)
    paid = _paid_on_shifts(run.rosters[name], since, until) if "shifts" in group else on_shift
    if "slots" in group:
        shifts = [(begin, end) for of, begin, end in run.units.used_slots if of == name]
        seized = sum(max(0, min(end, until) - max(begin, since)) for begin, end in shifts) / MINUTE
    if group.get("quantity") == "unlimited":
        return {"utilization": None, "overtime": 0, "cost": seized * rate / 60}
    parts = {
        f"{part}_share": _ratio(run.tally.minutes(part, name, since, until), on_shift + late)
        for part in ("logged", "wrap_up", "break")
        if {"wrap_up", "wrap_up_by_step", "breaks"} & set(group)
    }
    return parts | {
        "utilization": _ratio(seized, on_shift + late),
        "held_idle": run.tally.minutes("held_idle", name, since),
        "overtime": overtime,
        "cost": (paid * rate + overtime * group.get("overtime_cost_per_hour", rate)) / 60,
    }


def _paid_on_shifts(roster, since, until):
    """For each shift of the day: all of those that the period begins, or its time on duty if that is more."""
    roster.on_shift(until)
    whole, inside = Counter(), Counter()
    for begin, end, numbers, _ in roster.spells:
        if begin < until and end > since and until > since:
            hours = (begin % DAY, end - begin)
            inside[hours] += len(numbers) * (min(end, until) - max(begin, since))
            whole[hours] += len(numbers) * (end - max(begin, since)) * (begin >= since or end > until)
    return sum(max(whole[hours], inside[hours]) for hours in inside) / MINUTE


def _minutes(*times):
    return [None if time is None else time / MINUTE for time in times]


def _mean(values):
    return fmean(values) if values else None


def _ratio(part, whole):
    return part / whole if whole > 0 else None


def _percentile(values, percent):
    """Linear between the order statistics: definition 7 of Hyndman and Fan (1996)."""
    if not values:
        return None
    values = sorted(values)
    below, share = divmod((len(values) - 1) * percent, 100)
    return values[below] + (values[min(below + 1, len(values) - 1)] - values[below]) * share / 100
