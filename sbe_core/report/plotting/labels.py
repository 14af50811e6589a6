"""Metrics and amounts in a reader's words."""

import re

from sbe_core.model.metrics import ALL, METRICS, is_metric
from sbe_core.wording import Unit, Words

METRIC_NAMES = {
    "response": "Time in the system",
    "busy": "Time being served",
    "delay": "Outside delay",
    "wait": "Mean wait",
    "wait_p50": "Median wait",
    "wait_p90": "90th percentile wait",
    "wait_p95": "95th percentile wait",
    "response_p90": "90th percentile time in the system",
    "sessions": "Arrivals",
    "completed": "Completed",
    "abandoned": "Ran out of patience",
    "balked": "Left on seeing the queue",
    "step_wait": "Wait before the step",
    "queue_length": "Mean queue",
    "utilization": "Utilization",
    "logged_share": "Logged work",
    "wrap_up_share": "Wrap-up",
    "break_share": "Breaks and other duties",
    "held_idle": "Occupied between steps",
    "overtime": "Overtime",
    "cost": "Cost",
    "makespan": "Time to finish",
    "time_to": "Time to the start",
    "abandoned_share": "Share out of patience",
    "balked_share": "Share leaving on seeing the queue",
    "in_system": "Mean number in the system",
    "occupancy": "Mean number in use",
    "full_share": "Share of time full",
    "evicted": "Evicted",
    "evicted_share": "Share evicted",
    "visits": "Visits",
    "step_abandoned": "Visits out of patience",
    "step_abandoned_share": "Share of visits out of patience",
    "step_balked": "Visits turned away",
    "step_balked_share": "Share of visits turned away",
    "step_overflow_share": "Share overflowing",
    "interruptions": "Interruptions",
    "blocked": "Mean number occupied between steps",
    "down_share": "Share of time down",
}
MEANINGS = {
    "held_idle": "Time for which a session keeps a unit, such as a bed, between two of its steps.",
    "cost": "Time on duty and overtime, each at its cost for an hour.",
    "wait": "All the waiting in a session's stay.",
    "makespan": "From the start of the run until the last work is done.",
    "utilization": "The share of time at work in which a unit is not free.",
    "abandoned": "Sessions that gave up waiting.",
    "balked": "Sessions that left because of the queue ahead.",
    "step_wait": "From when a step could begin until it does.",
}
"""Where the definition in METRICS does not stand by itself."""
_WITHIN = {"response": "done within", "time_to": "started within"}
_COUNTS = {
    "queue_length": "number waiting",
    **dict.fromkeys(("completed", "abandoned", "balked"), "number"),
}


def metric_name(metric: str, of: str = ALL) -> str:
    name = METRIC_NAMES.get(metric) or (_derived_name(metric) if is_metric(metric) else metric)
    return name + ("" if of == ALL else f" of {of}")


def _derived_name(metric: str) -> str:
    """Of a percentile or a share, as in `Share waiting at most 30m`."""
    found = METRICS[metric]
    quantity = uncapitalized(METRIC_NAMES.get(found.quantity, found.quantity)).removeprefix("mean ")
    if found.form == "within":
        return f"Share {_WITHIN.get(found.quantity, 'waiting at most')} {found.argument}"
    percent = found.argument
    ending = "th" if percent[-2:-1] == "1" else {"1": "st", "2": "nd", "3": "rd"}.get(percent[-1:], "th")
    return f"{percent}{ending} percentile {quantity}" if found.form == "percentile" else metric


def meaning(metric: str, words: Words) -> str:
    return words.spoken(MEANINGS.get(metric, METRICS[metric].meaning))


def with_unit(metric: str, unit: Unit) -> str:
    """The title of an axis or a column."""
    name = unit.name or _COUNTS.get(metric)
    return metric_name(metric) + (f" ({name})" if name else "")


def measure_key(metric: str, of: str) -> str:
    """As a target writes it."""
    return metric if of == ALL else f"{metric}[{of}]"


def limit_words(target: str) -> tuple[str, str]:
    """A target's side, as `at most`; and its periods, as ` in each hour`, if it has any."""
    sign = str(target).rpartition("]")[2]
    words = {"<=": "at most", "≤": "at most", ">=": "at least", "≥": "at least", "<": "under", ">": "over"}
    each = re.search(r" (?:each|every) +(.+)", sign)
    when = f" in each {each[1].replace('_', ' ').replace('of week', 'of the week')}" if each else ""
    return next(word for mark, word in words.items() if mark in sign), when


def uncapitalized(name: str) -> str:
    return name[:1].lower() + name[1:]
