"""How a mapping uses each column, in words."""

from collections.abc import Iterator

from sbe_core.formats.event_logs.mapping.keys import LogMapping, StepMapping

OF_THE_LOG = {
    "case": "case",
    "activity": "activity",
    "type": "type of case",
    "resource": "resource",
    "group": "group",
    "date": "date",
    "start": "start",
    "end": "end",
    "duration": "duration",
    "lifecycle": "lifecycle",
    "arrival": "arrival",
    "booked": "appointment",
    "outcome": "outcome",
}
OF_A_STEP = {
    "activity": "name of",
    "start": "start of",
    "end": "end of",
    "wait": "wait for",
    "duration": "length of",
    "total": "time from the arrival to the end of",
    "wrap_up": "wrap-up after",
    "left": "time of giving up on",
    "resource": "resource of",
    "team": "group of",
}


def uses(mapping: LogMapping) -> Iterator[tuple[str, str]]:
    """Each use, such as `start of Triage`, with its column."""
    for key, use in OF_THE_LOG.items():
        if column := getattr(mapping, key):
            yield use, column
    for step in mapping.steps:
        for key, use in OF_A_STEP.items():
            if key == "start" and is_moment(step):
                use = "time of"
            yield from ((f"{use} {step.name}", column) for column in columns_of(step, key))
    yield from (("reason to leave rows out", column) for column in mapping.leave_out)


def columns_of(step: StepMapping, key: str) -> list[str]:
    value = getattr(step, key)
    return value if isinstance(value, list) else [value] if value else []


def is_moment(step: StepMapping) -> bool:
    """Whether the step has one time, and so no length."""
    return not (step.end or step.duration or step.total)
