"""The metrics: what each is measured of, its unit and its meaning."""

import re
from dataclasses import dataclass, replace
from typing import Literal

Form = Literal["mean", "count", "percentile", "within"]


@dataclass(frozen=True)
class Metric:
    of: Literal["type", "step", "group", "all"]
    """A metric of each type is also one of `all`, and so is `cost`."""
    unit: Literal["minutes", "sessions", "steps", "units", "share", "unit-minutes", "money"]
    meaning: str
    form: Form = "mean"
    quantity: str = ""
    """What it is a mean, a count, a percentile or a share of: `wait` for `wait_p90`."""
    argument: str = ""
    """As written: `90` in `wait_p90`, and `30m` in `wait_within_30m`."""


def _named(metrics: dict[str, Metric]) -> dict[str, Metric]:
    return {name: replace(metric, quantity=metric.quantity or name) for name, metric in metrics.items()}


def _percentile(quantity: str, percent: str, meaning: str) -> Metric:
    return Metric("type", "minutes", meaning, "percentile", quantity, percent)


STANDARD = _named({
    "response": Metric("type", "minutes", "Arrival to departure, for completed sessions."),
    "busy": Metric("type", "minutes", "Time in which a need that is not async is worked on."),
    "delay": Metric("type", "minutes", "Other time in which a delay runs."),
    "wait": Metric(
        "type", "minutes", "The rest of the stay, pauses included. Those who left count until then."
    ),
    "wait_p50": _percentile("wait", "50", "The wait that half of the sessions stay within."),
    "wait_p90": _percentile("wait", "90", "The wait that 90% of sessions stay within."),
    "wait_p95": _percentile("wait", "95", "The wait that 95% of sessions stay within."),
    "response_p90": _percentile("response", "90", "The response that 90% of completed sessions stay within."),
    "sessions": Metric("type", "sessions", "Arrivals after the warm-up.", "count"),
    "completed": Metric("type", "sessions", "Those that went through all their steps.", "count"),
    "abandoned": Metric("type", "sessions", "Those that ran out of patience.", "count"),
    "balked": Metric("type", "sessions", "Those that left because of the queue ahead.", "count"),
    "step_wait": Metric("step", "minutes", "Enabled to started, for the steps that started."),
    "queue_length": Metric("step", "steps", "The time-average number waiting."),
    "utilization": Metric("group", "share", "Time not free, over time on duty plus overtime."),
    "held_idle": Metric("group", "unit-minutes", "Time held by a session but not working, while at work."),
    "overtime": Metric("group", "unit-minutes", "Time past the end of the shift."),
    "cost": Metric("group", "money", "Time on duty and overtime, each at its cost per hour."),
    "makespan": Metric("all", "minutes", "From the start to the last end."),
})  # fmt: skip
"""Every run measures these."""

