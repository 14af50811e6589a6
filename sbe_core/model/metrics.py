"""The metrics: what each is measured of, its unit and its meaning."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Metric:
    of: Literal["type", "step", "group", "all"]
    """A metric of each type is also one of `all`, and so is `cost`."""
    unit: Literal["minutes", "sessions", "steps", "share", "unit-minutes", "money"]
    meaning: str


METRICS = {
    "response": Metric("type", "minutes", "Arrival to departure, for completed sessions."),
    "busy": Metric("type", "minutes", "Time in which a need that is not async is worked on."),
    "delay": Metric("type", "minutes", "Other time in which a delay runs."),
    "wait": Metric(
        "type", "minutes", "The rest of the stay, pauses included. Those who left count until then."
    ),
    "wait_p50": Metric("type", "minutes", "The median wait within a replication."),
    "wait_p90": Metric("type", "minutes", "The wait that 90% of a replication's sessions stay within."),
    "wait_p95": Metric("type", "minutes", "The wait that 95% stay within."),
    "response_p90": Metric("type", "minutes", "The response that 90% of completed sessions stay within."),
    "sessions": Metric("type", "sessions", "Arrivals after the warm-up."),
    "completed": Metric("type", "sessions", "Those that went through all their steps."),
    "abandoned": Metric("type", "sessions", "Those that ran out of patience."),
    "balked": Metric("type", "sessions", "Those that left because of the queue ahead."),
    "step_wait": Metric("step", "minutes", "Enabled to started, for the steps that started."),
    "queue_length": Metric("step", "steps", "The time-average number waiting."),
    "utilization": Metric("group", "share", "Time seized, over time on duty plus overtime."),
    "held_idle": Metric("group", "unit-minutes", "Time held by a session but not working, while at work."),
    "overtime": Metric("group", "unit-minutes", "Time past the end of the shift."),
    "cost": Metric("group", "money", "Time on duty and overtime, each at its cost per hour."),
    "makespan": Metric("all", "minutes", "From the start to the last end."),
}
ALL = "all"


def measures(types: list[str], steps: list[str], groups: list[str]) -> list[tuple[str, str]]:
    """Every metric with everything that it is measured of, in the order of the result tables."""
    of = {"type": [ALL, *types], "step": steps, "group": groups, "all": [ALL]}
    return [(name, each) for name, m in METRICS.items() for each in [ALL] * (name == "cost") + of[m.of]]
