"""Metrics and amounts in a reader's words."""

from sbe_core.model.metrics import ALL, METRICS

METRIC_NAMES = {
    "response": "Time in the system",
    "busy": "Time being served",
    "delay": "Outside delay",
    "wait": "Mean wait",
    "wait_p50": "Median wait",
    "wait_p90": "Wait, 90th percentile",
    "wait_p95": "Wait, 95th percentile",
    "response_p90": "Time in the system, 90th percentile",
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
    return METRIC_NAMES.get(metric, metric) + ("" if of == ALL else f": {of}")


def with_unit(metric: str) -> str:
    """The title of an axis or a column."""
    unit = _UNITS.get(METRICS[metric].unit)
    return metric_name(metric) + (f" ({unit})" if unit else "")


def measure_key(metric: str, of: str) -> str:
    """As a target writes it."""
    return metric if of == ALL else f"{metric}[{of}]"


def time_unit(minutes: float) -> tuple[float, str]:
    """The size in minutes and the name of the unit in which this much time is best read."""
    return (1440, "days") if minutes > 7200 else (60, "hours") if minutes > 600 else (1, "minutes")


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'' if count == 1 else 's'}"