FURTHER = _named({
    "time_to": Metric("step", "minutes", "From a session's arrival to its first start of the step."),
    "abandoned_share": Metric(
        "type", "share", "The share of sessions that ran out of patience.", quantity="abandoned"
    ),
    "balked_share": Metric(
        "type", "share", "The share of sessions that left because of the queue ahead.", quantity="balked"
    ),
    "backlog": Metric("step", "steps", "The time-average number of those who wait today that still wait."),
    "backlog_wait": Metric("step", "minutes", "The whole wait of those who wait today and are then served."),
    "in_system": Metric("type", "sessions", "The time-average number that have arrived and not yet left."),
    "occupancy": Metric("group", "units", "The time-average number of units that are not free."),
    "full_share": Metric(
        "group", "share", "The share of the group's time on duty in which no unit is free.", quantity="full"
    ),
    "logged_share": Metric("group", "share", "The part of utilization that is work on sessions' needs."),
    "wrap_up_share": Metric("group", "share", "The part of utilization that is wrap-up."),
    "break_share": Metric("group", "share", "The part of utilization that is breaks and other duties."),
    "evicted": Metric("type", "sessions", "Those that a higher priority put out for good.", "count"),
    "evicted_share": Metric("type", "share", "The share of sessions that were evicted.", quantity="evicted"),
    "visits": Metric("step", "steps", "The times that sessions came to the step, served or not.", "count"),
    "step_abandoned": Metric("step", "steps", "The visits that ran out of patience.", "count"),
    "step_abandoned_share": Metric(
        "step", "share", "The share of visits that ran out of patience.", quantity="step_abandoned"
    ),
    "step_balked": Metric("step", "steps", "The visits that balked.", "count"),
    "step_balked_share": Metric("step", "share", "The share of visits that balked.", quantity="step_balked"),
    "step_overflow_share": Metric(
        "step", "share", "The share of started visits that a later role served.", quantity="overflowed"
    ),
    "interruptions": Metric("step", "steps", "The times that a higher priority took its unit.", "count"),
    "blocked": Metric("group", "units", "The time-average number of units that are held but not at work."),
    "down_share": Metric("group", "share", "The share of all time that its units are down, on duty or not."),
})  # fmt: skip
"""These are measured where a scenario names them."""
PARTS_OF_UTILIZATION = ("logged_share", "wrap_up_share", "break_share")
"""These are measured unasked, of each group that has unlogged work."""

TIMES = ("wait", "response", "step_wait", "time_to")
"""The times of sessions. They have any percentile, and any share within a limit."""
LEVELS = ("in_system", "queue_length", "occupancy")
"""The numbers that rise and fall through a run. They have any percentile, of the time."""
PERIODS = ("hour", "weekday", "hour_of_week", "day", "week", "month")

_PERCENTILE = re.compile(rf"({'|'.join(TIMES + LEVELS)})_p(?!0+(?:\.0+)?$)(\d\d?(?:\.\d+)?)", re.ASCII)
_WITHIN = re.compile(rf"({'|'.join(TIMES)})_within_(\d[\w.]*)", re.ASCII)
_WORDS = {
    "step_wait": "wait at the step",
    "time_to": "time to the step",
    "in_system": "number in the system",
    "queue_length": "queue",
}


def _percentile_meaning(quantity: str, percent: str) -> str:
    words = _WORDS.get(quantity, quantity)
    if quantity in LEVELS:
        return f"The {words} is at most this for {percent}% of the time."
    return f"The {words} that {percent}% of {'completed ' * (quantity == 'response')}sessions stay within."


class _Metrics(dict[str, Metric]):
    """Lists the metrics with fixed names, and also looks up any percentile or share by its name."""

    def __missing__(self, name: str) -> Metric:
        if match := _PERCENTILE.fullmatch(name):
            quantity, percent = match.groups()
            meaning = _percentile_meaning(quantity, percent)
            return replace(self[quantity], meaning=meaning, form="percentile", argument=percent)
        if match := _WITHIN.fullmatch(name):
            quantity, limit = match.groups()
            meaning = (
                f"The share that are served, with a {_WORDS.get(quantity, quantity)} of at most {limit}."
            )
            return replace(self[quantity], unit="share", meaning=meaning, form="within", argument=limit)
        raise KeyError(name)


METRICS = _Metrics(STANDARD | FURTHER)
ALL = "all"
Measure = tuple[str, str]
"""A metric, and what it is measured of."""


def is_metric(name: str) -> bool:
    """Whether `METRICS` can look this name up."""
    return name in METRICS or bool(_PERCENTILE.fullmatch(name) or _WITHIN.fullmatch(name))


def measures(types: list[str], steps: list[str], groups: list[str]) -> list[Measure]:
    """Every standard metric with everything that it is measured of, in the order of the result tables."""
    of = {"type": [ALL, *types], "step": steps, "group": groups, "all": [ALL]}
    return [(name, each) for name, m in STANDARD.items() for each in [ALL] * (name == "cost") + of[m.of]]
