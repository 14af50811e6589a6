"""Metrics and amounts in a reader's words."""

from typing import Any

from sbe_core.analysis.findings import amount
from sbe_core.model.metrics import ALL, METRICS

METRIC_NAMES = {
    "response": "Time in the system",
    "busy": "Time being served",
    "delay": "Outside delay",
    "wait": "Mean wait",
    "wait_p50": "Median wait",
    "wait_p90": "90th percentile wait",
    "wait_p95": "95th percentile wait",
    "response_p90": "90th percentile time in the system",
    "sessions": "Sessions",
    "completed": "Completed",
    "abandoned": "Ran out of patience",
    "balked": "Left on seeing the queue",
    "step_wait": "Wait before the step",
    "queue_length": "Mean queue",
    "utilization": "Utilization",
    "held_idle": "Held but idle",
    "overtime": "Overtime",
    "cost": "Cost",
    "makespan": "Time to the last end",
}
_UNITS = {"minutes": "minutes", "unit-minutes": "unit-minutes", "steps": "number waiting", "share": "%"}


def metric_name(metric: str, of: str = ALL) -> str:
    return METRIC_NAMES.get(metric, metric) + ("" if of == ALL else f" of {of}")


def with_unit(metric: str) -> str:
    """The title of an axis or a column."""
    unit = _UNITS.get(METRICS[metric].unit)
    return metric_name(metric) + (f" ({unit})" if unit else "")


def measure_key(metric: str, of: str) -> str:
    """As a target writes it."""
    return metric if of == ALL else f"{metric}[{of}]"


def target_name(row: Any) -> str:
    """A row of a targets table, as `Mean wait at most 20 min`."""
    sign = str(row.target).rpartition("]")[2]
    words = {"<=": "at most", "≤": "at most", ">=": "at least", "≥": "at least", "<": "under", ">": "over"}
    bound = next(word for mark, word in words.items() if mark in sign)
    return f"{metric_name(row.metric, row.of)}, {bound} {amount(row.limit, row.metric)}"


def time_unit(minutes: float) -> tuple[float, str]:
    """The size in minutes and the name of the unit in which this much time is best read."""
    return (1440, "days") if minutes > 7200 else (60, "hours") if minutes > 600 else (1, "minutes")


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
